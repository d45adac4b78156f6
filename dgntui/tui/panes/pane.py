"""What a pane is."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui.engine.trace import Hop
from dgntui.tui.cell_styles import Colour
from dgntui.tui.line_widget import Line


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


def plain(text: str, style: int = Colour.TEXT) -> Line:
    return [(text, style)]
