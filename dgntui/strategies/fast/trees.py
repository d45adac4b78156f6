"""The array version of `trees`."""

from functools import lru_cache

import numpy as np

from dgntui.engine.conditions import Conditions
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.dense import Network
from dgntui.network.ports import Compass
from dgntui.strategies.fast.plan import Arrivals, FastPath, Plan
from dgntui.strategies.fast.wave import forget_large_wave

_QUARTER_TURN = np.array([Compass.W, Compass.E, Compass.N, Compass.S], np.uint8)
"""Where each of N, S, E, W points after a turn to the left."""


def _parent_port(x: Ints, y: Ints) -> Ints:
    """Return the port of each node's parent, in the tree that leaves the root eastwards."""
    west = ((x > 0) & (y == 0)) | ((x == 0) & (y > 0))
    north = ((x > 0) & (y < 0)) | ((x < 0) & (y >= 0))
    return np.where(
        west, np.uint8(Compass.W), np.where(north, np.uint8(Compass.N), np.uint8(Compass.S))
    )


@lru_cache(maxsize=2)
def _forwarding_table(k: int) -> Ints:
    """Tabulate the NSEW bits of a packet, by its port and its receiver's label from the root.

    Each link belongs to one tree in each direction, so the port tells which tree a packet is on.
    """
    n = lattice.size(k)
    table = np.zeros((len(Compass), n), np.uint8)
    x, y = lattice.coordinates(k, np.arange(n, dtype=np.int32))
    turned = np.arange(len(Compass), dtype=np.uint8)
    for _ in range(4):
        entry = turned[_parent_port(x, y)] ^ 1  # flipping the low bit gives the opposite port
        entry[0] = len(Compass)  # nothing is sent to the root
        children = np.zeros(n, np.uint8)
        for port in Compass:
            children |= np.roll(entry == port.value, -Network(k).strides[port]) * np.uint8(port.bit)
        for port in Compass:
            table[port] |= children * (entry == port.value)
        x, y, turned = y, -x, _QUARTER_TURN[turned]
    return table


def plan(conditions: Conditions) -> Plan:
    """Plan a broadcast from the source along all four trees at once."""
    forget_large_wave()  # four packets for each router leave no room for it
    table, root = _forwarding_table(conditions.network.k), conditions.source.label

    def forward(arrivals: Arrivals) -> Ints:
        # A negative index counts from the end, which is the label modulo N.
        ports: Ints = table[arrivals.port, arrivals.receiver - root]
        return ports

    return Plan(root=root, rule=forward)


FAST_PATH = FastPath(plan)
