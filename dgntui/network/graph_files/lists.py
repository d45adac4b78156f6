"""Reads a graph from a list of links, or from a list of each router's neighbours."""

import re
from collections import Counter
from itertools import pairwise

from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.spelling import parse_name
from dgntui.inputs.tables.workbooks import NoValue
from dgntui.network.graph_files.cells import (
    Row,
    are_numbers,
    columns_of_ends,
    is_header,
    two_readings,
)
from dgntui.network.graph_files.draft import WEIGHTS, Draft

_WEIGHT = re.compile(r"[+-]?\.?[0-9]")
"""How a weight begins. A unit may follow, as in ``5ms``."""
_ID = re.compile(r"(?=.*[^\W_])(?!\[)([^(){}\[\]]|\([^(){}\[\]]*\)|\[[^{}\[\]=]*\])*+(?<![:;,])")
"""An id has a letter or a digit, closes its brackets, and does not end in a separator."""


def read_neighbours(rows: list[Row], draft: Draft) -> None:
    """Read a router from each row's first cell, and its neighbours from the others."""
    for row in rows:
        start = _id(row.cells[0].removesuffix(":"), row)
        draft.router(start)
        for end in filter(None, row.cells[1:]):
            draft.link(start, _id(end, row))


def check_neighbours(
    rows: list[Row], notify: Notify, *, is_spaced: bool, is_by_networkx: bool
) -> None:
    """Refuse lists of neighbours that begin with counts, or whose names were cut in pieces.

    A piece of a name has no row of its own. NetworkX gives every router just one.
    """
    first, *rest = rows
    if len(first.cells) <= 2 and not is_by_networkx:
        others = {cell for row in rest for cell in row.cells}
        is_apart = len(first.cells) == 1 or not others.issuperset(first.cells[1:])
        has_another_row = any(row.cells[0] == first.cells[0] for row in rest)
        if first.cells[0] == str(len(others)) and (is_apart or has_another_row):
            raise two_readings(first, "counts")
    heads = Counter(row.cells[0].removesuffix(":") for row in rows)
    strays = [cell for row in rows for cell in row.cells[1:] if cell not in heads and cell]
    advice = "put quotes round a name that has spaces"
    if is_by_networkx and len(heads) < len(rows):
        raise InputError(f"{quoted(heads.most_common(1)[0][0])} begins two rows; {advice}")
    could_be_cut = strays and is_spaced and not are_numbers([*heads, *strays])
    if (strays and is_by_networkx) or (could_be_cut and _has_cut_names(rows, heads)):
        raise InputError(f"{quoted(strays[0])} has no row, so it may be part of a name; {advice}")
    if could_be_cut:
        notify(f"{quoted(strays[0])} is taken for a router; {advice}")


def _has_cut_names(rows: list[Row], heads: Counter[str]) -> bool:
    """Say whether one word begins several lists, or is never without the word after it."""
    if len(heads) < len(rows) and any(len(row.cells) > 2 for row in rows):
        return True
    words = {head for head in heads if head.isalpha() and len(head) > 1}
    if not words:
        return False
    uses = Counter(cell for row in rows for cell in row.cells)
    pairs = Counter(pair for row in rows for pair in pairwise(row.cells))
    return any(
        head in words and tail not in heads and 1 < count == uses[head] == uses[tail]
        for (head, tail), count in pairs.items()
    )


def read_links(rows: list[Row], draft: Draft, notify: Notify, *, is_spaced: bool) -> None:
    """Read a link from each row's first two cells, or from those that a header names."""
    rows = _with_the_ends_first(rows)
    links = _without_heading(rows, notify)
    has_header = len(links) < len(rows) and not are_numbers(rows[0].cells)
    if not has_header:
        _tell_of_other_readings(links, notify, is_spaced=is_spaced)
    for row in links:
        if len(row.cells) < 2 or not all(row.cells[:2]):
            raise InputError(
                f"line {row.line}: {quoted(row.text)} is not a link; write two routers, like 0 1"
            )
        rest = list(filter(None, row.cells[2:]))
        fits = len(row.cells) <= len(rows[0].cells) if has_header else _are_weights(rest)
        if not fits:
            raise InputError(
                f"line {row.line}: {quoted(row.text)} has more than two routers and their weights; "
                "put quotes round a name that has spaces, or give each column a heading"
            )
        if rest and rest != ["{}"]:
            draft.has_weights = True
        draft.link(_id(row.cells[0], row), _id(row.cells[1], row))


