"""``dgntui.batch``, and the running of a batch or of cases, from the start or from a journal."""

import os
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from dgntui.batches.batch import PAPERS_EXPERIMENT, Batch
from dgntui.batches.journal import Journal, JournalEntry, texts_of
from dgntui.batches.options import batch_of, note_cases, study_for_batch
from dgntui.batches.output import BatchWriter, Outputs, journal_for
from dgntui.batches.rows import Summariser, trial_rows
from dgntui.batches.trials import run_case, run_task
from dgntui.console.output import FORMATS, TEX, format_for
from dgntui.console.page import Page
from dgntui.console.progress import InterruptGuard, interruptible
from dgntui.console.tex import TexPage
from dgntui.files.results import Row, further_settings, setting_cells
from dgntui.inputs.errors import InputError, Notify, WorkersLostError, quoted
from dgntui.inputs.options import Counts, ScaledCounts, as_warnings, option_for, read_jobs
from dgntui.inputs.python_values import truth
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology
from dgntui.results.rows import HIDDEN, without_hidden
from dgntui.results.tables import show_cases, show_rows
from dgntui.simulation.settings import (
    BATCH,
    OF_A_SCENARIO,
    BatchArguments,
    refuse_unknown,
    settings_of,
    with_keywords,
)
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.full_study import FullStudy, study_document, study_record
from dgntui.studies.study import Study
from dgntui.workers.parallel import ordered_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAY_CHANGE_ON_RESUMING = ("limit", "trust", "title", "names", "across")
"""These change no finished row. Every other setting must be as it was when a batch began."""
_FREE_IN_THE_PAPER = (
    *("k", "trials", "seed", "mode", "always_relocate", "timing", "engine", "limit", "trust"),
    *("timed_links", "horizon"),
)
"""The settings that a batch may change, and still be plotted as the paper's experiment."""
_TAKEN = dict.fromkeys(settings_of(BATCH))
_NOTHING_DONE = JournalEntry(0, [], [], None)


@with_keywords(_TAKEN, BatchArguments)
def batch(
    k: Counts | None = None,
    failures: ScaledCounts | None = None,
    *,
    study: Study | str | os.PathLike[str] | None = None,
    cases: str | os.PathLike[str] | None = None,
    per_trial: bool = False,
    plot: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    **settings: Unpack[BatchArguments],
) -> list[dict[str, Any]]:
    """Run many broadcasts, and return the rows of ``dgntui batch``, ready for `pandas.DataFrame`.

    Each argument is the command's option of that name, with the same default. Where the option
    takes a list, give one value or any collection, such as a range or an array. What the command
    says in a notice is a warning here.

    Args:
        strategy: Our names, ``"all"``, or subclasses of `Router`.
        params: By parameter, a value or a list of them.
        claims: Claims and metrics, beside those of each program.
        per_trial: Return a row for each trial and strategy, in place of the summed rows.
        study: A `Study`, or the name of its file. It supplies the arguments that are not given.
        plot: A picture to draw the summed rows in.
        out: A file to write the summed rows to. Its extension sets the format.

    Raises:
        InputError: If a value cannot be used.
        ProgramError: If a router program is wrong.
    """
    given = dict(locals())
    given |= given.pop("settings")
    refuse_unknown("batch", settings, _TAKEN)
    given["per_trial"] = per_trial = truth(per_trial, "per_trial")
    table, picture, file = (_path_in(given, name) for name in ("cases", "plot", "out"))
    with as_warnings() as notify:
        asked = study_for_batch(given, str, notify)
        workers = Workers(read_jobs(given, str), scheduler)
        form = format_for(file, None, notify, (*FORMATS, TEX)) if file else "csv"
        outputs = Outputs(form, file, picture, per_trial=None, resume=False, prints=False)
        study_file = None if isinstance(study, Study) else _path_in(given, "study")
        outputs.check(asked, {"cases": table, "study": study_file}, str)
        if table is None:
            work = work_of_batch(
                batch_of(asked, notify), workers, notify, plots=bool(picture), per_trial=per_trial
            )
        else:
            work = work_of_cases(table, None, asked, workers, notify)
        rows, each_trial = _run_for_caller(work, outputs, notify)
    if table is not None:
        return [row | {"faults": list(map(str, row["faults"]))} for row in rows]
    return each_trial if per_trial else rows


