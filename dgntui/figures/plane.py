"""Where routers lie on paper. Each link of a tile is 1 long, and no link of a graph is shorter."""

from math import ceil, sqrt
from typing import Any

import numpy as np

from dgntui.explain.scene import Scene
from dgntui.figures.layout import Floats as Floats
from dgntui.figures.layout import places_of
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass, Port
from dgntui.network.topology import Topology

_NOWHERE = (0.7, 0.7)
"""Where a graph's port leads if it has no link."""


class Plane:
    """The layout of the tile round the label `centre`.

    With six ports, y leans to the north-east.
    """

    def __init__(self, network: Topology, centre: int) -> None:
        self.network, self.centre, self.bounds = network, centre, network.bounds(centre)
        self.up = (0.0, 1.0) if network.degree == len(Compass) else (0.5, sqrt(3) / 2)
        """Where one hop along y leads."""
        self.ways = self.place(*np.array([p.direction for p in network.numbered_ports]).T)
        """By port, where one hop leads."""
        left, right, bottom, top = self.bounds
        # A hexagon is widest along its middle row, so the lean adds nothing to its width.
        self.width, self.height = right - left, (top - bottom) * self.up[1]
        self.middle = self.place((left + right) / 2, (bottom + top) / 2)
        self.span = max(right - left, top - bottom)
        """The hops across the tile, the longer way: 2k for the paper's network."""

    def place(self, x: Any, y: Any) -> Floats:
        """Return the points on paper of these offsets from the centre."""
        return np.stack([x + y * self.up[0], y * self.up[1]], axis=-1)

    def at(self, labels: Ints) -> Floats:
        """Return the points on paper of these routers."""
        return self.place(*self.network.offset(self.centre, labels))

    def across(self, labels: Ints, ports: Ints) -> Floats:
        """Return where one hop leads from each of these routers, by the port given for it."""
        return self.ways[ports]

    def wraps(self, labels: Ints, port: Port) -> Mask:
        """Say whether the link at this port of each router wraps round."""
        wraps: Mask = self.network.wraps(self.centre, labels, port)
        return wraps


class GraphPlane(Plane):
    """The layout of a graph with no tile, whose links are straight lines of any length."""

    def __init__(self, network: Topology, source: int) -> None:
        self.network, self.up, self._places = network, (0.0, 1.0), places_of(network, source)
        self.width, self.height = np.ptp(self._places, axis=0).tolist()
        self.middle = (self._places.min(axis=0) + self._places.max(axis=0)) / 2
        self.span = ceil(max(self.width, self.height))

    def at(self, labels: Ints) -> Floats:
        return self._places[labels]

    def across(self, labels: Ints, ports: Ints) -> Floats:
        far = self.network.beyond_each(labels, ports)
        return np.where((far == labels)[:, None], _NOWHERE, self.at(far) - self.at(labels))

    def wraps(self, labels: Ints, port: Port) -> Mask:
        return np.zeros(len(labels), np.bool_)


def plane_of(scene: Scene, centre: int) -> Plane:
    """Lay out a scene's network. Only a tile can have the label `centre` in its middle."""
    if scene.network.has_tile:
        return Plane(scene.network, centre)
    return GraphPlane(scene.network, scene.analysis.run.source.label)
