"""Writes results as JSON, CSV and TSV. Rows are written as they come, so none is kept in memory."""

import io
import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, TextIO

from dgntui.engine.parameters import as_cell
from dgntui.network.faults import Fault
from dgntui.network.topology import Node
from dgntui.simulation.scenario import Scenario, changed_settings
from dgntui.simulation.settings import OF_A_SCENARIO, WORKSHEET

if TYPE_CHECKING:
    from dgntui.simulation.summary import Summary

FORMAT = 1

Row = dict[str, Any]
"""A row of output, by field name."""

_RUN_FIELDS = (
    *("format", "k", "nodes", "strategy", "selector", "source", "faults", "new_source"),
    *("candidates", "relocation_path", "relocation_hops", "steps", "delivered_at", "messages"),
    *("healthy", "reached", "success", "extra_links", "within_guarantee", "always_relocate"),
)
_LAST_FIELDS = ("guarantee", "uses", "seed", "loss", "params", "metrics", "claims", "topology")
COUNT_FIELDS = ("failures", "link_failures", "late_failures")
RESULT_COLUMNS = (
    *(*_RUN_FIELDS, *_LAST_FIELDS, *COUNT_FIELDS, "transient_failures"),
    *("mode", "trial", "selection_ms", "explanation", "delay", "link_load"),
)
"""What our own output adds to a case. A cases table may hold these without a notice."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEEDS_QUOTES = re.compile('[,;\t"\r\n]')
"""A spreadsheet may part cells at any of three delimiters, whichever the file was written with."""


def run_row(run: "Summary", explanation: str | None = None) -> Row:
    """Return a run's results as a row of output, with the fields in their published order."""
    row = {name: getattr(run, name) for name in _RUN_FIELDS} | {"faults": run.scenario.faults}
    if explanation is not None:
        row["explanation"] = explanation
    return row | {name: getattr(run, name) for name in _LAST_FIELDS}


def further_settings(scenarios: Iterable[Scenario]) -> list[str]:
    """Name the settings that some of these scenarios set, and that no usual column of theirs holds.

    Results give these last, so that they replay as cases. The limit is left out: it changes no
    finished run, and may be raised when a batch is resumed.
    """
    changed = {name for scenario in scenarios for name in changed_settings(scenario)}
    unusual = (name for name in OF_A_SCENARIO if name not in (*RESULT_COLUMNS, "limit"))
    return [n for n in unusual if n in changed and OF_A_SCENARIO[n].panel != WORKSHEET]


def setting_cells(scenario: Scenario, names: Iterable[str]) -> Row:
    """Return the values of these settings, as the cells of a case would give them."""
    values = {name: getattr(scenario, name) for name in names}
    return {name: ",".join(v) if isinstance(v, tuple) else v for name, v in values.items()}


def flattened(prefix: str, values: Mapping[str, Any]) -> Row:
    """Return a column for each value, named with the prefix, such as ``param_p``."""
    return {f"{prefix}_{name}": value for name, value in values.items()}


def to_json(value: object) -> str:
    return json.dumps(value, default=lambda v: asdict(v) if isinstance(v, Node) else str(v))


def write_json(file: TextIO, *parts: Row) -> None:
    """Write one object with a field on each line. An iterator becomes a list with a row on each.

    A later part is read only when the earlier ones are written, so it may sum them up.
    """
    _use_utf8(file)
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
    """A writer of CSV rows, which takes the header from the keys of the first row."""

    def __init__(self, file: TextIO, delimiter: str = ",") -> None:
        _use_utf8(file)
        self._file, self._delimiter, self._begun = file, delimiter, False

    def write(self, rows: Iterable[Row]) -> None:
        for row in rows:
            if not self._begun:
                self._file.write(self._delimiter.join(map(_csv_text, row)) + "\n")
                self._begun = True
            self._file.write(self._delimiter.join(map(self.text, row.values())) + "\n")

    def text(self, value: Any) -> str:
        """Format one value as a cell of this file."""
        if type(value) is int:
            return str(value)
        if isinstance(value, float):
            # Where a point parts thousands, a spreadsheet reads 0.046 as 46, but not 0.0460.
            text = str(value)
            return f"{text}0" if text[-4:-3] == "." else text
        return _csv_text(value)


def _csv_text(value: Any) -> str:
    """Format a value as a cell of CSV, in a form that a spreadsheet neither runs nor splits."""
    if isinstance(cell := cell_value(value), bool):
        return str(cell).lower()
    if not isinstance(cell, str):
        return "" if cell is None else str(cell)
    if cell.startswith(_FORMULA_STARTS):
        cell = f"'{cell}"
    return '"' + cell.replace('"', '""') + '"' if _NEEDS_QUOTES.search(cell) else cell


def without_formula_guard(cell: str) -> str:
    """Drop the quote that our CSV puts before text which a spreadsheet would run."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_FORMULA_STARTS) else cell


def cell_value(value: Any) -> str | float | None:
    """Reduce a value to what one cell can hold: a number, a truth, text or None."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Node):
        return f"#{value.label}"
    if isinstance(value, Fault):
        return f"#{value.node.label}{value.suffix}"
    if isinstance(value, list | tuple):
        return ";".join(str(cell_value(item)) for item in value)
    if isinstance(value, dict):
        cells = {key: as_cell(v) if isinstance(v, str) else v for key, v in value.items()}
        texts = {key: "" if cell is None else cell_value(cell) for key, cell in cells.items()}
        return ";".join(f"{key}={text}" for key, text in texts.items())
    return str(value)


def _use_utf8(file: TextIO) -> None:
    """Make a stream write UTF-8, unless it is a terminal.

    Standard output follows the locale. That suits a terminal, but data is always UTF-8.
    """
    if isinstance(file, io.TextIOWrapper) and not file.isatty():
        file.reconfigure(encoding="utf-8", errors="backslashreplace", newline="")
