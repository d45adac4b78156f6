"""The torus and the mesh. Both are all arithmetic."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass
from dgntui.network.tile import Tile
from dgntui.network.tile_questions import Bounds
from dgntui.network.topology import Link, Number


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
