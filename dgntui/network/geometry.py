"""A network by its labels: a grid of routers, and a rule for gluing its edges.

Seen from a root, each router has an **offset**, which is its shortest (x, y). The offsets form the
**tile**, and that is what the screen draws. A method that takes a `Number` works alike on one
integer and on a NumPy array of them.
"""

from abc import ABC, abstractmethod
from array import array
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import accumulate, pairwise
from math import isqrt
from operator import or_
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeVar

from dgntui.inputs.spelling import Point
from dgntui.network.ports import Compass, Port

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints

Number = TypeVar("Number", int, "Ints")
Item = TypeVar("Item")
Link = tuple[int, Port]
"""A link in one direction: a router's label, and its port."""


class Bounds(NamedTuple):
    """The least and the greatest offsets in a tile."""

    left: int
    right: int
    bottom: int
    top: int


class Geometry(ABC):
    """A kind of network is a frozen dataclass that defines the abstract methods."""

    kind: ClassVar[str]
    """``dense`` for the paper's network, and otherwise the first word of its spec."""
    numbered_ports: ClassVar[tuple[Port, ...]] = tuple(Compass)
    connectivity: ClassVar[int] = 4
    """It takes at least so many faults to cut a router off.

    Where all routers look alike, that is at least 2(d + 1)/3 for d ports, by Watkins's theorem.
    """
    has_rim: ClassVar[bool] = False
    """Whether some ports have no link, so that not all routers look alike."""

    k: int
    """The diameter."""
    nodes: int
    """N, the number of nodes. Their labels run from 0."""

    # What a kind defines

    @property
    @abstractmethod
    def spec(self) -> str:
        """As ``--topology`` takes it."""

    @abstractmethod
    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        """The router that lies so far from a root, however far that is.

        Past a rim it is some router or other, so that it will do as an index: ask `has_link`.
        """

    @abstractmethod
    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        """Where a router lies in the tile round a root."""

    @abstractmethod
    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        """Whether an offset is a router's shortest. It may lie between routers."""

    @abstractmethod
    def bounds(self, root: int = 0) -> Bounds:
        """Only with a rim does a tile depend on its root."""

    # What follows from that. A kind may have a quicker way.

    def __str__(self) -> str:
        return self.spec

    @property
    def tile_name(self) -> str:
        """Completes "... lies outside the"."""
        return f"tile of {self}"

    @property
    def brief(self) -> str:
        """Completes "at ..."."""
        return self.spec

    @property
    def extent(self) -> Point:
        """How far the tile round router 0 reaches from it, across and up."""
        left, right, bottom, top = self.bounds()
        return max(-left, right), max(-bottom, top)

    @cached_property
    def scale(self) -> int:
        """The k at which the paper's network has about so many routers. Costs go by this."""
        return max(isqrt(self.nodes // 2), 1)

    def point(self, label: Number) -> tuple[Number, Number]:
        """The x and y by which a router is named."""
        return self.offset(0, label)

    def beyond(self, label: Number, port: int) -> Number:
        """The router at the far end of a port's link."""
        far: Number = self.label_at(label, *self.numbered_ports[port].direction)
        return far

    def has_link(self, label: Any, port: int) -> Any:
        return label == label  # true, for one label or for each

    def each_beyond(self, by_label: list[Item], port: int) -> list[Item]:
        """For each router, the item of the one beyond a port."""
        return list(map(by_label.__getitem__, _labels_beyond(self, port)))

    def length(self, x: Any, y: Any) -> Any:
        """The hops of an offset."""
        return abs(x) + abs(y)

    def hops(self, root: Any, label: Any) -> Any:
        return self.length(*self.offset(root, label))

    def path(self, start: int, end: int) -> list[int]:
        """The labels on the unicast route, with both ends. With four ports, x goes first."""
        legs = sorted(self.legs(*self.offset(start, end)), key=lambda leg: leg[0].direction[1] != 0)
        ports = (port for port, hops in legs for _ in range(hops))
        return list(accumulate(ports, self.beyond, initial=start))

    def legs(self, x: int, y: int) -> tuple[tuple[Port, int], tuple[Port, int]]:
        """Algorithm 1's way to an offset: so many hops along an axis, and so many clockwise."""
        for port in self.numbered_ports:
            axis, row = along(port, x, y)
            if axis > 0 and row >= 0:
                break
        return (port, axis), (port.clockwise, row)

    def ends_tree(self, root: Any, label: Any) -> Any:
        """Whether a router is a leaf of Algorithm 1's tree from a root."""
        x, y = self.offset(root, label)
        goes_on = (x == 0) & (y == 0)
        for port in self.numbered_ports:
            (axis, row), (a, b), (c, d) = (
                along(port, x, y),
                port.direction,
                port.clockwise.direction,
            )
            onward = self.in_tile(x + c, y + d, root) | (row == 0) & self.in_tile(
                x + a, y + b, root
            )
            goes_on = goes_on | (axis > 0) & (row >= 0) & onward
        return goes_on ^ True

    def leaves(self, root: int) -> "Ints":
        """The labels of the leaves of a root's tree."""
        labels: Ints = self.label_at(root, *self._leaf_offsets)
        return labels

    def roots_sparing(self, label: int) -> "Ints":
        """The roots for which this router is a leaf."""
        x, y = self._leaf_offsets
        labels: Ints = self.label_at(label, -x, -y)
        return labels

    @cached_property
    def _leaf_offsets(self) -> tuple["Ints", "Ints"]:
        import numpy as np

        return self.offset(0, np.flatnonzero(self.ends_tree(0, np.arange(self.nodes))))

    def wraps(self, root: int, label: Number, port: Port) -> Any:
        """Whether a link leaves the tile round a root, to enter it elsewhere."""
        (x, y), (dx, dy) = self.offset(root, label), port.direction
        return (self.in_tile(x + dx, y + dy, root) ^ True) & self.has_link(label, port)

    def borders_tile(self, x: "Ints", y: "Ints") -> Any:
        """Whether each offset is one hop outside the tile, where a wrap-around link leads."""
        steps = (port.direction for port in self.numbered_ports)
        beside = reduce(or_, (self.in_tile(x + a, y + b) for a, b in steps))
        return ~self.in_tile(x, y) & beside & (not self.has_rim)

    def has_point(self, x: int, y: int) -> bool:
        """Whether a router has this name, with no need to wrap it."""
        return self.point(self.label_at(0, x, y)) == (x, y)

    @cached_property
    def degree(self) -> int:
        return len(self.numbered_ports)

    @cached_property
    def port_numbers(self) -> dict[str, int]:
        return {port.name: port.value for port in self.numbered_ports}

    @cached_property
    def axes(self) -> tuple[Port, ...]:
        """One of each two opposite ports. A link is named by its end that has such a port."""
        return tuple(port for port in self.numbered_ports if port < port.opposite)

    @property
    def links(self) -> int:
        """How many there are."""
        return self.nodes * len(self.axes)

    def link(self, number: int) -> Link:
        label, axis = divmod(number, len(self.axes))
        return label, self.axes[axis]

    @cached_property
    def idle_slots(self) -> list[int]:
        """The ports that have no link, each as its label times the degree, plus its number."""
        return []

    def links_along(self, path: Sequence[int]) -> list[Link]:
        return [
            (sender, port)
            for sender, receiver in pairwise(path)
            for port in self.numbered_ports
            if self.beyond(sender, port) == receiver and self.has_link(sender, port)
        ]


def along(port: Port, x: Any, y: Any) -> tuple[Any, Any]:
    """An offset as so many hops by this port, and so many by the next one clockwise."""
    (a, b), (c, d) = port.direction, port.clockwise.direction
    return y * c - x * d, x * b - y * a


@lru_cache(maxsize=6)
def _labels_beyond(network: Geometry, port: int) -> "array[int]":
    import numpy as np

    return array("i", network.beyond(np.arange(network.nodes), port).astype(np.intc).tobytes())
