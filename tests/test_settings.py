"""Every setting is obeyed by every path that carries it.

Each path says which scenarios it ran and what it saw in them. That must be what the plain engine
gives with the setting, and for some of them not what it gives without.

A new setting needs a case: in `OF_A_SCENARIO`, or if only a Study has it, in `OF_A_STUDY`.
"""

import csv
import inspect
import json
import re
import shlex
from dataclasses import fields, replace
from pathlib import Path
from typing import NamedTuple

import pytest
import typer.main

from dgntui import InputError, ProgramError, Scenario, Study, batch, metric, simulate, verify
from dgntui.batches import trials
from dgntui.batches.batch import has_closed_form
from dgntui.batches.journal import Journal
from dgntui.cli.app import app
from dgntui.console.scenario_options import bookmark_in
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.files.scenarios import write_scenario
from dgntui.inputs.errors import ignore
from dgntui.proof.self_containment import LEAST_TABLED
from dgntui.simulation.run import holders, run_program
from dgntui.strategies.catalog import parse_strategy
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.tui.verifying import usual_line
from tests.commands import csv_rows
from tests.tui.driving import debugger

PROGRAM = """
from dgntui import Router, parameter

class Flood(Router):
    copies = parameter(1)

    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for other in self.ports * self.copies:
                if other != port:
                    self.send(other)
"""
RULES = "from dgntui import claim\n\n@claim\ndef thrifty(run):\n    return run.messages < 5\n"


class Case(NamedTuple):
    """A value that changes the answer, and the settings beside which it does so."""

    value: object
    beside: dict = {}  # noqa: RUF012
    sizes: dict = {"failures": 1}  # noqa: RUF012
    """The faults that a Study is to place."""


MINE = {"strategy": "mine.py"}
OF_A_SCENARIO = {
    "k": Case(3),
    "topology": Case("torus:4x4"),
    "faults": Case(["#1", "#5:N"]),
    "source": Case("#4"),
    "strategy": Case("flood"),
    "selector": Case("direct"),
    "always_relocate": Case(True, {"faults": ["1,1"]}),
    "new_source": Case("2,0"),
    "limit": Case(10, MINE),
    "params": Case({"copies": 2}, MINE),
    "seed": Case(7, {"loss": 0.3, **MINE}),
    "loss": Case(0.5),
    "claims": Case(["rules.py"]),
    "claim": Case("reach", {"claims": ["rules.py"]}),
    "within": Case("k"),
    "eventually": Case(
        True,
        {"faults": ["#2@1..9"], **MINE},
        {"failures": 0, "transient_failures": 1, "horizon": 3},
    ),
    "title": Case("Week 1"),
    "question": Case("Who is missed?"),
    "hide_answers": Case(True),
}
ONLY_WORDS = ("title", "question", "hide_answers")
"""These change no run, so they only have to be kept."""

TIMED = {"failures": 0, "late_failures": 1, "k": 1}
OF_A_STUDY = {
    "failures": Case(2),
    "link_failures": Case(1, {"k": 1}),
    "late_failures": Case(1, {"k": 1}),
    "transient_failures": Case(1, {"k": 1, "failures": 0}),
    "timed_links": Case(True, TIMED),
    "horizon": Case(0, TIMED | {"k": 2}),
    "trust": Case("numpy", {"strategy": "chancy.py"}),
    "measure": Case("delay"),
    "samples": Case(3),
    "search": Case(3),
    "keep_going": Case(True, {"strategy": "baseline"}),
    "by_size": Case(True),
    "mode": Case("critical"),
    "trials": Case(7),
    "by_mode": Case(True),
    "timing": Case(True),
    "engine": Case("hops", {"k": 3000}),
    "names": Case({"ring:5": "Five"}, {"topology": "ring:5", "strategy": "flood"}),
    "across": Case("failures"),
}
CASES = OF_A_SCENARIO | OF_A_STUDY
IN_A_STUDY = [each.name for each in fields(Study)]
OF_A_RUN = [name for name in OF_A_SCENARIO if name not in ONLY_WORDS]
OF_MANY_RUNS = [name for name in OF_A_RUN if name in IN_A_STUDY]


@pytest.fixture(autouse=True)
def _files():
    Path("mine.py").write_text(PROGRAM)
    Path("rules.py").write_text(RULES)
    Path("chancy.py").write_text(
        "import numpy\n" + PROGRAM.replace("self.copies", "numpy.ndim([1])")
    )


