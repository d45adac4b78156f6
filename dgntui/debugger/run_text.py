"""What the screen, the commands and the figures all say about a run."""

from dgntui.simulation.run import Summary
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import name_of, strategy_of


def method(scenario: Scenario) -> str:
    """The strategy, with its selector if it takes one: ``reroot/paper``."""
    selects = strategy_of(scenario.strategy).select
    return f"{scenario.strategy}/{scenario.selector}" if selects else name_of(scenario.strategy)


def lacks_a_candidate(run: Summary) -> bool:
    """Whether the strategy looked for a new source and found none."""
    return run.new_source is None and strategy_of(run.scenario.strategy).select is not None


def warning(run: Summary) -> str | None:
    """Why this run may miss a healthy router, if it may."""
    strategy = strategy_of(run.scenario.strategy)
    if lacks_a_candidate(run):
        return (
            "No candidate, so no new source: S broadcasts. The guarantee ends at two faults. "
            "Mend one, or compare the other strategies."
        )
    if run.guarantee == "outside":
        return f"Outside the guarantee: {run.strategy} promises only to reach {strategy.promise}."
    if not run.within_guarantee:
        return (
            "Outside the guarantee: no strategy promises a router that is down when its packets "
            "come, or that has no healthy path from S."
        )
    return None
