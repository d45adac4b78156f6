"""Handles the signals that end a program, for the commands, the screen and the workers."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType

ENDINGS = [s for s in signal.Signals if s.name in ("SIGINT", "SIGTERM", "SIGHUP")]

_ECHO_SECONDS = 0.5
_heard_at: dict[int, float] | None = None


def ignore_echoes() -> None:
    """From now on, make `handled_by` drop a signal that repeats within half a second.

    A signal to a whole group comes twice, if another member passes its own on to this one.
    """
    global _heard_at
    _heard_at = {}


def _once(handler: Callable[[int, FrameType | None], None]) -> Callable[..., None]:
    """Wrap a handler so that it skips a signal's echo, once `ignore_echoes` has been called."""

    def handle(number: int, frame: FrameType | None) -> None:
        if _heard_at is not None:
            if time.monotonic() < _heard_at.get(number, -math.inf) + _ECHO_SECONDS:
                return
            _heard_at[number] = time.monotonic()
        handler(number, frame)

    return handle


def killed_by(number: int) -> int:
    """Return the exit status that a shell reports for a process that this signal killed."""
    return 128 + number


@contextmanager
def handled_by(
    handler: Callable[[int, FrameType | None], None] | signal.Handlers,
    numbers: Iterable[signal.Signals] = ENDINGS,
) -> Iterator[None]:
    """Handle signals within a block, and then put their earlier handlers back."""
    if threading.current_thread() is not threading.main_thread():  # only that one gets signals
        numbers = ()
    # `nohup` ignores a hang-up on our behalf, and that stands.
    wanted = (n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN)
    handler = _once(handler) if callable(handler) else handler
    earlier = {number: signal.signal(number, handler) for number in wanted}
    try:
        yield
    finally:
        for number, old in earlier.items():
            signal.signal(number, old)
