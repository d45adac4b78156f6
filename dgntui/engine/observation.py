"""Looking on as a program runs: each call of a handler, and the values that it works with."""

import dis
import reprlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import lru_cache, partial
from types import CodeType, FrameType
from typing import Any

from dgntui.engine.event_log import EVENTS
from dgntui.engine.router import Router
from dgntui.network.topology import Node

Values = tuple[tuple[str, str], ...]
"""Names, each with its value as text. Text is kept because the objects go on changing."""

Around = Callable[..., None]
"""Is given a router, a handler's name and its arguments, and has to call that handler."""

_Stops = dict[int, list[int]]
"""By the offset of an instruction, the lines to report in place of its own."""

_SIMPLE = frozenset([int, bool, float, type(None)])


class Observed:
    """Stands in for a router in the event loop."""

    __slots__ = ("_around", "_dgntui_label", "_dgntui_router")

    def __init__(self, router: Router, around: Around) -> None:
        self._dgntui_router, self._dgntui_label, self._around = router, router._dgntui_label, around

    def __getattr__(self, handler: str) -> Callable[..., None]:
        assert handler in EVENTS
        return partial(self._around, self._dgntui_router, handler)


class _Shortener(reprlib.Repr):
    def __init__(self) -> None:
        super().__init__()
        self.maxlist = self.maxtuple = self.maxset = self.maxfrozenset = self.maxdict = 40
        self.maxdeque, self.maxstring, self.maxother, self.maxlevel = 40, 200, 200, 3

    def repr1(self, x: Any, level: int) -> str:
        if isinstance(x, Enum):
            return x.name
        return str(x) if isinstance(x, Node) else super().repr1(x, level)


_shortened = _Shortener().repr


def as_text(values: Mapping[str, Any]) -> Values:
    return tuple(
        (name, repr(value) if type(value) in _SIMPLE else _shortened(value))
        for name, value in values.items()
    )


def state_of(router: Router) -> Values:
    """A router's own attributes."""
    if hasattr(router, "__dict__"):
        return as_text(vars(router))
    slots = (name for base in type(router).__mro__[:-2] for name in getattr(base, "__slots__", ()))
    return as_text({name: getattr(router, name) for name in slots if hasattr(router, name)})


@contextmanager
def each_line(files: set[str], on_line: Callable[[FrameType, str, int], bool]) -> Iterator[None]:
    """Report the ``line`` and ``return`` events of these files, until `on_line` returns False.

    It is given the frame, the event and the line, which is not always the frame's own.
    """

    def on_call(frame: FrameType, _event: str, _argument: object) -> Any:
        code = frame.f_code  # a comprehension or a lambda is part of the line that holds it
        if code.co_filename not in files or code.co_name[0] == "<":
            return None
        return partial(in_frame, _stops_in_comprehensions(code))

    def in_frame(stops: _Stops, frame: FrameType, event: str, _argument: object) -> Any:
        if event in ("line", "return"):
            own = [frame.f_lineno]
            for line in stops.get(frame.f_lasti, own) if event == "line" else own:
                if not on_line(frame, event, line):
                    sys.settrace(None)
                    break
        return frame.f_trace

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(earlier)


@lru_cache(maxsize=256)
def _stops_in_comprehensions(code: CodeType) -> _Stops:
    """Where a function's line events differ from those of Python 3.11.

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
    start = whole.lineno or 0, whole.col_offset or 0
    end = whole.end_lineno or 0, whole.end_col_offset or 0
    return start <= (part.lineno or 0, part.col_offset or 0) <= end