def _path_in(given: Mapping[str, Any], name: str) -> Path | None:
    """Read the argument of this name, which names a file if it is given."""
    if (value := given[name]) is None:
        return None
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"{name} is the name of a file, not {quoted(value)}")
    return Path(value)


class Workers(NamedTuple):
    jobs: int
    scheduler: Any
    """A Dask cluster, or None."""


class ReadyWork(NamedTuple):
    """A batch or a table of cases that is ready to run, for the command or for the function."""

    options: Callable[[], Row]
    """Gives all that decides the rows. A name that is no option completes "begun with ..."."""
    entries: Callable[[JournalEntry, InterruptGuard, bool], Generator[JournalEntry, None, None]]
    """Does the work that follows an entry, with a progress bar or without."""
    show: Callable[[Page | TexPage, list[Row]], None]
    draw: Callable[[list[Row]], "Figure"]
    about: Callable[[], Row]
    """Gives the fields that the JSON has before its rows."""


def work_of_batch(
    batch: Batch, workers: Workers, notify: Notify, *, plots: bool, per_trial: bool
) -> ReadyWork:
    """Prepare a batch's trials, with what its plot or its rows for each trial will need."""
    # The paper's figure has a panel of selection times, though the rows have none unless asked.
    is_timed = plots and _is_papers_experiment(batch.study)
    measured = Batch(replace(batch.study, timing=True)) if is_timed else batch

    def entries(
        last: JournalEntry, guard: InterruptGuard, bar: bool
    ) -> Generator[JournalEntry, None, None]:
        tasks, summariser = measured.tasks(), Summariser(last.sums)
        done = sum(len(task.trials) for task in islice(tasks, last.pieces))
        work = ordered_map(run_task, tasks, *workers, notify=notify)
        total = batch.total_trials
        results = guard.results(work, total, lambda r: len(r.task.trials), bar=bar, done=done)
        with closing(results):
            for pieces, result in enumerate(results, last.pieces + 1):
                trials = list(trial_rows(result, timing=batch.study.timing)) if per_trial else []
                rows = summariser.add(result)
                if measured != batch:
                    rows = list(map(_with_times_hidden, rows))
                yield JournalEntry(pieces, rows, trials, summariser.sums())

    def options() -> Row:
        outputs = {"--per-trial": per_trial, "--plot": measured != batch}
        networks = batch.study.networks
        names = {"other names for its networks": list(map(batch.study.name_of_network, networks))}
        return _options(batch.study) | outputs | _graphs_in(networks) | names

    def about() -> Row:
        return {"seed": batch.study.seed} | study_record("batch", batch.study)

    draw = partial(_draw_rows, study=batch.study, notify=notify)
    return ReadyWork(options, entries, partial(show_rows, study=batch.study), draw, about)


def _with_times_hidden(row: Row) -> Row:
    return {HIDDEN + n if n.startswith("selection_ms") else n: value for n, value in row.items()}


def work_of_cases(
    path: Path, encoding: str | None, study: FullStudy, workers: Workers, notify: Notify
) -> ReadyWork:
    """Prepare a table of cases, with the options that the study gives in place of its columns."""
    from hashlib import sha256

    from dgntui.batches.cases import case_scenarios, read_cases

    cases = read_cases(path, notify, encoding)
    names, scenarios = zip(*case_scenarios(cases, study, notify), strict=True)
    note_cases(study, scenarios, notify)
    further = further_settings(scenarios)

    def entries(
        last: JournalEntry, guard: InterruptGuard, bar: bool
    ) -> Generator[JournalEntry, None, None]:
        run = partial(run_case, engine=study.engine)
        work = ordered_map(run, scenarios[last.pieces :], *workers, notify=notify)
        with closing(guard.results(work, len(names), bar=bar, done=last.pieces)) as runs:
            for index, row in enumerate(runs, last.pieces):
                whole = {"name": names[index]} | row | setting_cells(scenarios[index], further)
                yield JournalEntry(index + 1, [whole], [], None)

    def options() -> Row:
        digest = sha256()
        for name, scenario in zip(names, scenarios, strict=True):
            case = [getattr(scenario, n) for n in OF_A_SCENARIO if n not in _MAY_CHANGE_ON_RESUMING]
            digest.update(ascii([name, case]).encode())
        return (
            {"--cases": True}
            | _options(study)
            | {"other cases": digest.hexdigest()}
            | _graphs_in(scenario.network for scenario in scenarios)
        )

    about = partial(dict.fromkeys, ["seed", "study", "study_command"])
    show, draw = partial(show_cases, title=study.title), partial(_draw_cases, title=study.title)
    return ReadyWork(options, entries, show, draw, about)


