"""Defines the command ``dgntui batch`` and its options."""

from pathlib import Path
from typing import Annotated, Any

import typer

from dgntui.console import options
from dgntui.console.options import one_of, option
from dgntui.console.output import FORMATS, TEX, chosen_format, notify
from dgntui.console.scenario_options import strategies_in, with_code_read
from dgntui.inputs.errors import InputError
from dgntui.inputs.options import option_for, read_jobs
from dgntui.simulation.settings import BATCH, OUTPUT, WORKSHEET, Setting

_LISTS = "Lists: numbers like 1,2 or 0..6; names, or all"
_FORMATS = (*FORMATS, TEX)


def _panel_of(setting: Setting) -> str | None:
    """Return the heading under which ``--help`` shows a setting."""
    if setting.read_list:
        return _LISTS
    return "Output" if setting.panel in (OUTPUT, WORKSHEET) else None


def _output(name: str, value: str | None, about: str) -> Any:
    """Declare an option in the help's Output panel."""
    return option(name, value, about, "Output")


@options.with_study_options(BATCH, _panel_of)
def batch(
    context: typer.Context,
    cases: Annotated[
        Path | None, option("--cases", "FILE", "Run your own table of cases; - is standard input.")
    ] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The cases' code page, if the guess is wrong.")
    ] = None,
    jobs: Annotated[str | None, option("--jobs", "N", "Processes; -1 is one per core.")] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    plot: Annotated[Path | None, _output("--plot", "FILE", "Draw: .svg, .png or .pdf.")] = None,
    per_trial: Annotated[
        Path | None,
        _output("--per-trial", "FILE", "Write each trial, for --cases: .csv, .tsv or .xlsx."),
    ] = None,
    resume: Annotated[
        bool, _output("--resume", None, "Finish this batch, which was stopped or killed.")
    ] = False,
    form: Annotated[str | None, _output("--format", "NAME", one_of(_FORMATS, "table"))] = None,
    out: Annotated[
        Path | None, _output("--out", "FILE", "Write here. Its extension sets the format.")
    ] = None,
) -> None:
    """Run many broadcasts. Without options, these are the paper's 10,000 trials.

    Example: dgntui batch --k 10 --failures 1..4 --strategy all --trials 50
    """
    from dgntui.batches.options import batch_of, study_for_batch
    from dgntui.batches.output import Outputs
    from dgntui.batches.work import Workers, run_as_command, work_of_batch, work_of_cases

    given = with_code_read(options.given_in(context))
    given["per_trial"] = bool(per_trial)
    outputs = Outputs(chosen_format(form, out, TEX), out, plot, per_trial, resume)
    workers = Workers(read_jobs(given, option_for), scheduler)
    given["strategy"] = strategies_in(given["strategy"]) if "strategy" in given else None
    study = given.get("study")
    asked = study_for_batch(given, option_for, notify)
    outputs.check(asked, {"cases": cases, "study": Path(study) if study else None})
    if cases is None:
        if encoding is not None:
            raise InputError("--encoding is for the file of --cases, and there is none")
        work = work_of_batch(
            batch_of(asked, notify), workers, notify, plots=bool(plot), per_trial=bool(per_trial)
        )
    else:
        work = work_of_cases(cases, encoding, asked, workers, notify)
    run_as_command(work, outputs)
