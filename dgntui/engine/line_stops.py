"""Corrects a function's line events, so that the debugger stops where Python 3.11 would."""

import dis
import sys
from functools import lru_cache
from itertools import pairwise
from types import CodeType
from typing import NamedTuple

_Stops = dict[int, list[int]]


class LineStops(NamedTuple):
    """The changes to one function's line events, each by the offset of its instruction."""

    replaced: _Stops
    """The lines to report in place of the instruction's own."""
    delayed: dict[int, range]
    """The instruction's line is reported only if, and when, one of these offsets is reached."""


@lru_cache(maxsize=256)
def line_stops(code: CodeType) -> LineStops:
    """Return the changes that make a function's line events those that Python 3.11 would give."""
    replaced = _stops_in_comprehensions(code) | _stops_in_inlined_calls(code)
    return LineStops(replaced, _bodies_of_one_line_whiles(code))


def _stops_in_comprehensions(code: CodeType) -> _Stops:
    """Return the changes that hide the loops of comprehensions.

    From 3.12 on, a list, set or dict comprehension runs in the frame of the function that holds
    it (PEP 709). Its instructions find the iterable, put aside the variables that it shadows,
    loop, and put them back. Those that put aside and put back span the whole comprehension.
    """
    stops: _Stops = {}
    body: list[tuple[dis.Instruction, dis.Positions]] = []
    is_unwinding = False  # an exception has the variables put back by a block of its own
    for each in dis.get_instructions(code):
        span = each.positions or dis.Positions()
        if is_unwinding or (each.opname == "SWAP" and span.lineno is None):
            stops[each.offset], is_unwinding = [], each.opname != "RERAISE"
        elif span.lineno:
            body.append((each, span))
    for index, (entry, whole) in enumerate(body):
        if entry.opname != "LOAD_FAST_AND_CLEAR" or stops.get(entry.offset) == []:
            continue
        start = index
        while start and _is_within(body[start - 1][1], whole):
            start -= 1
        # 3.11 stops at the opening bracket before it goes to an iterable on a later line.
        (first, span), before = body[start], body[start - 1][1]
        if whole.lineno and span.lineno and whole.lineno not in (before.lineno, span.lineno):
            stops[first.offset] = [whole.lineno, *stops.get(first.offset, [span.lineno])]
        for each, span in body[index + 1 :]:
            stops[each.offset] = []
            if each.opname == "STORE_FAST" and span == whole:
                break
    return stops


def _is_within(part: dis.Positions, whole: dis.Positions) -> bool:
    """Say whether the source of `part` begins inside the source of `whole`."""
    start = whole.lineno or 0, whole.col_offset or 0
    end = whole.end_lineno or 0, whole.end_col_offset or 0
    return start <= (part.lineno or 0, part.col_offset or 0) <= end


def _stops_in_inlined_calls(code: CodeType) -> _Stops:
    """Return the changes that hide the loop of a call such as ``any(x for x in y)``.

    From 3.14 on, the function itself loops over a generator expression that is given to certain
    builtins. It first tests that the name still means the builtin, and the instructions of that
    test and of the loop all have the position of the name.
    """
    instructions = list(dis.get_instructions(code))
    names = {
        each.positions
        for each, following in pairwise(instructions)
        if (each.opname, following.opname) == ("LOAD_COMMON_CONSTANT", "IS_OP")
    }
    loops = {
        start.offset
        for start in instructions
        if start.opname in ("FOR_ITER", "EXTENDED_ARG") and start.positions in names
    }
    jumps = (each for each in instructions if each.opname == "JUMP_BACKWARD")
    return {jump.offset: [] for jump in jumps if jump.argval in loops}


def _bodies_of_one_line_whiles(code: CodeType) -> dict[int, range]:
    """Return, for each jump back to the test of a ``while`` on one line, the offsets of its body.

    Up to 3.13 such a loop repeats its test first, and jumps back only if the body is to run again.
    From 3.14 on it jumps back first, which would be one stop more.
    """
    if sys.version_info < (3, 14):
        return {}
    instructions = [each for each in dis.get_instructions(code) if each.opname != "NOT_TAKEN"]
    back_jumps = [each for each in instructions if each.opname == "JUMP_BACKWARD"]
    bodies = {}
    for jump in back_jumps:
        end = max(other.offset for other in back_jumps if other.argval == jump.argval)
        loop = [each for each in instructions if jump.argval <= each.offset <= end]
        first = next(each for each in loop if each.opname != "EXTENDED_ARG")
        if first.opname == "FOR_ITER" or first.line_number != jump.line_number:
            continue
        after_exits = [
            following.offset
            for each, following in pairwise(loop)
            if each.opname == "RETURN_VALUE"
            or (each.jump_target is not None and not jump.argval <= each.jump_target <= end)
        ]
        if after_exits:
            bodies[jump.offset] = range(after_exits[-1], end + 1)
    return bodies
