"""The four modes in which a batch places faulty routers.

The paper defines one of them, and the others are fitted to its tables.
"""

from collections.abc import Callable
from functools import lru_cache
from random import Random
from typing import NamedTuple

from dgntui.network.specs import DENSE, dense
from dgntui.network.topology import Topology

Earlier = list[int]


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


Draw = Callable[[Random, Topology, int, Earlier], int]


class Mode(NamedTuple):
    """A way to draw the label of one more faulty router."""

    draw: Draw
    summary: str
    room: Callable[[Topology], int] = lambda network: network.nodes - 1


MODES = {
    "random": Mode(_anywhere, "uniform"),
    "near-source": Mode(_near_the_source, "the i-th fault within i+1 hops of S"),
    "critical": Mode(_on_an_axis, "on the axes through S", _room_on_the_axes),
    "close-pair": Mode(_beside_another, "each fault beside an earlier one"),
}
