"""The sidebar: panes stacked in one or two columns, the most wanted first, as room allows."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from rich.cells import cell_len, set_cell_size
from textual import events
from textual.message import Message

from dgntui.debugger.examples import EXAMPLES
from dgntui.engine.trace import Hop
from dgntui.tui.bars.hints import fits_the_bar
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, LineWidget, length
from dgntui.tui.panes import notes
from dgntui.tui.panes.algorithm import algorithm_pane
from dgntui.tui.panes.events import events_pane
from dgntui.tui.panes.legend import legend_pane
from dgntui.tui.panes.pane import Pane
from dgntui.tui.panes.plan import plan_pane
from dgntui.tui.panes.router import router_pane
from dgntui.tui.view_state import ViewState

_TWO_COLUMNS = 52
_SHORT = 15
_SPACIOUS = 30
"""From this height on, a blank line parts the panes."""


class Sidebar(LineWidget):
    @dataclass
    class Clicked(Message):
        hop: Hop

    def __init__(self, view: ViewState) -> None:
        super().__init__(view)
        self._hops: dict[tuple[int, int], Hop] = {}
        """By column and line, where a click goes."""
        self._pitch = self._room = 1
        """From one column to the next, and the part of that which is for text."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        self._hops.clear()
        if width < _TWO_COLUMNS:
            self._pitch = self._room = width
            stepping, tall = self.view.session.executed_line is not None, height >= _SPACIOUS
            panes = [*self._notes(width)]
            panes += [algorithm_pane(self.view, width)] if stepping else []
            panes += self._facts(width, crowded=height < _SHORT or (bool(panes) and not tall))
            panes += [algorithm_pane(self.view, width)] if tall and not stepping else []
            return self._stacked(panes, 0, height, events=tall)
        self._pitch = (width + 1) // 2
        self._room = room = self._pitch - 2
        left = self._stacked([*self._notes(room), *self._facts(room, crowded=False)], 0, height)
        right = self._stacked([algorithm_pane(self.view, room)], 1, height, events=True)
        return [
            [*a, (" " * (self._pitch - length(a)), 0), *b] for a, b in zip(left, right, strict=True)
        ]

    def _notes(self, width: int) -> Iterator[Pane]:
        view, session = self.view, self.view.session
        example, asking = EXAMPLES.get(view.example or ""), view.asks_why or session.executed_line
        if view.remark and not fits_the_bar(view.remark, self.screen.size.width):
            yield notes.remark_pane(view.remark, width)
        if view.asks_why:
            yield notes.why_pane(view, width)
        if overlay := notes.overlay_pane(view, width):
            yield overlay
        elif example and example.describes(session.scenario) and not asking:
            yield notes.guide_pane(view, example, width)

    def _facts(self, width: int, *, crowded: bool) -> list[Pane]:
        router, plan = router_pane(self.view, width, brief=crowded), plan_pane(self.view, width)
        legend = [] if self.view.overlay else [legend_pane(self.view)]
        return [plan, router, *legend] if crowded else [router, plan, *legend]

    def _stacked(
        self, panes: Iterable[Pane], column: int, height: int, *, events: bool = False
    ) -> list[Line]:
        lines: list[Line] = [[]] * (height >= _SPACIOUS)
        for pane in panes:
            self._add(lines, pane, column, height)
        if events and (room := height - len(lines) - 1) > 2:
            self._add(lines, events_pane(self.view.session, room), column, height)
        return (lines + [[]] * height)[:height]

    def _add(self, lines: list[Line], pane: Pane, column: int, height: int) -> None:
        room = min(height - len(lines) - 1, len(pane.lines))
        if room < max(pane.least, 1):
            return
        rule = "─" * (self._room - len(pane.title) - 1)
        lines.append(
            _cut([(pane.title, pane.style | BOLD), (rule and f" {rule}", Colour.FAINT)], self._room)
        )
        start = max(pane.focus + 1 - room, 0)
        for y, hop in enumerate(pane.hops[start : start + room], len(lines)):
            self._hops[column, y] = hop
        lines += (_cut(line, self._room) for line in pane.lines[start : start + room])
        if pane.is_prose and room < len(pane.lines):
            lines[-1] = [("…", Colour.MUTED)]
        lines += [[]] * (height >= _SPACIOUS)

    def on_click(self, event: events.Click) -> None:
        if hop := self._hops.get((event.x // self._pitch, event.y)):
            self.post_message(self.Clicked(hop))


def _cut(line: Line, width: int) -> Line:
    """A line that is too long ends in an ellipsis, so that half a number is not taken for one."""
    if length(line) <= width:
        return line
    cut: Line = []
    for text, style in line:
        room = width - 1 - length(cut)
        cut.append((set_cell_size(text, min(room, cell_len(text))), style))
    return [*cut, ("…", Colour.MUTED)]
