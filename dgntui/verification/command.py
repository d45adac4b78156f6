"""``dgntui verify``: a strategy against every scenario of some sizes."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from dgntui.console import options
from dgntui.console.options import option
from dgntui.console.output import (
    CHECK_FAILED,
    check_distinct,
    chosen_format,
    notify,
    output,
    write_result,
)
from dgntui.console.progress import interruptible, progress_bar
from dgntui.console.scenario_options import with_code_read
from dgntui.debugger.bookmark import replay_command
from dgntui.inputs.errors import InputError, WorkersLostError
from dgntui.inputs.options import option_for, read_jobs
from dgntui.simulation.settings import OUTPUT, QUESTION, SIZES, VERIFY
from dgntui.strategies.catalog import parse_strategy
from dgntui.strategies.program_file import ProgramFile

if TYPE_CHECKING:
    from dgntui.verification.search import Search, Verification

Text = str | None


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
    form: options.Format = None,
    out: options.Out = None,
) -> None:
    """Check a strategy against every set of faults of some sizes.

    Example: dgntui verify --strategy reroot --k 1..4 --failures 0..3
    """
    from dgntui.verification.marking.submissions import names_several

    form, typed = chosen_format(form, out), options.given_in(context)
    strategy = typed.get("strategy")
    if strategy is not None and names_several(strategy, notify):
        from dgntui.verification.marking.command import mark_programs

        mark_programs(strategy, typed, form, out)
    elif time_limit is not None:
        raise InputError("--time-limit is for several programs; give --strategy a folder or a list")
    else:
        _verify_one(typed, form, out, save)


def _verify_one(typed: dict[str, Any], form: str, out: Path | None, save: Path | None) -> None:
    """Verify one strategy, write the answer, and end with status 1 unless it holds."""
    from dgntui.files.scenarios import write_scenario
    from dgntui.verification.function import study_to_verify
    from dgntui.verification.parts import parts_of
    from dgntui.verification.report import show_verification
    from dgntui.verification.search import Search

    given, strategy = with_code_read(typed), typed.get("strategy")
    workers = read_jobs(given, option_for)
    given["strategy"] = None if strategy is None else parse_strategy(strategy)
    study = study_to_verify(given, option_for, notify)
    if "study" in typed:
        check_distinct({"--study": Path(typed["study"]), "--save": save, "--out": out})
    (choice,) = study.strategy
    program = choice.path if isinstance(choice, ProgramFile) else None
    check_distinct({"--strategy": Path(program) if program else None, "--save": save, "--out": out})
    for name in typed.get("claims", ()):
        check_distinct({"--claims": Path(name), "--save": save, "--out": out})
    with output(out) as file:
        search = Search(study, parts_of(study, notify), notify)
        _run(search, workers, typed.get("scheduler"))
        answer = search.answer()
        found = answer.counterexample
        command = replay_command(found.bookmark) if found else None
        document = [_document(answer, command, form)]
        write_result(file, form, lambda: show_verification(file, search, answer), document)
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
    return document | {"study": answer.study, "study_command": answer.study_command}


def _run(search: "Search", jobs: int, scheduler: str | None) -> None:
    """Search to the end. If that is cut short there is no answer, so say how far it got."""
    from dgntui.verification.report import progress_so_far

    with interruptible() as guard:
        steps, done = guard.results(search.steps(jobs, scheduler), search.work, bar=False), 0
        try:
            with progress_bar("scenarios") as update, closing(steps):
                for work in steps:
                    update(done := done + work, search.work)
        except WorkersLostError:
            notify(f"stopped {progress_so_far(search)}")
            raise
        guard.end(f"interrupted {progress_so_far(search)}")
