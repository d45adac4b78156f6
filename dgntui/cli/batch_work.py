"""Running a batch or a table of cases, from its start or from where it stopped."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import islice, product
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from dgntui.cli.batch_output import BatchWriter, Outputs, journal_for
from dgntui.cli.output import notify
from dgntui.cli.progress import InterruptGuard, interruptible
from dgntui.cli.scenario_options import input_of_options, note_idle_options, option_for
from dgntui.cli.tables.batch import show_batch, show_cases
from dgntui.experiments.batch import Batch
from dgntui.experiments.parallel import ordered_map
from dgntui.experiments.rows import Row, Summariser
from dgntui.experiments.trials import check_case, run_case, run_task
from dgntui.files.journal import Entry, Journal
from dgntui.files.results import run_row, trial_rows
from dgntui.files.scenario_input import scenario_from
from dgntui.network.errors import WorkersLostError, blame
from dgntui.network.geometry import checked_k
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of


class Workers(NamedTuple):
    jobs: int
    scheduler: str | None


class _Work(NamedTuple):
    options: Row
    """All that decides the rows. A name that is no option completes "it was begun with ..."."""
    entries: Callable[[Entry, InterruptGuard, bool], Generator[Entry, None, None]]
    """Does the work that follows an entry, with a progress bar or without."""
    show: Callable[[TextIO, list[Row]], None]
    seed: int | None = None
    hidden: str = ""


def run_batch(batch: Batch, workers: Workers, outputs: Outputs) -> None:
    # A plot against k has a panel of selection times, though the rows have none unless asked.
    measured = replace(batch, timing=batch.timing or bool(outputs.plot and len(batch.k) > 1))

    def entries(last: Entry, guard: InterruptGuard, bar: bool) -> Generator[Entry, None, None]:
        tasks, summariser = measured.tasks(), Summariser(last.sums)
        done = sum(len(task.trials) for task in islice(tasks, last.pieces))
        work = ordered_map(run_task, tasks, *workers, notify=notify)
        total = batch.total_trials
        results = guard.results(work, total, lambda r: len(r.task.trials), bar=bar, done=done)
        with closing(results):
            for pieces, result in enumerate(results, last.pieces + 1):
                trials = list(trial_rows(result, timing=batch.timing)) if outputs.per_trial else []
                yield Entry(pieces, summariser.add(result), trials, summariser.sums())

    options = {option_for(field): value for field, value in vars(batch).items()}
    options |= {"--per-trial": bool(outputs.per_trial), "--plot": measured != batch}
    hidden = "" if batch.timing else "selection_ms"
    _run(_Work(options, entries, partial(show_batch, batch=batch), batch.seed, hidden), outputs)


def run_cases(
    path: Path, encoding: str | None, fields: dict[str, Any], workers: Workers, outputs: Outputs
) -> None:
    """`fields` are the options that were given, as a Batch would take them."""
    from hashlib import sha256

    names, scenarios = zip(*_cases(path, encoding, fields), strict=True)
    note_idle_options(fields, sorted({scenario.strategy for scenario in scenarios}), notify)

    def entries(last: Entry, guard: InterruptGuard, bar: bool) -> Generator[Entry, None, None]:
        run = partial(run_case, engine=fields["engine"])
        work = ordered_map(run, scenarios[last.pieces :], *workers, notify=notify)
        with closing(guard.results(work, len(names), bar=bar, done=last.pieces)) as runs:
            for index, summary in enumerate(runs, last.pieces):
                yield Entry(index + 1, [{"name": names[index]} | run_row(summary)], [], None)

    digest = sha256()
    for case in zip(names, scenarios, strict=True):
        digest.update(ascii(case).encode())
    options = {"--cases": True} | {option_for(field): value for field, value in fields.items()}
    _run(_Work(options | {"other cases": digest.hexdigest()}, entries, show_cases), outputs)


def _run(work: _Work, outputs: Outputs) -> None:
    with (
        interruptible() as guard,
        journal_for(outputs, work.options, guard) as journal,
        ExitStack() as stack,
    ):
        writer = BatchWriter(stack, guard, outputs)
        entries = _entries(work, journal, guard, bar=not writer.streams_to_terminal)
        stack.callback(entries.close)  # if an output fails, stop the workers before saying so
        writer.write(entries, work.show, work.seed, work.hidden)


def _entries(
    work: _Work, journal: Journal | None, guard: InterruptGuard, *, bar: bool
) -> Generator[Entry, None, None]:
    """What the journal holds, and then the rest of the work, which is added to it."""
    last = Entry(0, [], [], None)
    for last in journal.entries() if journal else ():
        yield last
    try:
        with closing(work.entries(last, guard, bar)) as fresh:
            for entry in fresh:
                if journal:
                    journal.add(entry)
                yield entry
    except WorkersLostError as error:
        guard.fail(error)


def _cases(
    path: Path, encoding: str | None, fields: dict[str, Any]
) -> Iterator[tuple[str, Scenario]]:
    """Each case under each strategy and selector that the options list."""
    from dgntui.files.cases import read_cases

    cases = read_cases(path, notify, encoding)
    always = fields.get("always_relocate")
    overrides = [
        input_of_options({"strategy": strategy, "selector": selector, "always_relocate": always})
        for strategy, selector in product(
            *(fields.get(f, [None]) for f in ("strategy", "selector"))
        )
    ]
    for field, (_, option) in overrides[0].items():
        if any(field in case.inputs for case in cases):
            notify(f"{option} overrides the column {field}")
    for (name, inputs), override in product(cases, overrides):
        scenario = scenario_from(inputs | override, notify, checked_k)
        repeats = "selector" in override and scenario.selector != fields["selector"][0]
        if repeats and not strategy_of(scenario.strategy).select:
            continue
        with blame(inputs["k"].place):
            check_case(scenario, fields["engine"])
        yield name, scenario
