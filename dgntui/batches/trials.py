"""Runs trials: a batch's tasks, and the cases of a user's own table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from time import perf_counter_ns
from typing import NamedTuple

import numpy as np

from dgntui.batches import closed_form
from dgntui.batches.batch import Batch, Task, has_closed_form, not_exact
from dgntui.batches.closed_form import Measures
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import CLAIM, METRIC, REACH, WITHIN
from dgntui.engine.errors import ProgramError
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.files.results import flattened
from dgntui.inputs.limits import MAX_PLAYED_K
from dgntui.network.arrays import Ints
from dgntui.network.candidates import candidates
from dgntui.proof.self_containment import SelfContainment
from dgntui.simulation.checks import answer_of
from dgntui.simulation.run import Run, answered, holders, played, run_for_checks, summary_of
from dgntui.simulation.scenario import Scenario, fast_path
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import owed
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.strategies.options import may_draw
from dgntui.studies.full_study import Variant
from dgntui.studies.sizes import Placement

_LEAST_TABLED = 40
"""With fewer trials in a task, filling a table costs more than it saves."""

Answers = dict[str, float | None]
"""A trial's metrics, claims and further measures, by their columns, such as ``metric_hops``."""


class Measured(NamedTuple):
    """One variant's results in a task."""

    outcomes: Measures
    selection_ns: Ints | None
    """With timing, how long each choice of a new source took."""
    uses: frozenset[str] = frozenset()
    """What the strategy used in any of the trials, such as port sensing."""
    answers: tuple[Answers, ...] = ()
    """One for each trial, unless nothing is asked."""


class Result(NamedTuple):
    task: Task
    placements: list[Placement]
    measured: dict[Variant, Measured]


def run_task(task: Task) -> Result:
    """Run every variant on the same faults."""
    placements, variants = task.placements(), task.batch.variants(task.size)
    measured = {each: _with_deadline(task, _measure(task, placements, each)) for each in variants}
    return Result(task, placements, measured)


def _measure(task: Task, placements: list[Placement], variant: Variant) -> Measured:
    """Measure one variant on each placement of faults, in closed form or by playing it."""
    study, roots, times = task.batch.study, None, None
    strategy = strategy_of(choice := study.choice(variant))
    if study.timing and (fast := strategy.fast_on(task.size.network)) and fast.select:
        choices = [_time_selection(task.scenario(placement, variant)) for placement in placements]
        roots, times = np.array(choices, np.int64).T
    if strategy.fast and task.batch.counts(task.size, choice):
        counted = count_outcomes(task, placements, variant, roots)
        return Measured(counted, times, frozenset(strategy.fast.uses))
    uses: set[str] = set()
    answers: list[Answers] = []

    table = _table_for(task.scenario(placements[0], variant), task.batch, len(placements))

    def play(placement: Placement) -> Summary:
        scenario = task.scenario(placement, variant)
        if table and (summary := table.summary(scenario)):
            uses.update(summary.uses)
            answers.append({})
            return summary
        with _naming_the_case(scenario):
            run = played(scenario, shortcuts=study.engine == "auto")
            answers.append(_answers_of(run, task.batch))
        uses.update(run.uses)
        return run

    outcomes = Measures.of(map(play, placements))
    if task.batch.is_exact and RANDOM_NUMBERS in uses:
        raise not_exact(f"{variant.strategy} draws random numbers")
    return Measured(outcomes, times, frozenset(uses), tuple(answers))


def _answers_of(run: Run, batch: Batch) -> Answers:
    """Ask a run its metrics, the claims that the batch asks, and the measures that need packets."""
    answers: Answers = flattened(METRIC, run.metrics)
    for name, check in checks_for(run.scenario.strategy, run.scenario.claims, CLAIM).items():
        if name in batch.claims:
            answers[f"{CLAIM}_{name}"] = answer_of(check, run_for_checks(run))
    if REACH in batch.claims:
        excuses = [f for f in run.scenario.faults if f.is_permanent or not batch.study.eventually]
        answers[f"{CLAIM}_{REACH}"] = not (owed(run.scenario, excuses) & ~holders(run)).any()
    return answers | {name: getattr(run, name) for name in batch.packet_measures}


def _with_deadline(task: Task, measured: Measured) -> Measured:
    """Add to each trial's answers whether it kept the deadline, if there is one.

    If the user has a claim that is also named ``within``, both must hold.
    """
    if not (within := task.batch.study.within):
        return measured
    column = f"{CLAIM}_{WITHIN}"
    in_time = (measured.outcomes.delivered_at <= within.at(task.size.k)).tolist()
    trials = zip(measured.answers or [{}] * len(in_time), in_time, strict=True)
    answers = tuple(each | {column: kept and each.get(column, True)} for each, kept in trials)
    return measured._replace(answers=answers)


