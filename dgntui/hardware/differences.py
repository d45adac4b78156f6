"""The result of comparing a recorded trace with a run, and its report as text, JSON or CSV."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple, TextIO

import numpy as np

from dgntui.console.page import Page
from dgntui.explain.run_text import method
from dgntui.files.results import FORMAT
from dgntui.hardware.recording import Caveat
from dgntui.inputs.errors import counted
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology
from dgntui.network.tree import NO_PORT
from dgntui.simulation.run import Run

NO_PACKET = "no packet"
DELIVERIES = "deliveries"

_COUNTS = ("matched", "missing", "extra", "different")
_FIRST = ("step", "sender", "port", "kind", "expected", "actual")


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


def show_diff(file: TextIO, run: Run, comparison: Comparison, *, only_timing: bool) -> None:
    """Print the verdict of a comparison, its first difference, and what was and was not compared.

    `only_timing` adds the hint that ``--untimed`` would find no difference.
    """
    page, network = Page(file), run.network
    subject = f"{network}, {method(run.scenario)}"
    reservations = comparison.reservations
    matched = counted(comparison.matched, "packet")
    facts = []
    # A title is never wrapped, so all the reservations stay in the first line.
    if first := comparison.first:
        port = "" if first.port is None else f", port {first.port.name}"
        router = f"{network.node(first.sender)} #{first.sender}"
        headline = f"First difference: step {first.step:,}, router {router}{port}"
        if reservations:
            page.title(f"{headline} (partly compared: {reservations})")
        else:
            page.note(headline, "bold red")
        page.facts(
            [("expected", first.expected), ("actual", first.actual), ("wrong", _gist(first))]
        )
        page.title(f"{subject}: {counted(len(comparison), 'difference')}")
        facts = [(name, f"{getattr(comparison, name):,}") for name in _COUNTS]
    elif reservations:
        page.title(f"Partly compared ({reservations}): no difference in {matched} of {subject}")
    else:
        page.note(f"Equal: {matched} of {subject}", "bold green")
    timing = "order on each link" if comparison.untimed else "step"
    facts.append(("compared", ", ".join([timing, "sender", "port", *comparison.compared])))
    if comparison.left_out:
        facts.append(("not compared", ", ".join(comparison.left_out)))
    if comparison.end_ns is not None:
        facts.append(("file ends", f"at {comparison.end_ns:.15g} ns"))
    page.facts(facts)
    if reservations:
        page.note(" ".join(caveat.sentence for caveat in comparison.caveats), "yellow")
    elif not first and DELIVERIES in comparison.left_out:
        page.note("Deliveries were not compared: a router may still lack the message.", "yellow")
    if only_timing:
        outcome = "no difference is found" if reservations else "the traces are equal"
        page.note(f"Only the timing differs: with --untimed {outcome}.", "yellow")


def _gist(difference: Difference) -> str:
    """Say briefly what is wrong: which fields differ, or that a packet is missing or extra."""
    if difference.kind is Kind.DIFFERENT:
        return ", ".join(difference.fields)
    return f"the packet is {difference.kind.name.lower()}"


def diff_row(comparison: Comparison, *, flat: bool = False) -> dict[str, Any]:
    """Return a comparison's result as a row for JSON, or if `flat` for CSV.

    In CSV, each part of the first difference has a column of its own.
    """
    names = (*_COUNTS, "untimed", "compared", "not_compared")
    row: dict[str, Any] = {"format": FORMAT, "equal": comparison.passes}
    row |= {name: getattr(comparison, name) for name in names}
    first = None
    if found := comparison.first:
        port = None if found.port is None else found.port.name
        first = {name: getattr(found, name) for name in _FIRST}
        first |= {"port": port, "kind": found.kind.name.lower()}
    if flat:
        row |= {f"first_{name}": first[name] if first else None for name in _FIRST}
    else:
        row["first"] = first
    caveats = [caveat.sentence for caveat in comparison.caveats]
    return row | {
        "complete": not caveats,
        "unseen": comparison.unseen,
        "caveats": caveats,
        "topology": comparison.network.spec,
        "left_out": comparison.left_out,
        "end_ns": comparison.end_ns,
    }
