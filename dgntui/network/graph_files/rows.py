"""Reads a graph from rows of cells: an edge list, an adjacency list or an adjacency matrix.

Almost any text can be taken for such a list, so whatever is not plainly one is refused.
"""

import csv
import re
import unicodedata
from collections.abc import Iterable
from io import StringIO
from typing import NamedTuple

from dgntui.inputs.errors import InputError, Notify, counted, quoted
from dgntui.inputs.spelling import parse_name, plain
from dgntui.network.graph_files.draft import WEIGHTS, Draft, check_entries

_EDGE_LISTS = (".edges", ".edgelist", ".el", ".ncol", ".mtx")
SUFFIXES = ("", ".txt", ".csv", ".tsv", ".tab", ".dat", ".adjlist", ".matrix", *_EDGE_LISTS)
"""Another extension may be that of a format which only looks like rows, such as TGF."""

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

_END = "(source|src|from|start|target|dst|dest|destination|to|end)(_?(node|router|id))?"
_COLUMN = re.compile(f"{_END}|(node|router|vertex|id)_?[12ab]")
_WEIGHT = re.compile(r"[+-]?\.?[0-9]")
"""How a weight begins. A unit may follow, as in ``5ms``."""
_ID = re.compile(r"(?=.*[^\W_])[^(){}\[\]]*(\([^(){}\[\]]*\)[^(){}\[\]]*)*(?<![:;,])")
"""An id has a letter or a digit, closes its brackets, and does not end in a separator."""

_ZERO = re.compile(r"[+-]?0*[.,]?0*([eE][+-]?[0-9]+)?")


class Row(NamedTuple):
    line: int
    cells: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.cells)


def read_rows(text: str, suffix: str, draft: Draft, notify: Notify) -> None:
    """Read the rows as what the file's extension says, or else as what their shape says."""
    rows = _rows_in(text)
    if not rows:
        return
    if suffix == ".adjlist" or _lists_neighbours(rows):
        _read_neighbours(rows, draft)
        return
    if suffix not in _EDGE_LISTS and not _is_header(rows[0].cells):
        square = _matrix_in(rows)
        has_empty_corner = not rows[0].cells[0] and 2 < len(rows[0].cells) == len(rows[-1].cells)
        is_sure = suffix == ".matrix" or has_empty_corner
        if square and (is_sure or _is_meant(square)):
            _read_matrix(square, draft)
            return
        if is_sure:
            raise _flaw_in(rows)
    _read_links(rows, draft, notify, is_sure=suffix in _EDGE_LISTS)


# Splitting text into rows of cells


def _rows_in(text: str) -> list[Row]:
    """Split text into rows of cells, less comments, blank rows and empty columns."""
    lines: dict[int, str] = {}
    for number, whole_line in enumerate(StringIO(unicodedata.normalize("NFC", text)), 1):
        line = whole_line.removesuffix("\n")
        if line.strip(' \t,;"\xa0') and not _NO_ROW.match(line):
            lines[number] = _REMARK.split(line)[0] if "#" in line else line
            check_entries(len(lines), "rows")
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


def _are_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


# Lists of links, and lists of each router's neighbours


def _is_header(cells: list[str]) -> bool:
    """Say whether two of these cells are the usual names for the ends of a link."""
    return sum(bool(_COLUMN.fullmatch(parse_name(cell))) for cell in cells) >= 2


def _lists_neighbours(rows: list[Row]) -> bool:
    """Say whether each row begins with a router and a colon, as in ``0: 1 3``."""
    return all(row.cells[0].endswith(":") for row in rows)


def _read_neighbours(rows: list[Row], draft: Draft) -> None:
    """Read a router from each row's first cell, and its neighbours from the others."""
    for row in rows:
        start = _id(row.cells[0].removesuffix(":"), row)
        draft.router(start)
        for end in filter(None, row.cells[1:]):
            draft.link(start, _id(end, row))


def _read_links(rows: list[Row], draft: Draft, notify: Notify, *, is_sure: bool) -> None:
    """Read a link from each row's first two cells.

    Args:
        is_sure: Whether the file's name says that it is an edge list.
    """
    rows = _with_the_ends_first(rows)
    links = _without_heading(rows, notify)
    has_header = len(links) < len(rows) and not _are_numbers(rows[0].cells)
    if links and not (is_sure or has_header):
        _refuse_another_reading(links)
    for row in links:
        if len(row.cells) < 2 or not all(row.cells[:2]):
            raise InputError(
                f"line {row.line}: {quoted(row.text)} is not a link; write two routers, like 0 1"
            )
        rest = [cell for cell in row.cells[2:] if cell not in ("", "{}")]
        fits = len(row.cells) <= len(rows[0].cells) if has_header else _are_weights(rest)
        if not fits:
            raise InputError(
                f"line {row.line}: {quoted(row.text)} has more than two routers and their weights; "
                "put quotes round a name that has spaces, or give each column a heading"
            )
        if rest:
            draft.has_weights = True
        draft.link(_id(row.cells[0], row), _id(row.cells[1], row))


