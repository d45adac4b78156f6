"""Lets a second process end this one if the user's code is stuck where no thread can stop it.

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
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from dgntui.engine.errors import is_ours, spelt_place
from dgntui.engine.guards.stopwatch import TICK_SECONDS, Stopwatch

_GRACE_SECONDS = 1
_FRAME = re.compile(r'  File "(.*)", line ([0-9]+) in (.*)')
_CALLERS = (
    *("run_code", "answer_of", "promises", "_make_routers", "_deliver", "_call", "_around"),
    *("start", "receive", "port_changed", "wake"),  # of the stand-in for a router under `verify`
)
"""The names of those of our functions that call the user's code."""

_pipe: int | None = None
_allowed: float | None = None


class StuckCall(NamedTuple):
    """A call of the user's code that has not returned."""

    place: str
    """Such as ``mine.py, line 6, in start``."""
    error: str
    """The whole message for the user, which begins with the place."""

    @property
    def first_line(self) -> str:
        return self.error.partition("\n")[0]


@dataclass
class Facts:
    """The latest that the watched process has reported."""

    allowed: float | None = None
    """The seconds for which the reports may pause. None is for ever."""
    slow_call: StuckCall | None = None
    """A call that has run for some time, in case it never returns."""
    is_stuck: bool = False
    """Whether that call was told to stop, and did not."""
    status: int | None = None
    """The command's exit status, once its work is done."""
    allowed_to_exit: float | None = None
    """Takes the place of `allowed` once there is a status."""
    replay: str | None = None
    """The command that opens the debugger where it is now."""
    terminal_is_lent: bool = False
    """Whether the user's editor has the terminal."""


def overdue(seconds: float) -> str:
    """Return the message for a call that was stopped after running for so many seconds."""
    return (
        f"this ran for {seconds:.0f} seconds without returning, and was stopped; "
        "if it does end, raise the limit with --limit, or Scenario(limit=...)"
    )


# In the process that is watched


def report_to(pipe: int) -> None:
    """Send all later reports to this pipe, and the stack of each thread whenever SIGUSR2 comes."""
    global _pipe
    _pipe = pipe
    faulthandler.register(signal.SIGUSR2, pipe, all_threads=True)


def report(**facts: object) -> None:
    """Tell the watching process, if there is one, the new values of some fields of `Facts`."""
    if _pipe is not None:
        with suppress(BrokenPipeError):
            os.write(_pipe, json.dumps(facts).encode() + b"\n")


def allow(seconds: float | None) -> None:
    """Tell the watching process how long the reports may pause from now on. None is for ever."""
    global _allowed
    if seconds != _allowed:
        _allowed = seconds
        report(allowed=seconds, slow_call=None)


def beat(slow_call: StuckCall | None, *, is_stuck: bool) -> None:
    """Tell the watching process that Python still runs here, and which call is slow, if any."""
    report(slow_call=slow_call, is_stuck=is_stuck)


# In the process that watches


class Watcher:
    """Reads the reports of the process `pid` from a pipe, and measures the pauses between them."""

    def __init__(self, pid: int, pipe: int) -> None:
        self.pid, self._pipe = pid, pipe
        self.facts = Facts()
        self._silence = Stopwatch()
        self._unread = b""
        self._stacks: list[str] = []

    def listen(self, *files: int) -> bool:
        """Wait for a report, a tick or input on one of `files`. Return False at the pipe's end."""
        timeout = None if self._allowed is None else TICK_SECONDS
        ready = select.select([self._pipe, *files], [], [], timeout)[0]
        if not ready:
            self._silence.tick(self.pid)
        if self._pipe not in ready:
            return True
        data = os.read(self._pipe, 1 << 16)
        *lines, self._unread = (self._unread + data).split(b"\n")
        for line in lines:
            if line.startswith(b"{"):
                self._take_report(line)
            else:  # `faulthandler` writes to the same pipe
                self._stacks.append(line.decode("unicode_escape"))
        return bool(data)

    def catch_up(self) -> None:
        """Read the reports that are in the pipe already, without waiting for more."""
        while self._has_input_within(0) and self.listen():
            pass

    @property
    def is_silent(self) -> bool:
        """Whether the reports have paused for so long that Python seems not to be running."""
        return self._silence.seconds >= _GRACE_SECONDS

    @property
    def is_overdue(self) -> bool:
        """Whether the watched process is stuck, or has been silent for longer than it may."""
        is_late = self._allowed is not None and self._silence.seconds >= self._allowed
        return self.facts.is_stuck or is_late

    def stuck_call(self) -> StuckCall:
        """Return the call that the watched process is in, asking for its stacks if need be."""
        if self.facts.is_stuck and self.facts.slow_call:
            return self.facts.slow_call
        allowed, self._stacks = self._allowed or 0, []
        os.kill(self.pid, signal.SIGUSR2)
        while self._has_input_within(TICK_SECONDS) and self.listen():
            if not self._silence.seconds:
                break
        place = _place_in(self._stacks)
        return StuckCall(place, f"{place}: {overdue(allowed)}")

    @property
    def _allowed(self) -> float | None:
        """The seconds for which the reports may pause. No late report lifts the limit to exit."""
        return self.facts.allowed if self.facts.status is None else self.facts.allowed_to_exit

    def _take_report(self, line: bytes) -> None:
        """Copy the values in a line of JSON to `facts`, and note that the silence is over."""
        self._silence.reset()
        for name, value in json.loads(line).items():
            setattr(self.facts, name, StuckCall(*value) if name == "slow_call" and value else value)

    def _has_input_within(self, seconds: float) -> bool:
        return bool(select.select([self._pipe], [], [], seconds)[0])


def _place_in(stacks: list[str]) -> str:
    """Name the line of the user's code that is running, from the stacks that `faulthandler` wrote.

    It is the innermost line in the file that one of our `_CALLERS` last called into.
    """
    for stack in "\n".join(stacks).split("\n\n"):
        frames: list[tuple[str, str, str]] = _FRAME.findall(stack)
        for (file, *_), (caller, _, calling) in pairwise(frames):
            if is_ours(caller) and not is_ours(file) and calling in _CALLERS:
                _, line, function = next(frame for frame in frames if frame[0] == file)
                return spelt_place(file, int(line), function)
    return "the program"
