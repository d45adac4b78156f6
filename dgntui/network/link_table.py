"""Tables and searches for a graph whose links follow no arithmetic.

Memory follows the number of links. Each table is made when it is first read.
"""

from collections.abc import Callable, Collection, Sequence
from functools import cached_property, lru_cache, reduce
from itertools import accumulate
from operator import or_
from random import Random

import numpy as np

from dgntui.inputs.errors import InputError
from dgntui.network.arrays import Ints, Mask

_NO_PARENT = -1
_KEPT_SEARCHES = 128
_KEPT_LEAVES = 1024
_GREATEST_LEAD = 2

_PAIRED_LANDMARKS = 6
"""Each new landmark is paired with so many of the latest."""
_HOPS_A_ROUND = 4
"""A round of landmarks costs less than `_greatest_distance` spends on so many hops."""
_LEAST_ROUNDS = 2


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
        return _diameter_of(self.port_to, self._search_from)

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
            min((far for far in others if hops[far] == hops[label] - 1), default=_NO_PARENT)
            for label, others in enumerate(self.port_to)
        ]
        return _read_only(parents)

    def _parents_of(self, label: int) -> Ints:
        """Give one router's parent in the tree of each root.

        That is the lowest first hop of a shortest path to the root. A search from the router that
        takes its neighbours in order comes to each root by that hop first.
        """
        neighbours, queue = self.port_to, sorted(self.port_to[label])
        first_hop = [_NO_PARENT] * self._nodes
        for near in (label, *queue):
            first_hop[near] = near
        for here in queue:
            if len(queue) == self._nodes - 1:
                break
            for far in neighbours[here]:
                if first_hop[far] == _NO_PARENT:
                    first_hop[far] = first_hop[here]
                    queue.append(far)
        first_hop[label] = _NO_PARENT
        return _read_only(first_hop)

    def _is_leaf_for(self, label: int) -> Mask:
        """Say for each root whether this router is another one, with no child in its tree.

        A neighbour is no child if it is the root, or has a **rival** for a parent: a router that
        is nearer to the root than this one, or as near and lower. A rival's **lead** is the number
        of hops that it has to spare, which is at most 2. One search serves all the neighbours,
        each as a bit, since a search from each would be slow in a dense graph.
        """
        neighbours, distances = self.port_to, self._search_from(label)
        hops = distances.tolist()
        served = [[0] * self._nodes for _ in range(_GREATEST_LEAD + 1)]
        """By lead and root, the neighbours that have a rival with that lead."""
        for number, neighbour in enumerate(neighbours[label]):
            bit = 1 << number
            served[0][neighbour] |= bit
            for rival in neighbours[neighbour].keys() - {label}:
                lead = hops[rival] if rival < label else hops[rival] - 1
                served[lead][rival] |= bit
        outwards = distances.argsort().tolist()
        for lead in range(_GREATEST_LEAD, -1, -1):
            for here in outwards:
                if bits := served[lead][here]:
                    for far in neighbours[here]:
                        lead_there = lead + hops[far] - hops[here] - 1
                        if lead_there >= 0:
                            served[lead_there][far] |= bits
        every_bit = (1 << len(neighbours[label])) - 1
        is_leaf: Mask = np.array([a | b | c == every_bit for a, b, c in zip(*served, strict=True)])
        is_leaf[distances == self._nodes] = True  # no path joins it to these roots
        is_leaf[label] = False
        is_leaf.flags.writeable = False
        return is_leaf


def _read_only(numbers: list[int]) -> Ints:
    """Make an array that is safe to keep in a cache."""
    array = np.array(numbers, np.int32)
    array.flags.writeable = False
    return array


def _diameter_of(neighbours: Sequence[Collection[int]], hops_from: Callable[[int], Ints]) -> int:
    """Return the greatest distance between two routers that a path joins.

    The answer is exact, and usually needs no search from every router. A search from one router, a
    **landmark**, shows that two others are no further apart than the way through it. So a few
    landmarks often rule out any distance that is greater than the best one found.

    Args:
        neighbours: By label, the labels of the router's neighbours.
        hops_from: Gives by label the hops from a router, or the number of routers for no path.
    """
    nodes, rng = len(neighbours), Random(0)
    best, rounds = 0, 0
    landmarks: list[Ints] = []
    is_open = np.array([bool(each) for each in neighbours])
    """By label, whether the router may yet be further than `best` from another."""
    reach = np.zeros(nodes, np.int64)
    """By label, the greatest distance to a landmark."""

    def add_landmark(label: int) -> Ints:
        """Search from a router, and return the labels of those that it is joined to."""
        nonlocal best
        hops = hops_from(label)
        joined = np.flatnonzero(hops < nodes)
        best = max(best, int(hops[joined].max()))
        reach[joined] = np.maximum(reach[joined], hops[joined])
        is_open[label] = False
        landmarks[:] = [*landmarks[-_PAIRED_LANDMARKS:], hops]
        for other in landmarks:
            if other[label] < nodes and len(labels := joined[is_open[joined]]):
                is_open[labels] = _may_be_further(hops[labels], other[labels], best)
        return joined

    while is_open.any() and rounds < max(best // _HOPS_A_ROUND, _LEAST_ROUNDS):
        joined = add_landmark(int(rng.choice(np.flatnonzero(is_open).tolist())))
        add_landmark(int(joined[landmarks[-1][joined].argmax()]))  # the furthest from that
        add_landmark(int(joined[reach[joined].argmin()]))  # the most central
        rounds += 1
    if not is_open.any():
        return best
    return max(best, _greatest_distance(neighbours, np.flatnonzero(is_open).tolist()))


def _may_be_further(first: Ints, second: Ints, best: int) -> Mask:
    """Say of each router whether its ways to some other by both landmarks are longer than `best`.

    `first` and `second` hold each router's hops from those landmarks.
    """
    # By a distance from the first, the furthest from the second of all that are at least so far.
    furthest = np.full(best + 2, -best - 1)
    np.maximum.at(furthest, first, second)
    furthest = np.maximum.accumulate(furthest[::-1])[::-1]
    is_further: Mask = second + furthest[best + 1 - first] > best
    return is_further


def _greatest_distance(neighbours: Sequence[Collection[int]], roots: list[int]) -> int:
    """Return the greatest distance from any of these roots, searching from all of them at once.

    Each router holds, as bits, the roots that are within so many hops of it.
    """
    near, hops = [0] * len(neighbours), 0
    for bit, root in enumerate(roots):
        near[root] = 1 << bit
    every_root = (1 << len(roots)) - 1
    while near.count(every_root) < len(near):
        pairs = zip(neighbours, near, strict=True)
        wider = [reduce(or_, map(near.__getitem__, others), own) for others, own in pairs]
        if wider == near:
            break
        near, hops = wider, hops + 1
    return hops
