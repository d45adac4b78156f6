"""Who is owed the message, and whether a strategy kept its promise to them.

What is owed and what is promised are worked out from the faults alone, never from the run.
"""

from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import is_interruption, program_error
from dgntui.engine.outages import UNREACHED, hops_around
from dgntui.engine.router import files_of
from dgntui.engine.supervision import supervised
from dgntui.network import lattice
from dgntui.network.arrays import Mask
from dgntui.network.candidates import candidates
from dgntui.network.faults import Fault
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of

OUTSIDE, KEPT, BROKEN = "outside", "kept", "broken"

_SECONDS = 5
_NEVER_DISCONNECT = 3
"""The network is 4-connected, so this many faults cut no router off."""


def owed(k: int, source: int, faults: Sequence[Fault]) -> Mask:
    """By label, whether the router has a path from the source on which nothing ever fails."""
    if len(faults) > _NEVER_DISCONNECT:
        connected: Mask = hops_around(k, source, faults) != UNREACHED
        return connected
    routers = np.ones(lattice.size(k), np.bool_)
    routers[[fault.node.label for fault in faults if not fault.is_link]] = False
    return routers


def promised_despite(scenario: Scenario) -> list[Fault]:
    """The faults that excuse the strategy. One that ends does not, if its promise is eventual."""
    eventually = strategy_of(scenario.strategy).program.promises_eventually is True
    return [fault for fault in scenario.faults if fault.is_permanent or not eventually]


def count_owed(scenario: Scenario) -> int:
    if len(faults := promised_despite(scenario)) > _NEVER_DISCONNECT:
        return int(owed(scenario.k, scenario.source.label, faults).sum())
    return scenario.network.nodes - len({fault.node for fault in faults if not fault.is_link})


def is_promised(scenario: Scenario) -> bool:
    """Whether the strategy promises every owed router. A root that the user chose must suit."""
    strategy, chosen = strategy_of(scenario.strategy), scenario.new_source
    try:
        with nullcontext() if isinstance(scenario.strategy, str) else supervised(_SECONDS, len):
            promised = strategy.promises(scenario)
    except BaseException as error:
        if is_interruption(error):
            raise
        code = getattr(strategy.program.promises, "__code__", None)
        raise program_error(error, files_of(strategy.program), code) from error
    if promised and chosen and strategy.select:
        return chosen.label in candidates(scenario.k, known_faults(scenario))
    return promised
