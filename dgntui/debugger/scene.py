"""What each router and link is doing at one moment. The screen and the figures both draw this."""

from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dgntui.debugger.analysis import NEVER, Analysis
from dgntui.engine.trace import Fate
from dgntui.network.arrays import Ints, Mask
from dgntui.network.faults import Fault
from dgntui.network.ports import Port, links_along

FORWARD, BACKWARD = 1, 2
"""Bits for the ways in which a link has been used: towards the port that names it, and back."""

_TRACED_FAULTS = 16


class RouterState(IntEnum):
    """Where several routers share a pixel, the later state wins."""

    WAITING = 0
    REACHED = 1
    FRONT = 2
    AT_RISK = 3
    """Waiting, and the baseline would miss it."""
    CUT_OFF = 4
    CANDIDATE = 5
    ROUTE = 6
    TRAIL = 7
    PACKET = 8
    NEW_SOURCE = 9
    SOURCE = 10
    DORMANT = 11
    """It has a fault whose window is not open."""
    FAULTY = 12


class LinkState(IntEnum):
    IDLE = 0
    ROUTE = 1
    TRAIL = 2
    USED = 3
    FRONT = 4
    LOST = 5
    EXTRA = 6
    LIT = 7
    DORMANT = 8
    FAILED = 9


class Routers(NamedTuple):
    state: Ints
    nsew: Ints
    branch: Ints
    port: Ints
    """The port by which its first packet was sent to it."""


class Links(NamedTuple):
    state: Ints
    ways: Ints
    branch: Ints


class Marks:
    """A few marked integers, looked up many at a time. Anything else reads as 0."""

    def __init__(self, marks: Mapping[int, int]) -> None:
        keys, values = np.array([(-1, 0), *marks.items()], np.int64).T
        order = keys.argsort()
        self._keys, self._values = keys[order], values[order]

    def __getitem__(self, keys: Ints) -> Ints:
        at = self._keys.searchsorted(keys, side="right") - 1
        values: Ints = self._values[at] * (self._keys[at] == keys)
        return values


