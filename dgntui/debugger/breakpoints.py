"""Breakpoints: how they are written, and where a run meets them.

They are data: no part of one is ever evaluated.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from difflib import SequenceMatcher
from typing import NamedTuple

import numpy as np

from dgntui.debugger.edits import fits
from dgntui.engine.call_log import CallLog
from dgntui.engine.trace import FATES, PHASES
from dgntui.explain.analysis import Analysis
from dgntui.explain.run_text import HEADER, STATE, header_values
from dgntui.inputs.errors import InputError, Notify, blame, ignore, quoted
from dgntui.inputs.limits import MAX_STEP
from dgntui.inputs.spelling import parse_choice, parse_count, plain, squeezed
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass
from dgntui.network.topology import Node, Topology, typed

_NAME = re.compile(r"""("[^"]*"|'[^']*')|((?:\b(?:header|self|state)\.)?\b[^\W\d]\w*) ?==?""", re.I)
_CHUNK = 1 << 18


@dataclass(frozen=True)
class Breakpoint:
    """A set of tests on a hop or a handler's call. The debugger stops where all of them hold."""

    node: Node | None = None
    """The receiver, or the router whose handler runs."""
    tests: tuple[tuple[str, int], ...] = ()
    own: tuple[tuple[str, str], ...] = ()
    """Tests on a program's own phases, header fields and attributes, each as a name and a text."""
    bits: int = len(Compass)
    """How many its test on ``nsew`` has, if there is one."""

    def __str__(self) -> str:
        node = [f"node={typed(self.node)}"] if self.node else []
        usual = [
            f"nsew={value:0{self.bits}b}"
            if name == "nsew"
            else f"{name}={_TESTS[name].write(value)}"
            for name, value in self.tests
        ]
        return " ".join([*node, *usual, *(f"{name}={_written(v)}" for name, v in self.own)])

    @property
    def line(self) -> int | None:
        return dict(self.tests).get("line")

    def fits(self, network: Topology) -> bool:
        """Say whether a network has this breakpoint's node, and as many ports as it has bits."""
        has_node = not self.node or fits(self.node, network)
        has_bits = network.has_tile and self.bits == network.degree
        return has_node and ("nsew" not in dict(self.tests) or has_bits)

    def after_an_edit(self, old: str, new: str) -> "Breakpoint":
        """Return this breakpoint on the line to which an edit of the program moved its line."""
        if not self.line or old == new:
            return self
        changes = SequenceMatcher(None, old.split("\n"), new.split("\n"), autojunk=False)
        line = self.line
        for _, start, stop, new_start, new_stop in changes.get_opcodes():
            if start < self.line <= stop:
                line = min(new_start + self.line - start, max(new_stop, new_start + 1))
        return replace(self, tests=tuple((dict(self.tests) | {"line": line}).items()))

    def explicit(self) -> "Breakpoint":
        """Return this breakpoint with a prefix on each of the program's own names.

        It can then be read back whatever the strategy is by then.
        """
        own = tuple((name if "." in name else HEADER + name, value) for name, value in self.own)
        return replace(self, own=own)


class PacketHit(NamedTuple):
    """The first hop of a step that meets a breakpoint."""

    row: int
    breakpoint: Breakpoint
    hops: int
    """How many hops of that step meet one."""


class CallHit(NamedTuple):
    """A call of a handler that runs a breakpoint's line, or changes the state to its values."""

    call: int
    breakpoint: Breakpoint


# How a breakpoint is written.


def parse_breakpoint(
    network: Topology, text: str, notify: Notify = ignore, *, for_program: bool = False
) -> Breakpoint:
    """Read tests such as ``node=1,2 fate=lost``. A bare node at the start means ``node=``.

    Args:
        for_program: Take a name that is none of ours for one of the program's, and not for a slip.
    """
    pairs = _pairs(text)
    node = None
    tests: dict[str, int] = {}
    own: list[tuple[str, str]] = []
    with blame(f"breakpoint {quoted(text)}"):
        if len({name.lower() for name, _ in pairs}) < len(pairs):
            raise InputError("a test is given twice; make two breakpoints to stop at either")
        for name, value in pairs:
            usual = name.lower()
            is_ours = usual in ("node", *_TESTS) and (usual != "phase" or value.lower() in PHASES)
            if not is_ours and (for_program or "." in name):
                own.append((re.sub(r"(?i)^state\.", STATE, name), value))
            elif parse_choice(name, ["node", *_TESTS], "test") == "node":
                node = network.resolve(value, notify)
            elif usual == "nsew":
                if not network.has_tile:
                    raise network.needs_tile("a test on nsew")
                tests[usual] = _read_nsew(value, network.degree)
            else:
                tests[usual] = _TESTS[usual].read(value)
    bits = network.degree if "nsew" in tests else len(Compass)
    return Breakpoint(node, tuple((n, tests[n]) for n in _TESTS if n in tests), tuple(own), bits)


