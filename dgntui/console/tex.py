"""A table for LaTeX's booktabs package. Whatever a cell holds stays text."""

import unicodedata
from collections.abc import Iterable, Sequence
from itertools import groupby, product, zip_longest
from string import ascii_letters
from typing import TextIO

from rich.text import Text

from dgntui.console.page import DIGIT_SPACE, Cell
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
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    DIGIT_SPACE: r"\hphantom{0}",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))

_TEXT_WIDTH = 345
"""The width of the text of a plain article, in points."""
_SIZES = {r"\normalsize": (1.0, 10), r"\small": (0.925, 8), r"\footnotesize": (0.85, 6)}
"""For each size of type: its width beside the normal one, and the points between two columns."""
_MOST_ROWS = 34
"""So many lines fit on an article's page, with room for a title and a note."""
_WIDTHS = {
    " ": 3.4,
    **dict.fromkeys(".,:;!'[]|il", 2.8),
    "±": 7.8,
    **dict.fromkeys("()-fjrstI", 4.0),
    **dict.fromkeys(f"0123456789/acegoz_{DIGIT_SPACE}", 5.0),
    **dict.fromkeys("bdhknpquvxy", 5.6),
    **dict.fromkeys("MW", 10.3),
}
"""The most that a character takes in 10 pt Computer Modern, in points. Others take 8.4 at most."""


class TexPage:
    """Writes a table as LaTeX that needs only booktabs, and fits the page of a plain article."""

    plus_minus = "±"
    at_least = "≥"
    at_most = "≤"

    def __init__(self, file: TextIO, notify: Notify) -> None:
        self._file, self._notify = file, notify

    def table(
        self,
        headings: Sequence[str],
        rows: Iterable[Sequence[Cell]],
        *,
        keys: int = 1,
        spans: Sequence[str] = (),
        sections: Sequence[str] = (),
        title: str = "",
        note: str = "",
    ) -> None:
        """Write a table, in several parts if it is too wide or too long for a page.

        A heading that begins with < has its column on the left, and a heading may have several
        lines. Each part repeats the headings and the first `keys` columns.

        Args:
            spans: For each column, a heading above its own, which its neighbours may share.
            sections: For each row, a heading that it shares with its neighbours.
        """
        cells = list(rows)
        spans = spans or [""] * len(headings)
        sections = sections or [""] * len(cells)
        names = [list(map(printable, each.removeprefix("<").split("\n"))) for each in headings]
        natural = [
            max(map(_width, [*name, *(str(row[column]) for row in cells)]))
            for column, name in enumerate(names)
        ]
        for span, columns in _runs(spans, range(len(spans))):
            for column in columns:
                natural[column] = max(natural[column], _width(span) / len(columns))
        sizes = {size: [gap + scale * w for w in natural] for size, (scale, gap) in _SIZES.items()}
        # Of the sizes that fit, take the largest that needs the fewest parts.
        size = min(
            sizes, key=lambda s: (_overflows(sizes[s], keys), len(_bands(sizes[s], keys, spans)))
        )
        bands = _bands(sizes[size], keys, spans)
        if _overflows(sizes[size], keys):
            self._notify("the table may be wider than an article's text; shorten its longest names")
        parts = list(product(bands, _pages(sections)))
        if len(parts) > 1:
            self._notify(f"the table is set in {len(parts)} parts, so that each fits on a page")
        lines = ["% Needs the booktabs package."]
        for number, (band, some) in enumerate(parts, 1):
            sides = "".join("l" if headings[column].startswith("<") else "r" for column in band)
            heading = title if len(parts) == 1 else f"{title} (part {number} of {len(parts)})"
            lines += [r"\par\noindent\begin{minipage}{\linewidth}\centering"]
            if heading:
                lines += [rf"\textbf{{{_text(heading.strip())}}}\par\smallskip"]
            lines += [
                rf"{size}\setlength{{\tabcolsep}}{{{_SIZES[size][1] // 2}pt}}",
                rf"\begin{{tabular}}{{{sides}}}",
                r"\toprule",
                *_span_lines([spans[column] for column in band]),
                *_heading_lines([names[c] for c in band], [spans[c] for c in band]),
                r"\midrule",
            ]
            for section, own in _runs(sections, some):
                if section:
                    gap = r"\addlinespace" if own[0] != some[0] else ""
                    lines += [
                        rf"{gap}\multicolumn{{{len(band)}}}{{l}}{{\textit{{{_text(section)}}}}} \\"
                    ]
                lines += [_line(cells[row][column] for column in band) for row in own]
            lines += [r"\bottomrule", r"\end{tabular}"]
            if note:
                lines += [rf"\par\smallskip{{\footnotesize {_text(note)}\par}}"]
            lines += [r"\end{minipage}\par\medskip"]
        self._file.writelines(f"{line}\n" for line in lines)


