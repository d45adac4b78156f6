"""A Topology: a grid of routers, and a rule for gluing its edges.

Seen from a root, each router has an **offset**, which is its shortest (x, y). The offsets form the
**tile**, and that is what the screen draws. A method that takes a `Number` works alike on one
integer and on a NumPy array of them.
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise
from operator import or_
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias, TypeVar

from dgntui.inputs.errors import InputError, Notify, ignore, quoted
from dgntui.inputs.python_values import written_node
from dgntui.inputs.spelling import Point, parse_node
from dgntui.network.ports import Port

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints

Number = TypeVar("Number", int, "Ints")
Item = TypeVar("Item")
Link = tuple[int, Port]
"""A link in one direction: a router's label, and its port."""


@dataclass(frozen=True, slots=True)
class Node:
    """A router's place: its point x + yi, and its label."""

    x: int
    y: int
    label: int

    def __str__(self) -> str:
        return f"({self.x},{self.y})"


NodeLike: TypeAlias = Node | str | int | complex | tuple[int, int]
"""A node in any spelling: ``"-2,1"``, ``"-2+i"``, ``"#23"``, ``23``, ``(-2, 1)`` or ``-2+1j``.

NumPy's numbers, an array of x and y, and a row of a DataFrame do as well.
"""


