"""Finds where a run moves the message to new sources."""

from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import RELOCATE, Fate
from dgntui.network.arrays import Ints
from dgntui.network.topology import Link
from dgntui.simulation.run import Run


class Relocations(NamedTuple):
    """The packets, routers and links by which a run moves the message to new sources."""

    rows: Ints
    """The packets whose phase is ``relocate``."""
    new_sources: list[int]
    """The routers that consume one, and the one that was planned, even if nothing gets there."""
    first_relayed: dict[int, int]
    """By label, the row of the first that the router relays."""
    planned_links: list[Link]
    """Every link that one crosses, or was meant to cross, as its sender and port."""
    pieces: Ints | None
    """If several routers each broadcast to a piece of the network: by row, the packet's piece.

    That of S is 0, and the others count from 1 in the order of `new_sources`.
    """


def relocations_of(run: Run) -> Relocations:
    packets, path = run.trace.packets, run.plan.relocation
    # A fast path relocates in its first rows alone, and may have millions of others.
    searched = packets.phase if run.trace.own_headers else packets.phase[: run.plan.hops]
    rows = np.flatnonzero(searched == RELOCATE)
    receivers, fates = packets.receiver[rows], packets.fate[rows]
    consumers = receivers[fates == Fate.CONSUMED.value].tolist()
    relayed = (fates == Fate.RELAYED.value) | (fates == Fate.DUPLICATE.value)
    first_relayed = zip(
        receivers[relayed][::-1].tolist(), rows[relayed][::-1].tolist(), strict=True
    )
    ports = map(run.network.numbered_ports.__getitem__, packets.port[rows].tolist())
    crossed = zip(packets.sender[rows].tolist(), ports, strict=True)
    arrivals = rows[fates == Fate.CONSUMED.value]
    return Relocations(
        rows,
        list(dict.fromkeys([*path[-1:], *consumers])),
        dict(first_relayed),
        run.network.links_along(path) if path else list(crossed),
        None if path or not consumers else _pieces(run, arrivals),
    )


def _pieces(run: Run, arrivals: Ints) -> Ints | None:
    """Return, by row, the piece to which each packet belongs, or None if there is only one.

    A packet's piece is that of its nearest ancestor that made a new source.
    """
    numbers = np.zeros(len(run.trace) + 1, np.int32)  # the last stands for no cause, which is -1
    numbers[arrivals] = np.arange(1, len(arrivals) + 1)
    ancestors = np.append(run.trace.cause, -1)
    ancestors[arrivals] = arrivals
    while not np.array_equal(further := ancestors[ancestors], ancestors):
        ancestors = further
    pieces: Ints = numbers[ancestors[:-1]]
    source_broadcasts = (run.trace.packets.phase[pieces == 0] != RELOCATE).any()
    return pieces if source_broadcasts or len(arrivals) > 1 else None