def test_every_setting_has_a_case():
    assert {each.name for each in fields(Scenario)} == set(OF_A_SCENARIO)
    assert set(IN_A_STUDY) - set(OF_A_SCENARIO) == set(OF_A_STUDY)


@pytest.mark.parametrize("taker", [Scenario, Study, batch, verify])
def test_every_argument_is_typed_and_no_other_is_taken(taker):
    parameters = inspect.signature(taker).parameters.values()
    assert [each.name for each in parameters if each.annotation is each.empty] == []
    with pytest.raises(TypeError, match="unexpected keyword argument 'sede'"):
        taker(sede=1)


# The settings of a case, as each path takes them


def settings_for(name, **more):
    """A case's settings, in a small network with one faulty router."""
    settings = {"k": 2, "faults": ["#2"]} | more | CASES[name].beside | {name: CASES[name].value}
    return without(settings, "k") if "topology" in settings else settings


def study_for(name, **more):
    return CASES[name].sizes | without(settings_for(name, **more), "faults")


def without(settings, *names):
    return {name: value for name, value in settings.items() if name not in names}


def code_in(settings):
    """The settings that name code, which no data file may run."""
    return {name: value for name, value in settings.items() if ".py" in str(value)}


def loaded(settings):
    """The settings as Python takes them, with code in place of the names of its files."""
    readers = {
        "strategy": parse_strategy,
        "claims": lambda files: list(map(ClaimsFile.read, files)),
    }
    return {name: readers[name](v) if name in readers else v for name, v in settings.items()}


def typed(settings):
    """The settings as a command line takes them."""
    words = []
    for name, value in settings.items():
        option = {"faults": "--fault", "params": "--param"}.get(name, f"--{name}".replace("_", "-"))
        if name == "names":
            option = "--name"
        if name in ("params", "names"):
            value = [f"{key}={each}" for key, each in value.items()]
        for each in value if isinstance(value, list) else [value]:
            words += [option] if each is True else [option, str(each)]
    return shlex.join(words)


def as_a_study_file(settings):
    """Write a Study with the settings, and return the options that it leaves to a command."""
    rules = RULES if "claims" in settings else ""
    code = without(code_in(settings), "claims")
    own = without(settings, "claims", *code)
    Path("study.py").write_text(f"from dgntui import Study\n{rules}\nstudy = Study(**{own!r})\n")
    return typed({"study": "study.py"} | code)


def opened(command):
    """The scenario that a printed command opens in the debugger."""
    context = typer.main.get_command(app).make_context("dgntui", shlex.split(command)[1:])
    return bookmark_in(context.params, ignore).scenario


# What must be seen

WRONG = {"goes wrong": True, "holds": False}


def plainly(settings):
    """What the plain engine makes of some settings, with the claims worked out here."""
    scenario = Scenario(**loaded(settings))
    if isinstance(scenario.strategy, str):
        scenario = replace(scenario, limit=None)  # ours always end
    run, error = run_program(scenario)
    if error:
        return WRONG
    # No case has faults enough to cut a router off.
    faulty = [
        f for f in scenario.faults if not f.port and (f.is_permanent or not scenario.eventually)
    ]
    owed = set(range(run.nodes)) - {fault.node.label for fault in faulty}
    claims = {"reach": all(holders(run)[label] for label in owed)}
    if "claims" in settings and "claim" not in settings:
        claims["thrifty"] = run.messages < 5
    if "within" in settings:
        claims["within"] = run.delivered_at <= run.k
    return {name: getattr(run, name) for name in FIGURES} | {"holds": all(claims.values())}


FIGURES = ("messages", "delivered_at", "reached")


def check(name, settings, sights):
    """Hold what a path saw against the plain engine. A sight is what was seen, and where."""

    def agrees(seen, settings):
        try:
            return seen.items() <= plainly(settings).items()
        except InputError:  # a fault lies on the default source
            return False

    assert sights
    for seen, where in sights:
        assert agrees(seen, settings | where), (seen, plainly(settings | where), where)
    if settings == settings_for(name):
        assert not all(agrees(seen, without(settings | where, name)) for seen, where in sights)


def under_each_strategy(name):
    """A case's settings under `reroot`, which has arrays and a closed form, and under a program."""
    both = settings_for(name), settings_for(name, **MINE)
    return both[:1] if both[0] == both[1] else both


def seen_in(row, claims):
    seen = {name: row[name] for name in FIGURES}
    return seen | ({"holds": all(claims)} if claims else {})


