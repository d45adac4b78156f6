"""Reads a graph from GraphML or from GEXF.

NetworkX's readers take in a whole file before its size can be checked, and expand XML entities.
So GraphML has a reader here, and GEXF is checked before NetworkX is given it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from io import StringIO
from typing import Any
from xml.parsers import expat

from dgntui.inputs.errors import InputError, quoted
from dgntui.network.graph_files.draft import DEEPEST, Draft, check_entries


@dataclass(slots=True)
class _Element:
    name: str
    """Without its prefix. It is empty inside a ``data``, which may hold any XML."""
    attributes: dict[str, str]
    data: dict[str, Any]
    text: list[str]


class _GraphML:
    """Fills a draft from the events of an XML parser."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.has_graph = False
        self.keys: dict[str, str] = {}
        self.open = [_Element("document", {}, {}, [])]
        self.links: list[tuple[str, str, dict[str, Any], bool]] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self.open[-1]
        name = "" if parent.name in ("data", "") else tag.rpartition(":")[2]
        if parent.name == "document" and name != "graphml":
            raise InputError(f"it is XML that begins with {quoted(tag)}, not GraphML or GEXF")
        if len(self.open) > DEEPEST:
            raise RecursionError
        self.open.append(_Element(name, attributes, {}, []))
        if name == "key":
            self.keys[attributes["id"]] = attributes.get("attr.name", attributes["id"])
        elif name == "graph" and parent.name == "node":
            self.draft.groups.add(parent.attributes["id"])
        elif name in ("hyperedge", "locator") or (name == "graph" and self.has_graph):
            raise InputError("it has hyperedges, locators or several graphs; give one plain graph")
        elif name == "graph":
            self.has_graph = True

    def characters(self, text: str) -> None:
        self.open[-1].text.append(text)

    def end(self, tag: str) -> None:
        element = self.open.pop()
        name = element.name
        attributes = element.attributes
        parent = self.open[-1]
        if name == "data" and attributes["key"] in self.keys:
            parent.data[self.keys[attributes["key"]]] = "".join(element.text)
        elif name == "node" and attributes["id"] not in self.draft.groups:
            self.draft.define(attributes["id"], element.data)
        elif name == "edge":
            if "directed" in attributes:
                one_way = attributes["directed"] in ("true", "1")
            else:
                one_way = parent.attributes.get("edgedefault") == "directed"
            self.draft.foresee(attributes["source"], attributes["target"])
            self.links.append((attributes["source"], attributes["target"], element.data, one_way))
        elif (
            tag == "y:NodeLabel" and len(self.open) > 2 and (label := "".join(element.text).strip())
        ):
            self.open[-3].data.setdefault("label", label)  # it is in a shape, in a data


def _parse(
    text: str,
    start: Callable[[str, dict[str, str]], None],
    end: Callable[[str], None] | None = None,
    characters: Callable[[str], None] | None = None,
) -> None:
    """Pass the events of some XML to their handlers, and refuse XML that declares an entity."""

    def refuse_entity(*_: object) -> None:
        raise InputError("it declares an XML entity, which a graph does not need; remove that")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = characters
    parser.EntityDeclHandler = refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(f"this is not valid XML: {error}") from None
    except KeyError as error:
        raise InputError(f"line {parser.CurrentLineNumber} lacks the attribute {error}") from None


def read_graphml(text: str, draft: Draft) -> str:
    reader = _GraphML(draft)
    _parse(text, reader.start, reader.end, reader.characters)
    for start, end, data, one_way in reader.links:
        draft.link(start, end, data, one_way=one_way)
    return "GraphML"


def read_gexf(text: str, draft: Draft) -> str:
    import networkx as nx

    links: list[tuple[str, str]] = []

    def check(tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        if name == "node":
            draft.define(attributes["id"], attributes)
        elif name == "edge":
            links.append((attributes["source"], attributes["target"]))
            draft.foresee(*links[-1])

    check_entries(text.count("<") - text.count("</"), "elements")
    _parse(text, check)
    try:
        graph = nx.read_gexf(StringIO(text.lstrip()))
    except Exception as error:  # noqa: BLE001 - its reader lets errors of many kinds through
        raise InputError(f"NetworkX cannot read it as GEXF: {quoted(str(error))}") from None
    if not all(graph.has_edge(*link) for link in links):
        raise InputError("it has several graphs, or edges within a node; give one plain graph")
    for node, viz in graph.nodes(data="viz"):
        if isinstance(viz, dict):
            draft.router(node, viz.get("position"))
    for start, end, attributes in graph.edges(data=True):
        draft.link(start, end, attributes, one_way=graph.is_directed())
    return "GEXF"
