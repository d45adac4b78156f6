"""A user's own table of scenarios, called cases, read as any spreadsheet saves it."""

import os
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise, product, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from dgntui.batches.batch import cannot_play, check_combinations, has_closed_form
from dgntui.engine.parameters import from_cell, params_in_cell
from dgntui.files.results import RESULT_COLUMNS, without_formula_guard
from dgntui.files.scenarios import PARAM, InputValue, ScenarioInput, scenario_from
from dgntui.inputs.errors import InputError, Notify, blame, nearest_hint, quoted
from dgntui.inputs.limits import checked_k
from dgntui.inputs.options import option_for
from dgntui.inputs.spelling import parse_name, plain
from dgntui.inputs.tables.reading import Table, TableKind, is_missing, read_table
from dgntui.inputs.tables.workbooks import NoValue
from dgntui.simulation.scenario import Scenario, can_play
from dgntui.simulation.settings import OF_A_SCENARIO, SHARED, WORKSHEET
from dgntui.simulation.verdict import unknown_claims
from dgntui.strategies.catalog import (
    DEFAULT,
    ProgramInDataError,
    StrategyChoice,
    name_of,
    refuse_program,
    strategy_of,
)
from dgntui.strategies.options import Sweep, check_sweep, combinations_for
from dgntui.strategies.program_file import names_a_program
from dgntui.studies.full_study import FullStudy
from dgntui.studies.study import spec_in

_FIELDS = ("k", "source", "faults", "strategy", "selector", "always_relocate")
_OVERRIDABLE = ("strategy", "selector", "always_relocate")
"""An option may leave these unread. If it does not, a `NoValue` fails as any unknown name does."""
_TOTALS = ("total", "totals", "sum", "grand_total")
_NUMBER = re.compile("-?[0-9]+(,[0-9]+)?")

_RESULTS_OR_SETTINGS = ("new_source", "claims")
"""These are results in our own output, which replays as cases, and settings in any other table."""

_SETTINGS = [
    name
    for name, setting in OF_A_SCENARIO.items()
    if name not in (*_FIELDS, *_RESULTS_OR_SETTINGS) and setting.panel != WORKSHEET
]
"""The further columns. A row of results has no use for the words of a worksheet."""
_FIGURES = {"steps", "delivered_at", "messages", "healthy", "reached", "success"}
"""A table with any of these columns is taken for our own output."""
_OWN_RESULTS = ("metric_", "claim_")

CASES_TABLE = TableKind(
    "a cases table",
    (("k", "topology"), ("faults",)),
    ("name", *_FIELDS, *_SETTINGS, *_RESULTS_OR_SETTINGS),
    {"fault": "faults", "param": "params"},
    (PARAM,),
)

_Rows = list[tuple[int, list[str]]]


class Case(NamedTuple):
    name: str
    inputs: ScenarioInput


def read_cases(path: Path, notify: Notify, encoding: str | None = None) -> list[Case]:
    return cases_in(read_table(path, CASES_TABLE, notify, encoding=encoding), notify)


def cases_in(table: Table, notify: Notify) -> list[Case]:
    """Make a case of each row of a table, and warn of cells that may have been misread.

    The values stay text for now, since options may still override them.
    """
    file, rows = table.file, list(table.rows)
    is_output = not _FIGURES.isdisjoint(table.names)
    settings = _SETTINGS if is_output else (*_SETTINGS, *_RESULTS_OR_SETTINGS)
    setting_columns = [name for name in table.names if name in settings or name.startswith(PARAM)]
    ignored = [name for name in table.names if name and not CASES_TABLE.reads(name)]
    if is_output:
        ignored = [n for n in ignored if n not in RESULT_COLUMNS and not n.startswith(_OWN_RESULTS)]
    if ignored:
        notify(f"{file}: columns that are not read: {', '.join(map(quoted, ignored))}")
    rows = [(line, cells) for line, cells in rows if not _is_blank(table, cells)]
    if rows and _is_a_sum(last := _by_name(table, rows[-1][1])):
        notify(f"{file}: the last row, {quoted(last['name'])}, is taken for a sum and not run")
        rows.pop()
    cases = [_case(table, cells, line, setting_columns) for line, cells in rows]
    for doubts in (_spilt_nodes, _nodes_shaped_like_numbers):
        if doubt := next(doubts(table, rows), None):
            notify(doubt)
    if not cases:
        header = table.place(table.line).rpartition(", ")[2]
        raise InputError(f"{file}: there are no cases under the header in {header}")
    return cases


def _is_blank(table: Table, cells: list[str]) -> bool:
    """Say whether a row holds nothing that would make a case.

    A formula that was filled down beside the table makes no case.
    """
    return all(
        name not in ("name", *_FIELDS) if isinstance(cell, NoValue) else is_missing(cell)
        for name, cell in zip_longest(table.names, cells, fillvalue="")
    )


