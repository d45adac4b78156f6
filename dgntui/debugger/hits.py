"""Where a run meets its breakpoints."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dgntui.debugger.breakpoints import Breakpoint, same_value
from dgntui.engine.call_log import CallLog
from dgntui.explain.analysis import Analysis
from dgntui.explain.header_text import HEADER, STATE, header_values
from dgntui.network.arrays import Ints, Mask

_CHUNK = 1 << 18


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


def find_packet_hit(
    analysis: Analysis, breakpoints: Sequence[Breakpoint], steps: range, *, backwards: bool
) -> PacketHit | None:
    """Find the first of these steps in which a hop meets a breakpoint, or backwards the last."""
    packets = analysis.packets
    breakpoints = [each for each in breakpoints if not is_on_calls(analysis, each)]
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
        if calls and analysis.calls and is_on_calls(analysis, each):
            met = np.flatnonzero(_calls_meeting(analysis, analysis.calls, each, calls))
            if len(met):
                hits.append(CallHit(calls[met.item(-1 if backwards else 0)], each))
    return (max if backwards else min)(hits, key=lambda hit: hit.call, default=None)


def is_on_calls(analysis: Analysis, breakpoint_: Breakpoint) -> bool:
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
            same = [text is not None and same_value(text, value) for text in texts]
            met &= np.array(same, np.bool_)[of_row]
        elif name.lower() == "phase":
            met &= np.array([same_value(each, value) for each in trace.phases])[packets.phase[rows]]
        elif name.removeprefix(STATE) not in on_state:
            met[:] = False
    return met


def _calls_meeting(analysis: Analysis, log: CallLog, breakpoint_: Breakpoint, calls: range) -> Mask:
    """Say for each of these calls whether it meets a breakpoint.

    With a line, a test on the state must hold before the call. Without one, the call must make it
    true.
    """
    part, tests = slice(calls.start, calls.stop), dict(breakpoint_.tests)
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
                all(name in state and same_value(state[name], v) for name, v in on_state)
                for state in map(dict, log.states)
            ]
        )
        before, after = holds[log.state_before[part]], holds[log.state_after[part]]
        met &= before if line else after & ~before
    if tests or len(on_state) < len(breakpoint_.own):
        met &= log.row[part] >= 0
        met[met] = _packets_meeting(analysis, breakpoint_, log.row[part][met])
    return met
