"""Numbers for the values that a program's file sets up, to compare two loadings of it."""

from collections import deque
from contextlib import suppress
from typing import Any
from zlib import crc32

from dgntui.engine.containment.breach import Origin
from dgntui.engine.containment.reach import Reach
from dgntui.engine.frozen import SCALARS


def fingerprints_of(reach: Reach) -> dict[Origin, int]:
    """Give a number for the value of each global name and class attribute that was reached."""
    found = {}
    for binding in reach.bindings:
        with suppress(RecursionError, ValueError):  # too deep, or a number too long to print
            found[binding.origin] = _fingerprint(binding.value, {})
    return found


def _fingerprint(value: Any, known: dict[int, int]) -> int:
    """Only plain data counts. The order of a set or a dict is left out, as it seldom matters."""
    if type(value) in SCALARS:
        return crc32(repr(value).encode(errors="replace"))
    if id(value) not in known:
        known[id(value)] = 0  # in case it holds itself
        if isinstance(value, list | tuple | deque):
            parts = [_fingerprint(item, known) for item in value]
        elif isinstance(value, set | frozenset):
            parts = sorted(_fingerprint(item, known) for item in value)
        elif isinstance(value, dict):
            parts = sorted(
                hash((_fingerprint(key, known), _fingerprint(value[key], known))) for key in value
            )
        else:
            parts = []
        known[id(value)] = hash(tuple(parts))
    return known[id(value)]