def _with_the_ends_first(rows: list[Row]) -> list[Row]:
    """Move the two columns that a header names as a link's ends to the front of each row."""
    header = rows[0]
    ends = [n for n, cell in enumerate(header.cells) if _COLUMN.fullmatch(parse_name(cell))]
    if len(ends) < 2 or ends == [0, 1]:
        return rows
    if len(ends) > 2 or any(len(row.cells) != len(header.cells) for row in rows):
        raise _unclear_columns(header)
    order = ends + [n for n in range(len(header.cells)) if n not in ends]
    return [Row(line, [cells[n] for n in order]) for line, cells in rows]


def _unclear_columns(header: Row) -> InputError:
    return InputError(
        f"line {header.line}: it is not clear which columns are a link's ends; "
        "head just two of them source and target"
    )


def _are_weights(cells: list[str]) -> bool:
    """Say whether the cells after a link's ends are numbers, or NetworkX's dict of attributes."""
    return all(_WEIGHT.match(cell) or cell.startswith("{") for cell in cells)


def _id(cell: str, row: Row) -> str:
    """Return a cell that can be a router's id, and refuse one that is part of something else."""
    if cell.isalnum() or _ID.fullmatch(cell):
        return cell
    raise InputError(f"line {row.line}: {quoted(cell)} is not a router; write a link like 0 1")


def _refuse_another_reading(rows: list[Row]) -> None:
    """Refuse rows that could as well be lists of neighbours, or a matrix that is not square."""
    widths = {len(row.cells) - row.cells[-1].startswith("{") for row in rows}
    if widths <= {1, 2}:
        return
    is_plain = widths == {3} and all(_are_weights(row.cells[2:3]) for row in rows)
    if is_plain and not _could_list_neighbours(rows) and not _could_be_bits(rows):
        return
    row = next(row for row in rows if len(row.cells) > 2)
    raise InputError(
        f"line {row.line} has {len(row.cells)} cells, so this could be an edge list, a list of "
        "neighbours or an uneven matrix; end its name in .edges, .adjlist or .matrix"
    )


def _could_list_neighbours(rows: list[Row]) -> bool:
    """Say whether each row has a first router of its own, and then other whole numbers."""
    has_own_routers = len({row.cells[0] for row in rows}) == len(rows)
    return has_own_routers and all(
        "".join(cells).isdecimal() and len(set(cells)) == len(cells) for _, cells in rows
    )


def _could_be_bits(rows: list[Row]) -> bool:
    """Say whether the ends of all the links are only 0 and 1, as the entries of a matrix are."""
    return {cell for row in rows for cell in row.cells[:2]} <= {"0", "1"}


def _without_heading(rows: list[Row], notify: Notify) -> list[Row]:
    """Drop an edge list's header or its line of counts. Refuse one that could be a link."""
    first, *rest = rows
    ids = {cell for row in rest for cell in row.cells[:2]}
    is_apart = ids.isdisjoint(first.cells[:2])
    if _is_header(first.cells) and is_apart:
        return rest
    if not rest:
        return rows
    if _could_be_counts(first.cells, rest, ids):
        if len(first.cells) == len(rest[0].cells):
            raise _two_readings(first, "counts")
        notify(f"line {first.line} is taken for counts, and only routers with a link are read")
        return rest
    if is_apart and _is_unlike(first, rest):
        if not WEIGHTS.issuperset(map(parse_name, first.cells[2:])):
            raise _unclear_columns(first)
        notify(f"line {first.line} is taken for a header")
        return rest
    if _is_header(first.cells) or (is_apart and len(first.cells) > 1):
        raise _two_readings(first, "counts" if _are_numbers(first.cells) else "a header")
    return rows


def _could_be_counts(cells: list[str], rest: list[Row], ids: set[str]) -> bool:
    """Say whether a first row could give the number of routers, and perhaps of links."""
    if len(cells) > 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    links = len({frozenset(row.cells[:2]) for row in rest})
    counts_links = int(cells[-1]) in (len(rest), links, 2 * links)
    return len(cells) == 1 or (counts_links and int(cells[0]) >= len(ids))


