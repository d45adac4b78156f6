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
