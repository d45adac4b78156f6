"""Closed forms for the spanning tree that Algorithm 1 follows.

Each quadrant is a comb: an axis that leaves the root, and rows that leave the axis. Coordinates
here are relative to the root, and come as arrays.
"""

import numpy as np

from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass, along
from dgntui.network.topology import Topology

NO_PORT = 7
"""Stands where a port would, for the root."""


def boundary(k: int) -> Ints:
    """List the labels of the 4k nodes at distance k from node 0: the leaves of its tree."""
    # The paper's C is two sides of the diamond; P and -P are the others, less their corners.
    c = np.arange(k * k, (k + 1) ** 2 + 1)
    p = k * (k + 1) - (2 * k + 1) * np.arange(1, k)
    n = 2 * k * (k + 1) + 1
    return np.concatenate([c, p % n, -p % n])


def path(network: Topology, root: int, node: int) -> list[int]:
    """List the labels from a root to a node in the root's tree: along an axis, then a row."""
    labels = [root]
    for port, hops in network.legs(*network.offset(root, node)):
        (x, y), far = port.direction, np.arange(1, hops + 1)
        labels += network.label_at(labels[-1], x * far, y * far).tolist()
    return labels


def entry_ports(network: Topology, x: Ints, y: Ints) -> Ints:
    """Give the port by which each node's parent sends to it, on a square or a hexagonal grid."""
    if network.degree == len(Compass):
        return entry_port(x, y)
    entry = np.full(x.shape, NO_PORT, np.uint8)
    for port in network.numbered_ports:
        axis, row = along(port, x, y)
        entry[(axis > 0) & (row == 0)], entry[(axis > 0) & (row > 0)] = port, port.clockwise
    return entry


def _upright(x: Ints, y: Ints) -> Mask:
    """Say for each node whether it is in the north or the south quadrant."""
    return ((x >= 0) & (y > 0)) | ((x <= 0) & (y < 0))


def quadrant(x: Ints, y: Ints) -> Ints:
    """Give the port by which each node's packet leaves the root."""
    return np.where(_upright(x, y), Compass.N.value + (y < 0), Compass.E.value + (x < 0))


def comb(x: Ints, y: Ints) -> tuple[Ints, Ints]:
    """Give how far each node lies along its quadrant's axis, and then along its row."""
    upright = _upright(x, y)
    return np.where(upright, abs(y), abs(x)), np.where(upright, abs(x), abs(y))


def entry_port(x: Ints, y: Ints) -> Ints:
    """Give the port by which each node's parent sends to it, on a square grid."""
    horizontal = (x != 0) & ((y == 0) | ((x > 0) == (y > 0)))
    port = np.where(horizontal, np.uint8(Compass.E) + (x < 0), np.uint8(Compass.N) + (y < 0))
    return np.where((x == 0) & (y == 0), np.uint8(NO_PORT), port)


def subtree_size(k: int, x: Ints, y: Ints) -> Ints:
    """Count the nodes that get the message through each node, itself included."""
    axis, row = comb(x, y)
    m = k - axis.astype(np.int64) + 1
    size = np.where(row == 0, m * (m + 1) // 2, m - row)
    return np.where(axis == 0, 2 * k * (k + 1) + 1, size)
