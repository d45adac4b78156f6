"""Running users' code: what it prints is diverted, and a call that never returns is stopped."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from dgntui.engine.errors import MisuseError

Printer = Callable[[str], object]

_TICK_SECONDS = 0.25


class StoppedError(BaseException):
    """Raised inside a call that has run too long. ``except Exception`` does not swallow it."""


@dataclass
class _Supervised:
    progress: Callable[[], object]
    printer: Printer
    seconds: float
    last_seen: object = None
    waited: float = 0.0
    """Counted in ticks and not read off a clock, so that a suspended process is not blamed."""


_lock = threading.Lock()
_threads: dict[int, _Supervised] = {}
_watchdog: threading.Thread | None = None


class _DivertedOutput:
    """Stands in for standard output. Other threads still write to the real one."""

    def __init__(self, real: Any) -> None:
        self.real = real

    def write(self, text: str) -> int:
        supervised = _threads.get(threading.get_ident())
        (supervised.printer if supervised else self.real.write)(text)
        return len(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)


def _to_standard_error(text: str) -> None:
    if sys.stderr:
        sys.stderr.write(text)


@contextmanager
def supervised(
    seconds: float, printer: Printer | None = None, progress: Callable[[], object] = tuple
) -> Iterator[None]:
    """Run a block, and stop it with a MisuseError if `progress` stands still for so long."""
    global _watchdog
    thread = threading.get_ident()
    with _lock:
        outer = _threads.get(thread)
        mine = _threads[thread] = _Supervised(progress, printer or _to_standard_error, seconds)
        if not isinstance(sys.stdout, _DivertedOutput):
            sys.stdout = _DivertedOutput(sys.stdout)
        if not (_watchdog and _watchdog.is_alive()):
            _watchdog = threading.Thread(target=_keep_watch, daemon=True)
            _watchdog.start()
    try:
        yield
    except StoppedError as stop:
        raise MisuseError(
            f"this ran for {seconds:.0f} seconds without returning, and was stopped; "
            "if it does end, raise the limit with --limit, or Scenario(limit=...)"
        ).with_traceback(stop.__traceback__) from None
    finally:
        mine.seconds = math.inf  # or it could be stopped while it waits for the lock
        with _lock:
            del _threads[thread]
            if outer:
                _threads[thread] = outer
            if not _threads and isinstance(sys.stdout, _DivertedOutput):
                sys.stdout = sys.stdout.real


def abandon(thread: int) -> None:
    """Stop the user's code that another thread is running, if it is: its result is not wanted."""
    with _lock:
        if thread in _threads and _threads[thread].seconds < math.inf:
            _threads[thread].seconds = 0


def _keep_watch() -> None:
    """The thread ends when nothing is supervised, so an idle process has no timer."""
    import ctypes

    global _watchdog
    while True:
        time.sleep(_TICK_SECONDS)
        with _lock:
            if not _threads:
                _watchdog = None
                return
            for thread, each in _threads.items():
                seen, each.last_seen = each.last_seen, each.progress()
                stuck = seen == each.last_seen and not _is_in_a_debugger(thread)
                each.waited = each.waited + _TICK_SECONDS if stuck else 0.0
                if each.waited >= each.seconds:
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        ctypes.c_ulong(thread), ctypes.py_object(StoppedError)
                    )


def _is_in_a_debugger(thread: int) -> bool:
    """A person who waits at a ``breakpoint()`` is in no hurry."""
    frame = sys._current_frames().get(thread)
    while frame and not frame.f_globals.get("__name__", "").startswith(("bdb", "_pydevd")):
        frame = frame.f_back
    return frame is not None