def _pairs(text: str) -> list[tuple[str, str]]:
    """Split a breakpoint's text into pairs of a name and a value."""
    # `plain` would take a closing quote for one that encloses the whole text.
    text = plain(text) if text.strip()[:1] in "\"'“‘" else plain(f"{text} .")[:-2]
    names = [match for match in _NAME.finditer(text) if match[2]]
    ends = [*(match.start() for match in names), len(text)]
    pairs = [(m[2], text[m.end() : end]) for m, end in zip(names, ends[1:], strict=True)]
    bare = text[: ends[0]]
    if bare or not pairs:
        pairs.insert(0, ("node", bare))
    return [
        (name, _unquoted(re.sub(r"(?i)( and)?[,;& ]*$", "", v).strip(",;& "))) for name, v in pairs
    ]


def _unquoted(value: str) -> str:
    return value[1:-1] if len(value) > 1 and value[0] == value[-1] and value[0] in "\"'" else value


def _written(value: str) -> str:
    """Write a test's value, in quotes if it could not be read back without them."""
    is_plain = re.fullmatch(r"[\w.+(\[{-]([\w.,+()\[\]{}'-]*[\w)\]}])?", value)
    if is_plain:
        return value
    return f"'{value}'" if '"' in value else f'"{value}"'


class _Test(NamedTuple):
    """How the value of one kind of test is read from text and written back."""

    read: Callable[[str], int]
    write: Callable[[int], str] = str


def _read_count(text: str) -> int:
    return parse_count(text, 0, MAX_STEP)


def _read_nsew(text: str, bits: int = len(Compass)) -> int:
    if not (match := re.fullmatch(f"(?:0b)?([01]{{{bits}}})", squeezed(text))):
        like = "four bits, like 1010" if bits == len(Compass) else "six bits, like 100010"
        raise InputError(f"{quoted(text)} is not {like}")
    return int(match[1], 2)


def _word_test(words: tuple[str, ...], noun: str) -> _Test:
    """Make a test whose value is one of these words, kept as its index."""
    return _Test(lambda text: words.index(parse_choice(text, words, noun)), words.__getitem__)


_TESTS = {
    "step": _Test(_read_count),
    "nsew": _Test(_read_nsew),
    "distance": _Test(_read_count),
    "phase": _word_test(PHASES, "phase"),
    "fate": _word_test(FATES, "fate"),
    "line": _Test(lambda text: parse_count(text, 1, MAX_STEP)),
}


# Where a run meets its breakpoints.


def find_packet_hit(
    analysis: Analysis, breakpoints: Sequence[Breakpoint], steps: range, *, backwards: bool
) -> PacketHit | None:
    """Find the first of these steps in which a hop meets a breakpoint, or backwards the last."""
    packets = analysis.packets
    breakpoints = [each for each in breakpoints if not _is_on_calls(analysis, each)]
    if not breakpoints:
        return None

    def matching(rows: slice) -> list[int]:
        met = np.any([_packets_meeting(analysis, each, rows) for each in breakpoints], axis=0)
        found: list[int] = (np.flatnonzero(met) + rows.start).tolist()
        return found

    start, stop = packets.first_row(steps.start), packets.first_row(steps.stop)
    chunks = [slice(row, min(row + _CHUNK, stop)) for row in range(start, stop, _CHUNK)]
    for chunk in reversed(chunks) if backwards else chunks:
        if rows := matching(chunk):
            nearest = rows[-1] if backwards else rows[0]
            row, *others = matching(packets.during(packets.step.item(nearest)))
            met = (b for b in breakpoints if _packets_meeting(analysis, b, slice(row, row + 1)))
            return PacketHit(row, next(met), 1 + len(others))
    return None


