"""A router's four ports."""

from collections.abc import Sequence
from enum import IntEnum
from itertools import pairwise

from dgntui.inputs.errors import InputError, quoted
from dgntui.network.lattice import Point, size

_WORDS = ("north", "south", "east", "west")
_NUMBERS = {name: number for number, word in enumerate(_WORDS) for name in (word, word[0])}


class Port(IntEnum):
    """A port, numbered in the order of the header's NSEW bits."""

    N = 0
    S = 1
    E = 2
    W = 3

    @classmethod
    def named(cls, name: str) -> "Port":
        """The port that a user calls ``E``, ``e`` or ``east``."""
        if (number := _NUMBERS.get(str(name).strip().lower())) is not None:
            return cls(number)
        raise InputError(f"{quoted(name)} is not a port; use N, S, E or W")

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

    def stride(self, k: int) -> int:
        """The change in label across this port's link, modulo N."""
        return (k + 1, -k - 1, k, -k)[self]


ALL_PORTS = 0b1111


def in_words(nsew: int) -> str:
    """The ports of some NSEW bits, such as ``north and east``."""
    *others, last = [port.word for port in Port if nsew & port.bit] or ["nowhere"]
    return f"{', '.join(others)} and {last}" if others else last


def links_along(k: int, path: Sequence[int]) -> list[tuple[int, Port]]:
    """The links of a path of labels, each as its sender and the sender's port."""
    n = size(k)
    ports = {port.stride(k) % n: port for port in Port}
    return [(sender, ports[(receiver - sender) % n]) for sender, receiver in pairwise(path)]
