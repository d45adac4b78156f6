"""The paths that faults leave."""

from collections.abc import Sequence

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.faults import Fault
from dgntui.network.topology import Topology

UNREACHED = -1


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
    hops, front, distance = np.full(network.nodes, UNREACHED, np.int32), np.array([start]), 0
    while len(front):
        hops[front], is_new[front], distance = distance, False, distance + 1
        is_damaged = has_broken_link[front]
        found = network.all_beyond(front[~is_damaged])
        damaged = front[is_damaged].tolist()
        if more := [far for label in damaged for far in usable[label] if far is not None]:
            found = np.append(found, more)
        front = np.unique(found[is_new[found]])
    return hops
