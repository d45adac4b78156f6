"""The bottom line: the keys that matter now, which can be clicked; or a short remark."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len
from textual import events
from textual.message import Message

from dgntui.inputs.errors import printable
from dgntui.tui.app_state import AppState, Remark
from dgntui.tui.cell_styles import BOLD, Colour, on
from dgntui.tui.line_widget import Line, LineWidget, length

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


class Hints(LineWidget):
    """The bottom line, which shows the keys that matter now, or a short remark."""

    @dataclass
    class Clicked(Message):
        action: str

    _actions: Sequence[str] = ()
    """The action that each column stands for."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        remark, self._actions = self.state.remark, []
        line: Line = []
        if remark and fits_the_bar(remark, width):
            colour = Colour.FAULT if remark.is_error else Colour.TEXT
            line = [(f" {printable(remark.text)}", colour | BOLD)]
        else:
            room = width - sum(length(self._hint(name)) for name in _ALWAYS)
            names = []
            for name in dict.fromkeys(_useful_now(self.state)):
                if (room := room - length(self._hint(name))) < 0:
                    break
                names.append(name)
            hints = {name: self._hint(name) for name in (*names, *_ALWAYS)}
            line = [span for hint in hints.values() for span in hint]
            self._actions = [name for name, hint in hints.items() for _ in range(length(hint))]
        line.append((" " * (width - length(line)), Colour.TEXT))
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]

    def _hint(self, name: str) -> Line:
        """Return an action's key and its word, as the line shows them."""
        word = _WORDS.get(name, name.replace("_", " "))
        word = "stop" if name == "back_out" and self.state.search else word
        word = "verify" if name == "break_it" and self.state.study else word
        word = "other tree" if name == "centre" and self.state.shows_tree else word
        word = "pause" if name == "play" and self.state.view.playing else word
        key = self.state.keys[name].removesuffix(f" {name.replace('_', ' ')}")
        return [(f" {key}", Colour.ACCENT | BOLD), (f" {word} ", Colour.MUTED)]

    def on_click(self, event: events.Click) -> None:
        if event.x < len(self._actions):
            self.post_message(self.Clicked(self._actions[event.x]))
