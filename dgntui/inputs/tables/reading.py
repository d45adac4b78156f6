"""Reads a table from text or a workbook, which may have titles, empty rows and further columns.

This module finds the header and the rows under it. What the cells mean is left to the caller.
"""

import csv
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from dgntui.inputs.errors import InputError, Notify, blame, quoted, within
from dgntui.inputs.limits import MAX_TABLE_BYTES
from dgntui.inputs.spelling import parse_name, plain
from dgntui.inputs.tables.workbooks import UNCALCULATED, NoValue, is_workbook, sheets
from dgntui.inputs.text import STANDARD_STREAM, decode, read_bytes

DELIMITERS = ",;\t|"
LINES_ABOVE_THE_HEADER = 100
_MISSING = ("", "na", "nan", "n/a", "<na>", "null", "none")


@dataclass(frozen=True)
class TableKind:
    """The columns by which a kind of table is known."""

    noun: str
    """For messages, such as "a cases table"."""
    needed: Sequence[Sequence[str]]
    """The header has at least one name from each of these groups."""
    read: Sequence[str]
    """Every column that will be read, none of which may appear twice."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    prefixes: tuple[str, ...] = ()
    """A column whose name begins with one of these is read too."""

    def reads(self, name: str) -> bool:
        return name in self.read or name.startswith(self.prefixes)

    def names(self, cells: Iterable[str]) -> list[str]:
        """Turn a header's cells into the usual names of its columns, less any empty at the end."""
        names = [self.aliases.get(name, name) for name in map(parse_name, cells)]
        while names and not names[-1]:
            names.pop()
        return names


class Table(NamedTuple):
    """A table whose header has been found: the names of its columns, and the rows under them."""

    file: str
    """The file's name for messages, with the sheet's if it is a workbook."""
    line: int
    """The header's line or row, from 1."""
    names: list[str]
    """The columns, in lower case and with underscores. One without a name has ""."""
    delimiter: str
    """Empty for a workbook."""
    rows: Iterator[tuple[int, list[str]]]
    """Each row that is not empty, with its line. It may have more or fewer cells than `names`.

    A workbook's cell may be a `NoValue`, to be refused in a column that is read.
    """

    def place(self, line: int, column: str | int | None = None) -> str:
        """Say where a row or a cell is, for a message."""
        row = f"{self.file}, {'line' if self.delimiter else 'row'} {line}"
        return row if column is None else f"{row}, column {column}"

    def refusal(self, line: int, column: str, cell: NoValue) -> InputError:
        """Return the error for a cell that has no value, with its place and the remedy."""
        remedy = "correct it, or clear it"
        if cell == UNCALCULATED:
            remedy = "open the workbook in a spreadsheet, and save it again"
        return InputError(f"{self.place(line, column)}: the cell holds {cell}; {remedy}")


class NoHeaderError(InputError):
    """No line names all the columns that the table needs."""

    lacks_one_column = False
    """Whether some line has all the needed columns but one."""


def read_table(
    path: Path,
    kind: TableKind,
    notify: Notify,
    *,
    encoding: str | None = None,
    limit: int = MAX_TABLE_BYTES,
) -> Table:
    """Read a table from a file of at most `limit` bytes, or from standard input for ``-``.

    Its content and not its name tells whether it is a workbook.
    """
    file = "standard input" if path == STANDARD_STREAM else str(path)
    data = read_bytes(path, limit)
    if is_workbook(data):
        if encoding is not None:
            notify(f"{file}: --encoding has no effect on a workbook")
        return _workbook_table(data, file, kind, notify, limit)
    with blame(file):
        text = decode(data, within(file, notify), encoding)
    return text_table(text, file, kind)


def is_missing(cell: str) -> bool:
    """Return whether a cell is empty, or holds what R, pandas or a database writes for that."""
    return plain(cell).lower() in _MISSING


