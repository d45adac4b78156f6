"""Runs users' code so that what it prints is diverted, and a call that never returns is stopped.

A watchdog thread raises an exception in the call, and wakes it with a signal if it is blocked. That
reaches only the main thread, so `escapable` leaves any other behind. A loop inside C holds up the
watchdog too, and is left to `watch_process`.
"""

import math
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from types import FrameType, TracebackType
from typing import Any, TypeVar

from dgntui.engine.errors import LimitError, ProgramError, is_ours, place_of, program_error
from dgntui.engine.guards import watch_process
from dgntui.engine.guards.stopwatch import TICK_SECONDS, Stopwatch
from dgntui.engine.guards.watch_process import StuckCall, overdue

Printer = Callable[[str], object]
Result = TypeVar("Result")

_GRACE_SECONDS = 1
"""A call that has not stopped so long after it was told to, never will."""
_WAKE_UP = getattr(signal, "SIGURG", None)
"""A signal that is ignored by default, so its handler can be left in place."""


class StoppedError(BaseException):
    """Raised inside a call that has run too long. ``except Exception`` does not swallow it."""


class Supervised:
    """A context manager that runs the user's code under a time limit, and diverts what it prints.

    If the value that `progress` returns stays the same for `seconds` on a Stopwatch, the block is
    stopped with a LimitError. Text for either standard stream goes to `printer`, or else to
    standard error.
    """

    frame: FrameType
    """The frames inside this one are the user's."""
    last_seen: object = None
    overdue = 0.0
    """The seconds since the call was first told to stop."""

    def __init__(
        self,
        seconds: float,
        printer: Printer | None = None,
        progress: Callable[[], object] = lambda: None,
    ) -> None:
        self.seconds = self._allowed = seconds
        self.printer, self.progress = printer or _to_standard_error, progress
        self.waited = Stopwatch()

    def __enter__(self) -> None:
        """Begin to supervise this thread: divert its output, and start the watchdog if need be."""
        global _watchdog
        self._thread, self.frame = threading.get_ident(), sys._getframe(1)
        self.native_thread = threading.get_native_id()
        with _lock:
            self._outer, _threads[self._thread] = _threads.get(self._thread), self
            if self._outer:
                self._outer.waited.pause()
            if not isinstance(sys.stdout, _DivertedOutput):
                sys.stdout = _DivertedOutput(sys.stdout)
            if not isinstance(sys.stderr, _DivertedOutput):
                sys.stderr = _DivertedOutput(sys.stderr, needless=_to_standard_error)
            if not (_watchdog and _watchdog.is_alive()):
                _watchdog = threading.Thread(target=_keep_watch, daemon=True)
                _watchdog.start()
                _listen_for_wake_up()
            watch_process.allow(self.seconds)

    def __exit__(self, _: object, error: object, stack: TracebackType | None) -> None:
        """Stop supervising the block, and raise a LimitError if the watchdog stopped it."""
        self.seconds = math.inf  # or it could be stopped while it waits for the lock
        with _lock:
            del _threads[self._thread]
            if self._outer:
                _threads[self._thread] = self._outer
            if not _threads:
                sys.stdout = undiverted(sys.stdout)
                sys.stderr = undiverted(sys.stderr)
        if isinstance(error, StoppedError):
            raise LimitError(overdue(self._allowed)).with_traceback(stack) from None


_lock = threading.Lock()
_threads: dict[int, Supervised] = {}
"""By thread, the innermost supervised block that it is in."""
_watchdog: threading.Thread | None = None
_escapable: dict[int, int] = {}
"""By a thread that waits in `escapable`, the thread that does its work."""


