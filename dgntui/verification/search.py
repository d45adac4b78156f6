"""The one search, which `verify`, marking and the debugger all use: it plays parts in order."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from itertools import islice, takewhile
from operator import itemgetter
from random import Random
from typing import Any, ClassVar, NamedTuple

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.containment.breach import Breach
from dgntui.engine.containment.reach import origin_of
from dgntui.engine.loop import collector_slowed
from dgntui.inputs.errors import Notify, ignore
from dgntui.proof.self_containment import AUDITED_PACKETS
from dgntui.simulation.scenario import Scenario, place
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.studies.full_study import FullStudy, study_record
from dgntui.studies.sizes import Size
from dgntui.verification.audit import Audited, Review, audit, replayers_for
from dgntui.verification.judge import Counterexample, Judge, Judgement
from dgntui.verification.parts import Item, Part, runs_for
from dgntui.verification.play import badness
from dgntui.verification.timings import EndlessError, Orders
from dgntui.workers.parallel import ordered_map

PROVED, PASSED, FAILED, UNDECIDED = "proved", "passed", "failed", "undecided"

_ROUTERS_A_TASK = 30_000
"""A first task's runs have about so many routers in all: a tenth of a second, with no table."""
_MOST_GROWTH = 8
_FEW = 12
"""So many scenarios are audited beside the smallest, unless they are large."""


@dataclass(frozen=True)
class Verification:
    """The answer of `verify`, named as in the JSON output of ``dgntui verify``."""

    format: ClassVar[int] = 1

    verdict: str
    """``proved``; ``passed``, which is no proof; ``failed``; or ``undecided``."""
    exhaustive: bool
    """Whether nothing was passed over: it is a proof, or the counterexample is a smallest one."""
    horizon: int | None
    """The last step in which a fault was made to begin or end, if one was asked for."""
    scenarios: int
    failed: int
    worst_delivered_at: int
    worst_messages: int
    counterexample: Counterexample | None
    slowest: Scenario = field(repr=False)
    costliest: Scenario = field(repr=False)
    notices: tuple[str, ...] = field(repr=False)
    """Why the answer is worth less than it seems, or had to do without shortcuts, if it did."""
    topology: str = field(default="", repr=False)
    """The spec of the network that was asked about, or several with spaces between them."""
    trusted: tuple[str, ...] = field(default=(), repr=False)
    """The modules that the user vouched for, and that were not looked into."""
    worst: dict[str, dict[str, Any]] = field(default_factory=dict, repr=False, hash=False)
    """By measure, its worst ``value`` among those tried, and the ``command`` that opens it."""
    study: dict[str, Any] = field(default_factory=dict, repr=False, compare=False)
    """Every field of the Study that was answered, with its defaults."""
    study_command: str = field(default="", repr=False, compare=False)
    """A command that asks the same again."""
    rows: list[dict[str, Any]] = field(default_factory=list, repr=False, hash=False)
    """With `by_size`, a row for each strategy, network and numbers of faults."""

    @property
    def holds(self) -> bool:
        """Whether the search ended, and every scenario that it tried met the claim."""
        return self.verdict in (PROVED, PASSED)

    def __bool__(self) -> bool:
        return self.holds

    def document(self) -> dict[str, Any]:
        """Give the fields that the JSON of `verify` and a row of marks have in common."""
        names = ("format", "holds", "exhaustive", "scenarios", "failed")
        document = {n: getattr(self, n) for n in (*names, "worst_delivered_at", "worst_messages")}
        found = self.counterexample
        example = found and found.document()
        return document | {"counterexample": example, "reason": found and found.reason}


