"""Scenarios as users write them: in options, in a row of a table, or in a file of their own."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from dgntui.debugger.bookmark import Bookmark, claims_files, shell_command
from dgntui.files.access import read_bytes, replacing_text
from dgntui.inputs.errors import InputError, Notify, blame, ignore, within
from dgntui.inputs.limits import MAX_SAVED_GRAPH_BYTES, MAX_STEP, MAX_TOML_BYTES
from dgntui.inputs.spelling import (
    parse_count,
    parse_integer,
    parse_truth,
    split_faults,
)
from dgntui.network.faults import Fault, resolve_fault
from dgntui.network.listed import ListedGraph
from dgntui.network.specs import DENSE, dense, topology_of
from dgntui.network.topology import Node, Topology
from dgntui.simulation.scenario import (
    DEFAULT_K,
    Scenario,
    changed_settings,
    check_playable,
    checked_selector,
    fast_path,
    params_for,
    playable_k,
)
from dgntui.simulation.settings import RUN, Setting, settings_of
from dgntui.strategies.catalog import DEFAULT, name_of, refuse_program
from dgntui.strategies.claims_file import ClaimsFile

Value = TypeVar("Value")

FORMAT = 1
ALWAYS_SAVED = ("k", "source", "faults", "strategy", "selector", "always_relocate")
"""A file holds the other settings only if they are set."""
_SAVED = settings_of(RUN, first=("title", "question", "hide_answers", "k", "topology", "source"))
PARAM = "param_"
"""Before a parameter's name, this makes it a field."""
DEBUGGER_FIELDS = ("step", "breakpoints", "cursor")


class InputValue(NamedTuple):
    """A value as the user gave it, not yet parsed, and where it came from."""

    value: Any
    place: str
    """Where it came from, for messages."""


ScenarioInput = dict[str, InputValue]
"""By field. Nothing is read until all are in, so that one source can override part of another."""


def scenario_from(
    inputs: ScenarioInput, notify: Notify, check_k: Callable[[int], int] = playable_k
) -> Scenario:
    """Parse the user's values into a Scenario. An error says where the bad value came from."""
    network = _network_in(inputs, notify, check_k)
    if "strategy" in inputs:
        refuse_program(*inputs["strategy"])
    parsers: dict[str, Callable[[Any, Notify], Any]] = {
        "source": lambda value, tell: network.resolve(_spelling(value), tell),
        "faults": partial(_faults, network),
        "selector": lambda value, _: checked_selector(value, network),
        "new_source": partial(_optional_node, network),
    }
    settings: dict[str, Any] = {}
    for name, setting in _SAVED.items():
        if name in inputs and name not in ("k", "topology"):
            parse = parsers.get(name, partial(_parse_alone, setting))
            settings[name] = _read(inputs, name, parse, notify, None)
    if settings.get("new_source"):
        with blame(inputs["new_source"].place):  # this refuses one that no path leads to
            network.distance(settings.get("source", 0), settings["new_source"])
    strategy, params = settings.get("strategy", DEFAULT), dict[str, Any]()
    for field, (value, place) in inputs.items():
        if field.startswith(PARAM):
            with blame(place):
                params |= params_for(strategy, {field.removeprefix(PARAM): value})
    # Only the faults can still be refused.
    with blame(inputs["faults"].place if settings.get("faults") else ""):
        return Scenario(topology=network, params=params, **settings)


def _parse_alone(setting: Setting, value: Any, _notify: Notify) -> Any:
    """Parse a setting that depends on no other. Unlike Python, a file may spell true as a word."""
    if setting.read is None:
        return parse_truth(value)
    return setting.read(str(value) if setting.value_name == "TEXT" else value)


def _network_in(inputs: ScenarioInput, notify: Notify, check_k: Callable[[int], int]) -> Topology:
    """Return the network that the fields k and topology describe.

    dgntui's own tables have both fields, which must then agree.
    """
    if "topology" not in inputs:
        return dense(_read(inputs, "k", lambda v, _: check_k(parse_integer(v)), notify, DEFAULT_K))
    with blame(inputs["topology"].place):
        if (network := topology_of(inputs["topology"].value)).kind == DENSE:
            check_k(network.k)
    if _read(inputs, "k", lambda value, _: parse_integer(value), notify, network.k) != network.k:
        raise InputError(
            f"{inputs['k'].place}: k is the diameter of {network.spec}, {network.k}; "
            "give k or the topology alone"
        )
    return network


