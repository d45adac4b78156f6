"""One run is judged by the same claims as verify, and a study supplies what is not typed."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from dgntui import InputError, Scenario, simulate, verify
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import outcome
from dgntui.files.scenarios import read_scenario, write_scenario
from dgntui.verification.judge import Judge

STUDY = '''
from dgntui import Router, Study, claim

class Row(Router):
    """Reaches (1,0) in step 1, and (2,0) in step 2."""
    def start(self):
        self.consume()
        self.send("E")
    def receive(self, port, header):
        self.consume()
        if self.node.x < 2:
            self.send("E")

@claim
def group_reached(run):
    """The row has three routers.

    This line is not shown."""
    return run.reached == 3

study = Study(k="3..4", claim="group_reached", within="k-1", title="A row", seed=7)
'''
ROW = 'The claim group_reached is false: "The row has three routers."'


@pytest.fixture(autouse=True)
def _study(_own_folder):
    Path("study.py").write_text(STUDY)


def few(run):
    """It takes three packets."""
    return run.messages <= 3


def test_the_question_is_saved_only_if_it_is_set():
    asked = Scenario(2, within="2*k + 1", claim="reach,few", eventually=True)
    words = "--claim reach,few --within 2k+1 --eventually"
    assert replay_command(Bookmark(replace(asked, k=3))) == f"dgntui --k 3 {words}"
    file = Path("saved.toml")
    write_scenario(file, Bookmark(asked))
    assert read_scenario(file, print).scenario == asked
    write_scenario(file, Bookmark(Scenario(2)))
    assert not any(word in file.read_text() for word in ("within", "claim", "eventually"))


@pytest.mark.parametrize(("deadline", "holds"), [("k", True), ("k-1", False), (0, False)])
def test_a_deadline_is_asked_though_it_is_not_named(deadline, holds):
    scenario = Scenario(3, strategy="baseline", within=deadline, claim="reach", claims=[few])
    assert simulate(scenario).claims == {"within": holds}


@pytest.mark.parametrize(
    ("deadline", "own", "holds"),
    [(None, False, False), (None, True, True), (2, False, False), (1, True, False)],
)
def test_a_claim_named_within_has_to_hold_beside_the_deadline(deadline, own, holds):
    def within(run):
        return own

    scenario = Scenario(2, strategy="baseline", within=deadline, claims=[within])
    assert simulate(scenario).claims == {"within": holds}
    assert analyse(scenario).passes is holds
    assert (Judge(scenario).judge(scenario).reason is None) is holds


def test_a_claim_that_is_not_there_never_passes(dgntui):
    assert "--claim: no claim is named 'raech'" in dgntui("run --claim raech --check").err
    with pytest.raises(InputError, match="no claim is named"):
        simulate(Scenario(2, claim="few"))
    Path("saved.toml").write_text('k = 2\nclaim = ["few"]')
    assert dgntui("run --scenario saved.toml --check").status == 2
    opened = analyse(read_scenario(Path("saved.toml"), print).scenario)
    assert outcome(opened)[0] == "The claim few went wrong."
    assert not opened.passes


@pytest.mark.parametrize(
    ("options", "status"),
    [("", 1), ("--within 9", 1), ("--claim reach", 0), ("--claim reach --eventually", 1)],
)
def test_a_router_that_was_down_is_owed_only_eventually(dgntui, options, status):
    assert dgntui(f"run --k 2 --strategy baseline --fault 2,0@1..4 --check {options}")[0] == status


def test_a_multicast_is_judged_by_its_own_claim(dgntui):
    passed = dgntui("run --study study.py --check")
    assert passed.status == 0
    assert "no, 22 missed, but reach is not asked" in passed.out
    assert "22 healthy nodes missed" in dgntui("run --study study.py --check --claim reach").err
    broken = dgntui("run --study study.py --check --fault 2,0")
    assert (broken.status, broken.err) == (1, f"dgntui: check failed: t{ROW[1:]}\n")


def test_options_win_over_the_scenario_and_that_over_the_study(dgntui):
    def played(options):
        row = json.loads(dgntui(f"run --study study.py --format json {options}").out)
        return row["k"], row["strategy"], row["seed"], row["claims"]["within"]

    Path("saved.toml").write_text('k = 2\nseed = 8\nstrategy = "study.py"')
    assert played("") == (3, "study.py", 7, True)
    assert played("--scenario saved.toml") == (2, "study.py", 8, False)
    assert played("--scenario saved.toml --seed 9 --within 2") == (2, "study.py", 9, True)
    assert played("--topology torus:4x4 --strategy flood")[:2] == (4, "flood")


def test_a_study_supplies_the_first_of_each_list(dgntui):
    fields = "topology=['mesh:3x3', 'hex:2'], strategy='all', selector='all', loss=[0.5, 0]"
    Path("lists.py").write_text(f"from dgntui import Study\nstudy = Study({fields}, source=4)")
    row = json.loads(dgntui("run --study lists.py --format json").out)
    assert (row["topology"], row["loss"], row["source"]["label"]) == ("mesh:3x3", 0.5, 4)
    Path("link.txt").hardlink_to("lists.py")
    assert "both name lists.py" in dgntui("run --study lists.py --out link.txt").err


def test_a_late_counterexample_opens_as_late():
    found = verify("baseline", k=3, failures=0, within="k-1").counterexample
    assert found.claim == "reach"
    assert outcome(analyse(found.bookmark.scenario)) == [
        "Failed: the delivery was due by step 2, and is 1 step late.",
        "All 25 healthy routers have the message, by step 3.",
    ]
    asked = {"claims": [few], "claim": "few", "within": 1}
    assert verify("baseline", k=2, failures=0, **asked).counterexample.claim == "within"


def test_a_false_claim_is_shown_with_its_docstring():
    found = verify("baseline", k=2, failures=0, claims=[few]).counterexample
    assert 'breaks the claim few ("It takes three packets.") at' in str(found)
    told = outcome(analyse(found.scenario))
    assert told[0] == 'The claim few is false: "It takes three packets."'
    assert not any(each.startswith("Done") for each in told)
