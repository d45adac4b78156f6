"""Nothing outside the Scenario may lie behind a proof."""

import json
import shlex
import subprocess
import sys
import threading
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path

import pytest

from dgntui import Network, Scenario, simulate, verify
from dgntui.strategies import reroot
from dgntui.strategies.adaptive import Adaptive
from dgntui.strategies.catalog import STRATEGIES
from dgntui.studies.sizes import Size
from dgntui.verification.judge import Judge
from dgntui.verification.parts import Part
from tests.verification.floods import Spreading

SLIPS = Path(__file__).with_name("programs") / "slips.py"


def answer_for(dgntui, program, options):
    status, out, err = dgntui(f"verify --format json {options} --strategy", f"{SLIPS}:{program}")
    answer = json.loads(out)
    assert status == (not answer["holds"])
    assert answer["holds"] == (answer["verdict"] in ("proved", "passed"))
    return answer, err


def run_apart(line):
    command = [sys.executable, "-m", "dgntui", *shlex.split(line)]
    return subprocess.run(command, capture_output=True)


def test_a_link_reaches_a_program_in_one_spelling():
    seen = set()

    class Watching(Spreading):
        def start(self):
            seen.update(map(str, self.known_faults))

        @staticmethod
        def promises(faults):
            seen.update(map(str, faults))

    for link in ("0,0:W", "-1,0:E", "0,0:S", "0,-1:N"):
        assert simulate(Scenario(2, [link], strategy=Watching)).guarantee == "outside"
    assert seen == {"(-1,0):E", "(0,-1):N"}


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize(("routers", "links"), [(2, 0), (3, 0), (1, 1), (0, 2)])
def test_every_order_of_three_known_faults_is_tried_and_sets_are_counted(routers, links):
    seen = set()

    class Watching(Spreading):
        def start(self):
            seen.add(self.known_faults)
            super().start()

    with pytest.warns(UserWarning, match="changes seen"):
        answer = verify(Watching, 1, routers, link_failures=links)
    sets = len(list(product(combinations(range(4), routers), combinations(range(10), links))))
    assert (answer.verdict, answer.scenarios) == ("passed", sets)
    assert len(seen) == sets * (6 if routers == 3 else 2)


def test_a_failure_in_one_order_is_found_and_opens_in_that_order(dgntui):
    answer, _ = answer_for(dgntui, "OneOrder", "--k 2 --keep-going")
    assert (answer["verdict"], answer["failed"], answer["scenarios"]) == ("failed", 1, 79)
    assert answer["counterexample"]["faults"] == ["(1,1)", "(-1,1)"]


def test_four_known_faults_are_no_proof_if_they_are_read():
    with pytest.warns(UserWarning, match="only one order was tried"):
        assert verify("multiroot", 1, 4).verdict == "passed"
    assert verify("flood", 1, 4).verdict == "proved"


def test_a_failure_that_a_table_hides_is_found_in_a_fresh_process(dgntui):
    answer, err = answer_for(dgntui, "FirstTable", "--k 1..3")
    assert (answer["verdict"], answer["exhaustive"]) == ("failed", False)
    assert "changes TABLE" in err
    again = answer["command"].replace("dgntui", "run", 1).partition(" --step")[0]
    assert run_apart(f"{again} --check").returncode == 1


def test_a_failure_that_only_earlier_runs_cause_is_no_counterexample(dgntui):
    answer, err = answer_for(dgntui, "Tiring", "--k 1")
    assert (answer["verdict"], answer["counterexample"]) == ("undecided", None)
    assert "in a fresh process" in err


@pytest.mark.parametrize("program", ["SetOfPorts", "SetOfWords"])
def test_a_program_that_follows_the_order_of_a_set_gets_no_proof(dgntui, program):
    answer, err = answer_for(dgntui, program, "--k 2 --failures 1")
    assert (answer["verdict"], answer["exhaustive"]) == ("passed", False)
    assert "did something else in a fresh process" in err


