"""Counts exactly the sets of faulty routers that can be re-rooted.

In the paper's network one fault is fixed at node 0, and the count is multiplied by N. A quarter
turn maps that network to itself, so the second fault needs to visit only one quadrant.
"""

import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache, reduce
from math import comb, factorial, perm
from operator import or_
from typing import Any

import numpy as np

from dgntui.inputs import options
from dgntui.inputs.errors import InputError, blame, counted
from dgntui.inputs.limits import MAX_CENSUS_K, MAX_CENSUS_NODES, MAX_FAULTS, MAX_K, checked_k
from dgntui.network import lattice, tree
from dgntui.network.arrays import Ints
from dgntui.network.candidates import candidates_from, harmless_counts
from dgntui.network.specs import DENSE, dense, topology_of
from dgntui.network.topology import Node, Topology

Progress = Callable[[int, int], None]
"""Is told how much is done, and out of how much."""

_MOST_REMEMBERED = 2**15


@dataclass(frozen=True)
class Census:
    """The result of a census: how many sets of faulty routers of one size can be re-rooted."""

    k: int
    failures: int
    sets: int
    rerootable: int
    """How many of the sets have a root for which every member is a leaf."""
    counterexample: tuple[Node, ...] | None
    """A set without one. It spares node 0 if any can, so that it opens with the usual source."""
    candidates: dict[int, int] | None
    """For two faults: by a number of candidates, how many second faults have that many."""
    topology: str


def read_size(given: Mapping[str, Any], name_of: Callable[[str], str]) -> dict[str, Any]:
    """Read a census's options into the `network` and `failures` that `take_census` takes."""
    readers = {"k": options.count(1, MAX_K), "failures": options.count(0, MAX_FAULTS)}
    size = options.read_options(given, readers | {"topology": topology_of}, (), name_of)
    if {"k", "topology"} <= size.keys():
        raise InputError(
            f"{name_of('k')} and {name_of('topology')} each name a network; choose one"
        )
    return {
        "network": size.get("topology") or dense(size.get("k", 5)),
        "failures": size.get("failures", 2),
    }


def take_census(
    network: Topology, failures: int, progress: Progress = lambda done, total: None
) -> Census:
    """Count the sets of `failures` faulty routers that are all leaves of some root's tree."""
    if failures not in MAX_CENSUS_K:
        raise InputError(f"--failures: a census takes 1 to {max(MAX_CENSUS_K)}, not {failures}")
    if network.kind != DENSE:
        return _census_of_another(network, failures, progress)
    k = network.k
    with blame("--k"):
        checked_k(k, MAX_CENSUS_K[failures], f" for a census of {counted(failures, 'fault')}")
    n = lattice.size(k)
    if failures >= n:
        raise InputError(f"--failures: k={k} has only {n - 1} nodes besides the source")

    search = _SequenceCounter(k, failures)
    if failures == 2:
        histogram = _histogram(harmless_counts(network, tree.boundary(k)))
        orderings = n - 1 - histogram.get(0, 0)
    else:
        histogram = None
        orderings = search.orderings(progress)
    sets = comb(n, failures)
    rerootable = n * orderings // factorial(failures)
    example = None if rerootable == sets else _sparing_the_source(network, search.counterexample())
    return Census(k, failures, sets, rerootable, example, histogram, network.spec)


def _census_of_another(network: Topology, failures: int, progress: Progress) -> Census:
    """Take the census of a network other than the paper's."""
    n, most = network.nodes, MAX_CENSUS_NODES[failures]
    if n > most:
        raise InputError(
            f"--topology: {network} has {n:,} routers, and the limit for a census of "
            f"{counted(failures, 'fault')} is {most:,}"
        )
    if failures >= n:
        raise InputError(f"--failures: {network} has only {n - 1} nodes besides the source")
    rerootable, labels = _count_sets(network, failures, progress)
    histogram = None
    if failures == 2 and network.routers_look_alike:
        histogram = _histogram(harmless_counts(network, network.roots_sparing(0)))
    example = _sparing_the_source(network, labels) if labels else None
    return Census(
        network.k, failures, comb(n, failures), rerootable, example, histogram, network.spec
    )


