"""Which values can never change, so that routers may hold the same one and share nothing."""

import gc
from collections.abc import Callable, Hashable, Iterable, Iterator
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from types import BuiltinFunctionType, FunctionType, ModuleType, NoneType
from typing import Any

from dgntui.network.gaussian import Node

SCALARS = frozenset([NoneType, bool, int, float, str, bytes, Node])
_CONSTANT_KINDS = SCALARS | {object, complex, range, Decimal, Fraction}


def is_frozen(value: Any, known: dict[int, Any]) -> bool:
    """Whether nothing in a value can change. `known` keeps, by id, those that were found so.

    A header may hold a long route, which is then gone through once and not at every hop.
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
    """What a value holds, if it will always hold just that."""
    if isinstance(value, tuple | frozenset):
        return None if hasattr(value, "__dict__") else value
    if isinstance(value, Enum | type) or type(value).__module__ == "numpy":
        return () if isinstance(value, Hashable) else None  # NumPy's scalars, and not its arrays
    if isinstance(value, FunctionType):
        return None if value.__closure__ else value.__defaults__ or ()
    if isinstance(value, BuiltinFunctionType):
        return () if isinstance(value.__self__, ModuleType) else None
    if getattr(getattr(type(value), "__dataclass_params__", None), "frozen", False):
        return [getattr(value, name, None) for name in value.__dataclass_fields__]
    return None


def reachable(roots: Iterable[Any], is_end: Callable[[Any], bool]) -> Iterator[Any]:
    """Each object that these hold, however deeply. What lies inside an end is left out."""
    seen: dict[int, Any] = {}
    pending = list(roots)
    while pending:
        if type(each := pending.pop()) in SCALARS or id(each) in seen:
            continue
        seen[id(each)] = each
        yield each
        if not is_end(each):
            pending += gc.get_referents(each)
