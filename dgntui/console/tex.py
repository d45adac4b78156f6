"""A table for LaTeX's booktabs package. Whatever a cell holds stays text."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import product, zip_longest
from string import ascii_letters
from typing import TextIO

from dgntui.console.page import Cell
from dgntui.inputs.errors import Notify, printable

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

_TEXT_WIDTH = 345
"""The width of the text of a plain article, in points."""
_SIZES = {r"\normalsize": (1.0, 10), r"\small": (0.925, 8), r"\footnotesize": (0.85, 6)}
"""For each size of type: its width beside the normal one, and the points between two columns."""
_MOST_ROWS = 32
"""So many rows fit on an article's page, with room for a title and a note."""
_WIDTHS = {
    **dict.fromkeys(" .,:;!'[]|il", 3.4),
    **dict.fromkeys("()-fjrstI", 4.0),
    **dict.fromkeys("0123456789/acegoz_", 5.0),
    **dict.fromkeys("bdhknpquvxy", 5.6),
    **dict.fromkeys("MW", 10.3),
}
"""The most that a character takes in 10 pt Computer Modern, in points. Others take 8.4 at most."""


class TexPage:
    """Writes a table as LaTeX that needs only booktabs, and fits the page of a plain article."""

    plus_minus = "±"

    def __init__(self, file: TextIO, notify: Notify) -> None:
        self._file, self._notify = file, notify

    def table(
        self,
        headings: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        *,
        keys: int = 1,
        title: str = "",
        note: str = "",
    ) -> None:
        """Write a table, in several parts if it is too wide or too long for a page.

        A heading that begins with < has its column on the left, and a heading may have several
        lines. Each part repeats the headings and the first `keys` columns.
        """
        cells = [[printable(cell) for cell in row] for row in rows]
        names = [list(map(printable, each.removeprefix("<").split("\n"))) for each in headings]
        natural = [
            max(map(_width, [*name, *(row[column] for row in cells)]))
            for column, name in enumerate(names)
        ]
        sizes = {size: [gap + scale * w for w in natural] for size, (scale, gap) in _SIZES.items()}
        # Of the sizes that fit, take the largest that needs the fewest parts.
        size = min(sizes, key=lambda s: (_overflows(sizes[s], keys), len(_bands(sizes[s], keys))))
        bands = _bands(sizes[size], keys)
        if _overflows(sizes[size], keys):
            self._notify("the table may be wider than an article's text; shorten its longest names")
        parts = list(product(bands, range(0, len(cells), _MOST_ROWS)))
        if len(parts) > 1:
            self._notify(f"the table is set in {len(parts)} parts, so that each fits on a page")
        lines = ["% Needs the booktabs package."]
        for number, (band, first) in enumerate(parts, 1):
            sides = "".join("l" if headings[column].startswith("<") else "r" for column in band)
            heading = title if len(parts) == 1 else f"{title} (part {number} of {len(parts)})"
            lines += [r"\par\noindent\begin{minipage}{\linewidth}\centering"]
            if heading:
                lines += [rf"\textbf{{{_text(heading.strip())}}}\par\smallskip"]
            lines += [
                rf"{size}\setlength{{\tabcolsep}}{{{_SIZES[size][1] // 2}pt}}",
                rf"\begin{{tabular}}{{{sides}}}",
                r"\toprule",
                *map(_line, zip_longest(*(names[column] for column in band), fillvalue="")),
                r"\midrule",
                *(_line(row[c] for c in band) for row in cells[first : first + _MOST_ROWS]),
                r"\bottomrule",
                r"\end{tabular}",
            ]
            if note and number == len(parts):
                lines += [rf"\par\smallskip{{\footnotesize {_text(note)}\par}}"]
            lines += [r"\end{minipage}\par\medskip"]
        self._file.writelines(f"{line}\n" for line in lines)


def _bands(widths: Sequence[float], keys: int) -> list[list[int]]:
    """Share the columns out among parts that fit the text. Each begins with the key columns."""
    bands = [list(range(keys))]
    for column in range(keys, len(widths)):
        taken = sum(widths[each] for each in bands[-1])
        if len(bands[-1]) > keys and taken + widths[column] > _TEXT_WIDTH:
            bands.append(list(range(keys)))
        bands[-1].append(column)
    return bands


def _overflows(widths: Sequence[float], keys: int) -> bool:
    """Say whether the key columns and one other are already wider than the text."""
    return sum(widths[:keys]) + max(widths[keys:], default=0) > _TEXT_WIDTH


def _width(text: str) -> float:
    """Estimate how many points wide some text is when set, erring on the wide side."""
    return sum(55 if "U+" in _escaped(sign) else _WIDTHS.get(sign, 8.4) for sign in text)


def _line(cells: Iterable[str]) -> str:
    return " & ".join(map(_text, cells)) + r" \\"


def _text(text: str) -> str:
    return "".join(map(_escaped, printable(text)))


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