@pytest.mark.parametrize(
    ("program", "options", "faults", "error"),
    [
        ("MetricRaises", "--topology mesh:3x3", ["(1,0)", "(0,1)"], "ZeroDivisionError"),
        ("PromisesRaises", "--k 1", ["(1,0)"], "AttributeError"),
    ],
)
def test_a_scenario_on_which_run_would_stop_is_a_counterexample(
    dgntui, program, options, faults, error
):
    answer, err = answer_for(dgntui, program, options)
    assert (answer["verdict"], answer["reason"]) == ("failed", "error")
    assert answer["counterexample"]["faults"] == faults
    again = dgntui(answer["command"].replace("dgntui", "run", 1).partition(" --step")[0])
    assert again.status == 2
    assert error in err
    assert error in again.err


def test_a_run_that_chance_decides_is_tried_with_the_eight_seeds_from_the_given_one():
    seeds = range(100, 108)
    runs = [simulate(Scenario(1, strategy="flood", loss=0.3, seed=seed)) for seed in seeds]
    failing = [run.seed for run in runs if not run.success]
    assert failing[0] > 100
    assert verify("flood", 1, 0, loss=0.3, seed=100).counterexample.seed == failing[0]


def test_the_printed_deadline_is_for_every_delivery(dgntui):
    outcome = dgntui(
        "verify --strategy adaptive --k 1 --failures 0 --transient-failures 1 --within 9"
    )
    question = "Does adaptive reach every owed router, and make every delivery by step 9?"
    assert (outcome.out.splitlines()[0], outcome.status) == (question, 1)


@pytest.mark.usefixtures("_without_fresh_processes")
def test_a_sample_at_a_large_k_asks_its_claims_of_the_program():
    def never_woken(run):
        return not (run.trace.event == "wake").any()

    assert verify("flood", 13, 1, samples=1, claims=[never_woken]).verdict == "failed"


@pytest.mark.parametrize("name", STRATEGIES)
def test_our_own_programs_keep_nothing_between_runs(dgntui, name):
    dgntui(f"new mine.py --from {name}")
    failures = int(name != "baseline")
    answer = dgntui(f"verify --strategy mine.py --k 2 --failures {failures} --format json").json
    assert answer["verdict"] == "proved"


def test_a_class_that_cannot_go_to_a_fresh_process_gets_no_proof():
    uncopiable = threading.Lock()

    class Mine(Spreading):
        def __init__(self):
            self.lock = uncopiable

    with pytest.warns(UserWarning, match="could not be run in a fresh process"):
        assert verify(Mine, 1, 0, trust="_thread").verdict == "passed"


def test_a_router_that_sends_itself_gets_no_proof(dgntui):
    answer, err = answer_for(dgntui, "SendsItself", "--k 1")
    assert (answer["verdict"], "share memory" in err) == ("passed", True)


def test_a_wrong_mask_in_our_program_fails_verify_and_reproduce(dgntui, monkeypatch):
    monkeypatch.setitem(reroot.MASK, "E", 0b0010)
    assert verify("reroot", 2, 0).verdict == "failed"
    assert verify("reroot", 4, 2, samples=5).verdict == "failed"
    monkeypatch.setattr("dgntui.studies.full_study.FullStudy.sizes", only_the_first_row)
    assert dgntui("reproduce --trials 100").status == 1
    monkeypatch.setitem(reroot.MASK, "E", 0b0110)
    assert dgntui("reproduce --trials 100").status == 0


def only_the_first_row(_batch):
    return iter([Size(Network(10), 1)])


@pytest.mark.parametrize("options", [{"k": 501, "failures": 0}, {"k": 13, "samples": 3}])
def test_an_answer_from_the_array_version_says_so(options):
    with pytest.warns(UserWarning, match="its router program was not run"):
        assert verify("reroot", **options).verdict == "passed"


