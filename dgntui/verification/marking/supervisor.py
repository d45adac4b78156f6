"""A fresh process that has one program marked within limits, and leaves nothing running.

It forks. The copy runs the program, and the original runs none of its code, so it can always kill
the copy and whatever that has started. It does so too when its standard input closes, which happens
however the command ends. Each writes its Mark to standard output, where the last one counts.
"""

import mmap
import os
import select
import signal
import sys
import threading
import traceback
from collections import deque
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.engine.claims import REACH
from dgntui.engine.errors import NoProgramError
from dgntui.engine.guards.stopwatch import TICK_SECONDS
from dgntui.engine.guards.supervision import discard
from dgntui.engine.guards.turns import SURROUNDINGS
from dgntui.engine.trace import Fate
from dgntui.inputs.errors import InputError
from dgntui.inputs.options import option_for
from dgntui.simulation.run import run_program
from dgntui.simulation.scenario import Scenario, place
from dgntui.strategies.catalog import DEFAULT, name_of, strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.verification.function import study_to_verify
from dgntui.verification.marking.mark import Mark
from dgntui.verification.parts import parts_of
from dgntui.verification.search import FAILED, PASSED, UNDECIDED, Search, Verification
from dgntui.workers.children import TimeLimit, WatchedChild, adopt_orphans, fork_watched

MEMORY_BYTES = 2 << 30
"""The address space that a program may use. The largest run takes half of that."""
_OUT_OF_MEMORY = Mark(FAILED, f"it ran out of memory; a program may use {MEMORY_BYTES >> 30} GiB")
_RESERVE_BYTES = 16 << 20
"""Memory that is set aside, to have room in which to report that it ran out."""
_NOTE_BYTES = 30_000
"""A workbook's cell holds a command of this length."""


class LastRun:
    """A note of the latest scenario, in memory that is shared with any process forked later.

    If the program crashes or is killed, its supervisor can still say which run it was in.
    """

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _NOTE_BYTES)

    def added_to(self, mark: Mark) -> Mark:
        """Return a mark with the latest scenario added to its error, and the command that opens it.

        The mark is unchanged if the program never came to a scenario.
        """
        where, command, _ = self._memory[:].decode(errors="surrogateescape").split("\0", 2)
        if not where:
            return mark
        return mark._replace(error=f"{mark.error}\n  its last run was {where}", command=command)

    def note(self, scenario: Scenario) -> None:
        """Write down the scenario that is about to be played."""
        text = f"{place(scenario)}\0{replay_command(Bookmark(scenario))}\0"
        if len(data := text.encode(errors="surrogateescape")) > _NOTE_BYTES:
            data = b"\0\0"
        self._memory[: len(data)] = data


def main(given: dict[str, Any], seconds: float) -> NoReturn:
    """Mark the program that the options in `given` name, and write its Mark to standard output."""
    if not hasattr(os, "fork"):
        _work_under_a_timer(given, seconds)
    adopt_orphans()
    last_run = LastRun()
    if not (worker := fork_watched()):
        os.setpgid(0, 0)
        _limit_memory()
        _work(given, os.dup(1), last_run)
    try:
        mark = _watch(worker, seconds)
    finally:
        _kill_all(worker.pid)
    if mark:
        os.write(1, last_run.added_to(mark).line())
    os._exit(0)


def _work(given: dict[str, Any], marks: int, last_run: LastRun) -> NoReturn:
    """Mark the program in this process, write its Mark to the descriptor `marks`, and exit.

    The program can neither read standard input nor write to standard output.
    """
    worker, status = os.getpid(), 1
    reserve = bytes(_RESERVE_BYTES)
    try:
        nothing = os.open(os.devnull, os.O_RDWR)
        os.dup2(nothing, 0)
        os.dup2(nothing, 1)
        try:
            line = _mark_of(given, last_run).line()
        except MemoryError:
            del reserve
            line = last_run.added_to(_OUT_OF_MEMORY).line()
        if os.getpid() == worker:  # and not a copy that the program has forked
            os.write(marks, line)
        status = 0
    finally:
        os._exit(status)  # the program may have started a thread


def _work_under_a_timer(given: dict[str, Any], seconds: float) -> NoReturn:
    """Mark the program in this very process, where there is no `fork`, and give up after `seconds`.

    A loop inside C holds up the timer too. The command then kills this process.
    """
    marks = os.dup(1)

    def give_up() -> None:
        os.write(marks, out_of_time(seconds).line())
        os._exit(0)

    threading.Timer(seconds, give_up).start()
    _work(given, marks, LastRun())


def out_of_time(seconds: float) -> Mark:
    """Return the Mark of a program that was stopped at the time limit."""
    return Mark(UNDECIDED, f"it was stopped at the time limit of {seconds:g} s; see --time-limit")


