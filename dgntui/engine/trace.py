"""The Trace: every packet of a run, as columns."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.header import Header
from dgntui.network.ports import Port


class Fate(IntEnum):
    """What became of a packet."""

    CONSUMED = 0
    DUPLICATE = 1
    RELAYED = 2
    LOST = 3


FATES = tuple(fate.name.lower() for fate in Fate)
PHASES = ("relocate", "broadcast")
"""Indexed by the header's B/U bit."""


class Packets(NamedTuple):
    """Packets in step order, in the compact form that the engine and the debugger work on."""

    step: Ints
    sender: Ints
    receiver: Ints
    port: Ints
    bu: Ints
    distance: Ints
    nsew: Ints
    fate: Ints
    branch: Ints
    """The port by which the packet's first ancestor left the root: its quadrant, or its tree."""

    @classmethod
    def blank(cls, rows: int) -> "Packets":
        """Room for so many packets. The system lends memory only for the rows that are written."""
        # The allocator hands one block out again, where it gives nine back to the system and
        # pays for fresh pages on each run. That was two thirds of the time at k=200.
        block = np.empty(1, _layout(rows))[0]
        return cls(*(block[name] for name in cls._fields))

    def write(self, start: int, rows: int, **columns: Ints | int) -> None:
        """Fill so many rows from `start` on. A number stands for a column of that number."""
        for name, values in columns.items():
            getattr(self, name)[start : start + rows] = values

    def head(self, rows: int) -> "Packets":
        return Packets(*(column[:rows] for column in self))

    def first_row(self, step: int) -> int:
        """The row of the first packet that is sent in this step or a later one."""
        # A needle of the column's own type spares NumPy a converted copy of the column.
        return int(self.step.searchsorted(np.int32(step)))

    def during(self, step: int) -> slice:
        """The rows of one step."""
        return slice(self.first_row(step), self.first_row(step + 1))

    def cause(self, row: int) -> int | None:
        """The row of the packet that this one passes on; None for a packet from the source."""
        before = self.during(self.step.item(row) - 1)
        arrived = (self.receiver[before] == self.sender[row]) & (
            self.fate[before] != Fate.LOST.value
        )
        ordered = (self.nsew[before] & Port(self.port[row]).bit != 0) | (self.bu[before] == 0)
        found = np.flatnonzero(arrived & ordered)
        return before.start + found.item(0) if len(found) else None

    def hop(self, row: int) -> "Hop":
        step, sender, receiver, port, bu, distance, nsew, fate, _ = (c.item(row) for c in self)
        return Hop(row, step, sender, receiver, Port(port), Header(bu, distance, nsew), Fate(fate))


def _layout(rows: int) -> np.dtype[np.void]:
    kinds = ("i4", "i4", "i4", "u1", "u1", "i2", "u1", "u1", "u1")
    columns = [(name, kind, (rows,)) for name, kind in zip(Packets._fields, kinds, strict=True)]
    return np.dtype(columns, align=True)


class Hop(NamedTuple):
    """One packet on one link: a row of the Trace."""

    row: int
    step: int
    sender: int
    receiver: int
    port: Port
    header: Header
    fate: Fate


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A row per packet sent, in step order. Each column is a read-only NumPy array.

    The columns of words and of coordinates restate others, and are made on first use.
    """

    k: int
    packets: Packets

    def __post_init__(self) -> None:
        for column in self.packets:
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.packets.step)

    def __repr__(self) -> str:
        return f"<Trace of {len(self)} packets>"

    @property
    def step(self) -> Ints:
        """The step in which the packet crosses its link, from 1."""
        return self.packets.step

    @property
    def sender(self) -> Ints:
        """The sender's label."""
        return self.packets.sender

    @property
    def receiver(self) -> Ints:
        """The receiver's label."""
        return self.packets.receiver

    @property
    def bu(self) -> Ints:
        """The header's B/U bit: 0 in relocation, 1 in the broadcast."""
        return self.packets.bu

    @property
    def distance(self) -> Ints:
        """The header's distance as sent: how many hops the packet has left after this one."""
        return self.packets.distance

    @property
    def nsew(self) -> Ints:
        """The header's NSEW bits as sent, N being the highest."""
        return self.packets.nsew

    @cached_property
    def phase(self) -> NDArray[np.str_]:
        """``relocate`` or ``broadcast``."""
        return _words(PHASES, self.packets.bu)

    @cached_property
    def port(self) -> NDArray[np.str_]:
        """The sender's port: ``N``, ``S``, ``E`` or ``W``."""
        return _words(tuple(Port.__members__), self.packets.port)

    @cached_property
    def fate(self) -> NDArray[np.str_]:
        """``consumed``, ``relayed``, ``duplicate`` or ``lost``."""
        return _words(FATES, self.packets.fate)

    @property
    def sender_x(self) -> Ints:
        return self._points[0]

    @property
    def sender_y(self) -> Ints:
        return self._points[1]

    @property
    def receiver_x(self) -> Ints:
        return self._points[2]

    @property
    def receiver_y(self) -> Ints:
        return self._points[3]

    @cached_property
    def _points(self) -> tuple[Ints, ...]:
        columns = lattice.coordinates(self.k, self.sender) + lattice.coordinates(
            self.k, self.receiver
        )
        for column in columns:
            column.flags.writeable = False
        return columns


def _words(words: tuple[str, ...], codes: Ints) -> NDArray[np.str_]:
    column: NDArray[np.str_] = np.array(words)[codes]
    column.flags.writeable = False
    return column
