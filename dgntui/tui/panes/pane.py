"""A pane of the sidebar: a title and some lines, drawn in a given number of rows."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui.engine.trace import Hop
from dgntui.inputs.errors import printable
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.line_widget import Line, cut_to


class Pane(NamedTuple):
    """A title and the lines under it."""

    title: str
    lines: Sequence[Line]
    hops: Sequence[Hop | None] = ()
    """For each line, where a click on it goes."""
    style: int = Colour.ACCENT

    @property
    def height(self) -> int:
        """The rows that the title and all the lines need."""
        return 1 + len(self.lines)

    def drawn(self, width: int, height: int) -> list[Line]:
        """Draw the pane in exactly so many rows. Text that is cut short ends in an ellipsis."""
        heading: Line = [(printable(self.title), self.style | BOLD)]
        if rule := "─" * (width - len(self.title) - 1):
            heading.append((f" {rule}", Colour.FAINT))
        lines = [heading, *self.lines][:height]
        if 0 < height < self.height:
            lines[-1] = [*lines[-1], ("…", Colour.MUTED)]
        return [cut_to(line, width) for line in lines] + [[]] * (height - len(lines))


def plain(text: str, style: int = Colour.TEXT) -> Line:
    """Return a line of text in one style."""
    return [(text, style)]