class Search:
    """One search for a scenario that breaks a claim. Go through `steps`, and then ask `answer`.

    Args:
        parts: The study's parts, in the order in which to try them.
        skips_endless: Whether to go on to the next part after one that has no last scenario.
    """

    def __init__(
        self,
        study: FullStudy,
        parts: Sequence[Part],
        notify: Notify = ignore,
        *,
        skips_endless: bool = False,
    ) -> None:
        self.study, self._notify, self._skips_endless = study, notify, skips_endless
        self.work = sum(part.work for part in parts)
        self._file = origin_of(strategy_of(*study.strategy).program).file
        self._why_without_shortcuts: tuple[str, ...] = ()
        self._begin(parts)

    def _begin(self, parts: Sequence[Part]) -> None:
        """Make ready to search these parts, and forget any earlier search."""
        self.parts = {part.size: part for part in parts}
        self.outcomes: dict[Size, Outcomes] = {}
        """By size, for each that has been begun."""
        self.total, self.review = Outcomes(), Review()
        self._first_judge = parts[0].judge
        # Estimating the work may have run the program, and workers could not see what that changed.
        for part in parts:
            if part.size.changes:
                self.total.breaches |= dict.fromkeys(part.judge.containment.breaches())

    def steps(self, jobs: int = 1, scheduler: Any = None) -> Generator[int, None, None]:
        """Do the work, and after each piece yield how much of it that was.

        If the audit finds that a shortcut was wrong, all the work is done again without any.
        """
        yield from self._audited_steps(jobs, scheduler)
        if self.review.blames_a_shortcut:
            self._why_without_shortcuts = self.review.notices
            self._begin([part.without_shortcuts() for part in self.parts.values()])
            yield from self._audited_steps(jobs, scheduler)

    def _audited_steps(self, jobs: int, scheduler: Any) -> Generator[int, None, None]:
        with replayers_for(self._first_judge) as replayers:
            results = ordered_map(_run_task, self._tasks(), jobs, scheduler, notify=self._notify)
            with closing(results):
                for size, work, outcomes in results:
                    self.outcomes.setdefault(size, Outcomes()).add(outcomes)
                    self.total.add(outcomes)
                    yield work
                    if outcomes.failed and not self.study.keep_going:
                        break
                    if outcomes.endless and not self._skips_endless:
                        break
            if failure := self.total.first_failure:
                judge = self.parts[self._failed_sizes()[0]].judge
                if self.sampled:
                    for failure in judge.shrink(failure):  # noqa: B020
                        self.total.first_failure = failure
                        yield 0
            if failure or not self.total.endless:
                is_self_contained = not self.total.breaches
                self.review = audit(self._sample(), bool(failure), replayers, is_self_contained)

    @property
    def current(self) -> "Search":
        """The search that is under way. With `by_size` there are several."""
        return self

    @property
    def sampled(self) -> bool:
        """Whether it is a climb, or a size is only sampled, up to the one at which it ends."""
        if self.study.search:
            return True
        failed = [] if self.study.keep_going else self._failed_sizes()
        for size, part in self.parts.items():
            if part.samples is not None:
                return True
            if failed and size == failed[0]:
                break
        return False

    def answer(self) -> Verification:
        """Give the verdict, once the `steps` are done."""
        total, found, notices = self.total, self.review.counterexample, self._notices()
        exhaustive = not (self.sampled or notices)
        if found:
            verdict = FAILED
        elif self.review.is_undecided or total.endless:
            verdict = UNDECIDED
        else:
            verdict = PROVED if exhaustive else PASSED
        slowest, costliest, untried = total.slowest, total.costliest, self._first_judge.scenario
        return Verification(
            verdict=verdict,
            exhaustive=exhaustive,
            horizon=self.study.horizon,
            scenarios=total.scenarios,
            failed=total.failed,
            worst_delivered_at=slowest.play.delivered_at if slowest else 0,
            worst_messages=costliest.play.messages if costliest else 0,
            counterexample=found,
            slowest=slowest.scenario if slowest else untried,
            costliest=costliest.scenario if costliest else untried,
            notices=(*self._why_without_shortcuts, *notices),
            topology=self.study.specs,
            trusted=self.study.trust,
            worst={name: self._worst_of(name) for name in self._first_judge.measures},
            **study_record("verify", self.study),
        )

    def _worst_of(self, name: str) -> dict[str, Any]:
        """Give a measure's worst value and the command that opens it, or None for both."""
        if not (worst := self.total.worst.get(name)):
            return {"value": None, "command": None}
        return {"value": worst.value, "command": replay_command(Bookmark(worst.scenario))}

    def _notices(self) -> tuple[str, ...]:
        """List each reason why the answer is no proof, or a smaller counterexample may exist."""
        name, by_size = name_of(*self.study.strategy), list(self.outcomes.values())
        if self.review.counterexample and not self.study.keep_going:
            # Only a smaller size could hide a smaller counterexample.
            by_size = list(takewhile(lambda outcomes: not outcomes.failed, by_size))
        notices = [str(each.in_file(self._file)) for each in self.total.breaches]
        notices += self.review.notices
        notices += [f"{name} {why}" for each in by_size for why in each.reasons_against_proof]
        if endless := self.total.endless:
            notices.append(
                f"{name} goes on for as long as a fault lasts, as {place(endless)}, so there "
                "is no longest fault to try; set one, as with --horizon 20"
            )
        return tuple(dict.fromkeys(notices))

    def _failed_sizes(self) -> list[Size]:
        return [size for size, outcomes in self.outcomes.items() if outcomes.failed]

    def _sample(self) -> list[Audited]:
        """Choose what to audit: any failure, the smallest runs, the worst, and a seeded few."""
        total = self.total
        first: list[Audited] = []
        if total.first_failure:
            first.append(Audited(self.parts[self._failed_sizes()[0]].judge, total.first_failure))
        wanted = {id(each) for each in (*total.smallest, total.slowest, total.costliest)}
        lots: list[tuple[int, Audited]] = []
        for size, outcomes in self.outcomes.items():
            judge = self.parts[size].judge
            for each in (*outcomes.smallest, outcomes.slowest, outcomes.costliest):
                if each and id(each) in wanted:
                    first.append(Audited(judge, each))
            lots += [(rank, Audited(judge, each)) for rank, (_, each) in enumerate(outcomes.few)]
        lots.reverse()  # each size has its turn, and the larger ones have theirs first
        most = min(_FEW, *(runs_for(_ROUTERS_A_TASK, size.network) for size in self.parts))
        few = [run for _, run in sorted(lots, key=itemgetter(0))[:most]]
        return list({id(run.judgement): run for run in first + few}.values())

    def _tasks(self) -> Iterator["_Task"]:
        """Cut the parts into tasks, which grow, so that a long search sends few to its workers."""
        number = routers = 0
        for size, part in self.parts.items():
            items = part.items()
            length = runs_for(_ROUTERS_A_TASK // part.timings, size.network)
            longest = _MOST_GROWTH * length
            if part.climbs:  # each is hundreds of runs
                length = longest = 1
            while some := list(islice(items, length)):
                yield _Task(part, some, self.study.keep_going, number, routers < AUDITED_PACKETS)
                number += 1
                routers += len(some) * size.network.nodes
                length = min(2 * length, longest)
                if size in self.outcomes and self.outcomes[size].endless:
                    break


class Worst(NamedTuple):
    """The worst value of one measure so far, and the first scenario that had it."""

    value: float
    scenario: Scenario


@dataclass
class Outcomes:
    """What some scenarios came to."""

    scenarios: int = 0
    failed: int = 0
    gone_wrong: bool = False
    """Whether the program or a claim raised an error in some run, which then has no values."""
    first_failure: Judgement | None = None
    slowest: Judgement | None = None
    costliest: Judgement | None = None
    worst: dict[str, Worst] = field(default_factory=dict)
    """By measure, for each that has had a value."""
    reasons_against_proof: dict[str, None] = field(default_factory=dict)
    breaches: dict[Breach, None] = field(default_factory=dict)
    """The reasons why the program or a claim is not self-contained."""
    endless: Scenario | None = None
    """One whose run never ended, while a transient fault was held open."""
    smallest: list[Judgement] = field(default_factory=list)
    """The first runs, to audit, for as long as there is `room` for their packets."""
    room: int = AUDITED_PACKETS
    few: list[tuple[float, Judgement]] = field(default_factory=list)
    """To audit, the runs that drew the lowest lots. They do not depend on the number of jobs."""

    def count(self, judge: Judge, orders: Orders, lot: float) -> None:
        """Take in one more scenario, in each of the orders and seeds with which it was tried."""
        self.scenarios += 1
        if failures := [each for each in orders if each.reason]:
            self.failed += 1
            self.gone_wrong |= any(each.play.error or each.play.wrong_figure for each in failures)
            self.first_failure = self.first_failure or failures[0]
        for each in orders:
            self._note_the_worst(each, each)
            for name, value in zip(judge.measures, each.play.values, strict=False):
                self._note_a_value(name, value, each.scenario)
            for reason in judge.reasons_against_proof(each):
                self.reasons_against_proof[reason] = None
        if self.room > 0:
            self._keep_the_smallest(orders)
        if len(self.few) < _FEW or lot < self.few[-1][0]:
            self._keep_a_few([(lot, orders[-1])])

    def add(self, later: "Outcomes") -> None:
        """Take in the outcomes of scenarios that come after these."""
        self.scenarios += later.scenarios
        self.failed += later.failed
        self.gone_wrong |= later.gone_wrong
        self.first_failure = self.first_failure or later.first_failure
        self.endless = self.endless or later.endless
        self.reasons_against_proof |= later.reasons_against_proof
        self.breaches |= later.breaches
        self._keep_the_smallest(later.smallest)
        self._keep_a_few(later.few)
        if later.slowest and later.costliest:
            self._note_the_worst(later.slowest, later.costliest)
        for name, worst in later.worst.items():
            self._note_a_value(name, *worst)

    def _keep_the_smallest(self, judgements: list[Judgement]) -> None:
        for each in judgements:
            if self.room > 0:
                self.smallest.append(each)
                self.room -= max(each.play.messages, each.scenario.network.nodes)

    def _keep_a_few(self, lots: list[tuple[float, Judgement]]) -> None:
        self.few = sorted(self.few + lots, key=itemgetter(0))[:_FEW]

    def _note_a_value(self, name: str, value: float | None, scenario: Scenario) -> None:
        """Keep a measure's value if it is worse than any so far."""
        so_far = self.worst[name].value if name in self.worst else None
        if value is not None and badness(name, value) > badness(name, so_far):
            self.worst[name] = Worst(value, scenario)

    def _note_the_worst(self, slow: Judgement, costly: Judgement) -> None:
        """Keep these as the slowest and the costliest, where they beat those so far."""
        if not self.slowest or slow.play.delivered_at > self.slowest.play.delivered_at:
            self.slowest = slow
        if not self.costliest or costly.play.messages > self.costliest.play.messages:
            self.costliest = costly


class _Task(NamedTuple):
    """Some items of one part, which are sent to a worker together."""

    part: Part
    items: list[Item]
    keep_going: bool
    number: int
    is_early: bool
    """Whether it may hold some of the smallest scenarios, which are all audited."""


def _run_task(task: _Task) -> tuple[Size, int, Outcomes]:
    """Play a task's scenarios. Return its size, how much work that was, and what came of it."""
    outcomes = Outcomes(room=AUDITED_PACKETS if task.is_early else 0)
    rng = Random(f"{task.part.seed} {task.number}")
    try:
        with collector_slowed():
            for orders in task.part.judged(task.items):
                outcomes.count(task.part.judge, orders, rng.random())
                if outcomes.failed and not task.keep_going:
                    break
    except EndlessError as error:
        (outcomes.endless,) = error.args
    outcomes.breaches = dict.fromkeys(task.part.judge.containment.breaches())
    return task.part.size, task.part.work_of(task.items), outcomes