def where_in(scenario):
    return {"faults": list(map(str, scenario.faults)), "seed": scenario.seed}


# One run


def seen_by_run(dgntui, options):
    result = dgntui(f"run {options} --check --format json")
    if "past its limit" in result.err:
        return [(WRONG, {})]
    row = json.loads(result.out)
    return [(seen_in(row, [result.status == 0]), {})]


@pytest.mark.parametrize("name", OF_A_RUN)
def test_run_obeys_options_a_saved_scenario_a_printed_command_and_a_study(dgntui, name):
    for settings in under_each_strategy(name):
        bookmark = Bookmark(Scenario(**loaded(settings)))
        write_scenario(Path("saved.toml"), bookmark)
        code = code_in(settings)
        rest = {each: value for each, value in settings.items() if each not in IN_A_STUDY}
        for options in (
            typed(settings),
            f"--scenario saved.toml {typed(code)}",
            replay_command(bookmark).removeprefix("dgntui"),
            f"{as_a_study_file(without(settings, *rest))} {typed(rest)}",
        ):
            check(name, settings, seen_by_run(dgntui, options))


@pytest.mark.parametrize("name", OF_A_SCENARIO)
def test_a_scenario_comes_back_whole_from_its_file_and_from_its_command(name):
    settings = settings_for(name)
    scenario = Scenario(**loaded(settings))
    assert getattr(scenario, name) != getattr(Scenario(), name)
    write_scenario(Path("saved.toml"), Bookmark(scenario))
    code = code_in(settings)
    assert opened(f"dgntui --scenario saved.toml {typed(code)}") == scenario
    assert opened(replay_command(Bookmark(scenario))) == scenario


@pytest.mark.parametrize("name", [name for name in OF_A_SCENARIO if name in IN_A_STUDY])
def test_a_command_undoes_what_its_study_would_supply(name):
    settings = without(settings_for(name), "faults")
    with_it = opened(f"dgntui {as_a_study_file(settings)}")
    assert getattr(with_it, name) != getattr(Scenario(), name)
    if name in ("claims", "params", "topology", "title"):  # a command leaves these to its study
        return
    scenario = replace(with_it, **{name: getattr(Scenario(), name)})
    command = replay_command(Bookmark(scenario))
    assert "--study study.py" in command
    assert opened(command) == scenario


# Batches


def seen_by_batch(study, **options):
    try:
        rows = batch(**loaded(study), **options, per_trial=True)
    except ProgramError:
        return [(WRONG, {})]
    sights = []
    for row in rows:
        claims = [value for column, value in row.items() if column.startswith("claim_")]
        faults = row["faults"].split(";") if row["faults"] else []
        sights.append((seen_in(row, claims), {"faults": faults, "seed": row["seed"]}))
    return sights


@pytest.mark.parametrize(("count", "engine"), [(8, "auto"), (8, "hops"), (LEAST_TABLED, "auto")])
@pytest.mark.parametrize("name", [name for name in OF_MANY_RUNS if name != "seed"])
def test_a_batch_obeys_in_closed_form_on_arrays_from_a_table_and_hop_by_hop(name, count, engine):
    for settings in under_each_strategy(name):
        study = {"strategy": "reroot"} | CASES[name].sizes | without(settings, "faults")
        check(name, settings, seen_by_batch(study, trials=count, mode="random", engine=engine))


def seen_by_cases(dgntui, options):
    result = dgntui(f"batch --cases cases.csv {options} --format json")
    if "past its limit" in result.err:
        return [(WRONG, {})]
    sights = []
    for row in result.json["rows"]:
        claims = list(row["claims"].values())
        sights.append((seen_in(row, claims), {"faults": row["faults"], "seed": row["seed"]}))
    return sights


def write_cases(settings):
    cells = {"faults": ";".join(settings["faults"])}
    if "params" in settings:
        cells["params"] = ";".join(f"{name}={v}" for name, v in settings["params"].items())
    with Path("cases.csv").open("w", newline="") as file:
        csv.writer(file).writerows(zip(*(settings | cells).items(), strict=True))


@pytest.mark.parametrize("name", OF_A_RUN)
def test_a_table_of_cases_obeys_a_column_and_an_option(dgntui, name):
    for settings in under_each_strategy(name):
        code = code_in(settings)
        ways = [code]
        if name in IN_A_STUDY and name not in ("k", "topology", "source", "seed"):
            ways.append(code | {name: settings[name]})
        for options in ways:
            write_cases(without(settings, *options))
            check(name, settings, seen_by_cases(dgntui, typed(options)))


