"""The state of each router and link at one point of a run, for the screen and the figures."""

from collections.abc import Iterable, Sequence
from enum import IntEnum
from functools import cached_property, lru_cache
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import NEVER, PHASES, RELOCATE, Fate
from dgntui.explain.analysis import Analysis
from dgntui.explain.link_numbers import Marks, Ports, are_in, at
from dgntui.network.arrays import Ints, Mask
from dgntui.network.faults import Fault
from dgntui.network.ports import Port
from dgntui.network.topology import Link
from dgntui.simulation.run import consumed_rows

FORWARD, BACKWARD = 1, 2
"""Bits for the ways in which a link has been used: towards the port that names it, and back."""
NO_PHASE = -1

_WORD_WIDTH = 4
_TRACED_FAULTS = 16
_NOTHING: Ints = np.zeros(0, np.int64)
_FREE_LETTERS = [letter for letter in ascii_lowercase if letter not in "bnovx"]  # other glyphs


class RouterState(IntEnum):
    """What a router is drawn as. Where several routers share a pixel, the later state wins."""

    WAITING = 0
    ELSEWHERE = 1
    """It has the message, but not by the one branch that is shown."""
    REACHED = 2
    FRONT = 3
    AT_RISK = 4
    """Waiting, and the baseline would miss it."""
    CUT_OFF = 5
    CANDIDATE = 6
    ROUTE = 7
    TRAIL = 8
    OWN_PHASE = 9
    """A packet of one of the program's own phases has just arrived."""
    PACKET = 10
    NEW_SOURCE = 11
    SOURCE = 12
    DORMANT = 13
    """It has a fault whose window is not open."""
    FAULTY = 14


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
    DIFFERENT = 10
    """A trace that was made elsewhere disagrees with ours here."""


class Routers(NamedTuple):
    """What to draw for some routers, as arrays with an entry for each router."""

    state: Ints
    nsew: Ints
    """What to write on it, as an index of `Scene.texts`: for the paper's header, its NSEW bits."""
    branch: Ints
    port: Ints
    """The port by which the packet that it consumed was sent to it."""


class Links(NamedTuple):
    """What to draw for some links, as arrays. `ways` holds the bits `FORWARD` and `BACKWARD`."""

    state: Ints
    ways: Ints
    branch: Ints


