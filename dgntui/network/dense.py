"""The paper's network, the dense Gaussian one.

It is all arithmetic, since a table of its links would take 128 MB at k=2,000.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from dgntui.inputs.limits import checked_k
from dgntui.network import lattice
from dgntui.network.ports import Compass
from dgntui.network.tile import Item, Tile
from dgntui.network.topology import Bounds, Link, Number

if TYPE_CHECKING:
    from dgntui.network.arrays import Ints


@dataclass(frozen=True)
class Network(Tile):
    """G(k+(k+1)i): the 2k² + 2k + 1 nodes with |x| + |y| <= k, each with four links."""

    kind = "dense"

    k: int = field()  # or the property that it hides would be taken for a default

    def __post_init__(self) -> None:
        k = checked_k(self.k)
        vars(self).update(k=k, nodes=lattice.size(k))

    def __str__(self) -> str:
        return f"G({self.k}+{self.k + 1}i)"

    @property
    def spec(self) -> str:
        return f"gaussian:{self.k}+{self.k + 1}i"

    @property
    def brief(self) -> str:
        return f"k={self.k}"

    def bounds(self, root: int = 0) -> Bounds:
        return Bounds(-self.k, self.k, -self.k, self.k)

    @property
    def tile_name(self) -> str:
        return f"k={self.k} diamond"

    @cached_property
    def strides(self) -> tuple[int, ...]:
        """By port, the change in label across its link, modulo N."""
        return self.k + 1, -self.k - 1, self.k, -self.k

    def label_at(self, root: Any, x: Any, y: Any) -> Any:
        return (root + self.k * x + (self.k + 1) * y) % self.nodes

    def offset(self, root: Any, label: Number) -> tuple[Number, Number]:
        return lattice.coordinates(self.k, label - root)

    def in_tile(self, x: Any, y: Any, root: Any = 0) -> Any:
        return abs(x) + abs(y) <= self.k + 0.5

    def beyond(self, label: Number, port: int) -> Number:
        far: Number = (label + self.strides[port]) % self.nodes
        return far

    def each_beyond(self, by_label: list[Item], port: int) -> list[Item]:
        return by_label[self.strides[port] :] + by_label[: self.strides[port]]

    def path(self, start: int, end: int) -> list[int]:
        return lattice.route(self.k, start, end)

    def links_along(self, path: Sequence[int]) -> list[Link]:
        n, ports = self.nodes, self._ports_by_stride
        return [(sender, ports[(receiver - sender) % n]) for sender, receiver in pairwise(path)]

    @cached_property
    def _ports_by_stride(self) -> dict[int, Compass]:
        return {self.strides[port] % self.nodes: port for port in Compass}

    def hops(self, root: Any, label: Any) -> Any:
        return lattice.norm(self.k, label - root)

    def ends_tree(self, root: Any, label: Any) -> Any:
        return self.hops(root, label) == self.k

    def roots_sparing(self, label: int) -> "Ints":
        return self.leaves(label)

    def leaves(self, root: int) -> "Ints":
        from dgntui.network.tree import boundary

        labels: Ints = (boundary(self.k) + root) % self.nodes
        return labels
