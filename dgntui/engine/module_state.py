"""What a program keeps outside its routers: in modules, classes, closures and default arguments.

It is found by the names in the program's code, so what is reached in another way is missed. So is
what an installed library keeps, unless the program is part of it: going through one takes seconds.
"""

import dis
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import lru_cache, partial
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType, GetSetDescriptorType, ModuleType
from typing import Any

from dgntui.engine.frozen import reachable

_Place = tuple[Any, str]
"""An object, and the name of an attribute that it has or may get."""

Repair = Callable[[], object]

_LIBRARIES = sys.stdlib_module_names | {"numpy", "dgntui"}
_CACHE = type(lru_cache(len))
_ABSENT = object()


def constants_of(program: type, *, in_caches: bool = True) -> list[Any]:
    """Every object that the program can reach without a router."""

    def is_end(value: Any) -> bool:
        return _is_code(value) or (isinstance(value, _CACHE) and not in_caches)

    return list(reachable((_value(*place) for place in _places(program)), is_end))


def instructions_of(program: Any) -> Iterator[dis.Instruction]:
    """Of a class or a function, and of the code of the user's that it names."""
    functions = (each for each in _code_of(program) if isinstance(each, FunctionType))
    codes = (code for each in functions for code in _with_inner(each.__code__))
    return (instruction for code in codes for instruction in dis.get_instructions(code))


def import_early(program: type) -> None:
    """Import the modules that its handlers import, so that a Snapshot has those too."""
    for name in {each.argval for each in instructions_of(program) if each.opname == "IMPORT_NAME"}:
        with suppress(ImportError, ValueError):
            import_module(name)
    _places.cache_clear()


class Snapshot:
    """All that, as it is now."""

    def __init__(self, program: type) -> None:
        held = [each for each in constants_of(program, in_caches=False) if not _is_code(each)]
        self._caches = [each for each in held if isinstance(each, _CACHE)]
        held += [_value(each, "__dict__") for each in held if type(each).__dictoffset__]
        slots = [(each, name) for each in held for name in getattr(type(each), "__slots__", ())]
        self._places = [(*place, _value(*place)) for place in (*_places(program), *slots)]
        self._collections = [(each, copy(each)) for each in held if _is_collection(each)]

    def repairs(self, *, rebinding: bool = True) -> list[Repair]:
        """What it takes to put back all that has changed since.

        Without `rebinding`, a name that had a value keeps its new one, as a user may have set it.
        """
        rebound = (p for p in self._places if _value(*p[:2]) is not p[2])
        changed = (pair for pair in self._collections if _contents(pair[0]) != _contents(pair[1]))
        return [
            *(partial(_set, *p) for p in rebound if rebinding or p[2] is None or p[2] is _ABSENT),
            *(partial(_refill, *pair) for pair in changed),
            *(cache.cache_clear for cache in self._caches if cache.cache_info().currsize),
        ]

    def restore(self, *, rebinding: bool = True) -> bool:
        """Return whether anything had changed."""
        return bool([repair() for repair in self.repairs(rebinding=rebinding)])


def _is_collection(value: Any) -> bool:
    is_array = type(value).__name__ == "ndarray" and value.flags.writeable
    return is_array or isinstance(value, dict | list | set | deque | bytearray)


def _contents(collection: Any) -> object:
    if not isinstance(collection, dict | list | set | deque):
        return bytes(collection)
    values = collection.values() if isinstance(collection, dict) else ()
    ids = [*map(id, collection), *map(id, values)]
    return sorted(ids) if isinstance(collection, set) else ids


def _refill(collection: Any, contents: Any) -> None:
    if not hasattr(collection, "clear"):
        collection[...] = contents
        return
    collection.clear()
    (collection.update if isinstance(collection, dict | set) else collection.extend)(contents)


def _value(owner: Any, name: str) -> Any:
    if isinstance(owner, type | ModuleType):  # looking a method up would bind it anew
        return vars(owner).get(name, _ABSENT)
    try:
        return object.__getattribute__(owner, name)
    except (AttributeError, ValueError):  # the second is a closure's variable with no value yet
        return _ABSENT


def _set(owner: Any, name: str, value: Any) -> None:
    kind = type if isinstance(owner, type) else object
    if value is not _ABSENT:
        kind.__setattr__(owner, name, value)
    elif _value(owner, name) is not _ABSENT:
        kind.__delattr__(owner, name)


def _is_code(value: Any) -> bool:
    return isinstance(value, type | FunctionType | ModuleType | GetSetDescriptorType)


@lru_cache(maxsize=8)
def _places(program: type) -> list[_Place]:
    code = _code_of(program)
    names = {name for each in code if isinstance(each, FunctionType) for name in _names_in(each)}
    classes = {base for each in code if isinstance(each, type) for base in each.__mro__[:-1]}
    later = [(base, name) for base in classes for name in sorted(names - vars(base).keys())]
    return [*(place for each in code for place in _places_in(each, program)), *later]


def _code_of(program: type) -> list[Any]:
    """Its own classes and functions."""
    code: list[Any] = [program]
    for each in code:
        for place in _places_in(each, program):
            value = _value(*place)
            for found in (_unwrapped(value), type(value)):
                is_code = isinstance(found, type | FunctionType)
                if is_code and _is_own(found, program) and found not in code:
                    code.append(found)
    return code


def _unwrapped(value: Any) -> Any:
    if isinstance(value, property):
        return value.fget
    return value.__wrapped__ if isinstance(value, staticmethod | classmethod | _CACHE) else value


def _places_in(code: Any, program: type) -> Iterator[_Place]:
    if isinstance(code, type):
        for base in (base for base in code.__mro__ if _is_own(base, program)):
            yield from ((base, name) for name in vars(base) if name != "__dict__")
        return
    yield from ((code, "__defaults__"), (code, "__kwdefaults__"), (code, "__dict__"))
    yield from ((cell, "cell_contents") for cell in code.__closure__ or ())
    names = _names_in(code)
    named = (table.get(name) for name in names for table in (code.__globals__, sys.modules))
    modules = [each for each in named if isinstance(each, ModuleType) and _is_own(each, program)]
    for module in (_Namespace(code.__globals__), *modules):
        yield from ((module, name) for name in names)


class _Namespace:
    """A function's globals as attributes. Its module may have left `sys.modules`."""

    def __init__(self, names: dict[str, Any]) -> None:
        self.__dict__ = names


def _names_in(function: FunctionType) -> list[str]:
    names = {name for code in _with_inner(function.__code__) for name in code.co_names}
    return sorted(name for name in names if not name.startswith("__"))


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    yield code
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _with_inner(inner)


def _is_own(code: Any, program: type) -> bool:
    module = code.__name__ if isinstance(code, ModuleType) else str(code.__module__)
    if (package := module.partition(".")[0]) in _LIBRARIES:
        return module.startswith("dgntui.strategies.")
    file = getattr(sys.modules.get(package), "__file__", None) or ""
    is_installed = not {"site-packages", "dist-packages"}.isdisjoint(Path(file).parts)
    return not is_installed or any(
        b.__module__.partition(".")[0] == package for b in getattr(program, "__mro__", [program])
    )
