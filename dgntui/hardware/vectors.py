"""Taking a field's bits out of a packed bus, or putting them together from several signals."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from dgntui.hardware.dump import Signals, digits_of, shown, value_of, widened
from dgntui.hardware.patterns import Span
from dgntui.hardware.recording import Bits, Caveat, Unknown
from dgntui.hardware.similar_names import named
from dgntui.inputs.errors import InputError

MAX_FIELD_BITS = 4096


class Cut(NamedTuple):
    """Adjacent bits of a signal that has `width`."""

    width: int
    skipped: int
    """How many lie to their right."""
    taken: int


Parts = tuple[tuple[int, Cut], ...]
"""Wires, and what is taken of each. The most significant comes first."""


class Vector:
    """The signals that share a name: a whole vector, or pieces such as ``v[3]`` and ``v[2:1]``."""

    def __init__(self, signals: Signals, pieces: Sequence[tuple[int, int | None]]) -> None:
        """Each piece is a signal, and its index if it is declared as a single bit."""
        self._signals, (signal, index) = signals, pieces[0]
        name = signals.names[signal]
        self.name = name if index is None else name.rpartition("[")[0]
        self.doubts: list[Caveat] = []
        self._bits: dict[int, int] = {}
        self._wide: dict[tuple[int, int], int] = {}
        for signal, index in pieces:
            shape = signals.shape(signal)
            if index is None:
                other = self._wide.setdefault(shape.ends or (shape.width - 1, 0), signal)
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
        return not self._wide

    def has(self, span: Span) -> bool:
        return all(self._low <= bit <= self._high for bit in span[:2]) and bool(
            self._wide or span.first in self._bits
        )

    def whole(self) -> Parts:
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
        return self.slice(Span(self._low, self._high, directed=False))

    def slice(self, span: Span) -> Parts:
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
        """As many of the bits from one to another as a single signal has."""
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
        return InputError(
            f"the file has no bit {bit} of {named(self.name)}; the lowest that it has is "
            f"{self._low}, and the highest {self._high}"
        )


def value_of_parts(parts: Sequence[tuple[bytes, Cut]]) -> Bits | Unknown | float | str:
    """The field that these cuts of these values make."""
    word, cut = parts[0]
    if len(parts) == 1 and cut.taken == cut.width:
        return value_of(word, cut.width)
    digits = "".join(_cut_out(word, cut) for word, cut in parts)
    return value_of(f"b{digits}".encode(), len(digits))


def _cut_out(word: bytes, cut: Cut) -> str:
    if len(digits := digits_of(word)) > cut.width:
        raise InputError(f"{shown(word)} has more bits than its signal")
    padded = widened(digits, len(digits) + 1)
    return padded[: max(len(padded) - cut.skipped, 1)].rjust(cut.taken, padded[0])[-cut.taken :]
