"""From the scenario options of a command line to a Bookmark."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.files.scenario_input import (
    DEBUGGER_FIELDS,
    SCENARIO_FIELDS,
    InputValue,
    ScenarioInput,
    bookmark_from,
)
from dgntui.network.errors import InputError, Notify, blame
from dgntui.network.faults import in_the_paper
from dgntui.network.spelling import parse_choice
from dgntui.simulation.scenario import known_faults
from dgntui.strategies.catalog import strategy_of

NEAREST_ONLY = (
    "with over two faults, or a failed link, every --selector takes the nearest candidate"
)

_OPTIONS = {"faults": "--fault", "breakpoints": "--break"}


def option_for(field: str) -> str:
    return _OPTIONS.get(field, f"--{field.replace('_', '-')}")


def input_of_options(values: Mapping[str, Any]) -> ScenarioInput:
    """The fields that were given, out of a command's parameters."""
    return {
        field: InputValue(values[field], option_for(field))
        for field in (*SCENARIO_FIELDS, *DEBUGGER_FIELDS)
        if values.get(field) not in (None, (), [])
    }


def example_in(name: str) -> str:
    with blame("--example"):
        return parse_choice(name, EXAMPLES, "example")


def scenario_file(values: Mapping[str, Any]) -> Path | None:
    return None if values["scenario"] is None else Path(values["scenario"])


def bookmark_in(values: Mapping[str, Any], notify: Notify) -> Bookmark:
    """Start from the file or the example, and let the other options override it."""
    file, example, start = scenario_file(values), values["example"], ScenarioInput()
    if file is not None and example is not None:
        raise InputError("--scenario and --example each give a whole scenario; choose one")
    if file is not None:
        from dgntui.files.scenarios import read_input

        start = read_input(file, notify)
    if example is not None:
        chosen = EXAMPLES[example_in(example)].scenario
        start = {
            field: InputValue(getattr(chosen, field), "--example") for field in SCENARIO_FIELDS
        }
    options = input_of_options(values)
    bookmark = bookmark_from(start | options, notify)
    scenario, faults = bookmark.scenario, known_faults(bookmark.scenario)
    note_idle_options(options, [scenario.strategy], notify)
    selects = "selector" in options and strategy_of(scenario.strategy).select
    if selects and scenario.selector != "nearest" and not in_the_paper(faults):
        notify(NEAREST_ONLY)
    return bookmark


def note_idle_options(given: Collection[str], strategies: Collection[str], notify: Notify) -> None:
    """Say so if a way to choose the new source is given, and no strategy chooses one."""
    for field in ("selector", "always_relocate"):
        if field in given and not any(strategy_of(name).select for name in strategies):
            option, names = option_for(field), " or ".join(strategies)
            notify(f"{option} has no effect on {names}, which chooses no new source")
