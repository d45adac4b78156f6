"""The sentences about a run that the screen, the commands and the figures share."""

from dataclasses import replace

from dgntui.engine.conditions import known_faults
from dgntui.engine.parameters import Params
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.inputs.errors import counted, printable
from dgntui.network.candidates import candidates_from
from dgntui.network.topology import Node
from dgntui.simulation.guarantee import BROKEN, OUTSIDE, is_promised
from dgntui.simulation.run import Run, follows_algorithm_1
from dgntui.simulation.scenario import Scenario
from dgntui.simulation.summary import Summary
from dgntui.strategies.catalog import DEFAULT, name_of, strategy_of


def method(scenario: Scenario) -> str:
    """Name the strategy and its settings: ``reroot/paper``, or ``mine.py p=0.6 seed=3``."""
    name = name_of(scenario.strategy)
    if strategy_of(scenario.strategy).chooses_new_source:
        name += f"/{'chosen' if scenario.new_source else scenario.selector}"
    chance = [f"{field}={v}" for field in ("loss", "seed") if (v := getattr(scenario, field))]
    return " ".join(filter(None, [name, str(scenario.params), *chance]))


def setting_of(run: Summary) -> str:
    """Name the parameters, loss and seed that bear on a run, such as ``p=0.6, seed 3``."""
    parts = [printable(Params(run.params))]
    if run.loss:
        parts.append(f"loss {run.loss:g}")
    if run.loss or RANDOM_NUMBERS in run.uses:
        parts.append(f"seed {run.seed}")
    return ", ".join(filter(None, parts))


def number(value: float | None) -> str:
    """Format a metric's value."""
    if value is None:
        return "no value"
    return f"{value:,}" if isinstance(value, int) else f"{value:,.6g}"


def starts_everywhere(scenario: Scenario) -> bool:
    """Say whether the strategy starts in every router, and not in the source alone.

    If so, not all comes from S, and a broadcast from S is nothing to compare the run with.
    """
    return strategy_of(scenario.strategy).program.starts_everywhere is True


def is_candidate(node: Node, scenario: Scenario) -> bool:
    """Say whether this router would do as the new source, given the faults that are known."""
    roots = candidates_from(scenario.network, scenario.source.label, known_faults(scenario))
    return node.label in roots


def shows_no_new_source(run: Summary) -> bool:
    """Say whether the strategy is one that chooses a new source, and yet the run has none."""
    return run.new_source is None and strategy_of(run.scenario.strategy).chooses_new_source


def lacks_a_candidate(run: Summary) -> bool:
    """Say whether the run has no new source because no router would do as one."""
    return shows_no_new_source(run) and not run.candidates


def is_past_the_papers_guarantee(run: Summary) -> bool:
    """Say whether the strategy has the promise of ``reroot``, and lacks the candidate for it."""
    promise = strategy_of(run.scenario.strategy).promise
    is_the_papers = promise == strategy_of(DEFAULT).promise
    return lacks_a_candidate(run) and is_the_papers and run.guarantee == OUTSIDE


def limit_of_the_guarantee(run: Summary) -> str:
    """Say where the guarantee ends, in a sentence to follow one that says no candidate exists."""
    if run.scenario.topology:
        return f"On {run.network}, nothing is promised without one."
    if any(fault.is_link for fault in run.scenario.faults):
        return "The guarantee ends at two faulty routers, and covers no link."
    return "The guarantee ends at two faulty routers."


def is_let_down_by_the_choice(run: Summary) -> bool:
    """Say whether only the new source that the user chose puts this run outside the guarantee."""
    return run.guarantee == OUTSIDE and is_promised(replace(run.scenario, new_source=None))


def verdict(run: Summary) -> str:
    """Say in a clause whether every healthy router got the message, or how many did not."""
    healthy = counted(run.healthy, "healthy router")
    if run.success:
        everyone = f"all {healthy} have" if run.healthy > 1 else "the one healthy router has"
        return f"{everyone} the message, by step {run.delivered_at:,}"
    missed = run.healthy - run.reached
    return f"{missed:,} of {healthy} never {'gets' if missed == 1 else 'get'} the message"


def warning(run: Run) -> str | None:
    """Say why this run has no new source, or may miss a healthy router, if either is so."""
    sentences = _about_the_new_source(run), _about_the_guarantee(run)
    return " ".join(filter(None, sentences)) or None


def _about_the_new_source(run: Run) -> str | None:
    """Say why the run has no new source, if its strategy should have chosen one."""
    if lacks_a_candidate(run):
        if strategy_of(run.scenario.strategy).is_ours or follows_algorithm_1(run):
            return "No candidate, so no new source: S broadcasts."
        return "No candidate, so no new source."
    if shows_no_new_source(run):
        return (
            f"The run shows no new source, though the faults leave "
            f"{counted(run.candidates, 'candidate')}. A program names its new source with "
            "self.declare(relocation=...), also if that is S."
        )
    return None


def _about_the_guarantee(run: Run) -> str | None:
    """Say how the run breaks the strategy's guarantee or lies outside it, if it does."""
    promise = strategy_of(run.scenario.strategy).promise_on(run.network)
    if is_past_the_papers_guarantee(run):
        return limit_of_the_guarantee(run)
    if run.loss:
        return "Outside the guarantee: nothing is promised where packets are lost by chance."
    if run.guarantee == BROKEN:
        return f"The guarantee is broken: {run.strategy} promises to reach {promise}."
    if is_let_down_by_the_choice(run):
        chosen = run.scenario.new_source
        return f"Outside the guarantee: the chosen new source {chosen} is no candidate."
    if run.guarantee == OUTSIDE:
        return f"Outside the guarantee: {run.strategy} promises only to reach {promise}."
    if not run.within_guarantee:
        return (
            "The guarantee is kept, but it is not owed to a router that is down when its packets "
            "come, or that has no healthy path from S."
        )
    return None
