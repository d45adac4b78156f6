"""Where a run moves the message to new sources."""

from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import RELOCATE, Fate
from dgntui.network.arrays import Ints
from dgntui.network.topology import Link
from dgntui.simulation.run import Run


class Relocations(NamedTuple):
    rows: Ints
    """The packets whose phase is ``relocate``."""
    new_sources: list[int]
    """The routers that consume one, and the one that was planned, even if nothing gets there."""
    first_relayed: dict[int, int]
    """By label, the row of the first that the router relays."""
    planned_links: list[Link]
    """Every link that one crosses, or was meant to cross, as its sender and port."""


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
    return Relocations(
        rows,
        list(dict.fromkeys([*path[-1:], *consumers])),
        dict(first_relayed),
        run.network.links_along(path) if path else list(crossed),
    )
