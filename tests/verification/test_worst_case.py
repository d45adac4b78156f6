"""``verify --measure`` and ``verify --search``."""

import shlex
from dataclasses import replace
from itertools import combinations

import pytest

from dgntui import InputError, Scenario, claim, metric, simulate, verify
from dgntui.inputs.errors import ignore
from dgntui.simulation.measures import MEASURES
from dgntui.verification.function import study_to_verify
from dgntui.verification.parts import parts_of
from dgntui.verification.search import Search

pytestmark = [
    pytest.mark.usefixtures("_without_fresh_processes"),
    pytest.mark.filterwarnings("ignore:.*(array version|only some seeds|has a claim that)"),
]


def search_for(**given):
    """Search to the end, and return the Search, the work that it told of, and what it played."""
    study, played = study_to_verify(given, str, ignore), []
    search = Search(study, parts_of(study, on_run=played.append))
    return search, sum(search.steps()), played


def faults_in(command):
    words = shlex.split(command)
    return [words[i + 1] for i, word in enumerate(words) if word == "--fault"]


@pytest.mark.parametrize(
    "strategy", ["baseline", pytest.param("repair", marks=pytest.mark.exhaustive)]
)
def test_the_worst_of_each_measure_is_that_of_a_plain_loop(strategy):
    scenario = Scenario(k=2, strategy=strategy)
    runs = [simulate(replace(scenario, faults=pair)) for pair in combinations(range(1, 13), 2)]
    answer = verify(strategy, k=2, failures=2, keep_going=True, measure=list(MEASURES))
    assert list(answer.worst) == list(MEASURES)
    for name, worst in answer.worst.items():
        choose = min if name in ("success", "reached") else max
        opened = simulate(replace(scenario, faults=faults_in(worst["command"])))
        assert worst["value"] == choose(getattr(run, name) for run in runs) == getattr(opened, name)


def test_the_measures_of_a_table_are_those_of_a_run():
    names = ["success", "reached", "delivered_at", "steps", "messages"]
    timed = {"late_failures": 1, "transient_failures": 1, "timed_links": True}
    given = {"strategy": "adaptive", "k": 2, "failures": 1, "search": 40, "measure": names}
    (part,) = parts_of(study_to_verify(given | timed, str, ignore))
    judged = [each for (each,) in part.judged(part.items())]
    assert any(each.play.digest is None for each in judged)  # played from the table
    for each in judged:
        run = simulate(each.scenario)
        assert each.play.values == tuple(getattr(run, name) for name in names)


def test_a_metric_wins_over_our_measure_and_none_is_passed_over():
    @metric
    def delay(run):
        return -run.scenario.faults[0].node.label if run.faults else None

    @metric
    def never(_run):
        return None

    worst = verify(k=1, failures=[0, 1], claims=[delay, never], measure="delay,never").worst
    assert (worst["delay"]["value"], worst["never"]) == (-1, {"value": None, "command": None})


def test_the_report_and_a_row_have_the_worst(dgntui):
    line = "verify --strategy baseline --k 2 --failures 0 --measure messages"
    command = dgntui(f"{line} --format json").json["worst"]["messages"]["command"]
    assert f"messages among those tried is 12. To see it:\n  {command}\n" in dgntui(line).out
    assert dgntui(f"{line} --format csv").out.strip().endswith(f",12,{command}")


def test_what_cannot_be_asked_is_refused():
    with pytest.raises(InputError, match="no measure is named 'dely'"):
        verify(measure="dely")
    with pytest.raises(InputError, match="choose one"):
        verify(samples=5, search=5)
    with pytest.raises(InputError, match="--search"):
        verify(k=20, failures=5)


def test_a_search_is_never_a_proof(dgntui):
    assert verify(k=1, search=100).verdict == "passed"  # though every scenario fits
    out = dgntui("verify --k 4 --search 20").out
    assert "It held in 20 scenarios, chosen by a search for the worst. That is no proof." in out


@pytest.mark.parametrize("topology", ["gaussian:1+2i", "mesh:3x2", "hex:2"])
def test_a_climb_keeps_to_the_scenarios_that_were_asked_for(topology):
    search, work, played = search_for(
        **{"strategy": "flood", "topology": topology, "source": 1, "failures": 1},
        **{"link_failures": 1, "late_failures": 1, "transient_failures": 1, "timed_links": True},
        **{"horizon": 3, "search": 100, "keep_going": True},
    )
    assert work == search.work == search.total.scenarios == 100
    # Each climb begins with a run that has no timed fault, to see how long a run is.
    climbed = [each for each in played if len(each.faults) > 2][:100]
    assert len(set(climbed)) > 90
    for scenario in climbed:
        router, link, late, transient = scenario.faults
        assert replace(scenario).faults == scenario.faults  # which checks and names each anew
        assert len({(each.node, each.port) for each in scenario.faults}) == 4
        assert (router.is_link, link.is_link, router.window, link.window) == (0, 1, None, None)
        assert (late.window.last, late.window.first <= 3) == (None, True)
        assert transient.window.first <= transient.window.last <= 3


@pytest.mark.exhaustive
def test_a_search_breaks_a_bound_that_samples_support_and_shrinks_the_case():
    asked = {"strategy": "adaptive", "k": 12, "failures": 4, "within": 22}
    assert verify(**asked, samples=200).holds
    found = verify(**asked, search=200).counterexample
    faults = found.scenario.faults
    assert simulate(found.scenario).delivered_at > 22
    for fewer in combinations(faults, len(faults) - 1):
        assert simulate(replace(found.scenario, faults=fewer)).delivered_at <= 22


def test_a_climb_finds_the_one_window_that_a_metric_points_to():
    @metric
    def nearness(run):
        windows = [fault.window for fault in run.scenario.faults]
        return max((-abs(w.first - 7) - abs(w.last - 19) for w in windows), default=-1)

    @claim
    def is_elsewhere(run):
        return nearness(run) < 0

    answer = verify(
        **{"strategy": "flood", "k": 1, "failures": 0, "transient_failures": 1, "horizon": 40},
        **{"claims": [nearness, is_elsewhere], "measure": "nearness", "search": 300},
    )
    assert answer.counterexample.faults[0].endswith("@7..19")


@pytest.mark.exhaustive
@pytest.mark.parametrize("how", [{"k": 5, "failures": 2}, {"k": 8, "failures": 3, "search": 900}])
def test_the_answer_does_not_depend_on_the_jobs(how):
    asked = {"strategy": "adaptive", "measure": "messages,delay,reached", **how}
    assert verify(**asked, jobs=2) == verify(**asked)


@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("strategy", "k", "failures", "runs", "measure", "known", "seed"),
    [
        *(("repair", 20, 4, 3000, "delivered_at", 26, seed) for seed in (None, 1, 2)),
        *(("adaptive", 12, 3, 1000, "delivered_at", 23, seed) for seed in (None, 1, 2)),
        *(("adaptive", 12, 3, 1000, "messages", 351, seed) for seed in (None, 1)),
        ("adaptive", 12, 3, 1000, "messages", 349, 2),  # a lower peak, beside S
    ],
)
def test_a_search_reaches_what_a_simple_climb_did(
    strategy, k, failures, runs, measure, known, seed
):
    worst = verify(strategy, k, failures, search=runs, measure=measure, seed=seed).worst[measure]
    run = simulate(Scenario(k=k, strategy=strategy, faults=faults_in(worst["command"])))
    assert getattr(run, measure) == worst["value"] >= known
