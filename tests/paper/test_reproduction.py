"""``dgntui reproduce`` agrees with the paper, and each of its checks can fail."""

import json
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from dgntui.batches import closed_form, trials
from dgntui.batches.batch import Batch
from dgntui.batches.trials import run_task
from dgntui.network import selection
from dgntui.network.modes import MODES
from dgntui.paper import reproduction
from dgntui.paper.reproduction import judge, paper_batch, totals


def figures(trials=250, engine="auto", k=(10, 25)):
    batch = Batch(replace(paper_batch(trials, engine=engine).study, k=k))
    return list(judge(map(run_task, batch.tasks())))


def disagreements(**options):
    return {(f.strategy, f.metric) for f in figures(**options) if f.verdict == "disagrees"}


@pytest.mark.exhaustive
def test_the_paper_is_reproduced_and_no_more_is_claimed(dgntui):
    status, out, _ = dgntui("reproduce")
    text = " ".join(out.split())
    assert (status, out.count("not judged\n"), out.count("* ")) == (0, 10, 30 + 1)
    assert "400 of the 20,000 broadcasts were played packet by packet" in text
    assert "are fitted to its tables" in text
    assert text.endswith("70 of 70 independent figures agree with the paper.")


def test_repeated_figures_are_not_counted():
    """A row has 11 figures: a runtime, two that restate success, one that restates the hops."""
    assert totals(figures(k=(10,))) == (2 * 7, 2 * 7, 2 * 2 * 4 * 5, 0)


def test_every_trial_is_held_to_the_closed_form_if_all_are_played():
    assert totals(figures(trials=25, engine="hops", k=(10,)))[2:] == (400, 0)


@pytest.mark.exhaustive
def test_it_fails_when_algorithm_1_forwards_nothing():
    script = (
        "import sys; from dgntui.network.algorithm_1 import OUT_MASK;"
        "OUT_MASK.update(dict.fromkeys(OUT_MASK, 0)); from dgntui.cli.app import main;"
        "sys.exit(main('reproduce --trials 100 --format json'.split()))"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True)
    result = json.loads(done.stdout)
    assert (done.returncode, result["agrees"], result["independent_agreeing"]) == (1, False, 0)
    assert result["played_differently"] == result["played"] == 400


@pytest.mark.parametrize("engine", ["auto", "hops"])
def test_it_fails_when_the_closed_form_is_off_by_one_in_a_figure_never_published(
    monkeypatch, engine
):
    def off_by_one(*arguments, right=closed_form.outcomes):
        return right(*arguments)._replace(messages=right(*arguments).messages + 1)

    monkeypatch.setattr(closed_form, "outcomes", off_by_one)
    assert totals(figures(trials=25, engine=engine, k=(10,))).independent_agreeing == 0


def test_it_fails_when_algorithm_3_is_broken(monkeypatch):
    monkeypatch.setattr(selection, "algorithm_3", lambda k, other, watch: (-k, 0))
    assert ("reroot", "success_rate") in disagreements(trials=50)


def test_it_fails_on_a_valid_root_that_is_not_the_papers(monkeypatch):
    monkeypatch.setattr(selection, "algorithm_2", lambda k, f, watch: (f[0] + k, f[1]))
    monkeypatch.setattr("dgntui.paper.reproduction.LARGEST_PROGRAM_K", 0)
    found = disagreements()
    assert ("reroot", "relocation_mean") in found
    assert ("reroot", "success_rate") not in found


def test_it_fails_when_a_mode_is_wrong(monkeypatch):
    monkeypatch.setitem(MODES, "near-source", MODES["random"])
    assert {("baseline", "reach_mean"), ("baseline", "reach_std")} <= disagreements()


@pytest.mark.parametrize(
    ("change", "metric"),
    [
        (lambda steps: np.full_like(steps, 200), "steps_max"),
        (lambda steps: np.minimum(steps, 390), "steps_max"),
        (lambda steps: np.where(steps == 400, 401, steps), "steps_max"),
        (lambda steps: np.maximum(steps, 300), "steps_min"),
        (lambda steps: np.where(steps < 290, 200, steps), "steps_min"),
    ],
)
def test_an_extreme_fails_whether_it_falls_short_or_goes_too_far(monkeypatch, change, metric):
    def changed(*arguments, right=trials.count_outcomes):
        return right(*arguments)._replace(steps=change(right(*arguments).steps))

    monkeypatch.setattr(trials, "count_outcomes", changed)
    monkeypatch.setattr(reproduction, "PLAYED_PER_MODE", 0)  # which would catch it first
    batch = Batch(replace(paper_batch().study, k=(200,), failures=(2,)))
    verdicts = {f.metric: f.verdict for f in judge(map(run_task, batch.tasks()))}
    assert (verdicts[metric], verdicts["success_rate"]) == ("disagrees", "agrees")
