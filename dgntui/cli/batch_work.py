"""Running a batch or a table of cases, and sending the rows where they were asked for."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from dgntui import __version__
from dgntui.cli.output import notify, output
from dgntui.cli.progress import InterruptGuard, interruptible
from dgntui.cli.scenario_options import input_of_options, note_idle_options
from dgntui.cli.tables.batch import show_batch, show_cases
from dgntui.experiments.batch import Batch
from dgntui.experiments.parallel import ordered_map
from dgntui.experiments.rows import Row, summarise
from dgntui.experiments.trials import Result, check_case, run_case, run_task
from dgntui.figures.pictures import save_picture
from dgntui.files.access import replacing
from dgntui.files.results import FORMAT, CsvWriter, run_row, trial_rows, write_json
from dgntui.files.scenario_input import scenario_from
from dgntui.network.errors import blame
from dgntui.network.geometry import checked_k
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of


class Workers(NamedTuple):
    jobs: int
    scheduler: str | None


class Outputs(NamedTuple):
    form: str
    out: Path | None
    plot: Path | None
    per_trial: Path | None


def run_batch(batch: Batch, workers: Workers, outputs: Outputs) -> None:
    # A plot against k has a panel of selection times, though the rows have none unless asked.
    measured = replace(batch, timing=batch.timing or bool(outputs.plot and len(batch.k) > 1))
    with interruptible() as guard, ExitStack() as stack:
        sink = _Sink(stack, guard, outputs, batch.seed)
        work = guard.results(
            ordered_map(run_task, measured.tasks(), *workers),
            batch.total_trials,
            lambda result: len(result.task.trials),
            bar=not sink.streams_to_terminal,
        )
        stack.callback(work.close)  # if an output fails, stop the workers before saying so
        results: Iterator[Result] = work
        if outputs.per_trial:
            recorded = _recorded(work, outputs.per_trial, guard, timing=batch.timing)
            results = stack.enter_context(closing(recorded))
        hidden = "" if batch.timing else "selection_ms"
        sink.write(summarise(results), partial(show_batch, batch=batch), hidden)


def _recorded(
    results: Iterator[Result], path: Path, guard: InterruptGuard, *, timing: bool
) -> Generator[Result, None, None]:
    """The file is whole when the trials end, so it is kept even if they make no whole row."""
    with output(path) as file:
        writer = CsvWriter(file)
        for result in guard.some(results):
            writer.write(trial_rows(result, timing=timing))
            yield result


def run_cases(
    path: Path, encoding: str | None, fields: dict[str, Any], workers: Workers, outputs: Outputs
) -> None:
    """`fields` are the options that were given, as a Batch would take them."""
    names, scenarios = zip(*_cases(path, encoding, fields), strict=True)
    note_idle_options(fields, sorted({scenario.strategy for scenario in scenarios}), notify)
    with interruptible() as guard, ExitStack() as stack:
        sink = _Sink(stack, guard, outputs, seed=None)
        runs = guard.results(
            ordered_map(partial(run_case, engine=fields["engine"]), scenarios, *workers),
            len(scenarios),
            bar=not sink.streams_to_terminal,
        )
        stack.callback(runs.close)
        rows = ({"name": name} | run_row(run) for run, name in zip(runs, names, strict=False))
        sink.write(rows, show_cases)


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


class _Sink:
    """Opens the outputs before the work begins, so that a bad name wastes none of it."""

    def __init__(
        self, stack: ExitStack, guard: InterruptGuard, outputs: Outputs, seed: int | None
    ) -> None:
        self._guard, self._outputs, self._seed = guard, outputs, seed
        self._file = stack.enter_context(output(outputs.out))
        self._plot = stack.enter_context(replacing(outputs.plot)) if outputs.plot else None
        self._kept: list[Row] = []
        self.streams_to_terminal = outputs.form != "table" and self._file.isatty()

    def write(
        self,
        rows: Iterator[Row],
        show: Callable[[TextIO, list[Row]], None],
        hidden: str = "",
    ) -> None:
        """Fields whose names begin with `hidden` are for the plot alone."""
        shown = self._passed(self._guard.some(rows), hidden)
        if self._outputs.form == "table":
            show(self._file, list(shown))
        elif self._outputs.form == "json":
            head = {"format": FORMAT, "version": __version__, "seed": self._seed, "rows": shown}
            write_json(self._file, head, self._guard.footnote)
        else:
            CsvWriter(self._file).write(shown)
        if self._plot and self._outputs.plot:
            from dgntui.figures.plots import plot_rows

            kind = self._outputs.plot.suffix.lower()
            save_picture(self._plot, kind, partial(plot_rows, self._kept), notify)

    def _passed(self, rows: Iterator[Row], hidden: str) -> Iterator[Row]:
        for row in rows:
            if self._plot:
                self._kept.append(row)
            yield {k: v for k, v in row.items() if not (hidden and k.startswith(hidden))}