class Scene:
    """A run after its first `rows` packets.

    Args:
        branch: Show only the packets that descend from this port of the root.
        lit: Paths, as labels, to pick out.
        faults: The faults to draw, if the run of the latest edit is not ready yet.
        step: The step, if it is later than that of the last of those packets.
        calls: How many calls of a program's handlers are over, if not all of that step's.
        disputed: In order, the links on which another trace differs, each as its sender's slot.
    """

    def __init__(
        self,
        analysis: Analysis,
        rows: int,
        branch: Port | None = None,
        lit: Sequence[Sequence[int]] = (),
        faults: Sequence[Fault] | None = None,
        *,
        step: int = 0,
        calls: int | None = None,
        hides_candidates: bool = False,
        disputed: Ints = _NOTHING,
    ) -> None:
        self.analysis, self.rows, self.branch, self.lit = analysis, rows, branch, lit
        self.network, self.k = analysis.run.network, analysis.run.k
        self._packets = analysis.packets
        self.ports = self.network.numbered_ports
        self.no_header: int = 2**self.network.degree if self.network.has_tile else 0
        """In place of NSEW bits, for a packet that has none. The program's own phases follow."""
        self.own_phases = analysis.run.trace.phases[len(PHASES) :]
        self.step: int = max(step, self._packets.step.item(rows - 1) if rows else 0)
        self.faults = analysis.scenario.faults if faults is None else faults
        self.candidates = _NOTHING if hides_candidates else analysis.candidates
        self.disputed = disputed
        self._calls = calls
        self._step_start = self._packets.first_row(self.step)
        self._moves = moves = analysis.relocations
        self._is_relocating = len(moves.rows) > 0 and self._is_under_way(moves.rows.item(-1))
        self.landmarks = self._mark_routers()
        """By label, the state of the faults, S, NS and the packet, which are always drawn."""
        self._fixed = Marks(self.landmarks)

    @classmethod
    def after(cls, analysis: Analysis, step: int) -> "Scene":
        """Return the Scene of a run at the end of a step."""
        return cls(analysis, analysis.packets.first_row(step + 1), step=step)

    @property
    def is_before_the_wave(self) -> bool:
        """Say whether the root has yet to send. Only then are the reasons for its choice drawn."""
        return self.step <= self.analysis.run.plan.hops

    @property
    def reached(self) -> int:
        return self.analysis.reached(self.rows, self.step)

    @property
    def calls(self) -> int:
        """Return how many calls of a program's handlers are over."""
        if self._calls is not None:
            return self._calls
        log = self.analysis.calls
        return log.first_call(self.step + 1) if log else 0

    @property
    def texts(self) -> list[str]:
        """List what can be written on a router: NSEW bits, "ok" for none, and the own phases."""
        width = self.network.degree if self.network.has_tile else _WORD_WIDTH
        words = (f"{word:^{width}.{width}}" for word in ("ok", *self.own_phases))
        return [*(f"{nsew:0{width}b}" for nsew in range(self.no_header)), *words]

    def awaits(self, labels: Ints) -> Mask:
        """Say whether each router has yet to get the message, which an NS's state does not show."""
        late = self.consumed_late(labels)
        waits: Mask = consumed_rows(self.analysis.run)[labels] >= self.rows
        is_source = labels == self.analysis.run.source.label
        waits &= ~is_source & ((late == 0) | (late > self.step + 1))
        return waits

    def routers(self, labels: Ints, front: int = 1) -> Routers:
        """Return the state of these routers. The wavefront is the last `front` steps."""
        analysis, packets = self.analysis, self._packets
        got, shown = consumed_rows(analysis.run)[labels], self.first_rows(labels)
        late, on_the_way = self.consumed_late(labels), self._way[labels]
        state = np.full(labels.shape, RouterState.WAITING.value)
        if self.is_before_the_wave:
            state[~analysis.baseline_holds[labels]] = RouterState.AT_RISK
            state[are_in(labels, self.candidates)] = RouterState.CANDIDATE
        if analysis.is_whole:
            state[(got == NEVER) & (late == 0)] = RouterState.CUT_OFF
        # A candidate on the way is still drawn as one, until the packet has passed.
        ahead = (on_the_way == RouterState.ROUTE.value) & (state != RouterState.CANDIDATE.value)
        state[ahead] = RouterState.ROUTE
        state[on_the_way == RouterState.TRAIL.value] = RouterState.TRAIL
        state[got < self.rows] = RouterState.ELSEWHERE
        held = shown < self.rows
        state[held | ((late > 0) & (late <= self.step + 1))] = RouterState.REACHED
        is_new = held & (shown >= packets.first_row(self.step - front + 1))
        state[is_new | (late == self.step + 1)] = RouterState.FRONT
        texts = self._header_texts(shown)
        if self.own_phases:
            visited, phase = self._arriving_phases(labels)
            state[visited] = RouterState.OWN_PHASE
            texts[visited] = self.no_header + 1 + phase[visited]
        fixed = self._fixed[labels]
        state = np.where(fixed, fixed, state)
        return Routers(state, texts, at(packets.branch, shown), at(packets.port, shown))

    def first_rows(self, labels: Ints) -> Ints:
        """Return the row of the packet that each router consumes.

        If one branch is shown, return the row of the router's first packet in that branch.
        """
        got: Ints = consumed_rows(self.analysis.run)[labels]
        if self.branch is None:
            return got
        index = self.analysis.links

        def lead(rows: Ints) -> Ints:
            """Return by how much each row comes before NEVER, or 0 if it does not count."""
            is_taken = np.isin(at(self._packets.fate, rows), [Fate.CONSUMED, Fate.DUPLICATE])
            return np.where(is_taken & self.in_branch(rows), NEVER - rows, 0)

        by_link = index.numbers.greatest_into(labels, lambda links: lead(index.first[links]))
        first: Ints = NEVER - np.maximum(by_link, lead(got))
        return first

    def consumed_late(self, labels: Ints) -> Ints:
        """Return 1 plus the step in which each router consumes outside `receive`, or else 0."""
        return self._late[labels]

    def links(self, labels: Ints, port: Ports) -> Links:
        """Return the state of the link at this port of each router, or at a port for each.

        A port that has no link is idle, or shows the packet that its own router lost there.
        """
        pair, packets = self.last_rows(labels, port), self._packets
        moves = at(packets.phase, pair) == RELOCATE
        last = pair.max(axis=0)
        keys = self.analysis.links.numbers.slots(labels, port)
        state = self._way_links[keys]
        state[last >= 0] = LinkState.USED
        state[last >= self._step_start] = LinkState.FRONT
        state[(last >= 0) & (at(packets.phase, last) == RELOCATE)] = LinkState.TRAIL
        state[(last >= 0) & (at(packets.fate, last) == Fate.LOST.value)] = LinkState.LOST
        sent = (pair >= 0) & ~moves
        marked = self._link_marks[keys]
        if len(self.disputed):
            far = self.analysis.links.numbers.far_slots(labels, port)
            marked[are_in(np.stack([keys, far]), self.disputed).any(axis=0)] = LinkState.DIFFERENT
        ways = sent[0] * FORWARD | sent[1] * BACKWARD
        return Links(np.where(marked, marked, state), ways, at(packets.branch, last))

    def last_rows(self, labels: Ints, port: Ports) -> Ints:
        """Return the rows of the last packets shown out of and into this port, or -1 for none."""
        index, numbers = self.analysis.links, self.analysis.links.numbers
        both = numbers.leaving(labels, port), numbers.entering(labels, port)
        pair = np.array([index.last_before(links, self.rows) for links in both])
        if self.network.has_rim or not self.network.has_tile:
            pair[1, ~numbers.exist(labels, port)] = -1
        if self.branch is not None:
            pair[~((at(self._packets.phase, pair) == RELOCATE) | self.in_branch(pair))] = -1
        return pair

    def fine_detail(self, spacing: int) -> Ints:
        """Return the routers that a picture sampled at this spacing must add to show thin lines."""
        reach = np.arange(-self.k, self.k + 1, spacing)
        roots = self.candidates
        rows_cut_off = [
            self.network.label_at(fault.node.label, reach * x, reach * y)
            for fault in self.faults[:_TRACED_FAULTS]
            for x, y in (port.direction for port in self.network.axes)
        ]
        few_roots = _NOTHING if len(roots) > 4 * self.k else roots  # many show by themselves
        way = [sender for sender, _ in self._moves.planned_links[::spacing]]
        now = slice(self._step_start, self.rows)
        own = _NOTHING
        if self.own_phases:
            own = self._packets.receiver[now][self._packets.phase[now] >= len(PHASES)]
        parts = [list(self.landmarks), way, few_roots, own, *rows_cut_off]
        return np.concatenate([np.asarray(part, np.int64) for part in parts])

    def _is_under_way(self, last_row: int) -> bool:
        """Say whether the relocation whose last packet is in this row is still going on.

        A relocation that is cut is over in the step in which that happens.
        """
        if self.rows <= last_row:
            return True
        if self._packets.fate[last_row] != Fate.RELAYED:
            return False
        return bool(self.step == self._packets.step[last_row])

    def in_branch(self, rows: Ints) -> Mask:
        """Say whether each of these packets belongs to the branch that is shown."""
        if self.branch is None:
            return np.ones(rows.shape, np.bool_)
        inside: Mask = at(self._packets.branch, rows) == self.branch.value
        return inside

    def _header_texts(self, rows: Ints) -> Ints:
        """Return, for the packet in each row, the index in `texts` of what its receiver shows."""
        if not self.network.has_tile:
            return np.full(rows.shape, self.no_header, np.int32)
        texts = at(self._packets.nsew, rows).astype(np.int32)
        if own := self.analysis.run.trace.own_headers:
            has_bits = (rows != NEVER) & at(self.analysis.has_nsew, at(own.codes, rows))
            # A unicast's bits are not a share of the broadcast, which is what a router shows.
            texts[~has_bits | (at(self._packets.phase, rows) == RELOCATE)] = self.no_header
        return texts

    def _arriving_phases(self, labels: Ints) -> tuple[Mask, Ints]:
        """Return which routers have just got a packet of the program's own phases, and of which."""
        index = self.analysis.links

        def arriving(links: Ints) -> Ints:
            rows = index.last_before(links, self.rows)
            arrives = (rows >= self._step_start) & (at(self._packets.fate, rows) != Fate.LOST.value)
            return np.where(arrives, at(self._packets.phase, rows).astype(int) - len(PHASES), -1)

        phase = index.numbers.greatest_into(labels, arriving)
        return phase >= 0, phase

    @cached_property
    def _late(self) -> Marks:
        return Marks({label: step + 1 for label, step in self.analysis.consumed_late.items()})

    @cached_property
    def _way(self) -> Marks:
        """Mark the routers that have relayed a relocation, and those that are about to."""
        ahead = self._moves.planned_links if self._is_relocating else ()
        marks = dict.fromkeys((sender for sender, _ in ahead), RouterState.ROUTE)
        relays = self._moves.first_relayed.items()
        return Marks(marks | {label: RouterState.TRAIL for label, row in relays if row < self.rows})

    @cached_property
    def _way_links(self) -> Marks:
        """Mark the links on the planned way to a new source, while the relocation goes on."""
        marks: dict[int, int] = {}
        self._mark(marks, self._moves.planned_links if self._is_relocating else (), LinkState.ROUTE)
        return Marks(marks)

    def _mark_routers(self) -> dict[int, int]:
        """Return, by label, the states of S, NS, the faulty routers and the relocating packet."""
        rows = self._moves.rows
        rows = rows[slice(*rows.searchsorted([self._step_start, self.rows]))]
        arrivals = self._packets.receiver[rows[self._packets.fate[rows] != Fate.LOST.value]]
        marks: dict[int, int] = dict.fromkeys(arrivals.tolist(), RouterState.PACKET)
        marks |= dict.fromkeys(self._moves.new_sources, RouterState.NEW_SOURCE)
        marks[self.analysis.run.source.label] = RouterState.SOURCE
        for fault in self.faults:
            if not fault.is_link:
                state = RouterState.FAULTY if fault.in_force(self.step) else RouterState.DORMANT
                marks[fault.node.label] = max(state, marks.get(fault.node.label, 0))
        return marks

    @cached_property
    def _link_marks(self) -> Marks:
        """Mark the states that show in spite of traffic, by slot."""
        marks: dict[int, int] = {}
        self._mark(marks, self.analysis.run.plan.extra_links, LinkState.EXTRA)
        for path in self.lit:
            self._mark(marks, self.network.links_along(path), LinkState.LIT)
        for fault in self.faults:
            if fault.numbered_port is not None:
                state = LinkState.FAILED if fault.in_force(self.step) else LinkState.DORMANT
                self._mark(marks, [(fault.node.label, fault.numbered_port)], state)
        return Marks(marks)

    def _mark(self, marks: dict[int, int], links: Iterable[Link], state: int) -> None:
        """Give both ends of these links a state in `marks`, unless they have a higher one."""
        network, first_slot = self.network, self.network.first_slot
        for label, port in links:
            keys = [first_slot[label] + port]
            if network.has_link(label, port):
                keys.append(first_slot[network.beyond(label, port)] + network.far_port(label, port))
            for key in keys:
                marks[key] = max(state, marks.get(key, 0))


