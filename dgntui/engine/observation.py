"""Lets the debugger see each call of a handler, each line that it runs, and its values."""

import reprlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import partial
from types import FrameType
from typing import Any

from dgntui.engine.event_log import EVENTS
from dgntui.engine.line_stops import LineStops, line_stops
from dgntui.engine.router import Router
from dgntui.network.topology import Node

Values = tuple[tuple[str, str], ...]
"""Names, each with its value as text. Text is kept because the objects go on changing."""

Around = Callable[..., object]
"""Is given a router, a handler's name and its arguments, and returns what that handler does."""

_SIMPLE = frozenset([int, bool, float, type(None)])


class Observed:
    """Stands in for a router in the event loop, and passes each call of a handler to `around`."""

    __slots__ = ("_around", "_dgntui_label", "_dgntui_router")

    def __init__(self, router: Router, around: Around) -> None:
        self._dgntui_router, self._dgntui_label, self._around = router, router._dgntui_label, around

    def __getattr__(self, handler: str) -> Callable[..., object]:
        assert handler in EVENTS
        return partial(self._around, self._dgntui_router, handler)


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


def as_text(values: Mapping[str, Any]) -> Values:
    """Return each name with its value written as short text."""
    return tuple(
        (name, repr(value) if type(value) in _SIMPLE else _shortened(value))
        for name, value in values.items()
    )


def state_of(router: Router) -> Values:
    """Return the attributes that the program has set on a router, with their values as text."""
    if hasattr(router, "__dict__"):
        return as_text(vars(router))
    *own_classes, _router, _object = type(router).__mro__
    slots = (name for base in own_classes for name in getattr(base, "__slots__", ()))
    return as_text({name: getattr(router, name) for name in slots if hasattr(router, name)})


class _FrameStops:
    """Turns the trace events of one frame into the lines at which Python 3.11 would stop."""

    def __init__(self, stops: LineStops) -> None:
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
        return partial(in_frame, _FrameStops(line_stops(code)))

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
