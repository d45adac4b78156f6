"""The fast path for Algorithm 1: one cached wave serves every root.

The network is vertex-transitive, so the fault-free broadcast from any root is the broadcast from
node 0 with the root's label added. A fault without a window then only cuts a subtree from it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dgntui.engine.trace import Fate, Packets
from dgntui.network import lattice
from dgntui.network.arrays import Ints, Mask
from dgntui.network.faults import Fault
from dgntui.network.specs import dense
from dgntui.strategies.fast.plan import Plan
from dgntui.strategies.fast.player import play, relocate

_SMALL_K = 300
_FEW_FAULTS = 32


@dataclass(frozen=True)
class Wave:
    """The fault-free broadcast from node 0."""

    packets: Packets
    row_of: Ints
    """By label, the row of the packet that the node receives; -1 for the root."""
    first_child: Ints
    """By row, the row at which that packet's children begin. It has one more entry, for the end."""

    def descendants(self, row: int) -> Iterator[slice]:
        """Yield the rows that follow from one packet, as one slice for each later step."""
        start, stop = self.first_child.item(row), self.first_child.item(row + 1)
        while start < stop:
            yield slice(start, stop)
            start, stop = self.first_child.item(start), self.first_child.item(stop)


def _build(k: int) -> Wave:
    packets, n = play(k, Plan(root=0), faults=()), lattice.size(k)
    row_of = np.full(n, -1, np.int32)
    row_of[packets.receiver] = np.arange(n - 1, dtype=np.int32)
    first_child = np.full(n, 4, np.int32)  # the root's four packets come first
    children = np.bitwise_count(packets.nsew) * (packets.distance > 0)
    first_child[1:] += np.cumsum(children, dtype=np.int32)
    return Wave(packets, row_of, first_child)


_small_waves = lru_cache(maxsize=8)(_build)
_large_wave = lru_cache(maxsize=1)(_build)


def wave(k: int) -> Wave:
    """Return the fault-free broadcast from node 0, from a cache.

    Of the large ones, which take up to 220 MB, only the last is kept.
    """
    return _small_waves(k) if k <= _SMALL_K else _large_wave(k)


def forget_large_wave() -> None:
    _large_wave.cache_clear()


def send(k: int, plan: Plan, faults: Sequence[Fault]) -> Packets:
    """Return the packets that `play` would send, made from the cached wave where that is faster."""
    if plan.rule or not suits_wave(faults):
        return play(k, plan, faults)
    return _shift_wave(k, plan, faults)


def suits_wave(faults: Sequence[Fault]) -> bool:
    """Say whether the faults are few and never change, so that each just cuts off a subtree."""
    return len(faults) <= _FEW_FAULTS and not any(fault.window for fault in faults)


def wave_holders(k: int, root: int, faults: Sequence[Fault]) -> Mask:
    """Say, by label, whether the wave from `root` delivers there. The faults must suit the wave."""
    cached, hits = wave(k), struck_rows(k, root, faults)
    holds = np.ones(lattice.size(k), np.bool_)
    holds[cached.packets.receiver[hits]] = False
    if (sent := _surviving(cached, hits)) is not None:
        holds[cached.packets.receiver[~sent]] = False
    return np.roll(holds, root)


def _shift_wave(k: int, plan: Plan, faults: Sequence[Fault]) -> Packets:
    """Make a plan's packets by moving the cached wave to its root, less what the faults cut off."""
    cached, n = wave(k), lattice.size(k)
    hits = struck_rows(k, plan.root, faults)
    fate = cached.packets.fate.copy()
    fate[hits] = Fate.LOST
    sent = _surviving(cached, hits)

    packets = Packets.blank(plan.hops + n - 1)
    start, arrived = relocate(dense(k), plan.relocation, faults, packets)
    if not arrived:  # the user chose a root that is cut off
        return packets.head(start)
    stop = start + (n - 1 if sent is None else np.count_nonzero(sent))
    for name, source in cached.packets._replace(fate=fate)._asdict().items():
        if name != "phase":  # the phase is the same column as B/U
            getattr(packets, name)[start:stop] = source if sent is None else source[sent]
    packets.step[start:stop] += plan.hops
    for labels in (packets.sender, packets.receiver):
        # Unsigned, a sum under N wraps to a huge value when N is taken off, and the minimum
        # rejects it. This is several times faster than %.
        shifted = labels[start:stop].view(np.uint32)
        shifted += plan.root
        np.minimum(shifted, shifted - n, out=shifted)
    return packets.head(int(stop))


def struck_rows(k: int, root: int, faults: Sequence[Fault]) -> list[int]:
    """Return the rows of the wave from `root` whose packets run into one of the faults."""
    cached, network, rows = wave(k), dense(k), []
    for fault in faults:
        for label, port in fault.sites(network):
            row = cached.row_of.item((label - root) % network.nodes)
            if row >= 0 and (port is None or cached.packets.port[row] == port.opposite.value):
                rows.append(row)
    return rows


def _surviving(cached: Wave, hits: Sequence[int]) -> Mask | None:
    """Say which rows are still sent if the packets in `hits` are lost. Return None if all are."""
    cut = [rows for hit in hits for rows in cached.descendants(hit)]
    if not cut:
        return None
    sent = np.ones(len(cached.packets.step), np.bool_)
    for rows in cut:
        sent[rows] = False
    return sent
