"""What a pane is."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui.broadcast.trace import Hop
from dgntui.tui.inks import Colour
from dgntui.tui.sheet import Line


class Pane(NamedTuple):
    title: str
    lines: Sequence[Line]
    least: int = 1
    """With room for fewer lines than this, it is left out."""
    focus: int = 0
    """The line to keep in view if it has to be cut."""
    hops: Sequence[Hop] = ()
    """For each line, where a click on it goes."""
    is_prose: bool = False
    """If so, a cut has to be marked."""
    ink: int = Colour.ACCENT


def plain(text: str, ink: int = Colour.TEXT) -> Line:
    return [(text, ink)]
