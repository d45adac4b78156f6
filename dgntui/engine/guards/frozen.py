"""Tells which values can never change, so that routers may hold the same one and share nothing."""

import gc
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cached_property, lru_cache
from types import BuiltinFunctionType, FunctionType, ModuleType, NoneType
from typing import Any

from dgntui.network.topology import GraphNode, Node

SCALARS = frozenset([NoneType, bool, int, float, str, bytes, Node, GraphNode])
_CONSTANT_KINDS = SCALARS | {object, complex, range, Decimal, Fraction}


def is_frozen(value: Any, known: dict[int, Any]) -> bool:
    """Say whether nothing in a value can ever change.

    `known` keeps, by id, the objects that were found to be frozen, and is added to. So a long route
    in a header is gone through once and not at every hop.
    """
    found, pending = {}, [value]
    while pending:
        each = pending.pop()
        if type(each) in _CONSTANT_KINDS or id(each) in known or id(each) in found:
            continue
        if (parts := _fixed_parts(each)) is None:
            return False
        found[id(each)] = each
        pending += parts
    known |= found
    return True


def _fixed_parts(value: Any) -> Iterable[Any] | None:
    """Return the objects that a value holds, or None if it could come to hold others."""
    if isinstance(value, tuple | frozenset):
        return None if hasattr(value, "__dict__") else value
    if isinstance(value, Enum | type) or type(value).__module__ == "numpy":
        return () if isinstance(value, Hashable) else None  # NumPy's scalars, and not its arrays
    if isinstance(value, FunctionType):
        return None if value.__closure__ else value.__defaults__ or ()
    if isinstance(value, BuiltinFunctionType):
        return () if isinstance(value.__self__, ModuleType) else None
    if is_frozen_dataclass(type(value)):
        fields = [getattr(value, name, None) for name in value.__dataclass_fields__]
        fields += getattr(value, "__dict__", {}).values()
        return fields
    return None


def is_frozen_dataclass(kind: Any) -> bool:
    """Say whether a class is a frozen dataclass that has no `cached_property` to fill later."""
    is_declared = getattr(getattr(kind, "__dataclass_params__", None), "frozen", False)
    return is_declared and not _fills_itself(kind)


def has_only_fields(header: Any, fields: int) -> bool:
    """Say whether a header, which has so many fields, can hold no other attribute."""
    if not hasattr(header, "__dict__"):
        return True
    kind: Any = type(header)
    return not (issubclass(kind, tuple) or len(vars(header)) > fields or _fills_itself(kind))


@lru_cache(maxsize=64)
def _fills_itself(kind: Any) -> bool:
    """Say whether a class has a `cached_property`, which adds an attribute when first read."""
    return any(isinstance(v, cached_property) for base in kind.__mro__ for v in vars(base).values())


def reachable(roots: Iterable[Any], is_end: Callable[[Any], bool]) -> Iterator[Any]:
    """Yield the roots and every object that they hold, however deeply, except scalars.

    An object for which `is_end` is true is yielded, but not looked into.
    """
    seen: dict[int, Any] = {}
    pending = list(roots)
    while pending:
        each = pending.pop()
        if type(each) in SCALARS or id(each) in seen:
            continue
        seen[id(each)] = each
        yield each
        if not is_end(each):
            pending += gc.get_referents(each)
