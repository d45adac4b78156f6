"""A second process that ends this one if the user's code is stuck where no thread can stop it.

A loop inside C never lets another line of Python run, not even a signal's handler. So while the
user's code runs, the watchdog thread reports to another process through a pipe. If the reports
stop, that process has `faulthandler` name the line, and kills this one. It needs `os.fork`.
"""

import faulthandler
import json
import os
import re
import select
import signal
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from dgntui.engine.errors import is_ours

TICK_SECONDS = 0.25

_GRACE_SECONDS = 1
_FRAME = re.compile(r'  File "(.*)", line ([0-9]+) in (.*)')

_pipe: int | None = None
_allowed: float | None = None


def overdue(seconds: float) -> str:
    return (
        f"this ran for {seconds:.0f} seconds without returning, and was stopped; "
        "if it does end, raise the limit with --limit, or Scenario(limit=...)"
    )


# In the process that is watched


def report_to(pipe: int) -> None:
    global _pipe
    _pipe = pipe
    faulthandler.register(signal.SIGUSR2, pipe, all_threads=True)


def report(**facts: object) -> None:
    """Each fact becomes an attribute of the `Watcher`."""
    if _pipe is not None:
        with suppress(BrokenPipeError):
            os.write(_pipe, json.dumps(facts).encode() + b"\n")


def allow(seconds: float | None) -> None:
    """Say how long the reports may pause from now on. None is for ever."""
    global _allowed
    if seconds != _allowed:
        _allowed = seconds
        report(allowed=seconds, slow_call=None)


def beat(slow_call: str | None, *, is_stuck: bool) -> None:
    report(slow_call=slow_call, is_stuck=is_stuck)


# In the process that watches


class Watcher:
    def __init__(self, watched: int, pipe: int) -> None:
        self.watched, self.pipe = watched, pipe
        self.allowed: float | None = None
        self.slow_call: str | None = None
        """The error to give if a call that has run for some time never returns."""
        self.is_stuck = False
        self.facts: dict[str, Any] = {}
        self.silence = 0.0
        """Counted in ticks and not read off a clock, so that a suspended process is not blamed."""
        self._unread = b""
        self._stacks: list[str] = []

    def listen(self, also: Callable[[], list[int]] = list) -> bool:
        """Wait for a report or a tick. Return False once the watched process has ended."""
        if "status" in self.facts:  # a late word from the watchdog must not lift that limit
            self.allowed = self.facts["allowed_to_exit"]
        timeout = None if self.allowed is None else TICK_SECONDS
        if self.pipe not in (ready := select.select([self.pipe, *also()], [], [], timeout)[0]):
            self.silence += TICK_SECONDS * (not ready)
            return True
        data = os.read(self.pipe, 1 << 16)
        *lines, self._unread = (self._unread + data).split(b"\n")
        for line in lines:
            if line.startswith(b"{"):
                self.silence = 0.0
                for name, value in json.loads(line).items():
                    (vars(self) if hasattr(self, name) else self.facts)[name] = value
            else:
                self._stacks.append(line.decode("unicode_escape"))
        return bool(data)

    @property
    def is_silent(self) -> bool:
        return self.silence >= _GRACE_SECONDS

    @property
    def is_overdue(self) -> bool:
        return self.is_stuck or (self.allowed is not None and self.silence >= self.allowed)

    def stuck_call(self) -> str:
        """Ask where the watched process is, and give that as the error of a call."""
        if self.is_stuck and self.slow_call:
            return self.slow_call
        allowed, self._stacks = self.allowed or 0, []
        os.kill(self.watched, signal.SIGUSR2)
        while select.select([self.pipe], [], [], TICK_SECONDS)[0] and self.listen():
            if not self.silence:
                break
        return f"{_place_in(self._stacks)}: {overdue(allowed)}"


def _place_in(stacks: list[str]) -> str:
    """In `faulthandler`'s lines, the last to run in the file that we last called into."""
    for stack in "\n".join(stacks).split("\n\n"):
        frames: list[tuple[str, str, str]] = _FRAME.findall(stack)
        for (file, *_), (caller, _, calling) in pairwise(frames):
            if is_ours(caller) and not is_ours(file) and calling in _CALLERS:
                _, line, function = next(frame for frame in frames if frame[0] == file)
                return f"{file}, line {line}" + f", in {function}" * function.isidentifier()
    return "the program"


_CALLERS = ("run_code", "answer_of", "promises", "_make_routers", "_deliver", "_call", "_around")
"""Those of our functions that call the user's."""
