"""Settings for the whole suite."""

import gc
import shlex

import pytest
from hypothesis import settings

pytest.register_assert_rewrite("tests.physics", "tests.commands")

from dgntui.cli.app import main  # noqa: E402
from tests.commands import Outcome  # noqa: E402

settings.register_profile("seeded", derandomize=True, database=None, deadline=None)
settings.load_profile("seeded")


def pytest_collection_finish():
    """All that is imported by now lasts, and going through it in each collection is slow."""
    gc.freeze()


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
