"""What `verify` asks of a strategy, and the judging of one scenario."""

import re
import sys
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, permutations
from typing import Any, NamedTuple

import numpy as np

from dgntui.debugger.bookmark import Bookmark
from dgntui.engine.conditions import known_faults
from dgntui.engine.loop import execute
from dgntui.inputs.errors import InputError, counted, quoted
from dgntui.inputs.limits import MAX_PROGRAM_K, MAX_STEP
from dgntui.inputs.spelling import squeezed
from dgntui.network.arrays import Ints
from dgntui.network.faults import FaultLike
from dgntui.simulation.guarantee import owed
from dgntui.simulation.run import Run, check_repeatable, deliveries, holders, run_program, simulate
from dgntui.simulation.scenario import Scenario, unhealthy
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.verification.play import Play, play_of

MISSED, LATE, ERROR = "missed", "late", "error"

MOST_ORDERED = 3
"""Of so many known faults, every order is tried."""

_LARGEST_SAMPLED_PROGRAM_K = 12
_NONE = np.zeros(0, np.int32)
_BOUND = re.compile(r"(?:([0-9]{1,9})\*?)?k([+-][0-9]{1,9})?|([0-9]{1,9})")


class Bound(NamedTuple):
    """A last step for delivery, such as 2k+1."""

    times: int
    plus: int

    @classmethod
    def parse(cls, text: object) -> "Bound":
        if not (match := _BOUND.fullmatch(squeezed(str(text)))):
            raise InputError(f"{quoted(text)} is not a bound; write it like 2k, k+2 or 12")
        times, plus, alone = match.groups()
        return cls(0, int(alone)) if alone else cls(int(times or 1), int(plus or 0))

    def at(self, k: int) -> int:
        return min(self.times * k + self.plus, MAX_STEP // 2)

    def __str__(self) -> str:
        if not self.times:
            return str(self.plus)
        return f"{self.times if self.times > 1 else ''}k" + (f"{self.plus:+}" if self.plus else "")


class Judgement(NamedTuple):
    """One scenario, judged. It is small, and can go to another process."""

    scenario: Scenario
    reason: str | None
    """Why the claim fails: `MISSED`, `LATE` or `ERROR`. None if it holds."""
    missed: int
    cursor: int | None
    """The label of the missed router that is nearest to S."""
    play: Play
    """Without its list of routers."""


@dataclass(frozen=True)
class Counterexample:
    """A scenario in which the claim fails."""

    scenario: Scenario
    reason: str
    """``missed``, ``late`` or ``error``."""
    missed: int
    """How many routers were owed the message and did not get it."""
    delivered_at: int
    error: str | None
    """What the program did wrong, if that is the reason."""
    bookmark: Bookmark
    """The end of the run, with the cursor on a router that shows the failure."""
    unrepeatable: str | None
    """A notice, if the program did something else when this was run again."""

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.scenario.faults))

    def __str__(self) -> str:
        what = {
            MISSED: f"misses {counted(self.missed, 'owed router')}",
            LATE: f"delivers in step {self.delivered_at:,}",
            ERROR: "goes wrong",
        }
        return f"{name_of(self.scenario.strategy)} {what[self.reason]} {place(self.scenario)}"

    def __repr__(self) -> str:
        return f"Counterexample(k={self.k}, faults={self.faults}, missed={self.missed})"


def place(scenario: Scenario) -> str:
    """Such as ``at k=3 with (0,2) (1,1)@2``."""
    return f"at k={scenario.k} with {' '.join(map(str, scenario.faults)) or 'no faults'}"


