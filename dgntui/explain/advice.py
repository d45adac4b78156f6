"""Suggests changes that make a failed broadcast succeed. Each is tried before it is suggested."""

from dataclasses import replace
from typing import NamedTuple

from dgntui.engine.claims import REACH
from dgntui.engine.supervision import discard
from dgntui.explain.run_text import lacks_a_candidate, starts_everywhere
from dgntui.network.faults import Fault
from dgntui.simulation.asked import is_asked
from dgntui.simulation.run import played, run_program
from dgntui.simulation.scenario import Scenario, with_strategy
from dgntui.simulation.summary import Summary
from dgntui.strategies.catalog import StrategyChoice, strategy_of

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
        return strategy.runs_on(network) and bool(is_small or strategy.fast_on(network, run.loss))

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
