"""Starts a supervising process for each program, some at a time, and collects the marks."""

import os
import subprocess
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from dgntui.inputs.errors import InputError
from dgntui.strategies.catalog import StrategyChoice
from dgntui.verification.marking.mark import Mark
from dgntui.verification.marking.submissions import Submission
from dgntui.verification.marking.supervisor import ended_with, out_of_time
from dgntui.verification.search import FAILED
from dgntui.workers.children import FreshProcess, TimeLimit

_MODULE = "dgntui.verification.marking.supervisor"
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # a program that loops over a set gets the same mark each time
    "PYTHONDONTWRITEBYTECODE": "1",  # nothing is added to the folder
    "OPENBLAS_NUM_THREADS": "1",  # each thread's buffers would count against the limit on memory
}
_GRACE_SECONDS = 30
"""The time for a supervisor to start and clear up. Where it can fork, it keeps the limit itself."""
_POLL_SECONDS = 0.02


class Terms(NamedTuple):
    """The options and limits that are the same for every program."""

    given: dict[str, Any]
    """The options, as `study_to_verify` takes them."""
    seconds: float
    import_path: list[str]


def marks_of(
    submissions: Sequence[Submission], terms: Terms, jobs: int
) -> Generator[tuple[Submission, Mark], None, None]:
    """Mark the programs, `jobs` at a time, and yield each with its Mark as soon as it is done.

    Closing the generator ends every process.
    """
    waiting = deque(submissions)
    running: dict[Submission, _Supervisor] = {}
    try:
        while waiting or running:
            if waiting and len(running) < jobs:
                each = waiting.popleft()
                if isinstance(each.program, InputError):
                    yield each, Mark(FAILED, str(each.program))
                else:
                    running[each] = _Supervisor(terms)
                    running[each].begin(each.program)
                continue
            time.sleep(_POLL_SECONDS)
            for each, process in list(running.items()):
                if mark := process.mark():
                    process.close()
                    del running[each]
                    yield each, mark
    finally:
        for process in running.values():
            process.tell_to_stop()
        for process in running.values():
            process.close()


class _Supervisor:
    """The command's handle on the fresh process that marks one program."""

    def __init__(self, terms: Terms) -> None:
        self._terms = terms
        # Unlike a pipe, a file never fills, and does not wait for a child that still has it open.
        self._marks = TemporaryFile()  # noqa: SIM115 - see `close`
        self._process = FreshProcess(_MODULE, terms.import_path, _ENVIRONMENT, self._marks)
        self._limit = TimeLimit(self._process.pid, terms.seconds + _GRACE_SECONDS)

    def begin(self, program: StrategyChoice) -> None:
        """Give the process the program that it is to mark."""
        self._process.call_main(self._terms.given | {"strategy": program}, self._terms.seconds)

    def mark(self) -> Mark | None:
        """Return the program's Mark, or None while the process is still at work.

        A process that is past its limit is killed, and its program is out of time.
        """
        if (status := self._process.poll()) is None:
            if not self._limit.is_over():
                return None
            self._process.kill()
            return out_of_time(self._terms.seconds)
        self._marks.seek(0)
        if status == 0 and (mark := Mark.last_in(self._marks.read())):
            return mark
        return ended_with(status)

    def tell_to_stop(self) -> None:
        """Close the process's input, which makes it kill the program and end."""
        self._process.close_input()

    def close(self) -> None:
        """Tell the process to stop, give it time to clear up, and then kill it if it still runs."""
        self.tell_to_stop()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS if hasattr(os, "fork") else 0)
        self._process.close()
        self._marks.close()
