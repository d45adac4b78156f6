"""Lines of styled text, and the Line API widget that shows them."""

import textwrap
from collections.abc import Sequence
from functools import lru_cache

from rich.cells import cell_len, chop_cells, set_cell_size
from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region
from textual.strip import Strip
from textual.widget import Widget

from dgntui.inputs.errors import printable
from dgntui.tui.app_state import AppState
from dgntui.tui.ascii import AsciiFilter
from dgntui.tui.cell_styles import Colour, StyleTable

Span = tuple[str, int]
"""Text, which is never read as markup, and its style."""
Line = list[Span]


def length(line: Line) -> int:
    """Return how many cells of the terminal a line fills."""
    text = "".join([text for text, _ in line])
    return len(text) if text.isascii() else cell_len(text)


def wrapped(text: str, width: int, style: int = Colour.TEXT) -> list[Line]:
    """Wrap text into lines of one style."""
    return [[(line, style)] for line in _wrap(text, width)]


@lru_cache(maxsize=64)  # most sentences stand for many steps
def _wrap(text: str, width: int) -> tuple[str, ...]:
    lines = textwrap.wrap(printable(text), max(width, 1), break_on_hyphens=False)
    if any(cell_len(line) > width for line in lines):  # some letters are two cells wide
        lines = [part for line in lines for part in chop_cells(line, max(width, 2))]
    return tuple(lines)


def cut_to(line: Line, width: int) -> Line:
    """Cut a line to a width.

    It then ends in an ellipsis, so that half a number is not taken for one.
    """
    if length(line) <= width:
        return line
    cut: Line = []
    for text, style in line:
        room = width - 1 - length(cut)
        cut.append((set_cell_size(text, min(room, cell_len(text))), style))
    return [*cut, ("…", Colour.MUTED)]


def folded(line: Line, skip: int, width: int) -> list[Line]:
    """Fold a line of code at spaces, without its first `skip` characters.

    Later parts are indented.
    """
    cells = [(character, style) for text, style in line for character in text][skip:]
    text = "".join(character for character, _ in cells)
    indent = min(len(text) - len(text.lstrip()) + 2, width // 2)
    lines: list[Line] = []
    while True:
        margin = indent if lines else 0
        room = max(width - margin, 1)
        if len(text) <= room:
            stop = len(text)
        else:
            space = text.rfind(" ", indent, room + 1)
            stop = space if space > 0 else room
        lines.append([(" " * margin, Colour.TEXT), *cells[:stop]])
        if text[stop : stop + 1] == " ":
            stop += 1
        cells, text = cells[stop:], text[stop:]
        if not text:
            return lines


class LineWidget(Widget):
    """The base of the widgets that draw the AppState as lines of text.

    Only the lines that have changed are painted again.
    """

    ALLOW_SELECT = False

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self._lines: Sequence[Line] = ()
        self._strips: dict[int, Strip] = {}
        """By row, each line that Textual has been given since it last changed."""
        self._filtered: dict[int, Style | None] = {}
        """Each style that has been used, as Textual's filters leave it."""
        self._width = 0
        self._style_table: StyleTable = state.appearance.style_table

    def lines(self, width: int, height: int) -> Sequence[Line]:
        """Return what the widget is to show at this size."""
        raise NotImplementedError

    def draw(self) -> None:
        """Work out the lines again, and repaint those that have changed."""
        width, height = self.size
        if not width or not height:
            return
        earlier, self._lines = self._lines, self.lines(width, height)
        look = self.state.appearance.style_table, width
        if look != (self._style_table, self._width) or len(earlier) != len(self._lines):
            self._style_table, self._width = look
            self._strips.clear()
            self._filtered.clear()
            self.refresh()
        elif changed := [y for y, line in enumerate(self._lines) if line != earlier[y]]:
            for y in changed:
                self._strips.pop(y, None)
            self.refresh(*(Region(0, y, width, 1) for y in changed))

    def on_resize(self) -> None:
        self.draw()

    def render_lines(self, crop: Region) -> list[Strip]:
        """Return some lines for Textual. These widgets need no borders or padding added by it."""
        # Ours is the only filter that changes text. `_rich_style` stands for the others.
        on_text = [each for each in self.get_line_filters() if isinstance(each, AsciiFilter)]
        for y in crop.line_range:
            if y not in self._strips:
                self._strips[y] = self.render_line(y)
                for each in on_text:
                    self._strips[y] = self._strips[y].apply_filter(each, self.background_colors[1])
        return [self._strips[y].crop(*crop.column_span) for y in crop.line_range]

    def render_line(self, y: int) -> Strip:
        """Return one line for Textual, padded and with its length given.

        Textual would measure each segment, and make a second Strip to pad them.
        """
        line = self._lines[y] if y < len(self._lines) else []
        cells, known = length(line), self._filtered
        if cells < self._width:
            line = [*line, (" " * (self._width - cells), Colour.TEXT)]
            cells = self._width
        segments = [Segment(text, known.get(n) or self._rich_style(n)) for text, n in line]
        return Strip(segments, cells)

    def _rich_style(self, style: int) -> Style | None:
        """Return a packed style as Rich's, after Textual's filters, such as that for NO_COLOR."""
        if style not in self._filtered:
            segments = [Segment(" ", self._style_table.rich_style(style))]
            for each in self.get_line_filters():
                segments = each.apply(segments, self.background_colors[1])
            self._filtered[style] = segments[0].style
        return self._filtered[style]
