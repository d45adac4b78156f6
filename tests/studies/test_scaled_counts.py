"""Numbers of faults that are a share of the network, or in terms of its k."""

import json
import shlex

import pytest

from dgntui import Scenario, Study, batch, verify
from dgntui.studies.full_study import FullStudy
from dgntui.studies.study import read_fields
from dgntui.tui.verifying import read_question, usual_line

QUICK = {"strategy": "baseline", "mode": "random", "trials": 3}


def test_a_row_holds_the_count():
    # k=2 has 12 routers beside S and 26 links, and k=5 has 60 and 122. A half is rounded up.
    rows = batch([2, 5], "10%,12.5%,2k-1,4", link_failures="25%", **QUICK)
    assert [row["failures"] for row in rows] == [1, 2, 3, 4, 6, 8, 9, 4]
    assert [row["link_failures"] for row in rows] == [7] * 4 + [31] * 4


def test_two_items_of_one_count_have_a_row_each_and_are_verified_once():
    assert batch(2, "k-1,10%", **QUICK) == 2 * batch(2, 1, **QUICK)
    assert verify("flood", 2, "k-1,10%,1").scenarios == 12
    assert verify("flood", 2, "k-1,10%,1", samples=6).scenarios == 6


def test_a_size_says_what_was_asked_only_if_some_count_is_scaled():
    def asked(failures):
        study = FullStudy.of(read_fields({"k": 2, "failures": failures}, str))
        return [size.asked for size in study.sizes()]

    assert asked([1, "10.0 %", "1K - 1"]) == [("1", "0"), ("10%", "0"), ("k-1", "0")]
    assert asked("1..2") == [(), ()]


@pytest.mark.parametrize("command", ["batch --trials 2", "verify"])
def test_the_printed_command_asks_the_same(dgntui, command):
    line = f"{command} --strategy flood --k 1 --failures 0,25% --link-failures k --format json"
    answer = dgntui(line).json
    assert answer["study"]["failures"] == [0, "25%"]
    _, *words = shlex.split(answer["study_command"])
    assert json.loads(dgntui(shlex.join(words), "--format=json").out) == answer


def test_the_debugger_asks_a_study_of_shares():
    study, scenario = Study(k=2, failures=["k-1", 0, 1, "10%"]), Scenario(2)
    line = usual_line(scenario, study)
    assert "--failures k-1,0,1,10%" in line
    assert "0, 1, k-1 or 10% faulty routers" in str(read_question(f"{line} ", scenario, study))


def test_notices_go_by_the_counts(dgntui):
    line = "batch --k 2 --trials 1 --strategy reroot --selector direct --mode critical --failures"
    assert not dgntui(line, "k").err
    assert "nearest" in dgntui(line, "k+1").err
    assert "--mode places only" in dgntui(line, "1%").err


@pytest.mark.parametrize("command", ["batch", "verify"])
@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("--failures k-3", "--failures: k-3 comes to -1 at k=2"),
        ("--link-failures k-3", "--link-failures: k-3 comes to -1 at k=2"),
        ("--failures 101%", "from 0% to 100%"),
        ("--failures=-5%", "not a number of faults"),
        ("--failures k/2", "not a number of faults"),
        ("--failures 0..k", "a range takes plain numbers"),
        ("--failures 999999999k", "1,999,999,998 fault"),
        ("--late-failures 10%", "--late-failures"),
    ],
)
def test_a_count_that_cannot_be_is_refused(dgntui, command, option, words):
    assert words in dgntui(f"{command} --k 2 {option}").refusal()
