"""Where a tile's routers lie on paper, with each link 1 long."""

from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass
from dgntui.network.topology import Topology

Floats = NDArray[np.float64]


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
