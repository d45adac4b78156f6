"""Whether a run was Algorithm 1, in a network that has no array version to hold it to."""

import numpy as np

from dgntui.engine.trace import Fate, Trace
from dgntui.network import tree
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.fast.plan import Plan


def keeps_to_the_tree(scenario: Scenario, plan: Plan, trace: Trace) -> bool:
    """Each packet takes a link of the root's tree on time, and each holder serves every child."""
    network, labels, rows = (
        scenario.network,
        np.arange(scenario.network.nodes),
        slice(plan.hops, None),
    )
    x, y = network.offset(plan.root, labels)
    entry, due = tree.entry_ports(network, x, y), plan.hops + network.length(x, y)
    receiver, fate = trace.receiver[rows], trace.packets.fate[rows]
    is_on_the_tree = (entry[receiver] == trace.packets.port[rows]) & (
        due[receiver] == trace.step[rows]
    )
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
    children = (
        senders[network.beyond(labels[entry == p], p.opposite)] for p in network.numbered_ports
    )
    return sum(map(np.count_nonzero, children)) == len(receiver)
