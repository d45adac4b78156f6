"""Cases: a user's own table of scenarios, as any spreadsheet saves it."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from dgntui.files.access import STANDARD_STREAM, read_bytes
from dgntui.files.results import RESULT_COLUMNS
from dgntui.files.scenario_input import SCENARIO_FIELDS, InputValue, ScenarioInput
from dgntui.files.text import decode
from dgntui.network.errors import InputError, Notify, blame, quoted, within
from dgntui.network.limits import MAX_TABLE_BYTES
from dgntui.network.spelling import parse_name, plain

_COLUMNS = ("name", *SCENARIO_FIELDS)
_TOTALS = ("total", "totals", "sum", "grand_total")
_DELIMITERS = ",;\t|"
_LINES_ABOVE_THE_HEADER = 100


class Case(NamedTuple):
    name: str
    inputs: ScenarioInput


class _Header(NamedTuple):
    line: int
    delimiter: str
    names: list[str]


def read_cases(path: Path, notify: Notify, encoding: str | None = None) -> list[Case]:
    file = "standard input" if path == STANDARD_STREAM else str(path)
    data = read_bytes(path, MAX_TABLE_BYTES)
    with blame(file):
        text = decode(data, within(file, notify), encoding)
    return parse_cases(text, file, notify)


def parse_cases(text: str, file: str, notify: Notify) -> list[Case]:
    """The rows under the header. Their values are read later, once options have had their say."""
    csv.field_size_limit(MAX_TABLE_BYTES)
    with blame(file):
        header = _find_header(text)
    if ignored := [n for n in header.names if n and n not in (*_COLUMNS, *RESULT_COLUMNS)]:
        notify(f"{file}: columns that are not read: {', '.join(map(quoted, ignored))}")
    rows = [
        (line, cells)
        for line, cells in _rows(text, header, file)
        if any(map(plain, cells)) and _names(cells) != header.names  # joined files repeat it
    ]
    cases = [_case(header, cells, file, line) for line, cells in rows]
    if doubt := next((f"line {n}, {d}" for n, cells in rows for d in _doubts(header, cells)), None):
        notify(f"{file}, {doubt}; if they are one, put double quotes round them")
    if cases and parse_name(cases[-1].name) in _TOTALS and "faults" not in cases[-1].inputs:
        notify(f"{file}: the last row, {quoted(cases.pop().name)}, is taken for a sum and not run")
    if not cases:
        raise InputError(f"{file}: there are no cases under the header in line {header.line}")
    return cases


def _names(cells: list[str]) -> list[str]:
    names = ["faults" if name == "fault" else name for name in map(parse_name, cells)]
    while names and not names[-1]:
        names.pop()
    return names


def _find_header(text: str) -> _Header:
    hint = "no line names the columns"
    for number, line in enumerate(islice(io.StringIO(text), _LINES_ABOVE_THE_HEADER), 1):
        for delimiter in _DELIMITERS:
            names = _names(next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
            missing = {"k", "faults"}.difference(names)
            if len(missing) == 1:
                hint = f"line {number} has no column {quoted(*missing)}"
            if missing:
                continue
            if twice := [name for name in _COLUMNS if names.count(name) > 1]:
                raise InputError(f"line {number} has the column {quoted(twice[0])} twice")
            return _Header(number, delimiter, names)
    raise InputError(f"{hint}; a cases table needs a header with k and faults")


def _rows(text: str, header: _Header, file: str) -> Iterator[tuple[int, list[str]]]:
    """Each row below the header, with the line on which it begins."""
    # The reader gets a mark after the last line. If a cell swallows it, a quote was left open.
    lines = [*text.split("\n")[header.line :], "\0"]
    reader = csv.reader(
        (f"{line}\n" for line in lines), delimiter=header.delimiter, skipinitialspace=True
    )
    start = header.line + 1
    for cells in reader:
        if reader.line_num < len(lines):
            yield start, cells
        elif cells != ["\0"]:
            raise InputError(f"{file}, line {start}: a quote opens here and never closes")
        start = header.line + reader.line_num + 1


def _doubts(header: _Header, cells: list[str]) -> Iterator[str]:
    """Where a node or a list without quotes may have spilt into the next column."""
    for (name, cell), (following, spill) in pairwise(zip(header.names, cells, strict=False)):
        if name not in ("faults", "source") or following == "k":
            continue
        before, after = plain(cell), plain(spill)
        if header.delimiter == ",":  # half a node on each side
            spilt = re.search("(^|[ ;])-?[0-9]+$", before) and re.match("-?[0-9]+($|[ ;:@])", after)
        else:  # a node where none belongs
            spilt = re.match("[(]?-?[0-9]+, ?-?[0-9]", after) if following != "source" else None
        if spilt and before and header.delimiter in ",;":
            yield f"column {name}: {quoted(cell)} and {quoted(spill)} are read as two cells"


def _case(header: _Header, cells: list[str], file: str, line: int) -> Case:
    place, width = f"{file}, line {line}", len(header.names)
    if any(map(plain, cells[width:])):
        raise InputError(
            f"{place}, column {width + 1}: there are more cells than the header has columns; "
            f'put double quotes round a cell that holds {quoted(header.delimiter)}, like "0,2;1,1"'
        )
    row = {name: cell.strip() for name, cell in zip(header.names, cells, strict=False)}
    if not plain(row.get("k", "")):
        raise InputError(f"{place}, column k: the cell is empty; every case needs a k")
    row["k"] = re.sub(",00?$", "", row["k"])  # 3.0, where decimals have a comma
    inputs = {
        field: InputValue(row[field], f"{place}, column {field}")
        for field in SCENARIO_FIELDS
        if plain(row.get(field, ""))
    }
    return Case(row.get("name", ""), inputs)
