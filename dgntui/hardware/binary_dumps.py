"""Reads an FST or a GHW waveform file, through pywellen."""

import gzip
import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from functools import cache
from importlib.util import find_spec
from itertools import accumulate
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from dgntui.engine.guards.turns import usual_path
from dgntui.files.access import explained
from dgntui.hardware.dump import NEVER, Changes, Dump, Shape, Signals
from dgntui.hardware.recording import Column
from dgntui.inputs.errors import InputError, missing_extra
from dgntui.network.arrays import Ints
from dgntui.workers.children import FreshProcess

_MODULE = "dgntui.hardware.wellen_process"


def binary_format(data: bytes) -> str | None:
    """Return "FST" or "GHW" if a file's content begins as that format does, and else None."""
    if _is_fst(data):
        return "FST"
    return "GHW" if data.startswith(b"GHDLwave\n") else None


def read_binary(data: bytes) -> Dump:
    """Read the declarations of an FST or a GHW file. Its changes are read later, on request."""
    kind = binary_format(data)
    if not (find_spec("pywellen") and find_spec("lz4")):
        raise missing_extra(f"reading {kind}, unlike VCD,", "waves")
    facts = _fst_facts(data) if kind == "FST" else _FstFacts(0, 0, [], {})
    found = _ask(data)

    @cache  # a design repeats the same few declarations in every router
    def shape_of(width: int | None, declared_as: str, own_name: str) -> Shape:
        return _shape(width, declared_as, facts.indices.get(own_name, set()))

    names, shapes, wires = [], [], []
    first_with: dict[str, int] = {}
    variables = zip(found["names"], found["ids"], found["widths"], found["types"], strict=True)
    for signal, (written, identity, width, declared_as) in enumerate(variables):
        name = " ".join(written.replace(".[", "[").replace("\\", "").split())
        names.append(name)
        wires.append(first_with.setdefault(identity, signal))
        shapes.append(shape_of(width, declared_as, name.rpartition(".")[2]))

    def changes_of(wanted: Ints) -> Changes:
        """Read the changes of the wanted wires, and mark where the file stops saving changes."""
        answer = _ask(data, wanted.tolist())
        times = answer["times"]
        if (end := max(facts.end, answer["end"], *times)) >= NEVER:
            raise InputError(f"this {kind} file is damaged: it lasts until time {end}")
        words, codes = Column.of(answer["words"])
        wire = np.repeat(wanted, answer["counts"])
        values = [word.encode() for word in words]
        read = Changes(np.array(times, np.int64), wire, codes, values, end, facts.pauses)
        if facts.saved_until < facts.end:
            why = "The changes stop before the file's end, as after a $dumplimit or a $dumpflush."
            return read.ending_at(facts.saved_until, why)
        return read

    factor, exponent = found["timescale"]
    signals = Signals(names, np.array(wires, np.int64), Column.of(shapes))
    return Dump(signals, Fraction(10) ** (-9 - exponent) / factor, found["writer"], changes_of)


def _shape(width: int | None, declared_as: str, indices: set[tuple[int, ...]]) -> Shape:
    """Work out a signal's width and range of bits from what pywellen and the FST file say of it.

    `indices` has each way in which a signal of this name is declared, in any scope: a range, one
    bit or neither. The range is known if all those that could have this width agree on it.
    """
    if width is None:
        return Shape(64, None, has_bits=False)
    if declared_as == "Integer" and width == 1:
        return Shape(1, None, flaw="is an integer that GHDL saved as one bit; use --wave or --vcd")
    ranges = {(i[0], i[1]) for i in indices if len(i) == 2 and abs(i[0] - i[1]) + 1 == width}
    bits = sorted(i[0] for i in indices if len(i) == 1)
    if len(bits) == width:
        ranges.add((bits[-1], bits[0]))
    joined = width > 1 and bool(bits or (not ranges and indices and () not in indices))
    if () in indices:
        ranges.add((width - 1, 0))
    return Shape(width, ranges.pop() if len(ranges) == 1 else None, joined=joined)


def _ask(data: bytes, wanted: list[int] | None = None) -> Any:
    """Run pywellen in a child process, and return a file's declarations or the `wanted` changes.

    The file may have come by a pipe, so pywellen is given a copy.
    """
    with explained("write", "a temporary copy"), TemporaryDirectory() as folder:
        source, answer, question = (Path(folder, name) for name in ("in", "out", "wanted"))
        source.write_bytes(data)
        question.write_text(json.dumps(wanted), encoding="ascii")
        with closing(FreshProcess(_MODULE, usual_path())) as process:
            process.call_main(str(source), str(answer), str(question) if wanted else "")
            process.communicate()
        if process.returncode:
            raise InputError(
                f"pywellen cannot read this {binary_format(data)} file; "
                "it may be damaged or cut short"
            )
        return json.loads(answer.read_bytes())


