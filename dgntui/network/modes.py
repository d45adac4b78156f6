"""The four modes in which a batch places faulty routers.

The paper defines one of them, and the others are fitted to its tables.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from random import Random
from typing import NamedTuple

from dgntui.network.specs import DENSE, dense
from dgntui.network.topology import Topology

Earlier = list[int]
Draw = Callable[[Random, Topology, int, Earlier], int]


class Mode(NamedTuple):
    """A way to draw the label of one more faulty router."""

    draw: Draw
    summary: str
    room: Callable[[Topology], int] = lambda network: network.nodes - 1


# Drawing one faulty router on a tile.


def _anywhere(rng: Random, network: Topology, _source: int, _earlier: Earlier) -> int:
    return rng.randrange(network.nodes)


def _near_the_source(rng: Random, network: Topology, source: int, earlier: Earlier) -> int:
    hops = min(len(earlier) + 2, network.k)
    if network.kind != DENSE:
        return rng.choice(_within(network, source, hops))
    near = dense(hops)
    label: int = network.label_at(source, *near.point(rng.randrange(near.nodes)))
    return label


@lru_cache(maxsize=16)
def _within(network: Topology, source: int, hops: int) -> list[int]:
    import numpy as np

    labels: list[int] = np.flatnonzero(
        network.hops(source, np.arange(network.nodes)) <= hops
    ).tolist()
    return labels


def _on_an_axis(rng: Random, network: Topology, source: int, _earlier: Earlier) -> int:
    """Draw a router on an axis through S. A place past the edge gives S, and is drawn again."""
    hops, axis = divmod(rng.randrange(network.degree * network.k), network.degree)
    across, up = network.numbered_ports[axis].direction
    x, y = (hops + 1) * across, (hops + 1) * up
    label: int = network.label_at(source, x, y) if network.in_tile(x, y, source) else source
    return label


def _room_on_the_axes(network: Topology) -> int:
    if network.kind == DENSE:
        return network.degree * network.k
    steps = [port.direction for port in network.numbered_ports]
    return sum(network.in_tile(n * x, n * y) for n in range(1, network.k + 1) for x, y in steps)


def _beside_another(rng: Random, network: Topology, source: int, earlier: Earlier) -> int:
    if not earlier:
        return _anywhere(rng, network, source, earlier)
    label = rng.choice(earlier)
    if not (ports := network.own_ports(label)):
        return source
    port = rng.choice(ports)
    return network.beyond(label, port) if network.has_link(label, port) else source


MODES = {
    "random": Mode(_anywhere, "uniform"),
    "near-source": Mode(_near_the_source, "the i-th fault within i+1 hops of S"),
    "critical": Mode(_on_an_axis, "on the axes through S", _room_on_the_axes),
    "close-pair": Mode(_beside_another, "each fault beside an earlier one"),
}
SUMMARIES = {"critical": "on routers that have a child in S's tree"}
"""The modes whose usual summary is true only of a tile."""


# Placing faulty routers in a network that has no tile.
# Such a network may be a star, or in pieces, so each mode knows how much room it has.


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
    free: list[int] = []
    for _ in range(count):
        is_widening = mode == "near-source" and len(labels) + 2 <= network.k
        if not labels or is_widening or mode == "close-pair":  # otherwise the pool is as it was
            taken = {source, *labels}
            free = [n for n in _pool(mode, network, source, count, labels) if n not in taken]
        labels.append(free.pop(rng.randrange(len(free))))
    return labels


def _pool(mode: str, network: Topology, source: int, count: int, earlier: Earlier) -> Iterable[int]:
    """Give the routers among which the next fault lies, with those that are already taken."""
    if mode == "near-source":
        return _near(network, source, len(earlier) + 2)
    if mode == "critical":
        return _inner(network, source)
    if mode == "close-pair" and earlier:
        return [far for label in earlier for far in _neighbours(network, label)]
    if mode == "close-pair":
        return [n for piece in _pieces(network, source) if len(piece) >= count for n in piece]
    return range(network.nodes)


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
            piece = [first]
            pieces.append(piece)
            for label in piece:
                new = [far for far in _neighbours(network, label) if far not in seen]
                piece += new
                seen.update(new)
    return pieces


def _neighbours(network: Topology, label: int) -> list[int]:
    return [far for far in network.linked_to(label) if far is not None]
