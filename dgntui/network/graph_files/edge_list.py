"""Reads a graph from a list of links, or from a list of each router's neighbours.

Almost any text can be taken for such a list, so whatever is not plainly one is refused.
"""

import re

from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.spelling import parse_name
from dgntui.network.graph_files.cells import Row, are_numbers
from dgntui.network.graph_files.draft import WEIGHTS, Draft

_END = "(source|src|from|start|target|dst|dest|destination|to|end)(_?(node|router|id))?"
_COLUMN = re.compile(f"{_END}|(node|router|vertex|id)_?[12ab]")
_WEIGHT = re.compile(r"[+-]?\.?[0-9]")
"""How a weight begins. A unit may follow, as in ``5ms``."""
_ID = re.compile(r"(?=.*[^\W_])[^(){}\[\]]*(\([^(){}\[\]]*\)[^(){}\[\]]*)*(?<![:;,])")
"""An id has a letter or a digit, closes its brackets, and does not end in a separator."""


def is_header(cells: list[str]) -> bool:
    """Say whether two of these cells are the usual names for the ends of a link."""
    return sum(bool(_COLUMN.fullmatch(parse_name(cell))) for cell in cells) >= 2


def lists_neighbours(rows: list[Row]) -> bool:
    """Say whether each row begins with a router and a colon, as in ``0: 1 3``."""
    return all(row.cells[0].endswith(":") for row in rows)


def read_neighbours(rows: list[Row], draft: Draft) -> None:
    """Read a router from each row's first cell, and its neighbours from the others."""
    for row in rows:
        start = _id(row.cells[0].removesuffix(":"), row)
        draft.router(start)
        for end in filter(None, row.cells[1:]):
            draft.link(start, _id(end, row))


def read_links(rows: list[Row], draft: Draft, notify: Notify, *, is_sure: bool) -> None:
    """Read a link from each row's first two cells.

    Args:
        is_sure: Whether the file's name says that it is an edge list.
    """
    rows = _with_the_ends_first(rows)
    links = _without_heading(rows, notify)
    has_header = len(links) < len(rows) and not are_numbers(rows[0].cells)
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
    if is_header(first.cells) and is_apart:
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
    if is_header(first.cells) or (is_apart and len(first.cells) > 1):
        raise _two_readings(first, "counts" if are_numbers(first.cells) else "a header")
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
    if len(first.cells) < 2 or any(are_numbers([cell]) for cell in first.cells):
        return False
    columns = zip(first.cells, *(row.cells for row in rest), strict=False)
    return any(are_numbers(column[1:]) and not _are_weights([column[0]]) for column in columns)


def _two_readings(row: Row, what: str) -> InputError:
    return InputError(
        f"line {row.line} could be {what} or a link; "
        f"put # before {quoted(row.text)}, or move it down if it is a link"
    )
