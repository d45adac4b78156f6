"""Zooms, and where on the screen each router falls."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from dgntui.inputs.spelling import Point
from dgntui.network.arrays import Ints
from dgntui.network.ports import HexPort
from dgntui.network.topology import Topology


class Zoom(NamedTuple):
    """How many columns and rows of the terminal lie between one router and the next."""

    columns: float
    rows: float

    @property
    def has_headers(self) -> bool:
        return self.columns > 2

    @property
    def is_flat(self) -> bool:
        """Whether rows of headers touch, which leaves no room for the links between them."""
        return self.has_headers and self.rows == 1

    @property
    def has_pixels(self) -> bool:
        return self.rows < 1

    @property
    def is_roomy(self) -> bool:
        """Whether axes, and the names of the routers past the rim, are worth their clutter."""
        return self.rows > 2

    def fits(self, network: Topology, width: int, height: int) -> bool:
        """Say whether the whole tile fits in so many columns and rows at this zoom."""
        # Beside the routers: their own width, the stubs on the rim, and at a roomy zoom the axes.
        columns, rows = (network.degree + 2, 1) if self.has_headers else (1, 1)
        if self.is_roomy:
            columns, rows = columns if is_hexagonal(network) else columns + 6, 3
        x, y = _span(network)
        return x * self.columns + columns <= width and y * self.rows + rows <= height

    def __str__(self) -> str:
        if self.has_pixels:
            return (
                f"{1 / self.columns:.3g} routers across a pixel" if self.columns < 1 else "pixels"
            )
        if self.is_flat:
            return "headers, without the links between rows"
        return "headers" if self.has_headers else "one glyph per router"


_SQUARE_ZOOMS = Zoom(9, 4), Zoom(9, 3), Zoom(7, 3), Zoom(7, 2), Zoom(5, 2), Zoom(5, 1)
_HEXAGONAL_ZOOMS = Zoom(12, 5), Zoom(10, 4), Zoom(8, 3), Zoom(8, 2)


def is_hexagonal(network: Topology) -> bool:
    return network.degree == len(HexPort)


def zooms(network: Topology, width: int, height: int) -> list[Zoom]:
    """List a network's zooms, from the closest to one that shows the whole tile in pixels."""
    close = _HEXAGONAL_ZOOMS if is_hexagonal(network) else _SQUARE_ZOOMS
    ladder = [*close, Zoom(2, 1), Zoom(1, 0.5)]
    x, y = _span(network)
    whole = min(max(width - 3, 1) / x, max(2 * height - 3, 1) / y)
    while not ladder[-1].fits(network, width, height) and ladder[-1].columns > whole:
        columns = ladder[-1].columns / 2
        columns = whole if columns < 1.3 * whole else columns
        ladder.append(Zoom(columns, columns / 2))
    return ladder


@lru_cache(maxsize=8)
def closest_fit(network: Topology, width: int, height: int) -> Zoom:
    """Return the closest zoom at which the whole tile fits."""
    ladder = zooms(network, width, height)
    return next((zoom for zoom in ladder if zoom.fits(network, width, height)), ladder[-1])


@dataclass(frozen=True)
class Camera:
    """Maps between the screen's cells and the plane that copies of the tile fill.

    Its points are (x, y), unwrapped.
    """

    network: Topology
    width: int
    height: int
    zoom: Zoom
    centre: tuple[float, float] = (0, 0)
    """The middle of the tile. It lies between routers while the tile slides."""
    pan: tuple[float, float] = (0, 0)
    """From there to the middle of the screen, straight across and straight up."""

    @cached_property
    def router_width(self) -> int:
        """The columns that a router takes: one, or one for each port if it shows its header."""
        return self.network.degree if self.zoom.has_headers else 1

    def column(self, x: Ints | float, y: Ints | float) -> Ints:
        """Return the first column of the router at a point."""
        across = x - (self.centre[0] + self.pan[0] - self._lean(y))
        return (self.width - self.router_width) // 2 + _rounded(across * self.zoom.columns)

    def row(self, y: Ints | float) -> Ints:
        return (self.height - 1) // 2 + _rounded(
            (self.centre[1] + self.pan[1] - y) * self.zoom.rows
        )

    def x_at(self, column: Ints | float, y: Ints | float) -> Ints:
        start = (self.width - self.router_width) // 2 + (self.router_width - 1) / 2
        across = (column - start) / self.zoom.columns
        return _rounded(across + (self.centre[0] + self.pan[0] - self._lean(y)))

    def y_at(self, row: Ints | float) -> Ints:
        start = (self.height - 1) // 2
        return _rounded(self.centre[1] + self.pan[1] + (start - row) / self.zoom.rows)

    def inside(self, x: Ints, y: Ints) -> Ints:
        """Say whether each point is in the tile."""
        within: Ints = self.network.in_tile(x - self.centre[0], y - self.centre[1])
        return within

    def following(self, dx: int, dy: int) -> "Camera":
        """Return a camera panned just enough to show the router at (dx, dy) from the centre."""

        def panned(pan: float, wanted: float, ends: Point, cells: int, pitch: float) -> float:
            low, high = ends
            if cells / pitch >= high - low:
                grain = max(pitch, 1)  # routers stay on whole cells
                return math.floor((low + high) / 2 * grain) / grain
            reach = max(int(cells / 2 / pitch), 0)  # routers in view each way
            slack = reach * 2 // 3
            pan = min(max(pan, wanted - slack), wanted + slack)
            return min(max(pan, low + reach), high - reach)

        left, right, bottom, top = self.network.bounds()
        columns, rows = self.zoom
        across = dx + float(self._lean(self.centre[1] + dy))
        room = self.width - self.router_width - (2 if self.zoom.has_headers else 0)
        x = panned(self.pan[0], across, (left, right), room, columns)
        # Rows count downwards.
        y = -panned(-self.pan[1], -dy, (-top, -bottom), self.height - 1, rows)
        return replace(self, pan=(x, y))

    def _lean(self, y: Ints | float) -> Ints | float:
        """Return how far east a row is shifted, in routers.

        With six ports, each row lies half a router east of the one below.
        """
        if not is_hexagonal(self.network):
            return 0
        rise = y - self.centre[1]
        return rise // 2 if self.zoom.has_pixels else rise / 2


def _span(network: Topology) -> Point:
    """Return the tile's width and height in hops, each at least 1."""
    left, right, bottom, top = network.bounds()
    return max(right - left, 1), max(top - bottom, 1)


def _rounded(value: Ints | float) -> Ints:
    rounded: Ints = np.floor(np.asarray(value) + 0.5).astype(np.int64)
    return rounded
