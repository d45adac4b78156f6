"""The paper's method: its own values, then packet for packet against the naive reference."""

import random
from collections import Counter
from functools import partial
from itertools import combinations, permutations

import numpy as np
import pytest

from dgntui import Network, Scenario, simulate
from dgntui.network import lattice
from dgntui.network.candidates import candidates, pair_counts
from dgntui.network.selection import algorithm_3, algorithm_4, select_direct
from dgntui.simulation.run import played
from tests import reference


def candidate_labels(k, faults):
    return candidates(Network(k), Scenario(k, faults, source=24).faults).tolist()


def test_the_papers_candidates_and_its_counterexample():
    assert candidate_labels(3, [0, 6]) == [11, 15, 16, 20]
    assert candidate_labels(3, [0, 6, 12]) == []


def test_the_worked_example_follows_the_printed_algorithm():
    assert lattice.modulo(3, -1 - 0, -1 - 2) == (2, 1)
    assert algorithm_3(3, (-2, -1)) == (-1, 2)
    assert algorithm_4(3, (0, 2), (-1, -1)) == (-2, 1)
    assert algorithm_4(3, (-1, -1), (0, 2)) == (2, 0)
    found = {lattice.coordinates(3, label) for label in candidate_labels(3, [8, 18])}
    assert found == {(1, 0), (2, 0), (0, -3), (1, -2), (-2, 1)}


@pytest.mark.parametrize(
    ("faults", "baseline", "paper", "nearest", "count"),
    [
        (["0,2"], (22, 24), ("(-2,1)", 3), ("(1,0)", 1), 12),
        (["1,1"], (23, 24), ("(-2,1)", 3), ("(0,-1)", 1), 12),
        (["0,2", "-1,-1"], (20, 23), ("(-2,1)", 3), ("(1,0)", 1), 5),
        (["#1", "#7", "#13"], (20, 22), ("None", 0), ("None", 0), 0),
    ],
)
def test_values_found_by_brute_force(faults, baseline, paper, nearest, count):
    run = simulate(Scenario(3, faults, strategy="baseline"))
    assert (run.reached, run.healthy) == baseline
    for selector, expected in (("paper", paper), ("nearest", nearest)):
        run = simulate(Scenario(3, faults, selector=selector))
        assert (str(run.new_source), run.relocation_hops) == expected
        assert (run.candidates, run.success) == (count, count > 0)


@pytest.mark.parametrize("k", [1, 4, 9])
def test_each_quadrant_sends_d_packets_in_step_d(k):
    packets = simulate(Scenario(k)).trace.packets
    counts = Counter(zip(packets.step.tolist(), packets.branch.tolist(), strict=True))
    assert counts == {(d, quadrant): d for d in range(1, k + 1) for quadrant in range(4)}


@pytest.mark.parametrize(
    "k", [1, 2, 3, *(pytest.param(k, marks=pytest.mark.exhaustive) for k in (4, 5))]
)
@pytest.mark.parametrize(
    ("strategy", "selector", "always"),
    [("baseline", "paper", False), ("reroot", "paper", False), ("reroot", "paper", True),
     ("reroot", "nearest", False)],
)  # fmt: skip
def test_every_one_and_two_fault_placement_matches_the_reference(k, strategy, selector, always):
    others = [node for node in reference.diamond(k) if node != (0, 0)]
    pairs = permutations if (strategy, selector) == ("reroot", "paper") else combinations
    for faults in [(), *combinations(others, 1), *pairs(others, 2)]:
        scenario = Scenario(k, faults, strategy=strategy, selector=selector, always_relocate=always)
        expected = reference.broadcast(k, faults, (0, 0), strategy, selector, always)
        assert reference.rows_of(simulate(scenario).trace) == expected, scenario


def test_any_source_and_any_number_of_faults_match_the_reference():
    rng = random.Random(1)
    for _ in range(400):
        k = rng.randint(2, 9)
        source, *faults = rng.sample(reference.diamond(k), rng.randint(1, 6))
        strategy, selector = rng.choice(["baseline", "reroot"]), rng.choice(["paper", "nearest"])
        scenario = Scenario(k, faults, source=source, strategy=strategy, selector=selector)
        expected = reference.broadcast(k, faults, source, strategy, selector)
        for engine in (simulate, partial(played, shortcuts=False)):
            run = engine(scenario)
            assert reference.rows_of(run.trace) == expected, scenario
            assert run.candidates == len(reference.candidates(k, faults))


@pytest.mark.parametrize("k", range(1, 13))
def test_direct_finds_a_candidate_for_every_difference(k):
    by_label = {reference.label(k, node): node for node in reference.diamond(k)}
    for second, node in by_label.items():
        found = by_label[select_direct(k, [3, second])]
        assert found in reference.candidates(k, [by_label[3], node])


@pytest.mark.parametrize("k", range(1, 11))
def test_the_closed_form_of_figure_5(k):
    nodes = reference.diamond(k)
    counts = pair_counts(k, np.array([reference.label(k, node) for node in nodes]))
    assert counts.tolist() == [len(reference.candidates(k, [(0, 0), node])) for node in nodes]


@pytest.mark.parametrize("selector", ["paper", "nearest", "direct"])
def test_large_networks_deliver_once_within_2k_steps_around_the_faults(selector):
    rng = random.Random(selector)
    for _ in range(40):
        k = rng.choice([6, 17, 40, 200])
        n = 2 * k * k + 2 * k + 1
        source, *faults = rng.sample(range(n), rng.randint(2, 3))
        run = simulate(Scenario(k, faults, source=source, selector=selector))
        consumed = np.bincount(run.trace.receiver[run.trace.fate == "consumed"], minlength=n)
        consumed[source] |= run.relocation_hops == 0
        assert np.flatnonzero(consumed != 1).tolist() == sorted(faults)
        assert run.steps == run.relocation_hops + k <= 2 * k
        assert not {node.label for node in run.relocation_path} & set(faults)
