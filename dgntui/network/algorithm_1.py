"""The packet header, and Algorithm 1: what a router does with a broadcast packet."""

from collections.abc import Iterator
from typing import NamedTuple

from dgntui.network.ports import ALL_PORTS, Compass, Port

OUT_MASK: dict[Port, int] = {
    Compass.N: 0b1010,
    Compass.S: 0b0101,
    Compass.E: 0b0110,
    Compass.W: 0b1001,
}


class Header(NamedTuple):
    """A packet's header. B/U is 1 for a broadcast and 0 for a unicast."""

    bu: int
    distance: int
    nsew: int

    @classmethod
    def injected(cls, k: int) -> "Header":
        """Make the header with which the root starts a broadcast."""
        return cls(bu=1, distance=k, nsew=ALL_PORTS)


class Consume(NamedTuple):
    """The router keeps the message."""


class Send(NamedTuple):
    """The router sends a packet."""

    port: Port
    header: Header


def algorithm_1(k: int, header: Header) -> Iterator[Consume | Send]:
    """Algorithm 1, broadcast forwarding: yield what a router does with this packet."""
    bu, distance, nsew = header
    if distance < k:
        yield Consume()
    if distance > 0:
        distance -= 1
        for port in Compass:
            if nsew & port.bit:
                yield Send(port, Header(bu, distance, nsew & OUT_MASK[port]))
