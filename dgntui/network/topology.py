"""A Topology: a network as a graph of routers, with the names that users give its parts.

Routers have **labels** from 0. Each router numbers its own ports from 0, and a port leads to a
port of another router. A **slot** numbers a port within the whole network: it is
``first_slot[label]`` plus the port's number. The **tree** of a root is the one that a broadcast
from that root follows.
"""

from abc import ABC, abstractmethod
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property
from itertools import pairwise
from math import isqrt
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, TypeAlias, TypeVar

from dgntui.inputs.errors import InputError, Notify, ignore, printable, quoted
from dgntui.inputs.python_values import written_node
from dgntui.inputs.spelling import Point, parse_node
from dgntui.network.ports import GraphPort, Port

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints, Mask
    from dgntui.network.link_table import LinkTable

Number = TypeVar("Number", int, "Ints")
"""One integer, or a NumPy array of them."""

Link = tuple[int, Port]
"""A link in one direction: a router's label, and its port."""

_MOST_KEPT_NODES = 5_000


@dataclass(frozen=True, slots=True)
class Node:
    """A router's place: its point x + yi, and its label."""

    x: int
    y: int
    label: int

    def __str__(self) -> str:
        return f"({self.x},{self.y})"


@dataclass(frozen=True, slots=True)
class GraphNode(Node):
    """A router of a network with no tile. Its x repeats its label and its y is 0."""

    name: str

    def __str__(self) -> str:
        return self.name


NodeLike: TypeAlias = Node | str | int | complex | tuple[int, int]
"""A node in any spelling: ``"-2,1"``, ``"-2+i"``, ``"#23"``, ``23``, ``(-2, 1)`` or ``-2+1j``.

NumPy's numbers, an array of x and y, and a row of a DataFrame do as well.
"""


class Bounds(NamedTuple):
    """The least and the greatest offsets in a tile."""

    left: int
    right: int
    bottom: int
    top: int


class TileQuestions:
    """Refuses, in one sentence, each question that only a network with x and y can answer.

    The questions are declared under `Topology` because the grid view, the figures and the paper's
    strategies ask them of whatever network a run has. `Tile` answers them, and explains each.
    """

    has_tile: ClassVar[bool] = False
    """Whether routers have an x and a y, so that the questions below have answers."""
    has_rim: ClassVar[bool] = False
    """Whether the tile's edges are left unglued, so that nothing wraps round, as in a mesh."""

    def needs_tile(self, what: str = "this") -> InputError:
        """Make the error which says that something cannot be done without x and y."""
        return InputError(f"{what} needs routers with an x and a y, and those of {self} have none")

    @property
    def tile_name(self) -> str:
        raise self.needs_tile()

    @property
    def extent(self) -> Point:
        raise self.needs_tile()

    def bounds(self, root: int = 0) -> Bounds:
        raise self.needs_tile()

    def label(self, x: int, y: int) -> int:
        raise self.needs_tile()

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        raise self.needs_tile()

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        raise self.needs_tile()

    def point(self, label: Number) -> tuple[Number, Number]:
        raise self.needs_tile()

    def points_beyond(self, labels: "Ints", ports: "Ints") -> tuple["Ints", "Ints"]:
        raise self.needs_tile()

    def has_point(self, x: int, y: int) -> bool:
        raise self.needs_tile()

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        raise self.needs_tile()

    def borders_tile(self, x: "Ints", y: "Ints") -> Any:
        raise self.needs_tile()

    def length(self, x: Any, y: Any) -> Any:
        raise self.needs_tile()

    def legs(self, x: int, y: int) -> tuple[tuple[Port, int], tuple[Port, int]]:
        raise self.needs_tile()

    def wraps(self, root: int, label: Number, port: Port) -> Any:
        raise self.needs_tile()

    def tile_ports(self, root: Any, node: Any) -> tuple[str, ...]:
        raise self.needs_tile()

    def ports_along(self, route: str) -> Sequence[str]:
        raise self.needs_tile()

    @property
    def axes(self) -> tuple[Port, ...]:
        raise self.needs_tile()


