"""Against the last release, which is taken from git's history."""

import compileall
import os
import subprocess
import sys
from contextlib import closing
from functools import partial
from itertools import cycle
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from tests.benchmarks.measuring import Ratio, medians, timed
from tests.benchmarks.process import process
from tests.benchmarks.screen import Program, start_of
from tests.commands import ROOT

RELEASE = "94e871d"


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
    subprocess.run(
        ["git", "archive", "-o", archive, RELEASE, "dgntui", "themes"], cwd=ROOT, check=True
    )
    with ZipFile(archive) as files:
        files.extractall(Path(folder, "release"))
    compileall.compile_dir(Path(folder, "release"), quiet=1, force=True)
    return Path(folder, "release")


def seconds_of(script, question, source):
    """Run a script in a fresh process that has this source, and return the CPU time it prints."""
    with TemporaryDirectory() as empty:
        printed = subprocess.check_output(
            [sys.executable, "-c", script, *map(str, question)],
            env=os.environ | {"PYTHONPATH": str(source)},
            cwd=empty,
        )
    return float(printed)


def command(source, line):
    return ["env", f"PYTHONPATH={source}", sys.executable, "-P", "-m", "dgntui", *line.split()]


def debugger(source):
    return Program(command(source, "--k 5 --fault=-1,-1 --step 7"), b"quit")


def against(name, sources, measure, rounds):
    """Each of these is to be no slower than in the release, but for the machine's noise."""
    ours, theirs = medians(rounds, *(partial(measure, source) for source in sources))
    return Ratio(name, ours * 1e3, RELEASE, theirs * 1e3, "ms", 1.05)


def run():
    with TemporaryDirectory() as folder:
        sources = ROOT, unpacked(folder)
        yield against("start to first paint", sources, lambda s: start_of(partial(debugger, s)), 15)
        with closing(debugger(sources[0])) as ours, closing(debugger(sources[1])) as theirs:
            both = [(each, cycle("np")) for each in (ours, theirs)]
            yield against("a step, k=5", both, lambda each: each[0].press(next(each[1])), 60)
        for line in ("batch", "verify"):
            yield against(
                f"`dgntui {line}`",
                sources,
                lambda s, line=line: timed(process(*command(s, line)))(),
                15,
            )
        for name, script, question, rounds in (
            ("`reroot`, k=200, 50 runs", TIMED_RUNS, ("reroot", 200, 50), 5),
            ("`adaptive`, k=100", TIMED_RUNS, ("adaptive", 100, 1), 5),
            ("`verify` of `reroot`, k=8, every pair", TIMED_CALL, ("reroot", 8, 2), 5),
            ("`verify` of `adaptive`, k=4, every triple", TIMED_CALL, ("adaptive", 4, 3), 5),
        ):
            yield against(name, sources, partial(seconds_of, script, question), rounds)