def _histogram(harmless: Ints) -> dict[int, int]:
    """Count the second faults by how many candidates each leaves. The first fault is node 0."""
    tally = np.bincount(harmless[1:])
    return {int(found): int(tally[found]) for found in tally.nonzero()[0]}


def _sparing_the_source(network: Topology, labels: list[int]) -> tuple[Node, ...]:
    """Shift a set of faults so that node 0 is not among them. A mesh's set cannot be shifted."""
    shifts = (
        [network.label_at(0, *network.offset(-s % network.nodes, label)) for label in labels]
        for s in itertools.count()
    )
    moved = next(each for each in shifts if 0 not in each) if network.routers_look_alike else labels
    return tuple(map(network.node, moved))


# Counting in the paper's network.


class _SequenceCounter:
    """Counts the sequences of faults that leave a candidate in the paper's network.

    Adds faults one by one. A set of nodes is an integer with one bit per label.
    """

    def __init__(self, k: int, failures: int) -> None:
        self._k, self._n, self._failures = k, lattice.size(k), failures
        member = np.zeros(self._n, np.bool_)
        member[tree.boundary(k)] = True
        self._ring = int.from_bytes(np.packbits(member, bitorder="little").tobytes(), "little")
        self._two_laps = self._ring | self._ring << self._n
        self._everything = (1 << self._n) - 1
        self._known: dict[tuple[int, int], int] = {}

    def orderings(self, progress: Progress) -> int:
        """Count the sequences of distinct faults that begin with node 0 and leave a candidate."""
        if self._failures == 1:
            return self._ways(self._ring, 1)
        k, total = self._k, 0
        quadrant = [lattice.label(k, x, y) for y in range(1, k + 1) for x in range(k + 1 - y)]
        for done, second in enumerate(quadrant, 1):
            total += 4 * self._ways(self._ring & self._around(second), 2)
            progress(done, len(quadrant))
        return total

    def counterexample(self) -> list[int]:
        """Return the first sequence of faults that leaves no candidate. There must be one."""
        chosen, roots = [0], self._ring
        while roots:
            placed = len(chosen) + 1
            every_way = perm(self._n - placed, self._failures - placed)
            fault = next(
                label
                for label in range(self._n)
                if label not in chosen
                and self._ways(roots & self._around(label), placed) < every_way
            )
            chosen.append(fault)
            roots &= self._around(fault)
        spare = (label for label in itertools.count() if label not in chosen)
        return [*chosen, *itertools.islice(spare, self._failures - len(chosen))]

    def _around(self, node: int) -> int:
        """Return the set of the nodes at distance k from this one."""
        return self._two_laps >> (self._n - node) & self._everything

    def _ways(self, roots: int, placed: int) -> int:
        """Count the sequences of the remaining faults that leave one of the candidates `roots`."""
        left = self._failures - placed
        if not roots or not left:
            return 1 if roots else 0
        if not roots & (roots - 1):  # only one candidate is left
            return perm(4 * self._k - placed, left)
        if self._failures == 3:  # no set of candidates comes up twice
            return self._count(roots, placed)
        # Only the candidates' shape matters, so they are slid down to label 0.
        key = (roots >> (roots & -roots).bit_length() - 1, placed)
        if key not in self._known:
            self._known[key] = self._count(*key)
        return self._known[key]

    def _count(self, roots: int, placed: int) -> int:
        """Work out `_ways` without the cache, by trying each place for the next fault."""
        harmless = reduce(or_, map(self._around, _members(roots)))
        if placed + 1 == self._failures:
            return harmless.bit_count() - placed
        ways = sum(self._ways(roots & self._around(f), placed + 1) for f in _members(harmless))
        # The faults already placed are among the harmless nodes, and rule out no candidate.
        return ways - placed * self._ways(roots, placed + 1)


def _members(nodes: int) -> Iterator[int]:
    """Yield the labels in a set of nodes, which is an integer with one bit per label."""
    while nodes:
        top = nodes.bit_length() - 1
        yield top
        nodes ^= 1 << top


# Counting in any network.


def _count_sets(network: Topology, size: int, progress: Progress) -> tuple[int, list[int]]:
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
    examples = {(len(fixed), table.all_roots): fixed}
    bad: list[int] = []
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
    spare = itertools.islice((label for label in labels if label not in bad), size - len(bad))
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
