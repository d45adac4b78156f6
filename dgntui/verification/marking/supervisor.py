"""A fresh process that has one program marked within limits, and leaves nothing running.

It forks. The copy runs the program, and the original runs none of its code, so it can always kill
the copy and whatever that has started. It does so too when its standard input closes, which happens
however the command ends. Each writes its Mark to standard output, where the last one counts.
"""

import ctypes
import os
import pickle
import select
import signal
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from dgntui.engine import watch_process
from dgntui.verification.answer import FAILED, UNDECIDED
from dgntui.verification.marking.last_run import LastRun
from dgntui.verification.marking.mark import Mark
from dgntui.verification.marking.marker import mark_of

MEMORY_BYTES = 2 << 30
"""Of address space. The largest run takes half of that."""

_OUT_OF_MEMORY = Mark(FAILED, f"it ran out of memory; a program may use {MEMORY_BYTES >> 30} GiB")
_RESERVE_BYTES = 16 << 20
"""Set aside, to have room in which to say that."""
_PR_SET_PDEATHSIG, _PR_SET_CHILD_SUBREAPER = 1, 36


def main() -> NoReturn:
    given, seconds = pickle.load(sys.stdin.buffer)
    if not hasattr(os, "fork"):
        _work_under_a_timer(given, seconds)
    _prctl(_PR_SET_CHILD_SUBREAPER, 1)  # orphans become ours, in whatever session they are
    (reading, writing), last_run = os.pipe(), LastRun()
    if not (worker := os.fork()):
        os.close(reading)
        os.setpgid(0, 0)
        _prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
        _limit_memory()
        watch_process.report_to(writing)
        _work(given, os.dup(1), last_run)
    try:
        mark = _watch(watch_process.Watcher(worker, reading), seconds)
    finally:
        _kill_all(worker)
    if mark:
        os.write(1, last_run.added_to(mark).line())
    os._exit(0)


def _work(given: dict[str, Any], marks: int, last_run: LastRun) -> NoReturn:
    worker, status = os.getpid(), 1
    reserve = bytes(_RESERVE_BYTES)
    try:
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        try:
            line = mark_of(given, last_run).line()
        except MemoryError:
            del reserve
            line = last_run.added_to(_OUT_OF_MEMORY).line()
        if os.getpid() == worker:  # and not a copy that the program has forked
            os.write(marks, line)
        status = 0
    finally:
        os._exit(status)  # the program may have started a thread


def _work_under_a_timer(given: dict[str, Any], seconds: float) -> NoReturn:
    """A loop inside C holds up the timer too, and is left to the command."""
    marks = os.dup(1)

    def give_up() -> None:
        os.write(marks, out_of_time(seconds).line())
        os._exit(0)

    threading.Timer(seconds, give_up).start()
    _work(given, marks, LastRun())


def out_of_time(seconds: float) -> Mark:
    return Mark(UNDECIDED, f"it was stopped at the time limit of {seconds:g} s; see --time-limit")


def _watch(watcher: watch_process.Watcher, seconds: float) -> Mark | None:
    """Wait for the worker. Return a Mark if its own is not to be believed."""
    woken, waking = os.pipe()
    os.set_blocking(waking, False)
    signal.set_wakeup_fd(waking)
    for number in (signal.SIGCHLD, signal.SIGALRM):
        signal.signal(number, lambda *_: None)
    deadline = time.monotonic() + seconds
    signal.setitimer(signal.ITIMER_REAL, seconds, watch_process.TICK_SECONDS)
    while not (ending := os.waitpid(watcher.watched, os.WNOHANG))[0]:
        watcher.listen(lambda: [0, woken])
        ready = select.select([0, woken], [], [], 0)[0]
        if 0 in ready or time.monotonic() >= deadline:
            return out_of_time(seconds)
        if woken in ready:
            os.read(woken, 1 << 10)
        if watcher.is_overdue:
            return Mark(FAILED, watcher.stuck_call())
    status = os.waitstatus_to_exitcode(ending[1])
    return ended_with(status) if status or not os.fstat(1).st_size else None


def ended_with(status: int) -> Mark:
    how = f"status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
    return Mark(FAILED, f"its process ended with {how} before there was a verdict")


def _kill_all(worker: int) -> None:
    """Killing a process makes its children ours, so this goes on until there are none."""
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, signal.SIGKILL)
    while children := _children():
        for child in children:
            os.kill(child, signal.SIGKILL)
        for child in children:
            os.waitpid(child, 0)


def _children() -> list[int]:
    """Only Linux lists them."""
    found = []
    for stat in Path("/proc").glob("[0-9]*") if sys.platform == "linux" else ():
        with suppress(OSError, IndexError):
            if int((stat / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(stat.name))
    return found


def _limit_memory() -> None:
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash would leave a file
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    if soft == resource.RLIM_INFINITY or soft > MEMORY_BYTES:
        with suppress(ValueError, OSError):  # macOS has no such limit
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, hard))


def _prctl(option: int, value: int) -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(option, value, 0, 0, 0)
