"""The scenarios that `verify` tries: where the faults lie, and when the timed ones come and go."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain, combinations
from math import comb
from random import Random
from typing import NamedTuple

from dgntui.experiments.verify_claim import ERROR, Claim, Outcome
from dgntui.network import lattice
from dgntui.network.errors import counted
from dgntui.network.faults import Fault, Window, resolve_fault
from dgntui.network.limits import MAX_FAULTS, MAX_STEP
from dgntui.network.ports import Port
from dgntui.simulation.scenario import Scenario

_DESCENTS = 12


class Sites(NamedTuple):
    """Where faults lie. The routers other than S are numbered from 0, and the links after them."""

    lasting: tuple[int, ...]
    late: tuple[int, ...]
    transient: tuple[int, ...]


class Size(NamedTuple):
    """A network, and how many faults of each kind are put on it."""

    k: int
    failures: int = 0
    link_failures: int = 0
    late_failures: int = 0
    transient_failures: int = 0
    timed_links: bool = False
    """Whether a late or transient fault may strike a link, as well as a router."""

    def __str__(self) -> str:
        nouns = ("faulty router", "failed link", "late fault", "transient fault")
        kinds = [counted(n, noun) for n, noun in zip(self[1:5], nouns, strict=True) if n]
        return f"{' and '.join(kinds) or 'no faults'} at k={self.k}"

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
        n = lattice.size(self.k)
        routers, links = range(n - 1), range(n - 1, 3 * n - 1)
        return routers, links, range(links.stop) if self.timed_links else routers


def _ways(pool: int, size: int) -> int:
    """Exact up to 10^46. Past that it is too low, and takes no time."""
    return comb(pool, min(size, pool - size, 80)) if size <= pool else 0


def _sets(pool: range, size: int, taken: tuple[int, ...] = ()) -> Iterator[tuple[int, ...]]:
    return combinations([site for site in pool if site not in taken] if size else (), size)


def _fault_at(scenario: Scenario, site: int) -> Fault | int:
    """A router is given by its label, which is the quickest for a Scenario to read."""
    if (link := site - (lattice.size(scenario.k) - 1)) < 0:
        return site + (site >= scenario.source.label)
    return Fault(scenario.network.node(link // 2), Port.E if link % 2 else Port.N)


class Timing(NamedTuple):
    """The changes that have been given a step so far. They are chosen in the order of time."""

    windows: tuple[Window | None, ...]
    """For each timed fault; None if it is yet to begin. One that is yet to end stays open."""
    step: int = 0
    fault: int = -1
    """The step of the latest change, and its fault."""


class Timings:
    """Every timing of one placement.

    A run cannot foresee a change. So the run with only the earlier changes shows how long there is
    still anything for the next one to disturb. Each step up to then is tried, and one step of the
    silence that follows, which stands for all of those.
    """

    def __init__(
        self, claim: Claim, untimed: Callable[[tuple[Fault | int, ...]], Outcome], sites: Sites
    ) -> None:
        self._claim, self._untimed, self._late = claim, untimed, len(sites.late)
        self._lasting = tuple(_fault_at(claim.scenario, site) for site in sites.lasting)
        self._timed = [
            resolve_fault(claim.scenario.network, _fault_at(claim.scenario, site))
            for site in sites.late + sites.transient
        ]
        self._first = Timing((None,) * len(self._timed))

    def __iter__(self) -> Iterator[Outcome]:
        if not self._timed:
            return iter([self._claim.judge(self._lasting)])
        return self._from(self._first)

    def draw(self, rng: Random) -> Outcome:
        """One timing. Now and then it reaches well past the run, which the faults may lengthen."""
        if not self._timed:
            return self._claim.judge(self._lasting)
        steps = min(
            (self._judge(self._first).last_step + 2) * rng.choice([1, 1, 1, 3]), MAX_STEP // 2
        )
        firsts = [rng.randrange(steps) for _ in self._timed]
        windows = [
            Window(first, None if fault < self._late else first + rng.randrange(steps))
            for fault, first in enumerate(firsts)
        ]
        return self._judge(Timing(tuple(windows)))

    def guess_count(self, rng: Random) -> int:
        """Knuth's estimate: the product of the choices along one random way down."""
        timing, count = self._first, 1
        while pending := self._pending(timing):
            if (outcome := self._judge(timing)).reason == ERROR:
                return 0  # the search will end there
            fault = rng.choice(pending)
            steps, silent = self._steps(timing, fault, outcome)
            count *= len(pending) * (len(steps) + 1)
            index = rng.randint(0, len(steps))
            timing = _changed(timing, fault, steps[index] if index < len(steps) else silent)
        return count

    def _from(self, timing: Timing) -> Iterator[Outcome]:
        outcome = self._judge(timing)
        if not (pending := self._pending(timing)):
            yield outcome
        for fault in pending:
            steps, silent = self._steps(timing, fault, outcome)
            # A run that has gone wrong does so again if the next change comes after that.
            for step in (
                chain([silent], steps) if outcome.reason == ERROR else chain(steps, [silent])
            ):
                yield from self._from(_changed(timing, fault, step))

    def _pending(self, timing: Timing) -> list[int]:
        return [
            fault
            for fault, window in enumerate(timing.windows)
            if window is None or (fault >= self._late and window.last is None)
        ]

    def _steps(self, timing: Timing, fault: int, outcome: Outcome) -> tuple[range, int]:
        """Changes in one step are taken in the order of their faults, so no timing comes twice."""
        silent = min(max(outcome.last_step, timing.step) + 1, MAX_STEP)
        steps = range(timing.step + (fault <= timing.fault), silent)
        return steps, max(silent, (self._claim.deadline or 0) + 1)

    def _judge(self, timing: Timing) -> Outcome:
        if timing == self._first:
            return self._untimed(self._lasting)
        begun = zip(self._timed, timing.windows, strict=True)
        timed = (Fault(fault.node, fault.port, window) for fault, window in begun if window)
        return self._claim.judge([*self._lasting, *timed])


def _changed(timing: Timing, fault: int, step: int) -> Timing:
    windows = list(timing.windows)
    begun = windows[fault]
    windows[fault] = Window(begun.first, step - 1) if begun else Window(step)
    return Timing(tuple(windows), step, fault)


def timings_under(claim: Claim) -> Callable[[Sites], Timings]:
    """Successive placements mostly share their lasting faults, and so their first run."""
    return partial(Timings, claim, lru_cache(maxsize=1)(partial(claim.judge, watched=True)))


def guess_timings(claim: Claim, size: Size) -> int:
    """About how many timings a placement has. Only running them all would tell exactly."""
    if not size.changes:
        return 1
    rng, total, timings = Random(0), 0, timings_under(claim)
    for _ in range(_DESCENTS):
        if not (count := timings(size.draw(rng)).guess_count(rng)):
            return 1
        total += count
    return total // _DESCENTS
