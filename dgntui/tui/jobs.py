"""Work that may take a while, done in threads so that the keys stay live."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from dgntui.engine.guards.supervision import abandon, escapable
from dgntui.inputs.errors import InputError
from dgntui.simulation.scenario import Scenario, fast_path
from dgntui.strategies.catalog import strategy_of

TINY_K = 12
"""Up to here, any run of ours is over between two frames."""
_QUICK_K, _QUICK_FAULTS = 250, 8


@dataclass(eq=False)
class Job:
    """A piece of slow work, and what to do with its result.

    `work` touches nothing of the app's. `finish` takes in its result, on the app's thread.
    """

    work: Callable[[], Any]
    finish: Callable[[Any], None]
    quick: bool = False
    """Whether it is done between two frames, and needs no thread."""
    lane: str = "run"
    """Jobs of one lane take turns, so that two large runs are never in memory at once."""
    is_wanted: Callable[[], bool] = lambda: True
    """Given only for a job that runs the user's code, which is stopped once this is false."""
    fail: Callable[[InputError], None] | None = None
    writes_a_file: bool = False
    """If so, quitting waits for it."""


class JobQueue:
    """Holds the jobs that wait, and starts each slow one in a thread.

    When a job is over, its thread calls `report`, which must lead to a call of `take`.
    """

    def __init__(self, report: Callable[[Job, Any], object]) -> None:
        self.waiting: list[Job] = []
        self._running: dict[Job, threading.Thread] = {}
        self._report = report

    @property
    def is_busy(self) -> bool:
        return bool(self._running or self.waiting)

    def is_free(self, lane: str) -> bool:
        return all(job.lane != lane for job in self._running)

    def next_waiting(self) -> Job | None:
        """Drop the jobs that are no longer wanted, and take out the first that can start."""
        for job in [job for job in self._running if not job.is_wanted()]:
            abandon(self._running.pop(job).ident or 0)
        self.waiting = [job for job in self.waiting if job.is_wanted()]
        found = next((job for job in self.waiting if self.is_free(job.lane)), None)
        if found:
            self.waiting.remove(found)
        return found

    def start(self, job: Job, fail: Callable[[InputError], None]) -> None:
        """Do a quick job now, or start a thread for any other."""
        if job.quick:
            _hand_over(job, _outcome(job.work), fail)
            return
        self._running[job] = threading.Thread(
            target=lambda: self._report(job, _outcome(partial(escapable, job.work))), daemon=True
        )
        self._running[job].start()

    def finish_files(self) -> None:
        """Wait for the running jobs that write a file."""
        for job, thread in self._running.items():
            if job.writes_a_file:
                thread.join()

    def take(self, job: Job, outcome: Any, fail: Callable[[InputError], None]) -> None:
        """Finish a job whose thread has reported, unless the job was dropped meanwhile."""
        if self._running.pop(job, None):
            _hand_over(job, outcome, fail)


def _outcome(work: Callable[[], Any]) -> Any:
    """Do the work, and return its result or the exception that it raised."""
    try:
        return work()
    except Exception as error:  # noqa: BLE001  # it is raised again on the app's thread
        return error


def _hand_over(job: Job, outcome: Any, fail: Callable[[InputError], None]) -> None:
    """Give a job's result to its `finish`, or an InputError to its own `fail` or else this one."""
    try:
        if isinstance(outcome, Exception):
            raise outcome
        job.finish(outcome)
    except InputError as error:
        (job.fail or fail)(error)


def is_quick(scenario: Scenario) -> bool:
    """Say whether a scenario runs between two frames. A user's program may not return at all."""
    if not strategy_of(scenario.strategy).is_ours or scenario.claims:
        return False
    if not fast_path(scenario):
        return scenario.network.scale <= TINY_K
    return scenario.network.scale <= (_QUICK_K if len(scenario.faults) <= _QUICK_FAULTS else 20)
