"""Reads a graph from Graphviz's DOT, GML, Pajek or BookSim's anynet.

NetworkX's reader of GML refuses the parallel links and repeated names of real files.
"""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise, product
from typing import Any

from dgntui.inputs.errors import InputError, quoted
from dgntui.network.graph_files.draft import DEEPEST, Draft, check_entries

_DOT_TOKEN = re.compile(
    r"(?P<comment>//.*|#.*|/\*(?s:.*?)(?:\*/|\Z))"
    r'|"(?:[^"\\]|\\(?s:.))*+"|<(?:[^<>]|<[^<>]*+>)*+>|--|->|-?[\w.]+(?:-[\w.]+)*|\S'
)
_DOT_ID = re.compile(r'-?[\w.]|["<](?s:.)')
_DOT_BARE_NAME = re.compile(
    r"(?!(?i:node|edge|graph|digraph|subgraph|strict)$)[^\W0-9]\w*|-?(\.[0-9]+|[0-9]+\.?[0-9]*)"
)
"""What Graphviz takes for one name without quotes."""
_DOT_ESCAPES = {'\\"': '"', "\\\n": ""}
_GML_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')


@dataclass
class _Subgraph:
    """The routers of a subgraph, and its own named subgraphs, which may be opened again."""

    routers: dict[str, None] = field(default_factory=dict)
    subgraphs: dict[str, "_Subgraph"] = field(default_factory=dict)


class _Dot:
    """Reads DOT's statements: nodes, chains of edges, subgraphs, ports and attributes."""

    def __init__(self, text: str, draft: Draft) -> None:
        self._text, self._draft = text, draft
        self._matches = (m for m in _DOT_TOKEN.finditer(text) if not m["comment"])
        self._token, self._at = "", 0
        self._first_odd_name = ""
        self._take()

    def read(self) -> None:
        while self._token and self._token != "{":
            self._take()
        self._block(_Subgraph())
        if self._token:
            raise self._refusal()
        if self._first_odd_name:
            self._draft.doubts.append(
                f"{quoted(self._first_odd_name)} is taken for one router's name; "
                "Graphviz would take it so only in quotes"
            )

    def _take(self) -> str:
        """Give the current token and move to the next, which is empty at the end of the text."""
        taken, match = self._token, next(self._matches, None)
        self._token, self._at = (match[0], match.start()) if match else ("", len(self._text))
        return taken

    def _skip(self, *tokens: str) -> bool:
        """Pass the current token if it is one of these, and say whether it was."""
        return self._token.lower() in tokens and bool(self._take())

    def _refusal(self, cause: str = "was not expected in DOT") -> InputError:
        line = self._text.count("\n", 0, self._at) + 1
        found = quoted(self._token) if self._token else "the end of the file"
        return InputError(f"line {line}: {found} {cause}")

    def _id(self) -> str:
        """Read a word, HTML in angle brackets, or quoted strings that are joined by ``+``."""
        if not _DOT_ID.match(self._token):
            raise self._refusal()
        if self._token[0] == "<":
            return self._take()[1:-1]
        if self._token[0] != '"':
            return self._take()
        text = self._take()[1:-1]
        if "\\" in text:
            text = re.sub(r"\\(?s:.)", lambda found: _DOT_ESCAPES.get(found[0], found[0]), text)
        if self._token == "+":
            self._take()
            text += self._id()
        return text

    def _name(self) -> str:
        """Read an id that may be a router's, which needs quotes if Graphviz would split it."""
        word = self._token
        if not _DOT_BARE_NAME.fullmatch(word) and _DOT_ID.match(word) and word[0] not in '"<':
            if "-" in word:
                raise self._refusal("is not one name in DOT; put quotes round such names")
            self._first_odd_name = self._first_odd_name or word
        return self._id()

    def _block(self, graph: _Subgraph) -> None:
        """Read the statements between braces into a graph or a subgraph."""
        if not self._skip("{"):
            raise self._refusal()
        while not self._skip("}"):
            if self._skip("graph", "node", "edge"):
                if self._token != "[":
                    raise self._refusal("follows a keyword of DOT; put quotes round such a name")
                self._attributes()
            elif not self._skip(";"):
                self._statement(graph)

    def _statement(self, graph: _Subgraph) -> None:
        groups, one_way = [self._group(graph, may_be_setting=True)], False
        while self._token in ("--", "->"):
            one_way = self._take() == "->"
            groups.append(self._group(graph))
        attributes = self._attributes()
        if attributes.get("label") == "\\N":  # Graphviz's word for the node's own id
            attributes["label"] = ""
        if len(groups) == 1:
            for router in groups[0]:
                self._draft.router(router, attributes)
        for starts, ends in pairwise(groups):
            for start, end in product(starts, ends):
                self._draft.link(start, end, attributes, one_way=one_way)
        for group in groups:
            graph.routers.update(group)

    def _group(self, graph: _Subgraph, *, may_be_setting: bool = False) -> dict[str, None]:
        """Read one end of an edge: a subgraph, or nodes with commas. A setting gives none."""
        if self._token.lower() in ("subgraph", "{"):
            inner = _Subgraph()
            if self._skip("subgraph") and self._token != "{":
                inner = graph.subgraphs.setdefault(self._id(), inner)
            self._block(inner)
            return inner.routers
        routers: dict[str, None] = {}
        while not routers or self._skip(","):
            name = self._name()
            if self._token == "=" and may_be_setting and not routers:
                self._take()
                self._id()
                if self._token in ("--", "->"):
                    raise self._refusal()
                break
            routers[name] = None
            self._draft.router(name)
            while self._skip(":"):
                self._id()
        return routers

    def _attributes(self) -> dict[str, str]:
        attributes = {}
        while self._skip("["):
            while not self._skip("]"):
                name = self._id()
                attributes[name] = self._id() if self._skip("=") else "true"
                self._skip(",", ";")
        return attributes


