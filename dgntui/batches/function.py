"""``dgntui.batch``: the command of that name, as a function."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from dgntui.batches.case_scenarios import case_scenarios
from dgntui.batches.cases import read_cases
from dgntui.batches.options import batch_of, note_cases, study_for_batch
from dgntui.batches.rows import summarise, trial_rows
from dgntui.batches.trials import run_case, run_task
from dgntui.engine.claims import Check
from dgntui.files.results import run_row
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.options import (
    Counts,
    Names,
    as_warnings,
    read_jobs,
)
from dgntui.inputs.python_values import truth
from dgntui.strategies.catalog import StrategyChoice
from dgntui.workers.parallel import ordered_map


def batch(
    k: Counts | None = None,
    failures: Counts | None = None,
    *,
    link_failures: Counts | None = None,
    late_failures: Counts | None = None,
    mode: Names | None = None,
    strategy: StrategyChoice | Iterable[StrategyChoice] | None = None,
    selector: Names | None = None,
    trials: int | None = None,
    seed: int | None = None,
    always_relocate: bool = False,
    by_mode: bool = False,
    timing: bool = False,
    per_trial: bool = False,
    cases: str | os.PathLike[str] | None = None,
    limit: int | None = None,
    engine: str = "auto",
    transient_failures: Counts | None = None,
    timed_links: bool = False,
    horizon: int | None = None,
    params: Mapping[str, Any] | None = None,
    loss: float | Iterable[float] | None = None,
    claims: Iterable[Check] | None = None,
    topology: Names | None = None,
    trust: Names | None = None,
    jobs: int = 1,
    scheduler: Any = None,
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

    Raises:
        InputError: If a value cannot be used.
        ProgramError: If a router program is wrong.
    """
    given = dict(locals())
    given["per_trial"] = truth(per_trial, "per_trial")
    with as_warnings() as notify:
        study, jobs = study_for_batch(given, str, notify), read_jobs(given, str)
        spread = partial(ordered_map, jobs=jobs, scheduler=scheduler, notify=notify)
        if cases is not None:
            if not isinstance(cases, str | os.PathLike):
                raise InputError(f"cases is the name of a file, not {quoted(cases)}")
            table = case_scenarios(read_cases(Path(cases), notify), study, notify)
            names, scenarios = zip(*table, strict=True)
            note_cases(study, scenarios, notify)
            runs = spread(partial(run_case, engine=study.engine), scenarios)
            return [
                {"name": name} | run_row(run) | {"faults": list(run.faults)}
                for name, run in zip(names, runs, strict=True)
            ]
        asked = batch_of(study, notify)
        with closing(spread(run_task, asked.tasks())) as results:
            if per_trial:
                return [row for each in results for row in trial_rows(each, timing=study.timing)]
            return list(summarise(results))
