"""What `verify` asks of a strategy, and the judging of one scenario."""

import re
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dgntui.debugger.bookmark import Bookmark
from dgntui.engine.errors import ProgramError
from dgntui.engine.router import Router
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.errors import InputError, counted, quoted
from dgntui.network.faults import FaultLike
from dgntui.network.limits import MAX_STEP
from dgntui.network.spelling import squeezed
from dgntui.simulation.guarantee import owed
from dgntui.simulation.repeatability import first_difference, unrepeatable
from dgntui.simulation.run import Run, deliveries, holders, run_program, simulate
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of, strategy_of

MISSED, LATE, ERROR = "missed", "late", "error"

_NOTE = "_dgntui_read_the_clock"
_clock: Callable[[Router], int] = vars(Router)["step"].fget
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


class Outcome(NamedTuple):
    """One scenario, judged. It is small, and can go to another process."""

    scenario: Scenario
    reason: str | None
    """Why the claim fails: `MISSED`, `LATE` or `ERROR`. None if it holds."""
    missed: int
    delivered_at: int
    messages: int
    last_step: int
    """The last step with a packet or a timer in it, or the step of the error."""
    error: str | None
    read_the_clock: bool
    """Whether a program that hears of changes to its ports also read `step`."""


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

    @property
    def deadline(self) -> int | None:
        return self.within.at(self.scenario.k) if self.within else None

    def judge(self, faults: Sequence[FaultLike], *, watched: bool = False) -> Outcome:
        """Run with these faults. Only a run that is `watched`, or timed, counts its timers."""
        scenario = replace(self.scenario, faults=faults)  # type: ignore[arg-type]
        timed = any(fault.window for fault in scenario.faults)
        if (watched or timed) and not strategy_of(scenario.strategy).fast:
            run, error, last_step, read_the_clock = _watched(scenario)
        else:
            run, error = _played(scenario)
            last_step, read_the_clock = run.steps, False
        missed = 0 if run.success else len(self._missed(run))
        late = self.deadline is not None and run.delivered_at > self.deadline
        return Outcome(
            scenario,
            ERROR if error else MISSED if missed else LATE if late else None,
            missed,
            run.delivered_at,
            run.messages,
            (error.step or 0) if error else last_step,
            str(error) if error else None,
            read_the_clock,
        )

    def shrink(self, failure: Outcome) -> Generator[Outcome, None, None]:
        """Drop faults until no single one can go. After each run, yield the smallest failure."""
        span = max(len(failure.scenario.faults) // 2, 1)
        while span:
            start, before = 0, failure
            while start < len(faults := failure.scenario.faults):
                outcome = self.judge([*faults[:start], *faults[start + span :]])
                failure, start = (outcome, start) if outcome.reason else (failure, start + span)
                yield failure
            span = 1 if span == 1 and failure is not before else span // 2

    def counterexample(self, failure: Outcome) -> Counterexample:
        """Run a failure again, to find the router to show and to see that it repeats."""
        scenario, reason = failure.scenario, str(failure.reason)
        run, error = _played(scenario)
        cursor = error.node if error else None
        if not error and len(missed := self._missed(run)):
            hops = lattice.norm(scenario.k, missed - scenario.source.label)
            cursor = scenario.network.node(missed.item(hops.argmin()))
        elif not error and len(reached := run.trace.receiver[deliveries(scenario, run.trace)]):
            cursor = scenario.network.node(reached.item(-1))
        bookmark = Bookmark(scenario, run.steps, cursor=cursor)
        figures = failure.missed, failure.delivered_at, failure.error
        return Counterexample(scenario, reason, *figures, bookmark, self.repeats(failure, run))

    def repeats(self, outcome: Outcome, run: Run | None = None) -> str | None:
        """Return a notice if a user's program does something else on this scenario now."""
        scenario = outcome.scenario
        if isinstance(scenario.strategy, str):
            return None
        run = run or _played(scenario)[0]
        if (step := first_difference(run.trace, _played(scenario)[0].trace)) is not None:
            return unrepeatable(run.strategy, step)
        again = self.judge(scenario.faults)
        same = (again.reason, again.missed, again.messages) == (
            outcome.reason,
            outcome.missed,
            outcome.messages,
        )
        return None if same else unrepeatable(run.strategy, 0).replace(", from step 0 on", "")

    def _missed(self, run: Run) -> Ints:
        """The labels of the owed routers that did not get the message."""
        faults = [f for f in run.scenario.faults if f.is_permanent or not self.eventually]
        return np.flatnonzero(owed(run.k, run.source.label, faults) & ~holders(run))


def _played(scenario: Scenario) -> tuple[Run, ProgramError | None]:
    """What a program prints is dropped: a sweep would bury the terminal in it."""
    if strategy_of(scenario.strategy).fast:
        return simulate(scenario), None
    return run_program(scenario, printer=len)


def _watched(scenario: Scenario) -> tuple[Run, ProgramError | None, int, bool]:
    """Also give what no Trace shows: the step of the last timer, and whether the clock was read."""
    program, routers = strategy_of(scenario.strategy).program, []

    def keep(router: Router) -> Router:
        routers.append(router)
        return router

    if program.port_changed is not Router.port_changed and program.step is Router.step:
        scenario = replace(scenario, strategy=_noting_the_clock(program))  # type: ignore[arg-type]
    run, error = run_program(scenario, keep, printer=len)
    if error:
        return run, error, 0, False
    return run, None, _clock(routers[0]), any(hasattr(router, _NOTE) for router in routers)


@lru_cache(maxsize=4)
def _noting_the_clock(program: type[Router]) -> type[Router]:
    def step(router: Router) -> int:
        if now := _clock(router):
            setattr(router, _NOTE, True)
        return now

    return type(program.__name__, (program,), {"step": property(step)})
