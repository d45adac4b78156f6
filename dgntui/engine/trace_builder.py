"""Making a Trace from what the event loop noted."""

import numpy as np

from dgntui.engine.event_log import EVENTS, Event, EventLog
from dgntui.engine.header_columns import HeaderValues, OwnHeaders
from dgntui.engine.trace import RELOCATE, Fate, LateDelivery, Packets, Trace
from dgntui.engine.world import World
from dgntui.network.arrays import Ints


def trace_of(log: EventLog, world: World) -> Trace:
    """Make the Trace of a finished run from its log."""
    network = world.network
    slots, codes, causes = (np.array(c, np.int32) for c in log.columns())
    sender, port = network.split_slots(slots)
    port = port.astype(np.min_scalar_type(network.degree))
    receiver = network.beyond_each(sender, port).astype(np.int32, copy=False)
    steps, counts = np.array(log.steps, np.int32).reshape(-1, 2).T

    headers = OwnHeaders(codes, HeaderValues(world.table.headers, world.table.names))
    phase = np.array(world.table.phase_numbers, np.uint8)[codes]
    mask = np.min_scalar_type(2**network.degree - 1)  # Python's own integers, past 64 ports
    bu, distance, nsew = (
        np.array(headers.values.of_field(name, default), kind)[codes]
        for name, default, kind in (("bu", 1, "u1"), ("distance", 0, "i4"), ("nsew", 0, mask))
    )

    events = np.full(len(slots), EVENTS.index("receive"), np.uint8)
    others = np.flatnonzero(causes < 0)
    by_event = np.array([(EVENTS.index(e.handler), e.packet) for e in log.events], np.int32)
    events[others], causes[others] = by_event.reshape(-1, 2)[~causes[others]].T

    fate, late = _fates(log, world, receiver)
    branch = _branches(port, phase, causes)
    packets = Packets(
        steps.repeat(counts), sender, receiver, port, bu, distance, nsew, fate, branch, phase
    )
    phases = tuple(world.table.phases)
    return Trace(network, packets, causes.__getitem__, events, headers, phases, late)


def _fates(log: EventLog, world: World, receiver: Ints) -> tuple[Ints, tuple[LateDelivery, ...]]:
    """Give each packet's fate, and the routers that consumed the message outside `receive`.

    A packet is relayed if it came before its receiver's first `consume`, and a duplicate if
    after.
    """
    never = len(receiver)
    first = np.array([never if event is None else event for event in world.consumed_in], np.int32)
    consuming, late = first[(first >= 0) & (first < never)], []
    for label in np.flatnonzero(first < 0).tolist():
        event = log.events[~first.item(label)] if log.events else Event("", label, 0, 0, -1)
        first[label] = event.rows
        if label != world.source.label:
            late.append(LateDelivery(event.step, label, event.packet))
    fate = np.where(np.arange(never) < first[receiver], Fate.RELAYED, Fate.DUPLICATE)
    fate[consuming], fate[log.lost] = Fate.CONSUMED, Fate.LOST
    return fate.astype(np.uint8), tuple(sorted(late))


def _branches(port: Ints, phase: Ints, causes: Ints) -> Ints:
    """Give for each packet the port by which its first ancestor left the root.

    The causes are followed back twice as far in each round.
    """
    is_first = (causes < 0) | ((phase[causes] == RELOCATE) & (phase != RELOCATE))
    ancestor = np.where(is_first, np.arange(len(causes), dtype=np.int32), causes)
    while not is_first[ancestor].all():
        ancestor = ancestor[ancestor]
    branch: Ints = port[ancestor]
    return branch
