"""The signals of a waveform and their changes, in one form for all formats, and a VCD reader."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import chain, takewhile
from typing import NamedTuple

import numpy as np

from dgntui.hardware.recording import Bits, Column, Numbering, Unknown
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


# Reading a VCD file.
#
# PyVCD takes ten microseconds or more over each declaration and each change, and a trace has
# millions, so two plain loops stand in for it. A test holds them to PyVCD.


_START = re.compile(rb"(\xef\xbb\xbf)?\s*\$(comment|date|version|timescale|scope|var|enddef)")
_DECLARATION = re.compile(
    r"\s*+(?:\$var\s++(\S++\s++\S++)\s++(\S++)\s++(\S++.*?)\s++\$end|(\$\w++.*?)\$end|(\S.*))",
    re.DOTALL,
)
_RANGES = re.compile(r"(?:\[-?[0-9]+:-?[0-9]+\])*\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]$")
_ASCII = bytes(range(128)) + b"?" * 128
_UNITS = ("s", "ms", "us", "ns", "ps", "fs", "as", "zs")
_WITHOUT_BITS = ("real", "realtime", "shortreal", "real_parameter", "string")
_CHUNK = 1 << 20
_SPACE = re.compile(rb"\s")
_UNWANTED = -1
_HARMLESS = (b"$dumpvars", b"$dumpall", b"$dumpon", b"$dumpoff", b"$end", b"$vcdclose")


def is_vcd(data: bytes) -> bool:
    return bool(_START.match(data))


def read_vcd(data: bytes) -> Dump:
    """Parse the declarations of a VCD file. Its changes are parsed when they are asked for."""
    if not (end := re.search(rb"\$enddefinitions\s+\$end", data)):
        raise InputError("this VCD has no $enddefinitions; it may have been cut short")
    head = data[data.index(b"$") : end.end()].translate(_ASCII).decode()
    names, codes, shape_codes = list[str](), list[str](), list[int]()
    shapes = Numbering()
    scopes: list[str] = []
    scope = ""
    nanosecond = Fraction(1)
    writer = ""

    @cache  # every router declares the same
    def variable(kind_and_size: str, reference: str) -> tuple[str, int]:
        """Return the name in a ``$var`` declaration, and the number of its shape."""
        name, shape = _variable(kind_and_size, reference)
        return name, shapes[shape]

    for kind_and_size, code, reference, other, stray in _DECLARATION.findall(head):
        if code:
            name, shape = variable(kind_and_size, reference)
            names.append(scope + name)
            codes.append(code)
            shape_codes.append(shape)
            continue
        keyword, *words = other.split() if other else [""]
        if keyword == "$scope":
            scopes.append(scope)
            if name := "".join(words[1:]).removeprefix("\\"):
                scope += f"{name}."
        elif keyword == "$upscope":
            scope = scopes.pop() if scopes else ""
        elif keyword == "$timescale":
            nanosecond = _nanosecond("".join(words))
        elif keyword == "$version":
            writer = " ".join(words)
        if stray or keyword == "$var" or (keyword != "$comment" and "$var" in words):
            raise _unreadable(stray if stray else other)
    # A wire's number is that of one of its signals.
    wires = dict(zip(" ".join(codes).encode().split(b" "), range(len(codes)), strict=False))
    wire = np.arange(len(codes))
    if len(wires) < len(codes):
        wire = np.array([wires[code.encode()] for code in codes])
    signals = Signals(names, wire, Column(list(shapes), np.array(shape_codes, np.int64)))
    # A simulator ends every line. A file with no date or version may have been typed.
    is_cut = data[-1:] not in b"\r\n" and bool(writer or "$date" in head)
    read = _changes_in_whole_lines if is_cut else _changes
    return Dump(signals, nanosecond, writer, partial(read, data, end.end(), wires, len(codes)))


def _variable(kind_and_size: str, reference: str) -> tuple[str, Shape]:
    """Parse a ``$var``, given as in ``wire 4`` and ``nsew [3:0]``, into a name and a shape."""
    kind, size = kind_and_size.split()
    if not re.fullmatch("[0-9]{1,9}", size) or re.search(r"\$(end|var|(up)?scope)\b", reference):
        raise _unreadable(f"{kind} {size} {reference}")
    name, width = "".join(reference.split()).removeprefix("\\"), int(size)
    ends: tuple[int, int] | None = (width - 1, 0)
    if match := _RANGES.search(name):
        name, left, right = name[: match.start()], int(match[1]), int(match[2])
        ends = (left, right) if abs(left - right) + 1 == width else None
    return name, Shape(width, ends, kind not in _WITHOUT_BITS)


def _nanosecond(timescale: str) -> Fraction:
    """Return how many units of time make a nanosecond, for a timescale such as ``10ps``."""
    match = re.fullmatch(r"([1-9][0-9]{0,8})(?:\.0*)?([a-z]+)", timescale.lower())
    if not match or match[2] not in _UNITS:
        raise _unreadable(f"$timescale {timescale}")
    return Fraction(1000 ** _UNITS.index(match[2]), 1000**3 * int(match[1]))


def _unreadable(text: str) -> InputError:
    """Return the error which says that a VCD's declarations cannot be read at this text."""
    return InputError(f"this VCD's declarations cannot be read at {quoted(text[:80])}")


