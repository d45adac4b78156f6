"""Starting a supervisor for each program, some at a time, and collecting the marks."""

import os
import pickle
import subprocess
import sys
import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any, NamedTuple

from dgntui.inputs.errors import InputError
from dgntui.strategies.catalog import StrategyChoice
from dgntui.verification.answer import FAILED
from dgntui.verification.marking.mark import Mark
from dgntui.verification.marking.submissions import Submission
from dgntui.verification.marking.supervisor import ended_with, out_of_time

_START = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    "from dgntui.verification.marking.supervisor import main; main()"
)
_ENVIRONMENT = {
    "PYTHONHASHSEED": "0",  # a program that loops over a set gets the same mark each time
    "PYTHONDONTWRITEBYTECODE": "1",  # nothing is added to the folder
    "OPENBLAS_NUM_THREADS": "1",  # each thread's buffers would count against the limit on memory
}
_GRACE_SECONDS = 30
"""For a supervisor to start and to clear up. Where it can fork, it keeps the time limit itself."""
_POLL_SECONDS = 0.02


class Terms(NamedTuple):
    """What is the same for every program."""

    given: dict[str, Any]
    """The options, as `study_to_verify` takes them."""
    seconds: float
    import_path: list[str]


def marks_of(
    submissions: Sequence[Submission], terms: Terms, jobs: int
) -> Generator[tuple[Submission, Mark], None, None]:
    """As they are finished. Closing the generator ends every process."""
    waiting = deque(submissions)
    running: dict[Submission, _Process] = {}
    try:
        while waiting or running:
            if waiting and len(running) < jobs:
                each = waiting.popleft()
                if isinstance(each.program, InputError):
                    yield each, Mark(FAILED, str(each.program))
                else:
                    running[each] = _Process(terms)
                    running[each].send(each.program)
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


class _Process:
    def __init__(self, terms: Terms) -> None:
        self._terms, self._deadline = terms, time.monotonic() + terms.seconds + _GRACE_SECONDS
        # Unlike a pipe, a file never fills, and does not wait for a child that still has it open.
        self._marks = TemporaryFile()  # noqa: SIM115 - see `close`
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START],
            stdin=subprocess.PIPE,
            stdout=self._marks,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ENVIRONMENT,
            start_new_session=True,  # it has no terminal to read, and Ctrl-C comes only to us
        )

    def send(self, program: StrategyChoice) -> None:
        assert self._process.stdin
        given, seconds, import_path = self._terms
        with suppress(BrokenPipeError):
            for message in (import_path, (given | {"strategy": program}, seconds)):
                pickle.dump(message, self._process.stdin)
            self._process.stdin.flush()

    def mark(self) -> Mark | None:
        """None while it is at work."""
        if (status := self._process.poll()) is None:
            if time.monotonic() < self._deadline:
                return None
            self._process.kill()
            return out_of_time(self._terms.seconds)
        self._marks.seek(0)
        return (not status and Mark.last_in(self._marks.read())) or ended_with(status)

    def tell_to_stop(self) -> None:
        assert self._process.stdin
        with suppress(BrokenPipeError):
            self._process.stdin.close()

    def close(self) -> None:
        self.tell_to_stop()
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_GRACE_SECONDS if hasattr(os, "fork") else 0)
        self._process.kill()
        self._process.wait()
        self._marks.close()
