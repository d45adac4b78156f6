"""What the event loop notes as it goes."""

from array import array
from operator import itemgetter
from typing import Any, NamedTuple
from zlib import crc32

EVENTS = ("start", "receive", "port_changed", "wake")

Packet = tuple[int, Any, int, int]
"""Its slot, header, header's code and cause.

A **slot** is a router's port: the network's `first_slot` of its label, plus the port's number.
"""
_SLOT, _CODE, _CAUSE = map(itemgetter, (0, 2, 3))
_MOST_UNPACKED = 256


class Event(NamedTuple):
    """A call of a handler other than `receive`."""

    handler: str
    label: int
    step: int
    rows: int
    """How many packets had been recorded by then."""
    packet: int
    """For `wake`, the row of the packet that led to its timer; otherwise -1."""


class Note(NamedTuple):
    """What a router said that it was doing."""

    step: int
    label: int
    event: int
    """The row of the packet that it was receiving, or ``~index`` of another event."""
    text: str


class Columns(NamedTuple):
    """The packets of a log, packed into an array for each of their numbers."""

    slots: "array[int]"
    codes: "array[int]"
    causes: "array[int]"
    """By row, the row of the packet whose `receive` sent it, or ``~index`` of another event."""


class EventLog:
    """The packets and the other events of a run, in the order in which they happened.

    Packets are packed into columns now and then, so a short run's never need to be.
    """

    __slots__ = ("_columns", "_recent", "events", "lost", "rows", "steps")

    def __init__(self) -> None:
        self.rows = 0
        self.steps: list[tuple[int, int]] = []
        """Each step, with how many packets were sent in it."""
        self.lost: list[int] = []
        self.events: list[Event] = []
        self._recent: list[Packet] = []
        self._columns: Columns | None = None

    def add(self, step: int, packets: list[Packet]) -> None:
        """Note the packets that leave in a step."""
        if len(self._recent) > _MOST_UNPACKED:
            self.columns()
        self.steps.append((step, len(packets)))
        self.rows += len(packets)
        self._recent += packets

    def columns(self) -> Columns:
        """Pack the recent packets, and give the columns of all."""
        self._columns = self._columns or Columns(array("i"), array("i"), array("i"))
        for column, entry in zip(self._columns, (_SLOT, _CODE, _CAUSE), strict=True):
            column.fromlist(list(map(entry, self._recent)))
        self._recent.clear()
        return self._columns

    def digest(self) -> int:
        """Hash which port sent in which step. Call this before `columns`, which alters it."""
        packed = crc32(self._columns.slots) if self._columns else 0
        return hash((packed, *self.steps, *map(_SLOT, self._recent)))

    def end_with(self, row: int) -> int:
        """Drop the packets after one of the last step's. Return its slot."""
        step, count = self.steps.pop()
        self.steps.append((step, count - (self.rows - row - 1)))
        self.rows = row + 1
        for column in (columns := self.columns()):
            del column[row + 1 :]
        return columns.slots[row]
