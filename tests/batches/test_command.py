"""``dgntui batch``, ``reproduce`` and ``census``."""

import io
import shlex
import socket
import statistics
import sys
from pathlib import Path

import pytest

from dgntui.strategies.catalog import STRATEGIES
from dgntui.strategies.fast import reroot
from tests.commands import csv_rows

MIXED = "batch --k 3,6 --failures 1,3 --link-failures 0,1 --strategy all --trials 4 --format csv"


def test_the_default_is_the_papers_experiment(dgntui):
    result = dgntui("batch --format json").json
    assert list(result) == ["format", "version", "seed", "study", "study_command", "rows"]
    rows = result["rows"]
    assert sum(row["trials"] for row in rows if row["strategy"] == "reroot") == 10_000
    assert {row["success_rate"] for row in rows if row["strategy"] == "reroot"} == {1}
    assert set(rows[0]) >= {
        "k", "nodes", "failures", "mode", "strategy", "selector", "trials", "success_rate",
        "success_low", "success_high", "reach_mean", "reach_std", "relocation_mean", "steps_mean",
        "steps_min", "steps_max", "messages_mean", "delivered_at_mean", "delivered_at_max",
    }  # fmt: skip


def test_the_table_fits_80_columns_and_has_a_chart(dgntui):
    out = dgntui("batch").out
    assert max(map(len, out.splitlines())) <= 80
    assert out.count("█" * 20 + " 100.0%") == 10


def test_times_appear_only_when_asked_for(dgntui):
    line = "batch --k 4,5 --trials 5 --format json"
    assert "selection" not in dgntui(f"{line} --plot p.svg --per-trial t.csv").out
    assert "selection" not in Path("t.csv").read_text()
    baseline, rerooted, *_ = dgntui(f"{line} --timing").json["rows"]
    assert baseline["selection_ms_mean"] is None
    assert rerooted["selection_ms_mean"] > 0


def test_one_trial_has_no_interval(dgntui):
    line = "batch --k 4,5 --trials 1 --mode random"
    row = dgntui(f"{line} --format json --plot p.svg").json["rows"][0]
    assert (row["reach_low"], row["reach_high"]) == (None, None)
    assert "±0" not in dgntui(line).out


def test_trials_replay_as_cases_and_add_up_to_their_row(dgntui):
    line = "batch --k 4 --failures 2 --late-failures 1 --link-failures 1 --strategy all --trials 5"
    rows = dgntui(f"{line} --always-relocate --per-trial t.csv --format json").json["rows"]
    trials, replay = csv_rows(Path("t.csv").read_text()), dgntui("batch --cases t.csv --format csv")
    assert (len(trials), replay.err) == (20 * len(STRATEGIES), "")
    shared = ["name", "faults", "strategy", "reached", "steps", "messages", "always_relocate"]
    assert [[row[f] for f in shared] for row in replay.csv] == [
        [t[f] for f in shared] for t in trials
    ]
    for row in rows:
        reach = [int(trial["reached"]) for trial in trials if trial["strategy"] == row["strategy"]]
        assert row["reach_mean"] == pytest.approx(statistics.mean(reach))
        assert row["reach_std"] == pytest.approx(statistics.stdev(reach))


def test_cases_come_from_standard_input_and_run_under_each_listed_strategy(dgntui, monkeypatch):
    table = b'name,k,faults,strategy\nworked,3,"0,2;-1,-1",flood\n'
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(table)))
    outcome = dgntui("batch --cases - --strategy baseline,reroot --format json")
    assert [(r["name"], r["reached"]) for r in outcome.json["rows"]] == [
        ("worked", 20),
        ("worked", 23),
    ]
    assert "--strategy overrides the column strategy" in outcome.err


def test_a_case_may_be_too_large_to_play(dgntui):
    Path("c.csv").write_text('k,faults,strategy\n1000000,"0,1",baseline\n')
    (row,) = dgntui("batch --cases c.csv --format json").json["rows"]
    assert row["nodes"] - row["reached"] == 1_000_000 * 1_000_001 // 2  # the north quadrant


