"""A claim or a metric is given the router program's Run, whichever command asks it."""

import pickle
from dataclasses import replace
from pathlib import Path

import pytest

from dgntui import Scenario, batch, metric, simulate
from dgntui.explain.analysis import analyse
from dgntui.exports.formats import extensions
from dgntui.simulation import checks
from dgntui.strategies.catalog import STRATEGIES, strategy_of
from dgntui.strategies.claims_file import ClaimsFile
from tests.figures.pages import data_of
from tests.tui.driving import debugger

RULES = """
from dgntui import claim

@claim
def no_mask(run):
    return not run.trace.nsew.any()

@claim
def no_wake(run):
    return not (run.trace.event == "wake").any()
"""
OF_FLOOD = {"no_mask": True, "no_wake": False}
"""Its packets have no header, and it forwards from `wake`. Its array version is the opposite."""
ON_ARRAYS = "are asked of the array version"


@pytest.fixture
def rules():
    Path("rules.py").write_text(RULES)
    return [ClaimsFile.read("rules.py")]


def test_every_command_gives_the_programs_answers(dgntui, rules):
    options = "--strategy flood --k 2 --claims rules.py"
    outcome = dgntui(f"run {options} --format json")
    assert (outcome.json["claims"], outcome.err) == (OF_FLOOD, "")
    answers = analyse(Scenario(2, strategy="flood", claims=rules)).answers
    assert {each.name: each.value for each in answers} == OF_FLOOD

    assert dgntui(f"export x.html {options}").status == 0
    shown = data_of("x.html")["about"]["answers"]
    assert shown == [["no_mask holds", False], ["no_wake is false", True]]

    Path("cases.csv").write_text("k,faults\n2,#1\n")
    trials = batch(2, 1, trials=1, strategy="flood", claims=rules, per_trial=True)
    for row in trials + batch(cases="cases.csv", strategy="flood", claims=rules):
        answers = row.get("claims") or {name: row[f"claim_{name}"] for name in OF_FLOOD}
        assert answers == OF_FLOOD


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_metric_sees_what_it_would_in_a_copy_of_the_program(strategy):
    seen = []

    @metric
    def look(run):
        fields = {name: list(column) for name, column in run.trace.fields.items()}
        seen.append((fields, run.trace.nsew.tolist(), run.trace.event.tolist(), run.uses))
        return 0

    scenario = Scenario(2, ["1,0", "0,1:E@2"], strategy=strategy)
    run = simulate(scenario, claims=[look])
    simulate(replace(scenario, strategy=strategy_of(strategy).program), claims=[look])
    assert seen[0] == seen[1]
    assert list(run.trace.fields) == list(simulate(scenario).trace.fields)


def test_an_array_run_still_takes_no_limit_and_pickles(rules):
    run = simulate(Scenario(2, strategy="baseline", limit=1), claims=rules)
    assert pickle.loads(pickle.dumps(run)).claims == {"no_mask": False, "no_wake": True}


@pytest.fixture
def _programs_end_at_k_2(monkeypatch):
    monkeypatch.setattr(checks, "MAX_PROGRAM_K", 2)


@pytest.mark.usefixtures("rules", "_programs_end_at_k_2")
@pytest.mark.parametrize("command", ["run", "export x.graphml"])
def test_past_the_limit_of_programs_a_notice_says_what_was_asked(dgntui, command):
    assert dgntui(f"{command} --k 3 --claims rules.py").err.count(ON_ARRAYS) == 1
    assert dgntui(f"{command} --k 2 --claims rules.py").err == ""
    assert dgntui(f"{command} --k 3").err == ""


@pytest.mark.usefixtures("rules", "_programs_end_at_k_2")
@pytest.mark.parametrize("options", ["--k 2,3 --failures 1 --trials 1", "--cases cases.csv"])
def test_a_batch_gives_that_notice_once(dgntui, options):
    Path("cases.csv").write_text("k,faults\n2,#1\n3,#1\n3,#2\n")
    assert dgntui(f"batch {options} --claims rules.py").err.count(ON_ARRAYS) == 1


@pytest.mark.usefixtures("_programs_end_at_k_2")
async def test_there_python_warns_and_the_debugger_says_so_beside_the_answers(rules):
    with pytest.warns(UserWarning, match=ON_ARRAYS) as warned:
        simulate(Scenario(3, strategy="flood"), claims=rules)
    assert warned[0].filename == __file__
    async with debugger((120, 40), k=3, strategy="flood", claims=rules) as user:
        await user.press("end")
        assert "Asked of the array version" in user.sidebar
        await user.press("K '2 enter end")
        assert "no_mask holds" in user.sidebar
        assert "array version" not in user.sidebar


WRONG = "from dgntui import claim, metric\n@{}\ndef ratio(run):\n    return {}\n"


@pytest.mark.parametrize("extension", extensions())
@pytest.mark.parametrize(("kind", "value"), [("metric", "1 / 0"), ("claim", "None")])
def test_no_format_is_exported_past_a_check_that_goes_wrong(dgntui, extension, kind, value):
    Path("wrong.py").write_text(WRONG.format(kind, value))
    options = "--k 2 --fault 1,0 --claims wrong.py --hide-answers"
    outcome = dgntui(f"export x{extension} {options}")
    assert outcome == dgntui(f"run {options}")
    assert (outcome.status, "wrong.py, line" in outcome.err) == (2, True)
    assert not Path(f"x{extension}").exists()


async def test_nor_does_the_debugger_export_it():
    Path("wrong.py").write_text(WRONG.format("metric", "1 / 0"))
    async with debugger((120, 40), k=2, claims=[ClaimsFile.read("wrong.py")]) as user:
        assert "wrong.py, line 4, in ratio" in await user.press("e enter enter")
    assert [each.name for each in Path().iterdir() if each.is_file()] == ["wrong.py"]
