"""Ways out of a broadcast that fails. Each is tried first, so following it is sure to work."""

from dataclasses import replace
from typing import NamedTuple

from dgntui.explain.run_text import lacks_a_candidate
from dgntui.network.faults import Fault
from dgntui.simulation.run import Summary, simulate
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.alternatives import alternatives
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
    if run.success or run.k > _LARGEST_K or not isinstance(scenario.strategy, str):
        return Advice()
    mends = (
        fault
        for fault in (scenario.faults[::-1][:_MOST_MENDS] if lacks_a_candidate(run) else ())
        if _succeeds(replace(scenario, faults=_without(scenario, fault)))
    )
    others = (
        name
        for name in alternatives(scenario)
        if name != scenario.strategy
        and (strategy_of(name).fast or run.k <= _LARGEST_PROGRAM_K)
        and _succeeds(replace(scenario, strategy=name))
    )
    return Advice(next(mends, None), next(others, None))


def _without(scenario: Scenario, fault: Fault) -> tuple[Fault, ...]:
    """Mending a router or a link takes away all its faults."""
    return tuple(f for f in scenario.faults if f.sites(scenario.k) != fault.sites(scenario.k))


def _succeeds(scenario: Scenario) -> bool:
    return simulate(replace(scenario, limit=None)).success
