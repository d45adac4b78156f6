"""``dgntui.batch``: the command of that name, as a function."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from dgntui.batches.options import batch_of, study_for_batch
from dgntui.batches.output import Outputs
from dgntui.batches.work import Workers, run_for_caller, work_of_batch, work_of_cases
from dgntui.console.output_formats import FORMATS, TEX, format_for
from dgntui.engine.claims import Check
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.options import Counts, Names, as_warnings, read_jobs
from dgntui.inputs.python_values import truth
from dgntui.network.specs import Topologies
from dgntui.network.topology import NodeLike
from dgntui.strategies.catalog import StrategyChoice
from dgntui.studies.study import Study


def batch(
    k: Counts | None = None,
    failures: Counts | None = None,
    *,
    link_failures: Counts | None = None,
    late_failures: Counts | None = None,
    mode: Names | None = None,
    strategy: StrategyChoice | Iterable[StrategyChoice] | None = None,
    selector: Names | None = None,
    trials: int | str | None = None,
    seed: int | None = None,
    always_relocate: bool = False,
    by_mode: bool = False,
    timing: bool = False,
    per_trial: bool = False,
    cases: str | os.PathLike[str] | None = None,
    limit: int | None = None,
    engine: str | None = None,
    transient_failures: Counts | None = None,
    timed_links: bool = False,
    horizon: int | None = None,
    params: Mapping[str, Any] | None = None,
    loss: float | Iterable[float] | None = None,
    claims: Iterable[Check] | None = None,
    topology: Topologies | None = None,
    trust: Names | None = None,
    jobs: int = 1,
    scheduler: Any = None,
    study: Study | str | os.PathLike[str] | None = None,
    measure: Names | None = None,
    source: NodeLike | None = None,
    within: str | int | None = None,
    eventually: bool = False,
    claim: Names | None = None,
    title: str | None = None,
    plot: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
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
        rows, each_trial = run_for_caller(work, outputs, notify)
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
