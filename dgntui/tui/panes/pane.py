"""What a pane is."""

from collections.abc import Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

from dgntui.engine.trace import Hop
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line


class Rank(IntEnum):
    """Where room is short, it goes to lines in this order."""

    ASKED = auto()
    """What the user has opened, and errors."""
    URGENT = auto()
    """What to do next, what has failed, and why a packet is on its way."""
    LEGEND = auto()
    USEFUL = auto()
    DETAIL = auto()
    SPARE = auto()


class Part(NamedTuple):
    """Lines that are shown together or not at all."""

    rank: Rank
    lines: Sequence[Line]


class Pane(NamedTuple):
    title: str
    lines: Sequence[Line]
    least: int = 1
    """With room for fewer lines than this, it is left out."""
    focus: int = 0
    """The line to keep in view if it has to be cut."""
    hops: Sequence[Hop | None] = ()
    """For each line, where a click on it goes."""
    more: str = ""
    """What to write in its last line if it is cut short."""
    style: int = Colour.ACCENT
    rank: Rank = Rank.ASKED
    parts: Sequence[Part] = ()
    """If it has any, it is not cut short, but loses those that matter least."""


def in_parts(title: str, parts: Iterable[Part]) -> Pane:
    kept = [part for part in parts if part.lines]
    return Pane(title, [line for part in kept for line in part.lines], parts=kept)


def plain(text: str, style: int = Colour.TEXT) -> Line:
    return [(text, style)]


def fitted(panes: Sequence[Pane], height: int, gap: int) -> list[Pane]:
    """The panes in their order, each with the lines that there is room for under its title."""
    wanted = sorted(
        (part.rank, index, number, part.lines)
        for index, pane in enumerate(panes)
        for number, part in enumerate(pane.parts or [Part(pane.rank, pane.lines)])
        if part.lines
    )
    given: dict[int, dict[int, Sequence[Line]]] = {}
    left, shown = height + gap, list(panes)  # the last pane needs no gap
    for rank, index, number, lines in wanted:
        pane, room = panes[index], left - (0 if index in given else 1 + gap)
        if len(lines) > room and not pane.parts and room >= max(pane.least, 1 + bool(pane.more)):
            shown[index] = _cut(pane, room)
            given[index] = {0: shown[index].lines}
            break
        if len(lines) <= room:
            given.setdefault(index, {})[number] = lines
            left = room - len(lines)
        elif rank == Rank.LEGEND:
            break
    return [
        shown[index]._replace(lines=[line for n in sorted(parts) for line in parts[n]])
        for index, parts in sorted(given.items())
    ]


def _cut(pane: Pane, room: int) -> Pane:
    start = max(pane.focus + 1 - room, 0)
    lines = list(pane.lines[start : start + room])
    if pane.more:
        lines[-1] = plain(pane.more, Colour.MUTED)
    return pane._replace(lines=lines, hops=pane.hops[start : start + room])
