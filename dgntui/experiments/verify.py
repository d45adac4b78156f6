"""Holding a strategy to its claim in every scenario of some sizes, or in a sample of them."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice, product
from math import log10, prod
from random import Random
from typing import Any, ClassVar, NamedTuple

from dgntui.experiments.parallel import ordered_map
from dgntui.experiments.verify_claim import Bound, Claim, Counterexample, Outcome
from dgntui.experiments.verify_space import Sites, Size, guess_timings, timings_under
from dgntui.network import lattice
from dgntui.network.errors import InputError, Notify, counted, ignore
from dgntui.network.geometry import NodeLike
from dgntui.simulation.scenario import Scenario, check_playable
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, name_of

MAX_SCENARIOS = 100_000_000
"""The most scenarios that are tried, whether they are all that there are or a sample."""
MAX_SIZES = 10_000
"""The most combinations of a k and numbers of faults."""

_ROUTERS_A_TASK = 30_000
"""A task's runs have about so many routers in all, and take about a tenth of a second."""
_ROUTERS_A_RUN = 50
"""What a run costs before its first router."""


@dataclass(frozen=True)
class Question:
    """The options of ``dgntui verify``, read."""

    strategy: StrategyChoice = DEFAULT
    k: Sequence[int] = (1, 2, 3, 4)
    failures: Sequence[int] = (0, 1, 2)
    link_failures: Sequence[int] = (0,)
    late_failures: Sequence[int] = (0,)
    transient_failures: Sequence[int] = (0,)
    timed_links: bool = False
    eventually: bool = False
    within: Bound | None = None
    samples: int | None = None
    seed: int = 2606
    keep_going: bool = False
    source: NodeLike = 0
    selector: str = "paper"
    always_relocate: bool = False
    limit: int | None = None

    def claim(self, k: int) -> Claim:
        scenario = Scenario(
            k,
            source=self.source,
            strategy=self.strategy,
            selector=self.selector,
            always_relocate=self.always_relocate,
            limit=self.limit,
        )
        return Claim(check_playable(scenario), self.eventually, self.within)

    def sizes(self, notify: Notify) -> list[Size]:
        """Fewest faults first, and then smallest k. Of equals, routers come before the rest."""
        lists = (
            self.k,
            self.failures,
            self.link_failures,
            self.late_failures,
            self.transient_failures,
        )
        if prod(map(len, lists)) > MAX_SIZES:
            raise InputError(f"these lists make over {MAX_SIZES:,} combinations; shorten them")
        sizes = [Size(k, a, b, c, d, self.timed_links) for k, a, b, c, d in product(*lists)]
        sizes.sort(key=lambda size: (size.faults, size.k, size[4:0:-1]))
        if unfit := [size for size in sizes if not size.placements]:
            if len(unfit) == len(sizes):
                raise InputError(f"there is no scenario to try: there is no room for {unfit[0]}")
            others = f", or for {counted(len(unfit) - 1, 'other size')}" * (len(unfit) > 1)
            notify(f"there is no room for {unfit[0]}{others}; the rest are tried")
        return [size for size in sizes if size.placements]


@dataclass
class Tally:
    """What some scenarios came to."""

    scenarios: int = 0
    failed: int = 0
    first_failure: Outcome | None = None
    slowest: Outcome | None = None
    costliest: Outcome | None = None
    read_the_clock: bool = False

    def count(self, outcome: Outcome) -> None:
        failure = outcome if outcome.reason else None
        self.add(Tally(1, bool(failure), failure, outcome, outcome, outcome.read_the_clock))

    def add(self, later: "Tally") -> None:
        self.scenarios += later.scenarios
        self.failed += later.failed
        self.first_failure = self.first_failure or later.first_failure
        self.read_the_clock |= later.read_the_clock
        if later.slowest and later.costliest:
            if not self.slowest or later.slowest.delivered_at > self.slowest.delivered_at:
                self.slowest = later.slowest
            if not self.costliest or later.costliest.messages > self.costliest.messages:
                self.costliest = later.costliest


class Part(NamedTuple):
    """One size's share of the work."""

    claim: Claim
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

    def items(self) -> Iterator[Sites | int]:
        """Its placements, or the numbers of its samples."""
        return self.size.every_placement() if self.samples is None else iter(range(self.samples))

    def outcomes(self, items: Iterable[Sites | int]) -> Iterator[Outcome]:
        timings = timings_under(self.claim)
        for item in items:
            if isinstance(item, Sites):
                yield from timings(item)
            else:  # each sample has a seed of its own, so the number of jobs changes nothing
                rng = Random(f"{self.seed} {tuple(self.size)} {item}")
                yield timings(self.size.draw(rng)).draw(rng)


