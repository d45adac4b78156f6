"""A router's ports."""

from collections.abc import Iterable
from enum import IntEnum
from functools import cached_property
from typing import Self

from dgntui.inputs.spelling import Point

_WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}
_BITS = {"N": 8, "S": 4, "E": 2, "W": 1, "NE": 32, "SW": 16, "NW": 8, "SE": 4}
_DIRECTIONS = {
    **{"N": (0, 1), "S": (0, -1), "E": (1, 0), "W": (-1, 0)},
    **{"NE": (0, 1), "SW": (0, -1), "NW": (-1, 1), "SE": (1, -1)},
}
_CLOCKWISE = {4: ("N", "E", "S", "W"), 6: ("NE", "E", "SE", "SW", "W", "NW")}


class Port(IntEnum):
    """A port of some kind of network. Its number is its place in `Topology.ports`."""

    @cached_property
    def word(self) -> str:
        """In prose a port is spelt out, since S is also the source."""
        return "-".join(_WORDS[letter] for letter in self.name)

    @cached_property
    def bit(self) -> int:
        """This port's bit in a header's `nsew`. With six ports they read NE SW NW SE E W."""
        return _BITS[self.name]

    @cached_property
    def direction(self) -> Point:
        """The change in (x, y) across this port's link."""
        return _DIRECTIONS[self.name]

    @cached_property
    def opposite(self) -> Self:
        """The port at the other end of this port's link."""
        return self._turned(len(type(self)) // 2)

    @cached_property
    def clockwise(self) -> Self:
        """The next port, to which Algorithm 1 turns from this one's axis."""
        return self._turned(1)

    def _turned(self, places: int) -> Self:
        ring = _CLOCKWISE[len(type(self))]
        return type(self)[ring[(ring.index(self.name) + places) % len(ring)]]


class Compass(Port):
    """The ports of a square grid, in the order of the header's NSEW bits."""

    N = 0
    S = 1
    E = 2
    W = 3


class HexPort(Port):
    E = 0
    NE = 1
    NW = 2
    W = 3
    SW = 4
    SE = 5


ALL_PORTS = 0b1111


def ports_of(nsew: int, ports: Iterable[Port] = Compass) -> list[Port]:
    return [port for port in ports if nsew & port.bit]


def in_words(ports: Iterable[Port]) -> str:
    """Such as ``north and east``."""
    *others, last = [port.word for port in ports] or ["nowhere"]
    return f"{', '.join(others)} and {last}" if others else last
