"""Where faults fall. The paper defines one of its four modes; the rest are fitted to its tables."""

from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import NamedTuple

from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_FAULTS
from dgntui.network import lattice
from dgntui.network.faults import Fault, Window
from dgntui.network.gaussian import Network
from dgntui.network.ports import Port

_PORTS = tuple(Port)

Earlier = list[int]


def _anywhere(rng: Random, k: int, _earlier: Earlier) -> int:
    return rng.randrange(lattice.size(k))


def _near_the_source(rng: Random, k: int, earlier: Earlier) -> int:
    radius = min(len(earlier) + 2, k)
    return lattice.label(k, *lattice.coordinates(radius, _anywhere(rng, radius, earlier)))


def _on_an_axis(rng: Random, k: int, _earlier: Earlier) -> int:
    hops, axis = divmod(rng.randrange(4 * k), 4)
    return (hops + 1) * _PORTS[axis].stride(k) % lattice.size(k)


def _beside_another(rng: Random, k: int, earlier: Earlier) -> int:
    if not earlier:
        return _anywhere(rng, k, earlier)
    return (rng.choice(earlier) + rng.choice(_PORTS).stride(k)) % lattice.size(k)


class Mode(NamedTuple):
    """A way to draw one more faulty router, as a label relative to the source."""

    draw: Callable[[Random, int, Earlier], int]
    summary: str
    room: Callable[[int], int] = lambda k: lattice.size(k) - 1


MODES = {
    "random": Mode(_anywhere, "uniform"),
    "near-source": Mode(_near_the_source, "the i-th fault within i+1 hops of S"),
    "critical": Mode(_on_an_axis, "on the four axes through S", room=lambda k: 4 * k),
    "close-pair": Mode(_beside_another, "each fault beside an earlier one"),
}


class Placement(NamedTuple):
    """One trial's faults, as labels relative to the source."""

    routers: list[int]
    links: list[tuple[int, Port]]
    late: list[tuple[int, int]]
    """Routers, each with the step from which it is faulty."""

    def faults(self, network: Network, source: int = 0) -> list[Fault]:
        node = network.node
        return [
            *(Fault(node(source + label)) for label in self.routers),
            *(Fault(node(source + label), port) for label, port in self.links),
            *(Fault(node(source + label), window=Window(step)) for label, step in self.late),
        ]


@dataclass(frozen=True)
class FaultCounts:
    """A network, and how many faults of each kind a trial puts on it."""

    k: int
    failures: int
    link_failures: int = 0
    late_failures: int = 0

    def check(self, mode: str) -> None:
        """Refuse a placement that cannot be made, naming the option at fault."""
        k, n, total = self.k, lattice.size(self.k), self.failures + self.late_failures
        for option, wanted, room, where in (
            ("failures", self.failures, MODES[mode].room(k), f"mode {mode} has {{}} nodes"),
            ("link-failures", self.link_failures, 2 * n, "there are {} links"),
            ("late-failures", total, n - 1, "--failures counts too, and {} nodes can fail"),
            ("failures", total + self.link_failures, MAX_FAULTS, "the limit is {}"),
        ):
            if wanted > room:
                raise InputError(
                    f"--{option}: cannot place {counted(wanted, 'fault')} at k={k}, "
                    f"where {where.format(f'{room:,}')}; ask for fewer"
                )

    def is_one_set(self, mode: str) -> bool:
        """Whether every trial has the same faults, so that many of them are no sample."""
        every_router = self.failures in (0, MODES[mode].room(self.k))
        every_link = self.link_failures in (0, 2 * lattice.size(self.k))
        return every_router and every_link and not self.late_failures

    def place(self, rng: Random, mode: str) -> Placement:
        """Draw one trial. The mode places the routers; links and late faults are uniform."""
        k, taken = self.k, {0}
        routers = _distinct(rng, k, MODES[mode].draw, self.failures, taken)
        links, late = [], []
        if self.link_failures:
            numbers = rng.sample(range(2 * lattice.size(k)), self.link_failures)
            links = [(number // 2, Port.E if number % 2 else Port.N) for number in numbers]
        if self.late_failures:
            labels = _distinct(rng, k, _anywhere, self.late_failures, taken)
            late = [(label, rng.randint(1, k)) for label in labels]
        return Placement(routers, links, late)


def _distinct(
    rng: Random, k: int, draw: Callable[[Random, int, Earlier], int], count: int, taken: set[int]
) -> list[int]:
    labels: list[int] = []
    while len(labels) < count:
        if (label := draw(rng, k, labels)) not in taken:
            taken.add(label)
            labels.append(label)
    return labels