def _graphs_in(networks: Iterable[Topology]) -> Row:
    """Give the checksum of each graph file, so that a batch is not resumed on a changed one."""
    graphs = (each for each in networks if isinstance(each, ListedGraph))
    return {f"another graph in {each}": each.digest for each in graphs}


def _run_for_caller(
    work: ReadyWork, outputs: Outputs, notify: Notify
) -> tuple[list[Row], list[Row]]:
    """Do the work, write any outputs, and return the rows and the rows of the trials.

    It keeps no journal and catches no signal, since the process is the caller's.
    """
    rows: list[Row] = []
    trials: list[Row] = []

    def kept(entries: Iterator[JournalEntry]) -> Iterator[JournalEntry]:
        for entry in entries:
            rows.extend(without_hidden(row) for row in entry.rows)
            trials.extend(entry.trials)
            yield entry

    guard = InterruptGuard()
    with ExitStack() as stack:
        writer = BatchWriter(stack, guard, outputs, notify)
        entries = stack.enter_context(closing(work.entries(_NOTHING_DONE, guard, False)))
        if outputs.out or outputs.plot:
            writer.write(kept(entries), work.show, work.draw, work.about())
        else:
            deque(kept(entries), maxlen=0)
    return rows, trials


def run_as_command(work: ReadyWork, outputs: Outputs) -> None:
    """Do the work and write its outputs, with a progress bar, a journal and a clean stop."""
    with (
        interruptible() as guard,
        journal_for(outputs, work.options(), guard) as journal,
        ExitStack() as stack,
    ):
        writer = BatchWriter(stack, guard, outputs)
        entries = _entries(work, journal, guard, bar=not writer.streams_to_terminal)
        stack.callback(entries.close)  # if an output fails, stop the workers before saying so
        writer.write(entries, work.show, work.draw, work.about())


def _entries(
    work: ReadyWork, journal: Journal | None, guard: InterruptGuard, *, bar: bool
) -> Generator[JournalEntry, None, None]:
    """Yield what the journal holds, and then do the rest of the work and add that to it."""
    last = _NOTHING_DONE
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


def _options(study: FullStudy) -> Row:
    """List what must be the same for a batch to be resumed: its settings, and the user's code."""
    document = study_document(study)
    document["params"] = [f"{name}={v}" for name, vs in study.params.items() for v in vs]
    if "source" not in study.given:
        document["source"] = None
    compared = [name for name in _TAKEN if name not in _MAY_CHANGE_ON_RESUMING]
    options = {option_for(n): None if document[n] == [] else document[n] for n in compared}
    for file in (*study.strategy, *study.claims):
        if isinstance(file, ProgramFile | ClaimsFile):
            options |= {f"another text of {path}": text for path, text in texts_of(file).items()}
    return options


# The table and the plot for some rows. Matplotlib is imported only when one is drawn.


def _is_papers_experiment(study: FullStudy) -> bool:
    """Say whether a study compares the paper's two strategies as the paper does, at several k."""
    paper = FullStudy.of(PAPERS_EXPERIMENT)
    fixed = (name for name in _TAKEN if name not in _FREE_IN_THE_PAPER)
    is_alike = all(getattr(study, name) == getattr(paper, name) for name in fixed)
    return is_alike and len(study.k) > 1 and isinstance(study.trials, int)


def _draw_rows(rows: list[Row], study: FullStudy, notify: Notify) -> "Figure":
    from dgntui.results.plots import plot_papers_experiment, plot_rows

    if _is_papers_experiment(study):
        return plot_papers_experiment(rows)
    return plot_rows(rows, study, notify)


def _draw_cases(rows: list[Row], title: str) -> "Figure":
    from dgntui.results.plots import plot_cases

    return plot_cases(rows, title)
