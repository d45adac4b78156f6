"""Keeps a name that `Router` has gained from breaking a program that already uses that name."""

import dis
from itertools import pairwise
from types import FunctionType
from typing import Any


class _Absent:
    """Hides a member of `Router`, until a router sets an attribute of that name."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, router: object, owner: type) -> Any:
        raise AttributeError(f"{owner.__name__!r} object has no attribute {self._name!r}")


def give_way(program: type, base: type, names: tuple[str, ...]) -> None:
    """Let a program's own attribute hide one of the same name on `base`, for each of `names`.

    Python does so by itself, except in two cases: the attribute comes from a mixin that is listed
    after the base, or a method sets it, and `hasattr` should be false until then.
    """
    for name in names:
        owners = [each for each in program.__mro__ if name in vars(each)]
        if owners[0] is not base:
            continue
        if len(owners) > 1:
            setattr(program, name, vars(owners[1])[name])
        elif any(_sets(f, name) for each in program.__mro__ for f in vars(each).values()):
            setattr(program, name, _Absent(name))


def _sets(method: object, name: str) -> bool:
    """Say whether a method assigns to the attribute `name` of its first argument, `self`."""
    if not isinstance(method, FunctionType) or name not in (code := method.__code__).co_names:
        return False
    for load, store in pairwise(dis.get_instructions(code)):
        owner = load.argval[-1] if isinstance(load.argval, tuple) and load.argval else load.argval
        if (store.opname, store.argval, (owner,)) == ("STORE_ATTR", name, code.co_varnames[:1]):
            return True
    return False
