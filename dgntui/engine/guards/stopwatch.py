"""Measures the time that counts against a limit, so that a busy machine changes no verdict."""

import os
from typing import NamedTuple

TICK_SECONDS = 0.25


class Stopwatch:
    """Adds up the time in which some code computes or sleeps, but not its waits for a core.

    Only Linux tells these apart. Elsewhere every tick counts in full. No clock is read, so a
    process that is suspended together with its watcher is not blamed.
    """

    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self.seconds = 0.0
        self.pause()

    def pause(self) -> None:
        """Leave out the CPU time that is used before the next tick, which then counts in full."""
        self._earlier: dict[int, _Usage] = {}

    def tick(self, *threads: int) -> None:
        """Add the tick that has just passed, for threads that work side by side.

        They are given by the system's ids. That of a process stands for its main thread.
        """
        now = {thread: usage for thread in threads if (usage := _usage_of(thread))}
        gains = (usage.cpu - self._earlier.get(thread, usage).cpu for thread, usage in now.items())
        used = max(gains, default=0.0) if self._earlier else TICK_SECONDS
        states = {usage.state for usage in now.values()}
        # Some tools slow a process down by stopping it again and again.
        wants_a_core = b"R" in states or (b"T" in states and used > 0)
        self.seconds += used if wants_a_core else max(used, TICK_SECONDS)
        self._earlier = now


class _Usage(NamedTuple):
    """What Linux says of a thread."""

    state: bytes
    """R if it runs or waits for a core, T if a signal has stopped it, and S if it sleeps."""
    cpu: float
    """The seconds for which it has run."""


def _usage_of(thread: int) -> _Usage | None:
    """Return a thread's state and CPU time, or None if it has ended or the system does not tell."""
    try:
        with open(f"/proc/{thread}/task/{thread}/stat", "rb", buffering=0) as file:  # noqa: PTH123
            fields = file.read(1 << 10).rpartition(b")")[2].split()
        in_user, in_kernel = map(int, fields[11:13])
    except (OSError, ValueError):
        return None
    return _Usage(fields[0], (in_user + in_kernel) / os.sysconf("SC_CLK_TCK"))
