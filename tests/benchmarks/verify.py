"""`verify`: its cost over the runs themselves, on two cores, and its memory."""

import os
from itertools import combinations

from dgntui import Network, Scenario, simulate, verify
from tests.benchmarks.measuring import Ratio, race
from tests.benchmarks.process import peak_mib, process
from tests.commands import DGNTUI

LONG = "verify --strategy adaptive --k 5 --failures 3"


def against_simulate(strategy, k):
    def plainly():
        for faults in combinations(range(1, Network(k).nodes), 2):
            simulate(Scenario(k, faults, strategy=strategy))

    return race(
        *(f"`verify` of `{strategy}`, two faults, k={k}", lambda: verify(strategy, k, 2)),
        *("the same runs through `simulate`", plainly),
        target=1.2,
        rounds=5,
    )


def run():
    yield against_simulate("adaptive", 5)
    yield race(
        *(f"`dgntui {LONG} --jobs 2`", process(*DGNTUI, *LONG.split(), "--jobs", "2")),
        *("one job", process(*DGNTUI, *LONG.split())),
        target=1 / 1.6,
        rounds=3,
    )
    if os.name == "posix":
        many, few = (peak_mib(f"verify --k 15 --failures {faults}") for faults in (2, 1))
        yield Ratio("memory of `verify`, 114,960 scenarios", many, "480", few, "MiB", 1.1)
