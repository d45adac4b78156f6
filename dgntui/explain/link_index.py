"""Indexes a Trace's packets by link, so that a look-up costs the same in any size of network."""

import numpy as np

from dgntui.engine.trace import CHUNK, NEVER, PHASES, Fate, Packets
from dgntui.explain.link_numbers import link_numbers
from dgntui.network.arrays import Ints
from dgntui.network.topology import Topology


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
