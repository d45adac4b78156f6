"""Follows the causes that a Trace records, from a packet back to the source."""

from weakref import WeakKeyDictionary

import numpy as np

from dgntui.engine.event_log import EVENTS
from dgntui.engine.trace import Fate, Trace

_previous_rows: WeakKeyDictionary[Trace, dict[int, dict[int, int | None]]] = WeakKeyDictionary()
"""What `_previous_row` has answered, by source and row. Many histories share their early rows."""


def history_of(trace: Trace, source: int, row: int) -> list[int]:
    """Return the rows of the packets that led to this row, the earliest first, and then the row."""
    known = _previous_rows.setdefault(trace, {}).setdefault(source, {})
    rows: list[int] = []
    earlier: int | None = row
    while earlier is not None:
        rows.append(earlier)
        if earlier not in known:
            known[earlier] = _previous_row(trace, source, earlier)
        earlier = known[earlier]
    return rows[::-1]


def path_of(trace: Trace, rows: list[int]) -> list[int]:
    """Return the labels of the routers along a chain of packets, given by their rows."""
    return [trace.sender.item(rows[0]), *trace.receiver[rows].tolist()]


def _previous_row(trace: Trace, source: int, row: int) -> int | None:
    """Return the row of the packet that led to this one, or None if no packet did.

    A packet that a port's change caused carries the message that its sender got before.
    """
    cause = trace.cause_of(row)
    if cause is not None or trace.events is None or trace.sender[row] == source:
        return cause
    if EVENTS[trace.events.item(row)] == "start":
        return None
    earlier = slice(trace.packets.first_row(trace.step.item(row)))
    arrived = trace.packets.fate[earlier] != Fate.LOST.value
    rows = np.flatnonzero(arrived & (trace.receiver[earlier] == trace.sender[row]))
    return rows.item(0) if len(rows) else None
