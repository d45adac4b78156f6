"""`batch` and `census` in Python give what their commands give."""

from pathlib import Path

import joblib
import numpy as np
import pandas as pd
import pytest

from dgntui import InputError, ProgramError, Router, Scenario, batch, census, simulate, verify


def ring():
    class Ring(Router):
        def start(self):
            self.send("E")

        def receive(self, port, header):
            if self.node != self.source:
                self.consume()
                self.send("E")

    return Ring


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ({"k": [5, 6]}, "--k 5,6"),
        ({"k": np.arange(5.0, 7), "failures": range(3)}, "--k 5,6 --failures 0..2"),
        ({"k": pd.Series([4, 3]), "seed": np.int64(1)}, "--k 4,3 --seed 1"),
        (
            {"k": np.uint8(3), "strategy": "all", "mode": "random"},
            "--k 3 --strategy all --mode random",
        ),
        (
            {"k": 4, "selector": ["direct"], "by_mode": np.True_},
            "--k 4 --selector direct --by-mode",
        ),
        (
            {"k": 3, "link_failures": 1, "late_failures": (0, 1)},
            "--k 3 --link-failures 1 --late-failures 0,1",
        ),
    ],
)
def test_a_batch_returns_the_commands_rows(dgntui, arguments, options):
    expected = dgntui(f"batch {options} --trials 2 --format json").json["rows"]
    assert batch(**arguments, trials=2) == expected


@pytest.mark.exhaustive
@pytest.mark.parametrize("backend", ["multiprocessing", "threading", "sequential"])
def test_jobs_work_whatever_backend_joblib_is_given(backend):
    with joblib.parallel_config(backend, prefer="threads"):
        assert batch(k=3, trials=2, jobs=2) == batch(k=3, trials=2)
        assert verify("flood", 2, 1, jobs=2).verdict == "proved"


def test_rows_and_trials_go_straight_into_pandas():
    rows, trials = (pd.DataFrame(batch(k=[5, 6], trials=5, per_trial=each)) for each in (0, 1))
    means = trials.groupby(["k", "failures", "strategy"]).reached.mean()
    assert (len(trials), rows.reach_mean.tolist()) == (160, pytest.approx(means.tolist()))


@pytest.mark.parametrize("jobs", [1, pytest.param(2, marks=pytest.mark.exhaustive)])
def test_a_strategy_may_be_a_class(jobs):
    rows = batch(k=2, failures=0, strategy=[ring(), "baseline"], trials=1, jobs=jobs)
    assert [(row["strategy"], row["steps_max"]) for row in rows] == [("Ring", 13), ("baseline", 2)]


def test_a_programs_error_keeps_its_cause_and_names_the_case():
    class Wrong(Router):
        def start(self):
            raise KeyError

    with pytest.raises(ProgramError, match=r"with k=3, faults=\['\(") as error:
        batch(k=3, strategy=Wrong)
    assert isinstance(error.value.__cause__, KeyError)


def test_cases_and_warnings():
    Path("c.csv").write_text("k,faults,colour\n3,#8;#18,red\n")
    with pytest.warns(UserWarning, match="columns that are not read"):
        (row,) = batch(cases="c.csv", strategy="baseline")
    assert (row["faults"], row["reached"]) == (["(0,2)", "(-1,-1)"], 20)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"k": 2.5}, "k: 2.5 is not a whole number"),
        ({"k": [3, np.nan]}, "k: nan is not a whole number"),
        ({"k": True}, "not a whole number"),
        ({"k": b"3"}, "give one value or a list"),
        ({"k": pd.DataFrame([[5, 6]])}, "give one value or a list"),
        ({"k": []}, "the list is empty"),
        ({"trials": 0}, "trials: 0 is out of range"),
        ({"timing": "no"}, "timing is true or false"),
        ({"strategy": "mine.py"}, "import its class"),
        ({"strategy": [ring(), ring()]}, "two strategies are named Ring"),
        ({"jobs": 0}, "jobs: 0 would do nothing"),
        ({"cases": "c.csv", "k": 3}, "k is for random trials"),
    ],
)
def test_bad_input_names_its_argument(arguments, cause):
    with pytest.raises(InputError, match=cause):
        batch(**arguments)


def test_a_census_and_its_counterexample():
    result = census(k=np.int64(3), failures=3.0)
    assert (result["sets"], result["rerootable"]) == (2300, 2250)
    assert simulate(Scenario(3, result["counterexample"])).candidates == 0
