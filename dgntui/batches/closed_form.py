"""Counts what `baseline` and `reroot` deliver under router faults, without sending a packet.

Each function takes many trials at once: `faults` has a row of labels per trial, relative to the
source. The cost does not depend on k.
"""

from collections.abc import Iterable, Sequence
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from dgntui.network import lattice, tree
from dgntui.network.arrays import Ints, Mask
from dgntui.network.selection import select_direct
from dgntui.network.topology import Topology
from dgntui.simulation.summary import Summary


class Measures(NamedTuple):
    """The figures of many trials: an array per figure, named as in a Run."""

    healthy: Ints
    reached: Ints
    relocation_hops: Ints
    steps: Ints
    delivered_at: Ints
    messages: Ints
    extra_links: Ints

    @classmethod
    def of(cls, runs: Iterable[Summary]) -> "Measures":
        """Collect runs one at a time, so that only one Trace is ever in memory."""
        return cls(*np.array(list(map(attrgetter(*cls._fields), runs)), np.int64).T)

    @property
    def success(self) -> Mask:
        succeeded: Mask = self.reached == self.healthy
        return succeeded


_NONE = np.iinfo(np.int64).max
_NUDGES = np.array([-2, 0, 2, 4])


def outcomes(k: int, faults: Ints, roots: Ints) -> Measures:
    """Relocate to each trial's root, and count what Algorithm 1 delivers from there.

    A fault cuts off its subtree. Subtrees nest or are disjoint, so the outermost ones add up.
    """
    n, hops = lattice.size(k), lattice.norm(k, roots)
    x, y = lattice.coordinates(k, faults - roots[:, None])
    axis, row = tree.comb(x, y)
    quadrant = tree.quadrant(x, y)
    mine, theirs = np.s_[:, :, None], np.s_[:, None, :]
    behind = np.where(
        row[theirs] == 0,
        axis[mine] >= axis[theirs],
        (axis[mine] == axis[theirs]) & (row[mine] >= row[theirs]),
    )
    outermost = (behind & (quadrant[mine] == quadrant[theirs])).sum(axis=2) == 1

    reached = n - (tree.subtree_size(k, x, y) * outermost).sum(axis=1)
    leaves_left = 4 * k - (np.where(row == 0, k - axis + 1, 1) * outermost).sum(axis=1)
    # With no leaf left, every path ends at a fault, and the deepest ends the broadcast.
    depth = np.where(leaves_left > 0, k, ((axis + row) * outermost).max(axis=1, initial=0))
    source_is_leaf = hops == k  # it has held the message all along
    return Measures(
        healthy=np.full(len(faults), n - faults.shape[1]),
        reached=reached,
        relocation_hops=hops,
        steps=hops + depth,
        delivered_at=hops + depth - (leaves_left <= source_is_leaf),
        messages=hops + reached - 1 + outermost.sum(axis=1),
        extra_links=np.zeros_like(hops),
    )


def new_sources(k: int, faults: Ints, selector: str, always_relocate: bool) -> Ints:
    """Return each trial's root under `reroot`, or the source itself where no node qualifies.

    Of several nearest candidates, any may be returned. They give the same figures.
    """
    count = faults.shape[1]
    if count == 0:
        return np.zeros(len(faults), np.int64)
    if selector == "nearest" or count > 2:
        trial, node = _shortlist(k, faults)
        return _best(len(faults), trial, node, lattice.norm(k, node))
    if selector == "direct":
        roots = select_direct(k, list(faults.T))
    elif count == 1:
        roots = _algorithm_2(k, faults[:, 0])
    else:
        trial, node = _shortlist(k, faults)
        r, s = lattice.coordinates(k, node - faults[trial, -1])
        roots = _best(len(faults), trial, node, 2 * (r + k) + (s < 0))  # Algorithm 3's order
    stays = (lattice.norm(k, faults) == k).all(axis=1) & (not always_relocate)
    return np.where(stays, 0, roots)


