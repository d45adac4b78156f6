"""The dense Gaussian network G(k+(k+1)i) and its nodes."""

from dataclasses import dataclass
from typing import TypeAlias

from dgntui.inputs.errors import InputError, Notify, ignore, quoted
from dgntui.inputs.limits import MAX_K
from dgntui.inputs.python_values import whole, written_node
from dgntui.inputs.spelling import parse_node
from dgntui.network import lattice
from dgntui.network.ports import Port


@dataclass(frozen=True, slots=True)
class Node:
    """A point x + yi of the diamond, and its label in the circulant form."""

    x: int
    y: int
    label: int

    def __str__(self) -> str:
        return f"({self.x},{self.y})"


NodeLike: TypeAlias = Node | str | int | complex | tuple[int, int]
"""A node in any spelling: ``"-2,1"``, ``"-2+i"``, ``"#23"``, ``23``, ``(-2, 1)`` or ``-2+1j``.

NumPy's numbers, an array of x and y, and a row of a DataFrame do as well.
"""


def checked_k(k: object, limit: int = MAX_K, where: str = "") -> int:
    """Return k if it is a whole number from 1 to the limit, which holds `where`."""
    try:
        if 1 <= (value := whole(k)) <= limit:
            return value
    except (TypeError, ValueError, ArithmeticError):
        pass
    raise InputError(f"k must be a whole number from 1 to {limit:,}{where}, not {quoted(k)}")


@dataclass(frozen=True, slots=True)
class Network:
    """G(k+(k+1)i): the 2k² + 2k + 1 nodes with |x| + |y| <= k, each with four links."""

    k: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", checked_k(self.k))

    def __str__(self) -> str:
        return f"G({self.k}+{self.k + 1}i)"

    @property
    def nodes(self) -> int:
        """N, the number of nodes."""
        return lattice.size(self.k)

    def node(self, node: NodeLike) -> Node:
        """The node with this spelling. One outside the diamond is wrapped into it."""
        return resolve(self, node)

    def label(self, x: int, y: int) -> int:
        """The label of x + yi: kx + (k+1)y mod N."""
        return self.node((x, y)).label

    def neighbour(self, node: NodeLike, port: str) -> Node:
        """The node across the link at port ``"N"``, ``"S"``, ``"E"`` or ``"W"``."""
        return self.node(self.node(node).label + Port.named(port).stride(self.k))

    def distance(self, a: NodeLike, b: NodeLike) -> int:
        """The number of hops on a shortest path."""
        return lattice.norm(self.k, self.node(a).label - self.node(b).label)

    def route(self, start: NodeLike, end: NodeLike) -> tuple[Node, ...]:
        """The unicast route, x first and then y, with both ends."""
        labels = lattice.route(self.k, self.node(start).label, self.node(end).label)
        return tuple(map(self.node, labels))


def resolve(network: Network, node: NodeLike, notify: Notify = ignore) -> Node:
    """Turn any spelling into a node of this network, with a notice if it has to be wrapped."""
    written, k = _as_written(node), network.k
    label = written % network.nodes if isinstance(written, int) else lattice.label(k, *written)
    found = Node(*lattice.coordinates(k, label), label)
    if notify is not ignore and written not in (label, (found.x, found.y)):
        name = f"#{written}" if isinstance(written, int) else f"({written[0]},{written[1]})"
        notify(f"{name} lies outside the k={k} diamond and wraps to {found}, #{label}")
    return found


def _as_written(node: NodeLike) -> lattice.Point | int:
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
