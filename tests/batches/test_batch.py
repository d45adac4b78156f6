import random
import tracemalloc
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binomtest, chisquare

from dgntui import Network
from dgntui.batches.batch import Batch
from dgntui.batches.rows import Tally, summarise
from dgntui.batches.trials import run_task
from dgntui.network.modes import MODES
from dgntui.results.quantities import wilson
from dgntui.studies.full_study import FullStudy
from dgntui.studies.sizes import Size
from tests import reference


def rows(**options):
    return list(summarise(map(run_task, Batch.of(FullStudy.of(options)).tasks())))


def draws(k, failures, mode, count=3000):
    rng, nodes = random.Random(0), {reference.label(k, n): n for n in reference.diamond(k)}
    return [
        [nodes[f] for f in Size(Network(k), failures).place(rng, mode).routers]
        for _ in range(count)
    ]


@pytest.mark.parametrize(
    ("mode", "which", "allowed"),
    [
        ("random", 1, lambda x, y: True),
        ("near-source", 0, lambda x, y: abs(x) + abs(y) <= 2),
        ("critical", 1, lambda x, y: x * y == 0),
        ("close-pair", 0, lambda x, y: True),
    ],
)
def test_a_mode_is_uniform_over_its_nodes(mode, which, allowed):
    counts = Counter(faults[which] for faults in draws(4, 2, mode))
    assert set(counts) == {node for node in reference.diamond(4) if allowed(*node)} - {(0, 0)}
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_later_faults_follow_their_mode():
    assert max(abs(x) + abs(y) for _, (x, y) in draws(5, 2, "near-source")) == 3
    for *earlier, last in draws(3, 3, "close-pair"):
        assert min(reference.distances(3, last)[node] for node in earlier) == 1


@pytest.mark.parametrize("mode", MODES)
def test_a_mode_can_be_filled_to_the_brim(mode):
    room = 8 if mode == "critical" else 12
    assert len(set(draws(2, room, mode, 1)[0]) - {(0, 0)}) == room


def test_links_and_late_faults_are_distinct_and_late_ones_start_within_k_steps():
    routers, links, late, _ = Size(Network(2), 4, 26, 8).place(random.Random(0), "random")
    assert sorted([*routers, *(label for label, _, _ in late)]) == list(range(1, 13))
    assert (len(set(links)), {window.first for _, _, window in late}) == (26, {1, 2})


@pytest.mark.parametrize("always", [False, pytest.param(True, marks=pytest.mark.exhaustive)])
def test_both_engines_give_identical_rows(always):
    options = {"k": (1, 4, 11), "failures": (0, 1, 2, 4), "trials": 12, "by_mode": True}
    options |= {"selector": ("paper", "nearest", "direct"), "always_relocate": always}
    assert rows(engine="auto", **options) == rows(engine="hops", **options)


def test_a_row_does_not_depend_on_the_other_rows():
    alone = rows(k=(7,), failures=(2,), mode=("critical",), strategy=("reroot",), by_mode=True)
    assert alone[0] in rows(k=(3, 7), strategy=("baseline", "reroot"), by_mode=True)
    assert alone[0] not in rows(k=(3, 7), by_mode=True, seed=1)


def test_every_strategy_meets_the_same_faults_however_the_work_is_divided():
    def faults(strategy):
        batch = Batch(FullStudy(strategy=(strategy,), k=(150,), failures=(2,), trials=300))
        return [task.placements() for task in batch.tasks()]

    whole, divided = faults("reroot"), faults("flood")
    assert len(divided) > len(whole)
    assert [p for task in whole for p in task] == [p for task in divided for p in task]


def test_nearest_saves_what_brute_force_found():
    paper, nearest = rows(
        k=(200,), failures=(1,), strategy=("reroot",), selector=("paper", "nearest"),
        trials=2500, always_relocate=True,
    )  # fmt: skip
    assert paper["relocation_mean"] == pytest.approx(185.0, abs=1.5)
    assert nearest["relocation_mean"] == pytest.approx(107.6, abs=2.5)


def test_a_million_is_counted_in_closed_form():
    (row,) = rows(k=(1_000_000,), failures=(2,), strategy=("reroot",))
    assert (row["success_rate"], row["reach_mean"], row["reach_std"]) == (1, 2_000_001_999_999, 0)


@pytest.mark.exhaustive
def test_memory_does_not_grow_with_the_trials():
    def peak(trials):
        tracemalloc.start()
        rows(k=(50,), failures=(2,), mode=("random",), trials=trials)
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    assert peak(20_000) < 1.2 * peak(1_000)


def test_statistics_match_numpy_and_scipy():
    values, tally = np.random.default_rng(0).integers(0, 10**12, 500), Tally()
    for part in np.split(values, 5):
        tally.add(part.tolist())
    expected = (values.mean(), values.std(ddof=1), values.min(), values.max())
    assert (tally.mean, tally.std, tally.least, tally.most) == pytest.approx(expected)
    for successes in (0, 3, 40):
        interval = binomtest(successes, 40).proportion_ci(method="wilson")
        assert wilson(successes, 40) == pytest.approx(tuple(interval))
