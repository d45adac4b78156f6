"""How soon any strategy could bring the message to each router, under given faults.

The best strategy knows every fault, and loses no packet by chance. A router keeps the message
while it is down, and may wait for as long as it likes. A packet crosses a link in a step in which
the link and both routers work. The sender must have worked in the step before as well, since that
is when it calls `send`, and a router that goes down loses its queues.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.network.candidates import UNREACHED
from dgntui.network.faults import Fault, Window
from dgntui.network.topology import Topology

_Windows = dict[tuple[int, int | None], list[Window]]
"""When each (label, port) is down. The port None stands for the router."""


def earliest_steps(network: Topology, source: int, faults: Sequence[Fault]) -> Ints:
    """Give by label the first step in which a router could have the message, or `UNREACHED`.

    This is a breadth-first search. Routers far from any fault go on together, as an array, and
    those beside one are taken one by one.
    """
    is_new = np.ones(network.nodes, np.bool_)
    is_beside_a_fault = np.zeros(network.nodes, np.bool_)
    windows: _Windows = defaultdict(list)
    for fault in faults:
        for label, port in fault.sites(network):
            if port is None and fault.window is None:
                is_new[label] = False
                continue
            windows[label, port].append(fault.window or Window(0))
            is_beside_a_fault[label] = True
            if port is None:
                is_beside_a_fault[network.all_beyond(np.array([label]))] = True

    steps = np.full(network.nodes, UNREACHED, np.int64)
    arriving: dict[int, list[Ints | list[int]]] = defaultdict(list, {0: [[source]]})
    while arriving:
        step = min(arriving)
        found = np.concatenate(arriving.pop(step))
        front = np.unique(found[is_new[found]])
        steps[front], is_new[front] = step, False
        if len(unhindered := front[~is_beside_a_fault[front]]):
            arriving[step + 1].append(network.all_beyond(unhindered))
        for label in front[is_beside_a_fault[front]].tolist():
            for port_number, far in enumerate(network.linked_to(label)):
                if far is not None and is_new[far]:
                    closed = _closed_steps(windows, label, port_number, far)
                    if (crossing := _first_step_outside(closed, step + 1)) is not None:
                        arriving[crossing].append([far])
    return steps


def _closed_steps(windows: _Windows, sender: int, port: int, receiver: int) -> list[Window]:
    """List the windows in which no packet can go from a sender's port to the router beyond."""
    closed = [*windows.get((sender, port), ()), *windows.get((receiver, None), ())]
    for down in windows.get((sender, None), ()):
        closed.append(down if down.last is None else Window(down.first, down.last + 1))
    return closed


def _first_step_outside(windows: Iterable[Window], step: int) -> int | None:
    """Give the first step from this one on that lies in none of the windows, if there is one."""
    for window in sorted(windows, key=lambda each: each.first):
        if step in window:
            if window.last is None:
                return None
            step = window.last + 1
    return step
