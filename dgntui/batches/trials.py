"""Runs trials: a batch's tasks, and the cases of a user's own table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from time import perf_counter_ns
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dgntui.batches import closed_form
from dgntui.batches.batch import Batch, Task, not_exact
from dgntui.batches.closed_form import Measures
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.errors import ProgramError
from dgntui.engine.guards.supervision import discard
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.files.results import Row, flattened, run_row
from dgntui.network.arrays import Ints
from dgntui.network.candidates import candidates
from dgntui.network.specs import DENSE
from dgntui.simulation.run import (
    Run,
    answered,
    played,
    run_program,
    unreached_in,
    verdict_of,
)
from dgntui.simulation.scenario import Scenario, can_play, changed_settings, fast_path
from dgntui.simulation.summary import Summary
from dgntui.simulation.verdict import (
    answers_beside_reach,
    count_owed,
    lists_reach,
    owed_among,
    unknown_claims,
)
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.strategies.options import may_draw
from dgntui.studies.full_study import Variant
from dgntui.studies.sizes import Placement, Size

if TYPE_CHECKING:
    from dgntui.proof.self_containment import SelfContainment


_AUDITED_VARIANTS = 16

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
    complete: Sequence[bool] = ()
    """Whether each trial reached every router that was owed the message."""


class Result(NamedTuple):
    task: Task
    placements: list[Placement]
    measured: dict[Variant, Measured]


def run_task(task: Task) -> Result:
    """Run every variant on the same faults."""
    placements, variants = task.placements(), task.batch.variants(task.size)
    measured = {each: _measure(task, placements, each) for each in variants}
    return Result(task, placements, measured)


def _measure(task: Task, placements: list[Placement], variant: Variant) -> Measured:
    """Measure one variant on each placement of faults, in closed form or by playing it."""
    study, roots, times = task.batch.study, None, None
    strategy = strategy_of(choice := study.choice(variant))
    if study.timing and task.size.network.kind == DENSE and strategy.fast and strategy.fast.select:
        choices = [_time_selection(task.scenario(placement, variant)) for placement in placements]
        roots, times = np.array(choices, np.int64).T
    if strategy.fast and task.batch.counts(task.size, choice):
        counted = count_outcomes(task, placements, variant, roots)
        claims: tuple[Answers, ...] = ()
        if study.within:
            scenario, steps = task.scenario(placements[0], variant), counted.delivered_at.tolist()
            claims = tuple(flattened(CLAIM, answers_beside_reach(scenario, s, {})) for s in steps)
        faults = [placement.routers for placement in placements]
        is_complete = closed_form.complete(task.size.network, task.source, faults, counted)
        return Measured(counted, times, frozenset(strategy.fast.uses), claims, is_complete)
    uses: set[str] = set()
    answers: list[Answers] = []
    complete: list[bool] = []

    table = _table_for(task.scenario(placements[0], variant), task.batch, len(placements))

    def play(placement: Placement) -> Summary:
        scenario = task.scenario(placement, variant)
        if table and (summary := table.summary(scenario)):
            uses.update(summary.uses)
            answers.append(flattened(CLAIM, summary.claims))
            complete.append(_is_complete(summary, partial(table.unreached, scenario)))
            return summary
        with _naming_the_case(scenario):
            run = played(scenario, shortcuts=study.engine == "auto")
            answers.append(_answers_of(run, task.batch))
        uses.update(run.uses)
        complete.append(_is_complete(run, partial(unreached_in, run)))
        return run

    outcomes = Measures.of(map(play, placements))
    if task.batch.is_exact and RANDOM_NUMBERS in uses:
        raise not_exact(f"{variant.strategy} draws random numbers")
    return Measured(outcomes, times, frozenset(uses), tuple(answers), complete)


def _is_complete(run: Summary, unreached: Callable[[], Sequence[int]]) -> bool:
    """Say whether a run reached every owed router. `unreached` is called if counts cannot tell."""
    if run.success:
        return True
    scenario = run.scenario
    if run.reached < count_owed(scenario, scenario.eventually):
        return False
    return not len(owed_among(scenario, unreached(), scenario.eventually))


def _answers_of(run: Run, batch: Batch) -> Answers:
    """Ask a run its metrics, its claims, and the measures that need packets."""
    measures = {name: getattr(run, name) for name in batch.packet_measures}
    return flattened(METRIC, run.metrics) | flattened(CLAIM, _listed_claims(run)) | measures


def _listed_claims(run: Run) -> dict[str, bool]:
    """Return the answers of the claims that a row gives."""
    return verdict_of(run).answers if lists_reach(run.scenario) else run.claims


def _table_for(scenario: Scenario, batch: Batch, trials: int) -> "SelfContainment | None":
    """Prepare to play trials from a table, if there are enough and nothing needs their Runs."""
    checks = (checks_for(scenario.strategy, scenario.claims, kind) for kind in (CLAIM, METRIC))
    if batch.study.engine != "auto" or fast_path(scenario):
        return None
    if batch.needs_runs or any(checks) or not batch.may_use_tables:
        return None
    from dgntui.proof.self_containment import LEAST_TABLED, SelfContainment

    if trials < LEAST_TABLED:
        return None
    containment = SelfContainment(scenario, {}, batch.study.trust)
    return None if containment.may_print else containment


def first_wrong_from_a_table(batch: Batch) -> Scenario | None:
    """Play a batch's first trials from a table and plainly, and return any that differs."""
    sizes = sorted(batch.study.sizes(), key=lambda size: (not size.faults, size.network.nodes))
    for variant in batch.variants(sizes[0])[:_AUDITED_VARIANTS]:
        if scenario := _first_wrong(batch, sizes, variant):
            return scenario
    return None


