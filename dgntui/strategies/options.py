"""The options that depend on the strategy: sweeps of its parameters, and those that it ignores."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from math import prod
from typing import Any, TypeAlias

from dgntui.engine.containment.history import reach_from
from dgntui.engine.parameters import (
    Params,
    Value,
    read_value,
    split_assignment,
    unknown_parameter,
)
from dgntui.inputs.errors import InputError, Notify, quoted
from dgntui.inputs.options import Reader, items_of, option_for
from dgntui.inputs.python_values import one_or_listed
from dgntui.inputs.spelling import is_range, may_have_decimal_commas, numbers_in, plain
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of

Sweep: TypeAlias = Mapping[str, Sequence[Any]]
"""By parameter, its values as they were given. Each program reads them as its own types."""

_MOST_COMBINATIONS = 10_000

NEAREST_ONLY = (
    "with over two faults, or a failed link, every --selector takes the nearest candidate"
)


def sweep_in(assignments: Iterable[str]) -> Sweep:
    """Read the options ``p=0.5,0.6`` of a command line."""
    sweep: dict[str, list[Any]] = {}
    for name, values in map(split_assignment, assignments):
        sweep.setdefault(name, []).extend(values.split(","))
    return sweep


def read_sweep(given: Any) -> Sweep:
    """Read a Python caller's mapping from each parameter to one value or a collection of them."""
    if not hasattr(given, "items"):
        raise InputError(f"give values by name, like {{'p': [0.5, 0.6]}}, not {quoted(given)}")
    sweep = {}
    for name, value in given.items():
        sweep[name] = tuple(one_or_listed(value, f"give {name} a value or a list"))
        if not sweep[name]:
            raise InputError(f"the list for {name} is empty; give at least one value")
    return sweep


def check_sweep(sweep: Sweep, choices: Sequence[StrategyChoice]) -> None:
    """Refuse a parameter that none of the strategies has, or a value that one cannot take."""
    known = {name: v for each in choices for name, v in strategy_of(each).defaults.items()}
    for name in sweep:
        if name not in known:
            raise unknown_parameter(name, " or ".join(map(name_of, choices)), known)
    for choice in choices:
        combinations_for(sweep, choice)


def note_decimal_commas(
    given: Mapping[str, Any], choices: Sequence[StrategyChoice], notify: Notify
) -> None:
    """Say how a ``--param p=0,5`` among a command's options was read, since `run` reads 0.5."""
    defaults = [strategy_of(each).defaults for each in choices]
    for name, text in map(split_assignment, given.get("typed_params", ())):
        if any(type(each.get(name)) is float for each in defaults):
            note_list_of_numbers(f"--param {name}", text, notify)


def note_list_of_numbers(option: str, text: str, notify: Notify) -> None:
    """Say that a list's commas part its values, if they could be taken for decimal commas."""
    if may_have_decimal_commas(text):
        *most, last = (item.strip() for item in plain(text).split(","))
        notify(
            f"{option}: {quoted(text)} is read as the values {', '.join(most)} and {last}; "
            "in a list, write a decimal with a point, like 0.5"
        )


def combinations_for(sweep: Sweep, choice: StrategyChoice) -> list[Params]:
    """Return every combination of the swept values, for the parameters that this strategy has."""
    defaults = strategy_of(choice).defaults if sweep else {}
    lists = {n: _values(n, sweep[n], default) for n, default in defaults.items() if n in sweep}
    if prod(map(len, lists.values())) > _MOST_COMBINATIONS:
        raise InputError(f"these lists make over {_MOST_COMBINATIONS:,} combinations; shorten them")
    return [Params(dict(zip(lists, values, strict=True))) for values in product(*lists.values())]


def _values(name: str, given: Sequence[Any], default: Value) -> list[Value]:
    """Read one parameter's values, without repeats. Numbers may be a range, like ``1..4``."""
    read: Reader = partial(read_value, name, default=default)
    values: list[Value] = []
    for item in given:
        if type(default) in (int, float) and is_range(item):
            values += numbers_in(items_of(item), read)
        else:
            values.append(read(item))
        if len(values) > _MOST_COMBINATIONS:
            raise InputError(f"a list may have at most {_MOST_COMBINATIONS:,} values")
    return list(dict.fromkeys(values))


# Notices for options that no chosen strategy heeds.


def note_idle_options(
    given: Collection[str], choices: Collection[StrategyChoice], notify: Notify, *, on_arrays: bool
) -> None:
    """Say so if an option is given that none of these strategies heeds.

    Args:
        on_arrays: Whether every scenario suits the array versions, which take no limit.
    """
    strategies, names = list(map(strategy_of, choices)), " or ".join(map(name_of, choices))
    heeded = any(strategy.may_read_options for strategy in strategies)
    for field in ("selector", "always_relocate", "new_source"):
        if field in given and not heeded:
            notify(f"{option_for(field)} has no effect on {names}, which chooses no new source")
        elif field in given and field != "new_source" and "new_source" in given:
            notify(f"{option_for(field)} has no effect, since --new-source makes the choice")
    if "limit" in given and on_arrays and all(strategy.fast for strategy in strategies):
        notify(f"--limit has no effect on {names}, which always ends")


def may_draw(choice: StrategyChoice) -> bool:
    """Say whether a strategy's code names `random`, and so could draw from a seeded generator."""
    return "random" in reach_from(strategy_of(choice).program, ()).names.mentions