def _algorithm_2(k: int, fault: Ints) -> Ints:
    """Return the root at which Algorithm 2's scan stops, by solving its test for the least r."""
    x, y = lattice.coordinates(k, fault)
    r = np.where(x >= -abs(y), np.maximum((abs(y) - x + 1) // 2, 0) - k, (1 - x - abs(y)) // 2)
    s = k - abs(r)
    root: Ints = lattice.label(k, x + r, np.where(abs(x + r) + abs(y + s) <= k, y + s, y - s))
    return root


def _shortlist(k: int, faults: Ints) -> tuple[Ints, Ints]:
    """List a few candidates per trial, as (trial, label), that include every selector's choice.

    In the coordinates x + y and y - x, a fault's boundary is a square. The candidates are runs
    along the last fault's square. A run ends at a corner or where another square crosses, and it
    comes closest to the source at an end or level with the source. Wrapping round the network
    shifts those places by a step or two, so their neighbours are listed too.
    """
    anchor = faults[:, -1:]
    x, y = lattice.coordinates(k, np.hstack([-anchor, faults[:, :-1] - anchor]))
    corners = np.broadcast_to([-k, k], (len(faults), 2))
    sides = []
    for along, stride, across in ((x + y, 2 * k + 1, 1), (y - x, 1, 2 * k + 1)):
        crossings = along[:, 1:] - k * np.sign(along[:, 1:])
        places = np.hstack([corners, along[:, :1], crossings])
        places = (places - (places - k) % 2)[:, :, None] + _NUDGES
        places = places.clip(-k, k).reshape(len(faults), -1)
        sides += [(places * stride + side * across) // 2 for side in (k, -k)]
    nodes = np.hstack(sides) + anchor
    trial, node = np.arange(len(faults)).repeat(nodes.shape[1]), nodes.ravel()
    for fault in faults.T[:-1]:
        kept = lattice.norm(k, node - fault[trial]) == k
        trial, node = trial[kept], node[kept]
    return trial, node % lattice.size(k)


def _best(trials: int, trial: Ints, node: Ints, rank: Ints) -> Ints:
    """Return, for each trial, a node of the lowest rank, or 0 if the trial has none."""
    lowest = np.full(trials, _NONE)
    np.minimum.at(lowest, trial, rank)
    best, chosen = np.zeros(trials, np.int64), rank == lowest[trial]
    best[trial[chosen]] = node[chosen]
    return best


def complete(
    network: Topology, source: int, faults: Sequence[Sequence[int]], counted: Measures
) -> list[bool]:
    """Say whether each trial missed only routers that its faults cut off from the source.

    Here the faults have their own labels. Of the two sides of a cut by f routers, one has at most
    f * f routers, so the cost does not depend on k.
    """
    answers: list[bool] = counted.success.tolist()
    count = len(faults[0])
    if count < network.connectivity:
        return answers
    smaller = np.minimum(counted.reached, counted.healthy - counted.reached)
    for trial in np.flatnonzero(~counted.success & (smaller <= count * count)).tolist():
        faulty, most = set(faults[trial]), smaller.item(trial)
        if most == counted.reached[trial]:
            answers[trial] = bool(_piece(network, source, faulty, most))
        else:
            starts = {each for fault in faulty for each in _neighbours(network, fault)} - faulty
            cut_off = {each for start in starts for each in _piece(network, start, faulty, most)}
            answers[trial] = len(cut_off) == most
    return answers


def _neighbours(network: Topology, label: int) -> set[int]:
    return {each for each in network.linked_to(label) if each is not None}


def _piece(network: Topology, start: int, faulty: set[int], most: int) -> set[int]:
    """Return the routers with a healthy path from `start`, or none if there are over `most`."""
    piece, waiting = {start}, [start]
    while waiting and len(piece) <= most:
        fresh = _neighbours(network, waiting.pop()) - piece - faulty
        piece |= fresh
        waiting += fresh
    return piece if len(piece) <= most else set()
