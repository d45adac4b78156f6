"""The array version of `flood`."""

import numpy as np

from dgntui.engine.conditions import Conditions
from dgntui.engine.trace import Fate
from dgntui.engine.world import TIMERS
from dgntui.network.arrays import Ints
from dgntui.network.ports import ALL_PORTS
from dgntui.strategies.fast.plan import Arrivals, FastPath, Plan
from dgntui.strategies.fast.player import ARRIVAL_BIT


def plan(conditions: Conditions) -> Plan:
    """Plan a flood: a router forwards its first packet on each port that brought it no copy."""
    heard_on = np.zeros(conditions.network.nodes, np.uint8)

    def forward(arrivals: Arrivals) -> Ints:
        # Copies that arrive in the same step each rule out their own port.
        bits = ARRIVAL_BIT.take(arrivals.port) * (arrivals.fate != Fate.LOST.value)
        np.add.at(heard_on, arrivals.receiver, bits)
        others = heard_on.take(arrivals.receiver) ^ ALL_PORTS
        heard_on[arrivals.receiver] = 0
        ports: Ints = others * (arrivals.fate == Fate.CONSUMED.value)
        return ports

    return Plan(root=conditions.source.label, rule=forward)


FAST_PATH = FastPath(plan, uses=(TIMERS,))