def text_table(text: str, file: str, kind: TableKind) -> Table:
    """Find the header and the delimiter of a table in text, and return the table."""
    csv.field_size_limit(max(len(text) + 2, csv.field_size_limit()))
    top = islice(io.StringIO(text[: 1 << 20]), LINES_ABOVE_THE_HEADER)
    readings = (
        (number, delimiter, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        for number, line in enumerate(top, 1)
        for delimiter in DELIMITERS
    )
    with blame(file):
        line, delimiter, names = find_header(readings, kind, "line")
    lines = text.split("\n")[line:]
    rows = split_rows(lines, range(line + 1, line + 1 + len(lines)), delimiter, f"{file}, ")
    return Table(file, line, names, delimiter, _filled(rows, names, kind))


def _workbook_table(data: bytes, file: str, kind: TableKind, notify: Notify, limit: int) -> Table:
    """Return the table on the first sheet that has the header, and give notice of any others."""
    tables, refusals, near_misses = {}, [], []
    with blame(file):
        for sheet, cells in sheets(data, limit):
            rows = enumerate(cells, 1)
            top = ((number, "", row) for number, row in islice(rows, LINES_ABOVE_THE_HEADER))
            try:
                line, _, names = find_header(top, kind, "row")
            except NoHeaderError as error:
                refusals.append(f"sheet {quoted(sheet)}: {error}")
                if error.lacks_one_column:
                    near_misses.append(refusals[-1])
                continue
            place = f"{file}, sheet {quoted(sheet)}"
            tables[sheet] = Table(place, line, names, "", _filled(rows, names, kind))
        if not tables:
            best_first = [*near_misses, *refusals, "the workbook has no visible sheet"]
            raise InputError(best_first[0])
    first, *others = tables
    if others:
        notify(f"{file}: sheet {quoted(first)} is read, and not {', '.join(map(quoted, others))}")
    return tables[first]


def find_header(
    readings: Iterable[tuple[int, str, list[str]]], kind: TableKind, unit: str
) -> tuple[int, str, list[str]]:
    """Find the first line that has the needed columns, and return its number, delimiter and names.

    Each of the `readings` is a line's number, a delimiter, and the cells into which that splits it.
    `unit` is "line" or "row", for messages.
    """
    hint, lacks_one_column = f"no {unit} names the columns", False
    for number, delimiter, cells in readings:
        names = kind.names(cells)
        missing = [group for group in kind.needed if not any(name in names for name in group)]
        if len(missing) == 1 and len(kind.needed) > 1:
            hint = f"{unit} {number} has no column {' or '.join(map(quoted, missing[0]))}"
            lacks_one_column = True
        if missing:
            continue
        if twice := [name for name in names if kind.reads(name) and names.count(name) > 1]:
            raise InputError(f"{unit} {number} has the column {quoted(twice[0])} twice")
        return number, delimiter, names
    *most, last = (" or ".join(group) for group in kind.needed)
    wanted = f"{', '.join(most)} and {last}" if most else last
    error = NoHeaderError(f"{hint}; {kind.noun} needs a header with {wanted}")
    error.lacks_one_column = lacks_one_column
    raise error


def split_rows(
    lines: Sequence[str], numbers: Sequence[int], delimiter: str, place: str = ""
) -> Iterator[tuple[int, list[str]]]:
    """Yield the cells of each row, with the number of the line where it begins.

    `numbers` has a number for each of the lines, and `place` goes before it in a message.
    """
    csv.field_size_limit(max(sum(map(len, lines)) + len(lines) + 2, csv.field_size_limit()))
    # The reader gets a mark after the last line. If a cell swallows it, a quote was left open.
    marked = (f"{line}\n" for line in [*lines, "\0"])
    reader = csv.reader(marked, delimiter=delimiter, skipinitialspace=True)
    start = 0
    for cells in reader:
        if reader.line_num <= len(lines):
            yield numbers[start], cells
        elif cells != ["\0"]:
            raise InputError(f"{place}line {numbers[start]}: a quote opens here and never closes")
        start = reader.line_num


def _filled(
    rows: Iterable[tuple[int, list[str]]], names: list[str], kind: TableKind
) -> Iterator[tuple[int, list[str]]]:
    """Drop the rows that are empty, and the header where joined files repeat it."""
    for line, cells in rows:
        # A first cell of digits settles it, which matters in a table of a million rows.
        if (cells and cells[0].isdecimal()) or (
            any(map(plain, cells)) and not _repeats(cells, names, kind)
        ):
            yield line, cells


def _repeats(cells: list[str], names: list[str], kind: TableKind) -> bool:
    """Return whether a row is the header over again."""
    return not any(map(str.isdecimal, cells)) and kind.names(cells) == names
