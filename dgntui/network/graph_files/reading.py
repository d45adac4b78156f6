"""Reads a graph file in whichever format it has, and converts a NetworkX graph."""

import re
from functools import lru_cache
from pathlib import Path
from typing import Any

from dgntui.inputs.errors import InputError, Notify, blame, printable
from dgntui.inputs.limits import MAX_GRAPH_BYTES
from dgntui.inputs.tables.workbooks import is_workbook
from dgntui.inputs.text import decode, read_bytes
from dgntui.network.graph_files import nested, plain_text, rows
from dgntui.network.graph_files.draft import Draft
from dgntui.network.graph_files.notices import announce
from dgntui.network.listed import ListedGraph

_COMMENTS = re.compile(r"(?:\s+|(?:#|//|%).*|/\*(?s:.*?)\*/)*+")
_FORMATS = (
    (r"<", nested.read_graphml),
    (r"[{\[]", nested.read_json),
    (r'(?i)(strict\s+)?(di)?graph\b\s*+("[^"]*"|[\w.]+)?\s*\{', plain_text.read_dot),
    (r"(?i)((creator|version)\s.*\s+)*graph\s*\[", nested.read_gml),
    (r"(router|node)[ \t]+[0-9]+[ \t]+(router|node)\s", plain_text.read_anynet),
)
"""How each format begins, after any comments. Anything else is an edge list or a matrix."""


def read_graph(path: str) -> ListedGraph:
    """Read the graph that a file holds now, and announce what was untidy in it."""
    graph, notices = read_quietly(path)
    for notice in notices:
        announce(f"{graph}: {notice}")
    return graph


def read_quietly(path: str) -> tuple[ListedGraph, tuple[str, ...]]:
    """Read a file's graph, and give the notices beside it."""
    file = Path(path).absolute()
    if is_special(file):
        raise InputError(f"cannot read {printable(path)}: a graph must be in an ordinary file")
    data = read_bytes(file if path == "-" else Path(path), MAX_GRAPH_BYTES)
    with blame(printable(path)):
        return _graph_in(data, path)


def is_special(file: Path) -> bool:
    """Say whether a name is of a folder, a pipe or a device, which could not be read twice."""
    try:
        return file.exists() and not file.is_file()
    except OSError:
        return False


@lru_cache(maxsize=4)
def _graph_in(data: bytes, path: str) -> tuple[ListedGraph, tuple[str, ...]]:
    notices: list[str] = []
    draft, suffix = Draft(), Path(path).suffix.lower()
    try:
        if is_workbook(data):
            rows.read_workbook(data, draft, notices.append)
        else:
            _read(decode(data, notices.append), suffix, draft, notices.append)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    return draft.finished(path, notices.append), tuple(notices)


def _read(text: str, suffix: str, draft: Draft, notify: Notify) -> None:
    """Fill a draft from a file's text, with the reader that its beginning calls for."""
    if suffix == ".toml" or "\n[graph]\n" in text:
        nested.read_saved_scenario(text, draft)
        return
    body = _COMMENTS.sub("", text, count=1)
    for beginning, read in _FORMATS:
        if re.match(beginning, body):
            read(text, draft)
            return
    rows.read_rows(text, suffix, draft, notify)


def from_networkx(graph: Any) -> ListedGraph:
    """Copy a NetworkX graph of any class, and announce what was untidy in it."""
    draft = Draft()
    with blame("the NetworkX graph"):
        for node, attributes in graph.nodes(data=True):
            draft.router(node, attributes)
        one_way = graph.is_directed()
        for start, end, attributes in graph.edges(data=True):
            draft.link(start, end, attributes, one_way=one_way)
        return draft.finished("", lambda notice: announce(f"the NetworkX graph: {notice}"))
