"""The candidates: roots from which Algorithm 1 loses no healthy node."""

from functools import lru_cache

import numpy as np

from dgntui.network import lattice, tree
from dgntui.network.arrays import Ints, Mask
from dgntui.network.faults import Fault


@lru_cache(maxsize=1)  # the plan, the run and the screen all ask about the same faults in turn
def candidates(k: int, faults: tuple[Fault, ...]) -> Ints:
    """The labels, in order, of the roots that suit these faults, none of which has a window.

    A candidate is at distance k from every faulty router, and its tree uses no failed link to a
    healthy one. Without faults, every node is a candidate.
    """
    n = lattice.size(k)
    routers = [fault.node.label for fault in faults if not fault.is_link]
    roots = (
        np.sort((routers[0] + tree.boundary(k)) % n) if routers else np.arange(n, dtype=np.int32)
    )
    for router in routers[1:]:
        roots = roots[lattice.norm(k, roots - router) == k]
    faulty = set(routers)
    for fault in faults:
        for end, port in fault.sites(k):
            if port is not None and end not in faulty:
                roots = roots[~_enters_by(k, roots, end, port.opposite)]
    roots.flags.writeable = False
    return roots


def _enters_by(k: int, roots: Ints, node: int, port: int) -> Mask:
    """For each root, whether `node` gets its packet from that port of its parent."""
    entered: Mask = tree.entry_port(*lattice.coordinates(k, node - roots)) == port
    return entered


def nearest(k: int, source: int, roots: Ints) -> int:
    """The root closest to the source. The roots are in order, so a tie goes to the smallest."""
    return int(roots[lattice.norm(k, roots - source).argmin()])


def harmless_counts(k: int, roots: Ints) -> Ints:
    """By label, how many of these candidates would survive a fault there."""
    ring, n = tree.boundary(k), lattice.size(k)
    counts = np.zeros(n, np.int32)
    for root in roots:
        counts[(root + ring) % n] += 1
    return counts


def pair_counts(k: int, difference: Ints) -> Ints:
    """How many candidates two faults have, by the difference of their labels: Figure 5.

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