def _first_wrong(batch: Batch, sizes: list[Size], variant: Variant) -> Scenario | None:
    packets = 0
    for size in sizes:
        if variant not in batch.variants(size) or batch.counts(size, batch.study.choice(variant)):
            continue
        task = next(batch.tasks_of(size))
        if not (
            table := _table_for(
                task.scenario(Placement([], [], []), variant), batch, len(task.trials)
            )
        ):
            return None
        from dgntui.proof.self_containment import AUDITED_PACKETS

        for placement in task.placements():
            scenario = task.scenario(placement, variant)
            if packets > AUDITED_PACKETS:
                return None
            packets += size.network.nodes
            if summary := table.summary(scenario):
                run, error = run_program(scenario, printer=discard)
                if error or not np.array_equal(Measures.of([summary]), Measures.of([run])):
                    return scenario
                packets += max(run.messages - run.nodes, 0)
    return None


@contextmanager
def _naming_the_case(scenario: Scenario) -> Iterator[None]:
    """If the block finds a program, a claim or a metric wrong, name the scenario in its error."""
    try:
        yield
    except ProgramError as error:
        if not (scenario.loss or may_draw(scenario.strategy)):
            scenario = replace(scenario, seed=0)
        if unknown_claims(scenario):  # they are another strategy's, and a command would refuse them
            scenario = replace(scenario, claim=None)
        if any(map(callable, [scenario.strategy, *scenario.claims])):
            faults = list(map(str, scenario.faults))
            case = f"with k={scenario.k}, faults={faults} and source='{scenario.source}'"
            for name, value in changed_settings(scenario).items():
                if name not in ("k", "faults", "source", "strategy", "claims"):
                    case += f", {name}={value!r}"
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


def run_case(scenario: Scenario, engine: str) -> Row:
    """Return one case's row, by playing it or, where it cannot be played, by counting."""
    if not can_play(scenario):
        return run_row(count_case(scenario))
    with _naming_the_case(scenario):
        run = answered(played(scenario, shortcuts=engine == "auto"))
        return run_row(run) | {"claims": _listed_claims(run)}


def count_case(scenario: Scenario) -> Summary:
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
