"""Reads and writes scenario files, which hold a scenario and the debugger's place in it as TOML."""

from contextlib import suppress
from pathlib import Path

import tomli_w

from dgntui.debugger.bookmark import Bookmark, claims_files, shell_command
from dgntui.files.access import read_bytes, replacing_text
from dgntui.files.scenario_input import (
    DEBUGGER_FIELDS,
    PARAM,
    RARE_FIELDS,
    SCENARIO_FIELDS,
    InputValue,
    ScenarioInput,
    bookmark_from,
)
from dgntui.files.toml import as_table, check_key, parse_toml
from dgntui.inputs.errors import InputError, Notify, blame, ignore
from dgntui.inputs.limits import MAX_SAVED_GRAPH_BYTES, MAX_TOML_BYTES
from dgntui.network.listed import ListedGraph
from dgntui.strategies.catalog import name_of

FORMAT = 1


def read_input(path: Path, notify: Notify, *, has_claims: bool = False) -> ScenarioInput:
    """Read a scenario file's values by field, unparsed, so that options can still override them.

    `has_claims` says that the user has named files of claims, in place of any that it names.
    """
    table = parse_toml(_content(path), path, FORMAT, notify)
    with blame(str(path)):
        if not table:
            raise InputError("it holds no scenario; write at least k = 5")
        if "graph" in table:
            table["topology"] = _saved_graph(table.pop("graph"), table.get("topology"), path).spec
        for key in table:
            check_key(
                key, ("format", *SCENARIO_FIELDS, *RARE_FIELDS, "claims", "params", "debugger")
            )
        with blame("[debugger]"):
            debugger = as_table(table.pop("debugger", {}))
            for key in debugger:
                check_key(key, DEBUGGER_FIELDS)
        with blame("[params]"):
            table |= {PARAM + name: v for name, v in as_table(table.pop("params", {})).items()}
    if (named := table.pop("claims", None)) and not has_claims:
        files = named if isinstance(named, list) else [named]
        options = shell_command([word for file in files for word in ("--claims", str(file))])
        notify(f"{path}: opening a data file never runs code, so its claims need {options}")
    return {key: InputValue(value, f"{path}, {key}") for key, value in (table | debugger).items()}


def _content(path: Path) -> bytes:
    """Read a scenario file, which may pass the usual limit only if it holds a graph."""
    with suppress(OSError, ValueError):
        if path.is_file() and MAX_TOML_BYTES < path.stat().st_size <= MAX_SAVED_GRAPH_BYTES:
            data = read_bytes(path, MAX_SAVED_GRAPH_BYTES)
            if b"\n[graph]" in data:
                return data
    return read_bytes(path, MAX_TOML_BYTES)


def _saved_graph(table: object, origin: object, path: Path) -> ListedGraph:
    """Make the graph that a scenario file holds.

    It goes by the name of the file that it came from only while that holds the same graph.
    Otherwise it goes by the scenario file's, which ``--topology`` takes too.
    """
    from dgntui.network.graph_files import draft, nested, reading

    nested.read_saved_table(table, saved := draft.Draft())
    graph = saved.finished(str(path), ignore)
    with suppress(InputError):
        if isinstance(origin, str) and reading.read_quietly(origin)[0] == graph.under(origin):
            return graph.under(origin)
    return graph


def read_scenario(path: Path, notify: Notify) -> Bookmark:
    return bookmark_from(read_input(path, notify), notify)


def write_scenario(path: Path, bookmark: Bookmark) -> None:
    scenario = bookmark.scenario
    debugger = {"step": bookmark.step, "breakpoints": list(map(str, bookmark.breakpoints))}
    table = {
        "format": FORMAT,
        "title": _if_set(scenario.title),
        "question": _if_set(scenario.question),
        "hide_answers": _if_set(scenario.hide_answers),
        "k": None if scenario.topology else scenario.k,
        "topology": scenario.topology,
        "source": str(scenario.source),
        "faults": list(map(str, scenario.faults)),
        "strategy": name_of(scenario.strategy),
        "selector": scenario.selector,
        "always_relocate": scenario.always_relocate,
        "new_source": str(scenario.new_source) if scenario.new_source else None,
        "limit": scenario.limit,
        "seed": _if_set(_fit_for_toml(scenario.seed)),
        "loss": _if_set(scenario.loss),
        "claims": _if_set(claims_files(scenario)),
        "claim": scenario.claim,
        "within": scenario.within,
        "eventually": _if_set(scenario.eventually),
        "params": _if_set({name: _fit_for_toml(v) for name, v in scenario.params.items()}),
        "debugger": debugger | ({"cursor": str(bookmark.cursor)} if bookmark.cursor else {}),
    }
    if isinstance(scenario.network, ListedGraph):
        from dgntui.network.graph_files.nested import saved_table

        table["graph"] = saved_table(scenario.network)
    with replacing_text(path) as file:
        file.write(tomli_w.dumps({key: v for key, v in table.items() if v is not None}))


def _if_set(value: object) -> object:
    """Return None for a value that is empty, zero or false, so that the file leaves it out."""
    return value if value else None


def _fit_for_toml(value: object) -> object:
    """Turn an integer into text if it needs more than the 64 bits that TOML gives it."""
    return str(value) if isinstance(value, int) and abs(value) >= 2**63 else value
