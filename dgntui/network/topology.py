"""A Topology: a network's Geometry, with the names that users and their programs give its parts."""

import re
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import Any, TypeAlias

from dgntui.inputs.errors import InputError, Notify, ignore, quoted
from dgntui.inputs.python_values import written_node
from dgntui.inputs.spelling import Point, parse_node
from dgntui.network.geometry import Geometry
from dgntui.network.ports import Compass, Port

_MOST_KEPT_NODES = 5_000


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


class Topology(Geometry):
    """The network of a Scenario, and a router's ``self.network``."""

    def port(self, name: object) -> Port:
        """The port that a user calls ``E``, ``e`` or ``east``."""
        if (port := self._ports_by_name.get(str(name).strip().lower())) is not None:
            return port
        *others, last = self.ports
        raise InputError(f"{quoted(name)} is not a port; use {', '.join(others)} or {last}")

    @cached_property
    def _ports_by_name(self) -> dict[str, Port]:
        return {
            name: p
            for p in self.numbered_ports
            for name in (p.word, p.word.replace("-", ""), p.name.lower())
        }

    def resolve(self, node: NodeLike, notify: Notify = ignore) -> Node:
        """Turn any spelling into a node, with a notice if it has to be wrapped."""
        written = node if type(node) is int else _as_written(node)
        label = written % self.nodes if isinstance(written, int) else self.label_at(0, *written)
        found = self.node_at(label)
        if (notify is not ignore or self.has_rim) and written not in (label, (found.x, found.y)):
            name = f"#{written}" if isinstance(written, int) else f"({written[0]},{written[1]})"
            if self.has_rim:
                last = self.node_at(self.nodes - 1)
                raise InputError(f"{name} lies outside {self}, which runs from (0,0) to {last}")
            notify(f"{name} lies outside the {self.tile_name} and wraps to {found}, #{label}")
        return found

    def node_at(self, label: int) -> Node:
        """A Node is slow to make, so those of a small network are kept."""
        if (node := self._nodes.get(label)) is None:
            node = Node(*self.point(label), label)
            if self.nodes <= _MOST_KEPT_NODES:
                self._nodes[label] = node
        return node

    @cached_property
    def _nodes(self) -> dict[int, Node]:
        return {}

    def __reduce__(self) -> tuple[Any, ...]:
        """Without its tables, which another process can work out."""
        return type(self), astuple(self)  # type: ignore[call-overload]

    # What a router program may ask

    @cached_property
    def ports(self) -> tuple[str, ...]:
        """The names of a router's ports."""
        return tuple(port.name for port in self.numbered_ports)

    def ports_at(self, node: NodeLike) -> tuple[str, ...]:
        """Those of its ports that have a link: all of them, except on a mesh's rim."""
        if not self.has_rim:
            return self.ports
        label = self._label_of(node)
        return tuple(port.name for port in self.numbered_ports if self.has_link(label, port))

    def tile_ports(self, root: NodeLike, node: NodeLike) -> tuple[str, ...]:
        """The ports of a node by which a hop does not leave the tile round a root."""
        start = self._label_of(root)
        x, y = self.offset(start, self._label_of(node))
        return tuple(name for name, a, b in self._steps if self.in_tile(x + a, y + b, start))

    @cached_property
    def _steps(self) -> list[tuple[str, int, int]]:
        return [(port.name, *port.direction) for port in self.numbered_ports]

    def tree_route(self, root: NodeLike, node: NodeLike) -> Sequence[str]:
        """The ports by which Algorithm 1 goes from a root to a node."""
        offset = self.offset(self._label_of(root), self._label_of(node))
        (first, axis), (second, row) = self.legs(*offset)
        if self.degree == len(Compass):
            return first.name * axis + second.name * row
        return (first.name,) * axis + (second.name,) * row

    def ports_along(self, route: str) -> Sequence[str]:
        """Part a route such as ``"NNE"`` into its ports, whose names may have two letters."""
        return route if self.degree == len(Compass) else tuple(re.findall("[NS]?[EW]", route))

    def is_leaf(self, root: NodeLike, node: NodeLike) -> bool:
        """Whether Algorithm 1 from this root ends at this node."""
        return bool(self.ends_tree(self._label_of(root), self._label_of(node)))

    def neighbours(self, port: str) -> list[int | None]:
        """By label, the label across the link at this port. None where there is no link."""
        number = self.port(port)
        labels: list[int | None] = self.each_beyond(list(range(self.nodes)), number)
        for label, idle in (divmod(slot, self.degree) for slot in self.idle_slots):
            if idle == number:
                labels[label] = None
        return labels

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
        label, number = self._label_of(node), self.port(port)
        if not self.has_link(label, number):
            raise InputError(f"{self.node_at(label)} has no {number.word} link in {self}")
        return self.node_at(self.beyond(label, number))

    def distance(self, a: NodeLike, b: NodeLike) -> int:
        """The number of hops on a shortest path."""
        hops: int = self.hops(self._label_of(a), self._label_of(b))
        return hops

    def route(self, start: NodeLike, end: NodeLike) -> tuple[Node, ...]:
        """The unicast route, with both ends. With four ports, it goes x first and then y."""
        return tuple(map(self.resolve, self.path(self._label_of(start), self._label_of(end))))

    def _label_of(self, node: NodeLike) -> int:
        if type(node) is int and 0 <= node < self.nodes:
            return node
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
