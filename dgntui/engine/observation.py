"""Lets the debugger see each call of a handler, each line that it runs, and its values."""

import dis
import reprlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import lru_cache, partial
from itertools import pairwise
from types import CodeType, FrameType
from typing import Any, NamedTuple

from dgntui.engine.guards.supervision import StoppedError
from dgntui.engine.router import Router
from dgntui.engine.world import EVENTS
from dgntui.network.ports import HexPort
from dgntui.network.topology import Node

Values = tuple[tuple[str, str], ...]
"""Names, each with its value as text. Text is kept because the objects go on changing."""

Around = Callable[..., object]
"""Is given a router, a handler's name and its arguments, and returns what that handler does."""

MOST_LINES = 2_000
"""The most lines that are recorded of one call. The rest of a longer call runs unseen."""

_SIMPLE = frozenset([int, bool, float, type(None)])

_Stops = dict[int, list[int]]


class Observed:
    """Stands in for a router in the event loop, and passes each call of a handler to `around`."""

    __slots__ = ("_around", "_dgntui_label", "_dgntui_router")

    def __init__(self, router: Router, around: Around) -> None:
        self._dgntui_router, self._dgntui_label, self._around = router, router._dgntui_label, around

    def __getattr__(self, handler: str) -> Callable[..., object]:
        assert handler in EVENTS
        return partial(self._around, self._dgntui_router, handler)


class SourceLine(NamedTuple):
    """A line that is about to run, with the values as they are before it does."""

    file: str
    line: int
    function: str
    variables: Values
    state: Values
    ending: str = ""
    """For the last of a call, which has the values afterwards: ``returned`` or ``raised``."""


class LineLog:
    """Records each line of `files` that runs in a range of handler calls, with its variables.

    Give `observe` to the engine, and run the program again. The run is stopped after the last call.

    Args:
        failing: The call that is known to go wrong, and which may never return.
    """

    def __init__(self, files: set[str], calls: range, failing: int | None) -> None:
        self.lines: dict[int, list[SourceLine]] = {}
        self._files, self._calls, self._failing = files, calls, failing
        self._count = 0

    def observe(self, router: Router) -> Observed:
        """Return a stand-in for a router, which passes each call of a handler through this log."""
        return Observed(router, self._around)

    def _around(self, router: Router, handler: str, *arguments: Any) -> object:
        """Call a router's handler, and record its lines if the call is one of those wanted.

        The last line is recorded once more, with the state that the call leaves.
        """
        call, self._count = self._count, self._count + 1
        if call >= self._calls.stop:
            raise StoppedError
        if call < self._calls.start:
            return getattr(router, handler)(*arguments)
        lines = self.lines[call] = []
        returns: list[SourceLine] = []

        def on_line(frame: FrameType, event: str, line: int) -> bool:
            code = frame.f_code
            variables = {name: v for name, v in frame.f_locals.items() if v is not router}
            bits = variables.get("nsew")
            if type(bits) is int and 0 <= bits < 1 << len(HexPort):
                variables["nsew"] = _Bits(bits, router._dgntui_world.degree)
            seen = SourceLine(
                code.co_filename, line, code.co_name, as_text(variables), state_of(router)
            )
            (lines if event == "line" else returns).append(seen)
            if len(lines) >= MOST_LINES and call == self._failing:
                raise StoppedError
            return len(lines) < MOST_LINES

        ending = "raised"
        try:
            with each_line(self._files, on_line):
                result = getattr(router, handler)(*arguments)
            ending = "returned"
        finally:
            if lines:
                # An exception leaves its mark in the deepest frame, and a return in the outermost.
                is_whole = ending == "returned" and len(lines) < MOST_LINES
                last = returns[-1] if is_whole else lines[-1]
                lines.append(last._replace(state=state_of(router), ending=ending))
        return result


