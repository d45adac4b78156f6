"""Running a batch or a table of cases, from its start or from where it stopped."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from dgntui.batches.batch import Batch
from dgntui.batches.code_texts import texts_of
from dgntui.batches.journal import Entry, Journal
from dgntui.batches.options import note_cases
from dgntui.batches.output import BatchWriter, Outputs, journal_for, without_hidden
from dgntui.batches.presenting import draw_cases, draw_rows, is_papers_experiment, show_rows
from dgntui.batches.report import show_cases
from dgntui.batches.rows import Summariser, trial_rows
from dgntui.batches.trials import run_case, run_task
from dgntui.console.page import Page
from dgntui.console.progress import InterruptGuard, interruptible
from dgntui.console.tex import TexPage
from dgntui.files.results import Row, run_row
from dgntui.inputs.errors import Notify, WorkersLostError
from dgntui.inputs.options import option_for
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology
from dgntui.strategies.catalog import name_of
from dgntui.strategies.program_file import ProgramFile
from dgntui.studies.full_study import FullStudy
from dgntui.studies.options import FAULT_LISTS
from dgntui.studies.record import study_document, study_record
from dgntui.workers.parallel import ordered_map

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_OF_RANDOM_TRIALS = (
    *("k", *FAULT_LISTS, "mode", "strategy", "selector", "trials", "seed", "always_relocate"),
    *("by_mode", "timing", "engine", "timed_links", "horizon", "loss", "params", "claims"),
    "topology",
)
_COMPARED_IF_GIVEN = ("source", "measure", "within", "claim", "eventually")
_NOT_COMPARED = ("limit", "optional", "params", "claims", "trust", "title")
_NOT_IN_A_CASE = ("within", "claim", "eventually")
"""No column sets these, and a journal whose digest lacks them must still resume."""
_NOTHING_DONE = Entry(0, [], [], None)


class Workers(NamedTuple):
    jobs: int
    scheduler: Any
    """A Dask cluster, or None."""


class Work(NamedTuple):
    """A batch or a table of cases that is ready to run, for the command or for the function."""

    options: Callable[[], Row]
    """Gives all that decides the rows. A name that is no option completes "begun with ..."."""
    entries: Callable[[Entry, InterruptGuard, bool], Generator[Entry, None, None]]
    """Does the work that follows an entry, with a progress bar or without."""
    show: Callable[[Page | TexPage, list[Row]], None]
    draw: Callable[[list[Row]], "Figure"]
    about: Callable[[], Row]
    """Gives the fields that the JSON has before its rows."""
    hidden: str = ""


def work_of_batch(
    batch: Batch, workers: Workers, notify: Notify, *, plots: bool, per_trial: bool
) -> Work:
    """Prepare a batch's trials, with what its plot or its rows for each trial will need."""
    # The paper's figure has a panel of selection times, though the rows have none unless asked.
    is_timed = plots and is_papers_experiment(batch.study)
    measured = Batch(replace(batch.study, timing=True)) if is_timed else batch

    def entries(last: Entry, guard: InterruptGuard, bar: bool) -> Generator[Entry, None, None]:
        tasks, summariser = measured.tasks(), Summariser(last.sums)
        done = sum(len(task.trials) for task in islice(tasks, last.pieces))
        work = ordered_map(run_task, tasks, *workers, notify=notify)
        total = batch.total_trials
        results = guard.results(work, total, lambda r: len(r.task.trials), bar=bar, done=done)
        with closing(results):
            for pieces, result in enumerate(results, last.pieces + 1):
                trials = list(trial_rows(result, timing=batch.study.timing)) if per_trial else []
                yield Entry(pieces, summariser.add(result), trials, summariser.sums())

    def options() -> Row:
        fields = {name: getattr(batch.study, name) for name in _OF_RANDOM_TRIALS}
        document = study_document(batch.study)
        fields |= {name: document[name] for name in _COMPARED_IF_GIVEN if name in batch.study.given}
        outputs = {"--per-trial": per_trial, "--plot": measured != batch}
        return _options(fields) | outputs | _graphs_in(batch.study.networks)

    def about() -> Row:
        return {"seed": batch.study.seed} | study_record("batch", batch.study)

    hidden = "" if batch.study.timing else "selection_ms"
    draw = partial(draw_rows, study=batch.study, notify=notify)
    return Work(options, entries, partial(show_rows, batch=batch), draw, about, hidden)


