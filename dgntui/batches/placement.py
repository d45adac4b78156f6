"""Where faults fall. The paper defines one of its four modes; the rest are fitted to its tables."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_FAULTS
from dgntui.network.faults import Fault, Window
from dgntui.network.gaussian import Network
from dgntui.network.ports import Port
from dgntui.network.topology import Link, Node, Topology

Earlier = list[int]


def _anywhere(rng: Random, network: Topology, _earlier: Earlier) -> int:
    return rng.randrange(network.nodes)


def _near_the_source(rng: Random, network: Topology, earlier: Earlier) -> int:
    near = Network(min(len(earlier) + 2, network.k))
    label: int = network.label_at(0, *near.point(rng.randrange(near.nodes)))
    return label


def _on_an_axis(rng: Random, network: Topology, _earlier: Earlier) -> int:
    hops, axis = divmod(rng.randrange(network.degree * network.k), network.degree)
    x, y = network.numbered_ports[axis].direction
    label: int = network.label_at(0, (hops + 1) * x, (hops + 1) * y)
    return label


def _beside_another(rng: Random, network: Topology, earlier: Earlier) -> int:
    if not earlier:
        return _anywhere(rng, network, earlier)
    return network.beyond(rng.choice(earlier), rng.choice(network.numbered_ports))


Draw = Callable[[Random, Topology, Earlier], int]


class Mode(NamedTuple):
    """A way to draw one more faulty router, as a label relative to the source."""

    draw: Draw
    summary: str
    room: Callable[[Topology], int] = lambda network: network.nodes - 1


MODES = {
    "random": Mode(_anywhere, "uniform"),
    "near-source": Mode(_near_the_source, "the i-th fault within i+1 hops of S"),
    "critical": Mode(_on_an_axis, "on the four axes through S", room=lambda it: it.degree * it.k),
    "close-pair": Mode(_beside_another, "each fault beside an earlier one"),
}


class Placement(NamedTuple):
    """One trial's faults, as labels relative to the source."""

    routers: list[int]
    links: list[Link]
    timed: list[tuple[int, Port | None, Window]]
    """Routers or links, each with the steps in which it is faulty."""
    seed: int = 0
    """Of the trial's own Scenario."""

    def faults(self, network: Topology, source: int = 0) -> list[Fault]:
        def node(label: int) -> Node:
            moved = network.label_at(source, *network.offset(0, label)) if source else label
            return network.node(moved)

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
    def key(self) -> tuple[object, ...]:
        """What a trial's faults are drawn from. To change this is to change them."""
        later = self.transient_failures, self.timed_links, self.horizon
        first = self.k, self.failures, self.link_failures, self.late_failures
        return (*first, later) if self.timed and later != (0, False, None) else first

    @property
    def k(self) -> int:
        return self.network.k

    def check(self, mode: str) -> None:
        """Refuse a placement that cannot be made, naming the option at fault."""
        k, n, total = self.k, self.network.nodes, self.failures + self.timed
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
                    f"--{option}: cannot place {counted(wanted, 'fault')} at k={k}, "
                    f"where {where.format(f'{room:,}')}; ask for fewer"
                )

    def is_one_set(self, mode: str) -> bool:
        """Whether every trial has the same faults, so that many of them are no sample."""
        every_router = self.failures in (0, MODES[mode].room(self.network))
        every_link = self.link_failures in (0, self.network.links)
        return every_router and every_link and not self.timed

    def place(self, rng: Random, mode: str) -> Placement:
        """Draw one trial. The mode places the routers; links and late faults are uniform."""
        network, taken = self.network, {0}
        routers = _distinct(rng, network, MODES[mode].draw, self.failures, taken)
        numbers = rng.sample(range(network.links), self.link_failures) if self.link_failures else []
        timed = self._timed(rng, taken | {network.nodes + n for n in numbers}) if self.timed else []
        return Placement(routers, list(map(network.link, numbers)), timed)

    def _timed(self, rng: Random, taken: set[int]) -> list[tuple[int, Port | None, Window]]:
        """The routers are numbered by their labels, and the links after them."""
        network, last = self.network, self.k if self.horizon is None else self.horizon
        sites = network.nodes + network.links * self.timed_links
        drawn = _distinct(rng, network, lambda *_: rng.randrange(sites), self.timed, taken)
        timed = []
        for number, site in enumerate(drawn):
            ends = 1 if number < self.late_failures else 2
            steps = sorted(rng.randint(min(1, last), last) for _ in range(ends))
            label, port = (
                (site, None) if site < network.nodes else network.link(site - network.nodes)
            )
            timed.append((label, port, Window(*steps)))
        return timed


def _distinct(rng: Random, network: Topology, draw: Draw, count: int, taken: set[int]) -> list[int]:
    labels: list[int] = []
    while len(labels) < count:
        if (label := draw(rng, network, labels)) not in taken:
            taken.add(label)
            labels.append(label)
    return labels
