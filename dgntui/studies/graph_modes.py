"""How the modes place faulty routers in a network that has no tile.

Such a network may be a star, or in pieces, so each mode knows how much room it has.
"""

from functools import lru_cache
from random import Random

from dgntui.network.topology import Topology

SUMMARIES = {"critical": "on routers that have a child in S's tree"}
"""The modes whose usual summary is true only of a tile."""


def room_in(mode: str, network: Topology, source: int) -> int:
    """Count the most faulty routers that a mode can place."""
    if mode == "near-source":
        return len(_near(network, source, network.k))
    if mode == "critical":
        return len(_inner(network, source))
    if mode == "close-pair":
        return max(map(len, _pieces(network, source)), default=0)
    return network.nodes - 1


def draw_in(mode: str, rng: Random, network: Topology, source: int, count: int) -> list[int]:
    """Draw the labels of so many faulty routers, for which the mode must have room."""
    labels: list[int] = []
    for _ in range(count):
        if mode == "near-source":
            pool = _near(network, source, len(labels) + 2)
        elif mode == "critical":
            pool = _inner(network, source)
        elif mode == "close-pair" and labels:
            pool = [far for label in labels for far in _neighbours(network, label)]
        elif mode == "close-pair":
            pool = [n for piece in _pieces(network, source) if len(piece) >= count for n in piece]
        else:
            pool = list(range(network.nodes))
        taken = {source, *labels}
        labels.append(rng.choice([label for label in pool if label not in taken]))
    return labels


def _near(network: Topology, source: int, hops: int) -> list[int]:
    """List the other routers within so many hops of the source."""
    import numpy as np

    away = network.hops(source, np.arange(network.nodes))
    labels: list[int] = np.flatnonzero((away > 0) & (away <= min(hops, network.k))).tolist()
    return labels


@lru_cache(maxsize=16)
def _inner(network: Topology, source: int) -> list[int]:
    """List the other routers that have a child in the source's tree."""
    return sorted({parent for parent in network.parents(source).tolist() if parent >= 0} - {source})


@lru_cache(maxsize=16)
def _pieces(network: Topology, source: int) -> list[list[int]]:
    """List the connected pieces of the network without its source."""
    pieces, seen = [], {source}
    for first in range(network.nodes):
        if first not in seen:
            seen.add(first)
            pieces.append(piece := [first])
            for label in piece:
                piece += (new := [far for far in _neighbours(network, label) if far not in seen])
                seen.update(new)
    return pieces


def _neighbours(network: Topology, label: int) -> list[int]:
    return [far for far in network.linked_to(label) if far is not None]