# Where the packets of a program's own phases have been, even under a later broadcast.


class Trail(NamedTuple):
    """What the packets of a program's own phases have left on some links, as arrays."""

    phase: Ints
    """Of the last such packet on the link, as an index of `Scene.own_phases`; or `NO_PHASE`."""
    ways: Ints
    """The ways in which that phase has last used the link."""
    is_new: Ints
    """Whether that packet crossed in this step."""


def link_trails(scene: Scene, labels: Ints, port: Ports) -> Trail:
    """Return the trail on the link at this port of each router."""
    numbers = scene.analysis.links.numbers
    out = _last_own_rows(scene, numbers.leaving(labels, port))
    back = _last_own_rows(scene, numbers.entering(labels, port))
    last = np.maximum(out, back)
    phase = _phases(scene, last)
    ways = (_phases(scene, out) == phase) * FORWARD | (_phases(scene, back) == phase) * BACKWARD
    return Trail(phase, ways, last >= scene.analysis.packets.first_row(scene.step))


def router_trails(scene: Scene, labels: Ints) -> Ints:
    """Return the phase of the last own-phase packet that each router received, or `NO_PHASE`."""
    numbers = scene.analysis.links.numbers
    return _phases(scene, numbers.greatest_into(labels, lambda links: _last_own_rows(scene, links)))


