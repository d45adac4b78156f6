"""Numbers each direction of each link, so that arrays about links follow the number of links.

The links that enter one router have the numbers of that router's slots, in some order.
"""

from collections.abc import Callable
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dgntui.engine.trace import Packets
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

Ports: TypeAlias = Port | Ints
"""One port for all the routers in question, or an array with a port's number for each."""


class GraphLinks:
    """The links of any network. Each has the number of the slot at which it arrives.

    A port with no link leads to its own slot. The last number stands for a port that a router
    does not have, and no packet is ever on it.
    """

    def __init__(self, network: Topology) -> None:
        self._network = network
        self.count = network.first_slot[-1] + 1

    def slots(self, labels: Ints, ports: Ports) -> Ints:
        """Give the slot of this port of each router."""
        slots = self._first_slot[labels] + np.asarray(ports)
        return np.where(slots < self._first_slot[labels + 1], slots, self.count - 1)

    def leaving(self, labels: Ints, ports: Ports) -> Ints:
        """Give the link that leaves each router by this port."""
        links: Ints = self._across[self.slots(labels, ports)]
        return links

    def entering(self, labels: Ints, ports: Ports) -> Ints:
        """Give the link that enters each router by this port."""
        return self.slots(labels, ports)

    def far_slots(self, labels: Ints, ports: Ports) -> Ints:
        """Give the slot at the far end of each router's port, or its own if it has no link."""
        return self.leaving(labels, ports)

    def exist(self, labels: Ints, ports: Ports) -> Mask:
        """Say whether each router has a link at this port."""
        found: Mask = self.leaving(labels, ports) != self.entering(labels, ports)
        return found

    def of_packets(self, packets: Packets, rows: slice | Ints) -> Ints:
        """Give the link on which each of these packets is sent."""
        return self.leaving(packets.sender[rows], packets.port[rows])

    def greatest_into(self, labels: Ints, value_of: Callable[[Ints], Ints]) -> Ints:
        """Give for each router the greatest value of a link that enters it, and at least -1."""
        starts = self._first_slot[labels.ravel()]
        degrees = self._first_slot[labels.ravel() + 1] - starts
        owners = np.repeat(np.arange(labels.size), degrees)
        links = np.arange(len(owners)) + (starts + degrees - degrees.cumsum())[owners]
        greatest = np.full(labels.size, -1)
        np.maximum.at(greatest, owners, value_of(links))
        return greatest.reshape(labels.shape)

    @cached_property
    def _first_slot(self) -> Ints:
        return np.array(self._network.first_slot, np.int64)

    @cached_property
    def _across(self) -> Ints:
        """By slot, the slot at the far end of its link."""
        network, across = self._network, np.arange(self.count)
        near, ports = network.split_slots(across[:-1])
        far = network.beyond_each(near, ports).astype(np.int64)
        # Sorted by (near, far) and by (far, near), the two ends of a link take the same place.
        there, back = near * network.nodes + far, far * network.nodes + near
        across[there.argsort(kind="stable")] = back.argsort(kind="stable")
        return across


class TileLinks(GraphLinks):
    """The links of a tile, numbered by arithmetic from the receiver and the sender's port."""

    def slots(self, labels: Ints, ports: Ports) -> Ints:
        slots: Ints = labels.astype(np.intp, copy=False) * self._network.degree + ports
        return slots

    def leaving(self, labels: Ints, ports: Ports) -> Ints:
        if isinstance(ports, Port):
            return self.slots(self._network.beyond(labels, ports), ports)
        return self.slots(self._network.beyond_each(labels, ports), ports)

    def entering(self, labels: Ints, ports: Ports) -> Ints:
        if isinstance(ports, Port):
            return self.slots(labels, ports.opposite)
        opposites = np.array([port.opposite for port in self._network.numbered_ports])
        return self.slots(labels, opposites[ports])

    def far_slots(self, labels: Ints, ports: Ports) -> Ints:
        far = self.entering(self.leaving(labels, ports) // self._network.degree, ports)
        return np.where(self.exist(labels, ports), far, self.slots(labels, ports))

    def exist(self, labels: Ints, ports: Ports) -> Mask:
        network = self._network
        found: Mask = np.zeros(labels.shape, np.bool_)
        for port in [ports] if isinstance(ports, Port) else network.numbered_ports:
            found |= (ports == port) & network.has_link(labels, port)
        return found

    def of_packets(self, packets: Packets, rows: slice | Ints) -> Ints:
        links = packets.receiver[rows].astype(np.intp) * self._network.degree
        links += packets.port[rows]
        return links

    def greatest_into(self, labels: Ints, value_of: Callable[[Ints], Ints]) -> Ints:
        values = [value_of(self.slots(labels, port)) for port in self._network.numbered_ports]
        greatest: Ints = np.max(values, axis=0, initial=-1)
        return greatest


def link_numbers(network: Topology) -> GraphLinks:
    """Choose the way to number this network's links."""
    return TileLinks(network) if network.has_tile else GraphLinks(network)
