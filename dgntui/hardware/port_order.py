"""Reads ``--port-order`` and ``--nsew-order``, which say how another design lists its ports."""

import re
from collections.abc import Mapping, Sequence

from dgntui.inputs.errors import InputError, blame, quoted
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

PortNumbers = Mapping[Port, int]
"""The number that the other design gives to each port."""

_LOCAL = ("l", "local")


def port_numbers(order: str | None, network: Topology) -> PortNumbers:
    """Number the ports from 0 in an order such as ``N,E,S,W``, or else as the network does.

    A local port, which leads to no other router, takes up a number too.
    """
    if order is None:
        return {port: number for number, port in enumerate(network.numbered_ports)}
    with blame("--port-order"):
        names = _names(order, network)
        numbers = [number for number, name in enumerate(names) if name not in _LOCAL]
        ports = _each_once([names[number] for number in numbers], order, network)
    return dict(zip(ports, numbers, strict=True))


def nsew_ports(order: str | None, network: Topology) -> list[Port]:
    """Return the port for which each bit of the other design's `nsew` stands, leftmost first."""
    if order is None:
        return sorted(network.numbered_ports, key=lambda port: port.bit, reverse=True)
    with blame("--nsew-order"):
        return _each_once(_names(order, network), order, network)


def in_our_order(nsew: int, ports: Sequence[Port]) -> int:
    """Reorder the bits of another design's `nsew`, a header's set of ports, into dgntui's order.

    `ports` has the port for which each of the given bits stands, leftmost first.
    """
    ours = sum(port.bit for place, port in enumerate(reversed(ports)) if nsew >> place & 1)
    surplus = nsew >> len(ports) << len(ports)  # kept, so that it is still a difference
    return surplus | ours


def _names(order: str, network: Topology) -> list[str]:
    """Split a list such as ``N,E,S,W``. Names of one letter need no commas."""
    names = re.findall(r"[^\s,;]+", order.lower())
    if len(names) == 1 and all(len(name) == 1 for name in network.ports):
        return list(names[0])
    return names


def _each_once(names: Sequence[str], order: str, network: Topology) -> list[Port]:
    """Return the ports with these names, and refuse a list that lacks a port or repeats one."""
    ports = [network.port(name) for name in names]
    if sorted(ports) != list(network.numbered_ports):
        raise InputError(f"{quoted(order)} must name each of {','.join(network.ports)} once")
    return ports
