from itertools import combinations

import pytest

from dgntui import InputError, Network, Scenario, simulate
from dgntui.paper.census import take_census
from tests import reference


@pytest.mark.parametrize(
    ("k", "rerootable", "sets"),
    [
        (2, 286, 286),
        (3, 2_250, 2_300),
        (4, 9_922, 10_660),
        (5, 31_354, 35_990),
        (10, 1_090_414, 1_774_630),
        (25, 112_658_794, 366_166_450),
    ],
)
def test_triples_counted_by_brute_force(k, rerootable, sets):
    census = take_census(Network(k), 3)
    assert (census.rerootable, census.sets) == (rerootable, sets)


@pytest.mark.parametrize(
    ("k", "failures"),
    [(1, 1), (1, 2), (1, 4), (2, 4), (2, 5), (2, 6), (3, 1), (3, 4), (3, 5), (4, 4)],
)
def test_any_size_of_set_matches_an_enumeration(k, failures):
    rings = [reference.candidates(k, [root]) for root in reference.diamond(k)]
    expected = {faults for ring in rings for faults in combinations(ring, failures)}
    assert take_census(Network(k), failures).rerootable == len(expected)


def test_the_two_fault_theorem_holds_for_every_pair_at_k_200():
    census = take_census(Network(200), 2)
    assert (census.sets, census.rerootable, census.counterexample) == (3_232_120_200,) * 2 + (None,)


def test_the_papers_figure_5():
    assert take_census(Network(4), 2).candidates == {4: 16, 5: 4, 6: 4, 7: 4, 8: 4, 9: 8}
    assert take_census(Network(5), 2).candidates == {4: 28, **dict.fromkeys(range(5, 11), 4), 11: 8}


@pytest.mark.parametrize(("k", "failures"), [(3, 3), (2, 4), (4, 6), (30, 3)])
def test_a_counterexample_opens_with_the_usual_source_and_has_no_candidate(k, failures):
    run = simulate(Scenario(k, take_census(Network(k), failures).counterexample))
    assert (len(run.faults), run.candidates, run.success) == (failures, 0, False)


@pytest.mark.parametrize(
    ("k", "failures", "cause"), [(301, 3, "1 to 300"), (3, 0, "1 to 6"), (1, 5, "only 4 nodes")]
)
def test_a_census_past_its_limit_is_refused(k, failures, cause):
    with pytest.raises(InputError, match=cause):
        take_census(Network(k), failures)
