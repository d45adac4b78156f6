"""A command that may run the user's code forks, and its first process only watches the second.

The shell waits for the first. So that one passes signals on, stops when the second does, and ends
with its status. If it has to kill the second, it gives the terminal back and says why.
"""

import os
import select
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

from dgntui._signals import ENDINGS, ignore_echoes, killed_by
from dgntui.console.exits import BAD_INPUT
from dgntui.console.output import notify
from dgntui.engine import watch_process
from dgntui.engine.watch_process import Watcher

_LEAVE_THE_SCREEN = "\x1b[?1000l\x1b[?1003l\x1b[?1004l\x1b[?1006l\x1b[?1015l\x1b[?2004l\x1b[?2048l"
_LEAVE_THE_SCREEN += "\x1b[<u\x1b[?7h\x1b[?1049l\x1b[?25h"
_LOCAL_MODES = 3
_PR_SET_PDEATHSIG = 1
_SECONDS_TO_EXIT = 5


def fork_a_watcher() -> None:
    """Return in the second process; or in the only one, where there is no `fork`."""
    if not hasattr(os, "fork") or sys.gettrace():
        return
    reading, writing = os.pipe()
    passed_on = {*ENDINGS, signal.SIGTSTP, signal.SIGWINCH, signal.SIGCHLD}
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, passed_on)  # until each has its handlers
    if child := os.fork():
        os.close(writing)
        _First(child, reading).run(earlier)
    os.close(reading)
    if sys.platform == "linux":  # so that a kill of the first is a kill of the command
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    ignore_echoes()
    watch_process.report_to(writing)
    signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def exiting_with(status: int) -> None:
    """From here on, only a thread that the user's code started can keep the process alive."""
    watch_process.report(status=status, allowed_to_exit=_SECONDS_TO_EXIT)


class _First:
    def __init__(self, child: int, pipe: int) -> None:
        self._child, self._watcher = child, Watcher(child, pipe)
        self._ending: int | None = None
        self._slow_call: str | None = None
        self._modes = _terminal_modes()
        self._raw_modes: list[Any] | None = None

    def run(self, mask: Any) -> NoReturn:
        woken, waking = os.pipe()
        os.set_blocking(waking, False)
        signal.set_wakeup_fd(waking)
        signal.signal(signal.SIGCHLD, lambda *_: None)
        for number in (*ENDINGS, signal.SIGTSTP, signal.SIGWINCH):
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._pass_on)
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        os.set_blocking(woken, False)
        watcher = self._watcher
        while True:
            is_open = watcher.listen(lambda: [woken])
            with suppress(BlockingIOError):
                os.read(woken, 1 << 10)
            self._follow(os.WUNTRACED | os.WNOHANG * is_open)
            if watcher.is_overdue or (watcher.is_silent and self._ending):
                self._kill()
            self._let_ctrl_c_through(watcher.is_silent)

    def _pass_on(self, number: int, _frame: object) -> None:
        if number == signal.SIGINT and self._watcher.facts.get("terminal_is_lent"):
            return  # this Ctrl-C was for the user's editor
        if number in ENDINGS:
            self._ending, self._slow_call = number, self._watcher.slow_call
        os.kill(self._child, number)

    def _follow(self, how: int) -> None:
        changed, status = os.waitpid(self._child, how)
        if changed and os.WIFSTOPPED(status):
            os.kill(os.getpid(), signal.SIGSTOP)
            os.kill(self._child, signal.SIGCONT)
        elif changed:
            if self._slow_call:
                notify(f"interrupted in {self._slow_call.partition(': this ran')[0]}")
            code = os.waitstatus_to_exitcode(status)
            if code == 0 and not self._has_ended_properly():  # as by the user's `os._exit(0)`
                notify("error: the program ended the process before there was a result")
                code = BAD_INPUT
            os._exit(code if code >= 0 else killed_by(-code))

    def _has_ended_properly(self) -> bool:
        watcher = self._watcher
        while select.select([watcher.pipe], [], [], 0)[0] and watcher.listen():
            pass
        return "status" in watcher.facts

    def _kill(self) -> NoReturn:
        watcher = self._watcher
        status = watcher.facts.get("status")
        error = watcher.stuck_call() if status is None else ""
        os.kill(self._child, signal.SIGKILL)
        os.waitpid(self._child, 0)
        if status is not None:
            os._exit(status)
        if self._modes and _terminal_modes() != self._modes:
            _set_terminal_modes(self._modes)
            os.write(sys.stderr.fileno(), _LEAVE_THE_SCREEN.encode())
        if self._ending:
            notify(f"interrupted in {error.partition(': this ran')[0]}")
        else:
            notify("error: " + error.partition("\n")[0])
        if command := watcher.facts.get("replay"):
            notify(f"to come back: {command}")
        os._exit(killed_by(self._ending) if self._ending else BAD_INPUT)

    def _let_ctrl_c_through(self, wanted: bool) -> None:
        """The debugger reads Ctrl-C as a key, which it cannot do while it is stuck."""
        import termios

        if wanted and not self._raw_modes and (modes := _terminal_modes()):
            self._raw_modes = list(modes)
            modes[_LOCAL_MODES] |= termios.ISIG
            _set_terminal_modes(modes)
        elif self._raw_modes and not wanted:
            _set_terminal_modes(self._raw_modes)
            self._raw_modes = None


def _terminal_modes() -> list[Any] | None:
    """None unless this command has the terminal, since a background job must leave it alone."""
    import termios

    with suppress(OSError):
        if os.tcgetpgrp(0) != os.getpgrp():
            return None
    with suppress(termios.error):
        return termios.tcgetattr(0)
    return None


def _set_terminal_modes(modes: list[Any]) -> None:
    import termios

    with suppress(termios.error):
        termios.tcsetattr(0, termios.TCSANOW, modes)
