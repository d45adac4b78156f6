"""X shows a question, lets the user change it, and answers it as `verify` would."""

import threading
from math import comb
from pathlib import Path

import pytest

from dgntui import InputError, Scenario, Study
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.tui.verifying import answer, read_question, usual_line
from tests.commands import PATIENCE
from tests.tui.driving import debugger, gallery_program

STUDY = '''
from dgntui import Study, claim

study = Study(k="2..4", failures="0..2", within="2k")

@claim
def one_detour(run):
    """A detour costs at most k packets."""
    return run.messages <= run.nodes - 1 + run.k
'''


def with_a_study(**scenario):
    Path("study.py").write_text(STUDY)
    claims = [ClaimsFile.read("study.py")]
    return debugger(study="study.py", claims=claims, within="2k", **scenario)


def typing(line):
    """The keys that put this line in place of the one that is there."""
    return "ctrl+u " + " space ".join(f"'{word}" for word in line.split())


def result_of(line, **scenario):
    return answer(read_question(line, Scenario(**scenario), None), len, lambda: True)


@pytest.mark.exhaustive
async def test_the_question_of_a_study_is_asked_and_no_link_is_failed():
    every = sum(comb(2 * k * k + 2 * k, faults) for k in (2, 3, 4) for faults in range(3))
    async with with_a_study(k=2) as user:
        await user.press("X")
        assert "by step 2k, and meet the claim one_detour?" in user.dialog
        assert "Try every case of 0 to 2 faulty routers, at k = 2 to 4." in user.dialog
        assert "--k 2..4 --failures 0..2 --within 2k" in user.dialog
        assert f"reroot holds for all {every:,} scenarios." in await user.press("enter")
        assert not user.app.state.session.scenario.faults


async def test_a_changed_question_is_kept_and_its_counterexample_can_be_undone():
    async with debugger(k=3, faults=["1,1"]) as user:
        await user.press(f"X {typing('--k 2 --within 1')} enter")
        assert "That is 1 step late for the claim within." in user.sidebar
        assert user.app.state.session.scenario == Scenario(2, within="1")
        await user.press("u X")
        assert user.app.state.session.scenario == Scenario(3, ["1,1"])
        assert "--k 2 --within 1" in user.dialog
        await user.press("'x enter")
        assert "--within: '1x' is not a bound" in user.dialog


@pytest.mark.exhaustive
async def test_a_false_claim_is_told_in_its_own_words():
    async with with_a_study(k=3, strategy="flood") as user:
        await user.press("X enter")
        assert "A detour costs at most k packets." in user.sidebar
        assert user.app.state.session.scenario.k == 2


@pytest.mark.exhaustive
async def test_too_many_scenarios_and_a_program_that_raises_are_messages():
    program = gallery_program("ring", "header.hops + 1", "9 // (9 - header.hops) + header.hops")
    async with debugger(k=1, strategy=program) as user:
        await user.press(f"X {typing('--k 30 --failures 9')} enter")
        assert "ask for fewer" in user.sidebar
        Path("ring.py").write_text(program.text.replace("9 // (9 - header.hops)", "1 // 0"))
        await user.until("was saved")
        await user.press(f"X {typing('--k 2')} enter")
        assert "ring.py goes wrong at k=2 with no faults" in user.sidebar


@pytest.mark.exhaustive
async def test_an_old_text_of_the_program_is_not_verified():
    async with debugger(k=1, strategy=gallery_program("ring")) as user:
        Path("ring.py").write_text("def (")
        await user.until("SyntaxError")
        await user.press("X enter")
        assert "does not run yet" in user.dialog


@pytest.mark.exhaustive
async def test_leaving_ends_the_thread_of_a_search():
    before = set(threading.enumerate())
    async with debugger(k=9, strategy="adaptive") as user:
        await user.press(f"X {typing('--failures 4')}")
        await user.press_while_busy("enter")
        await user.wait_for("Trying")
    for thread in set(threading.enumerate()) - before:
        thread.join(PATIENCE)
        assert not thread.is_alive()


@pytest.mark.parametrize("line", ["", "--failures 2"])
def test_a_search_that_is_stopped_plays_no_further_run(line):
    wanted = iter([True, True, False])  # to be asked once more would raise
    question = read_question(line, Scenario(3), None)
    assert answer(question, len, lambda: next(wanted)) is None


async def test_under_a_study_none_of_our_strategies_is_offered_and_the_way_back_keeps_it():
    async with with_a_study(k=3, strategy="baseline", faults=["1,0"]) as user:
        assert "misses" in user.sidebar
        assert "reroot" not in user.text
        assert "no hint to follow" in await user.press(user.app.state.keys["follow_hint"])
        assert " --study study.py " in user.app.state.replay_command()


def test_only_a_proof_holds_for_all():
    assert result_of("--failures 1", k=2).text == "reroot holds for all 12 scenarios."
    sampled = result_of("--failures 2 --samples 5", k=2).text
    assert sampled.startswith("reroot held in 5 scenarios. That is no proof. Only some")
    unordered = result_of("--failures 0 --loss 0.000001", k=1, strategy="flood").text
    assert "no proof" in unordered
    assert "only some seeds were tried" in unordered


def test_without_sizes_the_fewest_faults_are_sought_under_the_scenarios_deadline():
    scenario = Scenario(2, within="k")
    found = answer(read_question(usual_line(scenario, None), scenario, None), len, lambda: True)
    assert (found.counterexample.reason, len(found.counterexample.faults)) == ("late", 1)


def test_the_line_of_a_study_reads_back_as_that_study():
    study = Study(
        topology=["mesh:3x3", "circulant:13,1,5"], late_failures=1, timed_links=True, source=1
    )
    scenario = Scenario(2, strategy="flood")
    line = usual_line(scenario, study)
    typed, usual = (read_question(each, scenario, study).study for each in (f"{line} ", line))
    assert (typed.specs, typed.late_failures, typed.timed_links) == (usual.specs, (1,), True)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--failure 2", "did you mean --failures"),
        ("--k", "--k needs a value"),
        ("--k --failures 1", "--k needs a value"),
        ("--k 2 --k 3", "twice"),
        ("--k '2", "not closed"),
        ("2..4", "is no option"),
        ("--strategy flood", "leave out --strategy"),
        ("--eventually=no", "takes no value"),
        ("--claim nothing", "no claim is named"),
        ("--param p=1", "no parameter"),
    ],
)
def test_bad_options_are_refused(line, cause):
    with pytest.raises(InputError, match=cause):
        read_question(line, Scenario(2), None)
