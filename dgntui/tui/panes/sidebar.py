"""The sidebar: panes stacked in one or two columns, the most wanted first, as room allows."""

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
from dgntui.tui.panes import notes
from dgntui.tui.panes.algorithm import algorithm_pane
from dgntui.tui.panes.events import events_pane
from dgntui.tui.panes.legend import legend_pane
from dgntui.tui.panes.pane import Pane
from dgntui.tui.panes.plan import plan_pane
from dgntui.tui.panes.program_state import state_pane
from dgntui.tui.panes.router import router_pane
from dgntui.tui.panes.source import source_panes

_TWO_COLUMNS = 52
_SHORT = 15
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
        has_code = not (navigator.analysis.calls or navigator.analysis.is_blank)
        if width < _TWO_COLUMNS:
            stepping, panes = (
                not navigator.position.is_whole,
                list(filter(None, self._notes(width))),
            )
            panes += [algorithm_pane(self.state, width)] if stepping else []
            panes += self._facts(width, crowded=height < _SHORT or (bool(panes) and not tall))
            panes += (
                [algorithm_pane(self.state, width)] if tall and has_code and not stepping else []
            )
            return self._stacked(panes, 0, height, events=tall)
        self._pitch = (width + 1) // 2
        self._room = room = self._pitch - 2
        panes = [*filter(None, self._notes(room)), *self._facts(room, crowded=False)]
        code = [algorithm_pane(self.state, room)] if has_code else []
        columns = self._stacked(panes, 0, height), self._stacked(code, 1, height, events=True)
        return [
            [*a, (" " * (self._pitch - length(a)), 0), *b] for a, b in zip(*columns, strict=True)
        ]

    def _notes(self, width: int) -> Iterator[Pane | None]:
        state = self.state
        if state.remark and not fits_the_bar(state.remark, self.screen.size.width):
            yield notes.remark_pane(state.remark, width)
        yield notes.error_pane(state, width)
        if state.navigator.position.call is None:
            yield notes.guide_pane(state, width)
            yield notes.difference_pane(state, width)
            yield notes.why_pane(state, width) if state.view.asks_why else None
            yield notes.answers_pane(state, width)
            yield notes.overlay_pane(state, width)
            yield (
                None if state.view.asks_why or state.other_trace else notes.wrap_pane(state, width)
            )

    def _facts(self, width: int, *, crowded: bool) -> list[Pane]:
        state, calls = self.state, self.state.session.analysis.calls
        router, plan = router_pane(state, width, brief=crowded), plan_pane(state, width)
        rest = [notes.breakpoints_pane(state), *([] if state.overlay else [legend_pane(state)])]
        if calls:
            return [router, state_pane(state.navigator, calls, width), plan, *rest]
        return [plan, router, *rest] if crowded else [router, plan, *rest]

    def _stacked(
        self, panes: Iterable[Pane], column: int, height: int, *, events: bool = False
    ) -> list[Line]:
        lines: list[Line] = [[]] * (height >= _SPACIOUS)
        for pane in panes:
            self._add(lines, pane, column, height)
        if events and (room := height - len(lines) - 1) > 2:
            self._add(lines, events_pane(self.state.navigator, room), column, height)
        return (lines + [[]] * height)[:height]

    def _add(self, lines: list[Line], pane: Pane, column: int, height: int) -> None:
        room = min(height - len(lines) - 1, len(pane.lines))
        if room < max(pane.least, 1):
            return
        rule = "─" * (self._room - len(pane.title) - 1)
        lines.append(
            cut_to(
                [(printable(pane.title), pane.style | BOLD), (rule and f" {rule}", Colour.FAINT)],
                self._room,
            )
        )
        start = max(pane.focus + 1 - room, 0)
        for y, hop in enumerate(pane.hops[start : start + room], len(lines)):
            self._hops[column, y] = hop
        lines += (cut_to(line, self._room) for line in pane.lines[start : start + room])
        if pane.more and room < len(pane.lines):
            lines[-1] = cut_to([(pane.more, Colour.MUTED)], self._room)
        lines += [[]] * (height >= _SPACIOUS)

    def on_click(self, event: events.Click) -> None:
        if hop := self._hops.get((event.x // self._pitch, event.y)):
            self.post_message(self.Clicked(hop))
