"""Lines of styled text, and the Line API widget that shows them."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

from rich.cells import cell_len
from rich.segment import Segment
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dgntui.network.errors import printable
from dgntui.tui.cell_styles import Colour, StyleTable

if TYPE_CHECKING:
    from dgntui.tui.view_state import ViewState

Span = tuple[str, int]
"""Text, which is never read as markup, and its style."""
Line = list[Span]


def length(line: Line) -> int:
    return sum(cell_len(text) for text, _ in line)


def wrapped(text: str, width: int, style: int = Colour.TEXT) -> list[Line]:
    lines = textwrap.wrap(printable(text), max(width, 1), break_on_hyphens=False)
    return [[(line, style)] for line in lines]


class LineWidget(Widget):
    """Draws the ViewState. Only the lines that have changed are painted again."""

    ALLOW_SELECT = False

    def __init__(self, view: "ViewState") -> None:
        super().__init__()
        self.view = view
        self._lines: Sequence[Line] = ()
        self._style_table: StyleTable = view.style_table

    def lines(self, width: int, height: int) -> Sequence[Line]:
        raise NotImplementedError

    def draw(self) -> None:
        width, height = self.size
        if not width or not height:
            return
        earlier, self._lines = self._lines, self.lines(width, height)
        if self._style_table is not self.view.style_table or len(earlier) != len(self._lines):
            self._style_table = self.view.style_table
            self.refresh()
        elif changed := [y for y, line in enumerate(self._lines) if line != earlier[y]]:
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def on_resize(self) -> None:
        self.draw()

    def render_line(self, y: int) -> Strip:
        line, rich_style = (
            self._lines[y] if y < len(self._lines) else [],
            self._style_table.rich_style,
        )
        strip = Strip([Segment(text, rich_style(style)) for text, style in line])
        return strip.adjust_cell_length(self.size.width, rich_style(Colour.TEXT))
