"""Splits the text of an edge list, a matrix or a list of neighbours into rows of cells."""

import csv
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from dgntui.inputs.errors import InputError
from dgntui.inputs.spelling import plain

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"([0-9]+)\.0+")
_NO_ROW = re.compile(r"\s*(#(?![0-9]+[\s,;]+#)|%|//|```|sep=.$)")
"""How a comment begins, or Excel's line that names the delimiter. ``#1 #2`` is a link."""
_REMARK = re.compile(r"\s#\s")
_SCIENTIFIC = re.compile(r"[0-9](\.[0-9]+)?[eE]\+0[0-9]")
_ARROW = re.compile(r"<?[-=]{1,3}>|--+|→|↔|\s[-–—]\s")
_BRACKETED = re.compile(r'"[^"]*"|(\([^()"]*\)|\{.*)')
"""A tuple or a dict as Python writes it, unless it is in quotes. Its commas part no cells."""
_PLAIN = re.compile(r"[0-9a-zA-Z ]*")
_SAMPLE = 50


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells)


def are_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def rows_in(text: str) -> list[Row]:
    """Split text into rows of cells, less comments, blank rows and empty columns."""
    lines = {
        number: _REMARK.split(line)[0]
        for number, line in enumerate(unicodedata.normalize("NFC", text).split("\n"), 1)
        if line.strip(' \t,;"\xa0') and not _NO_ROW.match(line)
    }
    sample = [_BRACKETED.sub("x", line).rstrip("; ") for line in list(lines.values())[-_SAMPLE:]]
    delimiter = _delimiter(sample)
    if delimiter == " " and all(len(_ARROW.findall(line)) == 1 for line in sample):
        lines = {n: _ARROW.sub(" ", line).rstrip("; ") for n, line in lines.items()}
    rows = [Row(n, _cells_of(line, delimiter, n)) for n, line in lines.items()]
    if all(all(cells) for _, cells in rows):
        return rows
    used = {column for _, cells in rows for column, cell in enumerate(cells) if cell}
    kept = (Row(n, [c for column, c in enumerate(cells) if column in used]) for n, cells in rows)
    return [row for row in kept if any(row.cells)]


def _delimiter(lines: list[str]) -> str:
    """Choose what parts the cells. In ``0,0 0,2`` it is the space, and the commas are in names."""
    for sign in "\t;|,":
        if 2 * sum(sign in line.strip(" ") for line in lines) > len(lines):
            is_spaced = all(re.match(r"\s*[0-9,]*[0-9] +[0-9]", line) for line in lines)
            return " " if is_spaced else sign
    return " "


def _cells_of(line: str, delimiter: str, number: int) -> list[str]:
    """Split one line, keeping whole what is in quotes or in brackets."""
    if delimiter == " " and _PLAIN.fullmatch(line):  # the usual case, made quick
        return line.split()
    if line.count('"') % 2:
        raise InputError(f"line {number} has a quote that is not closed; keep a cell to one line")
    if delimiter == " ":
        line = " ".join(line.split())
    if "(" in line or "{" in line:
        line = _BRACKETED.sub(lambda found: _protected(found, delimiter), line)
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"line {number}: {error}") from None
    return [_tidy(cell.replace("\1", delimiter)) for cell in cells]


def _protected(found: re.Match[str], delimiter: str) -> str:
    """Put a control character in place of each delimiter that is in brackets."""
    return found[0].replace(delimiter, "\1") if found[1] else found[0]


def _tidy(cell: str) -> str:
    """Strip a cell, and undo the writing of 3 as 3.0, or as NumPy's 3.000e+00."""
    if cell.isascii() and cell.isalnum():
        return cell
    cell = plain(cell)
    if _SCIENTIFIC.fullmatch(cell):
        cell = str(float(cell))
    whole = _WHOLE.fullmatch(cell)
    return whole[1] if whole else cell
