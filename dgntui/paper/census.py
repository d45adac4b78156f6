"""Counts exactly the sets of faulty routers that can be re-rooted.

In the paper's network one fault is fixed at node 0, and the count is multiplied by N. A quarter
turn maps that network to itself, so the second fault needs to visit only one quadrant.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from itertools import count, islice
from math import comb, factorial, perm
from operator import or_
from typing import Any

import numpy as np

from dgntui.inputs import options
from dgntui.inputs.errors import InputError, blame, counted
from dgntui.inputs.limits import MAX_CENSUS_K, MAX_CENSUS_NODES, MAX_FAULTS, MAX_K, checked_k
from dgntui.network import lattice, tree
from dgntui.network.arrays import Ints
from dgntui.network.candidates import harmless_counts
from dgntui.network.specs import DENSE, dense, topology_of
from dgntui.network.topology import Node, Topology
from dgntui.paper.leaf_sets import Progress, count_sets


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
    n, histogram = lattice.size(k), None
    if failures >= n:
        raise InputError(f"--failures: k={k} has only {n - 1} nodes besides the source")

    search = _SequenceCounter(k, failures)
    if failures == 2:
        histogram = _histogram(harmless_counts(network, tree.boundary(k)))
        orderings = n - 1 - histogram.get(0, 0)
    else:
        orderings = search.orderings(progress)
    sets, rerootable = comb(n, failures), n * orderings // factorial(failures)
    example = None if rerootable == sets else _sparing_the_source(network, search.counterexample())
    return Census(k, failures, sets, rerootable, example, histogram, network.spec)


def _census_of_another(network: Topology, failures: int, progress: Progress) -> Census:
    """Take the census of a network other than the paper's."""
    if (n := network.nodes) > (most := MAX_CENSUS_NODES[failures]):
        raise InputError(
            f"--topology: {network} has {n:,} routers, and the limit for a census of "
            f"{counted(failures, 'fault')} is {most:,}"
        )
    if failures >= n:
        raise InputError(f"--failures: {network} has only {n - 1} nodes besides the source")
    rerootable, labels = count_sets(network, failures, progress)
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
        for s in count()
    )
    moved = next(each for each in shifts if 0 not in each) if network.routers_look_alike else labels
    return tuple(map(network.node, moved))


class _SequenceCounter:
    """Counts the sequences of faults that leave a candidate in the paper's network.

    Adds faults one by one. A set of nodes is an integer with one bit per label.
    """

    def __init__(self, k: int, failures: int) -> None:
        self._k, self._n, self._failures = k, lattice.size(k), failures
        member = np.zeros(self._n, np.bool_)
        member[tree.boundary(k)] = True
        self._ring = int.from_bytes(np.packbits(member, bitorder="little").tobytes(), "little")
        self._two_laps, self._everything = self._ring | self._ring << self._n, (1 << self._n) - 1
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
        spare = (label for label in count() if label not in chosen)
        return [*chosen, *islice(spare, self._failures - len(chosen))]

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
        yield (top := nodes.bit_length() - 1)
        nodes ^= 1 << top
