"""The changes that a user can make to a scenario. Each returns a new one."""

from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

from dgntui.inputs.errors import InputError
from dgntui.network.faults import Fault
from dgntui.network.specs import DENSE, spec_of
from dgntui.network.topology import GraphNode, Node, Topology
from dgntui.simulation.scenario import Scenario

Item = TypeVar("Item")


def following(item: Item, items: Iterable[Item]) -> Item:
    """Return the item after this one, going round, or the first if this one is not there."""
    ring = list(items)
    return ring[(ring.index(item) + 1) % len(ring) if item in ring else 0]


def toggle(scenario: Scenario, fault: Fault) -> Scenario:
    """Mend the fault's router or link if it has any fault, and otherwise add the fault."""
    network, site = scenario.network, fault.sites(scenario.network)
    others = tuple(other for other in scenario.faults if other.sites(network) != site)
    return replace(scenario, faults=(*others, fault) if others == scenario.faults else others)


def move_source(scenario: Scenario, node: Node) -> Scenario:
    if any(fault.node == node and not fault.is_link for fault in scenario.faults):
        raise InputError(f"{node} is faulty, so it cannot be the source; mend it first")
    return replace(scenario, source=node)


def fits(node: Node, network: Topology) -> bool:
    """Say whether a network has this node: the same x and y, or the same label and name."""
    if isinstance(node, GraphNode):
        is_inside = not network.has_tile and node.label < network.nodes
        return is_inside and network.node_at(node.label) == node
    return network.has_tile and network.has_point(node.x, node.y)


def change_network(scenario: Scenario, network: Topology) -> Scenario:
    """Move a scenario to another network.

    Faults keep their routers and ports, and those that the network lacks are dropped.
    """
    source = network.node(scenario.source if fits(scenario.source, network) else 0)

    def is_kept(fault: Fault) -> bool:
        if not fits(fault.node, network):
            return False
        if fault.numbered_port is None:
            return network.node(fault.node) != source
        return fault.numbered_port.name in network.ports_at(fault.node)

    root, is_dense = scenario.new_source, network.kind == DENSE
    selector = Scenario().selector if scenario.topology else scenario.selector
    return replace(
        scenario,
        k=network.k,
        topology=None if is_dense else spec_of(network),
        selector=selector if is_dense else "nearest",
        source=source,
        faults=tuple(filter(is_kept, scenario.faults)),
        new_source=root if root and fits(root, network) else None,
    )
