"""Reads a graph file in whichever format it has, and converts a NetworkX graph."""

import re
from dataclasses import replace
from functools import lru_cache
from math import ceil, comb
from pathlib import Path
from typing import Any

from dgntui.inputs.errors import InputError, Notify, blame, counted, printable
from dgntui.inputs.limits import MAX_GRAPH_BYTES
from dgntui.inputs.tables.workbooks import is_workbook
from dgntui.inputs.text import decode, read_bytes
from dgntui.network.graph_files import json_formats, plain_text, rows, saved, xml_formats
from dgntui.network.graph_files.draft import Draft
from dgntui.network.graph_files.notices import announce, mention
from dgntui.network.listed import ListedGraph

_GAP = r"(?:\s+|(?:#|//|%).*|/\*(?s:.*?)\*/)*+"
_COMMENTS = re.compile(_GAP)
_DOT_TITLE = rf'(?:(?:"(?:[^"\\]|\\(?s:.))*+"|<[^<>]*+>|[-\w.]++){_GAP}(?:\+{_GAP})?)'
_GML_HEADER = r'(?:[a-z]\w*\s+(?:"[^"]*"|[0-9.]+)\s+){0,9}(?:(?:creator|version)\s.*\s+)*'
_FORMATS = (
    (r"(?:<!--(?s:.*?)-->|<[?!][^>]*>|\s+)*+<(\w+:)?gexf\b", xml_formats.read_gexf),
    (r"<", xml_formats.read_graphml),
    (r"[{\[]", json_formats.read_json),
    (rf"(?i)(strict\b{_GAP})?(di)?graph\b{_GAP}{_DOT_TITLE}{{0,9}}\{{", plain_text.read_dot),
    (rf"(?i){_GML_HEADER}graph{_GAP}\[", plain_text.read_gml),
    (r"(?i)\*(network|vertices)\b", plain_text.read_pajek),
    (
        r"(router [0-9]+ *\n)*+(router|node)[ \t]+[0-9]+[ \t]+(router|node)\s",
        plain_text.read_anynet,
    ),
)
"""How each format begins, after any comments. Anything else is an edge list or a matrix."""


def read_graph(path: str) -> ListedGraph:
    """Read the graph that a file holds now, and say what it is and what was untidy in it."""
    graph, summary, notices = read_quietly(path)
    mention(f"{graph}: {summary}")
    for notice in notices:
        announce(f"{graph}: {notice}")
    return graph


def read_quietly(path: str) -> tuple[ListedGraph, str, tuple[str, ...]]:
    """Read a file's graph, and give beside it the line that says what was read, and the notices."""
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
def _graph_in(data: bytes, path: str) -> tuple[ListedGraph, str, tuple[str, ...]]:
    notices: list[str] = []
    draft, suffix = Draft(), Path(path).suffix.lower()
    try:
        if is_workbook(data):
            kind = rows.read_workbook(data, draft, notices.append)
        else:
            kind = _read(decode(data, notices.append), suffix, draft, notices.append)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    graph = draft.finished(path, notices.append)
    summary = f"{kind}, {counted(graph.nodes, 'router')}, {counted(graph.edge_count, 'link')}"
    return graph, summary, tuple(notices)


def _read(text: str, suffix: str, draft: Draft, notify: Notify) -> str:
    """Fill a draft from a file's text, as its beginning calls for, and name its format."""
    if suffix == ".toml" or "\n[graph]\n" in text:
        saved.read_saved_scenario(text, draft)
        return "a saved scenario"
    body = _COMMENTS.sub("", text, count=1)
    for beginning, read in _FORMATS:
        if re.match(beginning, body):
            return read(text, draft)
    _refuse_networkx_text(body)
    return rows.read_rows(text, suffix, draft, notify)


def _refuse_networkx_text(text: str) -> None:
    """Refuse two forms that NetworkX writes, which could be taken for a list of links."""
    line = text.partition("\n")[0]
    size = ord(line[0]) - ord("?") if line else 0  # graph6 then has six pairs to a character
    is_graph6 = re.fullmatch("[@-~][?-~]+", line) and len(line) == 1 + ceil(comb(size, 2) / 6)
    if is_graph6 or re.fullmatch(r">>(graph|sparse)6<<.*|[:~][?-~]+", line):
        name = "graph6 or sparse6"
    elif line.startswith(("╙── ", "╟── ", "+-- ")):
        name = "NetworkX's network text"
    else:
        return
    raise InputError(f"it is {name}, which is not read; a study can give a NetworkX graph")


def from_networkx(graph: Any) -> ListedGraph:
    """Copy a NetworkX graph of any class, and announce what was untidy in it."""
    draft = Draft()
    with blame("the NetworkX graph"):
        for node, attributes in graph.nodes(data=True):
            draft.router(node, attributes)
        one_way = graph.is_directed()
        for start, end, attributes in graph.edges(data=True):
            draft.link(start, end, attributes, one_way=one_way)
        copy = draft.finished("", lambda notice: announce(f"the NetworkX graph: {notice}"))
    return replace(copy, own_name=printable(str(graph.name or "").strip()))
