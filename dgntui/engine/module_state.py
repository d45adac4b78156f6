"""What a program keeps outside its routers: in modules, classes, closures and default arguments.

It is found by the names in the program's code, so what is reached in another way is missed.
"""

import sys
from collections import deque
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from types import CodeType, FunctionType, GetSetDescriptorType, ModuleType
from typing import Any

from dgntui.engine.frozen import reachable

_Place = tuple[Any, str]
"""An object, and the name of one of its attributes."""

_LIBRARIES = sys.stdlib_module_names | {"numpy", "dgntui"}
_CACHE = type(lru_cache(len))
_LARGEST_RESTORED = 10_000


def constants_of(program: type) -> list[Any]:
    """Every object that the program can reach without a router."""
    values = (_value(*place) for place in _places(program))
    return list(reachable(values, _is_code))


def restorer(program: type) -> Callable[[], bool]:
    """Give a function that puts all this back as it is now, and says whether it had to."""
    held = constants_of(program)
    held += [vars(each) for each in held if hasattr(each, "__dict__") and not _is_code(each)]
    places = [(*place, _value(*place)) for place in _places(program)]
    collections = [
        (each, each.copy())
        for each in held
        if isinstance(each, dict | list | set | deque) and len(each) <= _LARGEST_RESTORED
    ]
    classes = {owner: set(vars(owner)) for owner, *_ in places if isinstance(owner, type)}
    caches = [each for each in held if isinstance(each, _CACHE)]

    def restore() -> bool:
        repairs: list[Callable[[], object]] = [
            *(partial(setattr, *each) for each in places if _value(*each[:2]) is not each[2]),
            *(partial(_refill, *pair) for pair in collections if _ids(pair[0]) != _ids(pair[1])),
            *(partial(delattr, c, n) for c, old in classes.items() for n in vars(c).keys() - old),
            *(cache.cache_clear for cache in caches if cache.cache_info().currsize),
        ]
        for repair in repairs:
            repair()
        return bool(repairs)

    return restore


def _value(owner: Any, name: str) -> Any:
    if isinstance(owner, type):  # looking a method up would bind it anew
        return vars(owner).get(name)
    try:
        return getattr(owner, name, None)
    except ValueError:  # a closure's variable that has no value yet
        return None


def _ids(collection: Any) -> list[int]:
    values = collection.values() if isinstance(collection, dict) else ()
    ids = [*map(id, collection), *map(id, values)]
    return sorted(ids) if isinstance(collection, set) else ids


def _refill(collection: Any, contents: Any) -> None:
    collection.clear()
    (collection.update if isinstance(collection, dict | set) else collection.extend)(contents)


def _is_code(value: Any) -> bool:
    return isinstance(value, type | FunctionType | ModuleType | _CACHE | GetSetDescriptorType)


@lru_cache(maxsize=8)
def _places(program: type) -> list[_Place]:
    places: dict[tuple[int, str], _Place] = {}
    code: list[Any] = [program]
    for each in code:
        for owner, name in _places_in(each):
            places[id(owner), name] = owner, name
            value = _value(owner, name)
            for found in (_unwrapped(value), type(value)):
                if isinstance(found, type | FunctionType) and _is_own(found) and found not in code:
                    code.append(found)
    return list(places.values())


def _unwrapped(value: Any) -> Any:
    if isinstance(value, property):
        return value.fget
    return value.__wrapped__ if isinstance(value, staticmethod | classmethod | _CACHE) else value


def _places_in(code: Any) -> Iterator[_Place]:
    if isinstance(code, type):
        for base in filter(_is_own, code.__mro__):
            yield from ((base, name) for name in vars(base) if name != "__dict__")
        return
    yield from ((code, "__defaults__"), (code, "__kwdefaults__"), (code, "__dict__"))
    yield from ((cell, "cell_contents") for cell in code.__closure__ or ())
    names = set(_names_in(code.__code__))
    own = _Namespace(code.__globals__)
    modules = [value for name in names if isinstance(value := getattr(own, name, None), ModuleType)]
    for module in (own, *filter(_is_own, modules)):
        yield from ((module, name) for name in sorted(names & vars(module).keys()))


class _Namespace:
    """A function's globals as attributes. Its module may have left `sys.modules`."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.__dict__ = names


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names_in(inner)


def _is_own(code: Any) -> bool:
    module = code.__name__ if isinstance(code, ModuleType) else str(code.__module__)
    return module.partition(".")[0] not in _LIBRARIES or module.startswith("dgntui.strategies.")