def _by_name(table: Table, cells: list[str]) -> dict[str, str]:
    return {name: cell.strip() for name, cell in zip(table.names, cells, strict=False)}


def _is_a_sum(row: dict[str, str]) -> bool:
    """Say whether a row is a spreadsheet's total: it is named like one, and has no faults."""
    return parse_name(row.get("name", "")) in _TOTALS and is_missing(row.get("faults", ""))


def _spilt_nodes(table: Table, rows: _Rows) -> Iterator[str]:
    """Yield a warning wherever an unquoted node or list may have spilt into the next column."""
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
    """Yield a warning for each node that a spreadsheet may have changed as a number.

    Where decimals have a comma, a spreadsheet turns (1,2) into -1,2 and 2,0 into 2.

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


def _case(table: Table, cells: list[str], line: int, setting_columns: list[str]) -> Case:
    """Make a case from one row of cells, reading the main fields and the `setting_columns`."""
    width = len(table.names)
    if table.delimiter and any(map(plain, cells[width:])):  # in a workbook, that is a remark
        raise InputError(
            f"{table.place(line, width + 1)}: there are more cells than the header has columns; "
            f'put double quotes round a cell that holds {quoted(table.delimiter)}, like "0,2;1,1"'
        )
    for name, cell in zip(table.names, cells, strict=False):
        if (
            isinstance(cell, NoValue)
            and name in ("name", *_FIELDS, *setting_columns)
            and name not in _OVERRIDABLE
        ):
            raise table.refusal(line, name, cell)
    row = _by_name(table, cells)
    if is_missing(row.get("k", "")) and is_missing(row.get("topology", "")):
        raise InputError(f"{table.place(line, 'k')}: the cell is empty; every case needs a k")
    # Where decimals have a comma, 3 may be saved as 3,0 or 3,00E+00.
    row["k"] = re.sub(",00?$", "", re.sub(",(?=[0-9]+[eE])", ".", row.get("k", "")))
    inputs = {
        field: InputValue(row[field], table.place(line, field))
        for field in _FIELDS
        if not is_missing(row.get(field, ""))
    }
    for column in setting_columns:
        place = table.place(line, column)
        with blame(place):
            for field, value in _settings_in(column, row.get(column, "")).items():
                if any(field.lower() == other.lower() for other in inputs):
                    name = quoted(field.removeprefix(PARAM))
                    raise InputError(f"the parameter {name} is given twice in this row; keep one")
                inputs[field] = InputValue(value, place)
    return Case(row.get("name", ""), inputs)


def _settings_in(column: str, cell: str) -> dict[str, str]:
    """Return the fields of a Scenario that one cell sets, each with its text."""
    if column.startswith(PARAM):
        return {column: from_cell(cell)} if cell else {}
    if is_missing(cell):
        return {}
    if column == "params":
        return {PARAM + name: value for name, value in params_in_cell(cell).items()}
    if column == "claims":
        raise InputError("opening a data file never runs code; drop the column, and use --claims")
    return {column: without_formula_guard(cell)}


# From the cases, and the options that override their columns, to the scenarios to run


def case_scenarios(
    cases: Sequence[Case], study: FullStudy, notify: Notify
) -> Iterator[tuple[str, Scenario]]:
    """Yield each case's name and scenario, under each strategy and setting that the study gives."""
    fields = study.given_fields()
    strategies = fields.get("strategy", ())
    if not strategies or _only_permit(strategies, cases):
        if strategies:
            notify("--strategy names programs of the table, so each case keeps its own strategy")
        cases, strategies = _with_programs(cases, strategies), [None]
    sweep = fields.get("params", {})
    choices = list(dict.fromkeys(s or _program_in(c.inputs) for s in strategies for c in cases))
    _check_params(cases, choices, sweep, notify)
    sweeps = max(len(combinations_for(sweep, choice)) for choice in choices)
    if (settings := sweeps * len(study.sweeps())) > 1:  # a table has its own limit
        check_combinations(len(cases) * settings)
    overrides = list(_overrides(study, strategies))
    for field, (_, option) in overrides[0].items():
        if any(field in case.inputs for case in cases):
            notify(f"{option} overrides the column {field}")
    left_out: dict[str, None] = {}
    for name, inputs in cases:
        if "topology" in inputs:  # it may name a graph that the study makes
            spec, place = inputs["topology"]
            inputs = inputs | {"topology": InputValue(spec_in(study.topology, spec), place)}
        swept = (each for override in overrides for each in _with_params(inputs | override, sweep))
        scenarios = [scenario_from(each, notify, checked_k) for each in swept]
        beyond = [each for each in scenarios if not _can_run(each, study.engine)]
        needed = [each for each in beyond if each.strategy not in study.optional]
        if needed or len(beyond) == len(scenarios):
            error = cannot_play((needed or beyond)[0])
            raise InputError(f"{(inputs.get('topology') or inputs['k']).place}: {error}")
        _refuse_a_claim_that_none_has(scenarios, inputs | overrides[0])
        left_out |= dict.fromkeys(name_of(each.strategy) for each in beyond)
        for scenario in scenarios:
            is_first = scenario.selector == fields.get("selector", [scenario.selector])[0]
            may_differ = strategy_of(scenario.strategy).may_read_options
            if scenario not in beyond and (is_first or may_differ):
                yield name, scenario
    if left_out:
        where = "where k is too large to play, or the network is of another kind"
        notify(f"--strategy all leaves out {', '.join(left_out)} {where}")


