"""A copy of one of ours, as ``dgntui new`` writes it, gets the same answers as the original."""

from dataclasses import replace
from pathlib import Path

import pytest

from dgntui import Scenario, simulate
from dgntui.explain import run_text
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.verdicts import advise
from dgntui.explain.why import explain
from dgntui.files.results import run_row
from dgntui.strategies.catalog import STRATEGIES
from dgntui.strategies.program_file import ProgramFile
from tests.released import spread
from tests.tui.driving import debugger

CHOSEN = [
    Scenario(3, ["0,2"], new_source="0,1"),
    Scenario(3, ["0,3"]),
    Scenario(3, ["#1", "#7", "#13"]),
    Scenario(3, ["0,2", "-1,-1", "-1,0:W@2"]),
    Scenario(2, ["1,0", "-1,0", "0,1", "0,-1"], new_source="1,1"),
]
SPREAD = [s for _, s in spread.scenarios() if s.strategy == "flood" and s.k < 5][::2]


def copy_of(dgntui, name):
    assert dgntui(f"new {name}.py --from {name}").status == 0
    return ProgramFile.read(f"{name}.py")


def answers(scenario):
    run, analysis = simulate(scenario), analyse(scenario)
    whys = [explain(run, run.network.node(label)) for label in range(run.nodes)]
    columns = ("step", "phase", "sender", "port", "fate", "cause")
    told = [
        run_row(run),
        run.plan.extra_links,
        [getattr(run.trace, name).tolist() for name in columns],
        (run_text.method(scenario), run_text.warning(run), advise(run)),
        [narrate(analysis, step) for step in range(run.steps)],
        (analysis.candidates.tolist(), analysis.baseline_misses, analysis.strategy.branch),
        whys,
    ]
    return [str(each).replace(".py", "") for each in told]


@pytest.mark.parametrize("name", STRATEGIES)
def test_a_run_and_all_that_is_said_of_it(dgntui, name):
    copy = copy_of(dgntui, name)
    for scenario in CHOSEN + SPREAD:
        ours = answers(replace(scenario, strategy=name))
        assert answers(replace(scenario, strategy=copy)) == ours, scenario


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize(
    "line",
    [
        "batch --k 3 --failures 1,3 --selector all --always-relocate --trials 2 --format csv",
        "verify --k 2 --failures 2 --keep-going --selector direct --format json",
    ],
)
@pytest.mark.exhaustive
def test_the_commands(dgntui, name, line):
    copy_of(dgntui, name)
    mine = [str(each).replace(".py", "") for each in dgntui(line, "--strategy", f"{name}.py")]
    assert mine == list(map(str, dgntui(line, "--strategy", name)))


def test_an_edited_copy_is_not_taken_at_its_word(dgntui):
    copy_of(dgntui, "reroot")
    options = "--k 3 --fault 0,2 --strategy reroot.py"
    assert dgntui(f"export net.v {options}").status == 0
    text = Path("reroot.py").read_text()
    Path("reroot.py").write_text(text.replace('"E": 0b0110', '"E": 0b0010'))
    assert "so it cannot run reroot.py" in dgntui(f"export net.v {options}").refusal()
    assert "it: its path (" not in dgntui(f"run {options} --explain 1,2 --explain 2,-1").out
    Path("reroot.py").write_text(text.replace("relocation=route", 'relocation="NNN"'))
    mine = dgntui(f"run {options} --format json").json
    ours = dgntui("run --k 3 --fault 0,2 --format json").json
    assert mine["relocation_path"] == ours["relocation_path"]


@pytest.mark.parametrize("name", ["reroot", "repair"])
async def test_the_plan_on_the_screen(dgntui, name):
    plans = []
    for strategy in (name, copy_of(dgntui, name)):
        async with debugger((120, 60), faults=["0,2", "-1,-1"], strategy=strategy) as user:
            plans.append(user.sidebar.partition("Plan")[2].partition("Legend")[0])
    assert plans[0] == plans[1] != ""
