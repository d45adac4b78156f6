"""The bottom line: the main keys, or a short remark."""

from collections.abc import Sequence

from rich.cells import cell_len

from dgntui.network.errors import printable
from dgntui.tui.inks import BOLD, Colour, on
from dgntui.tui.keys import HINTS
from dgntui.tui.sheet import Line, Sheet, length
from dgntui.tui.stage import Remark

_ALWAYS = ("help", "quit")


def fits_the_bar(remark: Remark, width: int) -> bool:
    """A longer remark goes to the sidebar."""
    return cell_len(printable(remark.text)) < width


class Hints(Sheet):
    def lines(self, width: int, height: int) -> Sequence[Line]:
        remark = self.stage.remark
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
        return [[(text, ink | on(Colour.PANEL)) for text, ink in line]]

    def _hint(self, name: str) -> Line:
        word = "pause" if name == "play" and self.stage.playing else name.replace("_", " ")
        return [(f" {self.stage.keys[name]}", Colour.ACCENT | BOLD), (f" {word} ", Colour.MUTED)]
