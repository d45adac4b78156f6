"""The result of comparing a trace that was recorded elsewhere with dgntui's own run."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dgntui.hardware.recording import Caveat
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology
from dgntui.network.tree import NO_PORT

NO_PACKET = "no packet"
DELIVERIES = "deliveries"


class Kind(IntEnum):
    """How the other trace differs at one packet."""

    MISSING = 0
    EXTRA = 1
    DIFFERENT = 2


class Difference(NamedTuple):
    """One packet, or one router's delivery, on which the traces disagree."""

    step: int
    """The run's step; for an extra packet, the other trace's."""
    sender: int
    port: Port | None
    """None for a delivery, or if the other trace names only a receiver and no link leads there."""
    kind: Kind
    expected: str
    """The run's packet in words, or `NO_PACKET`."""
    actual: str
    """The other trace's packet in words, or `NO_PACKET`."""
    fields: tuple[str, ...]
    """The fields that differ, if both have the packet."""
    row: int | None
    """The packet's row in the run's Trace; None for an extra packet or a delivery."""


class Wording(NamedTuple):
    """One difference in words: what the run has, what was recorded, and the fields that differ."""

    expected: str
    actual: str
    fields: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Comparison:
    """The differences between two traces, by step, sender and port. Index it for a `Difference`.

    They are kept as columns, since there may be millions, and put into words one at a time.
    """

    network: Topology
    matched: int
    compared: tuple[str, ...]
    """The fields that were compared, beside the step, the sender and the port."""
    not_compared: tuple[str, ...]
    """The run's header fields that the other trace lacks, or that were to be ignored."""
    left_out: tuple[str, ...]
    """Everything that was not compared: those fields, and such things as `DELIVERIES`."""
    end_ns: float | None
    """The time at which a waveform ends, after which nothing was compared."""
    unseen: int
    """How many of the run's packets may have been sent while dumping was off."""
    caveats: tuple[Caveat, ...]
    untimed: bool
    step: Ints = field(repr=False)
    sender: Ints = field(repr=False)
    port: Ints = field(repr=False)
    """`NO_PORT` stands for None."""
    kind: Ints = field(repr=False)
    row: Ints = field(repr=False)
    """-1 stands for None."""
    wording: Callable[[int], Wording] = field(repr=False)

    def __len__(self) -> int:
        return len(self.step)

    def __getitem__(self, index: int) -> Difference:
        """Build the difference at this index from the columns, and put it into words."""
        step, sender, port, kind, row = (
            column.item(index)
            for column in (self.step, self.sender, self.port, self.kind, self.row)
        )
        named = None if port == NO_PORT else self.network.numbered_ports[port]
        words = self.wording(index)
        return Difference(step, sender, named, Kind(kind), *words, None if row < 0 else row)

    def __iter__(self) -> Iterator[Difference]:
        return map(self.__getitem__, range(len(self)))

    @property
    def equal(self) -> bool:
        """Return whether no difference was found. The caveats say where none was looked for."""
        return not len(self)

    @property
    def passes(self) -> bool:
        """Return whether every packet of the run was found as it should be, and no other."""
        return self.equal and not self.unseen

    @property
    def reservations(self) -> str:
        """Sum up in a few words what the comparison could not check. It is empty if nothing."""
        return "; ".join(caveat.brief for caveat in self.caveats)

    @property
    def first(self) -> Difference | None:
        """Return the earliest difference, or None if there is none."""
        return None if self.equal else self[0]

    @property
    def missing(self) -> int:
        """Count the run's packets that the other trace lacks."""
        return self._count(Kind.MISSING)

    @property
    def extra(self) -> int:
        """Count the other trace's packets that the run lacks."""
        return self._count(Kind.EXTRA)

    @property
    def different(self) -> int:
        """Count the packets that are in both traces but disagree, and the wrong deliveries."""
        return self._count(Kind.DIFFERENT)

    def first_index(self, step: int) -> int:
        """Return the index of the first difference in or after this step, or `len` if none."""
        return int(self.step.searchsorted(step))

    def _count(self, kind: Kind) -> int:
        """Count the differences of one kind."""
        return int(np.count_nonzero(self.kind == kind.value))
