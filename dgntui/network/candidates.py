"""What faults leave of a network: the candidates, and the paths round the faults.

A **candidate** is a root from which Algorithm 1 loses no healthy node.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.faults import Fault
from dgntui.network.topology import Topology

UNREACHED = -1


@lru_cache(maxsize=1)  # the plan, the run and the screen all ask about the same faults in turn
def candidates(network: Topology, faults: tuple[Fault, ...]) -> Ints:
    """List in order the labels of the roots that suit these faults, which have no windows.

    A candidate has every faulty router for a leaf of its tree, which uses no failed link to a
    healthy one. Without faults, every node is a candidate.
    """
    routers = [fault.node.label for fault in faults if not fault.is_link]
    roots = (
        np.sort(network.roots_sparing(routers[0]))
        if routers
        else np.arange(network.nodes, dtype="i4")
    )
    for router in routers[1:]:
        if not len(roots):  # without a tile, each fault would cost a search
            break
        roots = roots[network.ends_tree(roots, router)]
    faulty = set(routers)
    for fault in faults:
        for end, port in fault.sites(network):
            if port is not None and end not in faulty and len(roots):
                roots = roots[~network.parent_lies_beyond(roots, end, port)]
    roots.flags.writeable = False
    return roots


def candidates_from(network: Topology, source: int, faults: tuple[Fault, ...]) -> Ints:
    """List the candidates that a path joins to the source. In a connected network, that is all."""
    roots = candidates(network, faults)
    return roots if network.connectivity else roots[network.hops(source, roots) < network.nodes]


def nearest(network: Topology, source: int, roots: Ints) -> int:
    """Pick the root closest to the source. The roots are in order, so a tie goes to the lowest."""
    return int(roots[network.hops(source, roots).argmin()])


def harmless_counts(network: Topology, roots: Ints) -> Ints:
    """Count by label how many of these candidates would survive a fault there."""
    counts = np.zeros(network.nodes, np.int32)
    for root in roots.tolist():
        counts[network.leaves(root)] += 1
    return counts


def pair_counts(k: int, difference: Ints) -> Ints:
    """Count the candidates of two faults, by the difference of their labels: Figure 5.

    This is `harmless_counts` in closed form. Two boundaries cross in four nodes, unless the
    faults lie on one diagonal. Then their sides overlap, the more the closer they are.
    """
    n = lattice.size(k)
    turned = difference.astype(np.int64) * (2 * k + 1)  # a quarter turn: the other diagonal
    apart = np.minimum.reduce([difference % n, -difference % n, turned % n, -turned % n])
    return np.select(
        [apart == 0, apart < k, apart <= k + 1],
        [4 * k, 2 * k + 2 - apart, 2 * k + 1],
        np.maximum(2 * k + 4 - apart, 4),
    )


def hops_around(network: Topology, start: int, faults: Sequence[Fault]) -> Ints:
    """Count by label the hops from `start`, on a path that none of these faults ever touches."""
    is_new = np.ones(network.nodes, np.bool_)
    has_broken_link = np.zeros(network.nodes, np.bool_)
    usable: dict[int, list[int | None]] = {}  # the neighbours of each router with a broken link
    for fault in faults:
        for label, port in fault.sites(network):
            if port is None:
                is_new[label] = False
            else:
                has_broken_link[label] = True
                usable.setdefault(label, list(network.linked_to(label)))[port] = None
    hops = np.full(network.nodes, UNREACHED, np.int32)
    front, distance = np.array([start]), 0
    while len(front):
        hops[front] = distance
        is_new[front] = False
        distance += 1
        is_damaged = has_broken_link[front]
        found = network.all_beyond(front[~is_damaged])
        damaged = front[is_damaged].tolist()
        if more := [far for label in damaged for far in usable[label] if far is not None]:
            found = np.append(found, more)
        front = np.unique(found[is_new[found]])
    return hops