class Topology(TileQuestions, ABC):
    """The network of a Scenario, and a router's ``self.network``.

    A kind of network is a frozen dataclass that defines `nodes`, `spec` and `linked_to`. The rest
    follows from those by tables and searches, which a kind may replace by quicker ways.
    """

    kind: ClassVar[str] = "graph"
    """``dense`` for the paper's network, ``graph`` with no tile, or the first word of its spec."""
    routers_look_alike: ClassVar[bool] = False
    """Whether every root is known to have the same tree, shifted, so that one stands for all."""

    nodes: int
    """N, the number of routers."""

    # What a kind defines

    @property
    @abstractmethod
    def spec(self) -> str:
        """The text that names this network, as ``--topology`` takes it. No other may have it."""

    @abstractmethod
    def linked_to(self, label: int) -> Sequence[int | None]:
        """List a router's neighbours by port number, with None for a port that has no link."""

    def port_name(self, number: int) -> str:
        return f"p{number}"

    def router_name(self, label: int) -> str:
        return f"#{label}"

    # The network as a whole

    def __str__(self) -> str:
        return self.spec

    @property
    def shown_name(self) -> str:
        """What a row calls the network. It is never a path."""
        return self.spec

    @property
    def caption(self) -> str:
        """What a drawing or a page calls the network. It is never a path."""
        return str(self)

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle the network without its tables, which another process can work out."""
        return type(self), astuple(self)  # type: ignore[call-overload]

    @cached_property
    def _table(self) -> "LinkTable":
        from dgntui.network.link_table import LinkTable  # it loads NumPy

        return LinkTable(self.nodes, self.linked_to)

    @property
    def brief(self) -> str:
        """The network's shortest name, which completes "at ..."."""
        return self.spec

    @cached_property
    def k(self) -> int:
        """The diameter: the greatest distance between two routers that a path joins."""
        return self._table.diameter

    @cached_property
    def scale(self) -> int:
        """The k at which the paper's network has about so many routers. Costs go by this."""
        return max(isqrt(self.nodes // 2), 1)

    @cached_property
    def connectivity(self) -> int:
        """It takes at least so many faults to cut a router off. This may understate it."""
        return 1 if self._table.hops_from(0).max() < self.nodes else 0

    # Ports and slots

    @cached_property
    def degree(self) -> int:
        """The most ports that a router has."""
        return max(map(len, self._table.rows))

    @cached_property
    def numbered_ports(self) -> tuple[Port, ...]:
        """Every port, by its number. A router with fewer ports has the first of them."""
        return tuple(GraphPort(number, self.port_name(number)) for number in range(self.degree))

    @cached_property
    def port_numbers(self) -> dict[str, int]:
        return {port.name: port.value for port in self.numbered_ports}

    @cached_property
    def first_slot(self) -> Sequence[int]:
        """By label, the slot of the router's port 0; and last, the number of slots."""
        return self._table.first_slot

    @cached_property
    def idle_slots(self) -> list[int]:
        """The slots of the ports that have no link."""
        neighbours = (far for row in self._table.rows for far in row)
        return [slot for slot, far in enumerate(neighbours) if far is None]

    def slots_of(self, label: int) -> range:
        return range(self.first_slot[label], self.first_slot[label + 1])

    def own_ports(self, label: int) -> tuple[Port, ...]:
        """List a router's ports, with or without a link."""
        return self.numbered_ports[: len(self.slots_of(label))]

    def linked_ports(self, label: int) -> tuple[str, ...]:
        """Name those of a router's ports that have a link."""
        return self._linked_ports[label]

    @cached_property
    def _linked_ports(self) -> list[tuple[str, ...]]:
        return [tuple(self.ports[port] for port in own.values()) for own in self._table.port_to]

    def split_slot(self, slot: int) -> tuple[int, int]:
        """Give the label and the port number of a slot."""
        label = bisect_right(self.first_slot, slot) - 1
        return label, slot - self.first_slot[label]

    def split_slots(self, slots: "Ints") -> tuple["Ints", "Ints"]:
        """Give the labels and the port numbers of an array of slots."""
        first = self._table.first_slot_array
        labels = (first.searchsorted(slots, "right") - 1).astype(slots.dtype)
        return labels, slots - first[labels]

    def join_slots(self, labels: "Ints", ports: "Ints") -> "Ints":
        """Give the slots of an array of labels and an array of port numbers."""
        slots: Ints = self._table.first_slot_array[labels] + ports
        return slots

    # Links

    def has_link(self, label: Any, port: int) -> Any:
        """Say whether a router has this port, and a link on it."""
        return self.beyond(label, port) != label

    def beyond(self, label: Number, port: int) -> Number:
        """Give the label across a port's link. With no link it is some label: ask `has_link`."""
        table = self._table
        if isinstance(label, int):
            row = table.rows[label]
            far = row[port] if port < len(row) else None
            return label if far is None else far
        import numpy as np

        slots = table.first_slot_array[label] + int(port)
        has_port = slots < table.first_slot_array[label + 1]
        return np.where(has_port, table.far.take(slots, mode="clip"), label)

    def beyond_each(self, labels: "Ints", ports: "Ints") -> "Ints":
        """Do as `beyond` does, for an array of routers that each have a port of their own."""
        far: Ints = self._table.far[self.join_slots(labels, ports)]
        return far

    def all_beyond(self, labels: "Ints") -> "Ints":
        """Give the neighbours of all these routers, in any order and with repeats."""
        import numpy as np

        port_to = self._table.port_to
        return np.array([far for label in labels.tolist() for far in port_to[label]], np.int32)

    def far_port(self, label: int, port: int) -> Port:
        """Give the port at the far end of a link, which must exist."""
        return self.numbered_ports[self._table.port_to[self.beyond(label, port)][label]]

    def far_ends(self, labels: list[int]) -> tuple[list[int], list[str]]:
        """List by slot the router at the far end, and the name of its port.

        `labels` holds every label in order. A tile's list shares those integers, to save memory.
        """
        return self._far_ends

    @cached_property
    def _far_ends(self) -> tuple[list[int], list[str]]:
        port_to, names = self._table.port_to, self.ports
        ends = [(at, far) for at, row in enumerate(self._table.rows) for far in row]
        return (
            [at if far is None else far for at, far in ends],
            ["" if far is None else names[port_to[far][at]] for at, far in ends],
        )

    @property
    def links(self) -> int:
        """How many links there are."""
        return len(self._table.links)

    def link(self, number: int) -> Link:
        """Give the link with this number, from 0 to `links` - 1, by the end that names it."""
        label, port = self._table.links[number]
        return label, self.numbered_ports[port]

    def names_link(self, label: int, port: Port) -> bool:
        """Say whether this is the one of a link's two ends by which the link is named."""
        return label < self.beyond(label, port)

    def links_along(self, path: Sequence[int]) -> list[Link]:
        """List the links from each label of a path to the next."""
        port_to = self._table.port_to
        return [(here, self.numbered_ports[port_to[here][far]]) for here, far in pairwise(path)]

    # Distances and trees, by label

    def hops(self, root: Any, label: Any) -> Any:
        """Count the hops from a root to a label, or to each of an array. No path counts as N."""
        found = self._table.hops_from(int(root))[label]
        return found if found.ndim else int(found)

    def path(self, start: int, end: int) -> list[int]:
        """List the labels on the unicast route, with both ends. It follows the start's tree."""
        self.distance(start, end)  # refuses two routers that no path joins
        hops, path = self._table.hops_from(start), [end]
        while (here := path[-1]) != start:
            path.append(min(far for far in self._table.port_to[here] if hops[far] < hops[here]))
        return path[::-1]

    def parents(self, root: int) -> "Ints":
        """Give each router's parent in a root's tree, or -1 if it has none.

        Without a tile, that is its lowest neighbour among those one hop nearer to the root.
        """
        return self._table.parents_from(root)

    def parent_lies_beyond(self, roots: "Ints", label: int, port: Port) -> "Mask":
        """Say for each root whether its tree reaches a router by the link at this port."""
        is_used: Mask = self._table.parents_of(label)[roots] == self.beyond(label, port)
        return is_used

    def ends_tree(self, root: Any, label: Any) -> Any:
        """Say whether a router is a leaf of a root's tree. Either of the two may be an array."""
        import numpy as np

        if isinstance(label, int) or not np.ndim(label):
            return self._table.is_leaf_for(int(label))[root]
        return np.isin(label, self.leaves(int(root)))

    def leaves(self, root: int) -> "Ints":
        """Give the labels of the routers, other than the root, that have no child in its tree."""
        import numpy as np

        return np.setdiff1d(np.arange(self.nodes), np.append(self.parents(root), root))

    def roots_sparing(self, label: int) -> "Ints":
        """Give the roots for which this router is a leaf."""
        return self._table.is_leaf_for(label).nonzero()[0]

    # From a user's spelling to a port or a node

    def port(self, name: object) -> Port:
        """Find the port that a user calls by this name, such as ``E``, ``e`` or ``east``."""
        if type(name) is str and name in self.port_numbers:
            return self.numbered_ports[self.port_numbers[name]]
        if (port := self._ports_by_name.get(str(name).strip().lower())) is not None:
            return port
        raise InputError(f"{quoted(name)} is not a port; use {one_of(self.ports)}")

    @cached_property
    def _ports_by_name(self) -> dict[str, Port]:
        return {
            name.lower(): port
            for port in self.numbered_ports
            for name in (port.word.replace("-", ""), port.word, port.name)
        }

    def port_words(self, label: int, port: Port, noun: str = "link") -> str:
        """Name what lies at a router's port, as in "north link" or "link to Denver"."""
        if self.has_tile or not self.has_link(label, port):
            return f"{port.word} {noun}"
        return f"{noun} to {self.node_at(self.beyond(label, port))}"

    def resolve(self, node: NodeLike, notify: Notify = ignore) -> Node:
        """Turn a router's name, its label or its Node into the Node of this network."""
        if isinstance(node, str) and node in self._labels_by_name:
            return self.node_at(self._labels_by_name[node])
        if isinstance(node, str) and node.count(",") > 1:
            raise InputError(f"the routers of {self} go by their labels, #0 to #{self.nodes - 1}")
        written = node.label if isinstance(node, GraphNode) else as_written(node)
        if not isinstance(written, int):
            raise self.needs_tile(f"the name ({written[0]},{written[1]})")
        if not 0 <= written < self.nodes:
            last = self.nodes - 1
            raise InputError(f"#{written} lies outside {self}, which runs from #0 to #{last}")
        return self.node_at(written)

    @cached_property
    def _labels_by_name(self) -> dict[str, int]:
        labels = () if self.has_tile else range(self.nodes)
        return {self.router_name(label): label for label in labels}

    def node_at(self, label: int) -> Node:
        """Give the Node with this label. A Node is slow to make, so a small network keeps them."""
        if (node := self._nodes.get(label)) is None:
            if self.has_tile:
                node = Node(*self.point(label), label)
            else:
                node = GraphNode(label, 0, label, self.router_name(label))
            if self.nodes <= _MOST_KEPT_NODES:
                self._nodes[label] = node
        return node

    @cached_property
    def _nodes(self) -> dict[int, Node]:
        return {}

    def _label_of(self, node: NodeLike) -> int:
        """Give a node's label. Programs ask so often that the usual spellings are not resolved."""
        label = node.label if type(node) is GraphNode else node
        if type(label) is int and 0 <= label < self.nodes:
            return label
        return self.resolve(node).label

    # What a router program may ask

    @cached_property
    def ports(self) -> tuple[str, ...]:
        """The names of the ports. `ports_at` says which of them a router can use."""
        return tuple(port.name for port in self.numbered_ports)

    def ports_at(self, node: NodeLike) -> tuple[str, ...]:
        """Name those of a node's ports that have a link."""
        return self.linked_ports(self._label_of(node))

    def child_ports(self, root: NodeLike, node: NodeLike) -> tuple[str, ...]:
        """Name the ports that lead from a node to its children in a root's tree."""
        label, parents = self._label_of(node), self.parents(self._label_of(root))
        links = self._table.port_to[label].items()
        return tuple([self.ports[port] for far, port in links if parents.item(far) == label])

    def parent(self, root: NodeLike, node: NodeLike) -> Node | None:
        """Find a node's parent in a root's tree. The root has none, nor has a node outside it."""
        label: int = self._table.parents_of(self._label_of(node)).item(self._label_of(root))
        return None if label < 0 else self.node_at(label)

    def arrival_port(self, node: NodeLike, port: str) -> str:
        """Name the neighbour's port on which a packet arrives that a node sends by this port."""
        label, number = self._label_of(node), self.port(port)
        self._across(label, number)  # refuses a port that has no link
        return self.far_port(label, number).name

    def tree_route(self, root: NodeLike, node: NodeLike) -> Sequence[str]:
        """Name the ports by which a root's tree leads to a node."""
        path = self.path(self._label_of(root), self._label_of(node))
        return tuple(port.name for _, port in self.links_along(path))

    def is_leaf(self, root: NodeLike, node: NodeLike) -> bool:
        """Say whether the tree of this root ends at this node."""
        return bool(self.ends_tree(self._label_of(root), self._label_of(node)))

    def neighbours(self, port: str) -> list[int | None]:
        """List by label the label across the link at this port, or None where there is no link."""
        number = self.port(port)
        return [row[number] if number < len(row) else None for row in self._table.rows]

    def opposite(self, port: str) -> str:
        """Name the port at the far end of this one's link, if that is the same at every router."""
        near = self.port(port)
        linked = (label for label in range(self.nodes) if self.has_link(label, near))
        names = {self.far_port(label, near).name for label in linked}
        if len(names) != 1:
            raise InputError(
                f"{near.name} has no one opposite in {self}; use network.arrival_port(node, port)"
            )
        return names.pop()

    def node(self, node: NodeLike) -> Node:
        """Find the node with this spelling. One outside a tile is wrapped into it."""
        return self.resolve(node)

    def neighbour(self, node: NodeLike, port: str) -> Node:
        """Find the node across the link at a port, such as ``"N"``."""
        return self.node_at(self._across(self._label_of(node), self.port(port)))

    def _across(self, label: int, port: Port) -> int:
        """Give the label across a port's link, and refuse a port that has none."""
        far = self.beyond(label, port)
        if far == label or (self.has_rim and not self.has_link(label, port)):
            raise InputError(f"{self.node_at(label)} has no {port.word} link in {self}")
        return far

    def distance(self, a: NodeLike, b: NodeLike) -> int:
        """Count the hops on a shortest path."""
        hops: int = self.hops(self._label_of(a), self._label_of(b))
        if hops == self.nodes:
            raise InputError(f"no path joins {self.node(a)} and {self.node(b)} in {self}")
        return hops

    def route(self, start: NodeLike, end: NodeLike) -> tuple[Node, ...]:
        """List the unicast route, with both ends. On a square grid it goes x first and then y."""
        return tuple(map(self.resolve, self.path(self._label_of(start), self._label_of(end))))


def with_label(node: Node) -> str:
    """Write a router's name and then its label, unless the label is its name."""
    label = f"#{node.label}"
    return label if str(node) == label else printable(f"{node} {label}")


def typed(node: Node) -> str:
    """Write a node as an option takes it. A label stands for a name, which may need quoting."""
    return f"#{node.label}" if isinstance(node, GraphNode) else f"{node.x},{node.y}"


def one_of(names: Sequence[str]) -> str:
    """Join names as a choice, such as ``N, S or E``."""
    *others, last = names or ["none"]
    return f"{', '.join(others)} or {last}" if others else last


def as_written(node: NodeLike) -> Point | int:
    """Read any spelling of a node as a point or a label, which may lie outside the network."""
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
