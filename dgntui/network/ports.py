"""A router's ports."""

from collections.abc import Iterable
from enum import IntEnum

from dgntui.inputs.spelling import Point

_WORDS = ("north", "south", "east", "west")


class Port(IntEnum):
    """A port, numbered in the order of the header's NSEW bits."""

    N = 0
    S = 1
    E = 2
    W = 3

    @property
    def word(self) -> str:
        """In prose a port is spelt out, since S is also the source."""
        return _WORDS[self]

    @property
    def bit(self) -> int:
        """This port's bit in an NSEW field."""
        return 0b1000 >> self

    @property
    def opposite(self) -> "Port":
        """The port at the other end of this port's link."""
        return Port(self ^ 1)

    @property
    def direction(self) -> Point:
        """The change in (x, y) across this port's link."""
        return ((0, 1), (0, -1), (1, 0), (-1, 0))[self]


ALL_PORTS = 0b1111


def ports_of(nsew: int) -> list[Port]:
    return [port for port in Port if nsew & port.bit]


def in_words(ports: Iterable[Port]) -> str:
    """Such as ``north and east``."""
    *others, last = [port.word for port in ports] or ["nowhere"]
    return f"{', '.join(others)} and {last}" if others else last
