"""A table for LaTeX's booktabs package. Whatever a cell holds stays text."""

import unicodedata
from collections.abc import Iterable, Sequence
from string import ascii_letters
from typing import TextIO

from dgntui.console.page import Cell
from dgntui.inputs.errors import printable

_SPECIAL = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*-'"},  # they would join what stands beside them
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


class TexPage:
    """Writes a table as LaTeX, and notes as LaTeX comments."""

    plus_minus = "±"

    def __init__(self, file: TextIO) -> None:
        self._file = file

    def note(self, text: str) -> None:
        self._file.write(f"% {ascii(text)[1:-1]}\n")

    def table(self, headings: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
        """Write a tabular. A heading that begins with < has its column on the left."""
        sides = "".join("l" if heading.startswith("<") else "r" for heading in headings)
        names = [heading.removeprefix("<").replace("\n", " ") for heading in headings]
        head = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule", _line(names), r"\midrule"]
        lines = [*head, *map(_line, rows), r"\bottomrule", r"\end{tabular}"]
        self._file.writelines(f"{line}\n" for line in lines)


def _line(cells: Iterable[Cell]) -> str:
    return " & ".join("".join(map(_escaped, printable(cell))) for cell in cells) + r" \\"


def _escaped(sign: str) -> str:
    """Write one character for LaTeX.

    A character that pdfLaTeX's fonts lack would stop it, and so is written by its number.
    """
    if sign in _SPECIAL or sign.isascii():
        return _SPECIAL.get(sign, sign)
    parts = unicodedata.normalize("NFD", sign)
    if parts[0] in ascii_letters and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return f"{{[}}U+{ord(sign):04X}{{]}}"
