"""Where faults fall. The paper defines one of its four modes; the rest are fitted to its tables."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from random import Random
from typing import NamedTuple

from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_FAULTS
from dgntui.network.faults import Fault, Window
from dgntui.network.ports import Port
from dgntui.network.specs import DENSE, dense
from dgntui.network.topology import Link, Topology

Earlier = list[int]

_PATIENCE = 2_000_000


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
    """A place past the tile's edge gives the source, and is therefore drawn again."""
    hops, axis = divmod(rng.randrange(network.degree * network.k), network.degree)
    across, up = network.numbered_ports[axis].direction
    x, y = (hops + 1) * across, (hops + 1) * up
    label: int = network.label_at(source, x, y) if network.in_tile(x, y, source) else source
    return label


def _room_on_the_axes(network: Topology) -> int:
    if not network.has_tile:
        raise network.needs_tile("the mode critical")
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


class Placement(NamedTuple):
    """One trial's faults, by their labels."""

    routers: list[int]
    links: list[Link]
    timed: list[tuple[int, Port | None, Window]]
    """Routers or links, each with the steps in which it is faulty."""
    seed: int = 0
    """Of the trial's own Scenario."""

    def faults(self, network: Topology) -> list[Fault]:
        node = network.node_at
        return [
            *(Fault(node(label)) for label in self.routers),
            *(Fault(node(label), port) for label, port in self.links),
            *(Fault(node(label), port, window) for label, port, window in self.timed),
        ]


@dataclass(frozen=True)
class FaultCounts:
    """A network, and how many faults of each kind a trial puts on it."""

    network: Topology
    failures: int
    link_failures: int = 0
    late_failures: int = 0
    transient_failures: int = 0
    timed_links: bool = False
    """Whether a late or transient fault may strike a link, as well as a router."""
    horizon: int | None = None
    """The last step in which a fault may begin or end, if not k."""

    @property
    def timed(self) -> int:
        return self.late_failures + self.transient_failures

    @property
    def name(self) -> int | str:
        """Of the network."""
        return self.k if self.network.kind == DENSE else self.network.spec

    @property
    def key(self) -> tuple[object, ...]:
        """What a trial's faults are drawn from. To change this is to change them."""
        later = self.transient_failures, self.timed_links, self.horizon
        first = self.name, self.failures, self.link_failures, self.late_failures
        return (*first, later) if self.timed and later != (0, False, None) else first

    @property
    def k(self) -> int:
        return self.network.k

    def check(self, mode: str) -> None:
        """Refuse a placement that cannot be made, naming the option at fault."""
        n, total = self.network.nodes, self.failures + self.timed
        free_links = (self.network.links - self.link_failures) * self.timed_links
        timed = "transient-failures" if self.transient_failures else "late-failures"
        sites = "routers and links" if self.timed_links else "nodes"
        in_mode = MODES[mode].room(self.network)
        for option, wanted, room, where in (
            ("failures", self.failures, in_mode, f"mode {mode} has {{}} nodes"),
            ("link-failures", self.link_failures, self.network.links, "there are {} links"),
            (timed, total, n - 1 + free_links, f"--failures counts too, and {{}} {sites} can fail"),
            ("failures", total + self.link_failures, MAX_FAULTS, "the limit is {}"),
        ):
            if wanted > room:
                raise InputError(
                    f"--{option}: cannot place {counted(wanted, 'fault')} at {self.network.brief}, "
                    f"where {where.format(f'{room:,}')}; ask for fewer"
                )

    def is_one_set(self, mode: str) -> bool:
        """Whether every trial has the same faults, so that many of them are no sample."""
        every_router = self.failures in (0, MODES[mode].room(self.network))
        every_link = self.link_failures in (0, self.network.links)
        return every_router and every_link and not self.timed

    def place(self, rng: Random, mode: str, source: int = 0) -> Placement:
        """Draw one trial. The mode places the routers; links and late faults are uniform."""
        network, taken = self.network, {source}
        routers = _distinct(partial(MODES[mode].draw, rng, network, source), self.failures, taken)
        if not (self.link_failures or self.timed):
            return Placement(routers, [], [])
        numbers = rng.sample(range(network.links), self.link_failures)
        timed = self._timed(rng, taken | {network.nodes + n for n in numbers}) if self.timed else []
        return Placement(routers, list(map(network.link, numbers)), timed)

    def _timed(self, rng: Random, taken: set[int]) -> list[tuple[int, Port | None, Window]]:
        """The routers are numbered by their labels, and the links after them."""
        network, last = self.network, self.k if self.horizon is None else self.horizon
        sites = network.nodes + network.links * self.timed_links
        drawn = _distinct(lambda _: rng.randrange(sites), self.timed, taken)
        timed = []
        for number, site in enumerate(drawn):
            ends = 1 if number < self.late_failures else 2
            steps = sorted(rng.randint(min(1, last), last) for _ in range(ends))
            label, port = (
                (site, None) if site < network.nodes else network.link(site - network.nodes)
            )
            timed.append((label, port, Window(*steps)))
        return timed


def _distinct(draw: Callable[[Earlier], int], count: int, taken: set[int]) -> list[int]:
    labels: list[int] = []
    misses = 0
    while len(labels) < count:
        if (label := draw(labels)) not in taken:
            taken.add(label)
            labels.append(label)
            misses = 0
        elif (misses := misses + 1) > _PATIENCE:  # as beside a source that parts a line in two
            raise InputError(f"there is no room here for {counted(count, 'fault')} in this mode")
    return labels
