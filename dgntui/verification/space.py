"""The scenarios that `verify` tries: where their faults lie."""

from collections.abc import Iterator
from itertools import combinations
from math import comb
from random import Random
from typing import NamedTuple

from dgntui.engine.parameters import NO_PARAMS, Params
from dgntui.inputs.errors import counted
from dgntui.inputs.limits import MAX_FAULTS
from dgntui.network.topology import Topology


class Sites(NamedTuple):
    """Where faults lie. The routers other than S are numbered from 0, and the links after them."""

    lasting: tuple[int, ...]
    late: tuple[int, ...]
    transient: tuple[int, ...]


class Size(NamedTuple):
    """A network, and how many faults of each kind are put on it, and the program's parameters."""

    network: Topology
    failures: int = 0
    link_failures: int = 0
    late_failures: int = 0
    transient_failures: int = 0
    timed_links: bool = False
    """Whether a late or transient fault may strike a link, as well as a router."""
    params: Params = NO_PARAMS

    def __str__(self) -> str:
        nouns = ("faulty router", "failed link", "late fault", "transient fault")
        kinds = [counted(n, noun) for n, noun in zip(self[1:5], nouns, strict=True) if n]
        return f"{' and '.join(kinds) or 'no faults'} at {self.network.brief} {self.params}".strip()

    @property
    def faults(self) -> int:
        return sum(self[1:5])

    @property
    def changes(self) -> int:
        """How often a fault begins or ends during a run."""
        return self.late_failures + 2 * self.transient_failures

    @property
    def placements(self) -> int:
        """In how many ways the faults can lie, whatever their steps. 0 if they do not fit."""
        routers, links, timed = map(len, self._pools())
        timed -= self.failures + self.link_failures * self.timed_links
        if timed < self.late_failures or self.faults > MAX_FAULTS:
            return 0
        lasting = _ways(routers, self.failures) * _ways(links, self.link_failures)
        late = _ways(timed, self.late_failures)
        return lasting * late * _ways(timed - self.late_failures, self.transient_failures)

    def every_placement(self) -> Iterator[Sites]:
        routers, links, timed = self._pools()
        for dead in _sets(routers, self.failures):
            for cut in _sets(links, self.link_failures):
                for late in _sets(timed, self.late_failures, dead + cut):
                    for transient in _sets(timed, self.transient_failures, dead + cut + late):
                        yield Sites(dead + cut, late, transient)

    def draw(self, rng: Random) -> Sites:
        routers, links, timed = self._pools()
        lasting = {*rng.sample(routers, self.failures), *rng.sample(links, self.link_failures)}
        free = [s for s in rng.sample(timed, min(self.faults, len(timed))) if s not in lasting]
        late, rest = free[: self.late_failures], free[self.late_failures :]
        return Sites(tuple(sorted(lasting)), tuple(late), tuple(rest[: self.transient_failures]))

    def _pools(self) -> tuple[range, range, range]:
        routers = range(self.network.nodes - 1)
        links = range(routers.stop, routers.stop + self.network.links)
        return routers, links, range(links.stop) if self.timed_links else routers


def _ways(pool: int, size: int) -> int:
    """Exact up to 10^46. Past that it is too low, and takes no time."""
    return comb(pool, min(size, pool - size, 80)) if size <= pool else 0


def _sets(pool: range, size: int, taken: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    return combinations([site for site in pool if site not in taken] if size else (), size)