def runs_for(routers: int, k: int) -> int:
    """How many runs at this k cost as much as so many routers."""
    return max(routers // (lattice.size(k) + _ROUTERS_A_RUN), 1)


class _Task(NamedTuple):
    part: Part
    items: list[Sites | int]
    keep_going: bool


def _run_task(task: _Task) -> tuple[Size, int, Tally]:
    """The size, the work that is done, and what came of it."""
    tally = Tally()
    for outcome in task.part.outcomes(task.items):
        tally.count(outcome)
        if outcome.reason and not task.keep_going:
            break
    return task.part.size, len(task.items) * task.part.timings, tally


@dataclass(frozen=True)
class Verification:
    """The answer of `verify`, named as in the JSON output of ``dgntui verify``."""

    format: ClassVar[int] = 1

    holds: bool
    """Whether every scenario that was tried met the claim."""
    exhaustive: bool
    """Whether none was passed over on the way. Only then is `holds` a proof."""
    scenarios: int
    failed: int
    worst_delivered_at: int
    worst_messages: int
    counterexample: Counterexample | None
    slowest: Scenario = field(repr=False)
    costliest: Scenario = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)
    """Why the answer is worth less than it seems, if it is."""

    def __bool__(self) -> bool:
        return self.holds

    def document(self) -> dict[str, Any]:
        names = ("format", "holds", "exhaustive", "scenarios", "failed")
        document = {n: getattr(self, n) for n in (*names, "worst_delivered_at", "worst_messages")}
        found = self.counterexample
        example = found and {"k": found.k, "faults": found.faults, "missed": found.missed}
        return document | {"counterexample": example, "reason": found and found.reason}


class Search:
    """One verification. Go through `steps`, and then ask for the `answer`.

    Raises:
        InputError: If there is no scenario to try, or there are too many.
    """

    def __init__(self, question: Question, notify: Notify = ignore) -> None:
        self.question, self._notify = question, notify
        claims = {k: question.claim(k) for k in question.k}
        parts = [Part(claims[size.k], size, seed=question.seed) for size in question.sizes(notify)]
        parts = _shared(parts, question.samples) if question.samples else _whole(parts)
        self.parts = {part.size: part for part in parts}
        self.work = sum(part.work for part in parts)
        self.tallies: dict[Size, Tally] = {}
        self.total = Tally()

    def steps(self, jobs: int = 1, scheduler: str | None = None) -> Generator[int, None, None]:
        """Do the work, and after each piece yield how much of it that was."""
        results = ordered_map(_run_task, self._tasks(), jobs, scheduler, notify=self._notify)
        with closing(results):
            for size, work, tally in results:
                self.tallies.setdefault(size, Tally()).add(tally)
                self.total.add(tally)
                yield work
                if tally.failed and not self.question.keep_going:
                    break
        if (failure := self.total.first_failure) and self.sampled:
            for smaller in self._claim(failure).shrink(failure):
                self.total.first_failure = smaller
                yield 0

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
        total, found = self.total, None
        assert total.slowest, "a search has a scenario"
        assert total.costliest
        if total.first_failure:
            found = self._claim(total.first_failure).counterexample(total.first_failure)
        differs = (
            found.unrepeatable if found else self._claim(total.costliest).repeats(total.costliest)
        )
        notices = [differs] if differs else []
        if total.read_the_clock and not found:
            notices.append(
                f"{name_of(self.question.strategy)} reads self.step, so it can tell how long the "
                "network was silent before a port changed, and only one length was tried"
            )
        return Verification(
            holds=not found,
            exhaustive=not (self.sampled or notices),
            scenarios=total.scenarios,
            failed=total.failed,
            worst_delivered_at=total.slowest.delivered_at,
            worst_messages=total.costliest.messages,
            counterexample=found,
            slowest=total.slowest.scenario,
            costliest=total.costliest.scenario,
            notices=tuple(notices),
        )

    def _claim(self, outcome: Outcome) -> Claim:
        return self.question.claim(outcome.scenario.k)

    def _tasks(self) -> Iterator[_Task]:
        for part in self.parts.values():
            items, length = part.items(), runs_for(_ROUTERS_A_TASK // part.timings, part.size.k)
            while some := list(islice(items, length)):
                yield _Task(part, some, self.question.keep_going)


def _whole(parts: list[Part]) -> list[Part]:
    """Refuse too many scenarios, if it can be before a single run."""
    count, how = sum(part.work << part.size.changes for part in parts), "over "
    if not any(part.size.changes for part in parts):
        how = ""
    elif count <= MAX_SCENARIOS:
        parts = [part._replace(timings=guess_timings(part.claim, part.size)) for part in parts]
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
        shares[part.size] = part if fits else part._replace(samples=share)
        samples -= shares[part.size].work
    return [shares[part.size] for part in parts]
