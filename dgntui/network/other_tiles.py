"""The networks, other than the paper's, whose routers have an x and a y."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from math import gcd
from typing import Any

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass, HexPort
from dgntui.network.tile import Tile
from dgntui.network.topology import Bounds, Link, Number

# Tiles that are found by a search: circulant, hexagonal and any Gaussian networks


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


# Tiles that are all arithmetic: the torus and the mesh


@dataclass(frozen=True)
class _Rectangle(Tile):
    """A grid whose labels run along each row, from the bottom row up."""

    width: int
    height: int

    @property
    def spec(self) -> str:
        return f"{self.kind}:{self.width}x{self.height}"

    @property
    def tile_name(self) -> str:
        return f"grid of {self}"

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        return (root // self.width + y) % self.height * self.width + (root + x) % self.width

    def point(self, label: Number) -> tuple[Number, Number]:
        return label % self.width, label // self.width

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        left, right, bottom, top = self.bounds(root)
        return (left - 0.5 <= x) & (x < right + 0.5) & (bottom - 0.5 <= y) & (y < top + 0.5)


@dataclass(frozen=True)
class Torus(_Rectangle):
    """A rectangle whose opposite edges are linked."""

    kind = "torus"

    def __post_init__(self) -> None:
        vars(self).update(k=self.width // 2 + self.height // 2, nodes=self.width * self.height)

    def bounds(self, root: int = 0) -> Bounds:
        return self._bounds

    @cached_property
    def _bounds(self) -> Bounds:
        """The tile's bounds. On an even side, the router half-way round lies east, or north."""
        right, top = self.width // 2, self.height // 2
        return Bounds(right + 1 - self.width, right, top + 1 - self.height, top)

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        left, _, bottom, _ = self._bounds
        rows = label // self.width - root // self.width
        return (label - root - left) % self.width + left, (rows - bottom) % self.height + bottom


@dataclass(frozen=True)
class Mesh(_Rectangle):
    """A torus without the links that wrap round. Its tile is the same rectangle from any root."""

    kind = "mesh"
    connectivity = 1
    has_rim = True
    routers_look_alike = False

    def __post_init__(self) -> None:
        vars(self).update(k=self.width + self.height - 2, nodes=self.width * self.height)

    def bounds(self, root: int = 0) -> Bounds:
        x, y = self.point(root)
        return Bounds(-x, self.width - 1 - x, -y, self.height - 1 - y)

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        (x, y), (a, b) = self.point(label), self.point(root)
        return x - a, y - b

    def has_link(self, label: Any, port: int) -> Any:
        return self.in_tile(*self.numbered_ports[port].direction, label)

    @property
    def links(self) -> int:
        return 2 * self.nodes - self.width - self.height

    def link(self, number: int) -> Link:
        if (across := number - (self.nodes - self.width)) < 0:
            return number, Compass.N
        return across + across // (self.width - 1), Compass.E

    @cached_property
    def idle_slots(self) -> list[int]:
        labels = np.arange(self.nodes)
        linked = np.stack([self.has_link(labels, port) for port in self.numbered_ports], axis=1)
        slots: list[int] = np.flatnonzero(~linked).tolist()
        return slots

    def leaves(self, root: int) -> Ints:
        rim = np.unique(np.array(self.idle_slots) // self.degree)
        labels: Ints = rim[self.ends_tree(root, rim)]
        return labels

    def roots_sparing(self, label: int) -> Ints:
        """Give the roots for which this router is a leaf.

        A row of the tree ends at the side that it runs into. An axis ends there too, but has a
        row of its own unless it ends in a corner.
        """
        x, y = self.point(label)
        west, east, south, north = x == 0, x == self.width - 1, y == 0, y == self.height - 1
        spares = np.zeros((self.height, self.width), np.bool_)
        if east:
            spares[:y, :x] = True
            spares[:y, x] = north
        if south:
            spares[y + 1 :, :x] = True
            spares[y, :x] = east
        if west:
            spares[y + 1 :, x + 1 :] = True
            spares[y + 1 :, x] = south
        if north:
            spares[:y, x + 1 :] = True
            spares[y, x + 1 :] = west
        return np.flatnonzero(spares)