@pytest.mark.parametrize("name", [name for name in OF_MANY_RUNS if name != "limit"])
def test_the_trials_of_a_batch_replay_as_cases(dgntui, name):
    settings = settings_for(name)
    study = study_for(name) | {"trials": 12, "mode": "random"}
    assert (
        dgntui(f"batch {typed({'strategy': 'reroot'} | study)} --per-trial cases.csv").status == 0
    )
    code = typed(code_in(settings))
    check(name, settings, seen_by_cases(dgntui, code))
    assert dgntui(f"batch --cases cases.csv {code} --out results.csv").status == 0
    Path("results.csv").replace("cases.csv")
    check(name, settings, seen_by_cases(dgntui, code))


@pytest.mark.parametrize("name", OF_A_RUN)
def test_the_closed_form_of_a_case_obeys_or_steps_aside(name):
    scenario = Scenario(**loaded(settings := settings_for(name)))
    if has_closed_form(scenario, "auto"):
        summary = trials.count_case(scenario)
        figures = {each: getattr(summary, each) for each in FIGURES}
        check(name, settings, [(seen_in(figures, list(summary.claims.values())), {})])
    else:
        assert name not in ("k", "source", "selector", "always_relocate", "within")


# Searches

SEARCH = {"keep_going": True, "measure": "messages,delivered_at"}


def seen_in_an_answer(answer, name):
    """What the answer of `verify` says of the scenarios that its commands open."""
    sights = []
    for measure, worst in answer["worst"].items():
        if worst["command"]:
            scenario = opened(worst["command"])
            assert getattr(scenario, name) != getattr(Scenario(), name)
            sights.append(({measure: worst["value"]}, where_in(scenario)))
    where = {} if answer["holds"] else where_in(opened(answer["command"]))
    return [*sights, ({"holds": answer["holds"]}, where)]


@pytest.mark.parametrize("name", OF_MANY_RUNS)
def test_verify_obeys(dgntui, monkeypatch, name):
    monkeypatch.setenv("DGNTUI_REPLAYING", "1")  # so no fresh process is started
    for settings in under_each_strategy(name):
        study = CASES[name].sizes | without(settings, "faults") | SEARCH
        answer = json.loads(dgntui(f"verify {typed(study)} --format json").out)
        check(name, settings, seen_in_an_answer(answer, name))


@pytest.mark.parametrize("name", OF_MANY_RUNS)
def test_marking_obeys_a_study(dgntui, monkeypatch, name):
    monkeypatch.setenv("DGNTUI_REPLAYING", "1")
    settings = settings_for(name)
    as_a_study_file(study_for(name) | SEARCH)
    strategy = settings.get("strategy", "reroot")
    result = dgntui(f"verify --study study.py --strategy {strategy},{strategy} --format json")
    (row,) = json.loads(result.out)["rows"]
    assert row["holds"] or "--study study.py" in row["command"]
    check(name, settings, seen_in_an_answer(row, name))


@pytest.mark.parametrize("name", OF_MANY_RUNS)
async def test_the_debugger_asks_about_the_open_scenario(dgntui, monkeypatch, name):
    monkeypatch.setenv("DGNTUI_REPLAYING", "1")
    answer = json.loads(dgntui(f"verify {typed(study_for(name) | SEARCH)} --format json").out)
    async with debugger(**loaded({"k": None} | settings_for(name))) as user:
        usual = usual_line(user.app.state.session.scenario, None)
        user.app.state.changed_question = f"{usual} {typed(CASES[name].sizes | SEARCH)}"
        await user.press("X enter")
        said, scenario = user.app.state.remark.text, user.app.state.session.scenario
    worst = dict(re.findall(r"The worst (\w+) is (\d+)", said))
    assert worst == {n: str(w["value"]) for n, w in answer["worst"].items() if w["command"]}
    assert scenario == (
        Scenario(**loaded(settings_for(name))) if answer["holds"] else opened(answer["command"])
    )


# The ways to ask about many runs


def takes(function, name):
    return name in inspect.signature(function).parameters


def comparable(answer):
    """An answer's JSON, without the record of its question and the times that it measured."""
    rows = [
        {n: n.startswith("selection") or v for n, v in row.items()}
        for row in answer.get("rows", ())
    ]
    return without(answer, "study", "study_command", "seed") | {"rows": rows}