def _overrides(study: FullStudy, strategies: Sequence[Any]) -> Iterator[ScenarioInput]:
    """Yield each combination of the settings that options give in place of a table's columns."""
    lists = {"strategy": strategies}
    for name, value in study.given_fields().items():
        if name in SHARED and name not in ("k", "topology", "strategy", "params", "title"):
            lists[name] = value if SHARED[name].read_list else [value]
    for values in product(*lists.values()):
        given = zip(lists, values, strict=True)
        yield {name: InputValue(v, option_for(name)) for name, v in given if v is not None}


def _can_run(scenario: Scenario, engine: str) -> bool:
    return can_play(scenario) or has_closed_form(scenario, engine)


def _refuse_a_claim_that_none_has(scenarios: Sequence[Scenario], inputs: ScenarioInput) -> None:
    """Refuse a case that asks a claim which none of its strategies has, since it cannot fail."""
    first, *others = map(unknown_claims, scenarios)
    for name, error in first.items():
        if all(name in each for each in others):
            raise InputError(f"{inputs['claim'].place}: {error}")


def _program_in(inputs: ScenarioInput) -> StrategyChoice:
    """Return a case's program. For a name, any of ours will do, since none has a parameter."""
    choice = inputs["strategy"].value if "strategy" in inputs else DEFAULT
    return DEFAULT if isinstance(choice, str) else choice


def _check_params(
    cases: Sequence[Case], choices: Sequence[StrategyChoice], sweep: Sweep, notify: Notify
) -> None:
    with blame("--param"):
        check_sweep(sweep, choices)
    known = {name.lower(): name for each in choices for name in strategy_of(each).defaults}
    columns = {field for case in cases for field in case.inputs if field.startswith(PARAM)}
    for name in sorted(field.removeprefix(PARAM) for field in columns):
        if name.lower() not in known:
            hint = f"; {nearest_hint(name, known.values())}" if known else ""
            notify(f"no strategy here has the table's parameter {quoted(name)}{hint}")
        elif known[name.lower()] in sweep:
            notify(f"--param overrides the table's {name}")


def _with_params(inputs: ScenarioInput, sweep: Sweep) -> Iterator[ScenarioInput]:
    """Yield a case with each combination of the swept parameters that its strategy has.

    Names are matched in lower case, because a table's header has lost the case of its letters.
    """
    choice = _program_in(inputs)
    known = {(PARAM + name).lower(): PARAM + name for name in strategy_of(choice).defaults}
    kept = {
        known.get(field.lower(), field): value
        for field, value in inputs.items()
        if field.lower() in known or not field.startswith(PARAM)
    }
    for params in combinations_for(sweep, choice):
        yield kept | {PARAM + name: InputValue(value, "--param") for name, value in params.items()}


def _key(name: str) -> str:
    """Spell a strategy's name in one way, without ``./`` or the quote that our CSV may add."""
    name = name.strip().removeprefix("'")
    return os.path.normpath(name) if names_a_program(name) else name.lower()


def _cell(case: Case) -> str:
    return str(case.inputs["strategy"].value) if "strategy" in case.inputs else ""


def _only_permit(strategies: Sequence[StrategyChoice], cases: Sequence[Case]) -> bool:
    """Say whether ``--strategy`` names only the table's own strategies, to let its programs run."""
    in_table = set(map(_key, {_cell(case) for case in cases}))
    has_a_program = not all(strategy_of(choice).is_ours for choice in strategies)
    return has_a_program and all(_key(name_of(choice)) in in_table for choice in strategies)


def _with_programs(cases: Sequence[Case], permitted: Sequence[StrategyChoice]) -> list[Case]:
    """Put each permitted program in place of its name, and refuse a table that names another."""
    programs = {_key(name_of(choice)): choice for choice in permitted}
    others = [c for c in cases if names_a_program(_cell(c)) and _key(_cell(c)) not in programs]
    if others:
        try:
            refuse_program(*others[0].inputs["strategy"])
        except ProgramInDataError as error:  # the command that it suggests must name them all
            error.program = ",".join(dict.fromkeys(_cell(c).removeprefix("'") for c in others))
            raise

    def resolved(case: Case) -> Case:
        if (program := programs.get(_key(_cell(case)))) is None:
            return case
        return Case(case.name, case.inputs | {"strategy": InputValue(program, "--strategy")})

    return list(map(resolved, cases))
