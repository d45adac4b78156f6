"""The part of a web page's data that says where routers lie and how they are linked."""

from typing import Any

import numpy as np

from dgntui.explain.scene import Scene
from dgntui.figures.plane import Plane, plane_of
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

Data = dict[str, Any]


def map_of(scene: Scene) -> Data:
    """Return the data from which the page draws the scene's routers and links."""
    plane = plane_of(scene, 0)
    return _tile(plane) if scene.network.has_tile else _graph(plane)


def named_ends(network: Topology) -> tuple[Ints, Ints]:
    """List each link of a graph with no tile once, as the label and the port at its lower end."""
    labels, ports = network.split_slots(np.arange(network.first_slot[-1]))
    is_lower = labels < network.beyond_each(labels, ports)
    return labels[is_lower], ports[is_lower]


def _graph(plane: Plane) -> Data:
    """Return the map of a graph with no tile. The page knows a port by its slot."""
    network, first = plane.network, plane.network.first_slot

    def end(label: int, port: Port) -> tuple[str, int | None, int | None]:
        """Return a port's words, and the label and the slot at the far end of its link."""
        if not network.has_link(label, port):
            return f"on port {port.name}", None, None
        far = network.beyond(label, port)
        return f"on port {port.name}", far, first[far] + network.far_port(label, port)

    labels, (owners, ports) = range(network.nodes), named_ends(network)
    x, y = plane.at(np.array(labels)).round(3).T.tolist()
    return {
        "x": x,
        "y": y,
        "names": [printable(network.node_at(label)) for label in labels],
        "plane": _outline(plane),
        "ends": [end(label, port) for label in labels for port in network.own_ports(label)],
        "links": np.stack([owners, network.join_slots(owners, ports)], axis=1).tolist(),
        "axes": [],
    }


def _outline(plane: Plane) -> Data:
    return {"up": plane.up, "size": [plane.width, plane.height], "middle": plane.middle.tolist()}


def _tile(plane: Plane) -> Data:
    network, labels = plane.network, np.arange(plane.network.nodes)
    x, y = network.point(labels)
    # A neighbour's label less a router's own. Those repeat, so they compress well. 0 is no link.
    ports = [
        {
            "word": port.word,
            "direction": port.direction,
            "opposite": port.opposite,
            "beyond": (
                (network.beyond(labels, port) - labels) * network.has_link(labels, port)
            ).tolist(),
        }
        for port in network.numbered_ports
    ]
    return {
        "x": x.tolist(),
        "y": y.tolist(),
        "tile": np.stack(network.offset(0, labels)).tolist(),
        "plane": _outline(plane),
        "ports": ports,
        "axes": network.axes,
    }
