"""A Size, which is a network with so many faults of each kind, and the ways to place those faults.

`verify` goes through every placement, or draws them uniformly. `batch` draws them by a mode.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from itertools import combinations
from math import comb
from random import Random
from typing import NamedTuple

from dgntui.engine.parameters import NO_PARAMS, Params
from dgntui.inputs.errors import InputError, counted
from dgntui.inputs.limits import MAX_FAULTS
from dgntui.inputs.options import Bound
from dgntui.network.faults import Fault, Window
from dgntui.network.listed import ListedGraph
from dgntui.network.modes import MODES, draw_in, room_in
from dgntui.network.ports import Port
from dgntui.network.specs import DENSE
from dgntui.network.topology import Link, Topology

_MOST_MISSES = 2_000_000


class Sites(NamedTuple):
    """Where faults lie. The routers other than S are numbered from 0, and the links after them."""

    lasting: tuple[int, ...]
    late: tuple[int, ...]
    transient: tuple[int, ...]


class Placement(NamedTuple):
    """The faults of one trial of a batch, by their labels."""

    routers: list[int]
    links: list[Link]
    timed: list[tuple[int, Port | None, Window]]
    """Routers or links, each with the steps in which it is faulty."""
    seed: int = 0
    """The seed of the trial's own Scenario."""

    def faults(self, network: Topology) -> list[Fault]:
        node = network.node_at
        return [
            *(Fault(node(label)) for label in self.routers),
            *(Fault(node(label), port) for label, port in self.links),
            *(Fault(node(label), port, window) for label, port, window in self.timed),
        ]


@dataclass(frozen=True)
class Size:
    """A network, and how many faults of each kind are put on it."""

    network: Topology
    failures: int = 0
    link_failures: int = 0
    late_failures: int = 0
    transient_failures: int = 0
    timed_links: bool = False
    """Whether a late or transient fault may strike a link, as well as a router."""
    horizon: int | None = None
    """The last step in which a fault may begin or end, if the user has set one."""
    params: Params = NO_PARAMS
    """The program's parameters, where each combination of them is searched apart."""
    asked: tuple[str, ...] = field(default=(), compare=False)
    """What was asked for `failures` and `link_failures`, if the study has any share or k."""

    def __str__(self) -> str:
        nouns = ("faulty router", "failed link", "late fault", "transient fault")
        kinds = [counted(n, noun) for n, noun in zip(self.counts, nouns, strict=True) if n]
        faults = " and ".join(kinds) if kinds else "no faults"
        return f"{faults} at {self.network.brief} {self.params}".strip()

    @property
    def k(self) -> int:
        return self.network.k

    @property
    def counts(self) -> tuple[int, int, int, int]:
        """The numbers of faulty routers, failed links, late faults and transient faults."""
        return self.failures, self.link_failures, self.late_failures, self.transient_failures

    @property
    def faults(self) -> int:
        return sum(self.counts)

    @property
    def timed(self) -> int:
        """How many of the faults have a window."""
        return self.late_failures + self.transient_failures

    @property
    def changes(self) -> int:
        """How often a fault begins or ends during a run."""
        return self.late_failures + 2 * self.transient_failures

    @property
    def name(self) -> int | str:
        """The k of the paper's network, or the spec of another."""
        return self.k if self.network.kind == DENSE else self.network.spec

    # Every placement, and uniform samples of them

    @property
    def placements(self) -> int:
        """In how many ways the faults can lie, whatever their steps. It is 0 if they do not fit."""
        routers, links, timed = map(len, self._pools())
        timed -= self.failures
        if self.timed_links:
            timed -= self.link_failures
        if timed < self.late_failures or self.faults > MAX_FAULTS:
            return 0
        lasting = _ways(routers, self.failures) * _ways(links, self.link_failures)
        late = _ways(timed, self.late_failures)
        return lasting * late * _ways(timed - self.late_failures, self.transient_failures)

    def every_placement(self) -> Iterator[Sites]:
        """Yield each way in which the faults can lie, with no two on one router or link."""
        routers, links, timed = self._pools()
        for dead in _sets(routers, self.failures):
            for cut in _sets(links, self.link_failures):
                for late in _sets(timed, self.late_failures, dead + cut):
                    for transient in _sets(timed, self.transient_failures, dead + cut + late):
                        yield Sites(dead + cut, late, transient)

    def draw(self, rng: Random) -> Sites:
        """Draw one of the placements, each with the same chance."""
        routers, links, timed = self._pools()
        lasting = {*rng.sample(routers, self.failures), *rng.sample(links, self.link_failures)}
        free = [s for s in rng.sample(timed, min(self.faults, len(timed))) if s not in lasting]
        late, rest = free[: self.late_failures], free[self.late_failures :]
        return Sites(tuple(sorted(lasting)), tuple(late), tuple(rest[: self.transient_failures]))

    def _pools(self) -> tuple[range, range, range]:
        """Return the sites at which a faulty router, a failed link and a timed fault may lie."""
        routers = range(self.network.nodes - 1)
        links = range(routers.stop, routers.stop + self.network.links)
        return routers, links, range(links.stop) if self.timed_links else routers

    # The trials of a batch

    @property
    def key(self) -> tuple[object, ...]:
        """What a trial's random faults are seeded with. To change this is to change them."""
        later = self.transient_failures, self.timed_links, self.horizon
        name = (
            self.network.spec_without_path if isinstance(self.network, ListedGraph) else self.name
        )
        first = name, self.failures, self.link_failures, self.late_failures
        return (*first, later) if self.timed and later != (0, False, None) else first

    def room(self, mode: str, source: int) -> int:
        """Count the most faulty routers that a mode can place."""
        if self.network.has_tile:
            return MODES[mode].room(self.network)
        return room_in(mode, self.network, source)

    def check(self, mode: str, source: int = 0) -> None:
        """Refuse faults that cannot be placed in this mode, and name the option to change."""
        n, total = self.network.nodes, self.failures + self.timed
        free_links = self.network.links - self.link_failures if self.timed_links else 0
        timed = "transient-failures" if self.transient_failures else "late-failures"
        sites = "routers and links" if self.timed_links else "nodes"
        in_mode = self.room(mode, source)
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

    def is_one_set(self, mode: str, source: int = 0) -> bool:
        """Say whether every trial has the same faults, so that many trials are no sample."""
        # A graph may have several pieces that a close pair's faults could fill.
        room = self.network.nodes - 1 if mode == "close-pair" else self.room(mode, source)
        every_router = self.failures in (0, room)
        every_link = self.link_failures in (0, self.network.links)
        return every_router and every_link and not self.timed

    def place(self, rng: Random, mode: str, source: int = 0) -> Placement:
        """Draw one trial. The mode places the routers; links and timed faults are uniform."""
        network, taken = self.network, {source}
        if network.has_tile:
            draw = partial(MODES[mode].draw, rng, network, source)
            routers = _distinct(draw, self.failures, taken)
        else:
            routers = draw_in(mode, rng, network, source, self.failures)
            taken.update(routers)
        if not (self.link_failures or self.timed):
            return Placement(routers, [], [])
        numbers = rng.sample(range(network.links), self.link_failures)
        timed = self._timed(rng, taken | {network.nodes + n for n in numbers}) if self.timed else []
        return Placement(routers, list(map(network.link, numbers)), timed)

    def _timed(self, rng: Random, taken: set[int]) -> list[tuple[int, Port | None, Window]]:
        """Draw the timed faults. Sites are the routers' labels, and after those the links."""
        network, last = self.network, self.k if self.horizon is None else self.horizon
        sites = network.nodes + network.links if self.timed_links else network.nodes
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


