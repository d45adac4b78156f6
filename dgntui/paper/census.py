"""Every set of faulty routers, counted exactly.

All nodes look alike, so one fault is fixed at node 0 and the count is multiplied by N. A quarter
turn maps the network to itself, so the second fault needs to visit only one quadrant.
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
from dgntui.inputs.limits import MAX_CENSUS_K, MAX_FAULTS, MAX_K, checked_k
from dgntui.network import lattice, tree
from dgntui.network.candidates import harmless_counts
from dgntui.network.gaussian import Network
from dgntui.network.topology import Node

Progress = Callable[[int, int], None]
"""Is told how much is done, and out of how much."""


@dataclass(frozen=True)
class Census:
    k: int
    failures: int
    sets: int
    rerootable: int
    """How many of the sets have a node at distance k from every member."""
    counterexample: tuple[Node, ...] | None
    """A set without one. It spares node 0, so that it can be opened with the usual source."""
    candidates: dict[int, int] | None
    """For two faults: by a number of candidates, how many second faults have that many."""


def read_size(given: Mapping[str, Any], name_of: Callable[[str], str]) -> dict[str, Any]:
    readers = {"k": options.count(1, MAX_K), "failures": options.count(0, MAX_FAULTS)}
    return options.read_options(given, readers, (), name_of)


def take_census(k: int, failures: int, progress: Progress = lambda done, total: None) -> Census:
    if failures not in MAX_CENSUS_K:
        raise InputError(f"--failures: a census takes 1 to {max(MAX_CENSUS_K)}, not {failures}")
    with blame("--k"):
        checked_k(k, MAX_CENSUS_K[failures], f" for a census of {counted(failures, 'fault')}")
    n, histogram = lattice.size(k), None
    if failures >= n:
        raise InputError(f"--failures: k={k} has only {n - 1} nodes besides the source")

    search = _Search(k, failures)
    if failures == 2:
        tally = np.bincount(harmless_counts(Network(k), tree.boundary(k))[1:])
        histogram = {int(found): int(tally[found]) for found in tally.nonzero()[0]}
        orderings = n - 1 - int(tally[0])
    else:
        orderings = search.orderings(progress)
    sets, rerootable = comb(n, failures), n * orderings // factorial(failures)
    example = None if rerootable == sets else _sparing_the_source(k, search.counterexample())
    return Census(k, failures, sets, rerootable, example, histogram)


def _sparing_the_source(k: int, labels: list[int]) -> tuple[Node, ...]:
    network = Network(k)
    shift = next(s for s in count() if -s % network.nodes not in labels)
    return tuple(network.node(label + shift) for label in labels)


class _Search:
    """Adds faults one by one. A set of nodes is an integer with one bit per label."""

    def __init__(self, k: int, failures: int) -> None:
        self._k, self._n, self._failures = k, lattice.size(k), failures
        member = np.zeros(self._n, np.bool_)
        member[tree.boundary(k)] = True
        self._ring = int.from_bytes(np.packbits(member, bitorder="little").tobytes(), "little")
        self._two_laps, self._everything = self._ring | self._ring << self._n, (1 << self._n) - 1
        self._known: dict[tuple[int, int], int] = {}

    def orderings(self, progress: Progress) -> int:
        """How many sequences of distinct faults that begin with node 0 leave a candidate."""
        if self._failures == 1:
            return self._ways(self._ring, 1)
        k, total = self._k, 0
        quadrant = [lattice.label(k, x, y) for y in range(1, k + 1) for x in range(k + 1 - y)]
        for done, second in enumerate(quadrant, 1):
            total += 4 * self._ways(self._ring & self._around(second), 2)
            progress(done, len(quadrant))
        return total

    def counterexample(self) -> list[int]:
        """The first sequence of faults that leaves no candidate. There must be one."""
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
        """The nodes at distance k from this one."""
        return self._two_laps >> (self._n - node) & self._everything

    def _ways(self, roots: int, placed: int) -> int:
        """In how many orders the remaining faults can fall and leave one of these candidates."""
        left = self._failures - placed
        if not roots or not left:
            return int(bool(roots))
        if not roots & (roots - 1):
            return perm(4 * self._k - placed, left)
        if self._failures == 3:  # no set of candidates comes up twice
            return self._count(roots, placed)
        # Only the candidates' shape matters, so they are slid down to label 0.
        key = (roots >> (roots & -roots).bit_length() - 1, placed)
        if key not in self._known:
            self._known[key] = self._count(*key)
        return self._known[key]

    def _count(self, roots: int, placed: int) -> int:
        harmless = reduce(or_, map(self._around, _members(roots)))
        if placed + 1 == self._failures:
            return harmless.bit_count() - placed
        ways = sum(self._ways(roots & self._around(f), placed + 1) for f in _members(harmless))
        # The faults already placed are among the harmless nodes, and rule out no candidate.
        return ways - placed * self._ways(roots, placed + 1)


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        yield (top := nodes.bit_length() - 1)
        nodes ^= 1 << top
