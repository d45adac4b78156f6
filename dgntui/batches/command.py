"""Defines the command ``dgntui batch`` and its options."""

import os
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from dgntui.console import options
from dgntui.console.options import one_of, option
from dgntui.console.output import FORMATS, TEX, chosen_format, notify
from dgntui.console.scenario_options import with_code_read
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.options import ALL, option_for, read_jobs
from dgntui.inputs.spelling import plain
from dgntui.network.modes import MODES
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import EXAMPLES
from dgntui.strategies.catalog import DEFAULT, PLAIN, STRATEGIES, StrategyChoice, parse_strategy
from dgntui.strategies.program_file import names_a_program

_STRATEGIES = f"{one_of(STRATEGIES)} Or mine.py. Default: {PLAIN},{DEFAULT}."

_LISTS = "Lists: numbers like 1,2 or 0..6; names, or all"
_TOPOLOGIES = f"Other networks, like {', '.join(EXAMPLES.values())}, or graph files."
_LOSSES = "Chances that a packet is lost, like 0,0.1,0.2."
_TRIALS = "Trials per mode, or all: every set of faults once. Default: 250."
_ENGINES = "auto (default) may count in closed form; hops plays every packet."
_FORMATS = (*FORMATS, TEX)

Items = list[str] | None


def _listed(name: str, about: str) -> Any:
    """Declare an option that takes a list, in the help's panel of lists."""
    return option(name, "LIST", about, _LISTS)


def _output(name: str, value: str | None, about: str) -> Any:
    """Declare an option in the help's Output panel."""
    return option(name, value, about, "Output")


def batch(
    context: typer.Context,
    study: Annotated[str | None, option("--study", "FILE", options.STUDY)] = None,
    k: Annotated[Items, _listed("--k", "Default: 10,25,50,100,200.")] = None,
    topology: Annotated[Items, _listed("--topology", _TOPOLOGIES)] = None,
    failures: Annotated[Items, _listed("--failures", "Faulty routers. Default: 1,2.")] = None,
    link_failures: Annotated[Items, _listed("--link-failures", "Failed links.")] = None,
    late_failures: Annotated[
        Items, _listed("--late-failures", "Routers that fail at a random step from 1 to k.")
    ] = None,
    transient_failures: Annotated[
        Items, _listed("--transient-failures", "Routers that fail between two such steps.")
    ] = None,
    params: Annotated[Items, option("--param", "NAME=LIST", options.SWEEP, _LISTS)] = None,
    loss: Annotated[Items, _listed("--loss", _LOSSES)] = None,
    mode: Annotated[Items, _listed("--mode", f"{one_of(MODES)} Default: all.")] = None,
    strategy: Annotated[Items, _listed("--strategy", _STRATEGIES)] = None,
    selector: Annotated[Items, _listed("--selector", one_of(SELECTORS, "paper"))] = None,
    measure: Annotated[Items, option("--measure", "NAMES", options.MEASURE)] = None,
    trials: Annotated[str | None, option("--trials", "N", _TRIALS)] = None,
    source: Annotated[str | None, option("--source", "NODE", "Default: 0,0.")] = None,
    seed: options.Seed = None,
    always_relocate: Annotated[
        bool, option("--always-relocate", None, "Choose a new source even if S would do.")
    ] = False,
    timed_links: Annotated[
        bool, option("--timed-links", None, "Late and transient faults strike links too.")
    ] = False,
    horizon: Annotated[
        str | None, option("--horizon", "STEP", "Timed faults begin and end by this step, not k.")
    ] = None,
    claims: Annotated[Items, option("--claims", "FILE", options.CLAIMS)] = None,
    claim: Annotated[Items, option("--claim", "NAMES", options.CLAIM)] = None,
    within: Annotated[str | None, option("--within", "STEP", options.WITHIN)] = None,
    eventually: Annotated[bool, option("--eventually", None, options.EVENTUALLY)] = False,
    trust: Annotated[Items, option("--trust", "MODULES", options.TRUST)] = None,
    cases: Annotated[
        Path | None, option("--cases", "FILE", "Run your own table of cases; - is standard input.")
    ] = None,
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The cases' code page, if the guess is wrong.")
    ] = None,
    limit: Annotated[
        str | None, option("--limit", "N", "The most packets and timers that a program may use.")
    ] = None,
    engine: Annotated[str | None, option("--engine", "NAME", _ENGINES)] = None,
    jobs: Annotated[str | None, option("--jobs", "N", "Processes; -1 is one per core.")] = None,
    scheduler: Annotated[
        str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    ] = None,
    title: Annotated[str | None, _output("--title", "TEXT", "For the table and the plot.")] = None,
    by_mode: Annotated[bool, _output("--by-mode", None, "A row for each mode.")] = False,
    timing: Annotated[bool, _output("--timing", None, "Time the choice of NS.")] = False,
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

    given = with_code_read(options.given_in(context)) | {"per_trial": bool(per_trial)}
    outputs = Outputs(chosen_format(form, out, TEX), out, plot, per_trial, resume)
    workers = Workers(read_jobs(given, option_for), scheduler)
    given["strategy"] = _strategies(strategy) if strategy else None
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


def _strategies(texts: list[str]) -> list[StrategyChoice]:
    """Read a list of our names, ``all`` and programs. A program's own name may have a comma."""
    items: list[str] = []
    for text in texts:
        is_one_file = names_a_program(text) and os.path.isfile(re.sub(r":\w+$", "", text))  # noqa: PTH113
        items += [text] if is_one_file else re.split("[,，]", text)
        if not all(map(plain, items)):
            raise InputError(f"--strategy: {quoted(text)} has an empty item; write a list like a,b")
    return [ALL if plain(item).lower() == ALL else parse_strategy(item) for item in items]
