import random
from dataclasses import replace
from itertools import pairwise

import pytest

from dgntui import Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.why import explain
from dgntui.strategies.catalog import STRATEGIES
from tests import reference
from tests.physics import checked_run, random_outages


def why(node, k, faults, **options):
    run = simulate(Scenario(k, faults, **options))
    return explain(run, run.scenario.network.node(node)).text


def test_a_router_behind_a_fault():
    assert why("2,2", 5, ["0,2"], strategy="baseline") == (
        "(2,2) never got it: its path (0,0) (0,1) (0,2) (1,2) (2,2) "
        "is cut at faulty (0,2) in step 2."
    )


def test_under_loss_each_of_a_routers_fixed_paths_is_followed():
    """Each of the four trees has a path to (2,0), and here each loses its very first packet."""
    text = why("2,0", 3, [], strategy="trees", loss=1)
    assert text.startswith("(2,0) never got it: all 4 of its paths are cut: ")
    for tree in ("north", "south", "east", "west"):
        assert f"in the {tree} tree by chance after (0,0) in step 1" in text


def test_a_router_saved_by_re_rooting():
    # From NS = (-2,1), it lies at (3,1), which wraps to (0,-3): three hops south.
    assert why("1,2", 3, ["0,2"]) == (
        "(1,2) got it in step 6: S sent it 3 hops to NS, and from there it took "
        "(-2,1) (-2,0) (-2,-1) (1,2). "
        "The baseline would miss it: its path there is cut at faulty (0,2) in step 2."
    )


@pytest.mark.parametrize(
    ("node", "faults", "strategy", "words"),
    [
        ("0,0", [], "reroot", "is the source"),
        ("-2,1", ["0,2"], "reroot", "it is NS"),
        ("0,2", ["0,2"], "reroot", "It is a leaf"),
        ("0,2", ["0,2"], "baseline", "not a leaf"),
        ("0,2", ["0,2"], "repair", "no packet was sent"),
        ("0,3", ["0,2"], "repair", "extra link"),
        ("2,0", ["2,0:W"], "baseline", "at failed link (2,0):W in step 2"),
        ("0,3", ["0,2@3..4"], "baseline", "at faulty (0,2)@3..4 in step 3"),
        ("0,2", ["0,2@3"], "baseline", "fails for good in step 3"),
        ("1,1", ["0,2", "-1,0@1"], "reroot", "at faulty (-1,0)@1 in step 1"),
        ("1,1", ["1,0", "0,1", "2,1", "1,2"], "repair", "no healthy path"),
        ("1,1", ["1,0", "0,1", "2,1", "1,2"], "trees", "all 4 of its paths are cut"),
    ],
)
def test_each_cause_has_its_words(node, faults, strategy, words):
    assert words in why(node, 3, faults, strategy=strategy)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_explanation_agrees_with_the_checker_and_lights_real_paths(strategy):
    rng = random.Random(strategy)
    for _ in range(25):
        k = rng.randint(1, 4)
        outages = random_outages(rng, k, rng.randint(1, 3 * k))
        run, reached = checked_run(k, outages, strategy=strategy)
        network = run.scenario.network
        for point in set(reference.diamond(k)) - {(0, 0)}:
            text, paths, _ = explain(run, network.node(point))
            assert "None" not in text
            if point in reached:
                assert f"got it in step {reached[point]}" in text
            elif point not in {outage.node for outage in outages}:
                assert "never got it" in text
            for path in paths:
                end = network.node(path[-1])
                assert path[0] == 0
                if " away, the packet" in text:
                    assert f" to {end} in step" in text
                    rows = reference.rows_of(run.trace)
                    holders = {(0, 0), *(r.receiver for r in rows if r.fate == "consumed")}
                    missed = {r.receiver for r in rows if r.fate == "lost"} - holders
                    hops = reference.search(k, point, set(), set())
                    assert (end.x, end.y) not in reached
                    assert hops[end.x, end.y] == min(hops[node] for node in missed)
                else:
                    assert end == network.node(point)
                assert {network.distance(*pair) for pair in pairwise(path)} == {1}


@pytest.mark.parametrize("windows", [0, 0.5])
def test_what_the_baseline_would_miss_is_what_it_misses(windows):
    rng = random.Random(windows)
    for _ in range(60):
        k = rng.randint(1, 5)
        source = rng.choice(reference.diamond(k))
        outages = random_outages(rng, k, rng.randint(1, 6), source, windows=windows)
        baseline, reached = checked_run(k, outages, source, strategy="baseline")
        analysis = analyse(replace(baseline.scenario, strategy="flood"))
        holders = set(analysis.baseline_holds.nonzero()[0].tolist())
        doomed = {reference.label(k, o.node) for o in outages if o.first and not (o.port or o.last)}
        assert holders - doomed == {reference.label(k, point) for point in reached}
        assert analysis.baseline_misses == baseline.healthy - baseline.reached