class Topology(ABC):
    """A kind of network is a frozen dataclass that defines the abstract methods."""

    numbered_ports: ClassVar[tuple[Port, ...]] = tuple(Port)
    """Opposite ports stand side by side, and a link is named by the first of each pair."""
    connectivity: ClassVar[int] = 1
    """It takes at least so many faults to cut a router off."""

    k: int
    """The diameter."""
    nodes: int
    """N, the number of nodes. Their labels run from 0."""

    # What a kind defines

    @abstractmethod
    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        """The router that lies so far from a root, however far that is."""

    @abstractmethod
    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        """Where a router lies in the tile round a root."""

    @abstractmethod
    def in_tile(self, x: Any, y: Any) -> Any:
        """Whether an offset is a router's shortest. It may lie between routers."""

    @property
    @abstractmethod
    def extent(self) -> Point:
        """How far the tile reaches from its root, across and up."""

    @property
    @abstractmethod
    def tile_name(self) -> str:
        """Completes "... lies outside the"."""

    # What follows from that. A kind may have a quicker way.

    def point(self, label: Number) -> tuple[Number, Number]:
        """The x and y by which a router is named."""
        return self.offset(0, label)

    def beyond(self, label: Number, port: int) -> Number:
        """The router at the far end of a port's link."""
        far: Number = self.label_at(label, *self.numbered_ports[port].direction)
        return far

    def each_beyond(self, by_label: list[Item], port: int) -> list[Item]:
        """For each router, the item of the one beyond a port."""
        return [by_label[self.beyond(label, port)] for label in range(self.nodes)]

    def hops(self, root: Any, label: Any) -> Any:
        x, y = self.offset(root, label)
        return abs(x) + abs(y)

    def path(self, start: int, end: int) -> list[int]:
        """The labels on the unicast route, x first and then y, with both ends."""
        dx, dy = self.offset(start, end)
        across = [(x, 0) for x in range(0, dx, 1 if dx > 0 else -1)]
        up = [(dx, y) for y in range(0, dy, 1 if dy > 0 else -1)]
        return [*(self.label_at(start, x, y) for x, y in across + up), end]

    def farthest(self, label: int) -> "Ints":
        """The routers that are k hops from this one."""
        import numpy as np

        return np.flatnonzero(self.hops(label, np.arange(self.nodes)) == self.k)

    def wraps(self, root: int, label: Number, port: Port) -> Any:
        """Whether a link leaves the tile round a root, to enter it elsewhere."""
        (x, y), (dx, dy) = self.offset(root, label), port.direction
        return self.in_tile(x + dx, y + dy) ^ True

    def borders_tile(self, x: "Ints", y: "Ints") -> Any:
        """Whether each offset is one hop outside the tile, where a wrap-around link leads."""
        steps = (port.direction for port in self.numbered_ports)
        return ~self.in_tile(x, y) & reduce(or_, (self.in_tile(x + a, y + b) for a, b in steps))

    def has_point(self, x: int, y: int) -> bool:
        """Whether a router has this name, with no need to wrap it."""
        return self.point(self.label_at(0, x, y)) == (x, y)

    @cached_property
    def degree(self) -> int:
        return len(self.numbered_ports)

    @property
    def links(self) -> int:
        """How many there are."""
        return self.nodes * self.degree // 2

    def link(self, number: int) -> Link:
        label, pair = divmod(number, self.degree // 2)
        return label, self.numbered_ports[2 * pair]

    def links_along(self, path: Sequence[int]) -> list[Link]:
        return [
            (sender, next(p for p in self.numbered_ports if self.beyond(sender, p) == receiver))
            for sender, receiver in pairwise(path)
        ]

    def port(self, name: object) -> Port:
        """The port that a user calls ``E``, ``e`` or ``east``."""
        if (port := self._ports_by_name.get(str(name).strip().lower())) is not None:
            return port
        *others, last = self.ports
        raise InputError(f"{quoted(name)} is not a port; use {', '.join(others)} or {last}")

    @cached_property
    def _ports_by_name(self) -> dict[str, Port]:
        return {name: p for p in self.numbered_ports for name in (p.word, p.name.lower())}

    def resolve(self, node: NodeLike, notify: Notify = ignore) -> Node:
        """Turn any spelling into a node, with a notice if it has to be wrapped."""
        written = node if type(node) is int else _as_written(node)
        label = written % self.nodes if isinstance(written, int) else self.label_at(0, *written)
        found = Node(*self.point(label), label)
        if notify is not ignore and written not in (label, (found.x, found.y)):
            name = f"#{written}" if isinstance(written, int) else f"({written[0]},{written[1]})"
            notify(f"{name} lies outside the {self.tile_name} and wraps to {found}, #{label}")
        return found

    # What a router program may ask

    @cached_property
    def ports(self) -> tuple[str, ...]:
        """The names of a router's ports."""
        return tuple(port.name for port in self.numbered_ports)

    def opposite(self, port: str) -> str:
        """The port at the far end of this one's link."""
        return self.port(port).opposite.name

    def node(self, node: NodeLike) -> Node:
        """The node with this spelling. One outside the tile is wrapped into it."""
        return self.resolve(node)

    def label(self, x: int, y: int) -> int:
        """The label of x + yi."""
        return self._label_of((x, y))

    def neighbour(self, node: NodeLike, port: str) -> Node:
        """The node across the link at a port, such as ``"N"``."""
        return self.resolve(self.beyond(self._label_of(node), self.port(port)))

    def distance(self, a: NodeLike, b: NodeLike) -> int:
        """The number of hops on a shortest path."""
        hops: int = self.hops(self._label_of(a), self._label_of(b))
        return hops

    def route(self, start: NodeLike, end: NodeLike) -> tuple[Node, ...]:
        """The unicast route, x first and then y, with both ends."""
        return tuple(map(self.resolve, self.path(self._label_of(start), self._label_of(end))))

    def _label_of(self, node: NodeLike) -> int:
        label: int = (
            self.label_at(0, node.x, node.y) if type(node) is Node else self.resolve(node).label
        )
        return label


def _as_written(node: NodeLike) -> Point | int:
    if isinstance(node, Node):
        return node.x, node.y
    try:
        written = written_node(node)
    except InputError:
        raise
    except (TypeError, ValueError, ArithmeticError):
        raise InputError(
            f"{quoted(node)} is not a node; give text like '-2,1', a pair (x, y) or a label"
        ) from None
    return parse_node(written) if isinstance(written, str) else written
