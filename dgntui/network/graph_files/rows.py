"""Reads a graph from rows of cells: an edge list, an adjacency matrix or an adjacency list."""

import csv
import re
from typing import NamedTuple

from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.spelling import parse_name, plain
from dgntui.network.graph_files.draft import Draft

_NUMBER = re.compile(r"[+-]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][+-]?[0-9]+)?")
_ZERO = re.compile(r"[+-]?0*[.,]?0*([eE][+-]?[0-9]+)?")
_WHOLE = re.compile(r"([0-9]+)\.0+")
_END = "(source|src|from|start|target|dst|dest|destination|to|end)(_?(node|router|id))?"
_COLUMN = re.compile(f"{_END}|(node|router|vertex|id)_?[12ab]")
_EDGE_LISTS = (".edges", ".edgelist")
_EITHER = "end its name in .edges or .matrix"


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_rows(text: str, suffix: str, draft: Draft, notify: Notify) -> None:
    """Read the rows as what the file's extension says, or else as what their shape says."""
    rows = _rows_in(text)
    if not rows:
        return
    if suffix == ".adjlist":
        for _, (start, *ends) in rows:
            draft.router(start)
            for end in filter(None, ends):
                draft.link(start, end)
    elif suffix not in _EDGE_LISTS and (matrix := _as_matrix(rows, suffix == ".matrix")):
        _read_matrix(*matrix, draft)
    elif suffix == ".matrix":
        raise InputError("a matrix needs as many numbers in each row as it has rows")
    else:
        _read_edges(_without_heading(rows, notify), draft, is_sure=suffix in _EDGE_LISTS)


def _rows_in(text: str) -> list[_Row]:
    """Split text into rows of cells, less comments, blank rows and empty columns at the sides."""
    lines = {
        number: re.split(r"\s#\s", line)[0]
        for number, line in enumerate(text.split("\n"), 1)
        if line.strip(' \t,;"\xa0') and not re.match(r"\s*(#(?![0-9]+[\s,;]+#)|%|//|sep=.$)", line)
    }
    delimiter = _delimiter(list(lines.values())[-50:])
    rows = []
    for number, line in lines.items():
        if delimiter == " ":
            line = " ".join(line.split())
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"line {number}: {error}") from None
        rows.append(_Row(number, [cell if cell.isalnum() else _tidy(cell) for cell in cells]))
    for side in (0, -1):
        while rows and all(len(cells) > 1 and not cells[side] for _, cells in rows):
            for _, cells in rows:
                del cells[side]
    return rows


def _tidy(cell: str) -> str:
    """Strip a cell, and undo a spreadsheet's writing of 3 as 3.0."""
    whole = _WHOLE.fullmatch(cell := plain(cell))
    return whole[1] if whole else cell


def _delimiter(lines: list[str]) -> str:
    """Choose what parts the cells. In ``0,0 0,2`` it is the space, and the commas are in names."""
    for sign in "\t;|,":
        if 2 * sum(sign in line.strip(" ") for line in lines) > len(lines):
            is_spaced = all(re.match(r"\s*[0-9,]*[0-9] +[0-9]", line) for line in lines)
            return " " if is_spaced else sign
    return " "


def _as_matrix(rows: list[_Row], is_sure: bool) -> tuple[list[str], list[list[str]]] | None:
    """Give the names and the entries if the rows are a matrix, with or without headings."""
    first, *rest = table = [cells for _, cells in rows]
    size, widths = len(rest), set(map(len, rest))
    if widths == {size + 1} and [row[0] for row in rest] == first[-size:]:
        names, table = first[-size:], [row[1:] for row in rest]
        is_sure = is_sure or not first[0]
    elif widths == {size} == {len(first)} and size > 2 and not _is_header(first):
        names, table = first, rest
        if len(set(names)) < size or (size == 3 and not is_sure and _are_numbers(first)):
            return None
    elif widths == {size + 1} == {len(first)}:
        names = list(map(str, range(size + 1)))
    else:
        return None
    values = {cell for row in table for cell in row}
    if not _are_numbers(list(values - {""})):
        return None
    if is_sure or len(table) > 3 or (len(table) == 3 and values <= {"0", "1", ""}):
        return names, table
    is_symmetric = table == [list(column) for column in zip(*table, strict=True)]
    has_no_loop = all(_ZERO.fullmatch(row[n]) for n, row in enumerate(table))
    if len(table) == 3 and (is_symmetric or has_no_loop):
        raise InputError(f"it could be a matrix, or three links with weights; {_EITHER}")
    return None


