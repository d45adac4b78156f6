"""A Tile: a network that is a grid of routers, with a rule for gluing its edges.

Seen from a root, each router has an **offset**, which is its shortest (x, y). The offsets form the
**tile**, and that is what the screen draws. A method that takes a `Number` works alike on one
integer and on a NumPy array of them.
"""

import re
from abc import abstractmethod
from array import array
from collections.abc import Sequence
from functools import cached_property, lru_cache, reduce
from itertools import accumulate, pairwise
from operator import or_
from typing import TYPE_CHECKING, Any, TypeVar

from dgntui.inputs.errors import InputError, Notify, ignore
from dgntui.inputs.spelling import Point
from dgntui.network.ports import Compass, Port, along
from dgntui.network.topology import Bounds, Link, Node, NodeLike, Number, Topology, as_written

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints, Mask

Item = TypeVar("Item")


class Tile(Topology):
    """A Topology that answers by arithmetic on x and y, and whose tree is Algorithm 1's.

    A kind is a frozen dataclass that defines `nodes`, `k`, `spec` and the abstract methods below.
    """

    has_tile = True
    routers_look_alike = True
    numbered_ports: tuple[Port, ...] = tuple(Compass)
    connectivity = 4
    """Where all routers look alike, it is at least 2(d + 1)/3 for d ports: Watkins's theorem."""

    # What a kind defines

    @abstractmethod
    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        """Give the router that lies so far from a root, however far that is.

        Past a rim it is some router or other, so that it will do as an index: ask `has_link`.
        """

    @abstractmethod
    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        """Give the x and y at which a router lies in the tile round a root."""

    @abstractmethod
    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        """Say whether an offset is a router's shortest. It may lie between routers."""

    @abstractmethod
    def bounds(self, root: int = 0) -> Bounds:
        """Give the least and greatest offsets, which depend on the root only with a rim."""

    # What follows from that. A kind may have a quicker way.

    @property
    def tile_name(self) -> str:
        """The tile's name, which completes "... lies outside the"."""
        return f"tile of {self}"

    @property
    def extent(self) -> Point:
        """How far the tile round router 0 reaches from it, across and up."""
        left, right, bottom, top = self.bounds()
        return max(-left, right), max(-bottom, top)

    def point(self, label: Number) -> tuple[Number, Number]:
        """Give the x and y by which a router is named."""
        return self.offset(0, label)

    def beyond(self, label: Number, port: int) -> Number:
        """Give the router at the far end of a port's link."""
        far: Number = self.label_at(label, *self.numbered_ports[port].direction)
        return far

    def has_link(self, label: Any, port: int) -> Any:
        return label == label  # true, for one label or for each

    def linked_to(self, label: int) -> Sequence[int | None]:
        ports = self.numbered_ports
        return [self.beyond(label, p) if self.has_link(label, p) else None for p in ports]

    def beyond_each(self, labels: "Ints", ports: "Ints") -> "Ints":
        x, y = self._directions
        far: Ints = self.label_at(labels, x[ports], y[ports])
        return far

    @cached_property
    def _directions(self) -> "Ints":
        """The change in x by port number, and the change in y."""
        import numpy as np

        return np.array([port.direction for port in self.numbered_ports], np.int32).T

    def points_beyond(self, labels: "Ints", ports: "Ints") -> tuple["Ints", "Ints"]:
        """Give the x and y to which each router's port leads. Past a rim no router is there."""
        if not self.has_rim:
            return self.point(self.beyond_each(labels, ports).astype(labels.dtype, copy=False))
        (x, y), (across, up) = self.point(labels), self._directions
        return x + across[ports], y + up[ports]

    def all_beyond(self, labels: "Ints") -> "Ints":
        import numpy as np

        ports = self.numbered_ports
        if self.has_rim:
            return np.concatenate([self.beyond(labels[self.has_link(labels, p)], p) for p in ports])
        return np.concatenate([self.beyond(labels, port) for port in ports])

    def far_port(self, label: int, port: int) -> Port:
        return self.numbered_ports[port].opposite

    def far_ends(self, labels: list[int]) -> tuple[list[int], list[str]]:
        far = [0] * (self.degree * self.nodes)
        for port in self.numbered_ports:
            far[port :: self.degree] = self.each_beyond(labels, port)
        return far, [port.opposite.name for port in self.numbered_ports] * self.nodes

    def each_beyond(self, by_label: list[Item], port: int) -> list[Item]:
        """List, for each router, the item that belongs to the router beyond this port."""
        return list(map(by_label.__getitem__, _labels_beyond(self, port)))

    def length(self, x: Any, y: Any) -> Any:
        """Count the hops of an offset."""
        return abs(x) + abs(y)

    def hops(self, root: Any, label: Any) -> Any:
        return self.length(*self.offset(root, label))

    def path(self, start: int, end: int) -> list[int]:
        """List the labels on the unicast route, with both ends. With four ports, x goes first."""
        legs = sorted(self.legs(*self.offset(start, end)), key=lambda leg: leg[0].direction[1] != 0)
        ports = (port for port, hops in legs for _ in range(hops))
        return list(accumulate(ports, self.beyond, initial=start))

    def legs(self, x: int, y: int) -> tuple[tuple[Port, int], tuple[Port, int]]:
        """Give Algorithm 1's way to an offset: so many hops on an axis, then so many clockwise."""
        for port in self.numbered_ports:
            axis, row = along(port, x, y)
            if axis > 0 and row >= 0:
                break
        return (port, axis), (port.clockwise, row)

    def parents(self, root: int) -> "Ints":
        import numpy as np

        from dgntui.network.tree import entry_ports

        labels, parents = np.arange(self.nodes), np.full(self.nodes, -1, np.int32)
        entry = entry_ports(self, *self.offset(root, labels))
        for port in self.numbered_ports:
            parents[entry == port] = self.beyond(labels[entry == port], port.opposite)
        return parents

    def parent_lies_beyond(self, roots: "Ints", label: int, port: Port) -> "Mask":
        import numpy as np

        from dgntui.network.tree import entry_ports

        offsets = self.offset(roots, np.full_like(roots, label))
        is_used: Mask = entry_ports(self, *offsets) == port.opposite.value
        return is_used

    def ends_tree(self, root: Any, label: Any) -> Any:
        """Say whether a router is a leaf of Algorithm 1's tree from a root."""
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
        """Give the labels of the leaves of a root's tree."""
        labels: Ints = self.label_at(root, *self._leaf_offsets)
        return labels

    def roots_sparing(self, label: int) -> "Ints":
        """Give the roots for which this router is a leaf."""
        x, y = self._leaf_offsets
        labels: Ints = self.label_at(label, -x, -y)
        return labels

    @cached_property
    def _leaf_offsets(self) -> tuple["Ints", "Ints"]:
        import numpy as np

        return self.offset(0, np.flatnonzero(self.ends_tree(0, np.arange(self.nodes))))

    def wraps(self, root: int, label: Number, port: Port) -> Any:
        """Say whether a link leaves the tile round a root, to enter it elsewhere."""
        (x, y), (dx, dy) = self.offset(root, label), port.direction
        return (self.in_tile(x + dx, y + dy, root) ^ True) & self.has_link(label, port)

    def borders_tile(self, x: "Ints", y: "Ints") -> Any:
        """Say whether each offset is one hop outside the tile, where a wrap-around link leads."""
        steps = (port.direction for port in self.numbered_ports)
        beside = reduce(or_, (self.in_tile(x + a, y + b) for a, b in steps))
        return ~self.in_tile(x, y) & beside & (not self.has_rim)

    def has_point(self, x: int, y: int) -> bool:
        """Say whether a router has this x and y for its name, with no need to wrap them."""
        return self.point(self.label_at(0, x, y)) == (x, y)

    @cached_property
    def degree(self) -> int:
        return len(self.numbered_ports)

    @cached_property
    def first_slot(self) -> Sequence[int]:
        return range(0, self.degree * self.nodes + 1, self.degree)

    def own_ports(self, label: int) -> tuple[Port, ...]:
        return self.numbered_ports

    def split_slot(self, slot: int) -> tuple[int, int]:
        return divmod(slot, self.degree)

    def split_slots(self, slots: "Ints") -> tuple["Ints", "Ints"]:
        return slots // self.degree, slots % self.degree

    def join_slots(self, labels: "Ints", ports: "Ints") -> "Ints":
        slots: Ints = labels * self.degree + ports
        return slots

    def names_link(self, label: int, port: Port) -> bool:
        return port < port.opposite

    @cached_property
    def axes(self) -> tuple[Port, ...]:
        """One of each two opposite ports. A link is named by its end that has such a port."""
        return tuple(port for port in self.numbered_ports if port < port.opposite)

    @property
    def links(self) -> int:
        return self.nodes * len(self.axes)

    def link(self, number: int) -> Link:
        label, axis = divmod(number, len(self.axes))
        return label, self.axes[axis]

    @cached_property
    def idle_slots(self) -> list[int]:
        return []

    def links_along(self, path: Sequence[int]) -> list[Link]:
        return [
            (sender, port)
            for sender, receiver in pairwise(path)
            for port in self.numbered_ports
            if self.beyond(sender, port) == receiver and self.has_link(sender, port)
        ]

    def resolve(self, node: NodeLike, notify: Notify = ignore) -> Node:
        """Turn any spelling into a node, with a notice if it has to be wrapped."""
        written = node if type(node) is int else as_written(node)
        label = written % self.nodes if isinstance(written, int) else self.label_at(0, *written)
        found = self.node_at(label)
        if (notify is not ignore or self.has_rim) and written not in (label, (found.x, found.y)):
            name = f"#{written}" if isinstance(written, int) else f"({written[0]},{written[1]})"
            if self.has_rim:
                last = self.node_at(self.nodes - 1)
                raise InputError(f"{name} lies outside {self}, which runs from (0,0) to {last}")
            notify(f"{name} lies outside the {self.tile_name} and wraps to {found}, #{label}")
        return found

    def _label_of(self, node: NodeLike) -> int:
        if type(node) is int and 0 <= node < self.nodes:
            return node
        label: int
        if type(node) is Node:
            label = self.label_at(0, node.x, node.y)
        elif type(node) is tuple and _is_a_point(node) and not self.has_rim:
            label = self.label_at(0, *node)
        else:
            label = self.resolve(node).label
        return label

    # What a router program may ask

    def ports_at(self, node: NodeLike) -> tuple[str, ...]:
        """Name those of a node's ports that have a link: all, except on a mesh's rim."""
        return self.linked_ports(self._label_of(node)) if self.has_rim else self.ports

    def linked_ports(self, label: int) -> tuple[str, ...]:
        if not self.has_rim:
            return self.ports
        return tuple(port.name for port in self.numbered_ports if self.has_link(label, port))

    def child_ports(self, root: NodeLike, node: NodeLike) -> tuple[str, ...]:
        """Name the ports by which Algorithm 1 from a root leaves a node."""
        routes = ((p, self.tree_route(root, self.neighbour(node, p))) for p in self.ports_at(node))
        return tuple(port for port, route in routes if route and route[-1] == port)

    def arrival_port(self, node: NodeLike, port: str) -> str:
        return super().arrival_port(node, port) if self.has_rim else self.opposite(port)

    def parent(self, root: NodeLike, node: NodeLike) -> Node | None:
        """Find the node from which Algorithm 1 comes to this one. The root has none."""
        route = self.tree_route(root, node)
        return self.neighbour(node, self.opposite(route[-1])) if route else None

    def tile_ports(self, root: NodeLike, node: NodeLike) -> tuple[str, ...]:
        """Name the ports of a node by which a hop does not leave the tile round a root."""
        start = self._label_of(root)
        x, y = self.offset(start, self._label_of(node))
        return tuple(name for name, a, b in self._steps if self.in_tile(x + a, y + b, start))

    @cached_property
    def _steps(self) -> list[tuple[str, int, int]]:
        return [(port.name, *port.direction) for port in self.numbered_ports]

    def tree_route(self, root: NodeLike, node: NodeLike) -> Sequence[str]:
        """Name the ports by which Algorithm 1 goes from a root to a node."""
        offset = self.offset(self._label_of(root), self._label_of(node))
        (first, axis), (second, row) = self.legs(*offset)
        if self.degree == len(Compass):
            return first.name * axis + second.name * row
        return (first.name,) * axis + (second.name,) * row

    def ports_along(self, route: str) -> Sequence[str]:
        """Part a route such as ``"NNE"`` into its ports, whose names may have two letters."""
        return route if self.degree == len(Compass) else tuple(re.findall("[NS]?[EW]", route))

    def neighbours(self, port: str) -> list[int | None]:
        """List by label the label across the link at this port, or None where there is no link."""
        number = self.port(port)
        labels: list[int | None] = self.each_beyond(list(range(self.nodes)), number)
        for label, idle in (divmod(slot, self.degree) for slot in self.idle_slots):
            if idle == number:
                labels[label] = None
        return labels

    def opposite(self, port: str) -> str:
        """Name the port at the far end of this one's link."""
        return self.port(port).opposite.name

    def label(self, x: int, y: int) -> int:
        """Give the label of x + yi."""
        return self._label_of((x, y))


@lru_cache(maxsize=6)
def _labels_beyond(network: Tile, port: int) -> "array[int]":
    import numpy as np

    return array("i", network.beyond(np.arange(network.nodes), port).astype(np.intc).tobytes())


def _is_a_point(node: tuple[Any, ...]) -> bool:
    """Say whether a tuple is two plain integers, which need no reading."""
    return len(node) == 2 and type(node[0]) is int and type(node[1]) is int
