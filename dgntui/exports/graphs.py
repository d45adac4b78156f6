"""Writes the network for other tools, as GraphML or as BookSim 2's anynet."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import TextIO
from xml.sax.saxutils import escape

from dgntui.figures.worksheet import lines_of
from dgntui.inputs.errors import Notify, counted
from dgntui.network.faults import Fault
from dgntui.network.listed import ListedGraph
from dgntui.network.ports import Port
from dgntui.network.topology import Link, Topology
from dgntui.simulation.run import Run

_KEYS = {
    "graph": {"k": "int", "strategy": "string", "topology": "string"}
    | {"title": "string", "question": "string", "hide_answers": "boolean"},
    "node": {"label": "int", "x": "int", "y": "int", "role": "string"},
    "edge": {"port": "string", "port_of": "int", "wraps": "boolean"},
}
_KEYS_WITHOUT_A_TILE = {
    "node": {"label": "int", "name": "string", "x": "double", "y": "double", "role": "string"},
    "edge": {"port": "string", "port_of": "int"},
}
_FAULT_KEYS = {"faulty": "boolean", "fault": "string"}


def write_graphml(file: TextIO, run: Run) -> None:
    """Write the run's network and faults as GraphML, with each link once.

    An edge's `port_of` names the router that has its `port`. Readers of an undirected graph reorder
    an edge's ends, so its source cannot say that.
    """
    network, k, n = run.network, run.k, run.nodes
    faults: dict[tuple[int, Port | None], list[str]] = defaultdict(list)
    for fault in run.scenario.faults:
        for site in fault.sites(network):
            faults[site].append(str(fault))
    roles = dict.fromkeys(run.plan.relocation[-1:], "new_source")
    roles[run.source.label] = "source"

    def health(label: int, port: Port | None) -> dict[str, object]:
        there = faults.get((label, port))
        return {"faulty": True, "fault": ";".join(there)} if there else {"faulty": False}

    file.write('<?xml version="1.0" encoding="UTF-8"?>\n')
    file.write('<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    scenario = run.scenario
    optional = {
        "topology": scenario.topology and str(network),
        **{name: "\n".join(lines_of(getattr(scenario, name))) for name in ("title", "question")},
        "hide_answers": scenario.hide_answers,
    }
    about = {"k": k, "strategy": run.strategy} | {name: v for name, v in optional.items() if v}
    for owner, keys in (_KEYS if network.has_tile else _KEYS | _KEYS_WITHOUT_A_TILE).items():
        used = {name: keys[name] for name in about} if owner == "graph" else keys | _FAULT_KEYS
        for name, kind in used.items():
            file.write(
                f'<key id="{owner}_{name}" for="{owner}" attr.name="{name}" attr.type="{kind}"/>\n'
            )
    file.write(f'<graph edgedefault="undirected">{_data("graph", **about)}\n')
    for label in range(n):
        role = roles.get(label, "router")
        data = _data(
            "node", label=label, **_about_router(network, label), role=role, **health(label, None)
        )
        file.write(f'<node id="{label}">{data}</node>\n')
    for label, port in _links(network):
        wraps = {"wraps": network.wraps(0, label, port)} if network.has_tile else {}
        data = _data("edge", port=port.name, port_of=label, **wraps, **health(label, port))
        file.write(f'<edge source="{label}" target="{network.beyond(label, port)}">{data}</edge>\n')
    file.write("</graph>\n</graphml>\n")


def _about_router(network: Topology, label: int) -> dict[str, object]:
    """Give a router's name and its x and y, as far as it has them."""
    if network.has_tile:
        return dict(zip("xy", network.point(label), strict=True))
    about: dict[str, object] = {"name": network.router_name(label)}
    if isinstance(network, ListedGraph) and network.places:
        about["x"], about["y"] = network.places[label]
    return about


def _links(network: Topology) -> Iterable[Link]:
    """Give each link once."""
    if not network.has_tile:
        return map(network.link, range(network.links))
    ends = product(range(network.nodes), reversed(network.axes))
    return (end for end in ends if network.has_link(*end))


def _data(owner: str, **values: object) -> str:
    """Return a GraphML ``data`` element for each value of a graph, a node or an edge."""
    texts = (str(v).lower() if isinstance(v, bool) else escape(str(v)) for v in values.values())
    return "".join(
        f'<data key="{owner}_{name}">{text}</data>'
        for name, text in zip(values, texts, strict=True)
    )


def write_anynet(
    file: TextIO, network: Topology, left_out: Iterable[Fault], notify: Notify
) -> None:
    """Write a network as an anynet file: a line per router, with its terminal and neighbours.

    BookSim needs numbers with no gap, so the routers that remain are counted in order of label.
    """
    gone = {site for fault in left_out for site in fault.sites(network)}
    kept = [label for label in range(network.nodes) if (label, None) not in gone]
    numbers = {label: number for number, label in enumerate(kept)}
    neighbours = [
        [
            numbers[far]
            for port in network.numbered_ports
            if (far := network.beyond(label, port)) in numbers
            and (label, port) not in gone
            and network.has_link(label, port)
        ]
        for label in kept
    ]
    for number, others in enumerate(neighbours):
        file.write(f"router {number} node {number}{''.join(f' router {o}' for o in others)}\n")
    if kept[-1] >= len(kept):
        notify("BookSim needs numbers with no gap, so the routers that remain are renumbered")
    if gone and (apart := len(kept) - _connected(neighbours)):
        notify(f"no path leads from router 0 to {counted(apart, 'router')}, and BookSim needs one")


def _connected(neighbours: list[list[int]]) -> int:
    """Count the routers that a path joins to router 0, itself included."""
    seen, frontier = {0}, {0}
    while frontier := {far for number in frontier for far in neighbours[number]} - seen:
        seen |= frontier
    return len(seen)
