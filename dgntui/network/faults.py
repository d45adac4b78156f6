"""Faults: a router or a link, out of order for the whole run or for a window of steps."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self, TypeAlias

from dgntui.inputs.errors import InputError, Notify, blame, ignore, quoted
from dgntui.inputs.limits import MAX_STEP
from dgntui.inputs.spelling import parse_integer, plain
from dgntui.network.listed import ListedGraph
from dgntui.network.ports import Port
from dgntui.network.topology import Node, NodeLike, Topology


@dataclass(frozen=True, slots=True)
class Window:
    """The steps in which a fault is in force: from `first` to `last`, or on for good."""

    first: int
    last: int | None = None

    def __contains__(self, step: int) -> bool:
        return self.first <= step and (self.last is None or step <= self.last)

    def __str__(self) -> str:
        return f"@{self.first}" if self.last is None else f"@{self.first}..{self.last}"


class PortName(str):
    """The name of a faulty link's port, such as ``"N"``.

    Older claims were given the numbered port in its place, so it has that one's attributes too.
    """

    def __new__(cls, port: Port) -> Self:
        name = super().__new__(cls, port.name)
        vars(name)["_port"] = port
        return name

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)

    def __getattr__(self, attribute: str) -> Any:
        return getattr(vars(self)["_port"], attribute)

    def __int__(self) -> int:
        return int(self._port)


@dataclass(frozen=True, slots=True)
class Fault:
    """A faulty router, or with a `port`, the faulty link at that port of the router.

    A fault with a `window` is in force only in those steps, and no strategy knows of it
    beforehand. Its `node`, `port` and `timed` mean what they do in a program's `FaultInfo`.
    """

    node: Node
    numbered_port: Port | None = None
    window: Window | None = None

    def __str__(self) -> str:
        return f"{self.node}{self.suffix}"

    @property
    def port(self) -> str | None:
        """The name of a link's port, or None for a faulty router."""
        return None if self.numbered_port is None else PortName(self.numbered_port)

    @property
    def timed(self) -> bool:
        """Whether it has a window."""
        return self.window is not None

    @property
    def suffix(self) -> str:
        """What follows the node in this fault's spelling, such as ``:E@3..5``."""
        link = "" if self.numbered_port is None else f":{self.numbered_port.name}"
        return link if self.window is None else f"{link}{self.window}"

    @property
    def is_link(self) -> bool:
        return self.numbered_port is not None

    @property
    def is_permanent(self) -> bool:
        """Whether the fault never ends, whenever it begins."""
        return self.window is None or self.window.last is None

    def in_force(self, step: int) -> bool:
        return self.window is None or step in self.window

    def sites(self, network: Topology) -> frozenset[tuple[int, Port | None]]:
        """Give what is broken, as (label, port): one router, or the two ends of a link."""
        if self.numbered_port is None:
            return frozenset([(self.node.label, None)])
        label, port = self.node.label, self.numbered_port
        far_end = network.beyond(label, port), network.far_port(label, port)
        return frozenset([(label, port), far_end])

    def stops(self, network: Topology, sender: int, port: Port, step: int) -> bool:
        """Say whether this fault keeps a packet, sent on this port in this step, from arriving."""
        needed = {(sender, None), (sender, port), (network.beyond(sender, port), None)}
        return self.in_force(step) and not needed.isdisjoint(self.sites(network))


FaultLike: TypeAlias = Fault | NodeLike


def resolve_fault(network: Topology, fault: FaultLike, notify: Notify = ignore) -> Fault:
    """Turn any spelling, such as ``1,2:E@3..5``, into a fault of this network."""
    if isinstance(fault, Fault):
        node = network.resolve(fault.node, notify)
        return Fault(
            node,
            None if fault.port is None else _linked_port(network, node, fault.port),
            fault.window,
        )
    if not isinstance(fault, str):
        return Fault(network.resolve(fault, notify))
    place, timed, steps = plain(fault).partition("@")
    name, linked, port = place.partition(":")
    node = network.resolve(name, notify)
    return Fault(
        node,
        _linked_port(network, node, port) if linked else None,
        _parse_window(steps) if timed else None,
    )


def _linked_port(network: Topology, node: Node, name: str) -> Port:
    """Find the port with this name, and refuse it if it has no link at this node.

    On a graph, the router at the far end also names the port, as in ``#3:#7``.
    """
    is_router = name.strip().startswith("#")
    if isinstance(network, ListedGraph):
        is_router = not re.fullmatch("p[0-9]+", name.strip().lower())
    if is_router and not network.has_tile:
        far = network.resolve(name)
        neighbours = list(network.linked_to(node.label))
        if far.label not in neighbours:
            raise InputError(f"no link joins {node} and {far} in {network}")
        return network.numbered_ports[neighbours.index(far.label)]
    port = network.port(name)
    if not network.has_link(node.label, port):
        raise InputError(f"{node} has no {port.word} link in {network}")
    return port


def _parse_window(text: str) -> Window:
    """Read the steps after a fault's ``@``, such as ``3`` or ``3..5``."""
    first, bounded, last = text.partition("..")
    with blame(f"the window {quoted('@' + text)} should read like @3 or @3..5"):
        window = Window(parse_integer(first), parse_integer(last) if bounded else None)
        end = window.first if window.last is None else window.last
        if not 0 <= window.first <= end <= MAX_STEP:
            raise InputError(f"its steps must rise, from 0 to at most {MAX_STEP:,}")
    return window


def in_the_paper(faults: Sequence[Fault]) -> bool:
    """Say whether the paper allows for these faults: at most two routers, faulty throughout."""
    return len(faults) <= 2 and not any(fault.is_link or fault.window for fault in faults)


def distinct(network: Topology, faults: Iterable[Fault]) -> tuple[Fault, ...]:
    """Drop repeated faults, and keep the order. A link is the same from either end."""
    kept: dict[object, Fault] = {}
    for fault in faults:
        kept.setdefault((fault.sites(network), fault.window), fault)
    return tuple(kept.values())
