"""A metric may give None, for a run in which it has no value."""

import json
from pathlib import Path

import pytest

from dgntui import Scenario, metric, simulate
from dgntui.explain.analysis import Answer

CLAIMS = """
from dgntui import metric

@metric
def lateness(run):
    return None
"""


@pytest.fixture(autouse=True)
def _claims_file(_own_folder):
    Path("mine.py").write_text(CLAIMS)


def test_run_shows_that_there_is_no_value(dgntui):
    assert "lateness = no value" in dgntui("run --k 1 --claims mine.py").out
    row = json.loads(dgntui("run --k 1 --claims mine.py --format json").out)
    assert row["metrics"] == {"lateness": None}
    assert ",lateness=," in dgntui("run --k 1 --claims mine.py --format csv").out


def test_verify_takes_it_as_no_error(dgntui):
    answer = json.loads(dgntui("verify --k 1 --failures 0 --claims mine.py --format json").out)
    assert answer["holds"] is True


def test_the_debugger_does_not_mark_it_as_wrong():
    @metric
    def lateness(run):
        return None

    answer = Answer(*simulate(Scenario(1), claims=[lateness]).metrics.popitem())
    assert (str(answer), answer.is_bad) == ("lateness = no value", False)
