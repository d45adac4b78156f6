"""Indexes a Trace's packets by link, so that a look-up costs the same in any size of network."""

import numpy as np

from dgntui.engine.trace import CHUNK, NEVER, PHASES, Fate, Packets
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology


class LinkIndex:
    """An index from each link to the rows of the packets that were sent on it.

    A link, in one direction, is named by its receiver's label and its sender's port.
    """

    def __init__(self, packets: Packets, network: Topology) -> None:
        self._rows, self._degree = len(packets.step), network.degree
        self._network = network
        self.first: Ints = np.full((network.nodes, self._degree), NEVER, np.int32)
        """By label and port, the row of the first packet on that link."""
        first, repeats = self.first.ravel(), [np.array([-1])]
        starts = range(0, self._rows, CHUNK)

        def links_from(start: int) -> tuple[Ints, Ints]:
            links = packets.receiver[start : start + CHUNK].astype(np.intp) * self._degree
            links += packets.port[start : start + CHUNK]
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
            links = packets.receiver[rows].astype(np.int64) * self._degree + packets.port[rows]
            self._own = np.sort(np.append(links * self._rows + rows, -1))

    def last_before(self, labels: Ints, port: Port, row: int) -> Ints:
        """Return, for each of these links, the row of its last packet before `row`, or -1."""
        first = self.first[labels, port]
        last = np.where(first < row, first, -1)
        if len(self._repeats) == 1:
            return last
        return np.maximum(self._last_among(self._repeats, labels, port, row), last)

    def last_own_before(self, labels: Ints, port: Port, row: int) -> Ints:
        """Do as `last_before`, but count only packets of a program's own phases that arrive."""
        return self._last_among(self._own, labels, port, row)

    def rows_into(self, label: int) -> list[int]:
        """Return the rows of every packet that is sent to a router, in order."""
        rows = []
        for port in self._network.numbered_ports:
            # What is sent off a mesh's rim is filed under the far side, but is sent to nobody.
            if self._network.has_link(label, port.opposite):
                rows += self._rows_on(label, port)
        return sorted(rows)

    def rows_out_of(self, label: int) -> list[int]:
        """Return the rows of every packet that a router sends, in order."""
        rows = []
        for port in self._network.numbered_ports:
            rows += self._rows_on(int(self._network.beyond(label, port)), port)
        return sorted(rows)

    def _rows_on(self, receiver: int, port: Port) -> list[int]:
        if (first := self.first.item(receiver, port)) == NEVER:
            return []
        start = (receiver * self._degree + port) * self._rows
        later = slice(*self._repeats.searchsorted([start, start + self._rows]))
        return [first, *(self._repeats[later] - start).tolist()]

    def _last_among(self, numbers: Ints, labels: Ints, port: Port, row: int) -> Ints:
        """Return each link's last row before `row`, or -1, among packets coded as `numbers`.

        The numbers are sorted. Each is its link's number times the count of rows, plus its row.
        """
        start = (labels.astype(np.int64) * self._degree + port) * self._rows
        found: Ints = np.maximum(numbers[numbers.searchsorted(start + row) - 1] - start, -1)
        return found
