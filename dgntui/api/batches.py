"""``dgntui.batch`` and ``dgntui.census``: the commands of those names, as functions."""

import os
from collections.abc import Iterable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

from dgntui.api.arguments import (
    Counts,
    Names,
    count_of,
    counts_of,
    is_all,
    items_of,
    names_of,
    warn,
)
from dgntui.experiments.batch import ALL, ENGINES, Batch, strategy_fields
from dgntui.experiments.census import take_census
from dgntui.experiments.parallel import ordered_map
from dgntui.experiments.placement import MODES
from dgntui.experiments.rows import Row, summarise
from dgntui.experiments.trials import batch_notices, repeatability_notices, run_case, run_task
from dgntui.files.case_scenarios import case_scenarios
from dgntui.files.cases import read_cases
from dgntui.files.results import FORMAT, run_row, trial_rows
from dgntui.network.errors import InputError, blame, quoted
from dgntui.network.limits import MAX_FAULTS, MAX_JOBS, MAX_K, MAX_PACKET_LIMIT, MAX_TRIALS
from dgntui.network.python_values import truth
from dgntui.network.selection import SELECTORS
from dgntui.network.spelling import parse_choice
from dgntui.strategies.catalog import StrategyChoice, checked_strategy

_FOR_RANDOM_TRIALS = (
    *("k", "failures", "link_failures", "late_failures", "mode", "trials", "seed"),
    *("by_mode", "timing", "per_trial"),
)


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
    jobs: int = 1,
    scheduler: str | None = None,
) -> list[dict[str, Any]]:
    """Run many broadcasts, and return the rows of ``dgntui batch``, ready for `pandas.DataFrame`.

    Each argument is the command's option of that name, with the same default. Where the option
    takes a list, give one value or any collection, such as a range or an array. What the command
    says in a notice is a warning here.

    Args:
        strategy: Our names, ``"all"``, or subclasses of `Router`.
        per_trial: Return a row for each trial and strategy, in place of the summed rows.

    Raises:
        InputError: If a value cannot be used.
        ProgramError: If a router program is wrong.
    """
    given = {name: value for name, value in locals().items() if value is not None}
    fields = _fields(given)
    with blame("jobs"):
        if (jobs := count_of(jobs, -1, MAX_JOBS)) == 0 or (jobs != 1 and scheduler is not None):
            raise InputError("give 1 or more, or -1 for one per core, and not with a scheduler")
    spread = partial(ordered_map, jobs=jobs, scheduler=scheduler, notify=warn)
    if cases is not None:
        if clash := [name for name in _FOR_RANDOM_TRIALS if name in fields]:
            raise InputError(f"{clash[0]} is for random trials, which cases replaces; drop one")
        if not isinstance(cases, str | os.PathLike):
            raise InputError(f"cases is the name of a file, not {quoted(cases)}")
        table = case_scenarios(read_cases(Path(cases), warn), fields, warn)
        names, scenarios = zip(*table, strict=True)
        warn(*repeatability_notices(scenarios))
        runs = spread(partial(run_case, engine=fields["engine"]), scenarios)
        return [
            {"name": name} | run_row(run) | {"faults": list(run.faults)}
            for name, run in zip(names, runs, strict=True)
        ]
    each_trial = fields.pop("per_trial", False)
    asked = Batch(**fields)
    warn(*batch_notices(asked))
    with closing(spread(run_task, asked.tasks())) as results:
        if each_trial:
            return [row for result in results for row in trial_rows(result, timing=asked.timing)]
        return list(summarise(results))


def census(k: int = 5, failures: int = 2) -> dict[str, Any]:
    """Count exactly the sets of so many faulty routers that can be re-rooted.

    Returns:
        The fields of ``dgntui census``. A `counterexample` will do as a Scenario's faults.

    Raises:
        InputError: If k is too large for so many faults.
    """
    with blame("failures"):
        failures = count_of(failures, 0, MAX_FAULTS)
    with blame("k"):
        k = count_of(k, 1, MAX_K)
    return {"format": FORMAT} | vars(take_census(k, failures))


def _fields(given: Row) -> Row:
    """The fields of a Batch, out of the arguments that were given."""
    fault_lists = ("failures", "link_failures", "late_failures")
    readers: Row = {
        "k": partial(counts_of, least=1, most=MAX_K),
        **dict.fromkeys(fault_lists, partial(counts_of, least=0, most=MAX_FAULTS)),
        "mode": partial(names_of, choices=MODES, noun="mode"),
        "selector": partial(names_of, choices=SELECTORS, noun="selector"),
        "trials": partial(count_of, least=1, most=MAX_TRIALS),
        "seed": partial(count_of, least=-(2**63), most=2**64),
        "limit": partial(count_of, least=1, most=MAX_PACKET_LIMIT),
        "engine": partial(parse_choice, choices=ENGINES, noun="engine"),
    }
    fields: Row = {"engine": Batch.engine}
    for name in filter(given.__contains__, readers):
        with blame(name):
            fields[name] = readers[name](given[name])
    for name in ("always_relocate", "by_mode", "timing", "per_trial"):
        if truth(given.get(name), name):
            fields[name] = True
    if "strategy" in given:
        with blame("strategy"):
            choices = [
                ALL if is_all(c) else checked_strategy(c) for c in items_of(given["strategy"])
            ]
            fields |= strategy_fields(choices)
    return fields
