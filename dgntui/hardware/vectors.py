"""Takes a field's bits out of a packed bus, or puts them together from several signals."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dgntui.hardware.dump import Signals, digits_of, shown, value_of, widened
from dgntui.hardware.patterns import BitRange
from dgntui.hardware.recording import Bits, Caveat, Unknown
from dgntui.hardware.similar_names import named
from dgntui.inputs.errors import InputError

MAX_FIELD_BITS = 4096


class Cut(NamedTuple):
    """Adjacent bits to take out of a signal that is `width` bits wide."""

    width: int
    skipped: int
    """How many lie to their right."""
    taken: int


Parts = tuple[tuple[int, Cut], ...]
"""Wires, and what is taken of each. The most significant comes first."""


class Vector:
    """The signals that share a name: a whole vector, or pieces such as ``v[3]`` and ``v[2:1]``."""

    def __init__(self, signals: Signals, pieces: Sequence[tuple[int, int | None]]) -> None:
        """Index the pieces by the bits that they hold, and refuse two signals for one bit.

        Each piece is a signal, and its index if it is declared as a single bit.
        """
        self._signals, (signal, index) = signals, pieces[0]
        name = signals.names[signal]
        self.name = name if index is None else name.rpartition("[")[0]
        self.doubts: list[Caveat] = []
        self._bits: dict[int, int] = {}
        self._wide: dict[tuple[int, int], int] = {}
        for signal, index in pieces:
            shape = signals.shape(signal)
            if index is None:
                declared = (shape.width - 1, 0) if shape.ends is None else shape.ends
                other = self._wide.setdefault(declared, signal)
            else:
                other = self._bits.setdefault(index, signal)
            if signals.wire[other] != signals.wire[signal]:
                raise InputError(f"two different signals are named {named(signals.names[signal])}")
        for (_, high), (low, _) in pairwise(sorted(map(sorted, self._wide))):
            if low <= high:
                raise InputError(f"two different signals hold bit {low} of {named(self.name)}")
        order = [end for ends in self._wide for end in ends] + list(self._bits)
        self._low, self._high = min(order), max(order)
        self._ascends = self._low < self._high and order == sorted(order)

    @property
    def in_single_bits(self) -> bool:
        """Return whether every piece is declared as a single bit, such as ``v[3]``."""
        return not self._wide

    def has(self, span: BitRange) -> bool:
        """Return whether both ends of the range lie between the vector's lowest and highest bit.

        If the vector is in single bits, the first bit of the range must also be in the file.
        """
        if self.in_single_bits and span.first not in self._bits:
            return False
        return all(self._low <= bit <= self._high for bit in (span.first, span.last))

    def whole(self) -> Parts:
        """Return the wires and cuts that make up the whole vector, which must begin at bit 0.

        If the order of its bits has to be guessed, a caveat is added to `doubts`.
        """
        if self._low:
            raise self._lacks(0)
        if self._ascends and all(left == right for left, right in self._wide):
            self.doubts.append(
                Caveat(
                    "order of bits assumed",
                    f"The bits of {named(self.name)} are listed from 0 upwards, and bit 0 was "
                    "taken as the most significant. A slice in a --pattern says which it is.",
                )
            )
        return self.slice(BitRange(self._low, self._high, directed=False))

    def slice(self, span: BitRange) -> Parts:
        """Return the wires and cuts that make up a range of bits, the most significant first."""
        first, last, directed = span
        if not directed:
            first, last = sorted((first, last), reverse=not self._ascends)
        if abs(first - last) >= MAX_FIELD_BITS:
            raise InputError(f"a field of {named(self.name)} has over {MAX_FIELD_BITS:,} bits")
        step = 1 if first < last else -1
        parts, bit = [], first
        while (last - bit) * step >= 0:
            signal, cut = self._from(bit, last)
            parts.append((self._signals.wire.item(signal), cut))
            bit += step * cut.taken
        return tuple(parts)

    def _from(self, bit: int, last: int) -> tuple[int, Cut]:
        """Return the signal that holds `bit`, and the cut of it that goes farthest towards `last`.

        If the signal's declared range has to be guessed, a caveat is added to `doubts`.
        """
        holders = [(ends, s) for ends, s in self._wide.items() if min(ends) <= bit <= max(ends)]
        if not holders:
            if bit not in self._bits:
                raise self._lacks(bit)
            return self._bits[bit], Cut(1, 0, 1)
        (left, right), signal = holders[0]
        shape = self._signals.shape(signal)
        if not shape.has_bits:
            raise InputError(f"{named(self.name)} is a real or a string, and has no bits to slice")
        if (last - bit) * (right - left) < 0:
            told = "is declared" if shape.ends else "has no range that can be read, and counts as"
            raise InputError(
                f"{named(self.name)} {told} [{left}:{right}], so a slice must run the same way"
            )
        if shape.ends is None and shape.width > 1:
            self.doubts.append(
                Caveat(
                    "numbers of bits assumed",
                    f"The declared range of {named(self.name)} cannot be read from this file, "
                    f"and was taken to be [{left}:0].",
                )
            )
        taken = min(abs(last - bit), abs(right - bit)) + 1
        return signal, Cut(shape.width, abs(right - bit) + 1 - taken, taken)

    def _lacks(self, bit: int) -> InputError:
        """Return the error which says that the file does not have this bit of the vector."""
        return InputError(
            f"the file has no bit {bit} of {named(self.name)}; the lowest that it has is "
            f"{self._low}, and the highest {self._high}"
        )


def value_of_parts(parts: Sequence[tuple[bytes, Cut]]) -> Bits | Unknown | float | str:
    """Cut the given bits out of each VCD value, and join them into one value, leftmost first."""
    word, cut = parts[0]
    if len(parts) == 1 and cut.taken == cut.width:
        return value_of(word, cut.width)
    digits = "".join(_cut_out(word, cut) for word, cut in parts)
    return value_of(f"b{digits}".encode(), len(digits))


def _cut_out(word: bytes, cut: Cut) -> str:
    """Return the digits that a cut selects from a VCD value, which may omit leading digits."""
    if len(digits := digits_of(word)) > cut.width:
        raise InputError(f"{shown(word)} has more bits than its signal")
    padded = widened(digits, len(digits) + 1)
    filler = padded[0]  # what every digit that was left out is
    unskipped = padded[: max(len(padded) - cut.skipped, 1)]
    return unskipped.rjust(cut.taken, filler)[-cut.taken :]
