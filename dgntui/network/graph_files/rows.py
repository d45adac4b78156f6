"""Tells what a graph file's rows of cells are: links, lists of neighbours or a matrix.

Almost any text can be taken for such a list, so whatever is not plainly one is refused.
"""

import re
from contextlib import suppress
from itertools import dropwhile

from dgntui.inputs.errors import InputError, Notify, ignore
from dgntui.network.graph_files import known_formats, lists, matrices
from dgntui.network.graph_files.cells import (
    Row,
    is_header,
    is_title,
    rows_of_text,
    rows_of_workbook,
    without_empty_columns,
)
from dgntui.network.graph_files.draft import Draft

_EDGE_LISTS = (".edges", ".edgelist", ".el", ".ncol", ".mtx")
_SUFFIXES = ("", ".txt", ".csv", ".tsv", ".tab", ".dat", ".adjlist", ".matrix", *_EDGE_LISTS)
"""Another extension may be that of a format which only looks like rows, such as TGF."""
_BY_NETWORKX = re.compile(r"#.*\n# GMT .*\n#")
"""How NetworkX begins a list of neighbours."""

_LINKS = "a list of links"
_NEIGHBOURS = "a list of neighbours"
_MATRIX = "a matrix"


def read_workbook(data: bytes, draft: Draft, notify: Notify) -> str:
    """Read a workbook's rows as what their shape says, and return the words for that."""
    return _read(rows_of_workbook(data, notify), "", "", draft, notify)


def read_rows(text: str, suffix: str, draft: Draft, notify: Notify) -> str:
    """Read a text by its first line, its extension or its shape, and say what it was."""
    if banner := known_formats.MATRIX_MARKET.match(text):
        known_formats.read_matrix_market(banner[1], rows_of_text(text, ignore)[0], draft, notify)
        return "Matrix Market"
    if heading := known_formats.KONECT.match(text):
        known_formats.read_konect(heading, rows_of_text(text, ignore)[0], draft, notify)
        return "KONECT"
    known_formats.refuse_by_beginning(text, suffix)
    if suffix not in _SUFFIXES:
        raise _unknown_format(text)
    rows, delimiter = rows_of_text(text, notify)
    is_by_networkx = bool(_BY_NETWORKX.match(text))
    has_colons = all(row.cells[0].endswith(":") for row in rows)  # as in ``0: 1 3``
    if rows and not is_by_networkx and not has_colons:
        known_formats.refuse_by_shape(rows)
    if delimiter == "," and suffix != ".csv" and all(" " in "".join(row.cells) for row in rows):
        notify("commas are taken to part its cells; if spaces do, put quotes round each name")
    if rows and (suffix == ".adjlist" or has_colons):
        lists.read_neighbours(rows, draft)
        lists.check_neighbours(
            rows, notify, is_spaced=delimiter == " ", is_by_networkx=is_by_networkx
        )
        return _NEIGHBOURS
    return _read(rows, suffix, delimiter, draft, notify)


def _read(rows: list[Row], suffix: str, delimiter: str, draft: Draft, notify: Notify) -> str:
    """Read rows as a matrix or as links. The delimiter is empty for a workbook."""
    if not rows:
        return _LINKS
    if suffix not in _EDGE_LISTS and not is_header(rows[0].cells):
        table = without_empty_columns(list(dropwhile(is_title, rows))) or rows
        square = matrices.matrix_in(table)
        has_empty_corner = not table[0].cells[0] and 2 < len(table[0].cells) == len(table[-1].cells)
        is_sure = suffix == ".matrix" or has_empty_corner
        if square and (is_sure or matrices.is_meant(square)):
            matrices.read_matrix(square, draft, notify)
            return _MATRIX
        if is_sure:
            raise matrices.flaw_in(table)
        if not lists.are_plainly_links(rows):
            raise _unclear_shape(rows, delimiter)
    lists.read_links(rows, draft, notify, is_spaced=delimiter == " ")
    return _LINKS


def _unclear_shape(rows: list[Row], delimiter: str) -> InputError:
    """Refuse rows that have several readings. Advise only a name under which they read cleanly."""
    row = next(row for row in rows if len(row.cells) > 2)
    advice = ["if it lists links, head their ends source and target"]
    doubts: list[str] = []
    with suppress(InputError):
        lists.read_neighbours(rows, Draft())
        lists.check_neighbours(
            rows, doubts.append, is_spaced=delimiter == " ", is_by_networkx=False
        )
        has_own_routers = len({row.cells[0] for row in rows}) == len(rows)
        if delimiter and has_own_routers and not doubts:
            advice.append("if each line is a router and its neighbours, end its name in .adjlist")
    return InputError(
        f"line {row.line} has {len(row.cells)} cells, so this could be a list of links, a list of "
        f"neighbours or an uneven matrix; {'; '.join(advice)}"
    )


def _unknown_format(text: str) -> InputError:
    """Refuse a file with an unknown extension. Advise another only if it plainly has rows."""
    doubts: list[str] = []
    rows: list[Row] = []
    advice = known_formats.WAY_OUT
    with suppress(InputError):
        rows, delimiter = rows_of_text(text, doubts.append)
    if rows:
        known_formats.refuse_by_shape(rows)
        with suppress(InputError):
            what = _read(rows, ".txt", delimiter, Draft(), doubts.append)
            if not doubts:
                advice = f"if it is {what}, end its name in .txt"
    return InputError(
        f"neither its beginning nor its extension is of a format that is read; {advice}"
    )