def _are_numbers(cells: list[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def _read_matrix(names: list[str], table: list[list[str]], draft: Draft) -> None:
    if len(set(names)) < len(names):
        raise InputError("two rows of the matrix have one name")
    values = {cell for row in table for cell in row}
    if any(cell.startswith("-") and not _ZERO.fullmatch(cell) for cell in values):
        raise InputError("a negative entry could be a link or none; write 1 for a link, else 0")
    linking = {cell for cell in values if not _ZERO.fullmatch(cell)}
    draft.has_weights = any(float(cell.replace(",", ".")) != 1 for cell in linking)
    for name in names:
        draft.router(name)
    for start, row in zip(names, table, strict=True):
        for end, cell in zip(names, row, strict=True):
            if cell in linking:
                draft.link(start, end, one_way=True)


def _is_header(cells: list[str]) -> bool:
    return sum(bool(_COLUMN.fullmatch(parse_name(cell))) for cell in cells) >= 2


def _without_heading(rows: list[_Row], notify: Notify) -> list[_Row]:
    """Drop an edge list's header or its line of counts. Refuse one that could be a link."""
    (line, first), *rest = rows
    ids = {cell for _, cells in rest for cell in cells[:2]}
    if _is_header(first) and ids.isdisjoint(first[:2]):
        if not _is_header(first[:2]):
            raise InputError(f"line {line}: a link's two ends must be the first two columns")
        return rest
    if _is_header(first):
        raise InputError(f"line {line} could be a header or a link; {_drop_or_move(first)}")
    if not rest:
        return rows
    is_counts = len(first) <= 3 and all(c.isdecimal() and len(c) < 10 for c in first)
    if is_counts and (
        len(first) == 1 or (int(first[-1]) == len(rest) and int(first[0]) >= len(ids))
    ):
        if len(first) == len(rest[0].cells):
            raise InputError(f"line {line} could be counts or a link; {_drop_or_move(first)}")
        notify(f"line {line} is taken for counts, and only routers with a link are read")
        return rest
    if _are_numbers(list(ids)) and not any(map(_NUMBER.fullmatch, first)):
        notify(f"line {line} is taken for a header")
        return rest
    return rows


def _drop_or_move(cells: list[str]) -> str:
    return f"put # before {quoted(' '.join(cells))}, or move it down if it is a link"


def _read_edges(rows: list[_Row], draft: Draft, *, is_sure: bool) -> None:
    """Read a link from each row's first two cells. Further cells must look like weights."""
    width = len(rows[0].cells) if rows else 0
    for line, cells in rows:
        if len(cells) < 2 or not (cells[0] and cells[1]):
            raise InputError(
                f"line {line}: {quoted(' '.join(cells))} is not a link; write two routers, like 0 1"
            )
        rest = [cell for cell in cells[2:] if cell not in ("", "{}")]
        is_weight = not rest or (len(rest) == 1 and re.match(r"[+-]?\.?[0-9]", rest[0]))
        is_attributes = bool(rest) and rest[0].startswith("{")
        if not (is_sure or is_attributes or (is_weight and (len(cells) == width or "{}" in cells))):
            raise InputError(
                f"line {line} has {len(cells)} cells, so this could be an edge list, a list of "
                "neighbours or an uneven matrix; end its name in .edges, .adjlist or .matrix"
            )
        if rest:
            draft.has_weights = True
        draft.link(cells[0], cells[1])
