"""Against the last release with no table and no graphs, which is taken from git's history."""

import os
import subprocess
import sys
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from tests.benchmarks.measuring import Ratio
from tests.commands import ROOT

RELEASE = "ac3b878"


TIMED_CALL = """
import os, sys
from dgntui import verify

before = os.times()
assert verify(sys.argv[1], int(sys.argv[2]), int(sys.argv[3])).verdict == "proved"
print(sum(os.times()[:4]) - sum(before[:4]))  # the user and system times, with the children's
"""


TIMED_RUNS = """
import sys, time
from dgntui import Scenario, simulate

def seconds(faults):
    before = time.process_time()
    for _ in range(int(sys.argv[3])):
        simulate(Scenario(int(sys.argv[2]), faults, strategy=sys.argv[1]))
    return time.process_time() - before

print(min(seconds([label, 2 * label]) for label in range(1, 6)))
"""


def unpacked(folder):
    archive = Path(folder, "release.zip")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "dgntui"], cwd=ROOT, check=True)
    with ZipFile(archive) as files:
        files.extractall(Path(folder, "release"))
    return Path(folder, "release")


def seconds_of(script, source, *question):
    """Run a script in a fresh process that has this source, and return the CPU time it prints."""
    with TemporaryDirectory() as empty:
        printed = subprocess.check_output(
            [sys.executable, "-c", script, *map(str, question)],
            env=os.environ | {"PYTHONPATH": str(source)},
            cwd=empty,
        )
    return float(printed)


def run():
    with TemporaryDirectory() as folder:
        sources = ROOT, unpacked(folder)
        for name, script, question, target, rounds in (
            ("`reroot`, k=200, 50 runs", TIMED_RUNS, ("reroot", 200, 50), 1.05, 9),
            ("`adaptive`, k=100", TIMED_RUNS, ("adaptive", 100, 1), 1.05, 9),
            ("`verify` of `repair`, k=6, every pair", TIMED_CALL, ("repair", 6, 2), 1.5, 3),
            ("`verify` of `adaptive`, k=5, every triple", TIMED_CALL, ("adaptive", 5, 3), 0.2, 5),
            ("`verify` of `reroot`, k=15, every pair", TIMED_CALL, ("reroot", 15, 2), 0.1, 1),
        ):
            times = [[seconds_of(script, s, *question) for s in sources] for _ in range(rounds)]
            ours, theirs = map(median, zip(*times, strict=True))
            yield Ratio(name, ours, RELEASE, theirs, "s", target)
