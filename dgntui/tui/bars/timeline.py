"""The timeline: selection, relocation and broadcast, with the present step."""

from collections.abc import Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, LineWidget, length
from dgntui.tui.view_state import ViewState


class Timeline(LineWidget):
    @dataclass
    class Clicked(Message):
        step: int

    def __init__(self, view: ViewState) -> None:
        super().__init__(view)
        self._steps: list[int] = []
        """The step that each column stands for."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        view, now = self.view, self.view.session.step
        analysis = view.session.analysis
        last = analysis.run.steps
        hops = min(analysis.run.plan.hops, last)  # a fault may end the run in mid-relocation
        phases = [
            ("select" if analysis.strategy.select else "start", 0, 0, Colour.TEXT),
            ("relocate", 1, hops, Colour.ROUTE),
            ("broadcast", hops + 1, last, Colour.ACCENT),
        ]
        phases = [phase for phase in phases if phase[1] <= phase[2]]
        pace = f"{'▶' if view.playing else ''} {view.speed:g}/s "
        tail: Line = [(pace.rjust(9), Colour.ACCENT | BOLD if view.playing else Colour.MUTED)]
        tail = tail if width >= 60 else []
        room = width - length(tail) - sum(len(name) + 3 for name, *_ in phases) - 1
        line: Line = []
        self._steps = []
        for name, first, final, colour in phases:
            count = final - first + 1
            cells = 1 + (room * count // last if first else 0)
            # Each cell stands for the step that is under way there, so a step ends on its last.
            steps = [first + (count * (cell + 1) - 1) // cells for cell in range(cells)]
            done = sum(step <= now for step in steps)
            here = first <= now <= final
            done = max(done, here)
            line += [
                (f" {name} ", colour | BOLD if here else Colour.MUTED),
                ("━" * (done - here) + "●" * here, colour),
                ("─" * (cells - done), Colour.FAINT),
            ]
            self._steps += [first] * (len(name) + 2) + steps
        return [[*line, (" " * (width - length(line + tail)), Colour.TEXT), *tail]]

    def on_click(self, event: events.Click) -> None:
        if self._steps:
            self.post_message(self.Clicked(self._steps[min(event.x, len(self._steps) - 1)]))
