"""Breakpoints: tests on a hop, all of which must hold."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import FATES, PHASES, Packets
from dgntui.network.arrays import Mask
from dgntui.network.errors import InputError, Notify, blame, ignore, quoted
from dgntui.network.geometry import Network, Node, resolve
from dgntui.network.limits import MAX_STEP
from dgntui.network.spelling import parse_choice, parse_count, plain, squeezed

_CHUNK = 1 << 18


class _Test(NamedTuple):
    column: str
    read: Callable[[str], int]
    write: Callable[[int], str] = str


def _read_count(text: str) -> int:
    return parse_count(text, 0, MAX_STEP)


def _read_nsew(text: str) -> int:
    if not (match := re.fullmatch("(?:0b)?([01]{4})", squeezed(text))):
        raise InputError(f"{quoted(text)} is not four bits, like 1010")
    return int(match[1], 2)


def _word_test(column: str, words: tuple[str, ...], noun: str) -> _Test:
    return _Test(
        column, lambda text: words.index(parse_choice(text, words, noun)), words.__getitem__
    )


_TESTS = {
    "step": _Test("step", _read_count),
    "nsew": _Test("nsew", _read_nsew, "{:04b}".format),
    "distance": _Test("distance", _read_count),
    "phase": _word_test("bu", PHASES, "phase"),
    "fate": _word_test("fate", FATES, "fate"),
}


@dataclass(frozen=True)
class Breakpoint:
    node: Node | None = None
    """The receiver."""
    tests: tuple[tuple[str, int], ...] = ()

    def __str__(self) -> str:
        node = [f"node={self.node.x},{self.node.y}"] if self.node else []
        return " ".join(
            node + [f"{name}={_TESTS[name].write(value)}" for name, value in self.tests]
        )

    def matches(self, packets: Packets, rows: slice) -> Mask:
        wanted = [(_TESTS[name].column, value) for name, value in self.tests]
        wanted += [("receiver", self.node.label)] if self.node else []
        found: Mask = np.all([getattr(packets, name)[rows] == v for name, v in wanted], axis=0)
        return found


def parse_breakpoint(network: Network, text: str, notify: Notify = ignore) -> Breakpoint:
    """Read tests such as ``node=1,2 fate=lost``. A bare node at the start means ``node=``."""
    bare, *rest = re.split(r"\b([a-z]+) ?==?", plain(text).lower())
    pairs = [("node", bare)] * bool(bare or not rest) + list(
        zip(rest[::2], rest[1::2], strict=True)
    )
    with blame(f"breakpoint {quoted(text)}"):
        values = {
            parse_choice(name, ["node", *_TESTS], "test"): value.rstrip()
            .removesuffix(" and")
            .rstrip(",;& ")
            for name, value in pairs
        }
        if len(values) < len(pairs):
            raise InputError("a test is given twice; make two breakpoints to stop at either")
        return Breakpoint(
            resolve(network, values["node"], notify) if "node" in values else None,
            tuple(
                (name, test.read(values[name])) for name, test in _TESTS.items() if name in values
            ),
        )


class Hit(NamedTuple):
    """The first hop of a step that meets a breakpoint."""

    row: int
    breakpoint: Breakpoint
    hops: int
    """How many hops of that step meet one."""


def find_hit(
    packets: Packets, breakpoints: Sequence[Breakpoint], steps: range, *, backwards: bool
) -> Hit | None:
    """The hit in the first of these steps that has one, or in the last."""
    if not breakpoints:
        return None
    start, stop = packets.first_row(steps.start), packets.first_row(steps.stop)
    chunks = [slice(row, min(row + _CHUNK, stop)) for row in range(start, stop, _CHUNK)]
    for chunk in reversed(chunks) if backwards else chunks:
        if rows := _matching(packets, breakpoints, chunk):
            found = packets.during(packets.step.item(rows[-1 if backwards else 0]))
            row, *others = _matching(packets, breakpoints, found)
            which = next(b for b in breakpoints if b.matches(packets, slice(row, row + 1)).any())
            return Hit(row, which, 1 + len(others))
    return None


def _matching(packets: Packets, breakpoints: Sequence[Breakpoint], rows: slice) -> list[int]:
    met = np.zeros(rows.stop - rows.start, np.bool_)
    for each in breakpoints:
        met |= each.matches(packets, rows)
    found: list[int] = (np.flatnonzero(met) + rows.start).tolist()
    return found
