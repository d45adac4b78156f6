"""Settings for the whole suite."""

import compileall
import gc
import os
import shlex
import sys
from functools import cache
from py_compile import PycInvalidationMode

import pytest
import typer.main
from hypothesis import settings

pytest.register_assert_rewrite("tests.physics", "tests.commands")

from dgntui.cli.app import main  # noqa: E402
from tests.cluster import cluster  # noqa: E402, F401 - a fixture
from tests.commands import ROOT, Outcome  # noqa: E402

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_configure(config):
    """Spare the scores of processes that the tests start some work that is the same in each."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy's idle threads spin as it loads
    if sys.dont_write_bytecode and not hasattr(config, "workerinput"):
        # As in many containers. A hash, unlike a time, shows an edit made in the same second.
        by_hash = PycInvalidationMode.CHECKED_HASH
        compileall.compile_dir(ROOT / "dgntui", quiet=2, invalidation_mode=by_hash)


def pytest_collection_finish():
    """All that is imported by now lasts, and going through it in each collection is slow."""
    gc.freeze()
    gc.set_threshold(100_000)  # an app or a figure is that many objects, all of them in use


@pytest.fixture(autouse=True, scope="session")
def _one_parser():
    """Typer builds the parser anew for each command line, which takes longer than most commands."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    """Every test works in an empty folder, with no settings and a terminal of 24-bit colour."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DGNTUI_CONFIG_DIR", "config")
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.setenv("TERM", "xterm-256color")
    for name in ("NO_COLOR", "FORCE_COLOR", "PY_COLORS", "GITHUB_ACTIONS", "COLUMNS", "LINES"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def dgntui(capsys):
    """Run a command line in this process."""

    def run(line, *more):
        status = main([*shlex.split(line), *map(str, more)])
        return Outcome(status, *capsys.readouterr())

    return run
