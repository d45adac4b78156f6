"""A router's ports."""

from collections.abc import Iterable
from enum import ReprEnum
from functools import cached_property
from typing import Any, Self

from dgntui.inputs.errors import InputError
from dgntui.inputs.spelling import Point

_WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}
_BITS = {"N": 8, "S": 4, "E": 2, "W": 1, "NE": 32, "SW": 16, "NW": 8, "SE": 4}
_DIRECTIONS = {
    **{"N": (0, 1), "S": (0, -1), "E": (1, 0), "W": (-1, 0)},
    **{"NE": (0, 1), "SW": (0, -1), "NW": (-1, 1), "SE": (1, -1)},
}
_CLOCKWISE = {4: ("N", "E", "S", "W"), 6: ("NE", "E", "SE", "SW", "W", "NW")}


class Port(int):
    """A port: a number and a name. The number is its place in `Topology.ports`.

    Only a `GridPort` has a bit, a direction, an opposite and a next port clockwise. The port at the
    far end of a link in any network is `Topology.far_port`.
    """

    name: str
    value: int

    @property
    def word(self) -> str:
        """The port's name in prose."""
        return self.name

    @property
    def bit(self) -> int:
        raise self._needs_a_grid()

    @property
    def direction(self) -> Point:
        raise self._needs_a_grid()

    @property
    def opposite(self) -> Self:
        raise self._needs_a_grid()

    @property
    def clockwise(self) -> Self:
        raise self._needs_a_grid()

    def _needs_a_grid(self) -> InputError:
        return InputError(f"this needs the ports of a grid, and {self.name} has no direction")


class GraphPort(Port):
    """A port of a network that has no tile."""

    def __new__(cls, number: int, name: str) -> Self:
        port = super().__new__(cls, number)
        port.value, port.name = number, name
        return port

    def __reduce__(self) -> tuple[Any, ...]:
        return GraphPort, (self.value, self.name)


class GridPort(Port, ReprEnum):
    """A port that points the same way at every router of a grid."""

    def __new__(cls, number: int) -> Self:
        port = int.__new__(cls, number)
        port._value_ = number  # a plain int, which NumPy lets take an array's own type
        return port

    @cached_property
    def word(self) -> str:
        """The port's name in prose. It is spelt out, since S is also the source."""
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


class Compass(GridPort):
    """The ports of a square grid, in the order of the header's NSEW bits."""

    N = 0
    S = 1
    E = 2
    W = 3


class HexPort(GridPort):
    """The ports of a hexagonal grid, anticlockwise from the east."""

    E = 0
    NE = 1
    NW = 2
    W = 3
    SW = 4
    SE = 5


ALL_PORTS = 0b1111


def along(port: Port, x: Any, y: Any) -> tuple[Any, Any]:
    """Split an offset into so many hops by this port, and so many by the next one clockwise."""
    (a, b), (c, d) = port.direction, port.clockwise.direction
    return y * c - x * d, x * b - y * a


def port_as_data(port: Port) -> str | tuple[int, str]:
    """Write a port as JSON can hold it. A grid's port needs only its name."""
    return port.name if isinstance(port, GridPort) else (port.value, port.name)


def port_from_data(data: str | tuple[int, str]) -> Port:
    """Read what `port_as_data` wrote. E and W are read as a square grid's."""
    if not isinstance(data, str):
        return GraphPort(*data)
    return Compass[data] if data in Compass.__members__ else HexPort[data]


def ports_of(nsew: int, ports: Iterable[Port] = Compass) -> list[Port]:
    """List the ports whose bits are set in a header's `nsew`."""
    return [port for port in ports if nsew & port.bit]


def in_words(ports: Iterable[Port]) -> str:
    """Name some ports in prose, such as ``north and east``."""
    words = [port.word for port in ports]
    if not words:
        return "nowhere"
    *others, last = words
    return f"{', '.join(others)} and {last}" if others else last
