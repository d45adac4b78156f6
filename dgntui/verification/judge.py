"""The judge of a search, which plays one scenario at a time, and the counterexample it finds."""

import sys
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import islice, permutations
from typing import Any, NamedTuple

import numpy as np

from dgntui.debugger.bookmark import Bookmark
from dgntui.engine.claims import CLAIM, METRIC, REACH, WITHIN, Check
from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.supervision import discard
from dgntui.engine.parameters import Value
from dgntui.engine.router import Router, senses_ports
from dgntui.explain.verdicts import failure_in_words
from dgntui.inputs.limits import MAX_PROGRAM_K
from dgntui.network.faults import Fault
from dgntui.proof.self_containment import LEAST_TABLED, SelfContainment
from dgntui.proof.table_loop import TableRun
from dgntui.simulation.checks import answer_of
from dgntui.simulation.run import (
    Run,
    check_repeatable,
    deliveries,
    played,
    run_from,
    run_program,
)
from dgntui.simulation.scenario import Scenario, all_params, fast_path, unchecked
from dgntui.simulation.verdict import (
    ERROR,
    FALSE,
    LATE,
    MISSED,
    asked_checks,
    deadline_of,
    is_asked,
    is_promised,
    verdict_on,
    words_of_claim,
)
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.verification.play import (
    IN_A_PLAY,
    Play,
    Reader,
    claims_that_read_the_order,
    play_of,
    play_of_figures,
    play_of_run,
    value_or_error,
    values_of,
    with_claims,
)

MOST_ORDERED = 3
"""Of so many known faults, every order is tried."""
SEEDS = 8
"""A run in which chance has a say is tried with so many."""

_LARGEST_SAMPLED_PROGRAM_K = 12


class Judgement(NamedTuple):
    """One scenario, judged. It is small, and can go to another process."""

    scenario: Scenario
    reason: str | None
    """Why it fails, as a Counterexample has it. None if every claim holds."""
    unreached: int
    missed: int
    """How many healthy routers never got the message, and how many of those were owed it."""
    cursor: int | None
    """The label of the missed router that is nearest to S."""
    play: Play
    """Without its list of routers."""


@dataclass(frozen=True)
class Counterexample:
    """A scenario in which a claim fails, and how it fails."""

    scenario: Scenario
    reason: str
    """``missed`` or ``late``; ``claim`` if one of the user's is false; or ``error``."""
    missed: int
    """How many routers were owed the message and did not get it."""
    delivered_at: int
    error: str | None
    """What the program or the claim did wrong, if that is the reason."""
    bookmark: Bookmark
    """The end of the run, with the cursor on a router that shows the failure."""
    unrepeatable: str | None
    """A notice, if the program did something else when this was run again."""
    claim: str | None = None
    """The name of the one that failed. None if the program went wrong."""
    _words: str = field(default="", compare=False)
    """The first line of that claim's docstring in quotes, if it has one."""

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.scenario.faults))

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def params(self) -> dict[str, Value]:
        return all_params(self.scenario)

    @property
    def topology(self) -> str:
        return self.scenario.network.spec

    def document(self) -> dict[str, object]:
        """Give its fields for JSON. The topology, seed and parameters are there only if set."""
        later = [name for name in ("topology", "seed", "params") if getattr(self.scenario, name)]
        return {name: getattr(self, name) for name in ("k", "faults", "missed", "claim", *later)}

    def __str__(self) -> str:
        return failure_in_words(self, self._words)

    def __repr__(self) -> str:
        return f"Counterexample(k={self.k}, faults={self.faults}, missed={self.missed})"


