"""Reads Matrix Market and KONECT, and names the formats that only look like lists of links."""

import re
from collections import Counter

from dgntui.inputs.errors import InputError, Notify, counted, quoted
from dgntui.network.graph_files.cells import Row, are_numbers
from dgntui.network.graph_files.draft import Draft
from dgntui.network.graph_files.matrices import ZERO, Matrix, read_matrix

MATRIX_MARKET = re.compile(r"(?i)\s*%%?MatrixMarket\b(.*)")
KONECT = re.compile(
    r"\s*%[ \t]*(sym|asym|bip)[ \t]+(\w*(?:weighted|signed)|positive|dynamic)\b.*"
    r"(?:\n%[ \t]*([0-9]{1,9})[ \t]+([0-9]{1,9})[ \t]+([0-9]{1,9})\b)?"
)
"""Its second line may count the links, and the routers at their first and second ends."""
WAY_OUT = "a study can give any graph as a NetworkX graph"

_BANNER = re.compile(
    r"matrix (coordinate|array) (\w+) (general|symmetric|skew-symmetric|hermitian)"
)
_BEGINNINGS = {
    "DIMACS": re.compile(
        r"(?:\s*c\b.*\n)*+\s*p\s+(edges?|col|sp|max|min|asn|tw|ds|cnf)\s+[0-9]+\s"
    ),
    "SNDlib": re.compile(r"(?:\s*#.*\n)*+\s*(\?SNDlib|(META|NODES) \(\s*\n)"),
}
_KIND_OF_LINK = re.compile("[^0-9]{2,}")
_SUFFIXES = {".sif": "SIF", ".tgf": "TGF", ".metis": "METIS", ".dimacs": "DIMACS"}


def read_matrix_market(banner: str, rows: list[Row], draft: Draft, notify: Notify) -> None:
    """Read a square matrix, given the words after ``%%MatrixMarket``. Routers count from 1."""
    kind = _BANNER.fullmatch(" ".join(banner.lower().split()))
    if not kind or not rows:
        raise InputError("its first lines do not describe a matrix as Matrix Market does")
    layout, field, symmetry = kind.groups()
    sizes, *entries = rows
    height, width, *count = _whole_numbers(sizes, 2 if layout == "array" else 3)
    if height != width:
        raise InputError(f"its matrix is {height:,} by {width:,}, and a network's must be square")
    if layout == "array":
        _read_array(height, symmetry, entries, draft, notify)
        return
    _check_count(count[0], entries)
    for row in entries:
        start, end = _whole_numbers(row, 2)
        values = row.cells[2:]
        if not (0 < start <= height and 0 < end <= height and are_numbers(values)):
            raise InputError(f"line {row.line}: {quoted(row.text)} is no entry of this matrix")
        if field == "pattern" or not values or not all(map(ZERO.fullmatch, values)):
            draft.link(str(start), str(end), one_way=symmetry == "general")
            draft.has_weights |= values not in ([], ["1"])
    for number in range(1, height + 1):
        draft.router(str(number))


