"""Tracks, in an array, which routers and links are broken in each step."""

from collections.abc import Sequence

import numpy as np

from dgntui.inputs.limits import MAX_STEP
from dgntui.network.arrays import Ints
from dgntui.network.dense import Network
from dgntui.network.faults import Fault
from dgntui.network.ports import Compass

ARRIVAL_BIT = np.array([port.opposite.bit for port in Compass], np.uint8)
"""By the sender's port, the NSEW bit of the port on which the packet arrives."""

DOWN = 0b10000
"""Marks a faulty router, beside the NSEW bits that mark its failed links."""

STOPPED_BY = ARRIVAL_BIT | DOWN
"""By the sender's port, the marks at the receiver that lose a packet."""


class Outages:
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