@pytest.mark.parametrize(
    ("function", "name"),
    [(f, name) for f in (batch, verify) for name in OF_A_STUDY if takes(f, name)],
    ids=lambda each: getattr(each, "__name__", each),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_option_a_study_and_the_printed_command_ask_the_same(
    dgntui, monkeypatch, function, name
):
    monkeypatch.setenv("DGNTUI_REPLAYING", "1")
    settings = ({"trials": 3} if function is batch else {}) | study_for(name)
    if (function, name) == (verify, "engine"):  # here its shortcut is the array version
        settings |= {"k": 13, "samples": 2}

    def answer_to(options):
        result = dgntui(f"{function.__name__} {options} --format json")
        out, err = (text.replace(" --study study.py", "") for text in result[1:])
        answer = json.loads(out or "{}")
        return comparable(answer), err, answer.get("study_command", "")

    answer, notices, command = answer_to(typed(settings))
    if name != "across" and (function, name) != (verify, "names"):  # these change only tables
        assert answer_to(typed(without(settings, name)))[:2] != (answer, notices)
    assert answer_to(as_a_study_file(settings))[:2] == (answer, notices)
    if not command:
        with pytest.raises(InputError, match=re.escape(notices.split(": ")[-1].strip())):
            function(**loaded(settings))
        return
    assert answer_to(command.split(maxsplit=2)[2])[:2] == (answer, notices)
    result = function(**loaded(settings))
    if function is batch:
        assert comparable({"rows": result})["rows"] == answer["rows"]
    else:
        assert json.loads(json.dumps(result.document())).items() <= answer.items()
        assert result.study_command == command


@pytest.mark.parametrize("name", [name for name in IN_A_STUDY if takes(batch, name)])
def test_a_batch_is_resumed_only_with_the_settings_that_decide_its_rows(dgntui, monkeypatch, name):
    monkeypatch.setattr(Journal, "remove", Journal.close)  # as if it had been killed at the end
    settings = {"trials": 1} | study_for(name)
    if name == "engine":
        settings["k"] = 2
    first = dgntui(f"batch {typed({'k': 2} | without(settings, name))} --out r.csv")
    assert first.status == 0
    resumed = dgntui(f"batch {typed(settings)} --out r.csv --resume")
    if name in ("limit", "trust", "title", "across"):
        assert resumed.status == 0
    else:
        assert "was begun with" in resumed.refusal()


# What one path used to lose


def test_a_metric_sees_the_same_run_in_every_command():
    @metric
    def has_deadline(run):
        return int("within" in run.claims)

    asked = {"k": 2, "within": "2k", "claims": [has_deadline]}
    (row,) = batch(**asked, failures=1, strategy="reroot", trials=1, measure="has_deadline")
    assert simulate(Scenario(**asked)).metrics["has_deadline"] == row["has_deadline_min"] == 1
    assert verify(**asked, measure="has_deadline").worst["has_deadline"]["value"] == 1


def test_a_fault_names_its_port_for_a_claim_as_it_does_for_a_program():
    faults = Scenario(2, ["1,0:N", "0,1:E@2", "1,1"]).faults
    assert [(f.port, f.timed) for f in faults] == [("N", False), ("E", True), (None, False)]
    assert (faults[0].port.name, int(faults[0].port)) == ("N", 0)  # as older claims read it


def test_a_notice_names_the_claim_that_reads_the_faults():
    def few(run):
        return len(run.faults) <= 4

    with pytest.warns(UserWarning, match="^flood is asked the claim few, which may read the fault"):
        verify("flood", topology="complete:4", failures=0, link_failures=4, claims=[few])


@pytest.mark.parametrize("graph", ["'=a.edges'", "networkx.petersen_graph()"])
def test_the_trials_on_any_graph_replay_as_cases(dgntui, graph):
    Path("=a.edges").write_text("a b\nb c\nc d\nd a\n")
    study = f"Study(topology={graph}, failures=1, mode='random', trials=3)"
    Path("s.py").write_text(f"import networkx\nfrom dgntui import Study\nstudy = {study}\n")
    assert dgntui("batch --study s.py --per-trial t.csv").status == 0
    again = dgntui("batch --cases t.csv --study s.py --format csv").csv
    first = csv_rows(Path("t.csv").read_text())
    assert [row["messages"] for row in again] == [row["messages"] for row in first]


def test_a_case_cannot_ask_a_claim_that_is_not_there(dgntui):
    Path("cases.csv").write_text("k,faults,claim\n2,#1,thrifty\n")
    assert "line 2, column claim: no claim is named" in dgntui("batch --cases cases.csv").refusal()
