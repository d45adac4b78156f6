"""The scenarios that `verify` tries: when their timed faults come and go."""

import sys
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import chain
from random import Random
from typing import NamedTuple

from dgntui.inputs.limits import MAX_STEP
from dgntui.network.faults import Fault, Window
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import unchecked
from dgntui.studies.sizes import Sites, Size
from dgntui.verification.judge import Judge, Judgement

Orders = list[Judgement]
"""One set of faults, in each order and with each seed that was tried."""

_DESCENTS = 12
_SHORT_OUTAGES = 8


class EndlessError(Exception):
    """A run goes on for as long as a transient fault does, so there is no last length to try."""


def _fault_at(network: Topology, source: int, site: int) -> Fault:
    """Return the fault at a site. The routers other than S come first, and then the links."""
    if (link := site - (network.nodes - 1)) < 0:
        return Fault(network.node(site if site < source else site + 1))
    label, port = network.link(link)
    return Fault(network.node(label), port)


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
        self,
        judge: Judge,
        untimed: Callable[[tuple[Fault, ...]], Orders],
        fault_at: Callable[[int], Fault],
        sites: Sites,
    ) -> None:
        self._judge, self._untimed = judge, untimed
        self._late_count = len(sites.late)
        self._lasting = tuple(map(fault_at, sites.lasting))
        self._timed = list(map(fault_at, sites.late + sites.transient))
        self._first = Timing((None,) * len(self._timed))
        self._silence_matters = judge.deadline is not None or bool(judge.measures)

    def __iter__(self) -> Iterator[Orders]:
        """Play every timing. Raise EndlessError, with a scenario, if there is no last one."""
        return self._from(self._first)

    def draw(self, rng: Random) -> Judgement:
        """Play one random timing. Some reach well past the run, which the faults may lengthen."""
        if not self._timed:
            return self._with_any_seed(self._lasting, rng)
        last = MAX_STEP if self._judge.horizon is None else self._judge.horizon
        steps = (_last_step(self._so_far(self._first)) + 2) * rng.choice([1, 1, 1, 3])
        steps = min(steps, MAX_STEP // 2, last + 1)
        firsts = [rng.randrange(steps) for _ in self._timed]
        windows = [
            Window(
                first, None if fault < self._late_count else min(first + rng.randrange(steps), last)
            )
            for fault, first in enumerate(firsts)
        ]
        return self._with_any_seed(self._faults(Timing(tuple(windows))), rng)

    def _with_any_seed(self, faults: tuple[Fault, ...], rng: Random) -> Judgement:
        """Judge these faults, with a random seed if chance has a say and the first seed holds."""
        first = self._judge.judge(self._judge.with_faults(faults))
        if first.reason or not first.play.by_chance:
            return first
        return self._judge.judge(unchecked(first.scenario, seed=rng.getrandbits(31)))

    def guess_count(self, rng: Random) -> int:
        """Estimate the number of timings, as Knuth does, by the choices on one random way down."""
        timing, count = self._first, 1
        while pending := self._pending(timing):
            so_far = self._so_far(timing)
            fault = rng.choice(pending)
            busy, silent = self._steps(timing, fault, _last_step(so_far))
            steps = len(busy) + (len(silent) if self._silence_matters else bool(silent))
            if any(each.play.error for each in so_far) or not steps:
                return 0  # the search will end there
            count *= len(pending) * steps
            index = rng.randrange(steps)
            step = busy[index] if index < len(busy) else silent[index - len(busy)]
            timing = _changed(timing, fault, step)
        return count

    def _from(self, timing: Timing) -> Iterator[Orders]:
        """Play every timing that begins with the changes of this one."""
        if not (pending := self._pending(timing)):
            orders = self._judge.judge_every_way(self._faults(timing))
            self._silence_matters |= any(bool(each.play.clock_reader) for each in orders)
            yield orders
            return
        so_far = self._so_far(timing)
        # A run that waits for a fault to end would fail only because the search made it last.
        is_open = any(timing.windows[fault] for fault in pending) and self._judge.horizon is None
        endless = next((each for each in so_far if is_open and each.play.is_endless), None)
        for fault in pending:
            busy, silent = self._steps(timing, fault, _last_step(so_far))
            if endless:
                steps: Iterator[int] = iter(busy[:_SHORT_OUTAGES])
            elif any(each.play.error for each in so_far):  # it goes wrong again if this comes later
                steps = chain(silent[:1], busy)
            else:
                steps = chain(busy, self._of_silence(silent))
            for step in steps:
                yield from self._from(_changed(timing, fault, step))
        if endless:
            raise EndlessError(endless.scenario)

    def _of_silence(self, steps: range) -> Iterator[int]:
        """Yield the silent steps to try: the first, and the rest if a run can tell them apart."""
        yield from steps[:1]
        yield from steps[1:] if self._silence_matters else ()

    def _pending(self, timing: Timing) -> list[int]:
        """List the timed faults that have yet to begin, or are transient and have yet to end."""
        return [
            fault
            for fault, window in enumerate(timing.windows)
            if window is None or (fault >= self._late_count and window.last is None)
        ]

    def _steps(self, timing: Timing, fault: int, last_step: int) -> tuple[range, range]:
        """Return the steps in which a fault may next change: while the run is busy, and after.

        Changes in one step are taken in the order of their faults, so no timing comes twice.
        """
        first = timing.step if fault > timing.fault else timing.step + 1
        horizon = self._judge.horizon
        silent = min(max(last_step, timing.step) + 1, MAX_STEP)
        if horizon is None:
            past_the_deadline = max(silent, (self._judge.deadline or 0) + 1)
            return range(first, silent), range(past_the_deadline, past_the_deadline + 1)
        stop = horizon + 2 if timing.windows[fault] else horizon + 1  # it ends after its last step
        return range(first, min(silent, stop)), range(silent, stop)

    def _so_far(self, timing: Timing) -> Orders:
        """Play the run with only the changes that have been given a step."""
        if timing == self._first:
            return self._untimed(self._lasting)
        return _up_to_the_horizon(self._judge, self._faults(timing))

    def _faults(self, timing: Timing) -> tuple[Fault, ...]:
        """Return the lasting faults, and the timed ones that have begun in this timing."""
        begun = zip(self._timed, timing.windows, strict=True)
        timed = (Fault(f.node, f.numbered_port, window) for f, window in begun if window)
        return *self._lasting, *timed


def _up_to_the_horizon(judge: Judge, faults: tuple[Fault, ...]) -> Orders:
    """Judge these faults, playing no further than the step after the horizon."""
    until = sys.maxsize if judge.horizon is None else judge.horizon + 1
    return judge.judge_every_way(faults, until)


def _last_step(orders: Orders) -> int:
    return max(each.play.last_step for each in orders)


def _changed(timing: Timing, fault: int, step: int) -> Timing:
    """Return a timing in which a fault begins in this step, or ends if it has begun."""
    windows = list(timing.windows)
    begun = windows[fault]
    windows[fault] = Window(begun.first, step - 1) if begun else Window(step)
    return Timing(tuple(windows), step, fault)


def timings_under(judge: Judge) -> Callable[[Sites], Timings]:
    """Return a function that gives the Timings of a placement.

    It keeps the last run without timed faults, which successive placements mostly share.
    """
    untimed = lru_cache(maxsize=1)(partial(_up_to_the_horizon, judge))
    return partial(Timings, judge, untimed, faults_by_site(judge))


def faults_by_site(judge: Judge) -> Callable[[int], Fault]:
    """Return a function that gives the fault at a site, and keeps those that it has made."""
    return _faults_by_site(judge.scenario.network, judge.scenario.source.label)


@lru_cache(maxsize=2)
def _faults_by_site(network: Topology, source: int) -> Callable[[int], Fault]:
    return lru_cache(maxsize=4096)(partial(_fault_at, network, source))


def guess_timings(judge: Judge, size: Size) -> int:
    """Estimate how many timings a placement has. Only running them all would tell exactly."""
    if not size.changes:
        return 1
    rng = Random(0)
    timings = timings_under(judge)
    total = 0
    for _ in range(_DESCENTS):
        if not (count := timings(size.draw(rng)).guess_count(rng)):
            return 1
        total += count
    return total // _DESCENTS
