"""``--ascii``: a filter on everything that is painted, Textual's own borders included."""

from rich.cells import cell_len
from rich.segment import Segment
from textual.color import Color
from textual.filter import LineFilter

_STAND_INS = {
    ".": "·…",
    ":": "░╎",
    "~": "╌",
    "-": "─▔┄",
    "=": "━↔",
    "|": "│┃▏▕▊▎┆",
    "+": "┌┐└┘┬├╭╮╰╯≈▅",
    "#": "═║■█▇",
    "*": "•▪▆",
    "@": "●",
    "o": "○",
    "?": "◇≠",
    "&": "◆",
    "/": "╳╱",
    "\\": "╲",
    "X": "✕",
    ";": "↵",
    ">": "→▶",
    "<": "←◀",
    "^": "↑↗↖▲◥◤",
    "v": "↓↙↘▼◣◢",
    "%": "↕",
    "}": "⇒",
    "{": "⇐",
    "A": "⇑⇗⇖",
    "V": "⇓⇙⇘",
    "_": "▂",
    ",": "▃",
    " ": "▁▄▀▌▐▍▋▉\u00a0",
}
_TABLE = {ord(glyph): stand_in for stand_in, glyphs in _STAND_INS.items() for glyph in glyphs}


def to_ascii(text: str) -> str:
    """Replace text with ASCII that fills the same number of cells."""
    if (text := text.translate(_TABLE)).isascii():
        return text
    return "".join(c if c.isascii() else "?" * cell_len(c) for c in text)


class AsciiFilter(LineFilter):
    def apply(self, segments: list[Segment], background: Color) -> list[Segment]:
        return [Segment(to_ascii(text), style, control) for text, style, control in segments]
