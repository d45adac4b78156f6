"""Decides whether rows of cells are an edge list, an adjacency matrix or an adjacency list."""

from dgntui.inputs.errors import Notify
from dgntui.network.graph_files import edge_list, matrix
from dgntui.network.graph_files.cells import rows_in
from dgntui.network.graph_files.draft import Draft

_EDGE_LISTS = (".edges", ".edgelist", ".el", ".ncol", ".mtx")
SUFFIXES = ("", ".txt", ".csv", ".tsv", ".tab", ".dat", ".adjlist", ".matrix", *_EDGE_LISTS)
"""Another extension may be that of a format which only looks like rows, such as TGF."""


def read_rows(text: str, suffix: str, draft: Draft, notify: Notify) -> None:
    """Read the rows as what the file's extension says, or else as what their shape says."""
    rows = rows_in(text)
    if not rows:
        return
    if suffix == ".adjlist" or edge_list.lists_neighbours(rows):
        edge_list.read_neighbours(rows, draft)
        return
    if suffix not in _EDGE_LISTS and not edge_list.is_header(rows[0].cells):
        square = matrix.matrix_in(rows)
        has_empty_corner = not rows[0].cells[0] and 2 < len(rows[0].cells) == len(rows[-1].cells)
        is_sure = suffix == ".matrix" or has_empty_corner
        if square and (is_sure or matrix.is_meant(square)):
            matrix.read_matrix(square, draft)
            return
        if is_sure:
            raise matrix.flaw_in(rows)
    edge_list.read_links(rows, draft, notify, is_sure=suffix in _EDGE_LISTS)
