"""`flood`: on first receipt, forward on each port that the message did not arrive on."""

import numpy as np

from dgntui.engine.trace import Fate
from dgntui.network.arrays import Ints
from dgntui.network.ports import ALL_PORTS
from dgntui.simulation.scenario import Scenario, known_faults
from dgntui.strategies.fast.plan import Arrivals, Plan, Strategy
from dgntui.strategies.fast.player import ARRIVAL_BIT


def plan(scenario: Scenario) -> Plan:
    heard_on = np.zeros(scenario.network.nodes, np.uint8)

    def forward(arrivals: Arrivals) -> Ints:
        # Copies that arrive in the same step each rule out their own port.
        bits = ARRIVAL_BIT.take(arrivals.port) * (arrivals.fate != Fate.LOST.value)
        np.add.at(heard_on, arrivals.receiver, bits)
        others = heard_on.take(arrivals.receiver) ^ ALL_PORTS
        heard_on[arrivals.receiver] = 0
        ports: Ints = others * (arrivals.fate == Fate.CONSUMED.value)
        return ports

    return Plan(root=scenario.source.label, rule=forward)


STRATEGY = Strategy(
    plan=plan,
    covers=lambda scenario: len(scenario.faults) <= 3 or known_faults(scenario) == scenario.faults,
    guarantee="every router that never fails and has a path from S that never fails",
    summary="forward on all the other ports",
    knows="nothing",
)
