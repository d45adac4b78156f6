"""`verify`, against the last release without the table, which is taken from git's history."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from tests.benchmarks.measuring import Ratio
from tests.commands import ROOT

RELEASE = "ac3b878"


def unpacked(folder):
    archive = Path(folder, "release.zip")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "dgntui"], cwd=ROOT, check=True)
    with ZipFile(archive) as files:
        files.extractall(Path(folder, "release"))
    return Path(folder, "release")


def proving(source, strategy, k, failures):
    """Run the whole command from this source, and return its seconds of CPU time."""
    before = os.times()
    line = f"verify --strategy {strategy} --k {k} --failures {failures}"
    with TemporaryDirectory() as empty:
        subprocess.run(
            [sys.executable, "-m", "dgntui", *line.split()],
            env=os.environ | {"PYTHONPATH": str(source)},
            cwd=empty,
            stdout=subprocess.DEVNULL,
            check=True,
        )
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])  # the user and system times of the children


def run():
    with TemporaryDirectory() as folder:
        release = unpacked(folder)
        for name, question, target in (
            ("`verify` of `repair`, k=6, every pair", ("repair", 6, 2), 1.5),
            ("`verify` of `adaptive`, k=5, every triple", ("adaptive", 5, 3), 0.2),
            ("`verify` of `reroot`, k=15, every pair", ("reroot", 15, 2), 0.1),
        ):
            ours, theirs = (proving(source, *question) for source in (ROOT, release))
            yield Ratio(name, ours, RELEASE, theirs, "s", target)
