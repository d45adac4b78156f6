"""The one-line bars above and below the grid: status, timeline, narration and hints."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from rich.cells import cell_len
from textual import events
from textual.message import Message

from dgntui.debugger.navigator import SCAN
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import method
from dgntui.inputs.errors import counted, printable
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology
from dgntui.tui.app_state import AppState, Centre, Remark
from dgntui.tui.cell_styles import BOLD, Colour, on
from dgntui.tui.line_widget import Line, LineWidget, cut_to, length

_SHORTEST_TIMELINE = 6
_LONGEST_FILE_NAME = 14

_ALWAYS = ("help", "quit")
_OTHERS = ("why", "step_into", "strategy", "compare", "overlay", "breakpoint", "undo", "export")
_LEAD_TO_OURS = ("strategy", "compare", "examples")
"""These show our strategies, so they are not offered to one who is solving a study."""
_WORDS = {
    "back_out": "close",
    "follow_lead": "jump",
    "list_faults": "faults",
    "new_source": "choose NS",
    "zoom_in": "zooms to headers",
}


@dataclass
class StepClicked(Message):
    step: int


class Status(LineWidget):
    """The top line: the network, the strategy, the faults, the step and the routers reached.

    A terminal with no row for the timeline has a small one here.
    """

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
        self._steps = ()
        room = width - length(left) - widest - 3
        if is_short and right and room >= _SHORTEST_TIMELINE:
            bar, steps = _timeline(self.state, room, named=False)
            self._steps = [*[None] * (length(left) + 2), *steps]
            left += [("  ", Colour.TEXT), *bar]
        line = [*left, (" " * (width - length(left + right)), Colour.TEXT), *right]
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]

    def on_click(self, event: events.Click) -> None:
        if event.x < len(self._steps) and (step := self._steps[event.x]) is not None:
            self.post_message(StepClicked(step))


def _short_name(network: Topology) -> str:
    """Return a network's name. A file's is without its folder and extension, and may be cut."""
    if not isinstance(network, ListedGraph):
        return str(network)
    name = printable(PurePath(network.spec).stem)
    return name if len(name) <= _LONGEST_FILE_NAME else f"{name[: _LONGEST_FILE_NAME - 1]}…"


def _centre(state: AppState) -> str:
    """Return the words that name the view's centre. A mesh has a real rim, and so has none."""
    run, centre = state.session.analysis.run, state.view.centre
    root = "NS" if run.plan.hops else "S"
    name = {Centre.ORIGIN: "(0,0)", Centre.ROOT: root, Centre.CURSOR: "cursor"}[centre]
    if state.shows_tree:
        return f"  tree of {root if centre is Centre.ROOT else 'S'}"
    return f"  centre {name}" if state.can_centre else ""


class Timeline(LineWidget):
    """The line that shows selection, relocation and broadcast, with the present step."""

    _steps: Sequence[int] = ()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        playing = self.state.view.playing
        pace = f"{'▶' if playing else ''} {self.state.speed:g}/s "
        tail: Line = [(pace.rjust(9), Colour.ACCENT | BOLD if playing else Colour.MUTED)]
        tail = tail if width >= 60 else []
        line, self._steps = _timeline(self.state, width - length(tail), named=True)
        return [[*line, (" " * (width - length(line + tail)), Colour.TEXT), *tail]]

    def on_click(self, event: events.Click) -> None:
        if self._steps:
            self.post_message(StepClicked(self._steps[min(event.x, len(self._steps) - 1)]))


