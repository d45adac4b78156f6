"""Reads a graph from an adjacency matrix, with or without headings."""

import re
from typing import NamedTuple

from dgntui.inputs.errors import InputError, Notify, counted, quoted
from dgntui.network.graph_files.cells import Row, are_numbers
from dgntui.network.graph_files.draft import Draft

ZERO = re.compile(r"[+-]?0*[.,]?0*([eE][+-]?[0-9]+)?")


class Matrix(NamedTuple):
    names: list[str]
    rows: list[Row]
    """Without their headings."""
    has_headings: bool

    @property
    def values(self) -> set[str]:
        return {cell for row in self.rows for cell in row.cells}


def matrix_in(rows: list[Row]) -> Matrix | None:
    """Part the rows into names and entries if they have the shape of a matrix."""
    (_, first), *rest = rows
    size, widths = len(rest), {len(row.cells) for row in rest}
    has_corner = len(first) == size or not are_numbers(first[:1])
    if has_corner and widths == {size + 1} and [row.cells[0] for row in rest] == first[-size:]:
        return Matrix(first[-size:], [Row(line, cells[1:]) for line, cells in rest], True)
    if not first[0] and not are_numbers(first[1:]):
        return None  # it has a corner, so it is meant for that shape
    if widths == {size} == {len(first)} and size > 2 and len(set(first)) == size:
        return Matrix(first, rest, not are_numbers(first))
    if widths == {size + 1} == {len(first)}:
        return Matrix(list(map(str, range(size + 1))), rows, False)
    return None


def is_meant(matrix: Matrix) -> bool:
    """Say whether rows that have the shape of a matrix are one, and are not a few links.

    Raises:
        InputError: If they could be either.
    """
    cells = [row.cells for row in matrix.rows]
    numbers = sum(not cell or are_numbers([cell]) for row in cells[:20] for cell in row[:20])
    if 4 * numbers <= 3 * min(len(cells), 20) ** 2:
        return False
    if len(cells) != 3:
        return len(cells) > 3 or (matrix.has_headings and not matrix.values - {"0", "1"})
    if matrix.values <= {"0", "1", ""}:
        return True
    is_symmetric = cells == [list(column) for column in zip(*cells, strict=True)]
    if is_symmetric or all(ZERO.fullmatch(row[n]) for n, row in enumerate(cells)):
        raise InputError(
            "it could be a matrix, or links with weights; give its columns headings: "
            "the routers' names, or source, target and weight"
        )
    return False


def flaw_in(rows: list[Row]) -> InputError:
    """Say where rows that are meant for a matrix first depart from its shape."""
    first, *rest = rows
    has_headings = not are_numbers(first.cells)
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


def read_matrix(matrix: Matrix, draft: Draft, notify: Notify) -> None:
    """Read a link from each entry that is not zero."""
    names, values = matrix.names, matrix.values
    if len(set(names)) < len(names):
        raise InputError("the matrix repeats a heading, or its first cell is not a number")
    # With blanks, a matrix's first row could not be told from its headings.
    if wrong := {cell for cell in values if not are_numbers([cell])}:
        line, cell = next((n, cell) for n, cells in matrix.rows for cell in cells if cell in wrong)
        what = quoted(cell) if cell else "an empty cell"
        raise InputError(f"line {line} of the matrix has {what}; write 1 for a link, else 0")
    if any(cell.startswith("-") and not ZERO.fullmatch(cell) for cell in values):
        raise InputError("a negative entry could be a link or none; write 1 for a link, else 0")
    linking = {cell for cell in values if not ZERO.fullmatch(cell)}
    draft.has_weights = any(float(cell.replace(",", ".")) != 1 for cell in linking)
    for name in names:
        draft.router(name)
    for start, row in zip(names, matrix.rows, strict=True):
        for end, cell in zip(names, row.cells, strict=True):
            if cell in linking:
                draft.link(start, end, one_way=True)
    pairs = (
        cell for n, row in enumerate(matrix.rows) for cell in row.cells[:n] + row.cells[n + 1 :]
    )
    if draft.has_weights and len(names) > 2 and linking.issuperset(pairs):
        notify("every pair of routers is linked; if some number stands for no link, write 0 for it")
