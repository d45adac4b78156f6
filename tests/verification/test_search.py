"""`verify`: what it counts, what it finds, and that no timing escapes it."""

import random
from itertools import combinations, count, product
from math import comb

import numpy as np
import pytest

from dgntui import InputError, Network, Router, Scenario, simulate, verify
from dgntui.inputs.options import Bound
from dgntui.strategies.adaptive import Adaptive
from dgntui.strategies.flood import Flood
from dgntui.studies.full_study import FullStudy
from dgntui.studies.sizes import Size
from dgntui.verification.judge import Judge
from dgntui.verification.parts import Part, parts_of
from dgntui.verification.search import Search
from tests import reference
from tests.physics import Outage, checked_run, connected

exhaustive = pytest.mark.exhaustive


class OneBadRouter(Flood):
    """(2,-1) ignores its west port, which shows only when nothing else can reach it."""

    def receive(self, port, header):
        if (self.node.x, self.node.y, port) != (2, -1, "W"):
            super().receive(port, header)


class Patient(Router):
    """Waits, and then floods; sends again on a port that comes up."""

    def start(self):
        self.receive("", None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            self.wake_in(2)

    def wake(self):
        for port in "NSEW":
            self.send(port)

    def port_changed(self, port, up):
        if up and self.consumed:
            self.wake_in(1)


@pytest.mark.parametrize(
    ("strategy", "k", "failures", "failed", "scenarios"),
    [
        ("reroot", 2, 3, 0, 220),
        pytest.param("reroot", 3, 3, 44, 2024, marks=exhaustive),
        ("baseline", 1, 1, 0, 4),
        ("baseline", 2, 1, 4, 12),
    ],
)
def test_the_pinned_counts(strategy, k, failures, failed, scenarios):
    answer = verify(strategy, k, failures, keep_going=True)
    assert (answer.failed, answer.scenarios, answer.exhaustive) == (failed, scenarios, True)
    assert bool(answer) == answer.holds == (answer.counterexample is None) == (not failed)


@pytest.mark.parametrize("k", [3, pytest.param(4, marks=exhaustive)])
def test_repair_needs_k_plus_2_steps(k):
    answer = verify("repair", k, 2, within="k+2")
    assert (answer.holds, answer.worst_delivered_at) == (True, k + 2)
    late = verify("repair", k, 2, within="k+1").counterexample
    assert (late.reason, late.missed, late.delivered_at) == ("late", 0, k + 2)
    run = simulate(late.scenario)
    assert late.bookmark.cursor.label in run.trace.receiver[run.trace.step == k + 2]


def test_the_worst_cases_are_the_references():
    answer = verify("reroot", 3, [1, 2], source=(1, 1))
    others = sorted(set(reference.diamond(3)) - {(1, 1)}, key=lambda n: reference.label(3, n))
    sets = [*combinations(others, 1), *combinations(others, 2)]
    costs = [len(reference.broadcast(3, faults, (1, 1))) for faults in sets]
    assert (answer.scenarios, answer.worst_messages) == (len(sets), max(costs))
    assert simulate(answer.costliest).messages == answer.worst_messages
    assert simulate(answer.slowest).delivered_at == answer.worst_delivered_at == 6


def test_the_counterexample_has_the_fewest_faults_and_then_the_smallest_k():
    found = verify("baseline", [4, 3, 2, 1], [2, 1, 0]).counterexample
    assert (found.k, len(found.faults), found.missed) == (2, 1, 2)
    rows = reference.algorithm_1(2, (0, 0), [(f.node.x, f.node.y) for f in found.scenario.faults])
    cursor = found.bookmark.cursor
    assert (cursor.x, cursor.y) not in {(0, 0), *(row.receiver for row in rows)}


def test_a_bug_in_one_router_is_found():
    assert verify(OneBadRouter, 3, [0, 1]).holds
    found = verify(OneBadRouter, 3, 3).counterexample
    assert (found.missed, str(found.bookmark.cursor)) == (1, "(2,-1)")
    assert set(found.faults) == {str(found.scenario.network.neighbour((2, -1), p)) for p in "NSE"}


def test_a_router_that_is_cut_off_is_not_owed():
    answer = verify("flood", 1, 0, link_failures=4)
    assert (answer.holds, answer.scenarios) == (True, comb(10, 4))


@pytest.mark.parametrize("links", [False, True])
def test_each_placement_comes_once(links):
    size = Size(Network(1), 1, 1, 1, 1, timed_links=links)
    placements = list(size.every_placement())
    assert len(set(placements)) == len(placements) == size.placements
    assert size.placements == 4 * 10 * (12 * 11 if links else 3 * 2)
    rng = random.Random(1)
    assert {size.draw(rng) for _ in range(500)} <= set(placements)


def story(scenario):
    """What happened, less the length of the silences."""
    trace = simulate(scenario).trace
    steps = np.unique(trace.step, return_inverse=True)[1]
    return tuple(zip(steps, trace.sender, trace.port, trace.fate, strict=True))


@pytest.mark.parametrize(
    ("strategy", "late", "transient", "horizon"),
    [
        ("flood", 1, 0, 9),
        ("adaptive", 0, 1, 14),
        (Patient, 0, 1, 14),
        pytest.param("adaptive", 2, 0, 20, marks=exhaustive),
        pytest.param(Patient, 1, 1, 17, marks=exhaustive),
    ],
)
def test_no_other_timing_tells_another_story(strategy, late, transient, horizon):
    part = Part(Judge(Scenario(1, strategy=strategy)), Size(Network(1), 0, 0, late, transient))
    tried = [each.scenario for (each,) in part.judged([next(part.items())])]
    assert len(set(tried)) == len(tried)
    lasting = [f"@{first}" for first in range(horizon)]
    passing = [f"@{first}..{last}" for first in range(horizon) for last in range(first, horizon)]
    others = [
        Scenario(1, [f"#{n}{w}" for n, w in enumerate(windows, 1)], strategy=strategy)
        for windows in product(*[lasting] * late, *[passing] * transient)
    ]
    assert len(tried) < len(others)
    assert set(map(story, others)) <= set(map(story, tried))


def test_a_fault_after_the_last_packet_is_tried():
    class Brittle(Flood):
        def port_changed(self, port, up):
            assert self.step < 3

    assert simulate(Scenario(1, strategy=Brittle)).steps == 2
    found = verify(Brittle, 1, 0, late_failures=1).counterexample
    assert (found.reason, found.faults[0][-2:]) == ("error", "@3")
    assert "AssertionError" in found.error


def test_a_fault_during_a_silent_timer_is_tried():
    class Sleeper(Flood):
        def start(self):
            super().start()
            self.wake_in(9)

        def wake(self):
            if self.step == 9:
                self.heard_on = "NSEW"
            super().wake()

        def port_changed(self, port, up):
            assert self.step != 7

    assert verify(Sleeper, 1, 0, late_failures=1).counterexample.faults[0].endswith("@7")


def test_a_program_that_can_time_a_silence_gets_no_proof():
    class Clocked(Flood):
        def port_changed(self, port, up):
            assert self.step != 1000

    with pytest.warns(UserWarning, match="reads self.step"):
        answer = verify(Clocked, 1, 0, late_failures=1)
    assert (answer.holds, answer.exhaustive) == (True, False)
    assert verify(Clocked, 1, 1).exhaustive
    assert verify(Patient, 1, 0, late_failures=1).exhaustive


def test_a_delivery_after_a_silence_breaks_any_bound():
    options = {"transient_failures": 1, "eventually": True}
    assert verify("adaptive", 1, 0, **options).worst_delivered_at < 20
    assert verify("adaptive", 1, 0, within=500, **options).counterexample.delivered_at > 500


def test_eventually_owes_a_router_that_comes_back():
    assert verify("flood", 2, 0, transient_failures=1).holds
    found = verify("flood", 2, 0, transient_failures=1, eventually=True).counterexample
    assert found.bookmark.cursor == found.scenario.faults[0].node


def test_a_run_that_never_ends_is_a_counterexample_of_the_size_asked():
    class Insistent(Flood):
        def wake(self):
            self.has_waited = getattr(self, "has_waited", False) or not self.is_up("E")
            self.wake_in(1) if self.has_waited else super().wake()

    found = verify(Insistent, 1, 0, transient_failures=1, limit=300).counterexample
    assert found.reason == "error"
    assert "limit of 300" in found.error
    assert not found.scenario.faults[0].is_permanent


def test_a_sample_is_no_proof_and_follows_its_seed():
    first, again, other = (verify("flood", 6, [0, 5], samples=40, seed=s) for s in (1, 1, 2))
    assert (first.holds, first.exhaustive, first.scenarios) == (True, False, 40)
    assert first == again != other
    whole = verify("flood", 1, samples=40)
    assert (whole.exhaustive, whole.scenarios) == (True, 11)
    assert verify("flood", [4, 5, 6], 3, late_failures=1, samples=1).scenarios == 1


def test_a_sampled_failure_is_shrunk_until_no_fault_can_go():
    answer = verify("trees", 6, 25, samples=50)
    outages = [Outage((f.node.x, f.node.y)) for f in answer.counterexample.scenario.faults]

    def misses(faults):
        return len(connected(6, faults)) - len(checked_run(6, faults, strategy="trees")[1])

    assert (answer.exhaustive, misses(outages)) == (False, answer.counterexample.missed)
    assert not any(map(misses, combinations(outages, len(outages) - 1)))


def test_an_unrepeatable_program_is_told_so():
    runs = count()

    class Moody(Flood):
        def start(self):
            if next(runs) != 5:
                super().start()

    class Restless(Flood):
        def start(self):
            self.send("NSEW"[next(runs) % 4])
            super().start()

    for program, verdict in ((Moody, "undecided"), (Restless, "passed")):
        with pytest.warns(
            UserWarning, match="an iterator|did something else when it was run again"
        ):
            answer = verify(program, 1)
        assert (answer.verdict, answer.exhaustive, answer.counterexample) == (verdict, False, None)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ({"k": 1, "failures": 5}, "no scenario to try"),
        ({"k": []}, "k: the list is empty"),
        ({"k": 25, "failures": 3}, f"{comb(1300, 3):,} scenarios"),
        ({"k": 2000, "failures": range(9000)}, r"over 10\^"),
        ({"k": 8, "failures": 0, "transient_failures": 3}, "about [0-9,]+ scenarios"),
        ({"k": 501, "strategy": "adaptive"}, "from 1 to 500"),
        ({"samples": 0}, "samples: 0 is out of range"),
        ({"within": "k squared"}, "within: 'k squared' is not a bound"),
        ({"eventually": "no"}, "true or false"),
        ({"jobs": 0}, "jobs"),
    ],
)
def test_refusals(arguments, complaint):
    with pytest.raises(InputError, match=complaint):
        verify(**arguments)


