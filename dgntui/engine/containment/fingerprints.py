"""Hashes the values that a program's file sets up, so that two loadings of it can be compared."""

from collections import deque
from contextlib import suppress
from enum import Enum
from types import SimpleNamespace
from typing import Any
from zlib import crc32

from dgntui.engine.containment.breach import Origin
from dgntui.engine.containment.homes import Homes
from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.shared import dict_of
from dgntui.engine.frozen import SCALARS
from dgntui.engine.parameters import Parameter


def fingerprints_of(reach: Reach) -> dict[Origin, int]:
    """Return a hash of the value of each name that the walk reached, by where it is used."""
    found = {}
    for binding in reach.bindings:
        with suppress(RecursionError, TypeError, ValueError):  # such a value goes unchecked
            found[binding.origin] = _fingerprint(binding.value, reach.homes, {})
    return found


def _fingerprint(value: Any, homes: Homes, known: dict[int, int]) -> int:
    """Hash the plain data in a value, ignoring the order of a set or a dict.

    `known` holds, by id, the hashes that are already worked out.
    """
    if type(value) in SCALARS:
        return crc32(repr(value).encode(errors="replace"))
    if id(value) in known:
        return known[id(value)]
    known[id(value)] = 0  # in case it holds itself

    def of(part: Any) -> int:
        return _fingerprint(part, homes, known)

    parts = []
    if isinstance(value, list | tuple | deque):
        parts = list(map(of, value))
    elif isinstance(value, set | frozenset):
        parts = sorted(map(of, value))
    elif isinstance(value, dict):
        parts = sorted(hash((of(key), of(item))) for key, item in value.items())
    elif isinstance(value, Enum):
        parts = [of(value.value)]
    elif isinstance(value, SimpleNamespace | Parameter) or homes.is_own(type(value)):
        parts = [of(dict_of(value))] if type(value).__dictoffset__ and not callable(value) else []
    known[id(value)] = hash(tuple(parts))
    return known[id(value)]