def _watch(worker: WatchedChild, seconds: float) -> Mark | None:
    """Wait for the worker. Return None if it wrote its own Mark, or else a Mark that says why not.

    The wait ends early at the time limit, if a call is stuck, or if standard input closes.
    """
    signal.signal(signal.SIGALRM, lambda *_: None)  # it only has to wake the wait
    limit = TimeLimit(worker.pid, seconds)
    signal.setitimer(signal.ITIMER_REAL, TICK_SECONDS, TICK_SECONDS)
    while (status := worker.wait(0)) is None:
        is_told_to_stop = select.select([0], [], [], 0)[0]
        if is_told_to_stop or limit.is_over():
            return out_of_time(seconds)
        if worker.is_overdue:
            return Mark(FAILED, worker.stuck_call().error)
    code, has_written = os.waitstatus_to_exitcode(status), os.fstat(1).st_size > 0
    return None if code == 0 and has_written else ended_with(code)


def ended_with(status: int) -> Mark:
    """Return the Mark of a program whose process ended with this exit code and no verdict."""
    how = f"status {status}" if status >= 0 else f"signal {-status} ({signal.strsignal(-status)})"
    return Mark(FAILED, f"its process ended with {how} before there was a verdict")


def _kill_all(worker: int) -> None:
    """Kill the worker and every process that it has started.

    Killing a process makes its children ours, so this goes on until there are none.
    """
    with suppress(ProcessLookupError, PermissionError):
        os.killpg(worker, signal.SIGKILL)
    while children := _children():
        for child in children:
            os.kill(child, signal.SIGKILL)
        for child in children:
            os.waitpid(child, 0)


def _children() -> list[int]:
    """Return the ids of this process's children. The list is empty except on Linux."""
    found = []
    for stat in Path("/proc").glob("[0-9]*") if sys.platform == "linux" else ():
        with suppress(OSError, IndexError):
            if int((stat / "stat").read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.append(int(stat.name))
    return found


def _limit_memory() -> None:
    """Limit this process to `MEMORY_BYTES`, where the system can, and turn off core dumps."""
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))  # a crash would leave a file
    soft, hard = resource.getrlimit(resource.RLIMIT_AS)
    if soft == resource.RLIM_INFINITY or soft > MEMORY_BYTES:
        with suppress(ValueError, OSError):  # macOS has no such limit
            resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, hard))


# Verifying the program, inside the process that was forked for it


def _mark_of(given: dict[str, Any], last_run: LastRun) -> Mark:
    """Verify the program that the options in `given` name, and return its Mark.

    Whatever the program raises is its failure. Only a MemoryError is left to the caller.
    """
    notices: list[str] = []
    try:
        # The rules are loaded first, while the process is as the teacher's own would be.
        checks_for(DEFAULT, tuple(given["claims"] or ()), "claim")
        program = strategy_of(given["strategy"]).program
        study = study_to_verify(given, option_for, notices.append)
        search = Search(study, parts_of(study, notices.append, last_run.note), notices.append)
        deque(search.steps(), maxlen=0)
        answer = search.answer()
        is_in_doubt = program.starts_everywhere is True and REACH in study.asked
        mark = _without_a_source(answer) if answer.holds and is_in_doubt else _mark_from(answer)
        modules = SURROUNDINGS[program].modules().values() if program in SURROUNDINGS else ()
        files = [file for module in modules if (file := getattr(module, "__file__", None))]
        return mark._replace(option_notices=notices, imported=files)
    except InputError as error:
        return Mark(FAILED, str(error), has_no_program=isinstance(error, NoProgramError))
    except MemoryError:
        raise
    except BaseException as error:  # noqa: BLE001 - such as a KeyboardInterrupt that it raises
        what = " ".join("".join(traceback.format_exception_only(error)).split())
        return last_run.added_to(Mark(FAILED, f"it ended the search with {what}"))


def _mark_from(answer: Verification) -> Mark:
    """Turn the result of a finished search into a Mark."""
    mark = Mark(
        answer.verdict, document=answer.document(), notices=answer.notices, worst=answer.worst
    )
    if not (found := answer.counterexample):
        return mark
    command = replay_command(found.bookmark)
    return mark._replace(error=found.error, failure=str(found), command=command)


def _without_a_source(answer: Verification) -> Mark:
    """Mark a program that holds, but whose routers all start by themselves.

    Such routers could meet `reach` by consuming and sending nothing. So the program fails if one
    consumes before any packet reaches it in the slowest scenario, and otherwise passes unproved.
    """
    scenario = answer.slowest
    name = name_of(scenario.strategy)
    if (unasked := _consumption_without_a_packet(scenario)) is None:
        notice = f"{name} sets starts_everywhere, so what a router consumes need not come from S"
        notices = (*answer.notices, notice)
        return _mark_from(replace(answer, verdict=PASSED, exhaustive=False, notices=notices))
    error = (
        f"{name} sets starts_everywhere, and {unasked.cursor} consumes before any packet reaches "
        f"it, {place(scenario)}; if that is allowed, leave {REACH} out with --claim"
    )
    return Mark(FAILED, error, command=replay_command(unasked))


def _consumption_without_a_packet(scenario: Scenario) -> Bookmark | None:
    """Play a scenario, and find a router that consumes before any packet has reached it."""
    trace = run_program(scenario, printer=discard)[0].trace
    arrived = trace.packets.fate != Fate.LOST.value
    for late in trace.late_deliveries:
        if not (arrived & (trace.receiver == late.label) & (trace.step <= late.step)).any():
            return Bookmark(scenario, late.step, cursor=scenario.network.node(late.label))
    return None