def _with_the_ends_first(rows: list[Row]) -> list[Row]:
    """Move the two columns that a header names as a link's ends to the front of each row."""
    header = rows[0]
    ends = columns_of_ends(header.cells)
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
    return all(map(_WEIGHT.match, cells)) or (len(cells) == 1 and cells[0].startswith("{"))


def _id(cell: str, row: Row) -> str:
    """Return a cell that can be a router's id, and refuse one that is part of something else."""
    if isinstance(cell, NoValue):
        raise InputError(f"line {row.line} has a cell that holds {cell}; write the router's name")
    if cell.isalnum() or _ID.fullmatch(cell):
        return cell
    raise InputError(f"line {row.line}: {quoted(cell)} is not a router; write a link like 0 1")


def _tell_of_other_readings(rows: list[Row], notify: Notify, *, is_spaced: bool) -> None:
    """Give notice if what is taken for weights could be routers, or the ends of their names."""
    widths = {len(row.cells) for row in rows}
    if is_spaced and len(widths) > 1:
        row = next(row for row in rows if len(row.cells) == max(widths))
        notify(
            f"line {row.line} has more cells than others, which are taken for weights; "
            "put quotes round a name that has spaces"
        )
    is_star = all(row.cells[1:2] == rows[0].cells[1:2] for row in rows)
    if is_spaced and is_star and widths == {3} and rows[0].cells[2].isdecimal():
        notify(
            f"{quoted(rows[0].cells[1])} is taken for a router that is in every link; "
            "put quotes round a name that has spaces"
        )
    is_numbered = all(row.cells[0] == str(n) for n, row in enumerate(rows))
    if not is_spaced and is_numbered and min(widths, default=0) > 2:
        notify(
            "the first column is taken for routers; if it only numbers the rows, "
            "head the ends of the links source and target"
        )


def are_plainly_links(rows: list[Row]) -> bool:
    """Say whether rows could be neither lists of neighbours, nor a matrix that is not square."""
    first, *rest = rows
    if is_header(first.cells) or (rest and _is_unlike(first, rest)):
        return True
    if rest and _could_be_counts(first.cells, rest):
        rows = rest
    widths = {len(row.cells) - row.cells[-1].startswith("{") for row in rows}
    if max(widths) <= 2:
        return True
    is_plain = widths == {3} and all(_are_weights(row.cells[2:3]) for row in rows)
    return is_plain and not _could_list_neighbours(rows) and not _could_be_bits(rows)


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
    if _could_be_counts(first.cells, rest):
        if len(first.cells) == len(rest[0].cells):
            raise two_readings(first, "counts")
        notify(f"line {first.line} is taken for counts, and only routers with a link are read")
        return rest
    if _has_both_counts(first, rest):
        if len(first.cells) != len(rest[-1].cells):
            raise InputError(
                f"line {first.line} seems to count the routers and the links; "
                "put # before each line that is not a link"
            )
        notify(f"line {first.line} is taken for a link; put # before it if it has counts")
    if is_apart and _is_unlike(first, rest):
        if not WEIGHTS.issuperset(map(parse_name, first.cells[2:])):
            raise _unclear_columns(first)
        notify(f"line {first.line} is taken for a header")
        return rest
    if is_header(first.cells) or (is_apart and len(first.cells) > 1):
        raise two_readings(first, "counts" if are_numbers(first.cells) else "a header")
    return rows


def _could_be_counts(cells: list[str], rest: list[Row]) -> bool:
    """Say whether a first row could give the number of routers, and perhaps of links."""
    if len(cells) > 3 or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    ids = {cell for row in rest for cell in row.cells[:2]}
    links = len({frozenset(row.cells[:2]) for row in rest})
    counts_links = int(cells[-1]) in (len(rest), links, 2 * links)
    return len(cells) == 1 or (counts_links and int(cells[0]) >= len(ids))


def _has_both_counts(first: Row, rest: list[Row]) -> bool:
    """Say whether a row counts, in any order, the later rows that are alike and their routers."""
    if not "".join(first.cells).isdecimal():
        return False
    links = [row.cells[:2] for row in rest if len(row.cells) == len(rest[-1].cells)]
    counts = Counter([str(len(links)), str(len({end for link in links for end in link}))])
    return counts <= Counter(first.cells)


def _is_unlike(first: Row, rest: list[Row]) -> bool:
    """Say whether a first row has only words, and one of them over a column of numbers."""
    if len(first.cells) < 2 or any(are_numbers([cell]) for cell in first.cells):
        return False
    columns = zip(first.cells, *(row.cells for row in rest), strict=False)
    return any(are_numbers(column[1:]) and not _are_weights([column[0]]) for column in columns)