def _table_for(scenario: Scenario, batch: Batch, trials: int) -> SelfContainment | None:
    """Prepare to play trials from a table, if there are enough and nothing needs their Runs."""
    checks = (checks_for(scenario.strategy, scenario.claims, kind) for kind in (CLAIM, METRIC))
    if trials < _LEAST_TABLED or batch.study.engine != "auto" or fast_path(scenario):
        return None
    if batch.needs_runs or any(checks):
        return None
    containment = SelfContainment(scenario, {}, batch.study.trust)
    return None if containment.may_print else containment


@contextmanager
def _naming_the_case(scenario: Scenario) -> Iterator[None]:
    """If the block finds a program, a claim or a metric wrong, name the scenario in its error."""
    try:
        yield
    except ProgramError as error:
        if not (scenario.loss or may_draw(scenario.strategy)):
            scenario = replace(scenario, seed=0)
        if any(map(callable, [scenario.strategy, *scenario.claims])):
            faults = list(map(str, scenario.faults))
            case = f"with k={scenario.k}, faults={faults} and source='{scenario.source}'"
            rest = (
                (name, getattr(scenario, name)) for name in ("topology", "params", "loss", "seed")
            )
            case += "".join(f", {name}={value!r}" for name, value in rest if value)
        else:
            case = f"to open this case: {replay_command(Bookmark(scenario))}"
        error.args = (f"{error}\n  {case}",)
        raise


def count_outcomes(
    task: Task, placements: list[Placement], variant: Variant, roots: Ints | None = None
) -> Measures:
    """Count the trials' figures in closed form, choosing the roots if none are given.

    The closed form takes labels as they are seen from the source.
    """
    batch, k, source, nodes = task.batch, task.size.k, task.source, task.size.network.nodes
    faults = np.array([placement.routers for placement in placements], np.int64)
    faults = (faults - source) % nodes
    if source and variant.selector and roots is None:
        # The paper's selectors scan by coordinates, so their closed forms hold only from (0,0).
        roots = np.array([_time_selection(task.scenario(each, variant))[0] for each in placements])
    if not variant.selector:
        roots = np.zeros(len(faults), np.int64)
    elif roots is None:
        roots = closed_form.new_sources(k, faults, variant.selector, batch.study.always_relocate)
    else:
        roots = (roots - source) % nodes
    return closed_form.outcomes(k, faults, roots)


def _time_selection(scenario: Scenario) -> tuple[int, int]:
    """Run the selector itself. Return the root, and the nanoseconds that it took."""
    fast = strategy_of(scenario.strategy).fast
    select = fast.select if fast else None
    assert select, "only an array version chooses apart from its run"
    candidates.cache_clear()
    started = perf_counter_ns()
    root = select(scenario, None)
    elapsed = perf_counter_ns() - started
    return scenario.source.label if root is None else root, elapsed


def can_run_case(scenario: Scenario, engine: str) -> bool:
    """Say whether a case is small enough to play, or has a closed form."""
    others = any(f.is_link or f.window for f in scenario.faults) or any(
        [scenario.loss, scenario.claims, scenario.topology]
    )
    counted = has_closed_form(engine, scenario.strategy, len(scenario.faults), others)
    return counted or strategy_of(scenario.strategy).can_play(scenario.network, scenario.loss)


def run_case(scenario: Scenario, engine: str) -> Summary:
    """Return one case's figures, by playing it or, on too large a network, by counting."""
    if scenario.network.scale > MAX_PLAYED_K:
        return _count_case(scenario)
    with _naming_the_case(scenario):
        run = answered(played(scenario, shortcuts=engine == "auto"))
    return summary_of(run)


def _count_case(scenario: Scenario) -> Summary:
    """Work out one case's figures in closed form, without sending a packet."""
    k, network, source = scenario.k, scenario.network, scenario.source.label
    fast = strategy_of(scenario.strategy).fast
    assert fast, "only a fast path has a closed form"
    plan = fast.plan(scenario)
    faults = np.array([[fault.node.label - source for fault in scenario.faults]], np.int64)
    counts = closed_form.outcomes(k, faults, np.array([plan.root - source]))
    return Summary(
        scenario,
        plan,
        candidates=len(candidates(network, scenario.faults)) if faults.size else network.nodes,
        steps=counts.steps.item(),
        delivered_at=counts.delivered_at.item(),
        messages=counts.messages.item(),
        reached=counts.reached.item(),
        uses=fast.uses,
    )
