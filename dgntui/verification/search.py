"""Holding a strategy to its claim in every scenario of some sizes, or in a sample of them."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from functools import cache
from itertools import islice, takewhile
from math import log10
from random import Random
from typing import Any, NamedTuple

from dgntui.engine.containment.breach import Breach
from dgntui.engine.containment.reach import origin_of
from dgntui.inputs.errors import InputError, Notify, ignore
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.verification.answer import (
    FAILED,
    PASSED,
    PROVED,
    UNDECIDED,
    Review,
    Verification,
    review_failure,
    review_spread,
)
from dgntui.verification.counterexample import place
from dgntui.verification.judge import Judge, Judgement
from dgntui.verification.question import MAX_SCENARIOS, Question
from dgntui.verification.replay import replayers_for
from dgntui.verification.space import Sites, Size
from dgntui.verification.timings import EndlessError, Orders, guess_timings, timings_under
from dgntui.workers.parallel import ordered_map

_ROUTERS_A_TASK = 30_000
"""A task's runs have about so many routers in all, and take about a tenth of a second."""
_ROUTERS_A_RUN = 50
"""What a run costs before its first router."""
_SAMPLING_SEED = 2606
_SPREAD = 16
"""About how many scenarios are replayed in a fresh process."""


@dataclass
class Tally:
    """What some scenarios came to."""

    scenarios: int = 0
    failed: int = 0
    first_failure: Judgement | None = None
    slowest: Judgement | None = None
    costliest: Judgement | None = None
    doubts: dict[str, None] = field(default_factory=dict)
    breaches: dict[Breach, None] = field(default_factory=dict)
    """The reasons why the program or a claim is not self-contained."""
    endless: Scenario | None = None
    """One whose run never ended, while a transient fault was held open."""
    spread: list[Judgement] = field(default_factory=list)
    """A few from all over. The same are kept however the work is shared."""

    def count(self, judge: Judge, orders: Orders) -> None:
        self.scenarios += 1
        if failures := [each for each in orders if each.reason]:
            self.failed += 1
            self.first_failure = self.first_failure or failures[0]
        for each in orders:
            self._note_the_worst(each, each)
            for doubt in judge.doubts(each):
                self.doubts[doubt] = None
        if self.scenarios.bit_count() == 1:
            self.spread.append(orders[-1])

    def add(self, later: "Tally") -> None:
        self.scenarios += later.scenarios
        self.failed += later.failed
        self.first_failure = self.first_failure or later.first_failure
        self.endless = self.endless or later.endless
        self.doubts |= later.doubts
        self.breaches |= later.breaches
        self.spread = _thinned(self.spread, _SPREAD) + later.spread[-3:]
        if later.slowest and later.costliest:
            self._note_the_worst(later.slowest, later.costliest)

    def _note_the_worst(self, slow: Judgement, costly: Judgement) -> None:
        if not self.slowest or slow.play.delivered_at > self.slowest.play.delivered_at:
            self.slowest = slow
        if not self.costliest or costly.play.messages > self.costliest.play.messages:
            self.costliest = costly


