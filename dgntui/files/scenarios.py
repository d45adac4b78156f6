"""Reads and writes scenario files, which hold a scenario and the debugger's place in it as TOML."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import tomli_w

from dgntui.debugger.bookmark import Bookmark, claims_files, shell_command
from dgntui.files.access import read_bytes, replacing_text
from dgntui.files.toml import as_table, check_key, parse_toml
from dgntui.inputs.errors import InputError, Notify, blame, ignore, within
from dgntui.inputs.limits import MAX_PACKET_LIMIT, MAX_SAVED_GRAPH_BYTES, MAX_STEP, MAX_TOML_BYTES
from dgntui.inputs.options import SEED
from dgntui.inputs.spelling import (
    parse_chance,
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
    check_playable,
    checked_selector,
    claim_names,
    deadline_text,
    fast_path,
    params_for,
    playable_k,
    usual_selector,
)
from dgntui.strategies.catalog import checked_strategy, name_of, refuse_program

# Builds a Scenario from values as a user gave them, in options, a file or a row of a table.


Value = TypeVar("Value")

SCENARIO_FIELDS = ("k", "source", "faults", "strategy", "selector", "always_relocate")
RARE_FIELDS = (
    "new_source",
    "limit",
    "seed",
    "loss",
    "topology",
    "title",
    "question",
    "hide_answers",
    "within",
    "claim",
    "eventually",
)
"""A file holds these only if they are set."""
PARAM = "param_"
"""Before a parameter's name, this makes it a field."""
DEBUGGER_FIELDS = ("step", "breakpoints", "cursor")

_USUAL = Scenario()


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

    def read(field: str, parse: Callable[[Any, Notify], Value]) -> Value:
        usual: Value = getattr(_USUAL, field)
        return _read(inputs, field, parse, notify, usual)

    network = _network_in(inputs, notify, check_k)
    origin = network.node(0)
    source = _read(
        inputs, "source", lambda v, tell: network.resolve(_spelling(v), tell), notify, origin
    )
    faults = read("faults", lambda value, tell: _faults(network, value, tell))
    if "strategy" in inputs:
        refuse_program(*inputs["strategy"])
    strategy = read("strategy", lambda value, _: checked_strategy(value))
    usual = usual_selector(network)
    selector = _read(inputs, "selector", lambda v, _: checked_selector(v, network), notify, usual)
    always = read("always_relocate", lambda value, _: parse_truth(value))
    root = read("new_source", lambda value, tell: _optional_node(network, value, tell))
    if root:
        with blame(inputs["new_source"].place):
            network.distance(source, root)  # refuses one that no path leads to
    limit = read("limit", lambda value, _: parse_count(value, 1, MAX_PACKET_LIMIT))
    seed = read("seed", lambda value, _: SEED(value))
    loss = read("loss", lambda value, _: parse_chance(value))
    hidden = read("hide_answers", lambda value, _: parse_truth(value))
    deadline = read("within", lambda value, _: deadline_text(value))
    asked = read("claim", lambda value, _: claim_names(value))
    eventually = read("eventually", lambda value, _: parse_truth(value))
    params: dict[str, Any] = {}
    for field, (value, place) in inputs.items():
        if field.startswith(PARAM):
            with blame(place):
                params |= params_for(strategy, {field.removeprefix(PARAM): value})
    with blame(inputs["faults"].place if faults else ""):  # only faults can still be refused
        return Scenario(
            network.k,
            faults,
            topology=network,
            source=source,
            strategy=strategy,
            selector=selector,
            always_relocate=always,
            new_source=root,
            limit=limit,
            params=params,
            seed=seed,
            loss=loss,
            claims=read("claims", lambda value, _: value),
            title=read("title", lambda value, _: str(value)),
            question=read("question", lambda value, _: str(value)),
            hide_answers=hidden,
            within=deadline,
            claim=asked,
            eventually=eventually,
        )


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
