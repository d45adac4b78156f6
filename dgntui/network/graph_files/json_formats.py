"""Reads a graph from JSON that has one of a few known shapes."""

import json
import re
from typing import Any

from dgntui.inputs.errors import InputError, quoted
from dgntui.network.graph_files.draft import Draft, check_entries

_ROUTERS = {"nodes", "vertices", "hosts", "switches", "routers"}
_LINKS = {"links", "edges", "adjacency"}
_SHAPE_WORDS = {*_ROUTERS, *_LINKS, "graph", "graphs", "elements", "children", "matrix"}
_ENDS = [("source", "target"), ("from", "to"), ("src", "dst")]
_NO_GRAPH = (
    'this JSON is no graph; give "nodes" and "links" with a "source" and a "target", '
    'or each name with its neighbours, like {"a": ["b", "c"]}'
)


def read_json(text: str, draft: Draft) -> str:
    check_entries(text.count("[") + text.count("{"), "lists and objects")
    try:
        return _read_document(json.loads(text, object_pairs_hook=_object), draft)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        raise InputError(f"this is not valid JSON: {error}") from None
    except (LookupError, TypeError, ValueError, AttributeError):
        raise InputError(_NO_GRAPH) from None


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Make an object, and refuse it if a repeated key could hide a router or a link."""
    made = dict(pairs)
    if len(made) < len(pairs):
        for key, value in pairs:
            matters = isinstance(value, list | dict) or key in ("id", "source", "target")
            if matters and value != made[key]:
                raise InputError(f"an object has the key {quoted(key)} twice")
    return made


def _read_document(document: Any, draft: Draft) -> str:
    """Read a document as the shape that it has, and give the words for that shape."""
    if isinstance(document, list):
        return _read_list(document, draft)
    if "elements" in document and not document.keys() & _LINKS:
        _read_node_link(_from_cytoscape(document, draft), draft)
        return "Cytoscape's JSON"
    if not document.keys() & (_ROUTERS | _LINKS):
        document = _graph_below(document) or document
    if not document.keys() & _LINKS:
        return _read_neighbours(document, draft)
    if document.keys() & _ROUTERS:
        _read_node_link(document, draft)
        return "node-link JSON"
    if len(_containers(document)) > 1:  # another of them may list routers
        raise InputError(_NO_GRAPH)
    return _read_list(_only_links(document), draft)


def _containers(document: dict[str, Any]) -> list[Any]:
    return [value for value in document.values() if value and isinstance(value, list | dict)]


def _graph_below(document: dict[str, Any]) -> dict[str, Any] | None:
    """Find the one object, a level down or in a list there, that has a graph's links."""
    values = _containers(document)
    below = [each for value in values for each in (value if isinstance(value, list) else [value])]
    graphs = [each for each in below if isinstance(each, dict) and each.keys() & _LINKS]
    if len(graphs) > 1:
        raise InputError(f"it has {len(graphs):,} lists of links; give one graph, with one list")
    if graphs and (len(below) == 1 or graphs[0].keys() & _ROUTERS):
        return graphs[0]
    return None


def _only_links(document: dict[str, Any]) -> list[Any]:
    """Give a document's list of links, and refuse a document that has two."""
    lists = [value for key, value in document.items() if key in _LINKS and value]
    if any(other != lists[0] for other in lists[1:]):
        raise InputError("it has several lists of links; give one graph, with one list")
    if lists and not isinstance(lists[0], list):
        raise InputError(_NO_GRAPH)
    return lists[0] if lists else []


def _from_cytoscape(document: dict[str, Any], draft: Draft) -> dict[str, Any]:
    """Unwrap Cytoscape's elements into nodes and links. A node that is a parent is a group."""
    elements = document["elements"]
    if isinstance(elements, dict):
        nodes = [each["data"] for each in elements.get("nodes", ())]
        links = [each["data"] for each in elements.get("edges", ())]
    else:
        nodes = [each["data"] for each in elements if "target" not in each["data"]]
        links = [each["data"] for each in elements if "target" in each["data"]]
    draft.groups.update(_id(node["parent"]) for node in nodes if node.get("parent"))
    nodes = [node for node in nodes if _id(node["id"]) not in draft.groups]
    return {"nodes": nodes, "links": links, "directed": document.get("directed")}


def _id(value: Any) -> str:
    """Turn a JSON id into text. A list is how NetworkX writes a tuple."""
    if type(value) is str:
        return value
    if type(value) in (int, float):
        return str(value)
    if isinstance(value, list):
        return str(tuple(value))
    raise InputError(_NO_GRAPH)


def _ends(link: Any) -> tuple[Any, Any, dict[str, Any]]:
    """Give the two ends and the attributes of a link, which is an object or a list."""
    if isinstance(link, dict):
        for start, end in _ENDS:
            if start in link and end in link:
                return link[start], link[end], link
    elif isinstance(link, list) and len(link) in (2, 3):
        return link[0], link[1], {"weight": link[2]} if link[2:] else {}
    raise InputError(_NO_GRAPH)


def _is_square(rows: list[Any]) -> bool:
    return len(rows) > 2 and all(isinstance(row, list) and len(row) == len(rows) for row in rows)


def _are_positions(values: list[Any], count: int) -> bool:
    return all(type(value) is int and 0 <= value < count for value in values)


