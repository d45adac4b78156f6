"""Tables and searches for a graph whose links follow no arithmetic.

Memory follows the number of links. Each table is made when it is first read.
"""

from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from itertools import accumulate

import numpy as np

from dgntui.inputs.errors import InputError
from dgntui.network.arrays import Ints, Mask
from dgntui.network.diameter import diameter_of

NO_PARENT = -1
_KEPT_SEARCHES = 128
_KEPT_LEAVES = 1024


class LinkTable:
    """A simple graph, given by a function that lists each router's neighbours by port number."""

    def __init__(self, nodes: int, linked_to: Callable[[int], Sequence[int | None]]) -> None:
        self._nodes, self._linked_to = nodes, linked_to
        self.hops_from = lru_cache(_KEPT_SEARCHES)(self._search_from)
        self.parents_from = lru_cache(_KEPT_SEARCHES)(self._parents_from)
        self.parents_of = lru_cache(_KEPT_SEARCHES)(self._parents_of)
        self.is_leaf_for = lru_cache(_KEPT_LEAVES)(self._is_leaf_for)

    @cached_property
    def rows(self) -> list[tuple[int | None, ...]]:
        """By label and port number, the neighbour's label, or None where there is no link."""
        return [tuple(self._linked_to(label)) for label in range(self._nodes)]

    @cached_property
    def port_to(self) -> list[dict[int, int]]:
        """By label and neighbour's label, the number of the port that leads there."""
        table = [{far: n for n, far in enumerate(row) if far is not None} for row in self.rows]
        for label, (ports, row) in enumerate(zip(table, self.rows, strict=True)):
            if label in ports or len(ports) + row.count(None) < len(row):
                raise InputError(f"#{label} has a loop or a double link")
            for far in ports:
                if not 0 <= far < self._nodes or label not in table[far]:
                    raise InputError(f"#{label} has a link to #{far}, which has none back")
        return table

    @cached_property
    def first_slot(self) -> tuple[int, ...]:
        """By label, the slot of the router's port 0; and last, the number of slots."""
        return tuple(accumulate(map(len, self.rows), initial=0))

    @cached_property
    def first_slot_array(self) -> Ints:
        return np.array(self.first_slot, np.int32)

    @cached_property
    def far(self) -> Ints:
        """By slot, the label at the far end. A port with no link has its own router's."""
        rows = enumerate(self.rows)
        return np.array([at if far is None else far for at, row in rows for far in row], np.int32)

    @cached_property
    def links(self) -> list[tuple[int, int]]:
        """Each link once, as the lower of its two labels and the port's number there."""
        ends = enumerate(self.port_to)
        return [
            (label, port) for label, ports in ends for far, port in ports.items() if label < far
        ]

    @cached_property
    def diameter(self) -> int:
        """The greatest distance between two routers that a path joins."""
        return diameter_of(self.port_to, self._search_from)

    def _search_from(self, root: int) -> Ints:
        """Give the hops from a root, by label. The number of routers stands for no path."""
        no_path, neighbours = self._nodes, self.port_to
        hops, queue = [no_path] * self._nodes, [root]
        hops[root] = 0
        for label in queue:
            for far in neighbours[label]:
                if hops[far] == no_path:
                    hops[far] = hops[label] + 1
                    queue.append(far)
        return _read_only(hops)

    def _parents_from(self, root: int) -> Ints:
        """Give each router's parent: its lowest neighbour among those a hop nearer to the root."""
        hops = self.hops_from(root).tolist()
        parents = [
            min((far for far in others if hops[far] == hops[label] - 1), default=NO_PARENT)
            for label, others in enumerate(self.port_to)
        ]
        return _read_only(parents)

    def _parents_of(self, label: int) -> Ints:
        """Give one router's parent in the tree of each root.

        That is the lowest first hop of a shortest path to the root. A search from the router that
        takes its neighbours in order comes to each root by that hop first.
        """
        neighbours, queue = self.port_to, sorted(self.port_to[label])
        first_hop = [NO_PARENT] * self._nodes
        for near in (label, *queue):
            first_hop[near] = near
        for here in queue:
            if len(queue) == self._nodes - 1:
                break
            for far in neighbours[here]:
                if first_hop[far] == NO_PARENT:
                    first_hop[far] = first_hop[here]
                    queue.append(far)
        first_hop[label] = NO_PARENT
        return _read_only(first_hop)

    def _is_leaf_for(self, label: int) -> Mask:
        """Say for each root whether this router is another one, with no child in its tree."""
        is_leaf: Mask = np.arange(self._nodes) != label
        for neighbour in self.port_to[label]:
            is_leaf &= self.parents_of(neighbour) != label
        is_leaf.flags.writeable = False
        return is_leaf


def _read_only(numbers: list[int]) -> Ints:
    """Make an array that is safe to keep in a cache."""
    array = np.array(numbers, np.int32)
    array.flags.writeable = False
    return array
