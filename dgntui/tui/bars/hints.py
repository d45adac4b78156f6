"""The bottom line: the main keys, or a short remark."""

from collections.abc import Sequence

from rich.cells import cell_len

from dgntui.network.errors import printable
from dgntui.tui.cell_styles import BOLD, Colour, on
from dgntui.tui.keys import HINTS
from dgntui.tui.line_widget import Line, LineWidget, length
from dgntui.tui.view_state import Remark

_ALWAYS = ("help", "quit")


def fits_the_bar(remark: Remark, width: int) -> bool:
    """A longer remark goes to the sidebar."""
    return cell_len(printable(remark.text)) < width


class Hints(LineWidget):
    def lines(self, width: int, height: int) -> Sequence[Line]:
        remark = self.view.remark
        line: Line = []
        if remark and fits_the_bar(remark, width):
            colour = Colour.FAULT if remark.is_error else Colour.TEXT
            line = [(f" {printable(remark.text)}", colour | BOLD)]
        else:
            last = [span for name in _ALWAYS for span in self._hint(name)]
            for name in HINTS:
                if length(line + self._hint(name) + last) > width:
                    break
                line += self._hint(name)
            line += last
        line.append((" " * (width - length(line)), Colour.TEXT))
        return [[(text, style | on(Colour.PANEL)) for text, style in line]]

    def _hint(self, name: str) -> Line:
        word = "pause" if name == "play" and self.view.playing else name.replace("_", " ")
        return [(f" {self.view.keys[name]}", Colour.ACCENT | BOLD), (f" {word} ", Colour.MUTED)]
