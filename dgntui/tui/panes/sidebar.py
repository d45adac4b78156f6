"""The sidebar: panes stacked in one or two columns, with the lines that matter most."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from textual import events
from textual.message import Message

from dgntui.engine.trace import Hop
from dgntui.inputs.errors import printable
from dgntui.tui.app_state import AppState
from dgntui.tui.bars.hints import fits_the_bar
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, LineWidget, cut_to, length
from dgntui.tui.panes import guidance, notes
from dgntui.tui.panes.algorithm import algorithm_pane
from dgntui.tui.panes.events import events_pane
from dgntui.tui.panes.legend import legend_pane
from dgntui.tui.panes.pane import Pane, Rank, fitted
from dgntui.tui.panes.plan import plan_pane
from dgntui.tui.panes.program_state import state_pane
from dgntui.tui.panes.router import router_pane
from dgntui.tui.panes.router_notes import notes_pane
from dgntui.tui.panes.source import source_panes

_TWO_COLUMNS = 52
_SPACIOUS = 30
"""From this height on, a blank line parts the panes."""


class Sidebar(LineWidget):
    @dataclass
    class Clicked(Message):
        hop: Hop

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._hops: dict[tuple[int, int], Hop | None] = {}
        """By column and line, where a click goes."""
        self._drawn = state.view.drawn
        self._pitch = self._room = 1
        """From one column to the next, and the part of that which is for text."""

    def follow_the_grid(self) -> None:
        """The grid also draws by itself, as it slides or is resized."""
        if self._drawn is not self.state.view.drawn:
            self.draw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        self._hops.clear()
        self._drawn = self.state.view.drawn
        navigator, tall = self.state.navigator, height >= _SPACIOUS
        self._pitch = self._room = width
        if navigator.position.call is not None:
            panes = list(filter(None, self._notes(width)))
            room = height - sum(len(pane.lines) + 1 + tall for pane in panes) - tall
            return self._stacked([*panes, *source_panes(self.state, width, room, tall)], 0, height)
        is_split = width >= _TWO_COLUMNS
        if is_split:
            self._pitch = (width + 1) // 2
            self._room = self._pitch - 2
        room = self._room
        asked, code = list(self._notes(room)), algorithm_pane(self.state, room)
        overall, local = self._overall(room), self._local(room)
        if not is_split:
            return self._stacked([*asked, code, *overall, *local], 0, height, events=tall)
        first = self._stacked([*asked, *overall], 0, height)
        second = self._stacked([code, *local], 1, height, events=True)
        return [
            [*a, (" " * (self._pitch - length(a)), 0), *b]
            for a, b in zip(first, second, strict=True)
        ]

    def _notes(self, width: int) -> Iterator[Pane | None]:
        state = self.state
        if state.remark and not fits_the_bar(state.remark, self.screen.size.width):
            yield notes.remark_pane(state.remark, width)
        yield notes.error_pane(state, width)
        if state.navigator.position.call is None:
            yield guidance.task_pane(state, width)
            yield notes.difference_pane(state, width)
            yield notes.why_pane(state, width) if state.view.asks_why else None
            yield guidance.hops_pane(state)
            yield notes.answers_pane(state, width)
            yield notes.overlay_pane(state, width)
            if not (state.view.asks_why or state.other_trace or state.guide):
                yield notes.wrap_pane(state, width)

    def _overall(self, width: int) -> list[Pane | None]:
        """About the whole run. These stay put as the cursor moves."""
        state = self.state
        plan, start = plan_pane(state, width), guidance.start_pane(state, width)
        legend = None if state.overlay else legend_pane(state)._replace(rank=Rank.LEGEND)
        return [start, legend, plan] if start else [plan, notes_pane(state, width), legend]

    def _local(self, width: int) -> list[Pane | None]:
        state, calls = self.state, self.state.session.analysis.calls
        held = state_pane(state.navigator, calls, width) if calls else None
        return [notes.breakpoints_pane(state), router_pane(state, width), held]

    def _stacked(
        self, panes: Iterable[Pane | None], column: int, height: int, *, events: bool = False
    ) -> list[Line]:
        gap = int(height >= _SPACIOUS)
        lines: list[Line] = [[]] * gap
        for pane in fitted(list(filter(None, panes)), height - gap, gap):
            self._add(lines, pane, column, gap)
        if events and (room := height - len(lines) - 1) > 2:
            self._add(lines, events_pane(self.state.navigator, room), column, gap)
        return (lines + [[]] * height)[:height]

    def _add(self, lines: list[Line], pane: Pane, column: int, gap: int) -> None:
        if not pane.lines:
            return
        rule = "─" * (self._room - len(pane.title) - 1)
        title = [(printable(pane.title), pane.style | BOLD), (rule and f" {rule}", Colour.FAINT)]
        for y, hop in enumerate(pane.hops, len(lines) + 1):
            self._hops[column, y] = hop
        lines += (cut_to(line, self._room) for line in (title, *pane.lines))
        lines += [[]] * gap

    def on_click(self, event: events.Click) -> None:
        if hop := self._hops.get((event.x // self._pitch, event.y)):
            self.post_message(self.Clicked(hop))
