"""Which routers and links are out of order in each step of a run, and who is told of a change."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from dgntui.network.faults import Fault
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

_BEGINS, _ENDS = 1, -1


class Changed(NamedTuple):
    """What the faults that begin or end in one step have done."""

    gone_down: list[int]
    """The labels of the routers that have just failed, and so lose their queues."""
    told: list[int]
    """In order, the slots for which a working router is to get `port_changed`."""


class Outages:
    """The faults that are in force. It starts at step 0, and `advance` moves it on."""

    __slots__ = ("_network", "blocked", "changes", "down")

    def __init__(self, network: Topology, faults: Iterable[Fault]) -> None:
        self._network = network
        self.down: dict[int, int] = {}
        """By label, how many faults lie on the router. A working router is left out."""
        self.blocked: dict[int, int] = dict.fromkeys(network.idle_slots, 1)
        """By slot, how many faults lie on its link or the router beyond. No link counts as one."""
        self.changes: dict[int, list[tuple[int, Port | None, int]]] = {}
        """By step, each fault that begins (+1) or ends (-1) at a router or a port."""
        for fault in faults:
            window = fault.window
            if window is None and not fault.is_link:  # the usual case, which needs no `sites`
                self._apply(fault.node.label, None, _BEGINS)
                continue
            for label, port in fault.sites(network):
                if window and window.first:
                    self.changes.setdefault(window.first, []).append((label, port, _BEGINS))
                else:  # nothing is queued yet, and nobody is to be told
                    self._apply(label, port, _BEGINS)
                if window and window.last is not None:
                    self.changes.setdefault(window.last + 1, []).append((label, port, _ENDS))

    def advance(self, step: int) -> Changed:
        """Begin and end the faults of a step. Call it for each step of `changes`, in order.

        A router is told of each port that goes down or comes up. One that recovers is told instead
        of each port that is up.
        """
        network, blocked, down = self._network, self.blocked, self.down
        changes = self.changes[step]
        struck = (_slots_blocked_by(network, label, port) for label, port, _ in changes)
        was_blocked = {slot: slot in blocked for slots in struck for slot in slots}
        was_down = {label: label in down for label, port, _ in changes if port is None}
        for change in changes:
            self._apply(*change)
        told = {slot for slot, before in was_blocked.items() if before != (slot in blocked)}
        gone_down = []
        for label, before in was_down.items():
            if label in down and not before:
                gone_down.append(label)
            elif before and label not in down:
                own_slots = network.slots_of(label)
                told.difference_update(own_slots)
                told.update(slot for slot in own_slots if slot not in blocked)
        return Changed(gone_down, sorted(s for s in told if network.split_slot(s)[0] not in down))

    def _apply(self, label: int, port: Port | None, change: int) -> None:
        if port is None:
            _count(self.down, (label,), change)
        _count(self.blocked, _slots_blocked_by(self._network, label, port), change)


@lru_cache(maxsize=4096)
def _slots_blocked_by(network: Topology, label: int, port: Port | None) -> list[int]:
    """List the slots that a fault blocks: at one end of a link, or with no port, at a router."""
    first_slot = network.first_slot
    if port is not None:
        return [first_slot[label] + port]
    return [
        first_slot[network.beyond(label, own)] + network.far_port(label, own)
        for own in network.own_ports(label)
        if network.has_link(label, own)
    ]


def _count(counts: dict[int, int], keys: Iterable[int], change: int) -> None:
    """Add a change to the count of each key, and drop a key whose count falls to 0."""
    for key in keys:
        if count := counts.pop(key, 0) + change:
            counts[key] = count
