"""Cases: a user's own table of scenarios, as any spreadsheet saves it."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import NamedTuple

from dgntui.engine.parameters import from_cell, params_in_cell
from dgntui.files.results import RESULT_COLUMNS
from dgntui.files.scenario_input import PARAM, InputValue, ScenarioInput
from dgntui.files.tables.reading import Layout, Table, is_missing, read_table
from dgntui.files.tables.sheet_cells import NoValue
from dgntui.inputs.errors import InputError, Notify, blame, quoted
from dgntui.inputs.options import SEED
from dgntui.inputs.spelling import parse_chance, parse_name, plain
from dgntui.network.specs import topology_of

_FIELDS = ("k", "source", "faults", "strategy", "selector", "always_relocate")
"""Not `new_source`: in our own output, which replays as cases, that column is a result."""
_OVERRIDABLE = ("strategy", "selector", "always_relocate")
"""An option may leave these unread. If it does not, a `NoValue` fails as any unknown name does."""
_TOTALS = ("total", "totals", "sum", "grand_total")
_NUMBER = re.compile("-?[0-9]+(,[0-9]+)?")

_LATER_FIELDS: dict[str, Callable[[str], object]] = {
    "seed": SEED,
    "loss": parse_chance,
    "params": params_in_cell,
    "topology": topology_of,
}
"""With how to read each. An older table may have a column of its own by such a name."""
_OWN_RESULTS = ("metric_", "claim_")

LAYOUT = Layout(
    "a cases table", (("k", "topology"), ("faults",)), ("name", *_FIELDS), {"fault": "faults"}
)

_Rows = list[tuple[int, list[str]]]


class Case(NamedTuple):
    name: str
    inputs: ScenarioInput


def read_cases(path: Path, notify: Notify, encoding: str | None = None) -> list[Case]:
    return cases_in(read_table(path, LAYOUT, notify, encoding=encoding), notify)


def cases_in(table: Table, notify: Notify) -> list[Case]:
    """The rows under the header. Their values are read later, once options have had their say."""
    file, rows = table.file, list(table.rows)
    later = [name for name in table.names if _is_a_later_field(table, rows, name)]
    known = (*LAYOUT.read, *later, *(name for name in RESULT_COLUMNS if name not in _LATER_FIELDS))
    if ignored := [
        n for n in table.names if n and n not in known and not n.startswith(_OWN_RESULTS)
    ]:
        notify(f"{file}: columns that are not read: {', '.join(map(quoted, ignored))}")
    rows = [(line, cells) for line, cells in rows if not _is_blank(table, cells)]
    if rows and _is_a_sum(last := _by_name(table, rows[-1][1])):
        notify(f"{file}: the last row, {quoted(last['name'])}, is taken for a sum and not run")
        rows.pop()
    cases = [_case(table, cells, line, later) for line, cells in rows]
    for doubts in (_spilt_nodes, _nodes_shaped_like_numbers):
        if doubt := next(doubts(table, rows), None):
            notify(doubt)
    if not cases:
        header = table.place(table.line).rpartition(", ")[2]
        raise InputError(f"{file}: there are no cases under the header in {header}")
    return cases


def _is_a_later_field(table: Table, rows: _Rows, name: str) -> bool:
    """It is the user's own column if it has values, and none of them can be read."""
    if name not in _LATER_FIELDS:
        return name.startswith(PARAM)
    cells = {_by_name(table, cells).get(name, "") for _, cells in rows}
    for cell in (filled := [cell for cell in cells if not is_missing(cell)]):
        with suppress(InputError):
            _LATER_FIELDS[name](cell)
            return True
    return not filled or "k" not in table.names


def _is_blank(table: Table, cells: list[str]) -> bool:
    """A formula that was filled down beside the table makes no case."""
    return all(
        name not in LAYOUT.read if isinstance(cell, NoValue) else is_missing(cell)
        for name, cell in zip_longest(table.names, cells, fillvalue="")
    )