def test_a_promise_can_be_to_the_routers_that_are_connected_in_the_end():
    class Deaf(Adaptive):
        def port_changed(self, port, up):
            if not up:
                super().port_changed(port, up)

    class Modest(Deaf):
        promises_eventually = False

    runs = [simulate(Scenario(3, ["1,1@0..20"], strategy=s)) for s in ("adaptive", Deaf, Modest)]
    assert [run.guarantee for run in runs] == ["kept", "broken", "kept"]


class Stubborn(Spreading):
    """Tries a dead port again until it works."""

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            self.todo = "NSEW"
            self.wake()

    def wake(self):
        for port in filter(self.is_up, self.todo):
            self.send(port)
        self.todo = [port for port in self.todo if not self.is_up(port)]
        if self.todo:
            self.wake_in(3)


@pytest.mark.usefixtures("_without_fresh_processes")
def test_a_run_that_waits_for_a_fault_to_end_needs_a_horizon():
    options = {"transient_failures": 1, "limit": 500}
    with pytest.warns(UserWarning, match="--horizon"):
        answer = verify(Stubborn, 1, 0, **options)
    assert (answer.verdict, answer.holds, answer.counterexample) == ("undecided", False, None)
    answer = verify(Stubborn, 1, 0, horizon=9, **options)
    assert (answer.verdict, answer.horizon) == ("proved", 9)


@pytest.mark.usefixtures("_without_fresh_processes")
def test_up_to_a_horizon_a_program_that_reads_the_clock_meets_every_step():
    class Clocked(Spreading):
        def port_changed(self, port, up):
            assert self.step != 9

    assert verify(Clocked, 1, 0, late_failures=1, horizon=8).verdict == "proved"
    found = verify(Clocked, 1, 0, late_failures=1, horizon=9).counterexample
    assert found.faults[0].endswith("@9")


@pytest.mark.parametrize("horizon", [0, 3])
def test_every_timing_within_the_horizon_is_tried_once_even_in_the_same_step(horizon):
    class Busy(Spreading):
        def start(self):
            self.wake_in(50)

        def wake(self):
            pass

    part = Part(Judge(Scenario(1, strategy=Busy), horizon=horizon), Size(Network(1), 0, 0, 1, 1))
    tried = [each.scenario.faults for (each,) in part.judged([next(part.items())])]
    steps = range(horizon + 1)
    every = [(f"@{a}", f"@{b}..{c}") for a, b, c in product(steps, repeat=3) if b <= c]
    assert sorted(tuple(str(f.window) for f in faults) for faults in tried) == every


def test_a_sample_keeps_within_the_horizon():
    part = Part(Judge(Scenario(3), horizon=2), Size(Network(3), 0, 0, 1, 1), samples=40)
    windows = [f.window for (each,) in part.judged(part.items()) for f in each.scenario.faults]
    assert max(max(window.first, window.last or 0) for window in windows) == 2


def test_two_faults_that_harm_only_in_the_same_step_are_found():
    class Startled(Spreading):
        def port_changed(self, port, up):
            assert getattr(self, "last", None) != (self.step, not up) or not self.step
            self.last = self.step, up

    claim = Judge(Scenario(1, strategy=Startled))
    part = Part(claim, Size(Network(1), 0, 0, 1, 1))
    assert any(each.reason for (each,) in part.judged([next(part.items())]))


def test_shrinking_goes_on_until_no_single_fault_can_go():
    """The first fault can go only once the third has."""

    class Fussy(Spreading):
        def start(self):
            if {f.node.label for f in self.known_faults} not in ({1, 2, 3}, {1, 2}, {2}):
                super().start()

    claim = Judge(Scenario(2, strategy=Fussy))
    *_, smallest = claim.shrink(claim.judge(replace(claim.scenario, faults=[1, 2, 3])))
    assert [fault.node.label for fault in smallest.scenario.faults] == [2]
