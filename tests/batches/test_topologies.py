"""Batches and cases on the other networks."""

import random
from pathlib import Path

import pytest

from dgntui import batch
from dgntui.network.modes import MODES
from dgntui.network.specs import topology_of
from dgntui.studies.sizes import Size
from tests.commands import csv_rows
from tests.naive_topologies import Model

LINE = "batch --topology hex:2 --topology mesh:4x3,circulant:13,2,5 --k 2 --failures 2 --trials 3"


def test_each_trial_replays_as_a_case(dgntui):
    more = "--strategy all --link-failures 1 --transient-failures 1 --timed-links --per-trial t.csv"
    outcome = dgntui(f"{LINE} {more} --out rows.csv")
    assert "leaves out adaptive, which cannot run on hex:2" in outcome.err
    trials, again = csv_rows(Path("t.csv").read_text()), dgntui("batch --cases t.csv --format csv")
    names = ("topology", "strategy", "faults", "reached", "messages", "steps")
    assert len(trials) == 12 * (7 + 5 + 6 + 6)
    assert [[row[n] for n in names] for row in again.csv] == [[t[n] for n in names] for t in trials]
    assert again.err == ""


def test_the_papers_network_by_its_spec_is_the_same_in_every_byte(dgntui):
    for line in ("batch --trials 5", "run --fault 0,2", "census", "run --format json"):
        assert dgntui(f"{line} --topology gaussian:5+6i") == dgntui(f"{line} --k 5")


def test_a_row_is_the_models_share_of_its_trials():
    options = {"topology": "torus:4x4", "failures": 2, "strategy": "reroot", "trials": 10}
    sets = [[int(f[1:]) for f in t["faults"].split(";")] for t in batch(**options, per_trial=True)]
    (row,) = batch(**options)
    assert row["success_rate"] == sum(bool(Model("torus:4x4").candidates(s)) for s in sets) / 40 < 1


@pytest.mark.parametrize("spec", ["mesh:5x4", "hex:2", "torus:4x6"])
@pytest.mark.parametrize("source", [0, 7])
def test_each_mode_is_as_it_is_described(spec, source):
    network, model, rng = topology_of(spec), Model(spec), random.Random(1)
    hops, tree = model.hops(source), model.tree(source)

    def is_straight(label):
        parent, port, _ = tree[label]
        return parent == source or (tree[parent][1] == port and is_straight(parent))

    drawn = {m: [Size(network, 2).place(rng, m, source).routers for _ in range(150)] for m in MODES}
    assert {a for a, _ in drawn["near-source"]} == {label for label in tree if hops[label] <= 2}
    assert {a for a, _ in drawn["critical"]} == set(filter(is_straight, tree))
    assert all(model.hops(a)[b] == 1 for a, b in drawn["close-pair"])
    assert {label for pair in drawn["random"] for label in pair} == set(tree)


def test_a_saved_scenario_and_its_overrides(dgntui):
    Path("s.toml").write_text('topology = "torus:5x5"\nfaults = ["1,1"]\n')
    Path("k.toml").write_text('k = 3\nselector = "paper"\nfaults = ["1,1"]\n')
    for options, spec in (
        ("s.toml", "torus:5x5"),
        ("s.toml --k 2", "gaussian:2+3i"),
        ("k.toml --topology hex:2", "hex:2"),
    ):
        assert dgntui(f"run --format json --scenario {options}").json["topology"] == spec


def test_a_selector_or_a_strategy_without_a_meaning_there_is_refused(dgntui):
    assert "selector direct needs" in dgntui(f"{LINE} --selector direct").refusal()
    assert "trees needs the paper's network" in dgntui(f"{LINE} --strategy trees").refusal()