def count_of(asked: int | str, network: Topology, *, of_links: bool = False) -> int:
    """Work out how many faults a share, or a count in terms of k, comes to in a network.

    A share is of the links, or of the routers other than S. A half is rounded up.
    """
    if isinstance(asked, int):
        return asked
    if asked.endswith("%"):
        pool = network.links if of_links else network.nodes - 1
        return int(Fraction(asked[:-1]) * pool / 100 + Fraction(1, 2))
    bound = Bound.parse(asked)
    count = bound.times * network.k + bound.plus
    if count < 0:
        option = "--link-failures" if of_links else "--failures"
        raise InputError(f"{option}: {asked} comes to {count} at {network.brief}; ask for more")
    return count


def _ways(pool: int, size: int) -> int:
    """Count the sets of a size. The count is exact up to 10^46, and past that is too low."""
    return comb(pool, min(size, pool - size, 80)) if size <= pool else 0


def _sets(pool: range, size: int, taken: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    """Yield each set of so many sites that are not taken."""
    return combinations([site for site in pool if site not in taken] if size else (), size)


def _distinct(draw: Callable[[list[int]], int], count: int, taken: set[int]) -> list[int]:
    """Draw so many sites that are not taken, and take them. `draw` is given those drawn so far."""
    labels: list[int] = []
    misses = 0
    while len(labels) < count:
        if (label := draw(labels)) not in taken:
            taken.add(label)
            labels.append(label)
            misses = 0
        elif (misses := misses + 1) > _MOST_MISSES:  # as beside a source that parts a line in two
            raise InputError(f"there is no room here for {counted(count, 'fault')} in this mode")
    return labels
