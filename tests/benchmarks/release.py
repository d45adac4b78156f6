"""`verify`, against the last release without the table, which is taken from git's history."""

import os
import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile

from tests.benchmarks.measuring import Ratio, race, timed
from tests.commands import ROOT

RELEASE = "ac3b878"


def unpacked(folder):
    archive = Path(folder, "release.zip")
    subprocess.run(["git", "archive", "-o", archive, RELEASE, "dgntui"], cwd=ROOT, check=True)
    with ZipFile(archive) as files:
        files.extractall(Path(folder, "release"))
    return Path(folder, "release")


def proving(source, strategy, k, failures):
    """Run the whole command from this source, in a folder that has no other."""
    line = f"verify --strategy {strategy} --k {k} --failures {failures}"
    with TemporaryDirectory() as empty:
        subprocess.run(
            [sys.executable, "-m", "dgntui", *line.split()],
            env=os.environ | {"PYTHONPATH": str(source)},
            cwd=empty,
            stdout=subprocess.DEVNULL,
            check=True,
        )


def run():
    with TemporaryDirectory() as folder:
        release = unpacked(folder)
        for name, question, target in (
            ("`verify` of `repair`, k=6, every pair", ("repair", 6, 2), 1.5),
            ("`verify` of `adaptive`, k=5, every triple", ("adaptive", 5, 3), 0.2),
        ):
            ours, theirs = (partial(proving, source, *question) for source in (ROOT, release))
            yield race(name, ours, RELEASE, theirs, target, rounds=1)
        # This takes minutes, and is measured once.
        ours, theirs = (timed(partial(proving, at, "reroot", 15, 2))() for at in (ROOT, release))
        yield Ratio("`verify` of `reroot`, k=15, every pair", ours, RELEASE, theirs, "s", 0.1)
