"""``dgntui verify``: a strategy against every scenario of some sizes."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TextIO

import typer

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import (
    CHECK_FAILED,
    FORMATS,
    TEX,
    check_distinct,
    chosen_format,
    notify,
    output,
    write_result,
)
from dgntui.console.progress import interruptible, progress_bar
from dgntui.console.scenario_options import strategies_in, with_code_read
from dgntui.debugger.bookmark import replay_command
from dgntui.figures.pictures import check_picture, save_picture
from dgntui.files.access import replacing
from dgntui.inputs.errors import InputError, WorkersLostError, blame
from dgntui.inputs.options import option_for, read_jobs
from dgntui.simulation.settings import OUTPUT, QUESTION, SIZES, VERIFY
from dgntui.strategies.catalog import parse_strategy
from dgntui.strategies.program_file import ProgramFile

if TYPE_CHECKING:
    from dgntui.verification.by_size import SearchBySize
    from dgntui.verification.search import Search, Verification

Text = str | None


_FORMATS = f"{options.one_of(FORMATS, 'table')} With --by-size, also {TEX}."
_PANELS = {QUESTION: "The claim", SIZES: "Lists: numbers like 1,2 or 0..6", OUTPUT: "Output"}


@options.with_study_options(VERIFY, lambda setting: _PANELS.get(setting.panel))
def verify(
    context: typer.Context,
    jobs: Annotated[Text, option("--jobs", "N", "Processes; -1 is one per core.")] = None,
    time_limit: Annotated[
        Text, option("--time-limit", "SECONDS", "For each of several programs. Default: 60.")
    ] = None,
    scheduler: Annotated[
        Text, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    save: Annotated[
        Path | None, option("--save", "FILE", "Write a counterexample as a scenario.", "Output")
    ] = None,
    plot: Annotated[
        Path | None, option("--plot", "FILE", "With --by-size, draw: .svg, .png or .pdf.", "Output")
    ] = None,
    form: Annotated[Text, option("--format", "NAME", _FORMATS, "Output")] = None,
    out: options.Out = None,
) -> None:
    """Check a strategy against every set of faults of some sizes.

    Example: dgntui verify --strategy reroot --k 1..4 --failures 0..3
    """
    from dgntui.verification.marking.submissions import names_several

    form, typed = chosen_format(form, out, TEX), options.given_in(context)
    strategy = typed.get("strategy")
    if strategy is not None and "by_size" not in typed and names_several(strategy, notify):
        from dgntui.verification.marking.command import mark_programs

        _refuse_without_by_size(form, plot)
        mark_programs(strategy, typed, form, out)
    elif time_limit is not None:
        raise InputError("--time-limit is for several programs; give --strategy a folder or a list")
    else:
        _verify(typed, form, {"--out": out, "--save": save, "--plot": plot})


def _refuse_without_by_size(form: str, plot: Path | None) -> None:
    if plot or form == TEX:
        what = "--plot draws" if plot else "a table for LaTeX has"
        raise InputError(f"{what} a row for each size; add --by-size")


def _verify(typed: dict[str, Any], form: str, files: dict[str, Path | None]) -> None:
    """Search, write the answer to the `files` by their options, and exit 1 unless it holds."""
    from dgntui.files.scenarios import write_scenario
    from dgntui.verification.function import search_for, study_to_verify

    given, save = with_code_read(typed), files["--save"]
    workers = read_jobs(given, option_for)
    if (text := typed.get("strategy")) is not None:
        given["strategy"] = strategies_in([text]) if "by_size" in typed else parse_strategy(text)
    study = study_to_verify(given, option_for, notify)
    if not study.by_size:
        _refuse_without_by_size(form, files["--plot"])
    read = [("--study", typed["study"])] if "study" in typed else []
    read += [("--strategy", f.path) for f in study.strategy if isinstance(f, ProgramFile)]
    read += [("--claims", name) for name in typed.get("claims", ())]
    check_distinct(files)
    for name, path in read:
        check_distinct({name: Path(path)} | files)
    with output(files["--out"]) as file, _plot_in(files["--plot"]) as plot:
        search = search_for(study, notify)
        _run(search, workers, typed.get("scheduler"))
        answer = search.answer()
        found = answer.counterexample
        command = replay_command(found.bookmark) if found else None
        document = [_document(answer, command, form)]
        show = partial(_show, file, form, search, answer)
        write_result(file, form, show, document, answer.rows or None)
        plot(search)
    for notice in answer.notices if form != "table" else ():
        notify(notice)
    if found:
        if form != "table":
            notify(f"{found}; to see it: {command}")
            for line in (found.error or "").splitlines():
                notify(line)
        if save:
            write_scenario(save, found.bookmark)
    elif save:
        notify(f"there is no counterexample, so {save} was not written")
    if not answer.holds:
        raise typer.Exit(CHECK_FAILED)


@contextmanager
def _plot_in(path: Path | None) -> Iterator[Callable[[Any], None]]:
    """Open the file of ``--plot`` before the work, and give a function that draws in it."""
    if path is None:
        yield lambda _: None
        return
    with blame("--plot"):
        check_picture(path, "a plot")
    from dgntui.results.plots import plot_rows

    with replacing(path) as file:

        def draw(search: "SearchBySize") -> None:
            figure = partial(plot_rows, search.rows(), search.study, notify)
            save_picture(file, path.suffix.lower(), figure, notify)

        yield draw


def _show(file: TextIO, form: str, search: "Search | SearchBySize", answer: "Verification") -> None:
    """Write the answer for people: in the terminal's form, or as a table for LaTeX."""
    from dgntui.verification.report import show_by_size, show_verification
    from dgntui.verification.search import Search

    if isinstance(search, Search):
        show_verification(file, search, answer)
    elif form == TEX:
        from dgntui.console.tex import TexPage
        from dgntui.results.tables import show_rows

        show_rows(TexPage(file, notify), search.rows(), search.study)
    else:
        show_by_size(file, search.rows(), search.study, answer)


def _document(answer: "Verification", command: str | None, form: str) -> dict[str, Any]:
    """Return the answer's fields for JSON, or for a row, which has two cells for each measure."""
    document = answer.document() | {
        "command": command,
        "verdict": answer.verdict,
        "horizon": answer.horizon,
        "topology": answer.topology,
        "trusted": list(answer.trusted),
    }
    if form != "json":
        for name, worst in answer.worst.items():
            document |= {f"{name}_worst": worst["value"], f"{name}_command": worst["command"]}
        return document
    if answer.worst:
        document["worst"] = answer.worst
    if answer.rows:
        document["rows"] = iter(answer.rows)
    return document | {"study": answer.study, "study_command": answer.study_command}


def _run(search: "Search | SearchBySize", jobs: int, scheduler: str | None) -> None:
    """Search to the end. If that is cut short there is no answer, so say how far it got."""
    from dgntui.verification.report import progress_so_far

    with interruptible() as guard:
        steps, done = guard.results(search.steps(jobs, scheduler), search.work, bar=False), 0
        try:
            with progress_bar("scenarios") as update, closing(steps):
                for work in steps:
                    update(done := done + work, search.work)
        except WorkersLostError:
            notify(f"stopped {progress_so_far(search.current)}")
            raise
        guard.end(f"interrupted {progress_so_far(search.current)}")
