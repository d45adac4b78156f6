"""Faults in time, as arrays, and the paths that they leave."""

from collections.abc import Sequence

import numpy as np

from dgntui.inputs.limits import MAX_STEP
from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.network.faults import Fault
from dgntui.network.ports import Port

ARRIVAL_BIT = np.array([port.opposite.bit for port in Port], np.uint8)
"""By the sender's port, the NSEW bit of the port on which the packet arrives."""

DOWN = 0b10000
"""Marks a faulty router, beside the NSEW bits that mark its failed links."""

STOPPED_BY = ARRIVAL_BIT | DOWN
"""By the sender's port, the marks at the receiver that lose a packet."""

UNREACHED = -1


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


def hops_around(k: int, start: int, faults: Sequence[Fault]) -> Ints:
    """By label, the hops from `start` on a path that none of these faults ever touches."""
    n = lattice.size(k)
    marks = np.zeros(n, np.uint8)
    for fault in faults:
        for label, port in fault.sites(k):
            marks[label] |= DOWN if port is None else port.bit
    strides = np.array([port.stride(k) for port in Port])
    hops, front, distance = np.full(n, UNREACHED, np.int32), np.array([start]), 0
    while len(front):
        hops[front], distance = distance, distance + 1
        beyond = (front[:, None] + strides) % n
        front = np.unique(beyond[(marks[beyond] & STOPPED_BY == 0) & (hops[beyond] == UNREACHED)])
    return hops
