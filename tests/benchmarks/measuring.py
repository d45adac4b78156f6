"""What the benchmarks share."""

import statistics
import time
from typing import NamedTuple


class Ratio(NamedTuple):
    name: str
    ours: float
    peer: str
    theirs: float
    unit: str
    target: float | None
    """The largest ratio that meets the aim, if there is one."""


def timed(work, clock=time.perf_counter):
    def measure():
        started = clock()
        work()
        return clock() - started

    return measure


def medians(rounds, *measures):
    """Take turns, so that a busy moment costs all alike. The first round only warms up."""
    samples = [[measure() for measure in measures] for _ in range(rounds + 1)][1:]
    return [statistics.median(column) for column in zip(*samples, strict=True)]


def race(name, ours, peer, theirs, target, rounds):
    first, second = medians(rounds, timed(ours), timed(theirs))
    return Ratio(name, first * 1e3, peer, second * 1e3, "ms", target)
