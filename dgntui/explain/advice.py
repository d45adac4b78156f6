"""Ways out of a broadcast that fails. Each is tried first, so following it is sure to work."""

from dataclasses import replace
from typing import NamedTuple

from dgntui.explain.run_text import lacks_a_candidate
from dgntui.network.faults import Fault
from dgntui.simulation.run import played, run_program
from dgntui.simulation.scenario import Scenario, with_strategy
from dgntui.simulation.summary import Summary
from dgntui.strategies.catalog import strategy_of

_LARGEST_K, _LARGEST_PROGRAM_K, _MOST_MENDS = 250, 60, 12
"""Advice is not worth a wait, so past these it is left out."""


class Advice(NamedTuple):
    mend: Fault | None = None
    """Without this one fault, every healthy router is reached."""
    strategy: str | None = None
    """This strategy reaches every healthy router."""


def advise(run: Summary) -> Advice:
    scenario = run.scenario
    if run.success or run.k > _LARGEST_K:
        return Advice()
    mends = (
        fault
        for fault in (scenario.faults[::-1][:_MOST_MENDS] if lacks_a_candidate(run) else ())
        if _succeeds(replace(scenario, faults=_without(scenario, fault)))
    )
    others = (
        name
        for name in _alternatives(scenario)
        if name != scenario.strategy
        and (strategy_of(name).fast_on(run.network, run.loss) or run.k <= _LARGEST_PROGRAM_K)
        and _succeeds(with_strategy(scenario, name))
    )
    return Advice(next(mends, None), next(others, None))


def _alternatives(scenario: Scenario) -> tuple[str, ...]:
    """The plainest first."""
    if scenario.loss:
        return ("flood",)
    if any(fault.window for fault in scenario.faults):
        return ("reroot", "adaptive", "flood")
    return ("reroot", "multiroot", "repair")


def _without(scenario: Scenario, fault: Fault) -> tuple[Fault, ...]:
    """Mending a router or a link takes away all its faults."""
    return tuple(
        f for f in scenario.faults if f.sites(scenario.network) != fault.sites(scenario.network)
    )


def _succeeds(scenario: Scenario) -> bool:
    if strategy_of(scenario.strategy).is_ours:
        return played(replace(scenario, limit=None)).success
    run, error = run_program(scenario, printer=len)
    return run.success and not error
