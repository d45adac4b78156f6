"""Reading a VCD: its declarations, and the changes of the signals that are wanted.

PyVCD reads the declarations. It takes ten microseconds over each change, and a trace has
millions, so a loop over their words stands in for it there. A test holds the loop to PyVCD.
"""

import io
import re
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from itertools import chain
from typing import NamedTuple

import numpy as np
from vcd.reader import TokenKind, VCDParseError, tokenize

from dgntui.hardware.recording import Bits, Numbering, Unknown
from dgntui.inputs.errors import InputError, quoted
from dgntui.network.arrays import Ints

_ASCII = bytes(range(128)) + b"?" * 128
_UNITS = ("s", "ms", "us", "ns", "ps", "fs", "as", "zs")
_STRONG = str.maketrans("hl", "10")  # VHDL's weak levels
_CHUNK = 1 << 20
_SPACE = re.compile(rb"\s")
_UNWANTED = -1


class Signal(NamedTuple):
    name: str
    """With its scopes, as in ``network.router_3.N_valid``."""
    code: bytes
    """What the changes call it. Two names for one wire share a code."""
    width: int


class Declarations(NamedTuple):
    signals: list[Signal]
    nanosecond: Fraction
    """In the file's units of time."""
    end: int
    """The offset at which the changes begin."""


class Changes(NamedTuple):
    """Changes in the order of time, as columns."""

    time: Ints
    signal: Ints
    """An index into the codes that were asked for."""
    value: Ints
    """An index into `words`."""
    words: list[bytes]
    last_time: int


def read_declarations(data: bytes) -> Declarations:
    if not (end := re.search(rb"\$enddefinitions\s+\$end", data)):
        raise InputError("this VCD has no $enddefinitions; it may have been cut short")
    head = data[data.index(b"$") : end.end()].translate(_ASCII)
    signals, scopes, nanosecond = [], list[str](), Fraction(1)
    try:
        for token in tokenize(io.BytesIO(head + b"\n")):
            if token.kind is TokenKind.VAR:
                var = token.var
                name = var.ref_str if isinstance(var.bit_index, int) else var.reference
                signals.append(Signal(".".join([*scopes, name]), var.id_code.encode(), var.size))
            elif token.kind is TokenKind.SCOPE:
                scopes.append(token.scope.ident)
            elif token.kind is TokenKind.UPSCOPE:
                del scopes[-1:]
            elif token.kind is TokenKind.TIMESCALE:
                magnitude, unit = token.timescale
                nanosecond = Fraction(1000 ** _UNITS.index(unit.value), 1000**3 * int(magnitude))
    except (VCDParseError, ValueError) as error:
        raise InputError(f"this VCD's declarations cannot be read: {error}") from None
    return Declarations(signals, nanosecond, end.end())


def read_changes(data: bytes, declarations: Declarations, codes: Sequence[bytes]) -> Changes:
    """While dumping is off, every signal counts as 0."""
    slots = {signal.code: _UNWANTED for signal in declarations.signals}
    slots |= {code: slot for slot, code in enumerate(codes)}
    signals, values, numbering = array("i"), array("i"), Numbering()
    times, starts, off = [0], [0], False
    words = chain.from_iterable(_words(data, declarations.end))
    for word in words:
        first = word[0]
        if first in b"01xXzZuUwWhHlL-":
            value, slot = word[:1], slots.get(word[1:])
        elif first in b"bBrRsS":
            value, slot = word, slots.get(next(words, b""))
        elif first in b"#":
            times.append(_time(word, times[-1]))
            starts.append(len(signals))
            continue
        elif first in b"$":
            off = word == b"$dumpoff"
            if word == b"$comment":
                next((word for word in words if word == b"$end"), None)
            continue
        else:
            slot = None
        if slot is None:
            raise InputError(f"at time {times[-1]}, {_shown(word)} changes no declared signal")
        if slot != _UNWANTED:
            signals.append(slot)
            values.append(numbering[b"0" if off else value])
    time = np.repeat(np.array(times, np.int64), np.diff([*starts, len(signals)]))
    return Changes(time, np.asarray(signals), np.asarray(values), list(numbering), times[-1])


def _words(data: bytes, start: int) -> Iterator[list[bytes]]:
    while start < len(data):
        space = _SPACE.search(data, start + _CHUNK)
        stop = space.end() if space else len(data)
        yield data[start:stop].split()
        start = stop


def _time(word: bytes, earlier: int) -> int:
    if not (match := re.fullmatch(rb"#([0-9]{1,18})(?:\.0*)?", word)):
        raise InputError(f"after time {earlier}, {_shown(word)} is not a time")
    if (time := int(match[1])) < earlier:
        raise InputError(f"time goes back from {earlier} to {time}")
    return time


def _shown(word: bytes) -> str:
    return quoted(word.decode(errors="replace"))


def value_of(word: bytes, width: int) -> Bits | Unknown | float | str:
    """What a change such as ``b1010``, ``x`` or ``r0.5`` gives a signal of that width."""
    text = word.decode(errors="replace")
    if text[0] in "sS":  # GTKWave's strings
        return re.sub(r"\\x([0-9a-f]{2})", lambda match: chr(int(match[1], 16)), text[1:])
    if text[0] in "rR":
        with suppress(ValueError):
            return float(text[1:])
    digits = text.lower().removeprefix("b").translate(_STRONG)
    if re.fullmatch("[01]+", digits):
        return Bits(int(digits, 2), max(width, len(digits)))
    if re.fullmatch("[01xzuw-]+", digits):
        return Unknown(digits.rjust(min(width, 64), "0" if digits[0] in "01" else digits[0]))
    raise InputError(f"{_shown(word)} is not a signal's value")
