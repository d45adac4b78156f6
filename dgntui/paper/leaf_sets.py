"""Counting, in any network, the sets of routers that are all leaves of one root's tree."""

from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from itertools import islice

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.candidates import candidates_from
from dgntui.network.topology import Topology

Progress = Callable[[int, int], None]
"""Is told how much is done, and out of how much."""

_MOST_REMEMBERED = 2**15


def count_sets(network: Topology, size: int, progress: Progress) -> tuple[int, list[int]]:
    """Count the sets of `size` routers that are all leaves of one root's tree.

    Also return a set for which there is no such root, or an empty list if every set has one.
    In a network that is in pieces, the roots are those that a path joins to router 0.

    Routers are taken one by one. Sets that leave the same roots, as the bits of an integer, go on
    alike and are counted together. Where all routers look alike, router 0 is in every set.
    """
    fixed = [0] if network.routers_look_alike else []
    if size == len(fixed):
        return network.nodes, []
    table = _LeafTable(
        network, network.roots_sparing(0) if fixed else candidates_from(network, 0, ())
    )
    ways = [Counter[int]() for _ in range(size)]
    """By their size and the roots that they leave, how many sets there are so far."""
    ways[len(fixed)][table.all_roots] = 1
    examples, bad = {(len(fixed), table.all_roots): fixed}, list[int]()
    harmless = table.leaves_of(table.all_roots)
    """The routers that can join any set so far and still leave it a root."""
    labels = list(range(1, network.nodes))
    if not network.routers_look_alike:
        labels.append(0)  # the usual source comes last
    for done, label in enumerate(labels, 1):
        sparing = table.roots_sparing(label)
        if not bad and not harmless >> label & 1:
            bad = next(
                [*examples[count, left], label]
                for count in reversed(range(size))
                for left in ways[count]
                if not left & sparing
            )
        for count in reversed(range(size - 1)) if sparing else ():
            for left, sets in ways[count].items():
                if still := left & sparing:
                    ways[count + 1][still] += sets
                    if not bad and (count + 1, still) not in examples:
                        examples[count + 1, still] = [*examples[count, left], label]
                        harmless &= table.leaves_of(still)
        progress(done, len(labels))
    # Any other leaf of its roots completes a set. That finds each whole set once for every member
    # that is not fixed.
    completed = sum(
        sets * (table.leaves_of(left).bit_count() - (size - 1)) for left, sets in ways[-1].items()
    )
    total = completed // (size - len(fixed))
    if fixed:
        total = total * network.nodes // size
    spare = islice((label for label in labels if label not in bad), size - len(bad))
    counterexample = [*bad, *spare] if bad else []
    return total, counterexample


class _LeafTable:
    """Says which routers are leaves of which roots' trees.

    A set of routers is an integer with a bit for each label. A set of roots has a bit for each
    place in the array `roots`.
    """

    def __init__(self, network: Topology, roots: Ints) -> None:
        self.all_roots = (1 << len(roots)) - 1
        self._rows = np.zeros((network.nodes, (len(roots) + 7) // 8), np.uint8)
        for label in range(network.nodes):
            is_sparing = np.zeros(network.nodes, np.bool_)
            is_sparing[network.roots_sparing(label)] = True
            self._rows[label] = np.packbits(is_sparing[roots], bitorder="little")
        self._leaves_of_part = lru_cache(maxsize=_MOST_REMEMBERED)(self.leaves_of)

    def roots_sparing(self, label: int) -> int:
        """Return the set of the roots for which this router is a leaf."""
        return int.from_bytes(self._rows[label].tobytes(), "little")

    def leaves_of(self, roots: int, first: int = 0) -> int:
        """Return the set of the routers that are a leaf for any of these roots.

        Bit 0 of `roots` stands for the root in place `first`. The set is cut at a power of two,
        and the parts are remembered, because similar sets share most of their parts.
        """
        if not roots:
            return 0
        if roots == 1:
            is_leaf = self._rows[:, first // 8] & (1 << first % 8)
            return int.from_bytes(np.packbits(is_leaf, bitorder="little").tobytes(), "little")
        cut = 1 << ((roots.bit_length() - 1).bit_length() - 1)
        low, high = roots & ((1 << cut) - 1), roots >> cut
        return self._leaves_of_part(low, first) | self._leaves_of_part(high, first + cut)
