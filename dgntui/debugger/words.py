"""What the screen, the commands and the figures all say about a run."""

from dgntui.broadcast.run import Summary
from dgntui.broadcast.scenario import Scenario
from dgntui.broadcast.strategies import strategy_named


def method(scenario: Scenario) -> str:
    """The strategy, with its selector if it takes one: ``reroot/paper``."""
    selects = strategy_named(scenario.strategy).select
    return f"{scenario.strategy}/{scenario.selector}" if selects else scenario.strategy


def lacks_a_candidate(run: Summary) -> bool:
    """Whether the strategy looked for a new source and found none."""
    return run.new_source is None and strategy_named(run.strategy).select is not None


def warning(run: Summary) -> str | None:
    """Why this run may miss a healthy router, if it may."""
    if lacks_a_candidate(run):
        return (
            "No candidate, so no new source: S broadcasts. The guarantee ends at two faults. "
            "Mend one, or try the strategy repair."
        )
    if not run.within_guarantee:
        promise = strategy_named(run.strategy).guarantee
        return f"Outside the guarantee: {run.strategy} reaches {promise}."
    return None