class _DivertedOutput:
    """Stands in for a standard stream, and sends what a supervised thread writes to its printer.

    Other threads still write to the real output, if there is any. So does a thread whose printer is
    `needless`: that one would only come back here, if a library has wrapped this stream.
    """

    def __init__(self, real: Any, needless: Printer | None = None) -> None:
        self.real, self._needless = real, needless

    def write(self, text: str) -> int:
        supervised = _threads.get(threading.get_ident())
        if supervised and supervised.printer is not self._needless:
            supervised.printer(text)
        elif self.real:
            self.real.write(text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        self.write("".join(lines))

    def flush(self) -> None:
        if self.real:
            self.real.flush()

    def __getattr__(self, name: str) -> Any:
        return getattr(self.real, name)


def undiverted(stream: Any) -> Any:
    """Return the real stream for which this one stands in, or else the stream itself."""
    return stream.real if type(stream) is _DivertedOutput else stream


def discard(_text: str) -> None:
    """Drop what a program prints."""


def _to_standard_error(text: str) -> None:
    if stream := undiverted(sys.stderr):
        stream.write(text)


def escapable(work: Callable[[], Result]) -> Result:
    """Return the result of `work`, run in a new thread that is left behind if it gets stuck.

    Raises:
        ProgramError: If the user's code is stuck in that thread, and cannot be stopped.
    """
    endings: list[tuple[Any, BaseException | None]] = []

    def run() -> None:
        _escapable[waiter] = threading.get_ident()
        try:
            endings.append((work(), None))
        except BaseException as error:  # noqa: BLE001 - it is raised again in the waiting thread
            endings.append((None, error))

    waiter = threading.get_ident()
    worker = threading.Thread(target=run, daemon=True)
    worker.start()
    while True:
        worker.join(TICK_SECONDS)
        if not worker.is_alive():
            break
        thread = worker.ident or 0
        if is_abandoned(thread) and (stuck := _threads.get(thread)):
            endings.append((None, _error_in(thread, stuck)))
            break
    _escapable.pop(waiter, None)
    result, error = endings.pop(0)
    if error:
        raise error
    return result  # type: ignore[no-any-return]


def abandon(thread: int) -> None:
    """Have the watchdog stop any user's code that a thread is running, as its result is unwanted.

    If that thread waits in `escapable`, the thread that does its work is stopped.
    """
    with _lock:
        each = _threads.get(_escapable.get(thread, thread))
        if each and each.seconds < math.inf:
            each.seconds = 0


def is_abandoned(thread: int) -> bool:
    """Say whether a thread was told to stop, and is still running after the time of grace."""
    each = _threads.get(thread)
    return bool(each and each.overdue > _GRACE_SECONDS)


def _listen_for_wake_up() -> None:
    """Install the handler of the signal that wakes a blocked call, unless the signal is in use."""
    is_main = threading.current_thread() is threading.main_thread()
    if _WAKE_UP and is_main and signal.getsignal(_WAKE_UP) == signal.SIG_DFL:
        signal.signal(_WAKE_UP, _woken)


def _woken(_number: int, _frame: FrameType | None) -> None:
    """Handle the wake-up signal by doing nothing: any line of Python raises the pending error."""


def _keep_watch() -> None:
    """Run the watchdog: at each tick, stop each supervised call that has stood still too long.

    It also reports to the watching process. It ends when nothing is supervised, so an idle process
    has no timer.
    """
    global _watchdog
    main = threading.main_thread().ident or 0
    while True:
        time.sleep(TICK_SECONDS)
        with _lock:
            if not _threads:
                _watchdog = None
                watch_process.allow(None)
                return
            for thread, each in _threads.items():
                seen, each.last_seen = each.last_seen, each.progress()
                if seen == each.last_seen and not _is_in_a_debugger(thread, each):
                    each.waited.tick(each.native_thread)
                else:
                    each.waited.reset()
                if each.waited.seconds >= each.seconds:
                    each.overdue += TICK_SECONDS
                    _stop(thread, wake=thread == main)
            watch_process.beat(_slow_call(main), is_stuck=is_abandoned(main))


def _slow_call(thread: int) -> StuckCall | None:
    """Describe the call that a thread is in, if it has made no progress since the last tick."""
    supervised = _threads.get(thread)
    if not (supervised and supervised.waited.seconds):
        return None
    error = _error_in(thread, supervised)
    return StuckCall(place_of(error), str(error))


def _stop(thread: int, *, wake: bool) -> None:
    """Raise StoppedError in a thread. With `wake`, also interrupt it if it is blocked in a wait."""
    import ctypes

    ctypes.pythonapi.PyThreadState_SetAsyncExc(
        ctypes.c_ulong(thread), ctypes.py_object(StoppedError)
    )
    if wake and _WAKE_UP and signal.getsignal(_WAKE_UP) is _woken:
        signal.pthread_kill(thread, _WAKE_UP)


def _frames_of(thread: int, supervised: Supervised) -> Iterator[FrameType]:
    """Yield the frames that a thread has entered inside its supervised block, innermost first."""
    frame = sys._current_frames().get(thread)
    while frame and frame is not supervised.frame:
        yield frame
        frame = frame.f_back


def _error_in(thread: int, supervised: Supervised) -> ProgramError:
    """Make the error that says a thread's call ran too long, naming the line that it is at now."""
    frames, stack = list(_frames_of(thread, supervised)), None
    for frame in frames:
        stack = TracebackType(stack, frame, frame.f_lasti, frame.f_lineno or 0)
    files = [frame.f_code.co_filename for frame in frames if not is_ours(frame.f_code.co_filename)]
    return program_error(
        LimitError(overdue(supervised.seconds)).with_traceback(stack), set(files[-1:])
    )


def _is_in_a_debugger(thread: int, supervised: Supervised) -> bool:
    """Say whether a thread is paused in pdb or pydevd, where the time limit should not count."""
    return any(
        frame.f_code.co_name in ("interaction", "do_wait_suspend")
        and {"bdb", "pydevd_constants", "pydev_log", "Pdb", "OldPdb"} & frame.f_globals.keys()
        for frame in _frames_of(thread, supervised)
    )
