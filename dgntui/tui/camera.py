"""Zooms, and where on the screen each router falls."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.topology import Topology

HEADER_WIDTH = 4


class Zoom(NamedTuple):
    """How many columns and rows of the terminal lie between one router and the next."""

    columns: float
    rows: float

    @property
    def has_headers(self) -> bool:
        return self.columns > HEADER_WIDTH

    @property
    def has_pixels(self) -> bool:
        return self.rows < 1

    @property
    def is_roomy(self) -> bool:
        """Whether idle links, wrap-around stubs and axes are worth their clutter."""
        return self.rows > 2

    def fits(self, network: Topology, width: int, height: int) -> bool:
        # Beside the routers: their own width, the stubs on the rim, and at a roomy zoom the axes.
        columns, rows = (12, 3) if self.is_roomy else (6, 1) if self.has_headers else (1, 1)
        x, y = network.extent
        return 2 * x * self.columns + columns <= width and 2 * y * self.rows + rows <= height

    def __str__(self) -> str:
        if self.has_pixels:
            return (
                f"{1 / self.columns:.3g} routers across a pixel" if self.columns < 1 else "pixels"
            )
        return "headers" if self.has_headers else "one glyph per router"


def zooms(network: Topology, width: int, height: int) -> list[Zoom]:
    """From the closest to one that shows the whole tile in pixels."""
    ladder = [Zoom(9, 4), Zoom(9, 3), Zoom(7, 3), Zoom(5, 2), Zoom(2, 1), Zoom(1, 0.5)]
    x, y = network.extent
    whole = min(max(width - 3, 1) / (2 * x), max(2 * height - 3, 1) / (2 * y))
    while not ladder[-1].fits(network, width, height) and ladder[-1].columns > whole:
        columns = ladder[-1].columns / 2
        columns = whole if columns < 1.3 * whole else columns
        ladder.append(Zoom(columns, columns / 2))
    return ladder


@lru_cache(maxsize=8)
def closest_fit(network: Topology, width: int, height: int) -> Zoom:
    ladder = zooms(network, width, height)
    return next((zoom for zoom in ladder if zoom.fits(network, width, height)), ladder[-1])


@dataclass(frozen=True)
class Camera:
    """Looks at the plane that copies of the tile fill. Its points are (x, y), unwrapped."""

    network: Topology
    width: int
    height: int
    zoom: Zoom
    centre: tuple[float, float] = (0, 0)
    """The middle of the tile. It lies between routers while the tile slides."""
    pan: tuple[int, int] = (0, 0)
    """From there to the middle of the screen."""

    def column(self, x: Ints | float) -> Ints:
        """The first column of the routers at x."""
        middle = (self.width - (HEADER_WIDTH if self.zoom.has_headers else 1)) // 2
        return middle + _rounded((x - self.centre[0] - self.pan[0]) * self.zoom.columns)

    def row(self, y: Ints | float) -> Ints:
        return (self.height - 1) // 2 + _rounded(
            (self.centre[1] + self.pan[1] - y) * self.zoom.rows
        )

    def x_at(self, column: Ints | float) -> Ints:
        start = self.column(self.centre[0] + self.pan[0]) + 1.5 * self.zoom.has_headers
        return _rounded(self.centre[0] + self.pan[0] + (column - start) / self.zoom.columns)

    def y_at(self, row: Ints | float) -> Ints:
        start = (self.height - 1) // 2
        return _rounded(self.centre[1] + self.pan[1] + (start - row) / self.zoom.rows)

    def inside(self, x: Ints, y: Ints) -> Ints:
        """Whether each point is in the tile."""
        within: Ints = self.network.in_tile(x - self.centre[0], y - self.centre[1])
        return within

    def following(self, dx: int, dy: int) -> "Camera":
        """Pan as little as keeps in view the router that lies so far from the centre."""

        def panned(axis: int, wanted: int, cells: int, pitch: float, margin: int) -> int:
            reach = max(int((cells - margin) / 2 / pitch), 0)  # routers in view each way
            pan, extent = self.pan[axis], self.network.extent[axis]
            if reach >= extent:
                return 0
            slack = reach * 2 // 3
            pan = min(max(pan, wanted - slack), wanted + slack)
            return min(max(pan, reach - extent), extent - reach)

        across = HEADER_WIDTH + 2 if self.zoom.has_headers else 1
        x = panned(0, dx, self.width, self.zoom.columns, across)
        return replace(self, pan=(x, panned(1, dy, self.height, self.zoom.rows, 1)))


def _rounded(value: Ints | float) -> Ints:
    rounded: Ints = np.floor(np.asarray(value) + 0.5).astype(np.int64)
    return rounded