def _lists_neighbours(rows: list[Any]) -> bool:
    """Say whether each row lists the positions of other rows, which all list it in turn."""
    if not all(isinstance(row, list) and _are_positions(row, len(rows)) for row in rows):
        return False
    sets = list(map(set, rows))
    return all(near != far and near in sets[far] for near, row in enumerate(rows) for far in row)


def _read_list(rows: list[Any], draft: Draft) -> str:
    """Read a list of links, or a list that gives each router's neighbours by its position."""
    if _is_square(rows):
        raise InputError('it could be a matrix or a list of links; give "nodes" and "links"')
    if _lists_neighbours(rows):
        if any(len(row) != 2 for row in rows):
            return _read_neighbours({str(n): row for n, row in enumerate(rows)}, draft)
        draft.doubts.append(
            'each pair is taken for a link; if they are neighbours, write {"0": [1, 2], ...}'
        )
    links = [(_id(start), _id(end), attributes) for start, end, attributes in map(_ends, rows)]
    if links and links[0][:2] in _ENDS and isinstance(rows[0], list):
        draft.doubts.append("its first pair is taken for a link; remove it if it is a header")
    ids = {end for link in links for end in link[:2]}
    for row in rows:
        if isinstance(row, list) and isinstance(row[-1], str) and row[2:] and row[2] in ids:
            raise InputError(f"{quoted(row)} has three routers, and a link has two")
    for start, end, attributes in links:
        draft.link(start, end, attributes)
    return "a list of links in JSON"


def _read_node_link(document: dict[str, Any], draft: Draft) -> None:
    """Read NetworkX's node-link or adjacency form, or D3's, whose links may count the nodes."""
    keys = ["nodes"] if "nodes" in document else [key for key in document if key in _ROUTERS]
    if not all(isinstance(document[key], list | dict) for key in keys):
        raise InputError(_NO_GRAPH)
    nodes = [n if isinstance(n, dict) else {"id": n} for key in keys for n in document[key]]
    ids = [_id(node.get("id", node.get("name", number))) for number, node in enumerate(nodes)]
    listed = _only_links(document)
    links: list[tuple[Any, Any, dict[str, Any]]]
    if document.get("adjacency"):
        rows = zip(ids, listed, strict=True)
        links = [(start, far["id"], far) for start, row in rows for far in row]
        one_way = True
    else:
        links = list(map(_ends, listed))
        one_way = document.get("directed") is True
    known = set(ids)
    ends = [end for link in links for end in link[:2]]
    if known.isdisjoint(map(_id, ends)) and _are_positions(ends, len(ids)):
        if len(known) < len(ids):
            nodes = [{"label": name} | node for name, node in zip(ids, nodes, strict=True)]
            ids = list(map(str, range(len(ids))))
        links = [(ids[start], ids[end], attributes) for start, end, attributes in links]
    elif "switches" in keys:
        links = [(_switch(a, known), _switch(b, known), attributes) for a, b, attributes in links]
    for name, node in zip(ids, nodes, strict=True):
        draft.define(name, node)
    for start, end, attributes in links:
        draft.link(_id(start), _id(end), attributes, one_way=one_way)


def _switch(end: Any, known: set[str]) -> str:
    """Give the id of a link's end, less any port that P4 writes after it, as in ``s1-p2``."""
    name = _id(end)
    return name if name in known else re.sub(r"-p[0-9]+$", "", name)


def _read_neighbours(document: dict[str, Any], draft: Draft) -> str:
    """Read an object that gives each name a list of neighbours, or an object of them."""
    for name, neighbours in document.items():
        if name.lower() in _SHAPE_WORDS or not isinstance(neighbours, list | dict):
            raise InputError(f"{quoted(name)} is not a router with its neighbours, so {_NO_GRAPH}")
        draft.router(name)
    if _is_another_table(document):
        raise InputError(f"its values could be attributes, columns or a matrix, so {_NO_GRAPH}")
    for name, neighbours in document.items():
        for far in neighbours:
            about = neighbours[far] if isinstance(neighbours, dict) else {}
            if type(about) in (list, str) or (type(far) is list and _id(far) not in document):
                raise InputError(f"{quoted(far)} is not a plain neighbour, so {_NO_GRAPH}")
            if not isinstance(about, dict) and not about:
                raise InputError(
                    f"{quoted(name)} has {json.dumps(about)} for {quoted(far)}, which could be a "
                    "link or none; list only the neighbours"
                )
            attributes = about if isinstance(about, dict) else {"weight": about}
            draft.link(name, _id(far), attributes, one_way=True)
    return "lists of neighbours in JSON"


def _is_another_table(document: dict[str, Any]) -> bool:
    """Say whether an object's values could be a matrix's rows, columns of ends, or attributes."""
    rows = list(document.values())
    if _is_square(rows) and any(len(set(map(_id, row))) < len(row) for row in rows):
        return True
    if any(_id(far) in document for row in rows for far in row):
        return False
    has_columns = any(start in document and end in document for start, end in _ENDS)
    has_attributes = any(isinstance(row, dict) and all(row.values()) for row in rows if row)
    has_numbers = any(not isinstance(far, str) for row in rows for far in row)
    return has_columns or has_attributes or (has_numbers and not "".join(document).isdecimal())
