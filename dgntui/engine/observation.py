"""Looking on as a program runs: each call of a handler, and the values that it works with."""

import reprlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from enum import Enum
from functools import partial
from types import FrameType
from typing import Any

from dgntui.engine.event_log import EVENTS
from dgntui.engine.router import Router
from dgntui.network.geometry import Node

Values = tuple[tuple[str, str], ...]
"""Names, each with its value as text. Text is kept because the objects go on changing."""

Around = Callable[..., None]
"""Is given a router, a handler's name and its arguments, and has to call that handler."""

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
def each_line(files: set[str], on_line: Callable[[FrameType, str], bool]) -> Iterator[None]:
    """Report the ``line`` and ``return`` events of these files, until `on_line` returns False."""

    def in_frame(frame: FrameType, event: str, _argument: object) -> Any:
        if event in ("line", "return") and not on_line(frame, event):
            sys.settrace(None)
        return in_frame

    def on_call(frame: FrameType, _event: str, _argument: object) -> Any:
        code = frame.f_code  # a comprehension or a lambda is part of the line that holds it
        return in_frame if code.co_filename in files and code.co_name[0] != "<" else None

    earlier = sys.gettrace()
    sys.settrace(on_call)
    try:
        yield
    finally:
        sys.settrace(earlier)
