"""The timeline: selection, relocation and broadcast, with the present step."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, LineWidget, length


@dataclass
class StepClicked(Message):
    step: int


def timeline(state: AppState, width: int, *, named: bool) -> tuple[Line, list[int]]:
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


class Timeline(LineWidget):
    _steps: Sequence[int] = ()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        playing = self.state.view.playing
        pace = f"{'▶' if playing else ''} {self.state.speed:g}/s "
        tail: Line = [(pace.rjust(9), Colour.ACCENT | BOLD if playing else Colour.MUTED)]
        tail = tail if width >= 60 else []
        line, self._steps = timeline(self.state, width - length(tail), named=True)
        return [[*line, (" " * (width - length(line + tail)), Colour.TEXT), *tail]]

    def on_click(self, event: events.Click) -> None:
        if self._steps:
            self.post_message(StepClicked(self._steps[min(event.x, len(self._steps) - 1)]))
