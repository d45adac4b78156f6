"""What pages and figures say of a program's notes, pieces, chance, claims and metrics."""

import shlex
from collections import Counter
from pathlib import Path

import pytest

from dgntui import Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.figures.figure import draw_figure
from tests.commands import ROOT
from tests.figures.pages import click, data_of, press, text

NOTING = """
from dgntui import Router, claim, metric

class Noting(Router):
    def start(self):
        self.send("E")

    def receive(self, port, header):
        self.consume()
        self.note("<b>thinks")
        self.wake_in(5)

    def wake(self):
        self.note("wakes")
        self.wake_in(5) if self.step < 7 else None

    @metric
    def packets(run):
        return run.messages

    @claim
    def everyone(run):
        return run.success
"""


def example(name):
    return f"--k 2 --strategy {shlex.quote(str(ROOT / 'docs/examples' / name))}"


@pytest.mark.exhaustive
def test_notes_show_in_their_step_and_at_their_router_and_claims_at_the_end(player):
    Path("noting.py").write_text(NOTING)
    page = player("--k 2 --strategy noting.py")
    click(page, 2, (1, 0))
    assert not page.is_visible("#router-notes")
    press(page, "n", "n")
    assert (text(page, "step"), text(page, "notes")) == ("6/11", "(1,0) wakes")
    assert text(page, "router-notes").split("\n") == [
        "In step 1 it <b>thinks",
        "In step 6 it wakes",
    ]
    assert not page.is_visible("#answers")
    press(page, "End")
    assert text(page, "answers").split("\n") == ["everyone is false", "packets = 1"]


def test_a_page_of_a_run_with_chance_is_that_run_and_says_how_to_repeat_it(dgntui):
    options = f"{example('gossip.py')} --param p=0.5 --loss 0.3 --seed 4"
    dgntui(f"export a.html {options}")
    data, run = data_of("a.html"), dgntui(f"run {options} --format json").json
    about = data["about"]
    assert about["method"].endswith("gossip.py p=0.5 loss=0.3 seed=4")
    assert "each packet is lost with a chance of 0.3" in about["introduction"]
    assert about["command"].endswith("--seed 4 --loss 0.3 --param p=0.5")
    assert data["frames"][-1]["reached"] == run["reached"]
    assert len(data["packets"]["step"]) == run["messages"]
    shown = {
        name: float(value)
        for name, value in (a.split(" = ") for a, _ in about["answers"] if "=" in a)
    }
    assert shown == pytest.approx(run["metrics"], rel=1e-5) != {}


@pytest.mark.parametrize(
    ("name", "claim", "start"),
    [
        ("echo.py", "the_source_hears_back", "The source S, at (0,0), has a message"),
        ("all_to_all.py", "everyone_has_every_message", "Every working router starts at once"),
    ],
)
def test_a_page_says_who_starts_and_which_claims_hold(dgntui, name, claim, start):
    dgntui(f"export a.html {example(name)}")
    about = data_of("a.html")["about"]
    assert start in about["introduction"]
    assert about["answers"] == [[f"{claim} holds", False]]


def test_each_new_source_among_several_is_numbered_and_hollow_until_it_has_the_message():
    scenario = Scenario(3, ["0,2", "-1,-1", "2,0", "1,-2"], strategy="multiroot")
    trace = simulate(scenario).trace
    arrivals = trace.step[(trace.phase == "relocate") & (trace.fate == "consumed")].tolist()
    (axes,) = draw_figure(Scene.after(analyse(scenario), arrivals[0]), 0).axes
    names = Counter(each.get_text() for each in axes.texts if "N" in each.get_text())
    expected = (f"N{n}" if s <= arrivals[0] else f"(N{n})" for n, s in enumerate(arrivals, 1))
    assert names == Counter(expected)
    assert arrivals[0] < arrivals[-1]
