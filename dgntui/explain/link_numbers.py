"""Numbers each direction of each link, and indexes a Trace's packets by those numbers.

Arrays about links then follow the number of links, and a look-up costs the same in any size of
network. The links that enter one router have the numbers of that router's slots, in some order.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np

from dgntui.engine.trace import CHUNK, NEVER, PHASES, Fate, Packets
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

Ports: TypeAlias = Port | Ints
"""One port for all the routers in question, or an array with a port's number for each."""


class LinkIndex:
    """An index from each link to the rows of the packets that were sent on it.

    A link, in one direction, is named by the number that `numbers` gives it.
    """

    def __init__(self, packets: Packets, network: Topology) -> None:
        self._rows, self._network = len(packets.step), network
        self.numbers = link_numbers(network)
        self.first: Ints = np.full(self.numbers.count, NEVER, np.int32)
        """By link, the row of its first packet."""
        first, repeats = self.first, [np.array([-1])]
        starts = range(0, self._rows, CHUNK)

        def links_from(start: int) -> tuple[Ints, Ints]:
            links = self.numbers.of_packets(packets, slice(start, start + CHUNK))
            return links, np.arange(start, start + len(links), dtype=np.int32)

        for links, rows in map(links_from, starts):
            first[links] = rows
        if np.count_nonzero(first != NEVER) < self._rows:  # some link is used twice
            for links, rows in map(links_from, reversed(starts)):
                first[links[::-1]] = rows[::-1]  # the last assignment stands
            for links, rows in map(links_from, starts):
                again = np.flatnonzero(first.take(links) != rows)
                repeats.append(links[again].astype(np.int64) * self._rows + rows[again])
        self._repeats = np.sort(np.concatenate(repeats))
        """Each later packet as one number, in the order of link and row."""
        self._own = np.array([-1])
        """Likewise, each packet of a program's own phases that arrives."""
        if packets.phase.max(initial=0) >= len(PHASES):
            rows = np.flatnonzero((packets.phase >= len(PHASES)) & (packets.fate != Fate.LOST))
            links = self.numbers.of_packets(packets, rows).astype(np.int64)
            self._own = np.sort(np.append(links * self._rows + rows, -1))

    def last_before(self, links: Ints, row: int) -> Ints:
        """Return, for each of these links, the row of its last packet before `row`, or -1."""
        first = self.first[links]
        last = np.where(first < row, first, -1)
        if len(self._repeats) == 1:
            return last
        return np.maximum(self._last_among(self._repeats, links, row), last)

    def last_own_before(self, links: Ints, row: int) -> Ints:
        """Do as `last_before`, but count only packets of a program's own phases that arrive."""
        return self._last_among(self._own, links, row)

    def rows_into(self, label: int) -> list[int]:
        """Return the rows of every packet that is sent to a router, in order."""
        labels, ports = self._ports_of(label)
        # What is sent off a mesh's rim is filed under the far side, but is sent to nobody.
        return self._rows_on(
            self.numbers.entering(labels, ports)[self.numbers.exist(labels, ports)]
        )

    def rows_out_of(self, label: int) -> list[int]:
        """Return the rows of every packet that a router sends, in order."""
        return self._rows_on(self.numbers.leaving(*self._ports_of(label)))

    def _ports_of(self, label: int) -> tuple[Ints, Ints]:
        """Return a router's label once for each of its ports, and the numbers of those ports."""
        count = len(self._network.slots_of(label))
        return np.full(count, label), np.arange(count)

    def _rows_on(self, links: Ints) -> list[int]:
        """Return the rows of every packet on these links, in order."""
        rows = []
        for link in links[self.first[links] != NEVER].tolist():
            start = link * self._rows
            later = slice(*self._repeats.searchsorted([start, start + self._rows]))
            rows += [self.first.item(link), *(self._repeats[later] - start).tolist()]
        return sorted(rows)

    def _last_among(self, numbers: Ints, links: Ints, row: int) -> Ints:
        """Return each link's last row before `row`, or -1, among packets coded as `numbers`.

        The numbers are sorted. Each is its link's number times the count of rows, plus its row.
        """
        start = links.astype(np.int64) * self._rows
        found: Ints = np.maximum(numbers[numbers.searchsorted(start + row) - 1] - start, -1)
        return found


def link_numbers(network: Topology) -> "GraphLinks":
    """Choose the way to number this network's links."""
    return _TileLinks(network) if network.has_tile else GraphLinks(network)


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


class _TileLinks(GraphLinks):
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


# Looking up many integers at once, at a cost that does not grow with the network.


class Marks:
    """A small mapping of integers that is indexed by a whole array. A missing key gives 0."""

    def __init__(self, marks: Mapping[int, int]) -> None:
        keys, values = np.array([(-1, 0), *marks.items()], np.int64).T
        order = keys.argsort()
        self._keys, self._values = keys[order], values[order]

    def __getitem__(self, keys: Ints) -> Ints:
        if len(self._keys) == 1:
            return np.zeros(keys.shape, np.int64)
        found = self._keys.searchsorted(keys, side="right") - 1
        values: Ints = self._values[found] * (self._keys[found] == keys)
        return values


def are_in(values: Ints, in_order: Ints) -> Mask:
    """Say, for each value, whether it is in the sorted array `in_order`."""
    if not len(in_order):
        return np.zeros(values.shape, np.bool_)
    found: Mask = at(in_order, in_order.searchsorted(values.astype(in_order.dtype))) == values
    return found


def at(column: Ints, rows: Ints) -> Ints:
    """Return a column's values at these rows.

    A row that does not exist gives an arbitrary value.
    """
    if not len(column):
        return np.zeros(rows.shape, column.dtype)
    values: Ints = column[np.minimum(rows, len(column) - 1)]
    return values