def read_dot(text: str, draft: Draft) -> str:
    _Dot(text, draft).read()
    return "DOT"


def read_gml(text: str, draft: Draft) -> str:
    tokens = (match[0] for match in _GML_TOKEN.finditer(text) if match[0][0] != "#")
    for token in tokens:
        if token == "[":
            break
    edges, is_directed = [], False
    try:
        for key, value in _gml_entries(tokens, 0):
            if key == "node" and "isgroup" in value and value["isgroup"] == "1":  # yEd's
                draft.groups.add(value["id"])
            elif key == "node":
                draft.define(value["id"], value.get("graphics", {}) | value)
            elif key == "edge":
                draft.foresee(value["source"], value["target"])
                edges.append((value["source"], value["target"], value))
            elif key == "graph" and isinstance(value, dict):
                raise InputError("it has a graph within its graph; give one plain graph")
            elif key == "directed":
                is_directed = value == "1"
        for start, end, attributes in edges:
            draft.link(start, end, attributes, one_way=is_directed)
    except (KeyError, TypeError, AttributeError):
        raise InputError(
            "in GML, each node needs an id, and each edge a source and a target"
        ) from None
    if "[" in tokens:
        raise InputError("it goes on after its graph has ended; give one graph")
    return "GML"


def _gml_entries(tokens: Iterator[str], depth: int) -> Iterator[tuple[str, Any]]:
    """Yield the keys and values of a GML list, up to its closing bracket."""
    if depth > DEEPEST:
        raise RecursionError
    for key in tokens:
        if key == "]":
            return
        value = next(tokens, "]")
        if value == "]" or not key.isidentifier():
            raise InputError(f"this is not valid GML: {quoted(key)} is not a key with a value")
        if value == "[":
            yield key.lower(), _gml_list(tokens, depth + 1)
        elif "&" not in value:
            yield key.lower(), value.strip('"')
        elif re.search("&#[0-9]{100}", value):
            raise InputError(
                f"this is not valid GML: {quoted(value)} has an entity of no character"
            )
        else:
            yield key.lower(), html.unescape(value.strip('"'))
    raise InputError("this is not valid GML: it ends before its last ]")


