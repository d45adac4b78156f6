"""The sidebar: panes in one or two columns, each in a place that no step changes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from textual import events
from textual.message import Message

from dgntui.engine.trace import Hop
from dgntui.tui.app_state import AppState
from dgntui.tui.bars import fits_the_bar
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line, LineWidget, cut_to, length
from dgntui.tui.panes import notes
from dgntui.tui.panes.code import algorithm_pane, source_panes, state_pane
from dgntui.tui.panes.events import events_pane
from dgntui.tui.panes.legend import legend_pane
from dgntui.tui.panes.notes import task_pane
from dgntui.tui.panes.pane import Pane
from dgntui.tui.panes.plan import plan_pane
from dgntui.tui.panes.router import router_pane

_TWO_COLUMNS = 52
_TALL, _USUAL, _SHORT = 30, 20, 12
"""Heights of the sidebar at which its places change. In a tall one, blank rows part the panes."""
_HEADER_ROWS = 3
"""The top of the Router pane, which nothing covers: its title, the ports' letters and the bits."""
_LEAST_PLAN = 5


class Place(NamedTuple):
    """Rows that are kept for one pane, whatever it has to say."""

    rows: int
    """Its title is one of them."""
    make: Callable[[AppState, int, int], Pane]
    """Makes the pane, given the width and the number of lines under the title."""


def _places(state: AppState, height: int, *, is_split: bool) -> list[list[Place]]:
    """Divide each column among the panes. This depends on the size and the scenario alone."""
    analysis, is_tall = state.session.analysis, height >= _TALL
    has_own_state = bool(analysis.calls) and not analysis.strategy.is_ours
    if is_tall:
        router = 14 if is_split and analysis.calls else 10
        legend = 8 if is_split or height >= _TALL + 6 else 6
        held = 6 if analysis.calls else 0
    elif height >= _USUAL:
        is_crowded = (has_own_state and not is_split) or state.guide or analysis.scenario.question
        router = 8
        legend = 3 if is_crowded else 5
        held = 4 if has_own_state else 0
    else:
        router = 7 if height >= _SHORT else 4
        legend = 3 if height - router - 3 > _LEAST_PLAN else 0
        held = 0
    beside: list[Place] = []
    if is_split:
        rows = height // 2 if analysis.calls else 0
        beside = [Place(rows, state_pane), Place(height - rows, events_pane)]
        held = 0
    spare = height - router - held - legend
    listed = spare - 12 if spare >= 17 and not is_split else 0
    first = [
        Place(router, router_pane),
        Place(held, state_pane),
        Place(spare - listed, plan_pane),
        Place(legend, legend_pane),
        Place(listed, events_pane),
    ]
    return [[place for place in column if place.rows] for column in (first, beside) if column]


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
        """Draw again if the grid has drawn by itself, as it does when it slides or is resized."""
        if self._drawn is not self.state.view.drawn:
            self.draw()

    def lines(self, width: int, height: int) -> Sequence[Line]:
        self._hops.clear()
        self._drawn = self.state.view.drawn
        self._pitch = self._room = width
        if self.state.navigator.position.call is not None:
            return self._with_source(width, height)
        is_split = width >= _TWO_COLUMNS
        if is_split:
            self._pitch = (width + 1) // 2
            self._room = self._pitch - 2
        columns = _places(self.state, height, is_split=is_split)
        if not is_split:
            opened = self._opened(height - _HEADER_ROWS)
            if opened and self.state.guide:  # its next instruction must stay in view
                task = task_pane(self.state, width)
                opened = [task, *self._opened(height - _HEADER_ROWS - task.height)]
            return self._column(0, columns[0], opened, height)
        opened = self._opened(height)
        first = self._column(0, columns[0], [], height)
        return _side_by_side(first, self._column(1, columns[1], opened, height), self._pitch)

    def _opened(self, height: int) -> list[Pane]:
        """List what the user has opened, and any error. These cover other panes."""
        state, width = self.state, self._room
        panes: list[Pane | None] = []
        if state.remark and not fits_the_bar(state.remark, self.screen.size.width):
            panes.append(notes.remark_pane(state.remark, width))
        panes.append(notes.error_pane(state, width))
        if state.navigator.position.call is None:
            room = height - sum(pane.height for pane in panes if pane)
            panes.append(algorithm_pane(state, width, room - 1))
            if state.view.asks_why:
                panes.append(notes.why_pane(state, width))
            panes += [notes.difference_pane(state, width), notes.overlay_pane(state, width)]
        elif state.view.asks_why:
            panes.append(notes.why_pane(state, width))
        return [pane for pane in panes if pane]

    def _column(
        self, column: int, places: list[Place], opened: list[Pane], height: int
    ) -> list[Line]:
        """Draw a column. Opened panes cover as many whole places as they need, and move none."""
        gap, width = 1 if height >= _TALL else 0, self._room
        needed = sum(pane.height + gap for pane in opened)
        kept = 1 if column == 0 else 0  # the Router pane
        if opened and kept:
            rows = max(min(places[0].rows, height - needed), _HEADER_ROWS)
            places = [places[0]._replace(rows=rows), *places[1:]]
        lines: list[Line] = []
        for index, place in enumerate(places):
            if index >= kept and needed > 0:
                needed -= place.rows
                stop = height - sum(later.rows for later in places[index + 1 :])
                if needed <= 0 or stop == height:
                    lines += _stacked(opened, width, stop - len(lines), gap)
                continue
            pane = place.make(self.state, width, place.rows - 1 - gap)
            for y, hop in enumerate(pane.hops, len(lines) + 1):
                self._hops[column, y] = hop
            lines += pane.drawn(width, place.rows - gap) + [[]] * gap
        return lines

    def _with_source(self, width: int, height: int) -> list[Line]:
        """Draw a program's source, under a Router pane that is folded into two columns."""
        gap, half = 1 if height >= _TALL else 0, width // 2
        router = router_pane(self.state, half - 1, 6)
        _, *body = router.drawn(half - 1, 7)
        folded = _side_by_side(body[:3], body[3:], half)
        if height < _SHORT:
            folded = [cut_to(line, width) for line in body[:2]]
        panes = [router._replace(lines=folded), *self._opened(height)]
        room = height - sum(pane.height + gap for pane in panes)
        return _stacked([*panes, *source_panes(self.state, width, room, gap)], width, height, gap)

    def on_click(self, event: events.Click) -> None:
        if hop := self._hops.get((event.x // self._pitch, event.y)):
            self.post_message(self.Clicked(hop))


def _stacked(panes: list[Pane], width: int, height: int, gap: int) -> list[Line]:
    """Draw panes one under another in so many rows. The last ones are cut or left out."""
    lines: list[Line] = []
    for pane in panes:
        if pane.lines and (room := height - len(lines)) > 1:
            lines += pane.drawn(width, min(pane.height, room)) + [[]] * gap
    return (lines + [[]] * height)[:height]


def _side_by_side(left: list[Line], right: list[Line], pitch: int) -> list[Line]:
    pairs = zip(left, right, strict=True)
    return [[*a, (" " * (pitch - length(a)), Colour.TEXT), *b] for a, b in pairs]