def test_names_stay_text_everywhere(dgntui):
    names = ["=cmd|' /C calc'!A0", "[red]x[/nope]", "$a^{b$ <b>&", "\x1b[2Jwiped"]
    Path("c.csv").write_text("k,faults,name\n" + "".join(f"3,8,{name}\n" for name in names))
    table = dgntui("batch --cases c.csv --plot p.svg").out
    assert all(name in table for name in [*names[:3], "\\x1b[2Jwiped"])
    assert "$a^{b$ &lt;b&gt;&amp;" in Path("p.svg").read_text(encoding="utf-8")
    assert dgntui("batch --cases c.csv --format csv").csv[0]["name"] == f"'{names[0]}"
    assert [
        row["name"] for row in dgntui("batch --cases c.csv --format json").json["rows"]
    ] == names


@pytest.mark.parametrize(
    ("options", "axes"),
    [
        ("--k 3,9,27", ["network parameter k", "network size N", "selection time (ms)", "1,000"]),
        ("--k 4 --failures 0..4 --strategy all", ["number of faults", "trees", "flood"]),
        ("--k 4 --failures 0 --link-failures 1..3", ["number of failed links"]),
    ],
)
def test_a_plot_has_the_panels_that_the_lists_call_for(dgntui, options, axes):
    assert dgntui(f"batch {options} --trials 3 --plot p.svg").status == 0
    picture = Path("p.svg").read_text(encoding="utf-8")
    assert all(f">{text}<" in picture for text in axes)


@pytest.mark.exhaustive
def test_jobs_and_engines_give_the_same_bytes(dgntui):
    serial = dgntui(f"{MIXED} --per-trial a.csv")
    assert len(serial.csv) == 8 * len(STRATEGIES)
    assert dgntui(f"{MIXED} --per-trial b.csv --jobs 2 --engine hops") == serial
    assert Path("a.csv").read_bytes() == Path("b.csv").read_bytes()
    assert dgntui("batch --cases a.csv --jobs 2") == dgntui("batch --cases a.csv")


@pytest.mark.exhaustive
def test_a_cluster_gives_the_same_bytes(dgntui):
    from distributed import LocalCluster

    serial = dgntui(MIXED)
    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        spread = dgntui(f"{MIXED} --scheduler", cluster.scheduler_address)
    assert (spread.status, spread.out) == (0, serial.out)


@pytest.mark.exhaustive
def test_an_unreachable_scheduler_is_named(dgntui):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unanswered.getsockname()[1]}"
        outcome = dgntui(f"{MIXED} --scheduler {address}")
    assert f"no Dask scheduler answers at '{address}'" in outcome.refusal()


@pytest.mark.exhaustive
def test_reproduce_fails_when_the_method_is_broken(dgntui, monkeypatch):
    monkeypatch.setattr(
        reroot,
        "select_paper",
        lambda k, faults, guard: (faults[0] + k * (k - 1)) % (2 * k * (k + 1) + 1),
    )
    status, out, err = dgntui("reproduce --trials 100 --format csv")
    failed = {(r["strategy"], r["metric"]) for r in csv_rows(out) if r["verdict"] == "disagrees"}
    assert (status, "disagree" in err) == (1, True)
    assert ("reroot", "success_rate") in failed
    assert ("baseline", "success_rate") not in failed


def test_the_census_confirms_the_theorem_and_figure_5(dgntui):
    result = dgntui("census --k 200 --failures 2 --format json").json
    assert (result["sets"], result["rerootable"]) == (3_232_120_200, 3_232_120_200)
    assert dgntui("census --k 4 --failures 2 --format json").json == {
        "format": 1, "k": 4, "failures": 2, "sets": 820, "rerootable": 820, "counterexample": None,
        "candidates": {"4": 16, "5": 4, "6": 4, "7": 4, "8": 4, "9": 8},
        "topology": "gaussian:4+5i",
    }  # fmt: skip


def test_the_counterexample_of_a_census_can_be_opened(dgntui):
    out = dgntui("census --k 10 --failures 3").out
    assert "1,090,414" in out
    _, *options = shlex.split(out.splitlines()[-1])
    assert dgntui("run --format json", *options).json["candidates"] == 0
