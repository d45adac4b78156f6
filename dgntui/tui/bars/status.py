"""The status line. A terminal with no row for the timeline has a small one here."""

from collections.abc import Sequence
from pathlib import PurePath

from textual import events

from dgntui.explain.run_text import method
from dgntui.inputs.errors import counted, printable
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology
from dgntui.tui.app_state import AppState
from dgntui.tui.bars.timeline import StepClicked, timeline
from dgntui.tui.cell_styles import BOLD, Colour, on
from dgntui.tui.line_widget import Line, LineWidget, length
from dgntui.tui.view_state import Centre

_SHORTEST_TIMELINE = 6
_LONGEST_FILE_NAME = 14


def _centre(state: AppState) -> str:
    """Return the words that name the view's centre. A mesh has a real rim, and so has none."""
    run, centre = state.session.analysis.run, state.view.centre
    root = "NS" if run.plan.hops else "S"
    name = {Centre.ORIGIN: "(0,0)", Centre.ROOT: root, Centre.CURSOR: "cursor"}[centre]
    if state.shows_tree:
        return f"  tree of {root if centre is Centre.ROOT else 'S'}"
    return f"  centre {name}" if state.can_centre else ""


def _short_name(network: Topology) -> str:
    """Return a network's name. A file's is without its folder and extension, and may be cut."""
    if not isinstance(network, ListedGraph):
        return str(network)
    name = printable(PurePath(network.spec).stem)
    return name if len(name) <= _LONGEST_FILE_NAME else f"{name[: _LONGEST_FILE_NAME - 1]}…"


class Status(LineWidget):
    """The top line: the network, the strategy, the faults, the step and the routers reached."""

    _steps: Sequence[int | None] = ()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        """Lay out the line. The step and the reach always show, and the rest as far as it fits."""
        session, navigator = self.state.session, self.state.navigator
        scenario, analysis = session.scenario, session.analysis
        reached = analysis.reached(navigator.rows, navigator.step)
        outcome = Colour.TEXT if analysis.run.success or not navigator.at_end else Colour.FAULT
        busy: Line = [("  computing…", Colour.ROUTE | BOLD)] if session.stale else []
        right: Line = [
            (f"step {navigator.step}/{analysis.last_step}  ", Colour.TEXT | BOLD),
            (f"reached {reached}/{analysis.run.healthy} ", outcome | BOLD),
        ]
        if analysis.is_blank:
            right = []
        faults = counted(len(scenario.faults), "fault") if scenario.faults else "no fault"
        is_short = self.screen.has_class("-short")
        left: Line = [
            (f" {_short_name(scenario.network)}", Colour.ACCENT | BOLD),
            ("" if is_short else f" {counted(scenario.network.nodes, 'node')}", Colour.MUTED),
            *busy,
            (f"  {printable(method(scenario))}", Colour.TEXT | BOLD),
            (f"  {faults}", Colour.FAULT | BOLD if scenario.faults else Colour.MUTED),
        ]
        is_usual = is_short and self.state.view.centre is Centre.ORIGIN
        left.append(("" if is_usual else _centre(self.state), Colour.ROUTE))
        # The count of nodes goes first, then two parts from the right, then the network's name.
        for least_needed in (1, -1, -1, 0, -1, -1):
            if left and length(left + right) >= width:
                del left[least_needed]
        # The bar keeps its length as the numbers grow.
        widest = len("step /  reached / ") + 2 * len(f"{analysis.last_step}{analysis.run.healthy}")
        self._steps, room = (), width - length(left) - widest - 3
        if is_short and right and room >= _SHORTEST_TIMELINE:
            bar, steps = timeline(self.state, room, named=False)
            self._steps = [*[None] * (length(left) + 2), *steps]
            left += [("  ", Colour.TEXT), *bar]
        line = [*left, (" " * (width - length(left + right)), Colour.TEXT), *right]
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]

    def on_click(self, event: events.Click) -> None:
        if event.x < len(self._steps) and (step := self._steps[event.x]) is not None:
            self.post_message(StepClicked(step))