def find_call_hit(
    analysis: Analysis, breakpoints: Sequence[Breakpoint], calls: range, *, backwards: bool
) -> CallHit | None:
    """Find the first of these calls that meets a breakpoint, or the last."""
    hits: list[CallHit] = []
    for each in breakpoints:
        if calls and analysis.calls and _is_on_calls(analysis, each):
            met = np.flatnonzero(_calls_meeting(analysis, analysis.calls, each, calls))
            if len(met):
                hits.append(CallHit(calls[met.item(-1 if backwards else 0)], each))
    return (max if backwards else min)(hits, key=lambda hit: hit.call, default=None)


def _is_on_calls(analysis: Analysis, breakpoint_: Breakpoint) -> bool:
    """Say whether a breakpoint tests a program's line or state, and so stops at a call."""
    return breakpoint_.line is not None or any(_state_tests(analysis, breakpoint_))


def unknown_names(analysis: Analysis, breakpoint_: Breakpoint) -> list[str]:
    """List the names in a breakpoint that no header and no router of this run has."""
    known = {"phase", *analysis.field_names, *(analysis.calls.names if analysis.calls else ())}
    return [name for name, _ in breakpoint_.own if name.rpartition(".")[2] not in known]


def _state_tests(analysis: Analysis, breakpoint_: Breakpoint) -> Iterator[tuple[str, str]]:
    """Yield a breakpoint's tests on a router's attributes, each as a name and a value.

    A name without `self.` is an attribute only if no header has such a field.
    """
    attributes = analysis.calls.names if analysis.calls else ()
    for name, value in breakpoint_.own:
        bare = name.removeprefix(HEADER)
        if name.startswith(STATE):
            yield name.removeprefix(STATE), value
        elif bare in attributes and bare not in ("phase", *analysis.field_names):
            yield bare, value


def _packets_meeting(analysis: Analysis, breakpoint_: Breakpoint, rows: slice | Ints) -> Mask:
    """Say for each of these packets whether it passes a breakpoint's tests on packets."""
    packets, trace = analysis.packets, analysis.run.trace
    met = np.ones(len(packets.step[rows]), np.bool_)
    if breakpoint_.node:
        met &= trace.receiver[rows] == breakpoint_.node.label
    for name, number in breakpoint_.tests:
        if name != "line":
            met &= getattr(packets, name)[rows] == number
    on_state = dict(_state_tests(analysis, breakpoint_))
    for written, value in breakpoint_.own:
        name = written.removeprefix(HEADER)
        if name in analysis.field_names and trace.own_headers:
            codes, headers = trace.own_headers
            used, of_row = np.unique(codes[rows], return_inverse=True)
            texts = (
                dict(header_values(headers[code], trace.network.degree)).get(name)
                for code in used.tolist()
            )
            same = [text is not None and _same_value(text, value) for text in texts]
            met &= np.array(same, np.bool_)[of_row]
        elif name.lower() == "phase":
            met &= np.array([_same_value(each, value) for each in trace.phases])[
                packets.phase[rows]
            ]
        elif name.removeprefix(STATE) not in on_state:
            met[:] = False
    return met


def _calls_meeting(analysis: Analysis, log: CallLog, breakpoint_: Breakpoint, calls: range) -> Mask:
    """Say for each of these calls whether it meets a breakpoint.

    With a line, a test on the state must hold before the call. Without one, the call must make it
    true.
    """
    part = slice(calls.start, calls.stop)
    tests = dict(breakpoint_.tests)
    met = np.ones(len(calls), np.bool_)
    if breakpoint_.node:
        met &= log.label[part] == breakpoint_.node.label
    if "step" in tests:
        met &= log.step[part] == tests.pop("step")
    if line := tests.pop("line", None):
        met &= np.isin(np.arange(calls.start, calls.stop), log.calls_of_line.get(line, []))
    on_state = list(_state_tests(analysis, breakpoint_))
    if on_state:
        holds = np.array(
            [
                all(name in state and _same_value(state[name], v) for name, v in on_state)
                for state in map(dict, log.states)
            ]
        )
        before, after = holds[log.state_before[part]], holds[log.state_after[part]]
        met &= before if line else after & ~before
    if tests or len(on_state) < len(breakpoint_.own):
        met &= log.row[part] >= 0
        met[met] = _packets_meeting(analysis, breakpoint_, log.row[part][met])
    return met


def _same_value(shown: str, wanted: str) -> bool:
    """Say whether a value, as the screen shows it, is the one that was typed."""

    def bare(text: str) -> str:
        return re.sub(r"[\s'\"]", "", text).lower()

    return bare(shown) == bare(wanted)