class Scene:
    """A run after its first `rows` packets.

    Args:
        branch: Show only the packets that descend from this port of the root.
        lit: Paths, as labels, to pick out.
        faults: The faults to draw, if the run of the latest edit is not ready yet.
    """

    def __init__(
        self,
        analysis: Analysis,
        rows: int,
        branch: Port | None = None,
        lit: Sequence[Sequence[int]] = (),
        faults: Sequence[Fault] | None = None,
    ) -> None:
        self.analysis, self.rows, self.branch, self.lit = analysis, rows, branch, lit
        self.k, self._n, self._packets = analysis.run.k, analysis.run.nodes, analysis.packets
        self.step: int = self._packets.step.item(rows - 1) if rows else 0
        self.faults = analysis.scenario.faults if faults is None else faults
        self._path = analysis.run.plan.relocation
        self._moved = min(rows, analysis.run.plan.hops)
        self.landmarks = self._mark_routers()
        """By label, the state of the faults, S, NS and the packet, which are always drawn."""
        self._fixed = Marks(self.landmarks)
        self._on_route = Marks({label: place for place, label in enumerate(self._path, 1)})

    def routers(self, labels: Ints, front: int = 1) -> Routers:
        """The state of these routers. The wavefront is the last `front` steps."""
        first, hop = self.first_rows(labels), self._on_route[labels]
        never = (first if self.branch is None else self.first_rows(labels, anywhere=True)) == NEVER
        held = first < self.rows
        state = np.where(
            self.analysis.baseline_holds[labels], RouterState.WAITING, RouterState.AT_RISK
        )
        state[hop > 0] = RouterState.ROUTE
        state[self._are_candidates(labels)] = RouterState.CANDIDATE
        state[(hop > 0) & (hop <= self._moved + 1)] = RouterState.TRAIL
        relocating = self.rows <= self._moved < len(self._packets.step)
        state[never & ~((hop > 0) & relocating)] = RouterState.CUT_OFF
        state[held] = RouterState.REACHED
        state[held & (first >= self._packets.first_row(self.step - front + 1))] = RouterState.FRONT
        fixed = self._fixed[labels]
        columns = self._packets.nsew, self._packets.branch, self._packets.port
        return Routers(np.where(fixed, fixed, state), *(_at(column, first) for column in columns))

    def first_rows(self, labels: Ints, *, anywhere: bool = False) -> Ints:
        """The row of the first broadcast packet that each router takes in, in the branch shown."""
        rows = self.analysis.incoming[labels]
        rows = rows if anywhere else self._in_view(rows)
        rows[_at(self._packets.fate, rows) == Fate.LOST.value] = NEVER
        first: Ints = np.minimum.reduce(list(np.moveaxis(rows, -1, 0)))
        return first

    def links(self, labels: Ints, port: Port) -> Links:
        """The state of the link at this port of each router."""
        far = (labels + port.stride(self.k)) % self._n
        incoming = self.analysis.incoming
        pair = self._in_view(np.stack([incoming[far, port], incoming[labels, port.opposite]]))
        sent = pair < self.rows
        last = np.where(sent, pair, -1).max(axis=0)
        hop, far_hop = self._on_route[labels], self._on_route[far]
        on_route = (abs(hop - far_hop) == 1) & (hop > 0) & (far_hop > 0)
        state = np.where(on_route, LinkState.ROUTE, LinkState.IDLE)
        state[on_route & (np.minimum(hop, far_hop) <= self._moved)] = LinkState.TRAIL
        state[last >= 0] = LinkState.USED
        state[last >= self._packets.first_row(self.step)] = LinkState.FRONT
        state[(last >= 0) & (_at(self._packets.fate, last) == Fate.LOST.value)] = LinkState.LOST
        ways = sent[0] * FORWARD | sent[1] * BACKWARD
        marked = self._link_marks[labels * len(Port) + port]
        return Links(np.where(marked, marked, state), ways, _at(self._packets.branch, last))

    def fine_detail(self, spacing: int) -> Ints:
        """Routers that a picture sampled at this spacing must visit, or thin things vanish."""
        reach, roots = np.arange(-self.k, self.k + 1, spacing), self.analysis.candidates
        rows_cut_off = [
            (fault.node.label + reach * stride) % self._n
            for fault in self.faults[:_TRACED_FAULTS]
            for stride in (self.k, self.k + 1)
        ]
        few_roots = roots if len(roots) <= 4 * self.k else roots[:0]  # many show by themselves
        parts = [list(self.landmarks), self._path[::spacing], few_roots, *rows_cut_off]
        return np.concatenate([np.asarray(part, np.int64) for part in parts])

    def _in_view(self, rows: Ints) -> Ints:
        if self.branch is not None:
            rows[_at(self._packets.branch, rows) != self.branch.value] = NEVER
        return rows

    def _are_candidates(self, labels: Ints) -> Mask:
        roots = self.analysis.candidates
        if not len(roots):
            return np.zeros(labels.shape, np.bool_)
        found: Mask = _at(roots, roots.searchsorted(labels.astype(roots.dtype))) == labels
        return found

    def _mark_routers(self) -> dict[int, int]:
        marks: dict[int, int] = {}
        if 0 < self.rows <= self.analysis.run.plan.hops:
            marks[self._path[self._moved]] = RouterState.PACKET
        if self._path:
            marks[self._path[-1]] = RouterState.NEW_SOURCE
        marks[self.analysis.run.source.label] = RouterState.SOURCE
        for fault in self.faults:
            if not fault.is_link:
                state = RouterState.FAULTY if fault.in_force(self.step) else RouterState.DORMANT
                marks[fault.node.label] = max(state, marks.get(fault.node.label, 0))
        return marks

    @cached_property
    def _link_marks(self) -> Marks:
        """The states that show in spite of traffic, by label and port."""
        marks: dict[int, int] = {}
        self._mark(marks, self.analysis.run.plan.extra_links, LinkState.EXTRA)
        for path in self.lit:
            self._mark(marks, links_along(self.k, path), LinkState.LIT)
        for fault in self.faults:
            if fault.port is not None:
                state = LinkState.FAILED if fault.in_force(self.step) else LinkState.DORMANT
                self._mark(marks, [(fault.node.label, fault.port)], state)
        return Marks(marks)

    def _mark(self, marks: dict[int, int], links: Iterable[tuple[int, Port]], state: int) -> None:
        for label, port in links:
            far = (label + port.stride(self.k)) % self._n
            for key in (label * len(Port) + port, far * len(Port) + (port ^ 1)):
                marks[key] = max(state, marks.get(key, 0))


def _at(column: Ints, rows: Ints) -> Ints:
    """A column's values at these rows, and some value or other where there is no such row."""
    return column.take(rows, mode="clip") if len(column) else np.zeros_like(rows)