def _timeline(state: AppState, width: int, *, named: bool) -> tuple[Line, list[int]]:
    """Return the timeline's bar, and the step that each of its columns stands for."""
    analysis, now = state.session.analysis, state.navigator.step
    last, hops = analysis.last_step, analysis.run.plan.hops
    if analysis.run.steps <= hops:  # a fault has ended the run before the broadcast began
        hops = last if hops else 0
    phases = [
        ("select" if analysis.strategy.chooses_new_source else "start", 0, 0, Colour.TEXT),
        ("relocate", 1, hops, Colour.ROUTE),
        ("broadcast", hops + 1, last, Colour.ACCENT),
    ]
    phases = [
        (f" {name} " if named else "", a, b, colour) for name, a, b, colour in phases if a <= b
    ]
    room = width - sum(len(name) + 1 for name, *_ in phases) - 1
    line: Line = []
    columns: list[int] = []
    for name, first, final, colour in phases:
        count = final - first + 1
        cells = 1 + (max(room, 0) * count // last if first else 0)
        # Each cell stands for the step that is under way there, so a step ends on its last.
        steps = [first + (count * (cell + 1) - 1) // cells for cell in range(cells)]
        here = first <= now <= final
        done = sum(step <= now for step in steps)
        if here:
            done = max(done, 1)
        line += [
            (name, colour | BOLD if here else Colour.MUTED),
            ("━" * (done - 1) + "●" if here else "━" * done, colour),
            ("─" * (cells - done), Colour.FAINT),
        ]
        columns += [first] * len(name) + steps
    return line, columns


class Narration(LineWidget):
    """The line that says what happens in this step."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        navigator, search = self.state.navigator, self.state.search
        analysis, position = navigator.analysis, navigator.position
        step, row, call = position.step, position.row, position.call
        style: int = Colour.TEXT
        if search:
            told, style = [f"Searching: {search.progress}"], Colour.ROUTE | BOLD
        elif call is not None and analysis.calls:
            told = [f"Step {step}: {navigator.cursor} runs {analysis.calls[call].handler}."]
        elif row is not None:
            under_way = f"Step {step + 1} is under way: {navigator.cursor} works out what to send."
            told = ["Before anything is sent, S chooses the root." if row == SCAN else under_way]
        else:
            if self.state.other_trace and not analysis.is_blank:
                told = narrate(analysis, step, width - len(" Expected: "))
                told = [each.removeprefix("Done: ").removeprefix("Failed: ") for each in told]
                told = ["Expected:", *(each[0].upper() + each[1:] for each in told)]
            else:
                told = narrate(analysis, step, width - 1)
            if navigator.at_end and not self.state.session.stale:
                style = (Colour.ACCENT if analysis.passes else Colour.FAULT) | BOLD
        return [cut_to([(f" {printable(' '.join(told))}", style)], width)]


class Hints(LineWidget):
    """The bottom line, which shows the keys that matter now, or a short remark."""

    @dataclass
    class Clicked(Message):
        action: str

    _actions: Sequence[str] = ()
    """The action that each column stands for."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        remark = self.state.remark
        self._actions = []
        line: Line = []
        if remark and fits_the_bar(remark, width):
            colour = Colour.FAULT if remark.is_error else Colour.TEXT
            line = [(f" {printable(remark.text)}", colour | BOLD)]
        else:
            room = width - sum(length(self._hint(name)) for name in _ALWAYS)
            names = []
            for name in dict.fromkeys(_useful_now(self.state)):
                room -= length(self._hint(name))
                if room < 0:
                    break
                names.append(name)
            hints = {name: self._hint(name) for name in (*names, *_ALWAYS)}
            line = [span for hint in hints.values() for span in hint]
            self._actions = [name for name, hint in hints.items() for _ in range(length(hint))]
        line.append((" " * (width - length(line)), Colour.TEXT))
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]

    def _hint(self, name: str) -> Line:
        """Return an action's key and its word, as the line shows them."""
        if name == "back_out" and self.state.search:
            word = "stop"
        elif name == "break_it" and self.state.study:
            word = "verify"
        elif name == "centre" and self.state.shows_tree:
            word = "other tree"
        elif name == "play" and self.state.view.playing:
            word = "pause"
        else:
            word = _WORDS.get(name, name.replace("_", " "))
        key = self.state.keys[name].removesuffix(f" {name.replace('_', ' ')}")
        return [(f" {key}", Colour.ACCENT | BOLD), (f" {word} ", Colour.MUTED)]

    def on_click(self, event: events.Click) -> None:
        if event.x < len(self._actions):
            self.post_message(self.Clicked(self._actions[event.x]))


def fits_the_bar(remark: Remark, width: int) -> bool:
    """Say whether a remark fits the bottom line. A longer remark goes to the sidebar."""
    return cell_len(printable(remark.text)) < width


def _useful_now(state: AppState) -> Iterator[str]:
    """Yield the names of the actions to offer now, the most useful first. Some come twice."""
    yield from _for_what_is_open(state)
    if state.study and not state.search:
        yield "break_it"
    is_assignment = state.study and state.program
    yield from (n for n in _for_the_run(state) if not (is_assignment and n in _LEAD_TO_OURS))


def _for_what_is_open(state: AppState) -> Iterator[str]:
    """Yield the actions for a search, a line of code, an answer, a comparison or a breakpoint."""
    session, navigator = state.session, state.navigator
    if state.search:
        yield "back_out"
    if not navigator.position.is_whole:
        yield from ("step_into", "line_back", "back_out")
        yield from ("breakpoint", "continue") if navigator.source else ("next",)
    if answer := state.explanation:
        yield from ("follow_lead", "back_out") if answer.leads else ("back_out",)
    if state.findings.comparison:
        yield from ("continue", "continue_back")
    elif session.breakpoints:
        yield "continue_back" if navigator.at_end else "continue"


def _for_the_run(state: AppState) -> Iterator[str]:
    """Yield the actions that view, edit and play the run."""
    session, navigator, view = state.session, state.navigator, state.view
    if not state.zoom.has_headers:
        yield "zoom_in"
    yield "fault"
    if view.hides_candidates:
        yield "new_source"
    if not navigator.at_end:
        yield "next"
    if navigator.step > 0:
        yield "back"
    yield "why" if navigator.at_end and not session.analysis.run.success else "play"
    if view.drawn.wraps and session.analysis.run.relocation_hops:
        yield "centre"
    yield "list_faults" if session.scenario.faults else "examples"
    if navigator.source:
        yield from ("step_into", "break_it")
    if session.analysis.run.relocation_hops > 0:
        yield "centre"
    yield from (n for n in _OTHERS if n != "step_into" or not navigator.at_end)
