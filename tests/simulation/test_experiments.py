"""Parameters, chance, claims and metrics in one run."""

import pickle
import random
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import binomtest, chi2_contingency

from dgntui import InputError, ProgramError, Router, Scenario, claim, metric, parameter, simulate
from dgntui.debugger.bookmark import Bookmark, replay_command
from dgntui.explain.why import explain
from dgntui.files.scenarios import write_scenario
from dgntui.simulation.run import notes_of
from dgntui.simulation.scenario import with_strategy
from dgntui.strategies.claims_file import ClaimsFile
from dgntui.strategies.flood import Flood
from dgntui.strategies.program_file import ProgramFile

PROGRAM = """
from dgntui import Router, claim, metric, parameter

class Mine(Router):
    p, fanout, eager, word = parameter(0.5), parameter(2), parameter(True), parameter("a")

    def start(self):
        self.drawn = self.random.random()

    @metric
    def drawn_number(run):
        return run.routers[run.source].drawn

    @claim
    def is_eager(run):
        return run.routers[run.source].eager
"""


class Drawing(Flood):
    p = parameter(0.5)

    def __init__(self):
        super().__init__()
        self.drawn = self.random.random(), self.random.random()


def test_a_routers_numbers_depend_on_the_seed_and_its_label_alone():
    def drawn(k, **options):
        return [
            r.drawn for r in simulate(Scenario(k, strategy=Drawing, **options)).routers.values()
        ]

    before = random.getstate()
    assert drawn(2) == drawn(2, seed=0, faults=[3]) == drawn(3)[:13]
    assert len({n for seed in (0, 1, -1, 11) for pair in drawn(2, seed=seed) for n in pair}) == 104
    assert random.getstate() == before


def test_parameters_are_typed_by_their_defaults_and_a_scenario_stays_a_value():
    scenario = Scenario(1, strategy=Drawing, params={"p": np.int64(1)})
    assert {scenario} == {Scenario(1, strategy=Drawing, params={"p": 1.0})}
    assert scenario.params == {"p": 1.0} == pickle.loads(pickle.dumps(scenario.params))
    assert repr(simulate(scenario).routers["0,1"].p) == "1.0"
    assert simulate(replace(scenario, params=None)).params == {"p": 0.5} == {"p": Drawing.p}
    for wrong in (True, "high", None, float("nan"), [0.5]):
        with pytest.raises(InputError, match="p is a number"):
            replace(scenario, params={"p": wrong})


def test_the_next_strategy_keeps_only_the_parameters_that_it_gives_the_same_type():
    class First(Flood):
        p, eager, n, fanout, own = map(parameter, (0.5, False, 1, 1, 1))

    class Next(Flood):
        p, eager, n, fanout = map(parameter, ("low", 7, 0.5, 1))

    given = {"p": 0.25, "eager": True, "n": 2, "fanout": 3, "own": 4}
    changed = with_strategy(Scenario(1, strategy=First, params=given), Next)
    assert simulate(changed).params == {"p": "low", "eager": 7, "n": 0.5, "fanout": 3}


def test_an_older_program_keeps_its_own_names():
    class Talks:
        def note(self):
            return "mine"

    class Older(Flood, Talks):
        params, seed, loss, starts_everywhere, runs_on = "a", "b", "c", "d", "e"

        def start(self):
            if not hasattr(self, "random"):
                self.random = 4
            self.said = self.note(), self.random
            super().start()

    run = simulate(Scenario(2, strategy=Older))
    assert (run.routers[0].said, run.success, run.uses) == (("mine", 4), True, ("timers",))


def test_losses_are_independent_and_a_higher_loss_only_adds_to_them():
    class Chatter(Router):
        starts_everywhere = True

        def start(self):
            for port in "NSEW" * 10:
                self.send(port)

        def receive(self, port, header):
            pass

    def lost(**options):
        return simulate(Scenario(8, strategy=Chatter, **options)).trace.fate == "lost"

    few, many, other = lost(loss=0.1), lost(loss=0.3), lost(loss=0.3, seed=1)
    assert binomtest(int(many.sum()), len(many), 0.3).pvalue > 0.001
    assert (few <= many).all()
    assert lost(loss=1).all()
    for shifted in (other, np.roll(many, 1), np.roll(many, 4), np.roll(many, 4 * 145)):
        table = np.bincount(2 * many + shifted).reshape(2, 2)
        assert chi2_contingency(table).pvalue > 0.001


@pytest.mark.parametrize("strategy", ["baseline", "reroot", "flood"])
def test_under_loss_nothing_is_promised_and_no_fault_is_blamed(strategy):
    run = simulate(Scenario(3, strategy=strategy, loss=0.5, seed=2))
    whys = " ".join(explain(run, node).text for node in run.routers)
    assert (run.guarantee, run.success) == ("outside", False)
    assert "by chance" in whys
    assert "faulty" not in whys


