"""Playing a Plan against any faults, with all the packets of a step in one array."""

from collections.abc import Sequence

import numpy as np

from dgntui.engine.trace import Fate, Packets
from dgntui.inputs.limits import MAX_STEP
from dgntui.network.algorithm_1 import Header, Send, algorithm_1
from dgntui.network.arrays import Ints
from dgntui.network.dense import Network
from dgntui.network.faults import Fault
from dgntui.network.ports import ALL_PORTS, Compass
from dgntui.strategies.fast.plan import Arrivals, Plan

ARRIVAL_BIT = np.array([port.opposite.bit for port in Compass], np.uint8)
"""By the sender's port, the NSEW bit of the port on which the packet arrives."""

DOWN = 0b10000
"""Marks a faulty router, beside the NSEW bits that mark its failed links."""

_STOPPED_BY = ARRIVAL_BIT | DOWN
"""By the sender's port, the marks at the receiver that lose a packet."""

_BITS = np.array([port.bit for port in Compass], np.uint8)

_NEVER = np.int32(2**31 - 1)
_SENDS = np.array([[bool(nsew & port.bit) for port in Compass] for nsew in range(ALL_PORTS + 1)])


def play(k: int, plan: Plan, faults: Sequence[Fault]) -> Packets:
    """Send the plan's packets. Within a step they follow their parents' order, then N, S, E, W."""
    network = Network(k)
    n = network.nodes
    packets = (
        Packets.blank(len(Compass) * n, has_header=False)
        if plan.rule
        else Packets.blank(plan.hops + n)
    )
    row, arrived = relocate(network, plan.relocation, faults, packets)
    rule = plan.rule or _forward_by_algorithm_1
    strides = np.array(network.strides)
    outages = OutageArray(network, faults)
    step = plan.hops
    outages.go_to(step)
    first_row = np.full(n, _NEVER)
    first_row[plan.root] = -1

    holder, branch = np.array([plan.root]), None
    header = np.array([plan.root_ports if arrived else 0], np.uint8)
    # Algorithm 1 stops when its distance runs out. Other rules carry no distance.
    while plan.rule or step < plan.hops + k:
        step += 1
        outages.advance_to(step)
        header = header * (outages.broken.take(holder) < DOWN)
        slots = np.flatnonzero(_SENDS.take(header, axis=0))
        if not len(slots):
            break
        parent, port = slots >> 2, slots & 3
        sender = holder.take(parent)
        holder = (sender + strides.take(port)) % n
        branch = port if branch is None else branch.take(parent)

        lost = (outages.broken.take(holder) & _STOPPED_BY.take(port)) != 0
        rows = np.arange(row, row + len(slots), dtype=np.int32)
        rows[lost] = _NEVER
        np.minimum.at(first_row, holder, rows)
        fate = (first_row.take(holder) != rows).view(np.uint8)  # CONSUMED or DUPLICATE
        fate[lost] = Fate.LOST.value
        header = rule(Arrivals(holder, port, fate, header.take(parent)))

        packets.write(row, len(slots), step=step, sender=sender, receiver=holder, port=port)
        packets.write(row, len(slots), nsew=header, fate=fate, branch=branch)
        if not plan.rule:
            packets.write(row, len(slots), bu=1, distance=plan.hops + k - step)
        row += len(slots)
        header[lost] = 0
    return packets.head(row)


def relocate(
    network: Network, path: Sequence[int], faults: Sequence[Fault], packets: Packets
) -> tuple[int, bool]:
    """Write into the first rows the unicast that carries the message from S to the new source.

    Return the number of its packets, and whether the last arrived. A unicast header carries the
    hops that are left, and the port on which the receiver sends next.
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


def _tabulate_algorithm_1() -> Ints:
    """Run Algorithm 1 on every NSEW value, to forward a whole step's packets by one lookup."""
    table = np.zeros((ALL_PORTS + 1, len(Compass)), np.uint8)
    for nsew in range(ALL_PORTS + 1):
        for action in algorithm_1(1, Header(bu=1, distance=1, nsew=nsew)):
            if isinstance(action, Send):
                table[nsew, action.port] = action.header.nsew
    return table


_ALGORITHM_1 = _tabulate_algorithm_1()


def _forward_by_algorithm_1(arrivals: Arrivals) -> Ints:
    """Return the NSEW bits that Algorithm 1 gives each of a step's packets."""
    return _ALGORITHM_1[arrivals.inherited, arrivals.port]


class OutageArray:
    """What is broken in one step: for each label, `DOWN` and the bits of its failed links."""

    def __init__(self, network: Network, faults: Sequence[Fault]) -> None:
        sites = [
            (label, DOWN if port is None else port.bit, *_span(fault))
            for fault in faults
            for label, port in fault.sites(network)
        ]
        self._label, self._bit, self._first, self._last = np.array(sites, int).reshape(-1, 4).T
        self._changes = {*self._first.tolist(), *(self._last + 1).tolist()}
        self.broken: Ints = np.zeros(network.nodes, np.uint8)
        self.go_to(0)

    def go_to(self, step: int) -> None:
        """Set `broken` to what is broken in this step."""
        active = (self._first <= step) & (step <= self._last)
        self.broken[self._label] = 0
        np.bitwise_or.at(self.broken, self._label[active], self._bit[active].astype(np.uint8))

    def advance_to(self, step: int) -> None:
        """Go on by one step, at no cost unless a window opens or closes."""
        if step in self._changes:
            self.go_to(step)


def _span(fault: Fault) -> tuple[int, int]:
    """Return the first and the last step in which a fault is in force."""
    if fault.window is None:
        return 0, MAX_STEP
    return fault.window.first, MAX_STEP if fault.window.last is None else fault.window.last


def causes_in(packets: Packets, rows: slice) -> Ints:
    """Return, for these rows of a played Plan, the row of the packet that each passes on, or -1.

    A Plan forwards in the very next step, on the ports that the packet's NSEW bits name, so this
    column can be made when it is asked for, and costs a large run no memory.
    """
    start, stop, _ = rows.indices(len(packets.step))
    causes = np.full(stop - start, -1, np.int32)
    for step in np.unique(packets.step[rows]).tolist():
        before, now = packets.during(step - 1), packets.during(step)
        now = slice(max(now.start, start), min(now.stop, stop))
        ports = np.where(packets.bu[before] == 0, ALL_PORTS, packets.nsew[before])
        ports[packets.fate[before] == Fate.LOST.value] = 0
        parent, port = _SENDS[ports].nonzero()
        if len(parent):
            ordered = packets.receiver[before][parent] * len(Compass) + port
            order = ordered.argsort()
            wanted = packets.sender[now] * len(Compass) + packets.port[now]
            found = parent[order[ordered.searchsorted(wanted, sorter=order)]]
            causes[now.start - start : now.stop - start] = before.start + found
    return causes
