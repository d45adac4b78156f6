"""Whole processes: their time, and their peak memory."""

import os
import subprocess
import sys
from pathlib import Path

from tests.benchmarks.engine import FAST
from tests.benchmarks.measuring import Ratio, race
from tests.commands import DGNTUI, ROOT

IMPORTS = "import numpy, typer, rich.table"

# A child's peak begins at its parent's, so a small go-between starts it.
PEAK = (
    "import resource, subprocess, sys\n"
    "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)\n"
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def process(*command):
    return lambda: subprocess.run(command, stdout=subprocess.DEVNULL, check=True)


def peak_mib(line, *more):
    peak = int(subprocess.check_output([sys.executable, "-c", PEAK, *DGNTUI, *line.split(), *more]))
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def run():
    yield race(
        *("`dgntui batch`, 10,000 trials", process(*DGNTUI, "batch")),
        *(f"`{IMPORTS}`", process(sys.executable, "-c", IMPORTS)),
        target=2.5,
        rounds=15,
    )
    if os.name != "posix":
        return
    for strategy in FAST:
        peak = peak_mib(f"run --k 2000 --fault 0,20 --fault -50,-1 --strategy {strategy}")
        yield Ratio(f"memory of `{strategy}`, k=2,000", peak, "1 GiB", 1024, "MiB", 1)
    for strategy in ("multiroot", "adaptive", ROOT / "dgntui/strategies/trees.py"):
        peak = peak_mib("run --k 500 --fault 0,20 --fault -50,-1 --strategy", strategy)
        yield Ratio(
            f"memory of the program `{Path(strategy).name}`, k=500", peak, "1 GiB", 1024, "MiB", 1
        )
    for strategy, network, there in (
        ("reroot", "mesh:1x50000", "--new-source 0,49999"),
        ("reroot", "torus:3x83333", "--fault 0,30000 --fault 2,29990"),
        ("multiroot", "torus:3x30000", "--fault 0,1:N --fault 1,1:N --fault 2,1:N"),
    ):
        near = peak_mib(f"run --topology {network} --strategy {strategy}")
        far = peak_mib(f"run --topology {network} --strategy {strategy} {there}")
        name = f"memory of a long unicast, `{strategy}`, `{network}`"
        yield Ratio(name, far, "no unicast", near, "MiB", 2)
    many, few = (peak_mib(f"batch --k 200 --failures 2 --trials {n}") for n in (250_000, 250))
    yield Ratio("memory of 1,000,000 trials", many, "1,000 trials", few, "MiB", 1.1)
