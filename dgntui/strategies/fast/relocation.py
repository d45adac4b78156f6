"""The unicast that carries the message from the source to the new source."""

from collections.abc import Sequence

import numpy as np

from dgntui.engine.trace import Fate, Packets
from dgntui.network.dense import Network
from dgntui.network.faults import Fault
from dgntui.network.ports import Compass

_BITS = np.array([port.bit for port in Compass], np.uint8)


def relocate(
    network: Network, path: Sequence[int], faults: Sequence[Fault], packets: Packets
) -> tuple[int, bool]:
    """Write the path's packets into the first rows. Return their number, and if the last arrived.

    A unicast header carries the hops that are left, and the port on which the receiver sends next.
    """
    hops = len(path) - 1
    if hops < 1:
        return 0, True
    nodes, links = np.array(path), network.links_along(path)
    ports = np.frombuffer(bytes(port for _, port in links), np.uint8)
    steps = np.arange(1, hops + 1)
    packets.write(0, hops, step=steps, sender=nodes[:-1], receiver=nodes[1:], port=ports, bu=0)
    packets.write(0, hops, distance=hops - steps, fate=Fate.RELAYED, branch=0)
    packets.write(0, hops - 1, nsew=_BITS[ports[1:]])
    packets.write(hops - 1, 1, nsew=0, fate=Fate.CONSUMED)

    on_path = set(path)
    near = [fault for fault in faults if fault.node.label in on_path]
    for row, (sender, port) in enumerate(links if near else ()):
        stoppers = [fault for fault in near if fault.stops(network, sender, port, step=row + 1)]
        if any(fault.node.label == sender and not fault.is_link for fault in stoppers):
            return row, False
        if stoppers:
            packets.fate[row] = Fate.LOST
            return row + 1, False
    return hops, True
