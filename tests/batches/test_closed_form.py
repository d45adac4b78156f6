"""The closed forms, held to the packet-by-packet engine and to the printed algorithms."""

import random
from itertools import permutations

import numpy as np
import pytest

from dgntui import Network, Scenario
from dgntui.batches import closed_form
from dgntui.batches.closed_form import Measures
from dgntui.network import lattice
from dgntui.network.modes import MODES
from dgntui.simulation.run import played
from dgntui.strategies.fast.reroot import new_source
from dgntui.studies.sizes import Size

SELECTORS = ["paper", "nearest", "direct"]


def assert_same_choices(k, fault_sets, selector):
    roots = closed_form.new_sources(k, np.array(fault_sets), selector, always_relocate=True)
    for faults, root in zip(fault_sets, roots.tolist(), strict=True):
        chosen = new_source(Scenario(k, faults, selector=selector, always_relocate=True)) or 0
        if selector == "nearest" or len(faults) > 2:
            assert lattice.norm(k, root) == lattice.norm(k, chosen), (k, faults)
        else:
            assert root == chosen, (k, faults)


@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize("k", range(1, 7))
def test_every_one_and_two_fault_choice_is_the_selectors_own(k, selector):
    for count in (1, 2):
        assert_same_choices(k, list(permutations(range(1, lattice.size(k)), count)), selector)


@pytest.mark.parametrize("selector", SELECTORS)
@pytest.mark.parametrize(("k", "trials"), [(9, 150), (64, 40), (1501, 4)])
def test_so_are_seeded_choices_in_every_mode(k, trials, selector):
    rng = random.Random(k)
    for mode in MODES:
        for count in (1, 2, 3, 4):
            sets = [Size(Network(k), count).place(rng, mode).routers for _ in range(trials)]
            assert_same_choices(k, sets, selector)


@pytest.mark.parametrize("strategy", ["baseline", "reroot"])
@pytest.mark.parametrize(("k", "count"), [(1, 0), (1, 3), (1, 4), (2, 4), (3, 2), (4, 9), (6, 20)])
def test_counted_losses_equal_played_ones(k, count, strategy):
    rng = random.Random(count)
    sets = [Size(Network(k), count).place(rng, mode).routers for mode in MODES for _ in range(30)]
    faults = np.array(sets, np.int64)
    roots = closed_form.new_sources(k, faults, "paper", False) * (strategy == "reroot")
    on_hops = Measures.of(played(Scenario(k, f, strategy=strategy), shortcuts=False) for f in sets)
    np.testing.assert_array_equal(closed_form.outcomes(k, faults, roots), on_hops)


def test_a_source_that_is_the_only_healthy_leaf_does_not_delay_delivery():
    faults = ["1,1", "1,-1", "2,2", "2,-2", "3,1", "3,-1", "4,0"]
    run = played(Scenario(2, faults), shortcuts=False)
    labels = np.array([[fault.node.label for fault in run.scenario.faults]])
    counted = closed_form.outcomes(2, labels, np.array([run.new_source.label]))
    assert (run.steps, run.delivered_at, counted.delivered_at.item()) == (4, 3, 3)
