"""Sweeps of parameters and loss, with the user's metrics and claims."""

import shutil
import statistics
import subprocess
from pathlib import Path

import pytest

from dgntui import Scenario, batch, metric, simulate
from dgntui.batches.rows import Summariser
from dgntui.network.faults import resolve_fault
from tests.commands import ROOT, csv_rows
from tests.simulation.test_experiments import PROGRAM
from tests.tools import require

RULES = "from dgntui import claim\n@claim\ndef cheap(run): return run.messages < 40\n"
SWEEP = (
    "batch --k 2 --failures 1 --mode random,critical --trials 6 --strategy gossip.py,reroot "
    "--param p=0.4,0.8 --loss 0,0.1 --claims rules.py"
)


@pytest.fixture(autouse=True)
def _programs(_own_folder):
    shutil.copy(ROOT / "docs/examples/gossip.py", ".")
    Path("rules.py").write_text(RULES)
    Path("mine.py").write_text(PROGRAM)


def test_a_row_sums_up_trials_that_each_replay(dgntui):
    rows = dgntui(f"{SWEEP} --per-trial t.csv --format json").json["rows"]
    trials = csv_rows(Path("t.csv").read_text())
    again = dgntui("batch --cases t.csv --strategy gossip.py --claims rules.py --format json")
    assert [(r["loss"], r["param_p"]) for r in rows] == [
        (a, p) for a in (0, 0.1) for p in (0.4, 0.8, None)
    ]
    assert len({trial["seed"] for trial in trials}) == 12
    for number, row in enumerate(rows):
        runs = again.json["rows"][number::6]
        assert [str(run["messages"]) for run in runs] == [t["messages"] for t in trials[number::6]]
        assert row["claim_cheap_rate"] == statistics.mean(run["messages"] < 40 for run in runs)
        if shares := [run["reached"] / 12 for run in runs if run["metrics"]]:
            margin = 1.959964 * statistics.stdev(shares) / 12**0.5
            assert row["metric_share_reached_mean"] == pytest.approx(statistics.mean(shares))
            assert row["metric_share_reached_high"] == pytest.approx(
                statistics.mean(shares) + margin
            )
        else:
            assert row["metric_share_reached_mean"] is None


@pytest.mark.parametrize("kind", ["csv", "xlsx"])
@pytest.mark.parametrize("word", ["=1+1", "none", " a;b=c ", "", "007", 'text"'])
def test_any_text_comes_back_from_a_table(dgntui, kind, word):
    line = "--k 1 --strategy mine.py"
    dgntui(f"batch {line} --failures 0 --trials 1 --per-trial t.{kind} --param", f"word={word}")
    dgntui(f"run {line} --out r.{kind} --param", f"word={word}")
    for table in "tr":
        rows = dgntui(f"batch --cases {table}.{kind} --strategy mine.py --format json").json["rows"]
        assert rows[0]["params"] == {"p": 0.5, "fanout": 2, "eager": True, "word": word}


@pytest.mark.exhaustive
def test_jobs_a_cluster_and_a_resumed_batch_give_the_same_bytes(dgntui, cluster, monkeypatch):
    whole = dgntui(f"{SWEEP} --format csv").out
    assert dgntui(f"{SWEEP} --format csv --jobs 2").out == whole
    assert dgntui(f"{SWEEP} --format csv --scheduler", cluster[0]).out == whole
    add = Summariser.add

    def add_once(self, result):
        if result.task.mode == "critical":
            raise KeyboardInterrupt
        return add(self, result)

    with monkeypatch.context() as patch:
        patch.setattr(Summariser, "add", add_once)
        dgntui(f"{SWEEP} --out rows.csv")
    Path("rules.py").write_text(RULES.replace("40", "41"))
    assert "another text of rules.py" in dgntui(f"{SWEEP} --out rows.csv --resume").refusal()
    Path("rules.py").write_text(RULES)
    assert dgntui(f"{SWEEP} --out rows.csv --resume").err == ""
    assert Path("rows.csv").read_text() == whole


def test_a_large_offset_or_a_tiny_value_loses_no_digit():
    @metric
    def offset(run):
        return 1e9 + run.reached / 8

    @metric
    def tiny(run):
        return run.reached * 1e-15

    (row,) = batch(3, 2, strategy="baseline", trials=10, claims=[offset, tiny])
    margin = row["reach_high"] - row["reach_mean"]
    assert row["metric_offset_high"] - 1e9 == pytest.approx(row["reach_high"] / 8, abs=1e-6)
    assert row["metric_tiny_low"] * 1e15 == pytest.approx(row["reach_mean"] - margin)


def test_under_loss_baseline_reaches_its_expectation():
    k, p = 4, 0.1
    (row,) = batch(k, 0, strategy="baseline", loss=p, trials=1000, mode="random")
    assert (
        row["reach_low"]
        < 1 + sum(4 * d * (1 - p) ** d for d in range(1, k + 1))
        < row["reach_high"]
    )


def test_timed_faults_strike_links_and_keep_within_the_horizon():
    options = {"late_failures": 1, "transient_failures": 2, "timed_links": True, "horizon": 7}
    trials = batch(2, 1, link_failures=1, strategy="flood", trials=30, per_trial=True, **options)
    network, steps, links = Scenario(2).network, set(), 0
    for trial in trials:
        faults = [resolve_fault(network, fault) for fault in trial["faults"].split(";")]
        assert [fault.is_permanent for fault in faults] == [True] * 3 + [False] * 2
        assert len({fault.sites(network) for fault in faults}) == 5
        assert simulate(Scenario(2, faults, strategy="flood")).reached == trial["reached"]
        steps |= {step for f in faults[2:] for step in (f.window.first, f.window.last)}
        links += sum(fault.is_link for fault in faults[2:])
    assert steps == {None, *range(1, 8)}
    assert links / 360 == pytest.approx(25 / 36, abs=0.08)


def test_the_plot_draws_each_measure_against_the_parameter(dgntui, monkeypatch):
    panels = []
    monkeypatch.setattr(
        "dgntui.batches.output.save_picture", lambda _f, _k, draw, _n: panels.extend(draw().axes)
    )
    line = SWEEP.replace("0,0.1", "0")
    rows = dgntui(f"{line} --param p=0.6 --format json --plot p.svg").json["rows"]
    assert [(axes.get_xlabel(), axes.get_ylabel()) for axes in panels] == [
        ("p", label) for label in ("broadcast success (%)", "share reached", "cheap holds (%)")
    ]
    points = sorted((r["param_p"], r["metric_share_reached_mean"]) for r in rows[:3])
    assert list(map(tuple, panels[1].lines[0].get_xydata())) == points


def test_latex_prints_the_users_text_as_it_is(dgntui):
    words = ["a_b&c%", r"\input{x}$#", "[~^]--<|>", "é日"]
    line = "batch --k 1 --failures 0 --trials 2 --strategy mine.py --out t.tex --param"
    assert dgntui(line, f"word={','.join(words)}").status == 0
    page = (
        r"\documentclass{article}\usepackage{booktabs}\pdfpagewidth=50cm\begin{document}\input{t}"
    )
    Path("paper.tex").write_text(page + r"\end{document}")
    subprocess.run([require("pdflatex"), "-halt-on-error", "paper.tex"], check=True, input=b"")
    text = subprocess.check_output([require("pdftotext"), "paper.pdf", "-"], text=True)
    for word in ("b&c%", r"\input{x}$#", "]--<|>", "[U+65E5]"):
        assert word in text.replace(" ", "")