def _thinned(items: list[Judgement], most: int) -> list[Judgement]:
    """Evenly spaced, back from the last."""
    return items[:: -max(-(-len(items) // most), 1)][::-1]


class Part(NamedTuple):
    """One size's share of the work."""

    judge: Judge
    size: Size
    timings: int = 1
    """About how many scenarios each placement has."""
    samples: int | None = None
    """None if every scenario is tried."""
    seed: int = 0

    @property
    def work(self) -> int:
        """About how many scenarios it has."""
        return self.size.placements * self.timings if self.samples is None else self.samples

    def sampled(self, samples: int) -> "Part":
        return self._replace(judge=self.judge.for_samples(), samples=samples)

    def items(self) -> Iterator[Sites | int]:
        """Its placements, or the numbers of its samples."""
        return self.size.every_placement() if self.samples is None else iter(range(self.samples))

    def judged(self, items: Iterable[Sites | int]) -> Iterator[Orders]:
        timings = timings_under(self.judge)
        for item in items:
            if isinstance(item, Sites):
                yield from timings(item)
            else:  # each sample has a seed of its own, so the number of jobs changes nothing
                rng = Random(f"{self.seed} {(self.size.network.k, *self.size[1:6])} {item}")
                yield [timings(self.size.draw(rng)).draw(rng)]


def runs_for(routers: int, network: Topology) -> int:
    """How many runs on this network cost as much as so many routers."""
    return max(routers // (network.nodes + _ROUTERS_A_RUN), 1)


class _Task(NamedTuple):
    part: Part
    items: list[Sites | int]
    keep_going: bool


def _run_task(task: _Task) -> tuple[Size, int, Tally]:
    """The size, the work that is done, and what came of it."""
    tally = Tally()
    try:
        for orders in task.part.judged(task.items):
            tally.count(task.part.judge, orders)
            if tally.failed and not task.keep_going:
                break
    except EndlessError as error:
        (tally.endless,) = error.args
    tally.breaches = dict.fromkeys(task.part.judge.containment.breaches())
    return task.part.size, len(task.items) * task.part.timings, tally


class Search:
    """One verification. Go through `steps`, and then ask for the `answer`.

    Raises:
        InputError: If there is no scenario to try, or there are too many.
    """

    def __init__(self, question: Question, notify: Notify = ignore) -> None:
        self.question, self._notify = question, notify
        self._file = origin_of(strategy_of(question.strategy).program).file
        self._judge_of = cache(question.judge)
        seed = _SAMPLING_SEED if question.seed is None else question.seed
        parts = [
            Part(self._judge_of(s.network, s.params), s, seed=seed) for s in question.sizes(notify)
        ]
        parts = _shared(parts, question.samples) if question.samples else _whole(parts)
        self.parts = {part.size: part for part in parts}
        self.work = sum(part.work for part in parts)
        self.tallies: dict[Size, Tally] = {}
        self.total, self._review = Tally(), Review()
        # Estimating the work may have run the program, and workers could not see what that changed.
        for part in (part for part in parts if part.size.changes):
            self.total.breaches |= dict.fromkeys(part.judge.containment.breaches())

    def steps(self, jobs: int = 1, scheduler: Any = None) -> Generator[int, None, None]:
        """Do the work, and after each piece yield how much of it that was."""
        with replayers_for(next(iter(self.parts.values())).judge) as replayers:
            results = ordered_map(_run_task, self._tasks(), jobs, scheduler, notify=self._notify)
            with closing(results):
                for size, work, tally in results:
                    self.tallies.setdefault(size, Tally()).add(tally)
                    self.total.add(tally)
                    yield work
                    if tally.endless or (tally.failed and not self.question.keep_going):
                        break
            if failure := self.total.first_failure:
                judge = self.parts[next(s for s, t in self.tallies.items() if t.failed)].judge
                for failure in judge.shrink(failure) if self.sampled else ():  # noqa: B020
                    self.total.first_failure = failure
                    yield 0
                self._review = review_failure(judge, failure, replayers)
            elif not self.total.endless:
                is_self_contained = not self.total.breaches
                self._review = review_spread(self._spread(), replayers, is_self_contained)

    @property
    def sampled(self) -> bool:
        """Whether any size so far was not tried in full."""
        failed = [size for size, tally in self.tallies.items() if tally.failed]
        ended_early = failed and not self.question.keep_going
        for size, part in self.parts.items():
            if part.samples is not None:
                return True
            if ended_early and size == failed[0]:
                break
        return False

    def answer(self) -> Verification:
        total, question, (found, notices, is_undecided) = self.total, self.question, self._review
        name, tallies = name_of(question.strategy), list(self.tallies.values())
        if found and not question.keep_going:  # only a smaller size could hide a smaller one
            tallies = list(takewhile(lambda tally: not tally.failed, tallies))
        breaches = dict.fromkeys(str(each.in_file(self._file)) for each in total.breaches)
        doubts = dict.fromkeys(doubt for tally in tallies for doubt in tally.doubts)
        notices = (*breaches, *notices, *(f"{name} {doubt}" for doubt in doubts))
        if total.endless:
            notices += (
                f"{name} goes on for as long as a fault lasts, as {place(total.endless)}, so there "
                "is no longest fault to try; set one, as with --horizon 20",
            )
        exhaustive = not (self.sampled or notices)
        verdict = UNDECIDED if is_undecided or total.endless else PROVED if exhaustive else PASSED
        slowest, costliest = total.slowest, total.costliest
        untried = next(iter(self.parts.values())).judge.scenario
        return Verification(
            verdict=FAILED if found else verdict,
            exhaustive=exhaustive,
            horizon=question.horizon,
            scenarios=total.scenarios,
            failed=total.failed,
            worst_delivered_at=slowest.play.delivered_at if slowest else 0,
            worst_messages=costliest.play.messages if costliest else 0,
            counterexample=found,
            slowest=slowest.scenario if slowest else untried,
            costliest=costliest.scenario if costliest else untried,
            notices=notices,
            topology=question.specs,
            trusted=question.trust,
        )

    def _spread(self) -> list[tuple[Judge, Judgement]]:
        """The costliest scenario, and some of each size, the last sizes first."""
        assert self.total.costliest, "a search has a scenario"
        most = min(_SPREAD, *(runs_for(_ROUTERS_A_TASK, size.network) for size in self.parts))
        share = max(most // len(self.tallies), 1)
        some = [each for tally in self.tallies.values() for each in _thinned(tally.spread, share)]
        spread = [self.total.costliest, *reversed(_thinned(some, most))]
        return [
            (self._judge_of(each.scenario.network, each.scenario.params), each) for each in spread
        ]

    def _tasks(self) -> Iterator[_Task]:
        for part in self.parts.values():
            items = part.items()
            length = runs_for(_ROUTERS_A_TASK // part.timings, part.size.network)
            while some := list(islice(items, length)):
                yield _Task(part, some, self.question.keep_going)


def _whole(parts: list[Part]) -> list[Part]:
    """Refuse too many scenarios, if it can be before a single run."""
    count, how = sum(part.work << part.size.changes for part in parts), "over "
    if not any(part.size.changes for part in parts):
        how = ""
    elif count <= MAX_SCENARIOS:
        parts = [part._replace(timings=guess_timings(part.judge, part.size)) for part in parts]
        count, how = sum(part.work for part in parts), "about "
    if count > MAX_SCENARIOS:
        number = f"{how}{count:,}" if count < 10**24 else f"over 10^{int(log10(count))}"
        raise InputError(
            f"that is {number} scenarios, and the limit is {MAX_SCENARIOS:,}; "
            "ask for fewer, or try a sample, as with --samples 10000"
        )
    return parts


def _shared(parts: list[Part], samples: int) -> list[Part]:
    """Share the samples evenly. A size that has no more scenarios than its share is tried whole."""
    shares = {}
    for done, part in enumerate(sorted(parts, key=lambda p: (bool(p.size.changes), p.work))):
        share = samples // (len(parts) - done)
        fits = not part.size.changes and part.work <= share
        shares[part.size] = part if fits else part.sampled(share)
        samples -= shares[part.size].work
    return [shares[part.size] for part in parts]
