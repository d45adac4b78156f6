"""Seeing that a program does the same on every run."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgntui.engine.header_columns import plain_value
from dgntui.engine.trace import Packets, Trace

_COMPARED = tuple(name for name in Packets._fields if name != "branch")


def first_difference(first: Trace, second: Trace, rows: int | None = None) -> int | None:
    """Find the first step in which two Traces differ within so many rows, or give None."""
    rows = max(len(first), len(second)) if rows is None else rows
    shared = min(len(first), len(second), rows)
    differs = np.zeros(shared, np.bool_)
    for name in _COMPARED:
        differs |= getattr(first.packets, name)[:shared] != getattr(second.packets, name)[:shared]
    if first.own_headers and second.own_headers:
        differs |= _header_texts(first)[:shared] != _header_texts(second)[:shared]
    if shared == rows and not differs.any():
        return None
    row = int(differs.argmax()) if differs.any() else shared
    return min((int(t.step[row]) for t in (first, second) if row < len(t)), default=None)


def _header_texts(trace: Trace) -> NDArray[Any]:
    """Give each packet's header as text, so that those of two runs can be compared."""
    assert trace.own_headers
    codes, values = trace.own_headers
    texts = [str([plain_value(value) for value in header.values()]) for header in values]
    return np.array(texts, object)[codes]


def unrepeatable(name: str, step: int) -> str:
    """Word the notice that a program did something else when it was run again."""
    return (
        f"{name} did something else when it was run again, from step {step} on. A program must do "
        "the same on every run: draw from self.random, and keep state on self, not on the class"
    )