def _is_unlike(first: Row, rest: list[Row]) -> bool:
    """Say whether a first row has only words, and one of them over a column of numbers."""
    if len(first.cells) < 2 or any(_are_numbers([cell]) for cell in first.cells):
        return False
    columns = zip(first.cells, *(row.cells for row in rest), strict=False)
    return any(_are_numbers(column[1:]) and not _are_weights([column[0]]) for column in columns)


def _two_readings(row: Row, what: str) -> InputError:
    return InputError(
        f"line {row.line} could be {what} or a link; "
        f"put # before {quoted(row.text)}, or move it down if it is a link"
    )


# Adjacency matrices, with or without headings


class _Matrix(NamedTuple):
    names: list[str]
    rows: list[Row]
    """Without their headings."""
    has_headings: bool

    @property
    def values(self) -> set[str]:
        return {cell for row in self.rows for cell in row.cells}


def _matrix_in(rows: list[Row]) -> _Matrix | None:
    """Part the rows into names and entries if they have the shape of a matrix."""
    (_, first), *rest = rows
    size, widths = len(rest), {len(row.cells) for row in rest}
    has_corner = len(first) == size or not _are_numbers(first[:1])
    if has_corner and widths == {size + 1} and [row.cells[0] for row in rest] == first[-size:]:
        return _Matrix(first[-size:], [Row(line, cells[1:]) for line, cells in rest], True)
    if not first[0] and not _are_numbers(first[1:]):
        return None  # it has a corner, so it is meant for that shape
    if widths == {size} == {len(first)} and size > 2 and len(set(first)) == size:
        return _Matrix(first, rest, not _are_numbers(first))
    if widths == {size + 1} == {len(first)}:
        return _Matrix(list(map(str, range(size + 1))), rows, False)
    return None


def _is_meant(matrix: _Matrix) -> bool:
    """Say whether rows that have the shape of a matrix are one, and are not a few links.

    Raises:
        InputError: If they could be either.
    """
    cells = [row.cells for row in matrix.rows]
    numbers = sum(not cell or _are_numbers([cell]) for row in cells[:20] for cell in row[:20])
    if 4 * numbers <= 3 * min(len(cells), 20) ** 2:
        return False
    if len(cells) != 3:
        return len(cells) > 3 or (matrix.has_headings and not matrix.values - {"0", "1"})
    if matrix.values <= {"0", "1", ""}:
        return True
    is_symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    if is_symmetric or all(_ZERO.fullmatch(row[n]) for n, row in enumerate(cells)):
        raise InputError(
            "it could be a matrix, or links with weights; end its name in .edges or .matrix"
        )
    return False


def _flaw_in(rows: list[Row]) -> InputError:
    """Say where rows that are meant for a matrix first depart from its shape."""
    first, *rest = rows
    has_headings = not _are_numbers(first.cells)
    for row in rest:
        if len(row.cells) != len(rest[-1].cells):
            return InputError(
                f"line {row.line} has {counted(len(row.cells), 'cell')} and line {rest[-1].line} "
                f"has {len(rest[-1].cells)}; the rows of a matrix must be as long as each other"
            )
    if has_headings and rest and not first.cells[0]:
        for heading, row in zip(first.cells[1:], rest, strict=False):
            if row.cells[0] != heading:
                return InputError(
                    f"line {row.line} begins with {quoted(row.cells[0])}, where the matrix's "
                    f"columns have {quoted(heading)}; give both the same headings, in one order"
                )
    return InputError(
        f"it has {counted(len(rows), 'row')} and {counted(len(rows[-1].cells), 'column')}, "
        "and a matrix must be square; put # before any line that is not part of it"
    )


def _read_matrix(matrix: _Matrix, draft: Draft) -> None:
    names, values = matrix.names, matrix.values
    if len(set(names)) < len(names):
        raise InputError("the matrix repeats a heading, or its first cell is not a number")
    # With blanks, a matrix's first row could not be told from its headings.
    if wrong := {cell for cell in values if not _are_numbers([cell])}:
        line, cell = next((n, cell) for n, cells in matrix.rows for cell in cells if cell in wrong)
        what = quoted(cell) if cell else "an empty cell"
        raise InputError(f"line {line} of the matrix has {what}; write 1 for a link, else 0")
    if any(cell.startswith("-") and not _ZERO.fullmatch(cell) for cell in values):
        raise InputError("a negative entry could be a link or none; write 1 for a link, else 0")
    linking = {cell for cell in values if not _ZERO.fullmatch(cell)}
    draft.has_weights = any(float(cell.replace(",", ".")) != 1 for cell in linking)
    for name in names:
        draft.router(name)
    for start, row in zip(names, matrix.rows, strict=True):
        for end, cell in zip(names, row.cells, strict=True):
            if cell in linking:
                draft.link(start, end, one_way=True)
