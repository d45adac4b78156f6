"""The signals of a waveform file and their changes, in one form for VCD, FST and GHW."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

from dgntui.hardware.recording import Bits, Column, Unknown
from dgntui.inputs.errors import InputError, quoted
from dgntui.network.arrays import Ints

NEVER = 2**62
"""A time after the end of any file."""

_STRONG = str.maketrans("hl", "10")  # VHDL's weak levels


class Shape(NamedTuple):
    """How a signal is declared: its width, and the numbers of its bits."""

    width: int
    ends: tuple[int, int] | None
    """The numbers of its leftmost and its rightmost bit, if the file tells."""
    has_bits: bool = True
    """False for a real or a string."""
    flaw: str = ""
    """Why its values cannot be trusted."""
    joined: bool = False
    """Whether the library that read it may have put it together from pieces."""


@dataclass(frozen=True, eq=False)
class Signals:
    """The signals that a waveform declares, as columns. A signal is an index into the columns."""

    names: list[str]
    """With scopes and without a range, as in ``network.router_3.N_nsew``, or ``tb.valid[2]``."""
    wire: Ints
    """What the changes call each. Two names for one wire share a number."""
    shapes: Column

    @cached_property
    def text(self) -> str:
        """Return all the names, one to a line. One search of this is quicker than one of each."""
        return "\n".join(self.names)

    def shape(self, signal: int) -> Shape:
        shape: Shape = self.shapes.at(signal)
        return shape


class Changes(NamedTuple):
    """The changes of value in a waveform, as columns. Each wire's are in the order of time."""

    time: Ints
    wire: Ints
    value: Ints
    """An index into `words`."""
    words: list[bytes]
    """Values as a VCD writes them."""
    last_time: int
    pauses: Sequence[tuple[int, int]]
    """When dumping was turned off, and when it was turned on again, which may be `NEVER`."""
    cut_short: str = ""
    """A sentence that says why the file may end before the simulation did."""

    def ending_at(self, time: int, why: str) -> "Changes":
        """Return these changes with a pause in dumping from `time` to the end, for this reason."""
        pauses = [(off, on) for off, on in self.pauses if on < time]
        start = min([time, *(off for off, on in self.pauses if on >= time)])
        return self._replace(pauses=[*pauses, (start, NEVER)], cut_short=why)


class Dump(NamedTuple):
    """An opened waveform file: its declarations, and a function that reads its changes."""

    signals: Signals
    nanosecond: Fraction
    """In the file's units of time."""
    writer: str
    changes_of: Callable[[Ints], Changes]
    """Reads the changes of these wires."""


def digits_of(word: bytes) -> str:
    """Return the digits of a VCD value such as ``b10x0`` or ``1``, or refuse it if it has none."""
    digits = word.decode(errors="replace").lower().removeprefix("b").translate(_STRONG)
    if not re.fullmatch("[01xzuw-]+", digits):
        raise InputError(f"{shown(word)} is not a signal's value")
    return digits


def widened(digits: str, width: int) -> str:
    """Pad a VCD value's digits on the left to this width.

    A VCD leaves out leading zeros, and all but one of the leading x or z.
    """
    return digits.rjust(width, "0" if digits[0] == "1" else digits[0])


def value_of(word: bytes, width: int) -> Bits | Unknown | float | str:
    """Parse a VCD value such as ``b1010``, ``x`` or ``r0.5``, for a signal of this width."""
    text = word.decode(errors="replace")
    if text[0] in "sS":  # GTKWave's strings
        return re.sub(r"\\x([0-9a-f]{2})", lambda match: chr(int(match[1], 16)), text[1:])
    if text[0] in "rR":
        with suppress(ValueError):
            return float(text[1:])
    if (digits := digits_of(word)).strip("01"):
        return Unknown(widened(digits, min(width, 64)))
    return Bits(int(digits, 2), max(width, len(digits)))


def shown(word: bytes) -> str:
    """Quote a word of a waveform file for a message."""
    return quoted(word.decode(errors="replace"))
