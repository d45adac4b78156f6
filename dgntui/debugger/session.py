"""A debugging session: the scenario with its history, and a position in its run."""

from dataclasses import replace
from typing import NamedTuple

from dgntui.debugger import edits
from dgntui.debugger.analysis import Analysis, analyse
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.breakpoints import Breakpoint, Hit, find_hit
from dgntui.debugger.position import Position, Walk
from dgntui.debugger.pseudocode import ExecutedLine
from dgntui.engine.trace import Hop
from dgntui.network.errors import InputError
from dgntui.network.geometry import Network, Node
from dgntui.network.limits import MAX_STEP
from dgntui.network.ports import Port
from dgntui.simulation.scenario import Scenario


class _Work(NamedTuple):
    """What undo brings back."""

    scenario: Scenario
    breakpoints: tuple[Breakpoint, ...]


class Session:
    """An edit takes effect at once, but its run may take a while.

    Until `adopt` supplies it, the session is `stale` and shows the last run.
    """

    def __init__(self, bookmark: Bookmark) -> None:
        self._work = _Work(bookmark.scenario, bookmark.breakpoints)
        self._past: list[_Work] = []
        self._future: list[_Work] = []
        self._opening_step: int | None = None
        self.analysis = analyse(bookmark.scenario)
        self.walk = Walk(self.analysis)
        self.cursor = bookmark.cursor or bookmark.scenario.source
        self.go_to(bookmark.step)

    @property
    def scenario(self) -> Scenario:
        return self._work.scenario

    @property
    def breakpoints(self) -> tuple[Breakpoint, ...]:
        return self._work.breakpoints

    @property
    def network(self) -> Network:
        """The network on show."""
        return self.analysis.scenario.network

    @property
    def stale(self) -> bool:
        return self.analysis.scenario != self.scenario

    @property
    def step(self) -> int:
        return self.position.step

    @property
    def at_end(self) -> bool:
        return self.step == self.analysis.run.steps

    @property
    def executed_line(self) -> ExecutedLine | None:
        return self.walk.executed_line(self.position)

    @property
    def rows(self) -> int:
        """How many packets have been sent."""
        return self.walk.rows(self.position)

    def require_run(self) -> None:
        """Refuse what would mix the latest edit with the run of an earlier one."""
        if self.stale:
            raise InputError("the run is still being computed; try again in a moment")

    def bookmark(self) -> Bookmark:
        step = self.step if self._opening_step is None else self._opening_step
        return Bookmark(self.scenario, step, self.breakpoints)

    # Moving

    def go_to(self, step: int) -> None:
        """Go to a whole step, or as near it as the run allows."""
        self.position = Position(max(0, min(step, self.analysis.run.steps)))

    def step_on(self) -> None:
        self.go_to(self.step + 1)

    def step_back(self) -> None:
        """Go back a step, or out of the lines of one that has begun."""
        self.go_to(self.step - (self.position.row is None))

    def step_into(self, *, backwards: bool = False) -> None:
        """Move by one line. The cursor goes with the router that runs, or is tried."""
        self.position = (self.walk.before if backwards else self.walk.after)(self.position)
        if executed_line := self.executed_line:
            self.cursor = self.network.node(executed_line.node)

    def go_to_hop(self, hop: Hop) -> None:
        self.go_to(hop.step)
        self.cursor = self.network.node(hop.receiver)

    def resume(self, *, backwards: bool = False, at_most: int = MAX_STEP) -> Hit | None:
        """Run to the next step with a hop that meets a breakpoint, or else as far as allowed."""
        if backwards:
            begun = self.position.row is not None
            end = max(self.step - at_most, 0)
            steps = range(end, self.step + begun)
        else:
            end = self.step + at_most
            steps = range(self.step + 1, end + 1)
        hit = find_hit(self.analysis.packets, self.breakpoints, steps, backwards=backwards)
        if hit:
            self.go_to_hop(self.analysis.packets.hop(hit.row))
        else:
            self.go_to(end)
        return hit

    def move_cursor(self, port: Port) -> None:
        self.cursor = self.network.neighbour(self.cursor, port.name)

    # Editing

    def edit(self, scenario: Scenario) -> None:
        """Replace the scenario. Breakpoints that fall outside a smaller diamond are dropped."""
        network = scenario.network
        kept = (b for b in self.breakpoints if not b.node or edits.fits(b.node, network.k))
        self._record(
            scenario, tuple(replace(b, node=b.node and network.node(b.node)) for b in kept)
        )

    def toggle_breakpoint(self, chosen: Breakpoint) -> None:
        others = tuple(each for each in self.breakpoints if each != chosen)
        self._record(self.scenario, (*others, chosen) if others == self.breakpoints else others)

    def open(self, bookmark: Bookmark) -> None:
        """Go to other work. Undo brings the present work back."""
        self._record(bookmark.scenario, bookmark.breakpoints)
        self._opening_step = bookmark.step
        if not self.stale:
            self.adopt(self.analysis)

    def undo(self) -> bool:
        return self._travel(self._past, self._future)

    def redo(self) -> bool:
        return self._travel(self._future, self._past)

    def adopt(self, analysis: Analysis) -> None:
        """Show this run, unless a later edit has outdated it. The end stays the end."""
        if analysis.scenario != self.scenario:
            return
        step = analysis.run.steps if self.at_end and self.step else self.step
        cursor: Node = (
            self.cursor if edits.fits(self.cursor, analysis.run.k) else analysis.run.source
        )
        if self._opening_step is not None:
            step, cursor, self._opening_step = self._opening_step, analysis.run.source, None
        self.analysis, self.walk = analysis, Walk(analysis)
        self.cursor = self.network.node(cursor)
        self.go_to(step)

    def _record(self, scenario: Scenario, breakpoints: tuple[Breakpoint, ...]) -> None:
        if (work := _Work(scenario, breakpoints)) != self._work:
            self._past.append(self._work)
            self._future.clear()
            self._work = work

    def _travel(self, source: list[_Work], destination: list[_Work]) -> bool:
        if not source:
            return False
        destination.append(self._work)
        self._work, self._opening_step = source.pop(), None
        return True
