"""Notices for options that no chosen strategy heeds."""

from collections.abc import Collection

from dgntui.engine.containment.roots import reach_from
from dgntui.inputs.errors import Notify
from dgntui.inputs.options import option_for
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of

NEAREST_ONLY = (
    "with over two faults, or a failed link, every --selector takes the nearest candidate"
)


def note_idle_options(
    given: Collection[str], choices: Collection[StrategyChoice], notify: Notify
) -> None:
    """Say so if an option is given that none of these strategies heeds."""
    strategies, names = list(map(strategy_of, choices)), " or ".join(map(name_of, choices))
    heeded = any(strategy.may_read_options for strategy in strategies)
    for field in ("selector", "always_relocate", "new_source"):
        if field in given and not heeded:
            notify(f"{option_for(field)} has no effect on {names}, which chooses no new source")
        elif field in given and field != "new_source" and "new_source" in given:
            notify(f"{option_for(field)} has no effect, since --new-source makes the choice")
    if "limit" in given and "loss" not in given and all(strategy.fast for strategy in strategies):
        notify(f"--limit has no effect on {names}, which always ends")


def may_draw(choice: StrategyChoice) -> bool:
    """Say whether a strategy's code names `random`, and so could draw from a seeded generator."""
    return "random" in reach_from(strategy_of(choice).program, ()).names.mentions
