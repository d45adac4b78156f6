"""The paths that faults leave."""

from collections.abc import Sequence

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.faults import Fault
from dgntui.network.topology import Topology

UNREACHED = -1


def hops_around(network: Topology, start: int, faults: Sequence[Fault]) -> Ints:
    """By label, the hops from `start` on a path that none of these faults ever touches."""
    closed = np.zeros(network.nodes, np.uint8)  # a bit for each port on which nothing arrives
    for label, number in (divmod(slot, network.degree) for slot in network.idle_slots):
        closed[label] |= 1 << number
    for fault in faults:
        for label, port in fault.sites(network):
            closed[label] |= 0xFF if port is None else 1 << port
    hops, front, distance = np.full(network.nodes, UNREACHED, np.int32), np.array([start]), 0
    while len(front):
        hops[front], distance = distance, distance + 1
        ahead = ((network.beyond(front, port), port.opposite) for port in network.numbered_ports)
        found = np.concatenate([far[closed[far] >> port.value & 1 == 0] for far, port in ahead])
        front = np.unique(found[hops[found] == UNREACHED])
    return hops
