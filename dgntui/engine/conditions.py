"""What a run is played under: a Scenario, as far as the engine and the strategies need one."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from dgntui.network.faults import Fault
from dgntui.network.topology import Node, Topology


class Conditions:
    """The settings that the engine reads. Scenario, which lies in a later layer, extends this."""

    faults: tuple[Fault, ...]
    source: Node
    selector: str
    always_relocate: bool
    new_source: Node | None
    limit: int | None
    params: Mapping[str, object]
    seed: int
    loss: float

    @property
    def network(self) -> Topology:
        network: Topology = vars(self)["_network"]
        return network


def known_faults(conditions: Conditions) -> tuple[Fault, ...]:
    """Give the faults that a strategy may plan around: those without a window."""
    return tuple(fault for fault in conditions.faults if fault.window is None)


class FaultInfo(NamedTuple):
    """A fault, as a router program is told of it."""

    node: Node
    port: str | None
    """None for a faulty router. For a link, its port at `node`: N or E, if there are four."""
    timed: bool
    """Whether it has a window. If so, no router knows of it beforehand."""

    def __str__(self) -> str:
        return f"{self.node}:{self.port}" if self.port else str(self.node)


def describe(network: Topology, fault: Fault) -> FaultInfo:
    """Make the FaultInfo of a fault, naming a link always by the same one of its ends.

    A link has two spellings, and a program that could tell them apart could not be verified.
    """
    node, port = fault.node, fault.numbered_port
    if port is not None and not network.names_link(node.label, port):
        node, port = network.neighbour(node, port.name), network.far_port(node.label, port)
    return FaultInfo(node, None if port is None else port.name, bool(fault.window))


def sorts_faults(program: type) -> bool:
    """Say whether a program sets `faults_by_label`. An older one may use that name otherwise."""
    return getattr(program, "faults_by_label", False) is True


def described(network: Topology, faults: Iterable[Fault], by_label: bool) -> tuple[FaultInfo, ...]:
    """Describe faults as given, or sorted: a router comes before its links, and those by port."""
    infos = [describe(network, fault) for fault in faults]
    if by_label:
        ports = (None, *network.ports)
        infos.sort(key=lambda each: (each.node.label, ports.index(each.port), each.timed))
    return tuple(infos)


class Options(NamedTuple):
    """What the user asks of a strategy that chooses a new source."""

    selector: str
    always_relocate: bool
    new_source: Node | None