def _gml_list(tokens: Iterator[str], depth: int) -> dict[str, Any]:
    """Read a list within the graph, and refuse an entry that would hide a router or a link."""
    entries: dict[str, Any] = {}
    for key, value in _gml_entries(tokens, depth):
        if key in entries and key in ("id", "source", "target") and depth == 1:
            if value != entries[key]:
                raise InputError(f"a node or an edge has the key {quoted(key)} twice")
        elif isinstance(value, dict) and key in ("node", "edge"):
            raise InputError(f"it has {quoted(key)} within another list; give one plain graph")
        entries[key] = value
    return entries


def read_pajek(text: str, draft: Draft) -> str:
    """Read Pajek's vertices, edges and arcs.

    NetworkX is given one part at a time, since it would fuse the vertices that share a label,
    and take a later heading for a link.
    """
    check_entries(text.count("\n"), "rows")
    lines = [line.strip() for line in text.split("\n")]
    content = "\n".join(line for line in lines if line and line[0] not in "%#")
    vertices: dict[str, dict[str, Any]] = {}
    for section in f"\n{content}".split("\n*")[1:]:
        heading, *rows = section.split("\n")
        kind = heading.lower().split()[:1]
        count = re.match(r"(?i)vertices\s+([0-9]{1,9})\b", heading)
        if count and not vertices:
            for number in range(1, int(count[1]) + 1):
                draft.router(str(number))
                vertices[str(number)] = {}
            _read_pajek_vertices(rows, vertices, draft)
        elif kind in (["edges"], ["arcs"]) and vertices:
            for row in rows:
                if len(ends := row.split()[:2]) < 2:
                    raise InputError(f"{quoted(row)} is not a link in Pajek; write one like 1 2")
                draft.foresee(*ends)
            arcs = _pajek_graph(["*vertices 0", "*arcs", *rows])
            for start, end, weight in arcs.edges(data="weight"):
                draft.has_weights |= weight not in (None, 1)
                draft.link(start, end, one_way=kind == ["arcs"])
        elif kind != ["network"] or rows or vertices:
            raise InputError(
                f"it is Pajek with {quoted(f'*{heading}')}; "
                "give one *Vertices, and then only *Edges and *Arcs"
            )
    return "Pajek"


def _read_pajek_vertices(rows: list[str], vertices: dict[str, Any], draft: Draft) -> None:
    """Define the counted vertices, each with the label and place that any row gives it."""
    for row in rows:
        number, *rest = row.split()
        if number not in vertices or vertices[number]:
            raise InputError(f"the vertex {quoted(number)} is defined twice, or is past the count")
        if rest:
            [(label, given)] = _pajek_graph(["*vertices 1", row]).nodes(data=True)
            vertices[number] = {"x": given.get("x"), "y": given.get("y")}
            if label in row:  # NetworkX drops a backslash, as a shell does
                vertices[number]["label"] = label
    for number, attributes in vertices.items():
        draft.define(number, attributes)


def _pajek_graph(lines: list[str]) -> Any:
    import networkx as nx

    try:
        return nx.parse_pajek(lines)
    except (ValueError, TypeError) as error:
        raise InputError(f"NetworkX cannot read it as Pajek: {quoted(str(error))}") from None


def read_anynet(text: str, draft: Draft) -> str:
    """Read the routers and their links. A ``node`` is a terminal, which a broadcast ignores."""
    listed: set[tuple[int, int]] = set()
    for number, line in enumerate(text.split("\n"), 1):
        words = " ".join(re.split("#|//", line)[0].split())
        if not re.fullmatch(r"((router|node) [0-9]{1,9}( [0-9]+)?( |$))*+", words):
            raise InputError(f"line {number} should read like router 0 node 0 router 1")
        entries = re.findall("(router|node) ([0-9]+)( [0-9]+)?", words)
        routers = [int(name) for kind, name, _ in entries if kind == "router"]
        for router in routers:
            draft.router(router)
        if any(latency for _, _, latency in entries):
            draft.has_weights = True
        for far in routers[1:] if words.startswith("router") else ():
            if (far, routers[0]) not in listed:  # a link may be listed from one end or from both
                listed.add((routers[0], far))
                draft.link(routers[0], far)
    return "anynet"
