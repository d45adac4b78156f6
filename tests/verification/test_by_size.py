"""`verify --by-size` gives each strategy, network and number of faults a row of its own."""

import shlex
from itertools import combinations
from pathlib import Path

import pytest

from dgntui import InputError, Scenario, Study, simulate, verify
from dgntui.inputs.errors import ignore
from dgntui.verification.by_size import SearchBySize
from dgntui.verification.function import study_to_verify
from tests.commands import csv_rows


def test_each_row_is_that_of_a_plain_loop_and_a_failure_stops_no_other():
    study = Study(strategy=["baseline", "reroot"], k=[2, 1], failures="0..2", by_size=True)
    answer = verify(study=study)
    names = [(row["k"], row["failures"], row["strategy"]) for row in answer.rows]
    assert names == [(k, n, s) for k in (2, 1) for n in range(3) for s in study.strategy]
    for row in answer.rows:
        sets = combinations(range(1, row["nodes"]), row["failures"])
        runs = [simulate(Scenario(row["k"], each, strategy=row["strategy"])) for each in sets]
        failed = sum(not run.success for run in runs)
        assert (row["scenarios"], row["failed"]) == (len(runs), failed)
        assert (row["verdict"], bool(row["command"])) == (
            "failed" if failed else "proved",
            failed > 0,
        )
        if row["strategy"] == "baseline" or row["failures"] < 2:  # reroot is tried in each order
            assert row["messages_worst"] == max(run.messages for run in runs)
            assert row["delivered_at_worst"] == max(run.delivered_at for run in runs)
    assert (answer.verdict, answer.exhaustive) == ("failed", False)
    assert answer.failed == sum(row["failed"] for row in answer.rows)


def test_n_minus_1_faults_make_a_flood_on_the_n_cube_take_n_plus_1_steps(dgntui):
    line = "verify --by-size --strategy flood --topology hypercube:4 --failures 0..3 --format csv"
    rows = dgntui(line).csv
    assert [row["delivered_at_worst"] for row in rows] == ["4", "4", "4", "5"]
    again = shlex.split(rows[-1]["delivered_at_command"])[1:]
    assert dgntui("run --format json", *again).json["delivered_at"] == 5


@pytest.mark.parametrize(
    ("more", "is_proved"),
    [
        ({}, True),
        ({"strategy": "baseline"}, True),
        ({"search": 5}, False),
        ({"late_failures": 1, "failures": 0}, False),
        ({"late_failures": 1, "failures": 0, "horizon": 2}, True),
    ],
)
def test_a_worst_case_is_proved_only_if_nothing_was_passed_over(more, is_proved):
    given = {"strategy": "flood", "k": 2, "failures": 1, "by_size": True} | more
    search = SearchBySize(study_to_verify(given, str, ignore), ignore)
    list(search.steps())
    assert [row["_is_worst_proved"] for row in search.rows()] == [is_proved]


def test_the_rows_go_to_a_table_for_a_paper_and_to_a_figure(dgntui):
    line = "verify --by-size --strategy baseline,flood --k 1,2 --failures 0,1"
    assert dgntui(f"{line} --out t.tex --plot f.svg").status == 1
    assert all(word in Path("t.tex").read_text() for word in (r"\toprule", "baseline", "flood"))
    assert "flood" in Path("f.svg").read_text()
    assert len(csv_rows(dgntui(f"{line} --format csv").out)) == 8
    assert "dgntui --k 2 --fault" in dgntui(line).out


def test_several_strategies_a_table_and_a_figure_need_by_size(dgntui):
    assert "--by-size" in dgntui("verify --k 1 --plot f.svg").refusal()
    assert "--by-size" in dgntui("verify --k 1 --out t.tex").refusal()
    with pytest.raises(InputError, match="the study has several"):
        verify(study=Study(strategy=["flood", "reroot"]))


def test_a_row_holds_the_count_and_a_table_shows_what_was_asked(dgntui):
    line = "verify --by-size --strategy flood --topology hypercube:2,hypercube:3 --failures 0,k-2"
    assert [row["failures"] for row in dgntui(f"{line} --format csv").csv] == ["0", "0", "0", "1"]
    assert "k{-}2 & proved & proved & 1 & 7" in dgntui(f"{line} --format tex").out
