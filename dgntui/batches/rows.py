"""Turns the results of trials into the rows of a batch."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import chain, compress
from operator import mul
from typing import Any

from dgntui.batches.batch import Batch, Task
from dgntui.batches.closed_form import Measures
from dgntui.batches.trials import Result
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.parameters import as_cell
from dgntui.engine.world import RANDOM_NUMBERS
from dgntui.files.results import (
    COUNT_FIELDS,
    Row,
    cell_value,
    further_settings,
    setting_cells,
)
from dgntui.network.specs import DENSE
from dgntui.results.quantities import Z_95, wilson
from dgntui.results.rows import naming_fields, setting_fields
from dgntui.simulation.measures import TIMES
from dgntui.simulation.settings import SWEPT
from dgntui.studies.full_study import Variant

_DECIMALS = 9

OUR_COLUMNS = (
    *("success", "reach", "relocation", "steps", "delivered_at", "messages", "extra_links"),
    "selection_ms",
)
"""The names under which a row has fields such as NAME_mean, whatever is measured."""


Sums = list[tuple[dict[str, tuple[Any, ...]], list[str]]]
"""The running statistics of unfinished rows, in their order, as JSON can hold them."""


class Summariser:
    """Sums up the results of a batch's tasks, which must come in their order."""

    def __init__(self, sums: Sums | None = None) -> None:
        self._tallies: dict[int, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        self._uses: dict[int, set[str]] = defaultdict(set)
        for index, (tallies, uses) in enumerate(sums or ()):
            self._uses[index].update(uses)
            self._tallies[index].update({name: Tally(*each) for name, each in tallies.items()})

    def sums(self) -> Sums:
        """Return the running statistics of the unfinished rows, for the journal to keep."""
        return [
            ({name: (*vars(t).values(),) for name, t in tallies.items()}, sorted(self._uses[index]))
            for index, tallies in self._tallies.items()
        ]

    def add(self, result: Result) -> list[Row]:
        """Add a task's result to the statistics, and return any rows that it finishes."""
        task, study = result.task, result.task.batch.study
        for index, (outcomes, times, uses, answers, complete) in enumerate(
            result.measured.values()
        ):
            self._uses[index] |= uses
            columns = outcomes._asdict() | {"success": outcomes.success.astype(int)}
            columns["selection_ns"] = times
            for name, column in columns.items():
                if column is not None:
                    self._tallies[index][name].add(column.tolist())
            for name in answers[0] if answers else ():
                values = [value for each in answers if (value := each[name]) is not None]
                self._tallies[index][name].add(values)
            for name in _times_in(task.batch):
                if name in columns:
                    each_time = getattr(outcomes, name).tolist()
                else:
                    each_time = [each[name] for each in answers]
                values = [time for time in compress(each_time, complete) if time is not None]
                self._tallies[index][f"complete_{name}"].add(values)
        is_last_mode = study.by_mode or task.mode == task.batch.modes_of(task.size)[-1]
        if task.trials.stop < task.batch.trials_of(task.size) or not is_last_mode:
            return []
        rows = [
            _row(task, variant, self._tallies[index], sorted(self._uses[index]))
            for index, variant in enumerate(result.measured)
        ]
        self._tallies.clear()
        self._uses.clear()
        return rows


def summarise(results: Iterable[Result]) -> Iterator[Row]:
    """Yield each row once its last trial is in. A row that is left unfinished is dropped."""
    return chain.from_iterable(map(Summariser().add, results))


def _times_in(batch: Batch) -> list[str]:
    """List the times that a batch measures. Only `delay` has to be asked for."""
    return [name for name in TIMES if name in Measures._fields or name in batch.packet_measures]


def _row(task: Task, variant: Variant, tally: dict[str, "Tally"], uses: list[str]) -> Row:
    """Make the row of one variant from the tallies of all its trials."""
    batch, study = task.batch, task.batch.study
    size, success, steps = task.size, tally["success"], tally["steps"]
    low, high = wilson(int(success.total), success.count)
    names = naming_fields(study, size, variant)
    row: Row = {
        **{
            name: names[name]
            for name in ("k", "nodes", "failures", "link_failures", "late_failures")
        },
        "mode": task.mode if study.by_mode else "all",
        "strategy": variant.strategy,
        "selector": variant.selector,
        "trials": success.count,
        "success_rate": success.mean,
        "success_low": low,
        "success_high": high,
        **_estimate("reach", tally["reached"]),
        "reach_std": tally["reached"].population_std if batch.is_exact else tally["reached"].std,
        **_estimate("relocation", tally["relocation_hops"]),
        **_estimate("steps", steps),
        "steps_min": steps.least,
        "steps_max": steps.most,
        "delivered_at_mean": tally["delivered_at"].mean,
        "delivered_at_max": tally["delivered_at"].most,
        "messages_mean": tally["messages"].mean,
        "extra_links_mean": tally["extra_links"].mean,
    }
    modes = [task.mode] if study.by_mode else batch.modes_of(size)
    own: Row = {}
    for name in batch.metrics:
        own |= _estimate(f"metric_{name}", tally[f"metric_{name}"])
    for name in batch.claims:
        holds = tally[f"claim_{name}"]
        own[f"claim_{name}_rate"] = holds.mean if holds.count else None
    own |= {f"metric_{name}_trials": tally[f"metric_{name}"].count for name in batch.metrics}
    for name in study.measure:
        if name in batch.metrics:
            own |= _measure(name, tally[f"metric_{name}"])
        else:
            own |= _rounded({n: v for n, v in _measure(name, tally[name]).items() if n not in row})
    own["network"] = names["network"]
    for name in _times_in(batch):
        hidden = _rounded(_measure(f"_{name}", tally[f"complete_{name}"]))
        own |= {f"{name}_mean_complete": hidden[f"_{name}_mean"]} | hidden
    own["_complete_rate"] = tally["complete_steps"].count / success.count
    by_chance = 0 < dict(variant.swept)["loss"] < 1 or RANDOM_NUMBERS in uses
    if batch.is_exact or (not by_chance and all(size.is_one_set(m, task.source) for m in modes)):
        for part in (row, own):
            part |= {name: None for name in part if name.endswith(("_low", "_high"))}
    if study.timing:
        row |= _estimate("selection_ms", tally["selection_ns"], scale=1e-6)
    own["_lacks_a_mode"] = batch.modes_of(size) != study.mode
    return _rounded(row) | {"uses": uses} | setting_fields(study, size, variant) | own | names


def _rounded(row: Row) -> Row:
    return {name: round(v, _DECIMALS) if isinstance(v, float) else v for name, v in row.items()}


def _measure(name: str, tally: "Tally") -> Row:
    """Return the fields of a measure: its mean, its extremes, and how many trials gave a value."""
    least, most = (tally.least, tally.most) if tally.count else (None, None)
    extremes = {f"{name}_min": least, f"{name}_max": most}
    return _estimate(name, tally) | extremes | {f"{name}_trials": tally.count}


def _estimate(name: str, tally: "Tally", scale: float = 1.0) -> Row:
    """Return the fields for a mean and its confidence interval.

    A mean needs one trial, and an interval two. A field with too few is None.
    """
    mean = tally.mean * scale if tally.count else None
    low = high = None
    if tally.count > 1:
        low, high = (end * scale for end in tally.interval())
    return {f"{name}_mean": mean, f"{name}_low": low, f"{name}_high": high}


def trial_rows(result: Result, *, timing: bool) -> Iterator[Row]:
    """Yield a row for each trial and strategy, which is also a case that replays it."""
    task, network = result.task, result.task.size.network
    size, study = task.size, task.batch.study
    counts = f"f{size.failures}-l{size.link_failures}-t{size.late_failures}"
    if size.transient_failures:
        counts += f"-w{size.transient_failures}"
    own = [
        *(f"{METRIC}_{name}" for name in task.batch.metrics),
        *(f"{CLAIM}_{name}" for name in task.batch.claims),
        *task.batch.packet_measures,
    ]
    source = f"#{task.source}"
    settings = {
        variant: {
            name: as_cell(value) if name.startswith("param") else value
            for name, value in setting_fields(study, size, variant).items()
        }
        for variant in result.measured
    }
    scenario = task.batch.hardest(network, study.strategy[0])
    names = [name for name in further_settings([scenario]) if name not in SWEPT]
    further = setting_cells(scenario, names)
    network_name = f"k{size.name}" if network.kind == DENSE else size.name
    series = f"{network_name}-{counts}-{task.mode}"
    columns = {
        variant: {name: column.tolist() for name, column in outcomes._asdict().items()}
        for variant, (outcomes, *_) in result.measured.items()
    }
    for index, (trial, placement) in enumerate(zip(task.trials, result.placements, strict=True)):
        faults = cell_value(placement.faults(network))
        for variant, (_, times, _, answers, _) in result.measured.items():
            figures = {name: column[index] for name, column in columns[variant].items()}
            row = {
                "name": f"{series}-{trial + 1}",
                "k": network.k,
                "faults": faults,
                "source": source,
                "strategy": variant.strategy,
                "selector": variant.selector,
                "always_relocate": study.always_relocate,
                **{name: getattr(size, name) for name in COUNT_FIELDS},
                "mode": task.mode,
                "trial": trial + 1,
                **figures,
                "success": figures["reached"] == figures["healthy"],
            }
            if timing:
                row["selection_ms"] = None if times is None else times.item(index) / 1e6
            row |= settings[variant] | {"seed": placement.seed}
            row |= {name: answers[index].get(name) if answers else None for name in own}
            yield row | further


# Running statistics, in constant memory. Sums are exact, so their order cannot matter.


@dataclass
class Tally:
    """The count, sum, sum of squares and extremes of some numbers."""

    count: int = 0
    total: int | Fraction = 0
    squares: int | Fraction = 0
    least: float = 0
    most: float = 0

    def add(self, values: list[float]) -> None:
        if not values:
            return
        so_far = [self.least, self.most] if self.count else []
        self.least, self.most = min(values + so_far), max(values + so_far)
        exact: list[Any] = values
        if float in set(map(type, values)):
            exact = list(map(Fraction, values))
        self.count += len(values)
        self.total += sum(exact)
        self.squares += sum(map(mul, exact, exact))

    @property
    def mean(self) -> float:
        return float(self.total / self.count)

    @property
    def std(self) -> float:
        """Return the sample standard deviation, which is 0 for a single value."""
        n = self.count
        return math.sqrt((n * self.squares - self.total**2) / (n * (n - 1))) if n > 1 else 0.0

    @property
    def population_std(self) -> float:
        """Return the standard deviation of values that are all that there are, and no sample."""
        return math.sqrt(self.count * self.squares - self.total**2) / self.count

    def interval(self) -> tuple[float, float]:
        """Return the 95% confidence interval of the mean, by the normal approximation."""
        margin = Z_95 * self.std / math.sqrt(self.count)
        return self.mean - margin, self.mean + margin
