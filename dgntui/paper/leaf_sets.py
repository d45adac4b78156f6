"""Counting, in any network, the sets of routers that are all leaves of one root's tree."""

from collections import Counter
from collections.abc import Callable
from itertools import islice

import numpy as np

from dgntui.network.topology import Topology

Progress = Callable[[int, int], None]
"""Is told how much is done, and out of how much."""


def count_sets(network: Topology, size: int, progress: Progress) -> tuple[int, list[int]]:
    """Count the sets of `size` routers that are all leaves of one root's tree.

    Also return a set for which there is no such root, or an empty list if every set has one.

    Routers are taken one by one. Sets that leave the same roots, as the bits of an integer, go on
    alike and are counted together. Where all routers look alike, router 0 is in every set.
    """
    fixed = [0] if network.routers_look_alike else []
    roots = network.roots_sparing(0) if fixed else np.arange(network.nodes)
    ways = [Counter[int]() for _ in range(size + 1)]
    """By their size and the roots that they leave, how many sets there are so far."""
    everyone = (1 << len(roots)) - 1
    ways[len(fixed)][everyone] = 1
    examples, bad = {(len(fixed), everyone): fixed}, list[int]()
    labels = list(range(1, network.nodes))
    if not network.routers_look_alike:
        labels.append(0)  # the usual source comes last
    for done, label in enumerate(labels, 1):
        sparing = int.from_bytes(
            np.packbits(network.ends_tree(roots, label), bitorder="little").tobytes(), "little"
        )
        for count in range(size - 1, len(fixed) - 1, -1):
            for left, sets in ways[count].items() if sparing or not bad else ():
                if not (still := left & sparing):
                    bad = bad or [*examples[count, left], label]
                elif count + 1 == size:
                    ways[size][0] += sets
                else:
                    ways[count + 1][still] += sets
                    examples.setdefault((count + 1, still), [*examples[count, left], label])
        progress(done, len(labels))
    spare = islice((label for label in labels if label not in bad), size - len(bad))
    total = ways[size].total()
    if fixed:
        total = total * network.nodes // size
    counterexample = [*bad, *spare] if bad else []
    return total, counterexample
