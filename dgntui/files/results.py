"""Results as JSON and CSV. Rows are written as they come, so that none is kept in memory."""

import csv
import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TextIO

from dgntui.network.faults import Fault
from dgntui.network.geometry import Network, Node

if TYPE_CHECKING:
    from dgntui.experiments.rows import Row
    from dgntui.experiments.trials import Result
    from dgntui.simulation.run import Summary

FORMAT = 1

_RUN_FIELDS = (
    *("format", "k", "nodes", "strategy", "selector", "source", "faults", "new_source"),
    *("candidates", "relocation_path", "relocation_hops", "steps", "delivered_at", "messages"),
    *("healthy", "reached", "success", "extra_links", "within_guarantee", "always_relocate"),
)
_LOAD_FIELDS = ("failures", "link_failures", "late_failures")
RESULT_COLUMNS = (*_RUN_FIELDS, *_LOAD_FIELDS, "mode", "trial", "selection_ms", "explanation")
"""What our own output adds to a case. A cases table may hold these without a notice."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def run_row(run: "Summary") -> "Row":
    row = {name: getattr(run, name) for name in _RUN_FIELDS}
    return row | {"faults": run.scenario.faults}


def trial_rows(result: "Result", *, timing: bool) -> Iterator["Row"]:
    """A row for each trial and strategy, which is also a case that replays it."""
    task, network = result.task, Network(result.task.fault_counts.k)
    fault_counts = task.fault_counts
    counts = f"f{fault_counts.failures}-l{fault_counts.link_failures}-t{fault_counts.late_failures}"
    series = f"k{fault_counts.k}-{counts}-{task.mode}"
    columns = {
        variant: {name: column.tolist() for name, column in outcomes._asdict().items()}
        for variant, (outcomes, _) in result.measured.items()
    }
    for index, (trial, placement) in enumerate(zip(task.trials, result.placements, strict=True)):
        faults = placement.faults(network)
        for variant, (_, times) in result.measured.items():
            figures = {name: column[index] for name, column in columns[variant].items()}
            row = {
                "name": f"{series}-{trial + 1}",
                "k": network.k,
                "faults": faults,
                "source": network.node(0),
                **variant._asdict(),
                "always_relocate": task.batch.always_relocate,
                **{name: getattr(fault_counts, name) for name in _LOAD_FIELDS},
                "mode": task.mode,
                "trial": trial + 1,
                **figures,
                "success": figures["reached"] == figures["healthy"],
            }
            if timing:
                row["selection_ms"] = None if times is None else times.item(index) / 1e6
            yield row


def to_json(value: object) -> str:
    return json.dumps(value, default=lambda v: asdict(v) if isinstance(v, Node) else str(v))


def write_json(file: TextIO, *parts: "Row") -> None:
    """Write one object with a field on each line. An iterator becomes a list with a row on each.

    A later part is read only when the earlier ones are written, so it may sum them up.
    """
    separator = "{\n"
    for part in parts:
        for name, value in part.items():
            file.write(f"{separator}  {to_json(name)}: ")
            if isinstance(value, Iterator):
                file.write("[")
                for number, row in enumerate(value):
                    file.write(f"{',' if number else ''}\n    {to_json(row)}")
                file.write("\n  ]")
            else:
                file.write(to_json(value))
            separator = ",\n"
    file.write("\n}\n")


class CsvWriter:
    """Writes rows under a header that it takes from the first."""

    def __init__(self, file: TextIO) -> None:
        self._writer, self._begun = csv.writer(file, lineterminator="\n"), False

    def write(self, rows: Iterable["Row"]) -> None:
        for row in rows:
            if not self._begun:
                self._writer.writerow(row)
                self._begun = True
            self._writer.writerow(map(_cell, row.values()))


def _cell(value: Any) -> object:
    """A value in a form that a spreadsheet leaves alone."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_FORMULA_STARTS) else value
    if isinstance(value, Node):
        return f"#{value.label}"
    if isinstance(value, Fault):
        return f"#{value.node.label}{value.suffix}"
    if isinstance(value, list | tuple):
        return ";".join(str(_cell(item)) for item in value)
    if isinstance(value, dict):
        return ";".join(f"{key}={item}" for key, item in value.items())
    return value
