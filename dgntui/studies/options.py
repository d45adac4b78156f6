"""The one reader of a Study's options, whether they are a command's text or Python's values."""

from collections.abc import Callable, Mapping
from typing import Any

from dgntui.inputs.bound import Bound
from dgntui.inputs.errors import InputError, quoted
from dgntui.inputs.limits import MAX_K, MAX_PLAYED_K, MAX_SCENARIOS, MAX_STEP, MAX_TRIALS
from dgntui.inputs.options import (
    ALL,
    FAULT_COUNTS,
    LIMIT,
    SEED,
    Reader,
    choice,
    count,
    counts,
    items_of,
    names,
    read_options,
    read_trust,
)
from dgntui.inputs.ranges import numbers_in
from dgntui.inputs.spelling import parse_chance
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import read_specs
from dgntui.strategies.catalog import STRATEGIES, StrategyChoice, checked_strategy, name_of
from dgntui.strategies.claims_file import checked_claims
from dgntui.strategies.sweeps import read_sweep
from dgntui.studies.modes import MODES

ENGINES = ("auto", "hops")
FAULT_LISTS = ("failures", "link_failures", "late_failures", "transient_failures")
FLAGS = ("always_relocate", "timed_links", "eventually", "keep_going", "by_mode", "timing")


def _read_strategies(given: Any) -> tuple[StrategyChoice, ...]:
    """Read a list of strategies, in which ``all`` is kept as it is."""
    items = items_of(given)
    listed = [ALL if str(each).lower() == ALL else checked_strategy(each) for each in items]
    return tuple(dict.fromkeys(listed))


def _read_losses(given: Any) -> tuple[float, ...]:
    return numbers_in(items_of(given), parse_chance)


def _read_trials(given: Any) -> int | str:
    if isinstance(given, str) and given.strip().lower() == ALL:
        return ALL
    trials: int = count(1, MAX_TRIALS)(given)
    return trials


def _read_names(given: Any) -> tuple[str, ...]:
    return tuple(dict.fromkeys(str(name).strip() for name in items_of(given)))


def _read_title(given: Any) -> str:
    if not isinstance(given, str):
        raise InputError(f"{quoted(given)} is not text")
    return given.encode(errors="replace").decode()


def _alone(read: Reader) -> Reader:
    """Make a reader of one value give it as a list of one. A Study holds it as such a list."""

    def read_one(given: Any) -> tuple[Any]:
        if not isinstance(given, tuple):
            return (read(given),)
        if len(given) != 1 or given[0] == ALL:
            raise InputError("the study has several, and this takes one; name it")
        return (read(given[0]),)

    return read_one


READERS: dict[str, Reader] = {
    "strategy": _read_strategies,
    "k": counts(1, MAX_K),
    **dict.fromkeys(FAULT_LISTS, FAULT_COUNTS),
    "mode": names(MODES, "mode"),
    "within": Bound.parse,
    "selector": names(SELECTORS, "selector"),
    "trials": _read_trials,
    "samples": count(1, MAX_SCENARIOS),
    "search": count(1, MAX_SCENARIOS),
    "seed": SEED,
    "source": lambda spelling: spelling,  # it is read as a node of each network in turn
    "limit": LIMIT,
    "engine": choice(ENGINES, "engine"),
    "horizon": count(0, MAX_STEP - 1),
    "loss": _read_losses,
    "params": read_sweep,
    "topology": read_specs,
    "claims": checked_claims,
    "claim": _read_names,
    "measure": _read_names,
    "title": _read_title,
    "trust": read_trust,
}
"""By field of a Study, the function that reads it."""

READERS_FOR_ONE_STRATEGY = READERS | {
    "strategy": _alone(checked_strategy),
    "k": counts(1, MAX_PLAYED_K),
    "selector": _alone(choice(SELECTORS, "selector")),
    "loss": _alone(parse_chance),
}
"""`verify` takes one value where `batch` takes a list, and so reads ``--loss 0,5`` as a half."""


def read_each_field(
    given: Mapping[str, Any],
    name_of_option: Callable[[str], str],
    readers: Mapping[str, Reader] = READERS,
) -> dict[str, Any]:
    """Read, each by itself, those fields that were given: not missing, None or False."""
    present = {name: value for name, value in given.items() if value is not None}
    return read_options(present, readers, FLAGS, name_of_option)


def read_fields(
    given: Mapping[str, Any],
    name_of_option: Callable[[str], str],
    readers: Mapping[str, Reader] = READERS,
) -> dict[str, Any]:
    """Read the fields that were given, and work out those of a FullStudy that follow from them.

    Args:
        name_of_option: Says what an error is to call each field.
    """
    fields = read_each_field(given, name_of_option, readers)
    if "topology" in fields:
        fields.setdefault("k", ())
    if "strategy" in fields:
        fields |= _strategy_fields(fields["strategy"])
    return fields


def _strategy_fields(listed: tuple[StrategyChoice, ...]) -> dict[str, tuple[StrategyChoice, ...]]:
    """Put our strategies in place of ``all``, and note which of them were not asked for by name."""
    choices: list[StrategyChoice] = []
    for each in listed:
        choices += STRATEGIES if each == ALL else [each]
    strategy = tuple(dict.fromkeys(choices))
    shown = list(map(name_of, strategy))
    if twice := [name for name in shown if shown.count(name) > 1]:
        raise InputError(f"two strategies are named {twice[0]}; give each class its own name")
    return {"strategy": strategy, "optional": tuple(c for c in strategy if c not in listed)}
