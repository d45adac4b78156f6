"""Finds a graph's exact diameter, usually without a search from every router.

A search from one router, a **landmark**, shows that two others are no further apart than the way
through it. So a few landmarks often rule out any distance that is greater than the best one found.
"""

from collections.abc import Callable, Collection, Sequence
from functools import reduce
from operator import or_
from random import Random

import numpy as np

from dgntui.network.arrays import Ints, Mask

_PAIRED_LANDMARKS = 6
"""Each new landmark is paired with so many of the latest."""
_HOPS_A_ROUND = 4
"""A round of landmarks costs less than `_greatest_distance` spends on so many hops."""
_LEAST_ROUNDS = 2


def diameter_of(neighbours: Sequence[Collection[int]], hops_from: Callable[[int], Ints]) -> int:
    """Return the greatest distance between two routers that a path joins.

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