def test_a_size_that_does_not_fit_is_left_out_with_a_notice():
    with pytest.warns(UserWarning, match="no room for 11 faulty routers at k=1"):
        assert verify("flood", np.arange(1, 3), 11).scenarios == 12


@pytest.mark.parametrize(("text", "step"), [("2k", 10), ("K + 2", 7), ("2*k-1", 9), (12, 12)])
def test_bounds(text, step):
    assert Bound.parse(text).at(5) == Bound.parse(str(Bound.parse(text))).at(5) == step


def test_the_guess_at_a_timed_space_is_near():
    study = FullStudy(strategy=("flood",), k=(2,), failures=(0,), transient_failures=(1,))
    search = Search(study, parts_of(study))
    list(search.steps())
    assert 0.5 < search.work / search.total.scenarios < 2


@exhaustive
@pytest.mark.parametrize(
    "options", [{"k": 3, "failures": 3}, {"failures": 9, "k": 6, "samples": 900}]
)
def test_two_jobs_give_the_same_answer(options):
    assert verify(OneBadRouter, jobs=2, **options) == verify(OneBadRouter, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"strategy": "multiroot", "k": 2, "failures": [0, 1], "link_failures": [0, 1]},
        {"strategy": "adaptive", "k": 2, "failures": 0, "transient_failures": 1},
    ],
)
def test_both_new_strategies_pass(options):
    answer = verify(eventually="transient_failures" in options, **options)
    assert (answer.holds, answer.exhaustive) == (True, True)


def test_adaptive_without_its_ear_for_changes_fails():
    class Deaf(Adaptive):
        port_changed = Router.port_changed

    assert not verify(Deaf, 2, 0, late_failures=1)
