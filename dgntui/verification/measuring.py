"""The values of the measures that `verify` is asked for, and which of two is the worse."""

from collections.abc import Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING

from dgntui.simulation.measures import LOWEST_IS_WORST
from dgntui.simulation.scenario import Scenario, unhealthy
from dgntui.verification.play import Play

if TYPE_CHECKING:
    from dgntui.simulation.run import Run

IN_A_PLAY = frozenset(["success", "reached", "delivered_at", "steps", "messages"])
"""The measures that need no Run, so that a scenario can still be played from a table."""


def values_of(
    names: Sequence[str],
    scenario: Scenario,
    play: Play,
    run: "Run | None",
    metrics: Mapping[str, float | None],
) -> tuple[float | None, ...]:
    """Return the value of each measure in one run. A metric wins over our measure of its name."""
    known: dict[str, float | None] = {
        "success": int(not len(play.unreached)),
        "reached": scenario.network.nodes - len(unhealthy(scenario)) - len(play.unreached),
        "delivered_at": play.delivered_at,
        "steps": play.steps,
        "messages": play.messages,
        **metrics,
    }
    return tuple(known[name] if name in known else getattr(run, name) for name in names)


def badness(name: str, value: float | None) -> float:
    """Turn a measure's value into a number that is higher for a worse one. None is the lowest."""
    if value is None:
        return -inf
    return -value if name in LOWEST_IS_WORST else value