def _read_array(size: int, symmetry: str, entries: list[Row], draft: Draft, notify: Notify) -> None:
    """Read a matrix that is listed by columns: all of it, or its lower triangle."""
    is_general = symmetry == "general"
    gap = int(symmetry == "skew-symmetric")  # which leaves out the diagonal
    _check_count(size * size if is_general else size * (size + 1) // 2 - gap * size, entries)
    cells = [["0"] * size for _ in range(size)]
    values = (row.text for row in entries)
    for column in range(size):
        for row in range(0 if is_general else column + gap, size):
            cells[row][column] = next(values)
            if not is_general:
                cells[column][row] = cells[row][column]
    names = [str(number) for number in range(1, size + 1)]
    rows = [Row(number, row) for number, row in enumerate(cells, 1)]
    read_matrix(Matrix(names, rows, has_headings=False), draft, notify)


def read_konect(heading: re.Match[str], rows: list[Row], draft: Draft, notify: Notify) -> None:
    """Read KONECT's list of links. In a bipartite one, each side counts its routers from 1."""
    kind, weights, links, *sizes = heading.groups()
    if weights == "dynamic":
        raise InputError(f"its links come and go, so it holds no one network; {WAY_OUT}")
    sides = ("L", "R") if kind == "bip" else ("", "")
    if kind == "bip":
        notify("it is bipartite, so its routers are named L1, L2, ... and R1, R2, ...")
    if links and int(links) != len(rows):
        notify(f"it announces {counted(int(links), 'link')}, and lists {len(rows):,}")
    is_counted = bool(links)
    for row in rows:
        start, end = _whole_numbers(row, 2)
        draft.link(f"{sides[0]}{start}", f"{sides[1]}{end}", one_way=kind == "asym")
        draft.has_weights |= row.cells[2:3] not in ([], ["1"])
        is_counted = is_counted and 0 < start <= int(sizes[0]) and 0 < end <= int(sizes[1])
    if is_counted:
        for side, size in zip(sides, sizes, strict=True):
            for number in range(1, int(size) + 1):
                draft.router(f"{side}{number}")


def _are_whole(cells: list[str]) -> bool:
    return all(cell.isdecimal() and len(cell) < 19 for cell in cells)


def _whole_numbers(row: Row, count: int) -> list[int]:
    """Return a row's first cells as whole numbers."""
    cells = row.cells[:count]
    if len(cells) < count or not _are_whole(cells):
        raise InputError(f"line {row.line} should begin with {count} whole numbers")
    return list(map(int, cells))


def _check_count(count: int, entries: list[Row]) -> None:
    if len(entries) != count:
        raise InputError(
            f"its sizes call for {counted(count, 'line')} of entries, and it has {len(entries):,}"
        )


def refuse_by_beginning(text: str, suffix: str) -> None:
    """Refuse a format that has no reader, if its first lines or its extension tell it."""
    for name, beginning in _BEGINNINGS.items():
        if beginning.match(text):
            raise _no_reader(name)
    if suffix in _SUFFIXES:
        raise _no_reader(_SUFFIXES[suffix])


def refuse_by_shape(rows: list[Row]) -> None:
    """Refuse a format that has no reader, if the shape of its rows tells it."""
    if _is_metis(rows):
        raise _no_reader("METIS")
    if _is_sif(rows):
        raise _no_reader("SIF")


def _no_reader(name: str) -> InputError:
    return InputError(f"it looks like {name}, a format that is not read; {WAY_OUT}")


def _is_metis(rows: list[Row]) -> bool:
    """Say whether a row of counts is followed by a row for each router, without its number."""
    first, *rest = rows
    if not (rest and 2 <= len(first.cells) <= 4 and _are_whole(first.cells)):
        return False
    routers, links, *options = map(int, first.cells)
    code = f"{options[0] if options else 0:03}"
    if len(rest) > routers or not re.fullmatch("[01]{3}", code):
        return False
    has_sizes, has_loads, has_weights = map(int, code)
    skipped = has_sizes + has_loads * (options[1] if len(options) == 2 else 1)
    lists = [row.cells[skipped :: 1 + has_weights] for row in rest]
    if sum(map(len, lists)) != 2 * links or not all(map(_are_whole, lists)):
        return False
    # Each link is listed from both ends, so a router is named as often as its row is long.
    named = Counter(int(cell) for cells in lists for cell in cells)
    degrees = [len(cells) for cells in lists if cells]
    return 0 not in named and [named[router] for router in sorted(named)] == degrees


def _is_sif(rows: list[Row]) -> bool:
    """Say whether the second column has a few words for kinds of link, between the routers."""
    links = [row.cells for row in rows if len(row.cells) > 1]
    if not links or not all(
        len(cells) > 2 and _KIND_OF_LINK.fullmatch(cells[1]) for cells in links
    ):
        return False
    kinds = {cells[1] for cells in links}
    starts = {row.cells[0] for row in rows}
    ends = {cell for cells in links for cell in cells[2:] if not cell.startswith("{")}
    if len(starts) < 2 or kinds & (starts | ends):
        return False
    if kinds <= {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp"}:  # Cytoscape's own
        return True
    if are_numbers(ends):  # they may be weights
        return len(kinds) == 1 and len(starts & ends) > 1
    return len(ends) > 1 and (
        len(kinds) == 1 or (2 * len(kinds) <= len(links) and bool(starts & ends))
    )