def _runs(headings: Sequence[str], places: Iterable[int]) -> list[tuple[str, list[int]]]:
    """Gather the neighbouring columns or rows that share a heading."""
    return [(heading, list(run)) for heading, run in groupby(places, headings.__getitem__)]


def _span_lines(spans: Sequence[str]) -> list[str]:
    """Write the line of shared headings and the rules under them, if there are any."""
    cells, rules = [], []
    for span, columns in _runs(spans, range(len(spans))):
        cells.append(rf"\multicolumn{{{len(columns)}}}{{c}}{{{_text(span)}}}")
        if span:
            rules.append(rf"\cmidrule(lr){{{columns[0] + 1}-{columns[-1] + 1}}}")
    return [" & ".join(cells) + r" \\", "".join(rules)] if rules else []


def _heading_lines(names: Sequence[Sequence[str]], spans: Sequence[str]) -> list[str]:
    """Write the columns' own headings, with those under a span in the middle of their columns."""
    lines = []
    for texts in zip_longest(*names, fillvalue=""):
        cells = [
            rf"\multicolumn{{1}}{{c}}{{{_text(text)}}}" if span else _text(text)
            for text, span in zip(texts, spans, strict=True)
        ]
        lines.append(" & ".join(cells) + r" \\")
    return lines


def _pages(sections: Sequence[str]) -> list[list[int]]:
    """Share the rows out among parts that fit a page, and keep a section whole if it fits one."""
    pages: list[list[int]] = []
    room = 0
    for section, rows in _runs(sections, range(len(sections))):
        for first in range(0, len(rows), _MOST_ROWS):
            some = rows[first : first + _MOST_ROWS]
            lines = len(some) + bool(section)
            if lines > room:
                pages.append([])
                room = _MOST_ROWS
            pages[-1] += some
            room -= lines
    return pages


def _bands(widths: Sequence[float], keys: int, spans: Sequence[str]) -> list[list[int]]:
    """Share the columns out among parts that fit the text, and keep a span whole if it fits one.

    Each part begins with the key columns.
    """
    room = _TEXT_WIDTH - sum(widths[:keys])
    bands: list[list[int]] = [[]]
    for span, columns in _runs(spans, range(keys, len(widths))):
        is_whole = span and sum(widths[each] for each in columns) <= room
        for some in [columns] if is_whole else [[each] for each in columns]:
            if bands[-1] and sum(widths[each] for each in bands[-1] + some) > room:
                bands.append([])
            bands[-1] += some
    return [[*range(keys), *band] for band in bands]


def _overflows(widths: Sequence[float], keys: int) -> bool:
    """Say whether the key columns and one other are already wider than the text."""
    return sum(widths[:keys]) + max(widths[keys:], default=0) > _TEXT_WIDTH


def _width(text: str) -> float:
    """Estimate how many points wide some text is when set, erring on the wide side."""
    return sum(55 if "U+" in _escaped(sign) else _WIDTHS.get(sign, 8.4) for sign in text)


def _line(cells: Iterable[Cell]) -> str:
    return " & ".join(map(_cell, cells)) + r" \\"


def _cell(cell: Cell) -> str:
    is_bold = isinstance(cell, Text) and "bold" in str(cell.style)
    return rf"\textbf{{{_text(str(cell))}}}" if is_bold else _text(str(cell))


def _text(text: str) -> str:
    shown = DIGIT_SPACE.join(map(printable, text.split(DIGIT_SPACE)))
    return "".join(map(_escaped, shown))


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
