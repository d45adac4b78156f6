"""Checking that a run followed its root's tree, in a network that has no array version."""

import numpy as np

from dgntui.engine.trace import Fate, Trace
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.fast.plan import Plan


def keeps_to_the_tree(scenario: Scenario, plan: Plan, trace: Trace) -> bool:
    """Say whether each packet took a tree link on time, and each holder served every child."""
    network, rows = scenario.network, slice(plan.hops, None)
    parents = network.parents(plan.root)
    due = plan.hops + network.hops(plan.root, np.arange(network.nodes))
    receiver, fate = trace.receiver[rows], trace.packets.fate[rows]
    is_on_the_tree = (parents[receiver] == trace.sender[rows]) & (due[receiver] == trace.step[rows])
    if not (is_on_the_tree & (receiver >= 0) & (fate != Fate.RELAYED)).all():
        return False
    senders = np.zeros(network.nodes, np.bool_)
    senders[receiver[fate != Fate.LOST]] = True
    senders[plan.root] = (
        not plan.hops or Fate.CONSUMED in trace.packets.fate[plan.hops - 1 : plan.hops]
    )
    for fault in scenario.faults:  # one that goes down loses what it was about to send
        if not fault.is_link and fault.in_force(due.item(fault.node.label) + 1):
            senders[fault.node.label] = False
    return int(np.count_nonzero(senders[parents[parents >= 0]])) == len(receiver)
