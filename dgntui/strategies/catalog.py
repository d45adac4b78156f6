"""The registry of strategies. Each is a module of this package that defines `STRATEGY`."""

from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from dgntui.strategies.fast.plan import Strategy

STRATEGIES = (
    "baseline",
    "reroot",
    "repair",
    "trees",
    "flood",
)


@cache
def strategy_of(name: str) -> "Strategy":
    """FaultCounts a strategy on first use, so that its name can be listed without NumPy."""
    strategy: Strategy = import_module(f"dgntui.strategies.fast.{name}").STRATEGY
    return strategy