def _changes_in_whole_lines(
    data: bytes, start: int, wires: dict[bytes, int], count: int, wanted: Ints
) -> Changes:
    """Read the changes of a VCD that was cut short, and mark that its dump ends early.

    The last line is left out, since a word in it may be cut too.
    """
    changes = _changes(data[: data.rfind(b"\n") + 1], start, wires, count, wanted)
    return changes.ending_at(changes.last_time, "The file ends in the middle of a line.")


def _changes(data: bytes, start: int, wires: dict[bytes, int], count: int, wanted: Ints) -> Changes:
    """Read the changes of the `wanted` wires from a VCD's body, which begins at the byte `start`.

    `wires` maps each identifier code to its wire's number, and every number is below `count`.

    A simulator that gives up, as at its $dumplimit, says so in words of its own. So a comment or
    an unknown keyword counts as the end of the dump, unless a signal changes at a later time.
    """
    kept = np.full(count, _UNWANTED)
    kept[wanted] = wanted
    known: list[int] = kept.tolist()
    changed, values = array("i"), array("i")
    numbering = Numbering()
    times, starts = [0], [0]
    switches: list[int] = []
    remarks: list[tuple[int, bytes]] = []
    now = last_change = 0
    words = chain.from_iterable(_words(data, start))
    for word in words:
        first = word[0]
        if first in b"01xXzZuUwWhHlL-":
            value, wire = word[:1], wires.get(word[1:])
        elif first in b"bBrRsS":
            value, wire = word, wires.get(next(words, b""))
        elif first in b"#":
            now = _time(word, now)
            times.append(now)
            starts.append(len(changed))
            continue
        elif word == (b"$dumpon" if len(switches) % 2 else b"$dumpoff"):
            switches.append(now)
            if word == b"$dumpoff":  # not every writer says so, but no value outlasts a pause
                changed.extend(wanted.tolist())
                values.extend([numbering[b"x"]] * len(wanted))
            continue
        elif first in b"$":
            if word not in _HARMLESS:
                remarks.append((now, _remark(word, words)))
            continue
        else:
            wire = None
        if wire is None:
            raise InputError(f"at time {now}, {shown(word)} changes no declared signal")
        last_change = now
        if known[wire] != _UNWANTED:
            changed.append(wire)
            values.append(numbering[value])
    time = np.repeat(np.array(times, np.int64), np.diff([*starts, len(changed)]))
    pauses = list(zip(switches[::2], [*switches[1::2], NEVER], strict=False))
    changes = Changes(time, np.asarray(changed), np.asarray(values), list(numbering), now, pauses)
    if closing := [(when, remark) for when, remark in remarks if when >= last_change]:
        when, remark = closing[0]
        return changes.ending_at(when, f"Nothing was dumped after {shown(remark)}.")
    return changes


def _remark(keyword: bytes, words: Iterator[bytes]) -> bytes:
    """Return an unknown keyword, or the text of a comment, which is taken from `words`."""
    if keyword != b"$comment":
        return keyword
    comment = b" ".join(takewhile(lambda word: word != b"$end", words))
    return comment if comment else keyword


def _words(data: bytes, start: int) -> Iterator[list[bytes]]:
    """Yield the words from the byte `start` on, in lists of about a megabyte, to save memory."""
    while start < len(data):
        space = _SPACE.search(data, start + _CHUNK)
        stop = space.end() if space else len(data)
        yield data[start:stop].split()
        start = stop


def _time(word: bytes, earlier: int) -> int:
    """Parse a VCD time such as ``#120``, and refuse one that is before the time `earlier`."""
    if not (match := re.fullmatch(rb"#([0-9]{1,18})(?:\.0*)?", word)):
        raise InputError(f"after time {earlier}, {shown(word)} is not a time")
    if (time := int(match[1])) < earlier:
        raise InputError(f"time goes back from {earlier} to {time}")
    return time