@contextmanager
def each_line(files: set[str], on_line: Callable[[FrameType, str, int], bool]) -> Iterator[None]:
    """Call `on_line` at each ``line`` and ``return`` event of these files, within the block.

    It is given the frame, the event and the line, which is not always the frame's own. Once it
    returns False, it is called no more.
    """

    def on_call(frame: FrameType, _event: str, _argument: object) -> Any:
        code = frame.f_code  # a comprehension or a lambda is part of the line that holds it
        if code.co_filename not in files or code.co_name[0] == "<":
            return None
        return partial(in_frame, _FrameStops(_line_stops(code)))

    def in_frame(stops: _FrameStops, frame: FrameType, event: str, _argument: object) -> Any:
        for line in stops.lines_at(frame, event):
            if not on_line(frame, "return" if event == "return" else "line", line):
                sys.settrace(None)
                break
        return frame.f_trace

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(earlier)


# Values as text


def state_of(router: Router) -> Values:
    """Return the attributes that the program has set on a router, with their values as text."""
    if hasattr(router, "__dict__"):
        return as_text(vars(router))
    *own_classes, _router, _object = type(router).__mro__
    slots = (name for base in own_classes for name in getattr(base, "__slots__", ()))
    return as_text({name: getattr(router, name) for name in slots if hasattr(router, name)})


def as_text(values: Mapping[str, Any]) -> Values:
    """Return each name with its value written as short text."""
    return tuple(
        (name, repr(value) if type(value) in _SIMPLE else _shortened(value))
        for name, value in values.items()
    )


class _Shortener(reprlib.Repr):
    """Writes a value briefly: a long one is cut, an Enum is its name, and a Node is ``(x,y)``."""

    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxset = self.maxfrozenset = self.maxdict = 40
        self.maxdeque, self.maxstring, self.maxother, self.maxlevel = 40, 200, 200, 3

    def repr1(self, x: Any, level: int) -> str:
        if isinstance(x, Enum):
            return x.name
        return str(x) if isinstance(x, Node) else super().repr1(x, level)


_shortened = _Shortener().repr


class _Bits(NamedTuple):
    """An integer that is shown in binary, with a fixed number of digits."""

    value: int
    digits: int

    def __repr__(self) -> str:
        return f"0b{self.value:0{self.digits}b}"


# Correcting a function's line events, so that the debugger stops where Python 3.11 would


class _LineStops(NamedTuple):
    """The changes to one function's line events, each by the offset of its instruction."""

    replaced: _Stops
    """The lines to report in place of the instruction's own."""
    delayed: dict[int, range]
    """The instruction's line is reported only if, and when, one of these offsets is reached."""


class _FrameStops:
    """Turns the trace events of one frame into the lines at which Python 3.11 would stop."""

    def __init__(self, stops: _LineStops) -> None:
        self._stops = stops
        self._awaited = range(0)

    def lines_at(self, frame: FrameType, event: str) -> list[int]:
        """Return the lines to report for one trace event of the frame. There may be none."""
        offset, own = frame.f_lasti, [frame.f_lineno]
        if event == "opcode" and offset in self._awaited:
            self._wait_for(frame, range(0))
            return own
        if event == "line":
            if offset in self._stops.delayed:
                self._wait_for(frame, self._stops.delayed[offset])
                return []
            if lines := self._stops.replaced.get(offset, own):
                self._wait_for(frame, range(0))
            return lines
        return own if event == "return" else []

    def _wait_for(self, frame: FrameType, offsets: range) -> None:
        """Have each instruction reported, but only while there are offsets to wait for."""
        if offsets != self._awaited:
            self._awaited, frame.f_trace_opcodes = offsets, bool(offsets)


@lru_cache(maxsize=256)
def _line_stops(code: CodeType) -> _LineStops:
    """Return the changes that make a function's line events those that Python 3.11 would give."""
    replaced = _stops_in_comprehensions(code) | _stops_in_inlined_calls(code)
    return _LineStops(replaced, _bodies_of_one_line_whiles(code))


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
