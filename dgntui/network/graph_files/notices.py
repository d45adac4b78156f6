"""Delivers the notices about a graph, from wherever it happens to be read."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from dgntui.inputs.errors import Notify

_listener: ContextVar[tuple[Notify, set[str]] | None] = ContextVar("listener", default=None)


@contextmanager
def graph_notices_to(notify: Notify) -> Iterator[None]:
    """Pass each notice about a graph that the block reads to `notify`, once."""
    token = _listener.set((notify, set()))
    try:
        yield
    finally:
        _listener.reset(token)


def mention(notice: str) -> None:
    """Give a notice to whoever listens, if anyone does and has not yet heard it."""
    if listener := _listener.get():
        notify, heard = listener
        if notice not in heard:
            heard.add(notice)
            notify(notice)


def announce(notice: str) -> None:
    """Give a notice to whoever listens, or else issue it as a warning at the user's own line."""
    if _listener.get():
        mention(notice)
        return
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("dgntui."):
        frame, level = frame.f_back, level + 1
    warnings.warn(notice, stacklevel=level)
