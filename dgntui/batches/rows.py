"""From the results of trials to the rows of a batch."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain

from dgntui.batches.batch import Task, Variant
from dgntui.batches.statistics import Tally, wilson
from dgntui.batches.trials import Result
from dgntui.files.results import COUNT_FIELDS, Row, cell_value

_DECIMALS = 9


Sums = list[tuple[Variant, dict[str, tuple[int, ...]], list[str]]]
"""The running statistics of unfinished rows, as JSON can hold them."""


class Summariser:
    """Sums up the results of a batch's tasks, which must come in their order."""

    def __init__(self, sums: Sums | None = None) -> None:
        self._tallies: dict[Variant, dict[str, Tally]] = defaultdict(lambda: defaultdict(Tally))
        self._uses: dict[Variant, set[str]] = defaultdict(set)
        for variant, tallies, uses in sums or ():
            self._uses[Variant(*variant)].update(uses)
            self._tallies[Variant(*variant)].update({n: Tally(*t) for n, t in tallies.items()})

    def sums(self) -> Sums:
        return [
            (
                variant,
                {name: (*vars(tally).values(),) for name, tally in tallies.items()},
                sorted(self._uses[variant]),
            )
            for variant, tallies in self._tallies.items()
        ]

    def add(self, result: Result) -> list[Row]:
        """Return the rows whose last trial this is."""
        task, batch = result.task, result.task.batch
        for variant, (outcomes, times, uses) in result.measured.items():
            self._uses[variant] |= uses
            columns = outcomes._asdict() | {"success": outcomes.success, "selection_ns": times}
            for name, column in columns.items():
                if column is not None:
                    self._tallies[variant][name].add(column)
        if task.trials.stop < batch.trials or not (batch.by_mode or task.mode == batch.mode[-1]):
            return []
        rows = [
            _row(task, variant, tally) | {"uses": sorted(self._uses[variant])}
            for variant, tally in self._tallies.items()
        ]
        self._tallies.clear()
        self._uses.clear()
        return rows


def summarise(results: Iterable[Result]) -> Iterator[Row]:
    """Yield each row once its last trial is in. A row that is left unfinished is dropped."""
    return chain.from_iterable(map(Summariser().add, results))


def _row(task: Task, variant: Variant, tally: dict[str, Tally]) -> Row:
    fault_counts, success, steps = task.fault_counts, tally["success"], tally["steps"]
    low, high = wilson(success.total, success.count)
    row: Row = {
        "k": fault_counts.k,
        "nodes": fault_counts.network.nodes,
        "failures": fault_counts.failures,
        "link_failures": fault_counts.link_failures,
        "late_failures": fault_counts.late_failures,
        "mode": task.mode if task.batch.by_mode else "all",
        **variant._asdict(),
        "trials": success.count,
        "success_rate": success.mean,
        "success_low": low,
        "success_high": high,
        **_estimate("reach", tally["reached"]),
        "reach_std": tally["reached"].std,
        **_estimate("relocation", tally["relocation_hops"]),
        **_estimate("steps", steps),
        "steps_min": steps.least,
        "steps_max": steps.most,
        "delivered_at_mean": tally["delivered_at"].mean,
        "delivered_at_max": tally["delivered_at"].most,
        "messages_mean": tally["messages"].mean,
        "extra_links_mean": tally["extra_links"].mean,
    }
    if all(map(fault_counts.is_one_set, [task.mode] if task.batch.by_mode else task.batch.mode)):
        row |= {name: None for name in row if name.endswith(("_low", "_high"))}
    if task.batch.timing:
        row |= _estimate("selection_ms", tally["selection_ns"], scale=1e-6)
    return {name: round(v, _DECIMALS) if isinstance(v, float) else v for name, v in row.items()}


def _estimate(name: str, tally: Tally, scale: float = 1.0) -> Row:
    """A mean with its confidence interval. A mean takes one trial, and an interval two."""
    known = [tally.mean] if tally.count else []
    known += tally.interval() if tally.count > 1 else ()
    values = [*(value * scale for value in known), None, None, None][:3]
    return dict(zip((f"{name}_mean", f"{name}_low", f"{name}_high"), values, strict=True))


def trial_rows(result: Result, *, timing: bool) -> Iterator[Row]:
    """A row of cells for each trial and strategy, which is also a case that replays it."""
    task, network = result.task, result.task.fault_counts.network
    fault_counts = task.fault_counts
    counts = f"f{fault_counts.failures}-l{fault_counts.link_failures}-t{fault_counts.late_failures}"
    series = f"k{fault_counts.k}-{counts}-{task.mode}"
    columns = {
        variant: {name: column.tolist() for name, column in outcomes._asdict().items()}
        for variant, (outcomes, *_) in result.measured.items()
    }
    for index, (trial, placement) in enumerate(zip(task.trials, result.placements, strict=True)):
        faults = cell_value(placement.faults(network))
        for variant, (_, times, _) in result.measured.items():
            figures = {name: column[index] for name, column in columns[variant].items()}
            row = {
                "name": f"{series}-{trial + 1}",
                "k": network.k,
                "faults": faults,
                "source": "#0",
                **variant._asdict(),
                "always_relocate": task.batch.always_relocate,
                **{name: getattr(fault_counts, name) for name in COUNT_FIELDS},
                "mode": task.mode,
                "trial": trial + 1,
                **figures,
                "success": figures["reached"] == figures["healthy"],
            }
            if timing:
                row["selection_ms"] = None if times is None else times.item(index) / 1e6
            yield row