def test_every_working_router_starts_in_the_order_of_labels():
    started = []

    class Everyone(Router):
        starts_everywhere = True

        def start(self):
            started.append((self.node.label, self.step))
            self.consume()

    run = simulate(Scenario(1, ["#2", "#3@0..4", "#4@1..2"], source=1, strategy=Everyone))
    assert started == [(0, 0), (1, 0), (4, 0)]
    assert (run.reached, run.delivered_at) == (3, 0)
    assert "before any packet" in explain(run, run.network.node(4)).text


@pytest.mark.parametrize("k", [2, 75])
def test_the_routers_of_an_array_run_and_of_a_large_one(k):
    for strategy in ("flood", Flood):
        run = simulate(Scenario(k, ["1,0"], strategy=strategy))
        assert sum(router.consumed for router in run.routers.values()) == run.nodes - 1
        assert run.routers[run.network.node("0,1")].heard_on == ["S"]
    assert "no node" not in run.routers
    assert pickle.loads(pickle.dumps(run)).reached == run.reached


def test_a_note_changes_nothing_and_runs_nothing():
    class Loud:
        def __str__(self):
            raise AssertionError

    class Mine(Flood):
        def start(self):
            self.note("begins\n\x1b[31m")
            self.note(Loud())
            super().start()

    run = simulate(Scenario(1, strategy=Mine))
    assert [note.text for note in notes_of(run)] == ["begins \\x1b[31m", "<Loud>"]
    assert run.messages == simulate(Scenario(1, strategy=Flood)).messages


def test_claims_beside_a_strategy_win_over_its_own():
    class Mine(Flood):
        @claim
        def cheap(run):
            return True

    def cheap(run):
        return run.metrics["cost"] < 2

    @metric
    def cost(run):
        return np.float32(run.messages / 4)

    run = simulate(Scenario(1, strategy=Mine), claims=[cheap, cost])
    assert (run.claims, run.metrics) == ({"cheap": False}, {"cost": 4.0})


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("].eager", "].eagre", "line 16, in is_eager: AttributeError"),
        ("return run.routers[run.source].eager", "pass", "line 14.*gave None.*return missing"),
        ("return run.routers[run.source].eager", "return (0 for _ in [])", "must give True or"),
        ("].drawn\n", "].word\n", "line 10.*metric drawn_number gave 'a'"),
        ("].drawn\n", "].drawn * float('nan')\n", "gave nan"),
        ("def is_eager(run)", "def is_eager(self, run)", "line 14.*takes the run alone"),
        ("def is_eager", "def reach", "every strategy has"),
        ("def is_eager", "def consumed", "Router has a consumed"),
        ("parameter(2)", "parameter([2])", "line 5.*a parameter is a bool"),
    ],
)
def test_a_mistake_names_its_line(old, new, cause):
    with pytest.raises(ProgramError, match=cause):
        simulate(Scenario(1, strategy=ProgramFile("mine.py", None, PROGRAM.replace(old, new))))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--param fanuot=1", "no parameter 'fanuot'; did you mean fanout?"),
        ("--param fanout=1.5", "fanout is a whole number"),
        ("--param eager=maybe", "eager is true or false"),
        ("--param p", "should read like p=0.6"),
        ("--loss 1.5", "no chance"),
        ("--claims mine.py", "no @claim or @metric at its top level"),
    ],
)
@pytest.mark.parametrize("command", ["run", "batch", "verify"])
def test_a_wrong_option_names_its_cause(dgntui, command, options, cause):
    Path("mine.py").write_text(PROGRAM)
    assert cause in dgntui(f"{command} --k 1 --strategy mine.py {options}").refusal()


def test_a_scenario_file_and_the_command_line_bring_back_the_same_run(dgntui):
    Path("mine.py").write_text(PROGRAM)
    rule = "from dgntui import claim\nopen('ran', 'w').close()\n@claim\ndef quiet(run): return True"
    Path("rules.py").write_text(rule)
    params = {"p": 1e-7, "eager": False, "word": " =a, 'b';\n"}
    options = {
        "params": params,
        "seed": 2**64,
        "loss": 0.1,
        "claims": [ClaimsFile("rules.py", rule)],
    }
    scenario = Scenario(1, strategy=ProgramFile.read("mine.py"), **options)
    write_scenario(Path("s.toml"), Bookmark(scenario))
    saved = dgntui("run --scenario s.toml --strategy mine.py --format json")
    assert "its claims need --claims rules.py" in saved.err
    assert not Path("ran").exists()
    typed = dgntui("run --format json", *shlex.split(replay_command(Bookmark(scenario)))[1:]).json
    assert typed == saved.json | {"claims": {"is_eager": False, "quiet": True}}
    assert (typed["params"], typed["seed"]) == (params | {"fanout": 2}, 2**64)
    assert typed["metrics"] == simulate(scenario).metrics


def test_a_claim_outside_its_class_is_not_passed_over_in_silence(dgntui):
    Path("mine.py").write_text(PROGRAM + "\n@claim\ndef stray(run): return False")
    assert "stray stands outside the class" in dgntui("run --k 1 --strategy mine.py").err
    checked = dgntui("run --k 1 --strategy flood --claims mine.py --check")
    assert (checked.status, checked.err) == (1, "dgntui: check failed: the claim stray is false\n")
