"""Starts child processes: a fresh Python that calls one function, or a fork that is watched."""

import os
import pickle
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO

from dgntui.engine.guards import watch_process
from dgntui.engine.guards.stopwatch import TICK_SECONDS, Stopwatch

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from {module} import main; main(*pickle.load(sys.stdin.buffer))"
)
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


class FreshProcess(subprocess.Popen[bytes]):
    """A new Python, which imports a module at once and then waits for `call_main`.

    It has a session of its own, so it has no terminal to read, and Ctrl-C comes only to us.
    """

    def __init__(
        self,
        module: str,
        import_path: Sequence[str],
        environment: Mapping[str, str] | None = None,
        stdout: IO[bytes] | int = subprocess.PIPE,
    ) -> None:
        super().__init__(
            [sys.executable, "-P", "-c", _START.format(module=module)],
            stdin=subprocess.PIPE,
            stdout=stdout,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **(environment or {})},
            start_new_session=True,
        )
        self._send(import_path)

    def call_main(self, *arguments: object) -> None:
        """Have the process call its module's `main` with these arguments. Do not wait for it."""
        self._send(arguments)

    def close_input(self) -> None:
        assert self.stdin
        with suppress(BrokenPipeError):
            self.stdin.close()

    def close(self) -> None:
        """Kill the process and its group, if it still runs, and close its pipes."""
        if self.returncode is None and os.name == "posix":
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(self.pid, signal.SIGKILL)
        with suppress(BrokenPipeError), self:
            self.kill()
        self.wait()

    def _send(self, message: object) -> None:
        assert self.stdin
        with suppress(BrokenPipeError):  # it has died, which the caller finds when it waits
            pickle.dump(message, self.stdin)
            self.stdin.flush()


class WatchedChild(watch_process.Watcher):
    """A parent's view of the child that `fork_watched` made: its reports and its status."""

    def __init__(self, pid: int, pipe: int) -> None:
        super().__init__(pid, pipe)
        self._signals, writing = os.pipe()
        os.set_blocking(self._signals, False)
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        os.write(writing, b"\0")  # the child may have ended before there was a handler

    def wait(self, *files: int, or_stopped: bool = False) -> int | None:
        """Wait for a report, a tick, a signal that has a handler, or input on one of `files`.

        Return the child's status from `os.waitpid` if it has ended, or if it was stopped and
        `or_stopped` is set. Otherwise return None.
        """
        self.listen(self._signals, *files)
        with suppress(BlockingIOError):
            os.read(self._signals, 1 << 10)
        options = os.WNOHANG | os.WUNTRACED if or_stopped else os.WNOHANG
        changed, status = os.waitpid(self.pid, options)
        return status if changed else None


def fork_watched() -> WatchedChild | None:
    """Fork a child that reports to this process. Return it in the parent, and None in the child.

    On Linux, the child is killed if the parent dies.
    """
    reading, writing = os.pipe()
    if pid := os.fork():
        # `writing` stays open here too: a pipe that had ended would wake each wait at once.
        return WatchedChild(pid, reading)
    os.close(reading)
    _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    watch_process.report_to(writing)
    return None


class TimeLimit:
    """The seconds, on a Stopwatch, that a process and its descendants may take."""

    def __init__(self, pid: int, seconds: float) -> None:
        self._pid, self._seconds = pid, seconds
        self._stopwatch = Stopwatch()
        self._began = time.monotonic()
        self._tick = 0

    def is_over(self) -> bool:
        """Say whether the time is used up. Ask at least once in each tick."""
        tick = int((time.monotonic() - self._began) / TICK_SECONDS)
        if tick > self._tick:
            self._tick = tick
            self._stopwatch.tick(*_with_descendants(self._pid))
        return self._stopwatch.seconds >= self._seconds


def _with_descendants(pid: int) -> list[int]:
    """List a process and, on Linux, those that it has started and may be waiting for."""
    found = [pid]
    for each in found:
        with suppress(OSError):
            found.extend(map(int, Path(f"/proc/{each}/task/{each}/children").read_text().split()))
    return found


def adopt_orphans() -> None:
    """On Linux, become the parent of each descendant whose own parent dies, in any session."""
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)
