"""Lines of inked text, and the Line API widget that shows them."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dgntui.network.errors import printable
from dgntui.tui.inks import Colour, Inks

if TYPE_CHECKING:
    from dgntui.tui.stage import Stage

Span = tuple[str, int]
"""Text, which is never read as markup, and its ink."""
Line = list[Span]


def length(line: Line) -> int:
    return sum(cell_len(text) for text, _ in line)


def wrapped(text: str, width: int, ink: int = Colour.TEXT) -> list[Line]:
    lines = textwrap.wrap(printable(text), max(width, 1), break_on_hyphens=False)
    return [[(line, ink)] for line in lines]


class Sheet(Widget):
    """Draws the Stage. Only the lines that have changed are painted again."""

    ALLOW_SELECT = False

    def __init__(self, stage: "Stage") -> None:
        super().__init__()
        self.stage = stage
        self._lines: Sequence[Line] = ()
        self._inks: Inks = stage.inks

    def lines(self, width: int, height: int) -> Sequence[Line]:
        raise NotImplementedError

    def draw(self) -> None:
        width, height = self.size
        if not width or not height:
            return
        earlier, self._lines = self._lines, self.lines(width, height)
        if self._inks is not self.stage.inks or len(earlier) != len(self._lines):
            self._inks = self.stage.inks
            self.refresh()
        elif changed := [y for y, line in enumerate(self._lines) if line != earlier[y]]:
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def on_resize(self) -> None:
        self.draw()

    def render_line(self, y: int) -> Strip:
        line, style = self._lines[y] if y < len(self._lines) else [], self._inks.style
        strip = Strip([Segment(text, style(ink)) for text, ink in line])
        return strip.adjust_cell_length(self.size.width, style(Colour.TEXT))