@dataclass(frozen=True)
class Judge:
    """Plays one scenario with any faults put into it, and says whether its claims hold."""

    scenario: Scenario
    horizon: int | None = None
    """The last step in which a fault may begin or end."""
    on_arrays: bool = False
    """Whether to play the strategy's array version, and not its program."""
    trust: tuple[str, ...] = ()
    """Modules that the user vouches for."""
    on_run: Callable[[Scenario], None] | None = None
    """Is told of each scenario before it is played."""
    takes_shortcuts: bool = True
    """Whether a self-contained program may be played from a table, and with warm caches."""
    measures: tuple[str, ...] = ()
    """The names of the measures whose values each Play is to hold."""
    token: float = field(default_factory=time.time)
    """Tells this search's judge from an equal one of an earlier search, in a worker."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle only the fields, since a program's file is loaded anew in each process."""
        return _in_this_process, tuple(getattr(self, name) for name in self.__dataclass_fields__)

    @cached_property
    def deadline(self) -> int | None:
        return deadline_of(self.scenario)

    @cached_property
    def claims(self) -> dict[str, Check]:
        """The user's own claims that are asked, by name."""
        return asked_checks(self.scenario, CLAIM)

    @cached_property
    def plays_arrays(self) -> bool:
        return self.on_arrays or self.scenario.network.scale > MAX_PROGRAM_K

    @cached_property
    def _program(self) -> type[Router]:
        return strategy_of(self.scenario.strategy).program

    @cached_property
    def _senses_ports(self) -> bool:
        return senses_ports(self._program)

    @cached_property
    def _metrics(self) -> dict[str, Check]:
        return checks_for(self.scenario.strategy, self.scenario.claims, METRIC)

    @cached_property
    def _needs_a_run(self) -> bool:
        """Whether a metric or a measure needs more of a run than its Play holds."""
        return bool(self._metrics) or not IN_A_PLAY.issuperset(self.measures)

    @cached_property
    def _has_own_promises(self) -> bool:
        is_ours = strategy_of(self.scenario.strategy).is_ours
        return not is_ours and self._program.promises is not Router.promises

    @cached_property
    def containment(self) -> SelfContainment:
        return SelfContainment(self.scenario, self.claims, self.trust)

    def for_samples(self, samples: int) -> "Judge":
        """Return a judge for only so many runs.

        At a large k it plays the array version, unless a claim or a metric could see that.
        """
        is_slow = self.scenario.k > _LARGEST_SAMPLED_PROGRAM_K and not self.scenario.claims
        on_arrays = self.takes_shortcuts and is_slow and bool(fast_path(self.scenario))
        takes_shortcuts = self.takes_shortcuts and samples >= LEAST_TABLED
        return replace(self, on_arrays=on_arrays, takes_shortcuts=takes_shortcuts)

    def with_faults(self, faults: Sequence[Fault]) -> Scenario:
        """Return the scenario with these faults, which must be distinct and spare the source."""
        return unchecked(self.scenario, faults=tuple(faults))

    def judge(self, scenario: Scenario, until: int = sys.maxsize) -> Judgement:
        """Play a scenario up to a step, and judge it. Claims are asked only of a whole run."""
        if self.on_run:
            self.on_run(scenario)
        is_whole = until == sys.maxsize
        claims = self.claims if is_whole else {}
        if self.plays_arrays:
            played_run = played(scenario)
            play = with_claims(play_of_run(played_run), played_run, claims)
            run: Run | None = played_run
        elif figures := self._from_the_table(scenario, until):
            play, run = play_of_figures(scenario, figures, self._senses_ports), None
        else:
            execution = self.containment.execute(as_limited(scenario), until)
            play = play_of(scenario, execution, claims, self.containment.ask)
            run = run_from(scenario, execution) if self._needs_a_run and not play.error else None
        metrics: dict[str, Any] = {}
        if is_whole and not play.error and (run or self._has_own_promises):
            play = play._replace(wrong_figure=self._wrong_figure(scenario, run, metrics))
        if self.measures and is_whole and not (play.error or play.wrong_figure):
            play = play._replace(values=values_of(self.measures, scenario, play, run, metrics))
        return self.judged(scenario, play)

    def _from_the_table(self, scenario: Scenario, until: int) -> TableRun | None:
        """Give a run's figures from a table, unless a claim or a measure needs the whole Run."""
        if not self.takes_shortcuts or self.claims or self._needs_a_run:
            return None
        return self.containment.from_the_table(as_limited(scenario), until)

    @cached_property
    def plainly(self) -> "Judge":
        """A judge of the same claims that plays the router program just as `simulate` would."""
        return replace(self, on_arrays=False, takes_shortcuts=False)

    def _wrong_figure(
        self, scenario: Scenario, run: Run | None, metrics: dict[str, Any]
    ) -> str | None:
        """Ask the metrics and `promises`, as ``dgntui run`` does. Return the first error.

        What each metric gives is put into `metrics`.
        """
        asked: list[tuple[str | None, Check, Callable[[], object]]] = [
            (name, metric, partial(answer_of, metric, run, discard))
            for name, metric in self._metrics.items()
        ]
        if self._has_own_promises:
            asked.append((None, self._program, partial(is_promised, scenario)))
        for name, check, work in asked:
            answer = self.containment.ask(check, partial(value_or_error, work))
            if isinstance(answer, ProgramError):
                return str(answer)
            if name:
                metrics[name] = answer
        return None

    def judge_every_way(self, faults: Sequence[Fault], until: int = sys.maxsize) -> list[Judgement]:
        """Judge a set of faults in each order and with each seed that the run can tell apart."""
        ways = self._with_each_seed(self.with_faults(faults), until)
        if not any(each.play.faults_reader for each in ways):
            return ways
        if 1 < len(known := known_faults(ways[0].scenario)) <= MOST_ORDERED:
            timed = [fault for fault in faults if fault.window]
            for order in islice(permutations(known), 1, None):
                ways += self._with_each_seed(self.with_faults([*order, *timed]), until)
        return ways

    def _with_each_seed(self, scenario: Scenario, until: int) -> list[Judgement]:
        """Judge a scenario, and if chance had a say in it, again with each of the next seeds."""
        first = self.judge(scenario, until)
        if not first.play.by_chance:
            return [first]
        seeds = range(scenario.seed + 1, scenario.seed + SEEDS)
        return [first, *(self.judge(unchecked(scenario, seed=seed), until) for seed in seeds)]

    def judged(self, scenario: Scenario, play: Play) -> Judgement:
        """Decide from a run's figures whether it fails, and for which reason.

        A program that goes wrong comes before every claim, and a metric that does after them all.
        """
        own = {play.claim: False} if play.claim else {}
        missed, _, reason = verdict_on(scenario, play.unreached, play.delivered_at, own)
        if play.error and (not play.claim or reason == FALSE):
            reason = ERROR
        if play.wrong_figure and not reason:
            reason = ERROR
        cursor = None
        if len(missed):
            hops = scenario.network.hops(scenario.source.label, np.asarray(missed))
            cursor = int(missed[hops.argmin()])
        small = play._replace(unreached=()) if len(play.unreached) else play
        return Judgement(scenario, reason, len(play.unreached), len(missed), cursor, small)

    def reasons_against_proof(self, judgement: Judgement) -> Iterator[str]:
        """Yield each reason why this run cannot be part of a proof, as words to follow a name."""
        scenario, play = judgement.scenario, judgement.play
        if play.faults_reader and len(known_faults(scenario)) > MOST_ORDERED:
            reads = "reads known_faults"
            advice = "; with faults_by_label = True in its class, there is only one"
            if play.faults_reader is Reader.CLAIM:
                names = " or ".join(
                    claims_that_read_the_order(self.claims, self._program) or self.claims
                )
                reads = f"is asked the claim {names}, which may read the faults"
                advice = ""
            yield f"{reads}, and of over {MOST_ORDERED} only one order was tried{advice}"
        if play.clock_reader and self.horizon is None and any(f.window for f in scenario.faults):
            sees = "reads self.step, so it can tell"
            if play.clock_reader is Reader.CLAIM:
                sees = "has a claim that may depend on"
            yield (
                f"{sees} how long the network was silent before a port changed, and "
                "only one length was tried; with --horizon, all up to that step are"
            )
        if play.by_chance:
            how = "loses packets by chance" if scenario.loss else "draws random numbers"
            yield f"{how}, and only some seeds were tried"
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
                rest = faults[:start] + faults[start + span :]
                fewer = self.judge(unchecked(failure.scenario, faults=rest))
                failure, start = (fewer, start) if fewer.reason else (failure, start + span)
                yield failure
            if span > 1 or failure is before:  # single faults are tried until none has gone
                span //= 2

    def counterexample(self, scenario: Scenario) -> Counterexample | None:
        """Play a failed scenario again, and describe it. Return None if it holds this time."""
        again = self.plainly.judge(scenario)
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
        """Describe a failure, with a bookmark at the end of its run on a router that shows it."""
        scenario, reason, _, missed, cursor, play = failure
        nearest = None if cursor is None else scenario.network.node(cursor)
        bookmark = Bookmark(scenario, play.steps, cursor=play.error_at or nearest)
        claim, error = play.claim, play.error
        if reason in (MISSED, LATE):
            claim, error = REACH if is_asked(scenario, REACH) else WITHIN, None
        if reason == ERROR:
            error = error or play.wrong_figure
        words = words_of_claim(scenario, claim) if claim and reason == FALSE else ""
        return Counterexample(
            scenario, str(reason), missed, play.delivered_at, error, bookmark, None, claim, words
        )


_last_judge: Judge | None = None


def _in_this_process(*fields: Any) -> Judge:
    """Unpickle a Judge. A worker keeps its last one, and so that one's table, for the next task.

    A class that was sent by value is overwritten by each task, so nothing is kept for it.
    """
    global _last_judge
    judge = Judge(*fields)
    choice = judge.scenario.strategy
    if isinstance(choice, type) and not _can_be_imported(choice):
        return judge
    if judge != _last_judge:
        _last_judge = judge
    assert _last_judge
    return _last_judge


def _can_be_imported(program: type) -> bool:
    module = sys.modules.get(program.__module__)
    return program.__module__ != "__main__" and getattr(module, program.__name__, None) is program


def _run(scenario: Scenario) -> Run:
    """Play a scenario by its router program, or by its array version if k is too large."""
    if scenario.network.scale > MAX_PROGRAM_K:
        return played(scenario)
    return run_program(as_limited(scenario), printer=discard)[0]


def as_limited(scenario: Scenario) -> Scenario:
    """Drop the limit for a strategy that has an array version, since that always ends."""
    return unchecked(scenario, limit=None) if scenario.limit and fast_path(scenario) else scenario
