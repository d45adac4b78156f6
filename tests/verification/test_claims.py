"""`verify` with the user's own claims, parameters and chance."""

import shlex
import shutil
from functools import cache
from pathlib import Path

import pytest

from dgntui import InputError, Scenario, claim, parameter, simulate, verify
from dgntui.strategies.flood import Flood
from tests.commands import ROOT

ECHO = "verify --strategy echo.py --k 2 --failures 0 --late-failures 1"


class Forgetful(Flood):
    p = parameter(0.0)

    def wake(self):
        if self.node == self.source or self.random.random() >= self.p:
            super().wake()


def test_echo_holds_by_reach_and_breaks_its_own_claim(dgntui):
    shutil.copy(ROOT / "docs/examples/echo.py", ".")
    assert dgntui(f"{ECHO} --claim reach --format json").json["verdict"] == "proved"
    outcome = dgntui(f"{ECHO} --keep-going --jobs 2")
    assert outcome.status == 1
    assert "It fails in 44 of 84" in outcome.out
    assert "breaks the claim the_source_hears_back" in outcome.out
    options = shlex.split(outcome.out.splitlines()[-1])[1:-2]
    assert dgntui("run --format json", *options).json["claims"] == {"the_source_hears_back": False}
    assert "did you mean the_source_hears_back" in dgntui(f"{ECHO} --claim the_source").refusal()


def test_chance_is_never_proved_and_its_counterexample_has_the_seed():
    with pytest.warns(UserWarning, match="only some seeds"):
        assert verify(Forgetful, 2, 1).verdict == "passed"
    with pytest.warns(UserWarning, match="loses packets by chance"):
        assert verify("flood", 1, 0, loss=0.01).verdict == "passed"
    with pytest.warns(UserWarning, match="only some seeds"):
        found = verify(Forgetful, 2, 0, params={"p": [0, 0.5]}).counterexample
    assert (found.claim, found.params, simulate(found.scenario).success) == (
        "reach",
        {"p": 0.5},
        False,
    )
    assert found.seed > 0


def test_a_sample_is_shrunk_against_the_claim():
    def few_steps(run):
        return run.delivered_at <= run.k

    found = verify("flood", 4, 8, samples=20, claims=[few_steps], claim="few_steps").counterexample
    assert (found.claim, found.reason, len(found.faults)) == ("few_steps", "claim", 1)


def test_a_claim_that_raises_is_a_counterexample_with_its_line(dgntui):
    Path("rules.py").write_text("from dgntui import claim\n@claim\ndef odd(run):\n    return 1 / 0")
    outcome = dgntui("verify --k 1 --claims rules.py")
    assert outcome.status == 1
    assert "rules.py, line 4, in odd: ZeroDivisionError" in outcome.out


def test_a_claim_that_can_time_a_silence_gets_no_proof():
    def over_soon(run):
        return run.steps < 30

    options = {"late_failures": 1, "claims": [over_soon]}
    with pytest.warns(UserWarning, match="how long the network was silent"):
        assert verify("adaptive", 1, 0, **options).verdict == "passed"
    assert verify("adaptive", 1, 0, horizon=40, **options).counterexample.claim == "over_soon"


def test_a_claim_that_reads_the_faults_meets_every_order():
    def in_order(run):
        return [f.node.label for f in run.scenario.faults] != [2, 1]

    assert verify("flood", 1, 2, claims=[in_order]).verdict == "failed"


def test_a_claim_with_a_memory_gets_no_proof():
    seen = []

    class Mine(Flood):
        @claim
        def not_the_first(run):
            seen.append(run.k)
            return len(seen) > 1 or run.messages == 16

    with pytest.warns(UserWarning, match="in a fresh process|changes seen"):
        assert verify(Mine, [1, 2], 0).verdict != "proved"


def test_text_is_no_claim():
    with pytest.raises(InputError, match="list of functions"):
        verify(claims=["rules.py"])


@pytest.mark.parametrize("decorator", [staticmethod, classmethod, property, cache])
def test_a_further_decorator_does_not_hide_a_claim(decorator):
    class Mine(Flood):
        @decorator
        @claim
        def never(run):
            return False

    assert simulate(Scenario(1, strategy=Mine)).claims == {"never": False}


@pytest.mark.exhaustive
def test_functions_go_to_other_processes(cluster):
    options = {"claims": [lambda run: run.messages > 13], "keep_going": True}
    alone = verify("flood", 1, [0, 1], **options)
    assert (alone.failed, alone.counterexample.claim) == (4, "lambda")
    for workers in ({"jobs": 2}, {"scheduler": cluster[0]}):
        assert verify("flood", 1, [0, 1], **options, **workers).document() == alone.document()