# What pywellen does not pass on from an FST file: its end, pauses and declared ranges.
#
# The file is a row of blocks. Each has a byte for its kind, and then 8 for its length.
#
# pylibfst is not used: its wheels are for Linux on x86-64 alone, and it has no call for where the
# last block of changes ends, which shows a $dumplimit. It also took 0.13 s of CPU time to list
# 133,000 signals, where this module takes 0.06 s.


_HEADER, _PAUSES, _NAMES_GZIP, _NAMES_LZ4, _NAMES_LZ4_TWICE = 0, 2, 4, 6, 7
_CHANGES = (1, 5, 8)
_PLAIN = re.compile(rb"\x00{7}\x01\x49")
_WRAPPED = re.compile(rb"\xfe.{16}\x1f\x8b", re.DOTALL)
_INDEXED = re.compile(r"\\?(.*?) ?(?:\[(-?[0-9]{1,9})(?::(-?[0-9]{1,9}))?\])?")


class _FstFacts(NamedTuple):
    """What an FST file says of its end, its pauses in dumping, and the ranges of its signals."""

    end: int
    saved_until: int
    """The end of the last block of changes. It is before `end` if a $dumplimit was reached."""
    pauses: list[tuple[int, int]]
    indices: dict[str, set[tuple[int, ...]]]
    """By a name without its scopes, each way in which it is declared: a range, a bit or neither."""


def _is_fst(data: bytes) -> bool:
    return bool(_PLAIN.match(data) or _WRAPPED.match(data))


def _fst_facts(data: bytes) -> _FstFacts:
    """Read an FST file's end, pauses in dumping and declared ranges, or refuse it as damaged."""
    from lz4.block import LZ4BlockError

    try:
        # Of each kind, this keeps the last block.
        blocks = dict(_blocks(gzip.decompress(data[17:]) if _WRAPPED.match(data) else data))
        end = int.from_bytes(blocks[_HEADER][8:16])
        saved = [int.from_bytes(blocks[kind][8:16]) for kind in _CHANGES if kind in blocks]
        pauses = _pauses(bytes(blocks.get(_PAUSES, b"")))
        facts = _FstFacts(end, max(saved, default=0), pauses, _indices(_names(blocks)))
    except (OSError, EOFError, LookupError, ValueError, OverflowError, zlib.error, LZ4BlockError):
        raise InputError("this FST file is damaged, or was cut short") from None
    return facts


def _blocks(data: bytes) -> Iterator[tuple[int, memoryview]]:
    """Yield the kind and the content of each block of an FST file. Raise EOFError if one is cut."""
    at = 0
    while at < len(data):
        end = at + 1 + int.from_bytes(data[at + 1 : at + 9])
        if not at + 9 <= end <= len(data):
            raise EOFError
        yield data[at], memoryview(data)[at + 9 : end]
        at = end


def _pauses(block: bytes) -> list[tuple[int, int]]:
    """Decode an FST block of dump switches into the times at which dumping went off and on again.

    After a count, each switch is whether dumping is on, and the time since the last switch.
    """
    numbers = [_number(digits) for digits in re.findall(rb"[\x80-\xff]*[\x00-\x7f]", block)]
    switches: list[int] = []
    for is_on, time in zip(numbers[1::2], accumulate(numbers[2::2]), strict=True):
        if time >= NEVER:
            raise OverflowError
        was_off = len(switches) % 2  # the switches alternate, and the first turns dumping off
        if is_on == was_off:
            switches.append(time)
    return list(zip(switches[::2], [*switches[1::2], NEVER], strict=False))


def _number(digits: bytes) -> int:
    """Decode an integer that has seven bits in each byte, the lowest first (a varint)."""
    return sum((digit & 0x7F) << 7 * place for place, digit in enumerate(digits))


def _names(blocks: dict[int, memoryview]) -> bytes:
    """Decompress an FST file's block of declarations, which is in gzip, LZ4 or LZ4 twice."""
    from lz4.block import decompress

    if _NAMES_GZIP in blocks:
        return gzip.decompress(blocks[_NAMES_GZIP][8:])
    block = blocks[_NAMES_LZ4 if _NAMES_LZ4 in blocks else _NAMES_LZ4_TWICE]
    size, packed = int.from_bytes(block[:8]), bytes(block[8:])
    if _NAMES_LZ4 not in blocks:
        length = next(at for at, digit in enumerate(packed, 1) if digit < 0x80)
        packed = decompress(packed[length:], _number(packed[:length]))
    names: bytes = decompress(packed, size)
    return names


def _indices(names: bytes) -> dict[str, set[tuple[int, ...]]]:
    """Map each signal's name in an FST file's declarations to the indices that it is declared with.

    ``v[3:0]`` gives (3, 0), ``v[2]`` gives (2,) and ``v`` gives (). A variable's name follows a
    byte for its direction, and ends in a zero.
    """
    found = defaultdict[str, set[tuple[int, ...]]](set)
    for text in set(re.findall(rb"(?<=[\x00-\x05])[ -~]+(?=\x00)", names)):
        if match := _INDEXED.fullmatch(text.decode()):
            found[match[1]].add(tuple(int(end) for end in match.groups()[1:] if end))
    return dict(found)
