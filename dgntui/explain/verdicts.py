"""The one place in which a verdict is put into words, with advice for a run that fails."""

from dataclasses import replace
from typing import NamedTuple, Protocol

from dgntui.engine.claims import REACH, WITHIN
from dgntui.engine.guards.supervision import discard
from dgntui.explain.run_text import lacks_a_candidate, starts_everywhere
from dgntui.inputs.errors import counted
from dgntui.network.faults import Fault
from dgntui.simulation.run import Run, played, run_program, verdict_of
from dgntui.simulation.scenario import Scenario, fast_path, place, with_strategy
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import (
    FALSE,
    LATE,
    MISSED,
    is_asked,
    speaks_of_reach,
    steps_late,
    words_of_claim,
)
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of

# Says how a run fails the claims that are asked of it.


def owed_and_missed(run: Run) -> int:
    """Count the routers that are owed the message, and that never get it."""
    return len(verdict_of(run, own={}).missed)


def misses_that_count(run: Run) -> int:
    """Count the missed routers that make a run fail.

    Every healthy one counts, unless the scenario names its claims or sets `eventually`. Then only
    those count that ``reach`` owes the message, and none if that claim is not asked.
    """
    scenario = run.scenario
    if not speaks_of_reach(scenario):
        return run.healthy - run.reached
    return owed_and_missed(run) if is_asked(scenario, REACH) else 0


def excuse_for_misses(run: Run) -> str | None:
    """Say in a clause why it is no failure that this run misses routers, if it is none."""
    if run.success or misses_that_count(run):
        return None
    if is_asked(run.scenario, REACH):
        return "no owed router is missed"
    return f"{REACH} is not asked"


def lateness(run: Run) -> str | None:
    """Say in a clause when the delivery was due and how late it is, or None if it is on time."""
    if not (late := steps_late(run.scenario, run.delivered_at)):
        return None
    due = run.delivered_at - late
    return f"the delivery was due by step {due:,}, and is {counted(late, 'step')} late"


def about_false_claim(run: Run, name: str) -> str:
    """Return what to say of a false claim beside its name: how late, or its docstring, if any."""
    late = lateness(run) if name == WITHIN else None
    return late or words_of_claim(run.scenario, name)


def false_claim(name: str, about: str) -> str:
    """Say that a claim is false, and add what `about_false_claim` gave."""
    return f"{name} is false: {about}" if about else f"{name} is false"


def claim_in_words(run: Run, name: str) -> str:
    """Say that one of a run's claims holds, or that it is false and in what way."""
    return f"{name} holds" if run.claims[name] else false_claim(name, about_false_claim(run, name))


def failures_of(run: Run) -> list[str]:
    """List in words each reason why a run fails ``--check``."""
    failures = []
    if missed := misses_that_count(run):
        failures.append(f"{counted(missed, 'healthy node')} missed")
    for name, holds in run.claims.items():
        if not holds:
            failures.append(f"the claim {claim_in_words(run, name)}")
    return failures


class Failure(Protocol):
    """A scenario that fails, with the figures that show it. A Counterexample is one."""

    @property
    def scenario(self) -> Scenario: ...
    @property
    def reason(self) -> str: ...
    @property
    def claim(self) -> str | None: ...
    @property
    def missed(self) -> int: ...
    @property
    def delivered_at(self) -> int: ...


def failure_in_words(failure: Failure, about_the_claim: str) -> str:
    """Say how a strategy fails, and where. `about_the_claim` is from `words_of_claim`."""
    if failure.reason == MISSED:
        what = f"misses {counted(failure.missed, 'owed router')}"
    elif failure.reason == LATE:
        what = f"delivers in step {failure.delivered_at:,}"
    elif failure.reason == FALSE:
        what = f"breaks the claim {failure.claim}"
        what += f" ({about_the_claim})" if about_the_claim else ""
    else:
        what = f"makes the claim {failure.claim} go wrong" if failure.claim else "goes wrong"
    return f"{name_of(failure.scenario.strategy)} {what} {place(failure.scenario)}"


def claim_broken_by(failure: Failure) -> str:
    """Name in a sentence the claim that a failure breaks, if `failure_in_words` does not."""
    if failure.reason == MISSED:
        return f"That breaks the claim {REACH}."
    if failure.reason == LATE:
        late = counted(steps_late(failure.scenario, failure.delivered_at), "step")
        return f"That is {late} late for the claim {WITHIN}."
    return ""


_LARGEST_K, _LARGEST_PROGRAM_K, _MOST_MENDS = 250, 60, 12
"""Advice is not worth a wait, so past these it is left out."""


class Advice(NamedTuple):
    """The changes to a failed scenario that were tried and found to work, each by itself."""

    mend: Fault | None = None
    """Without this one fault, every healthy router is reached."""
    strategy: str | None = None
    """This strategy reaches every healthy router."""
    hands_back: bool = False
    """With the selector's new source in place of the user's, every healthy router is reached."""


def advise(run: Summary) -> Advice:
    """Look for a fault to mend, or another strategy or new source, that makes the run succeed."""
    scenario, network = run.scenario, run.network
    if run.success or not is_asked(scenario, REACH):
        return Advice()
    if network.scale > _LARGEST_K or starts_everywhere(scenario):
        return Advice()

    def is_quick(choice: StrategyChoice) -> bool:
        strategy = strategy_of(choice)
        is_small = network.scale <= _LARGEST_PROGRAM_K
        return strategy.runs_on(network) and bool(
            is_small or fast_path(with_strategy(scenario, choice))
        )

    can_vary = is_quick(scenario.strategy)
    if can_vary and scenario.new_source and _succeeds(replace(scenario, new_source=None)):
        return Advice(hands_back=True)
    mends = (
        fault
        for fault in (scenario.faults[::-1][:_MOST_MENDS] if lacks_a_candidate(run) else ())
        if can_vary and _succeeds(replace(scenario, faults=_without(scenario, fault)))
    )
    others = (
        name
        for name in _alternatives(scenario)
        if name != scenario.strategy and is_quick(name) and _succeeds(with_strategy(scenario, name))
    )
    return Advice(next(mends, None), next(others, None))


def _alternatives(scenario: Scenario) -> tuple[str, ...]:
    """Return the strategies that are worth trying on a scenario, the plainest first."""
    if scenario.loss:
        return ("flood",)
    if any(fault.window for fault in scenario.faults):
        return ("reroot", "adaptive", "flood")
    return ("reroot", "multiroot", "repair")


def _without(scenario: Scenario, fault: Fault) -> tuple[Fault, ...]:
    """Return the scenario's faults, less all those on the same router or link as `fault`."""
    return tuple(
        f for f in scenario.faults if f.sites(scenario.network) != fault.sites(scenario.network)
    )


def _succeeds(scenario: Scenario) -> bool:
    if strategy_of(scenario.strategy).is_ours:
        return played(replace(scenario, limit=None)).success
    run, error = run_program(scenario, printer=discard)
    return run.success and not error
