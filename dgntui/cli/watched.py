"""Forks a command that may run the user's code, so that the parent can end it if it gets stuck.

The shell waits for the parent. So the parent passes signals on, stops when the child does, and ends
with its status. If it has to kill the child, it gives the terminal back and says why.
"""

import os
import signal
import sys
from contextlib import suppress
from typing import Any, NoReturn

from dgntui._signals import ENDINGS, ignore_echoes, killed_by
from dgntui.console.output import BAD_INPUT, notify
from dgntui.engine.guards import watch_process
from dgntui.engine.guards.watch_process import StuckCall
from dgntui.workers.children import WatchedChild, fork_watched

_LEAVE_THE_SCREEN = "\x1b[?1000l\x1b[?1003l\x1b[?1004l\x1b[?1006l\x1b[?1015l\x1b[?2004l\x1b[?2048l"
_LEAVE_THE_SCREEN += "\x1b[<u\x1b[?7h\x1b[?1049l\x1b[?25h"
_LOCAL_MODES = 3
"""The index of the local modes in the list that `termios` gives."""
_PASSED_ON = (*ENDINGS, *(s for s in signal.Signals if s.name in ("SIGTSTP", "SIGWINCH")))
_SECONDS_TO_EXIT = 5


def fork_a_watcher() -> None:
    """Fork, and return only in the child, while the parent watches it until it ends.

    Where there is no `fork`, or under a debugger, this does nothing.
    """
    if not hasattr(os, "fork") or sys.gettrace():
        return
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, _PASSED_ON)  # until each has its handlers
    if child := fork_watched():
        _Parent(child).run(earlier)
    ignore_echoes()
    signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


def exiting_with(status: int) -> None:
    """Tell the watching parent that the command is done, and with which exit status.

    From here on, only a thread that the user's code started can keep the process alive, so the
    parent kills it after a few seconds.
    """
    watch_process.report(status=status, allowed_to_exit=_SECONDS_TO_EXIT)


class _Parent:
    """The process that the shell waits for. It only watches the child, which runs the command."""

    def __init__(self, child: WatchedChild) -> None:
        self._child = child
        self._ending_signal: int | None = None
        self._interrupted: StuckCall | None = None
        self._modes = _terminal_modes()
        self._raw_modes: list[Any] | None = None

    def run(self, blocked_signals: set[int | signal.Signals]) -> NoReturn:
        """Pass signals on to the child, stop and end when it does, and kill it if it is stuck."""
        for number in _PASSED_ON:
            if signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._pass_on)
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_signals - {signal.SIGCHLD})
        child = self._child
        while True:
            if (status := child.wait(or_stopped=True)) is not None:
                if not os.WIFSTOPPED(status):
                    self._exit_like_the_child(os.waitstatus_to_exitcode(status))
                os.kill(os.getpid(), signal.SIGSTOP)  # returns when the shell resumes the job
                os.kill(child.pid, signal.SIGCONT)
            if child.is_overdue or (child.is_silent and self._ending_signal):
                self._kill_and_exit()
            self._let_ctrl_c_through(child.is_silent)

    def _pass_on(self, number: int, _frame: object) -> None:
        """Send a signal to the child. If it ends the command, note the call that it interrupts."""
        facts = self._child.facts
        if number == signal.SIGINT and facts.terminal_is_lent:
            return  # this Ctrl-C was for the user's editor
        if number in ENDINGS:
            self._ending_signal, self._interrupted = number, facts.slow_call
        os.kill(self._child.pid, number)

    def _exit_like_the_child(self, code: int) -> NoReturn:
        """Exit with the child's code, unless that claims a success which it never reported."""
        if self._interrupted:
            notify(f"interrupted in {self._interrupted.place}")
        self._child.catch_up()
        if code == 0 and self._child.facts.status is None:  # as by the user's `os._exit(0)`
            notify("error: the program ended the process before there was a result")
            code = BAD_INPUT
        os._exit(code if code >= 0 else killed_by(-code))

    def _kill_and_exit(self) -> NoReturn:
        """Kill the child. Unless its work was done, restore the terminal and say where it stuck."""
        child = self._child
        if (status := child.facts.status) is not None:
            self._kill()
            os._exit(status)
        call = child.stuck_call()
        self._kill()
        if self._modes and _terminal_modes() != self._modes:
            _set_terminal_modes(self._modes)
            print(_LEAVE_THE_SCREEN, end="", file=sys.stderr, flush=True)
        if self._ending_signal:
            notify(f"interrupted in {call.place}")
        else:
            notify(f"error: {call.first_line}")
        if child.facts.replay:
            notify(f"to come back: {child.facts.replay}")
        os._exit(killed_by(self._ending_signal) if self._ending_signal else BAD_INPUT)

    def _kill(self) -> None:
        os.kill(self._child.pid, signal.SIGKILL)
        os.waitpid(self._child.pid, 0)

    def _let_ctrl_c_through(self, wanted: bool) -> None:
        """Make the terminal send Ctrl-C as a signal while that is `wanted`, and undo it afterwards.

        The debugger reads Ctrl-C as a key, which it cannot do while it is stuck.
        """
        import termios

        if wanted and not self._raw_modes and (modes := _terminal_modes()):
            self._raw_modes = list(modes)
            modes[_LOCAL_MODES] |= termios.ISIG
            _set_terminal_modes(modes)
        elif self._raw_modes and not wanted:
            _set_terminal_modes(self._raw_modes)
            self._raw_modes = None


def _terminal_modes() -> list[Any] | None:
    """Return the terminal's modes, or None if there is none or this is a background job."""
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
