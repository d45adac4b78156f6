"""From the scenario options of a command line to a Bookmark."""

from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.examples import EXAMPLES
from dgntui.engine.conditions import known_faults
from dgntui.files.scenario_input import (
    DEBUGGER_FIELDS,
    RARE_FIELDS,
    SCENARIO_FIELDS,
    InputValue,
    ScenarioInput,
    bookmark_from,
)
from dgntui.network.errors import InputError, Notify, blame
from dgntui.network.faults import in_the_paper
from dgntui.network.spelling import parse_choice
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of
from dgntui.strategies.loading import parse_strategy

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
        for field in (*SCENARIO_FIELDS, *RARE_FIELDS, *DEBUGGER_FIELDS)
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
            field: InputValue(getattr(chosen, field), "--example")
            for field in (*SCENARIO_FIELDS, "new_source")
        }
    options = input_of_options(values)
    if "strategy" in options:
        options["strategy"] = InputValue(parse_strategy(values["strategy"]), "--strategy")
    bookmark = bookmark_from(start | options, notify)
    scenario, faults = bookmark.scenario, known_faults(bookmark.scenario)
    note_idle_options(options, [scenario.strategy], notify)
    selects = "selector" in options and strategy_of(scenario.strategy).select
    if selects and scenario.selector != "nearest" and not in_the_paper(faults):
        notify(NEAREST_ONLY)
    return bookmark


def note_idle_options(
    given: Collection[str], choices: Collection[StrategyChoice], notify: Notify
) -> None:
    """Say so if an option is given that none of these strategies heeds."""
    strategies, names = list(map(strategy_of, choices)), " or ".join(map(name_of, choices))
    # A user's program may read them from `options`.
    heeded = any(s.select for s in strategies) or not all(isinstance(c, str) for c in choices)
    for field in ("selector", "always_relocate", "new_source"):
        if field in given and not heeded:
            notify(f"{option_for(field)} has no effect on {names}, which chooses no new source")
        elif field in given and field != "new_source" and "new_source" in given:
            notify(f"{option_for(field)} has no effect, since --new-source makes the choice")
    if "limit" in given and all(strategy.fast for strategy in strategies):
        notify(f"--limit has no effect on {names}, which always ends")
