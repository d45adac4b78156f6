"""The packet-by-packet engine: it plays any Plan against any faults, a step at a time."""

from collections.abc import Sequence

import numpy as np

from dgntui.engine.trace import Fate, Packets
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.faults import Fault
from dgntui.network.header import Header, Send, algorithm_1
from dgntui.network.limits import MAX_STEP
from dgntui.network.ports import ALL_PORTS, Port
from dgntui.strategies.fast.plan import Arrivals, Plan
from dgntui.strategies.fast.relocation import relocate

ARRIVAL_BIT = np.array([port.opposite.bit for port in Port], np.uint8)
"""By the sender's port, the NSEW bit of the port on which the packet arrives."""

DOWN = 0b10000
"""Marks a faulty router, beside the NSEW bits that mark its failed links."""

_NEVER = np.int32(2**31 - 1)
_SENDS = np.array([[bool(nsew & port.bit) for port in Port] for nsew in range(ALL_PORTS + 1)])
_STOPPED_BY = ARRIVAL_BIT | DOWN


def _tabulate_algorithm_1() -> Ints:
    """Run Algorithm 1 on every NSEW value, to forward a whole step's packets by one lookup."""
    table = np.zeros((ALL_PORTS + 1, len(Port)), np.uint8)
    for nsew in range(ALL_PORTS + 1):
        for action in algorithm_1(1, Header(bu=1, distance=1, nsew=nsew)):
            if isinstance(action, Send):
                table[nsew, action.port] = action.header.nsew
    return table


_ALGORITHM_1 = _tabulate_algorithm_1()


def _forward_by_algorithm_1(arrivals: Arrivals) -> Ints:
    return _ALGORITHM_1[arrivals.inherited, arrivals.port]


class Outages:
    """What is broken in one step: for each label, `DOWN` and the bits of its failed links."""

    def __init__(self, k: int, faults: Sequence[Fault]) -> None:
        sites = [
            (label, DOWN if port is None else port.bit, *_span(fault))
            for fault in faults
            for label, port in fault.sites(k)
        ]
        self._label, self._bit, self._first, self._last = np.array(sites, int).reshape(-1, 4).T
        self._changes = {*self._first.tolist(), *(self._last + 1).tolist()}
        self.broken: Ints = np.zeros(lattice.size(k), np.uint8)
        self.go_to(0)

    def go_to(self, step: int) -> None:
        active = (self._first <= step) & (step <= self._last)
        self.broken[self._label] = 0
        np.bitwise_or.at(self.broken, self._label[active], self._bit[active].astype(np.uint8))

    def advance_to(self, step: int) -> None:
        """Go on by one step, at no cost unless a window opens or closes."""
        if step in self._changes:
            self.go_to(step)


def _span(fault: Fault) -> tuple[int, int]:
    if fault.window is None:
        return 0, MAX_STEP
    return fault.window.first, MAX_STEP if fault.window.last is None else fault.window.last


def play(k: int, plan: Plan, faults: Sequence[Fault]) -> Packets:
    """Send the plan's packets. Within a step they follow their parents' order, then N, S, E, W."""
    n = lattice.size(k)
    packets = Packets.blank(plan.hops + (len(Port) * n if plan.rule else n))
    row, arrived = relocate(k, plan.relocation, faults, packets)
    rule = plan.rule or _forward_by_algorithm_1
    strides = np.array([port.stride(k) for port in Port])
    outages = Outages(k, faults)
    outages.go_to(step := plan.hops)
    first_row = np.full(n, _NEVER)
    first_row[plan.root] = -1

    holder, branch = np.array([plan.root]), None
    header = np.array([plan.root_ports if arrived else 0], np.uint8)
    # Algorithm 1 stops when its distance runs out. Other rules carry no distance.
    while plan.rule or step < plan.hops + k:
        outages.advance_to(step := step + 1)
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

        distance = 0 if plan.rule else plan.hops + k - step
        packets.write(row, len(slots), step=step, sender=sender, receiver=holder, port=port)
        packets.write(
            row, len(slots), bu=1, distance=distance, nsew=header, fate=fate, branch=branch
        )
        row += len(slots)
        header[lost] = 0
    return packets.head(row)