def bookmark_from(inputs: ScenarioInput, notify: Notify) -> Bookmark:
    """Parse the user's values into a scenario with the debugger's step, breakpoints and cursor."""
    from dgntui.debugger.breakpoints import Breakpoint, parse_breakpoint  # it loads NumPy

    scenario = scenario_from(inputs, notify)
    with blame(next((inputs[field].place for field in ("topology", "k") if field in inputs), "k")):
        check_playable(scenario)
    for_program = not fast_path(scenario)
    parse = partial(parse_breakpoint, scenario.network, for_program=for_program)
    step = _read(inputs, "step", lambda value, _: parse_count(value, 0, MAX_STEP), notify, 0)
    breakpoints: list[Breakpoint] = _read(
        inputs,
        "breakpoints",
        lambda value, tell: [parse(str(v), tell) for v in _as_list(value)],
        notify,
        [],
    )
    cursor = _read(inputs, "cursor", partial(_optional_node, scenario.network), notify, None)
    return Bookmark(scenario, step, tuple(dict.fromkeys(breakpoints)), cursor)


def _read(
    inputs: ScenarioInput,
    field: str,
    parse: Callable[[Any, Notify], Value],
    notify: Notify,
    usual: Value,
) -> Value:
    """Parse one field, or return `usual` if it was not given. Messages say where it came from."""
    if field not in inputs:
        return usual
    value, place = inputs[field]
    with blame(place):
        return parse(value, within(place, notify))


def _faults(network: Topology, value: Any, notify: Notify) -> list[Fault]:
    """Parse faults from a list with one in each entry, or from one text that may name several."""
    entries = split_faults(value) if isinstance(value, str) else map(_spelling, _as_list(value))
    kept = (entry for entry in entries if str(entry).strip().lower() != "none")
    return [resolve_fault(network, entry, notify) for entry in kept]


def _optional_node(network: Topology, value: Any, notify: Notify) -> Node | None:
    """Parse a node, or return None for the word "none"."""
    is_none = str(value).strip().lower() == "none"
    return None if is_none else network.resolve(_spelling(value), notify)


def _as_list(value: Any) -> list[Any]:
    """Return a list's entries, or a single value as a list of one. Empty text is an empty list."""
    if isinstance(value, list | tuple):
        return list(value)
    return [] if value == "" else [value]


def _spelling(value: Any) -> Any:
    """Prepare a node or a fault for parsing, so that a float such as 3.0 stands for 3."""
    if isinstance(value, list):
        return [int(v) if isinstance(v, float) and v.is_integer() else v for v in value]
    return str(value) if isinstance(value, float) else value


# Scenario files, which hold a scenario and the debugger's place in it as TOML


def read_input(path: Path, notify: Notify, *, has_claims: bool = False) -> ScenarioInput:
    """Read a scenario file's values by field, unparsed, so that options can still override them.

    `has_claims` says that the user has named files of claims, in place of any that it names.
    """
    from dgntui.files.toml import as_table, check_key, parse_toml  # few commands need tomllib

    table = parse_toml(_content(path), path, FORMAT, notify)
    with blame(str(path)):
        if not table:
            raise InputError("it holds no scenario; write at least k = 5")
        if "graph" in table:
            table["topology"] = _saved_graph(table.pop("graph"), table.get("topology"), path).spec
        for key in table:
            check_key(key, ("format", *settings_of(RUN, first=ALWAYS_SAVED), "debugger"))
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
    from dgntui.network.graph_files import draft, reading, saved

    saved.read_saved_table(table, held := draft.Draft())
    graph = held.finished(str(path), ignore)
    with suppress(InputError):
        if isinstance(origin, str) and reading.read_quietly(origin)[0] == graph.under(origin):
            return graph.under(origin)
    return graph


def read_scenario(path: Path, notify: Notify) -> Bookmark:
    return bookmark_from(read_input(path, notify), notify)


def write_scenario(path: Path, bookmark: Bookmark) -> None:
    """Save a scenario and the debugger's place in it. A graph that has no spec is saved whole."""
    import tomli_w  # a command that saves nothing does without it

    scenario = bookmark.scenario
    kept = {*ALWAYS_SAVED, *changed_settings(scenario)} - ({"k"} if scenario.topology else set())
    table = {"format": FORMAT} | {n: _for_toml(getattr(scenario, n)) for n in _SAVED if n in kept}
    if not claims_files(scenario):
        table.pop("claims", None)
    debugger = {"step": bookmark.step, "breakpoints": list(map(str, bookmark.breakpoints))}
    table["debugger"] = debugger | ({"cursor": str(bookmark.cursor)} if bookmark.cursor else {})
    if isinstance(scenario.network, ListedGraph):
        from dgntui.network.graph_files.saved import saved_table

        table["graph"] = saved_table(scenario.network)
    with replacing_text(path) as file:
        file.write(tomli_w.dumps(table))


def _for_toml(value: Any) -> Any:
    """Turn a setting's value into one that TOML can hold. A claim that has no file is left out."""
    if isinstance(value, Mapping):
        return {name: _for_toml(each) for name, each in value.items()}
    if isinstance(value, tuple):
        return [_for_toml(each) for each in value if not callable(each)]
    if isinstance(value, ClaimsFile):
        return value.path
    if isinstance(value, type):
        return name_of(value)
    is_a_number = isinstance(value, float) or (isinstance(value, int) and abs(value) < 2**63)
    return value if is_a_number else str(value)
