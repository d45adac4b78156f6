"""Reads what pywellen does not pass on from an FST file: its end, pauses and declared ranges.

The file is a row of blocks. Each has a byte for its kind, and then 8 for its length.

pylibfst is not used: its wheels are for Linux on x86-64 alone, and it has no call for where the
last block of changes ends, which shows a $dumplimit. It also took 0.13 s of CPU time to list
133,000 signals, where this module takes 0.06 s.
"""

import gzip
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import NamedTuple

from dgntui.hardware.dump import NEVER
from dgntui.inputs.errors import InputError

_HEADER, _PAUSES, _NAMES_GZIP, _NAMES_LZ4, _NAMES_LZ4_TWICE = 0, 2, 4, 6, 7
_CHANGES = (1, 5, 8)
_PLAIN = re.compile(rb"\x00{7}\x01\x49")
_WRAPPED = re.compile(rb"\xfe.{16}\x1f\x8b", re.DOTALL)
_INDEXED = re.compile(r"\\?(.*?) ?(?:\[(-?[0-9]{1,9})(?::(-?[0-9]{1,9}))?\])?")


class FstFacts(NamedTuple):
    """What an FST file says of its end, its pauses in dumping, and the ranges of its signals."""

    end: int
    saved_until: int
    """The end of the last block of changes. It is before `end` if a $dumplimit was reached."""
    pauses: list[tuple[int, int]]
    indices: dict[str, set[tuple[int, ...]]]
    """By a name without its scopes, each way in which it is declared: a range, a bit or neither."""


def is_fst(data: bytes) -> bool:
    return bool(_PLAIN.match(data) or _WRAPPED.match(data))


def fst_facts(data: bytes) -> FstFacts:
    """Read an FST file's end, pauses in dumping and declared ranges, or refuse it as damaged."""
    from lz4.block import LZ4BlockError

    try:
        # Of each kind, this keeps the last block.
        blocks = dict(_blocks(gzip.decompress(data[17:]) if _WRAPPED.match(data) else data))
        end = int.from_bytes(blocks[_HEADER][8:16])
        saved = [int.from_bytes(blocks[kind][8:16]) for kind in _CHANGES if kind in blocks]
        pauses = _pauses(bytes(blocks.get(_PAUSES, b"")))
        facts = FstFacts(end, max(saved, default=0), pauses, _indices(_names(blocks)))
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
