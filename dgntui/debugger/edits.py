"""The changes that a user can make to a scenario. Each returns a new one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from dgntui.inputs.errors import InputError
from dgntui.network.faults import Fault
from dgntui.network.topology import Node, Topology
from dgntui.simulation.scenario import Scenario, playable_k

Item = TypeVar("Item")


def following(item: Item, items: Iterable[Item]) -> Item:
    """The next of some items, going round."""
    ring = list(items)
    return ring[(ring.index(item) + 1) % len(ring) if item in ring else 0]


def toggle(scenario: Scenario, fault: Fault) -> Scenario:
    """Mend this router or link if it has any fault; otherwise give it this one."""
    network, site = scenario.network, fault.sites(scenario.network)
    others = tuple(other for other in scenario.faults if other.sites(network) != site)
    return replace(scenario, faults=(*others, fault) if others == scenario.faults else others)


def move_source(scenario: Scenario, node: Node) -> Scenario:
    if any(fault.node == node and not fault.is_link for fault in scenario.faults):
        raise InputError(f"{node} is faulty, so it cannot be the source; mend it first")
    return replace(scenario, source=node)


def fits(node: Node, network: Topology) -> bool:
    """Whether another network has a node of this name."""
    return network.has_point(node.x, node.y)


def resize(scenario: Scenario, k: int) -> Scenario:
    """Change k. Faults keep their coordinates, and those outside the new diamond are dropped."""
    new = Scenario(playable_k(k)).network
    source = scenario.source if fits(scenario.source, new) else Node(0, 0, 0)
    kept = (f for f in scenario.faults if fits(f.node, new) and (f.is_link or f.node != source))
    root = scenario.new_source if scenario.new_source and fits(scenario.new_source, new) else None
    return replace(scenario, k=k, source=source, faults=tuple(kept), new_source=root)