def work_of_cases(
    path: Path, encoding: str | None, study: FullStudy, workers: Workers, notify: Notify
) -> Work:
    """Prepare a table of cases, with the options that the study gives in place of its columns."""
    from hashlib import sha256

    from dgntui.batches.case_scenarios import case_scenarios
    from dgntui.batches.cases import read_cases

    cases = read_cases(path, notify, encoding)
    names, scenarios = zip(*case_scenarios(cases, study, notify), strict=True)
    note_cases(study, scenarios, notify)

    def entries(last: Entry, guard: InterruptGuard, bar: bool) -> Generator[Entry, None, None]:
        run = partial(run_case, engine=study.engine)
        work = ordered_map(run, scenarios[last.pieces :], *workers, notify=notify)
        with closing(guard.results(work, len(names), bar=bar, done=last.pieces)) as runs:
            for index, summary in enumerate(runs, last.pieces):
                yield Entry(index + 1, [{"name": names[index]} | run_row(summary)], [], None)

    def options() -> Row:
        digest = sha256()
        for name, scenario in zip(names, scenarios, strict=True):
            case = {n: v for n, v in vars(scenario).items() if n not in _NOT_IN_A_CASE}
            digest.update(ascii([name, case | {"limit": None}]).encode())
        return (
            {"--cases": True}
            | _options({"engine": study.engine} | study.given_fields())
            | {"other cases": digest.hexdigest()}
            | _graphs_in(scenario.network for scenario in scenarios)
        )

    about = partial(dict.fromkeys, ["seed", "study", "study_command"])
    show, draw = partial(show_cases, title=study.title), partial(draw_cases, title=study.title)
    return Work(options, entries, show, draw, about)


def _graphs_in(networks: Iterable[Topology]) -> Row:
    """Give the checksum of each graph file, so that a batch is not resumed on a changed one."""
    graphs = (each for each in networks if isinstance(each, ListedGraph))
    return {f"another graph in {each}": each.digest for each in graphs}


def run_for_caller(work: Work, outputs: Outputs, notify: Notify) -> tuple[list[Row], list[Row]]:
    """Do the work, write any outputs, and return the rows and the rows of the trials.

    It keeps no journal and catches no signal, since the process is the caller's.
    """
    rows: list[Row] = []
    trials: list[Row] = []

    def kept(entries: Iterator[Entry]) -> Iterator[Entry]:
        for entry in entries:
            rows.extend(without_hidden(row, work.hidden) for row in entry.rows)
            trials.extend(entry.trials)
            yield entry

    guard = InterruptGuard()
    with ExitStack() as stack:
        writer = BatchWriter(stack, guard, outputs, notify)
        entries = stack.enter_context(closing(work.entries(_NOTHING_DONE, guard, False)))
        if outputs.out or outputs.plot:
            writer.write(kept(entries), work.show, work.draw, work.about(), work.hidden)
        else:
            deque(kept(entries), maxlen=0)
    return rows, trials


def run_as_command(work: Work, outputs: Outputs) -> None:
    """Do the work and write its outputs, with a progress bar, a journal and a clean stop."""
    with (
        interruptible() as guard,
        journal_for(outputs, work.options(), guard) as journal,
        ExitStack() as stack,
    ):
        writer = BatchWriter(stack, guard, outputs)
        entries = _entries(work, journal, guard, bar=not writer.streams_to_terminal)
        stack.callback(entries.close)  # if an output fails, stop the workers before saying so
        writer.write(entries, work.show, work.draw, work.about(), work.hidden)


def _entries(
    work: Work, journal: Journal | None, guard: InterruptGuard, *, bar: bool
) -> Generator[Entry, None, None]:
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


def _options(fields: dict[str, Any]) -> Row:
    """List what must be the same for a batch to be resumed. `--limit` changes no finished row."""
    choices = fields.get("strategy", ())
    options = {option_for(f): v for f, v in fields.items() if f not in _NOT_COMPARED}
    options["--param"] = [
        f"{n}={v}" for n, vs in fields.get("params", {}).items() for v in vs
    ] or None
    options["--claims"] = [file.path for file in fields.get("claims", ())] or None
    options["--strategy"] = list(map(name_of, choices)) or None
    programs = [choice for choice in choices if isinstance(choice, ProgramFile)]
    files = [*programs, *fields.get("claims", ())]
    texts = {path: text for file in files for path, text in texts_of(file).items()}
    return options | {f"another text of {path}": text for path, text in texts.items()}
