"""`verify`, against the last release without the table, which is taken from git's history."""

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


def unpacked(folder):
    archive = Path(folder, "release.zip")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "dgntui"], cwd=ROOT, check=True)
    with ZipFile(archive) as files:
        files.extractall(Path(folder, "release"))
    return Path(folder, "release")


def proving(source, *question):
    """Call `verify` in a fresh process that has this source, and return its seconds of CPU time."""
    with TemporaryDirectory() as empty:
        printed = subprocess.check_output(
            [sys.executable, "-c", TIMED_CALL, *map(str, question)],
            env=os.environ | {"PYTHONPATH": str(source)},
            cwd=empty,
        )
    return float(printed)


def run():
    with TemporaryDirectory() as folder:
        release = unpacked(folder)
        for name, question, target, rounds in (
            ("`verify` of `repair`, k=6, every pair", ("repair", 6, 2), 1.5, 3),
            ("`verify` of `adaptive`, k=5, every triple", ("adaptive", 5, 3), 0.2, 5),
            ("`verify` of `reroot`, k=15, every pair", ("reroot", 15, 2), 0.1, 1),
        ):
            times = [[proving(each, *question) for each in (ROOT, release)] for _ in range(rounds)]
            ours, theirs = map(median, zip(*times, strict=True))
            yield Ratio(name, ours, RELEASE, theirs, "s", target)