def _by_name(table: Table, cells: list[str]) -> dict[str, str]:
    return {name: cell.strip() for name, cell in zip(table.names, cells, strict=False)}


def _is_a_sum(row: dict[str, str]) -> bool:
    return parse_name(row.get("name", "")) in _TOTALS and is_missing(row.get("faults", ""))


def _spilt_nodes(table: Table, rows: _Rows) -> Iterator[str]:
    """Where a node or a list without quotes may have spilt into the next column."""
    for line, cells in rows if table.delimiter in (",", ";") else ():
        for (name, cell), (following, spill) in pairwise(zip(table.names, cells, strict=False)):
            if name not in ("faults", "source") or following == "k":
                continue
            before, after = plain(cell), plain(spill)
            if table.delimiter == ",":  # half a node on each side
                half = re.search("(^|[ ;])-?[0-9]+$", before)
                spilt = half and re.match("-?[0-9]+($|[ ;:@])", after)
            else:  # a node where none belongs
                spilt = None if following == "source" else re.match("[(]?-?[0-9]+, ?-?[0-9]", after)
            if spilt and before:
                yield (
                    f"{table.place(line, name)}: {quoted(cell)} and {quoted(spill)} are read as "
                    "two cells; if they are one, put double quotes round them"
                )


def _nodes_shaped_like_numbers(table: Table, rows: _Rows) -> Iterator[str]:
    """Where decimals have a comma, a spreadsheet turns (1,2) into -1,2 and 2,0 into 2.

    Such a spreadsheet saves with semicolons or tabs. Nothing in its file tells what was typed.
    """
    for line, cells in rows if table.delimiter in (";", "\t") else ():
        row = _by_name(table, cells)
        for name in ("source", "faults"):
            if _NUMBER.fullmatch(cell := plain(row.get(name, ""))) and cell not in ("0", "0,0"):
                meaning = f"({cell})" if "," in cell else f"#{cell}"
                yield (
                    f"{table.place(line, name)}: {quoted(cell)} is read as {meaning}, but a "
                    "spreadsheet with a decimal comma changes nodes that look like numbers, such "
                    "as (1,2) to -1,2 and 2,0 to 2; check each, and write them like #23 or 1+2i"
                )


def _case(table: Table, cells: list[str], line: int, later: list[str]) -> Case:
    width = len(table.names)
    if table.delimiter and any(map(plain, cells[width:])):  # in a workbook, that is a remark
        raise InputError(
            f"{table.place(line, width + 1)}: there are more cells than the header has columns; "
            f'put double quotes round a cell that holds {quoted(table.delimiter)}, like "0,2;1,1"'
        )
    for name, cell in zip(table.names, cells, strict=False):
        if (
            isinstance(cell, NoValue)
            and name in (*LAYOUT.read, *later)
            and name not in _OVERRIDABLE
        ):
            raise table.refusal(line, name, cell)
    row = _by_name(table, cells)
    if is_missing(row.get("k", "")) and (
        "topology" not in later or is_missing(row.get("topology", ""))
    ):
        raise InputError(f"{table.place(line, 'k')}: the cell is empty; every case needs a k")
    # Where decimals have a comma, 3 may be saved as 3,0 or 3,00E+00.
    row["k"] = re.sub(",00?$", "", re.sub(",(?=[0-9]+[eE])", ".", row.get("k", "")))
    inputs = {
        field: InputValue(row[field], table.place(line, field))
        for field in _FIELDS
        if not is_missing(row.get(field, ""))
    }
    for field in later:
        place, cell = table.place(line, field), row.get(field, "")
        with blame(place):
            if field == "params" and not is_missing(cell):
                inputs |= {PARAM + n: InputValue(v, place) for n, v in params_in_cell(cell).items()}
            elif cell if field.startswith(PARAM) else not is_missing(cell):
                inputs[field] = InputValue(from_cell(cell), place)
    return Case(row.get("name", ""), inputs)
