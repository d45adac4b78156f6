"""Running dgntui's commands, and reading what they print."""

import csv
import io
import json
import os
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[1]
DGNTUI = [sys.executable, "-m", "dgntui"]
PATIENCE = 60
"""In seconds. It only guards against a hang: nothing should take nearly so long."""

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals, pipes or a pty")


def wait_until(condition, process):
    """Wait for a process to bring something about. It must not end first."""
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert process.poll() is None
        assert time.monotonic() < deadline
        time.sleep(0.02)


def csv_rows(text):
    return list(csv.DictReader(io.StringIO(text, newline="")))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)

    @property
    def csv(self):
        assert self.status == 0, self.err
        return csv_rows(self.out)

    def refusal(self):
        """The error, having checked that it is one line and that nothing else was printed."""
        errors = [line for line in self.err.splitlines() if line.startswith("dgntui: error: ")]
        assert (self.status, self.out, len(errors)) == (2, "", 1), self
        assert self.err.endswith(f"{errors[0]}\n")
        return errors[0]