@dataclass(frozen=True)
class Claim:
    """Whatever faults are put into this scenario, every owed router is reached, and in time."""

    scenario: Scenario
    eventually: bool = False
    """Whether a fault that ends is left out, in working out who is owed the message."""
    within: Bound | None = None
    horizon: int | None = None
    """The last step in which a fault may begin or end."""
    on_arrays: bool = False
    """Whether to play the strategy's array version, and not its program."""

    @property
    def deadline(self) -> int | None:
        return self.within.at(self.scenario.k) if self.within else None

    def for_samples(self) -> "Claim":
        """A sample is no proof in any case, so at a large k it may as well be quick."""
        is_slow = self.scenario.k > _LARGEST_SAMPLED_PROGRAM_K
        return replace(self, on_arrays=is_slow and bool(strategy_of(self.scenario.strategy).fast))

    @property
    def plays_arrays(self) -> bool:
        return self.on_arrays or self.scenario.k > MAX_PROGRAM_K

    def judge(self, faults: Sequence[FaultLike], until: int = sys.maxsize) -> Judgement:
        """Run with these faults, in this order."""
        scenario = replace(self.scenario, faults=faults)  # type: ignore[arg-type]
        if self.plays_arrays:
            return self.judged(scenario, _play_of_run(simulate(scenario)))
        program = strategy_of(scenario.strategy).program
        # What a program prints is dropped: a sweep would bury the terminal in it.
        execution = execute(program, _as_limited(scenario), printer=len, until=until)
        return self.judged(scenario, play_of(program, scenario, execution))

    def judge_every_order(
        self, faults: Sequence[FaultLike], until: int = sys.maxsize
    ) -> list[Judgement]:
        """A program that reads `known_faults` sees their order, and Algorithm 4 depends on it."""
        first = self.judge(faults, until)
        known = known_faults(first.scenario)
        if not (first.play.read_the_faults and 1 < len(known) <= MOST_ORDERED):
            return [first]
        timed = [fault for fault in first.scenario.faults if fault.window]
        others = islice(permutations(known), 1, None)
        return [first, *(self.judge([*order, *timed], until) for order in others)]

    def judged(self, scenario: Scenario, play: Play) -> Judgement:
        missed, cursor = self._missed(scenario, play.unreached), None
        if len(missed):
            cursor = missed.item(scenario.network.hops(scenario.source.label, missed).argmin())
        late = self.deadline is not None and play.delivered_at > self.deadline
        reason = ERROR if play.error else MISSED if len(missed) else LATE if late else None
        return Judgement(scenario, reason, len(missed), cursor, play._replace(unreached=()))

    def doubts(self, judgement: Judgement) -> Iterator[str]:
        """What this run could see that is not tried in every way. Each follows the name."""
        scenario, play = judgement.scenario, judgement.play
        if play.read_the_faults and len(known_faults(scenario)) > MOST_ORDERED:
            yield f"reads known_faults, and of over {MOST_ORDERED} only one order was tried"
        if play.read_the_clock and self.horizon is None and any(f.window for f in scenario.faults):
            yield (
                "reads self.step, so it can tell how long the network was silent before a port "
                "changed, and only one length was tried; with --horizon, all up to that step are"
            )
        if play.shared:
            yield f"sends a {play.shared} that cannot be copied, so its routers share memory"
        if self.plays_arrays:
            yield "was played by its array version, and its router program was not run"

    def shrink(self, failure: Judgement) -> Generator[Judgement, None, None]:
        """Drop faults until no single one can go. After each run, yield the smallest failure."""
        span = max(len(failure.scenario.faults) // 2, 1)
        while span:
            start, before = 0, failure
            while start < len(faults := failure.scenario.faults):
                fewer = self.judge([*faults[:start], *faults[start + span :]])
                failure, start = (fewer, start) if fewer.reason else (failure, start + span)
                yield failure
            span = 1 if span == 1 and failure is not before else span // 2

    def counterexample(self, scenario: Scenario) -> Counterexample | None:
        """Run a scenario that has failed again. None if it does not fail this time."""
        again = replace(self, on_arrays=False).judge(scenario.faults)
        if not again.reason:
            return None
        found = self.as_counterexample(again)
        if again.reason == ERROR:
            return found
        run = _run(scenario)
        if again.reason == LATE and len(rows := np.flatnonzero(deliveries(scenario, run.trace))):
            last = scenario.network.node(run.trace.receiver.item(rows[-1]))
            found = replace(found, bookmark=found.bookmark._replace(cursor=last))
        return replace(found, unrepeatable=check_repeatable(run))

    def as_counterexample(self, failure: Judgement) -> Counterexample:
        scenario, play = failure.scenario, failure.play
        missed = None if failure.cursor is None else scenario.network.node(failure.cursor)
        bookmark = Bookmark(scenario, play.steps, cursor=play.error_at or missed)
        figures = failure.missed, play.delivered_at, play.error
        return Counterexample(scenario, str(failure.reason), *figures, bookmark, None)

    def _missed(self, scenario: Scenario, unreached: Sequence[int]) -> Ints:
        """Of these routers, those that are owed the message."""
        if not len(unreached):
            return _NONE
        faults = [fault for fault in scenario.faults if fault.is_permanent or not self.eventually]
        labels = np.asarray(unreached)
        missed: Ints = labels[owed(scenario, faults)[labels]]
        return missed


def _run(scenario: Scenario) -> Run:
    if scenario.k > MAX_PROGRAM_K:
        return simulate(scenario)
    return run_program(_as_limited(scenario), printer=len)[0]


def _as_limited(scenario: Scenario) -> Scenario:
    """A strategy that has an array version always ends, and takes no limit."""
    is_idle = scenario.limit and strategy_of(scenario.strategy).fast
    return replace(scenario, limit=None) if is_idle else scenario


def _play_of_run(run: Run) -> Play:
    holds = holders(run)
    holds[list(unhealthy(run.scenario))] = True
    unreached: Any = np.flatnonzero(~holds)
    return Play(unreached, run.delivered_at, run.messages, run.steps, run.steps)
