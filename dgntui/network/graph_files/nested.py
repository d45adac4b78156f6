"""Reads the graph formats that nest: GraphML, GML, JSON, and the graph of a saved scenario.

NetworkX's own readers take in a whole file before its size can be checked, and refuse the
parallel links and repeated names of real GML files.
"""

import html
import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_SAVED_GRAPH_BYTES
from dgntui.network.graph_files.draft import Draft, check_entries
from dgntui.network.listed import ListedGraph

_DEEPEST = 100
_GML_TOKEN = re.compile(r'#.*|"[^"]*"|[\[\]]|[^\s\[\]]+')

_Link = tuple[str, str, dict[str, Any], bool]
"""Two ids, the attributes, and whether the link is one-way."""


class _GraphML:
    """Fills a draft from the events of an XML parser."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.graphs, self.is_directed = draft, 0, False
        self.keys: dict[str, str] = {}
        self.open: list[tuple[dict[str, str], dict[str, Any]]] = []
        self.text: list[str] = []
        self.links: list[_Link] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if not self.open and tag != "graphml":
            raise InputError(f"it is XML, but begins with {quoted(tag)} and so is not GraphML")
        if len(self.open) > _DEEPEST:
            raise RecursionError
        self.open.append((attributes, {}))
        self.text.clear()
        if tag == "key":
            self.keys[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif tag == "graph":
            self.graphs += 1
            self.is_directed = attributes.get("edgedefault") == "directed"
        if tag == "hyperedge" or self.graphs > 1:
            raise InputError("it has hyperedges or several graphs; give one plain graph")

    def end(self, tag: str) -> None:
        attributes, data = self.open.pop()
        if tag == "data" and attributes["key"] in self.keys:
            self.open[-1][1][self.keys[attributes["key"]]] = "".join(self.text)
        elif tag == "y:NodeLabel" and len(self.open) > 2:  # yEd puts it in a shape, in a data
            self.open[-3][1].setdefault("label", "".join(self.text))
        elif tag == "node":
            self.draft.router(attributes["id"], data)
        elif tag == "edge":
            one_way = attributes.get("directed", str(self.is_directed).lower()) == "true"
            self.draft.foresee(attributes["source"], attributes["target"])
            self.links.append((attributes["source"], attributes["target"], data, one_way))


def read_graphml(text: str, draft: Draft) -> None:
    def refuse_entity(*_: object) -> None:
        raise InputError("it declares an XML entity, which GraphML does not need; remove that")

    reader, parser = _GraphML(draft), expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = reader.start, reader.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = reader.text.append, refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    except KeyError as error:
        raise InputError(f"line {parser.CurrentLineNumber} lacks the attribute {error}") from None
    for start, end, data, one_way in reader.links:
        draft.link(start, end, data, one_way=one_way)


def read_gml(text: str, draft: Draft) -> None:
    tokens = (match[0] for match in _GML_TOKEN.finditer(text) if match[0][0] != "#")
    for token in tokens:
        if token == "[":
            break
    edges, is_directed = [], False
    try:
        for key, value in _gml_entries(tokens, 0):
            if key == "node":
                draft.router(value["id"], value.get("graphics", {}) | value)
            elif key == "edge":
                draft.foresee(value["source"], value["target"])
                edges.append((value["source"], value["target"], value))
            elif key == "directed":
                is_directed = value == "1"
        for start, end, attributes in edges:
            draft.link(start, end, attributes, one_way=is_directed)
    except (KeyError, TypeError):
        raise InputError(
            "in GML, each node needs an id, and each edge a source and a target"
        ) from None
    if "[" in tokens:
        raise InputError("it goes on after its graph has ended; give one graph")


def _gml_entries(tokens: Iterator[str], depth: int) -> Iterator[tuple[str, Any]]:
    """Yield the keys and values of a GML list, up to its closing bracket."""
    if depth > _DEEPEST:
        raise RecursionError
    for key in tokens:
        if key == "]":
            return
        value = next(tokens, "]")
        if value == "]" or not key.isidentifier():
            raise InputError(f"this is not valid GML: {quoted(key)} is not a key with a value")
        if value == "[":
            yield key.lower(), dict(_gml_entries(tokens, depth + 1))
        else:
            yield key.lower(), html.unescape(value.strip('"'))
    raise InputError("this is not valid GML: it ends before its last ]")


def read_json(text: str, draft: Draft) -> None:
    check_entries(text.count("[") + text.count("{"), "lists and objects")
    try:
        document = json.loads(text)
    except ValueError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    try:
        if isinstance(document, list):
            _read_json_list(document, draft)
        elif "nodes" in document and document.keys() & {"links", "edges", "adjacency"}:
            _read_node_link(document, draft)
        elif document.keys() in ({"links"}, {"edges"}):
            _read_json_list(*document.values(), draft)  # type: ignore[call-arg]
        else:
            _read_neighbours(document, draft)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(
            'this JSON is no graph; give "nodes" and "links" with a "source" and a "target", '
            'or each name with its neighbours, like {"a": ["b", "c"]}'
        ) from None


def _id(value: Any) -> str:
    """Turn a JSON id into text. A list is how NetworkX writes a tuple."""
    if value is None or isinstance(value, dict):
        raise TypeError
    return str(tuple(value) if isinstance(value, list) else value)


def _ends(link: Any) -> tuple[Any, Any, dict[str, Any]]:
    """Give the two ends and the attributes of a link, which is an object or a list."""
    if isinstance(link, dict):
        return link["source"], link["target"], link
    if not isinstance(link, list) or len(link) > 3:
        raise TypeError
    return link[0], link[1], {"weight": link[2]} if link[2:] else {}


def _read_json_list(links: list[Any], draft: Draft) -> None:
    if len(links) > 2 and all(isinstance(row, list) and len(row) == len(links) for row in links):
        raise InputError('it could be a matrix or a list of links; give "nodes" and "links"')
    for start, end, attributes in map(_ends, links):
        draft.link(_id(start), _id(end), attributes)


def _read_node_link(document: dict[str, Any], draft: Draft) -> None:
    """Read NetworkX's node-link or adjacency form, or D3's, whose links may count the nodes."""
    ids = []
    for number, node in enumerate(document["nodes"]):
        attributes = node if isinstance(node, dict) else {"id": node}
        ids.append(_id(attributes.get("id", attributes.get("name", number))))
        draft.router(ids[-1], attributes)
    if "adjacency" in document:
        for start, neighbours in zip(ids, document["adjacency"], strict=True):
            for far in neighbours:
                draft.link(start, _id(far["id"]), far, one_way=True)
        return
    known = set(ids)
    links = list(map(_ends, document["links" if "links" in document else "edges"]))
    ends = [end for link in links for end in link[:2]]
    if stray := [end for end in ends if _id(end) not in known]:
        if len(stray) < len(ends) or not all(type(e) is int and 0 <= e < len(ids) for e in ends):
            raise InputError(f"a link leads to {quoted(stray[0])}, which is not among the nodes")
        links = [(ids[start], ids[end], attributes) for start, end, attributes in links]
    for start, end, attributes in links:
        draft.link(_id(start), _id(end), attributes, one_way=document.get("directed") is True)


def _read_neighbours(document: dict[str, Any], draft: Draft) -> None:
    """Read an object that gives each name a list of neighbours, or an object of them."""
    for name in document:
        draft.router(name)
    for name, neighbours in document.items():
        if not isinstance(neighbours, list | dict):
            raise TypeError
        for far in neighbours:
            about = neighbours[far] if isinstance(neighbours, dict) else {}
            if not isinstance(about, dict) and not about:
                raise InputError(
                    f"{quoted(name)} has {json.dumps(about)} for {quoted(far)}, which could be a "
                    "link or none; list only the neighbours"
                )
            attributes = about if isinstance(about, dict) else {"weight": about}
            draft.link(name, _id(far), attributes, one_way=True)


def saved_table(graph: ListedGraph) -> dict[str, Any]:
    """Give the ``[graph]`` table with which a scenario file holds a graph."""
    table = {"names": graph.names, "links": " ".join(f"{a}-{b}" for a, b in graph.edges)}
    if graph.places:
        table["places"] = [f"{x},{y}" for x, y in graph.places]
    return table


def read_saved_table(table: Any, draft: Draft) -> None:
    """Read what `saved_table` gives."""
    try:
        names, places = table["names"], table.get("places")
        # With bare labels for ids, a router that is named by its own number would lose that name.
        for label, name in enumerate(names):
            draft.router(f"#{label}", {"name": name, "pos": places[label] if places else ()})
        for link in table["links"].split():
            start, end = map(int, link.split("-"))
            if max(start, end) >= len(names):
                raise InputError(f"the link {quoted(link)} leads past the last of the names")
            draft.link(f"#{start}", f"#{end}")
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError('[graph] should read like names = ["a", "b"] and links = "0-1"') from None


def read_saved_scenario(text: str, draft: Draft) -> None:
    if len(text) > MAX_SAVED_GRAPH_BYTES:
        raise InputError(
            f"it is over the limit of {MAX_SAVED_GRAPH_BYTES >> 20} MiB for a scenario"
        )
    try:
        table = tomllib.loads(text)["graph"]
    except (ValueError, KeyError):
        raise InputError("it is not a saved scenario with a [graph]; try --scenario") from None
    read_saved_table(table, draft)