@lru_cache(maxsize=4)
def phase_letters(phases: Sequence[str]) -> str:
    """Choose a letter for each phase: the first in its name that stands for nothing else."""
    letters = ""
    for name in phases:
        wanted = (*name.lower(), *_FREE_LETTERS)
        letters += next((c for c in wanted if c in _FREE_LETTERS and c not in letters), "+")
    return letters


def _last_own_rows(scene: Scene, links: Ints) -> Ints:
    """Return the row of the last own-phase packet shown on each of these links, or -1."""
    rows = scene.analysis.links.last_own_before(links, scene.rows)
    return np.where(scene.in_branch(rows), rows, -1)


def _phases(scene: Scene, rows: Ints) -> Ints:
    """Return each row's phase as an index of `Scene.own_phases`, or `NO_PHASE` for row -1."""
    own = at(scene.analysis.packets.phase, rows).astype(np.int64) - len(PHASES)
    return np.where(rows < 0, NO_PHASE, own)


# The name of each state of a router or a link, for every legend. Each fits 17 cells.


ROUTER_WORDS = {
    RouterState.WAITING: "waiting",
    RouterState.ELSEWHERE: "reached otherwise",
    RouterState.REACHED: "has the message",
    RouterState.FRONT: "wavefront",
    RouterState.AT_RISK: "baseline misses",
    RouterState.CUT_OFF: "cut off",
    RouterState.CANDIDATE: "candidate",
    RouterState.ROUTE: "on the way to NS",
    RouterState.TRAIL: "relayed it",
    RouterState.OWN_PHASE: "its own phase",
    RouterState.PACKET: "the packet",
    RouterState.NEW_SOURCE: "new source",
    RouterState.SOURCE: "the source",
    RouterState.DORMANT: "faulty, not now",
    RouterState.FAULTY: "faulty",
}
PLAIN_WORDS = {RouterState.AT_RISK: "behind a fault", RouterState.CANDIDATE: "could be NS too"}
"""What the sidebar says in place of the paper's terms, which it has no room to explain."""
LINK_WORDS = {
    LinkState.IDLE: "idle",
    LinkState.ROUTE: "the way to NS",
    LinkState.TRAIL: "the way so far",
    LinkState.USED: "an earlier packet",
    LinkState.FRONT: "a packet just now",
    LinkState.LOST: "packet lost",
    LinkState.EXTRA: "extra link",
    LinkState.LIT: "the path of a why",
    LinkState.DORMANT: "failed, not now",
    LinkState.FAILED: "failed link",
    LinkState.DIFFERENT: "traces differ",
}
WRAPS = "wraps round"
OFF_THE_TREE = "link off the tree"
FAR_END = "cursor's link"
AWAITED = "NS, still waiting"
NO_BITS = "reached, no bits"
HEADER_BITS = "header received"
"""For a router that has the message, where its NSEW bits are written on it."""
