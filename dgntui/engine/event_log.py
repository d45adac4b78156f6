"""What the event loop notes as it goes."""

from array import array
from typing import NamedTuple

EVENTS = ("start", "receive", "port_changed", "wake")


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


class EventLog(NamedTuple):
    steps: list[tuple[int, int]]
    """Each step, with how many packets were sent in it."""
    slots: "array[int]"
    codes: "array[int]"
    causes: "array[int]"
    """By row, the row of the packet whose `receive` sent it, or ``~index`` of another event."""
    lost: list[int]
    events: list[Event]

    @classmethod
    def empty(cls) -> "EventLog":
        return cls([], array("i"), array("i"), array("i"), [], [])

    def end_with(self, row: int) -> None:
        step, count = self.steps.pop()
        self.steps.append((step, count - (len(self.slots) - row - 1)))
        for column in (self.slots, self.codes, self.causes):
            del column[row + 1 :]
