"""The networks whose tile is found by a search: any Gaussian, circulant and hexagonal ones."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import gcd
from typing import Any

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.ports import HexPort
from dgntui.network.tile import Tile
from dgntui.network.tile_questions import Bounds
from dgntui.network.topology import Number


class _Searched(Tile):
    """A tile that is found by a search from router 0.

    All routers look alike, so that one table of offsets serves every root.
    """

    @abstractmethod
    def _difference(self, root: Any, label: Any) -> Any:
        """Give the router that lies as far from router 0 as this one does from the root."""

    @cached_property
    def _tile(self) -> tuple[list[int], list[int]]:
        """The x of each router by label, and its y.

        A tile holds each shortest path to its points, so it can be grown a hop at a time.
        """
        offsets, front = {0: (0, 0)}, [(0, 0)]
        steps = [port.direction for port in self.numbered_ports]
        while front:
            ahead = {(x + a, y + b) for x, y in front for a, b in steps}
            # Of equals, the one with most hops north, then south, then east.
            ranked = sorted(ahead, key=lambda it: (-max(it[1], 0), min(it[1], 0), -it[0]))
            front = [p for p in ranked if offsets.setdefault(self.label_at(0, *p), p) is p]
        points = list(map(offsets.__getitem__, range(self.nodes)))
        return [x for x, _ in points], [y for _, y in points]

    @cached_property
    def _arrays(self) -> tuple[Ints, Ints]:
        xs, ys = np.array(self._tile, np.int64)
        return xs, ys

    @cached_property
    def k(self) -> int:
        return int(self.length(*self._arrays).max())

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        index = self._difference(root, label)
        xs, ys = self._tile if type(index) is int else self._arrays
        return xs[index], ys[index]

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        if not (type(x) is int and type(y) is int):
            x, y = (np.floor(np.asarray(each) + 0.5).astype(np.int64) for each in (x, y))
        a, b = self.offset(0, self.label_at(0, x, y))
        return (a == x) & (b == y)

    def bounds(self, root: int = 0) -> Bounds:
        return self._bounds

    @cached_property
    def _bounds(self) -> Bounds:
        xs, ys = self._tile
        return Bounds(min(xs), max(xs), min(ys), max(ys))


class _Cyclic(_Searched):
    """A network in which a hop east, or a hop north, adds a fixed number to the label."""

    east: int
    north: int

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        return (root + _wide(x) * self.east + _wide(y) * self.north) % self.nodes

    def _difference(self, root: Any, label: Any) -> Any:
        return (label - root) % self.nodes


@dataclass(frozen=True)
class Circulant(_Cyclic):
    """The network of so many nodes in a ring, each linked at two given jumps."""

    kind = "circulant"

    nodes: int
    east: int
    north: int

    @property
    def spec(self) -> str:
        return f"circulant:{self.nodes},{self.east},{self.north}"


@dataclass(frozen=True)
class Hexagonal(_Cyclic):
    """The dense Eisenstein-Jacobi network of diameter t, whose tile is a hexagon."""

    kind = "hex"
    numbered_ports = tuple(HexPort)
    connectivity = 5

    t: int

    def __post_init__(self) -> None:
        t = self.t
        vars(self).update(k=t, nodes=3 * t * (t + 1) + 1, east=t, north=-t - 1)

    @property
    def spec(self) -> str:
        return f"hex:{self.t}"

    @property
    def tile_name(self) -> str:
        return f"hexagon of {self}"

    def length(self, x: Any, y: Any) -> Any:
        return (abs(x) + abs(y) + abs(x + y)) // 2

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        return abs(x) + abs(y) + abs(x + y) <= 2 * self.t + 1


@dataclass(frozen=True)
class Gaussian(_Searched):
    """The grid modulo a + bi.

    Its labels fill gcd(a, b) rows. A row's end joins its start, and the last row joins the first
    with a shift.
    """

    kind = "gaussian"

    a: int
    b: int

    def __post_init__(self) -> None:
        vars(self).update(nodes=self.a**2 + self.b**2)

    @property
    def spec(self) -> str:
        return f"gaussian:{self.a}{self.b:+}i"

    @cached_property
    def _rows(self) -> tuple[int, int, int]:
        """The length of a row of labels, the number of rows, and the shift of the last row.

        The point (shift, number of rows) is a multiple of a + bi.
        """
        a, b, rows = self.a, self.b, gcd(self.a, self.b)
        m = pow(b // rows, -1, abs(a) // rows) if a else b // rows
        n = (rows - m * b) // a if a else 0
        return self.nodes // rows, rows, m * a - n * b

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        width, rows, shift = self._rows
        laps, row = divmod(root // width + _wide(y), rows)
        return row * width + (root + x - laps * shift) % width

    def _difference(self, root: Any, label: Any) -> Any:
        width = self._rows[0]
        return self.label_at(0, label % width - root % width, label // width - root // width)


def _wide(value: Any) -> Any:
    """Widen an array to 64 bits, which a product of two labels needs."""
    return value.astype(np.int64) if isinstance(value, np.ndarray) else value
