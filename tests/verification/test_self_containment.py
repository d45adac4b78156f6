"""Only a self-contained program is proved, and every ordinary program is one."""

import ast
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dgntui import Scenario, batch, simulate, verify
from tests.commands import ROOT
from tests.verification.floods import Spreading

PROGRAMS = Path(__file__).with_name("programs")


def classes_in(file):
    """By name, the docstring of each program in a file."""
    tree = ast.parse((PROGRAMS / file).read_text())
    return {
        each.name: ast.get_docstring(each)
        for each in tree.body
        if isinstance(each, ast.ClassDef) and re.search("Flooding|Reroot", ast.unparse(each.bases))
    }


def place_that_names(program):
    for path in PROGRAMS.rglob("*.py"):
        for number, line in enumerate(path.read_text().splitlines(), 1):
            if program in line.partition("# here: ")[2].split(", "):
                return f"{path.name}, line {number} "
    raise AssertionError(f"no line is marked for {program}")


def verified(dgntui, program, options="--k 1 --failures 0,1"):
    outcome = dgntui(f"verify {options} --format json --strategy", PROGRAMS / program)
    return outcome.json, outcome.err


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize(("program", "words"), classes_in("leaking.py").items())
def test_a_leak_is_named_with_its_line_and_costs_the_proof(dgntui, program, words):
    answer, notices = verified(dgntui, f"leaking.py:{program}")
    assert (answer["verdict"], answer["exhaustive"], answer["scenarios"]) == ("passed", False, 5)
    assert re.search(f"{place_that_names(program)}.*{re.escape(words)}", notices)


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize("program", classes_in("ordinary.py"))
def test_an_ordinary_program_keeps_its_proof(dgntui, program):
    answer, notices = verified(dgntui, f"ordinary.py:{program}", "--k 1,2 --failures 0,1")
    assert (answer["verdict"], notices, answer["trusted"]) == ("proved", "", [])


@pytest.mark.exhaustive
@pytest.mark.parametrize("program", classes_in("ordinary.py"))
def test_an_ordinary_program_does_the_same_in_a_fresh_process(dgntui, program):
    answer, notices = verified(dgntui, f"ordinary.py:{program}", "--k 2 --failures 1 --jobs 2")
    assert (answer["verdict"], notices) == ("proved", "")


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize("example", sorted((ROOT / "docs" / "examples").glob("*.py")), ids=str)
def test_the_gallery_is_self_contained(dgntui, example):
    notices = dgntui("verify --k 2 --failures 0 --format json --strategy", example).err
    assert ", line " not in notices


@pytest.mark.usefixtures("_without_fresh_processes")
def test_a_trusted_module_is_allowed_and_listed(dgntui):
    answer, notices = verified(dgntui, "leaking.py:NumPy", "--k 1 --trust numpy,networkx")
    assert (answer["verdict"], answer["trusted"], notices) == ("proved", ["numpy", "networkx"], "")
    assert verified(dgntui, "leaking.py:NumPy", "--k 1 --trust networkx")[0]["verdict"] == "passed"
    by_chance = verified(dgntui, "leaking.py:ChanceFromNumPy", "--k 1 --trust numpy")
    assert (by_chance[0]["verdict"], "self.random" in by_chance[1]) == ("passed", True)
    table = dgntui("verify --k 1 --trust numpy --strategy", PROGRAMS / "leaking.py:NumPy").out
    assert "Taken on trust: numpy." in table
    assert "not a module's name" in dgntui("verify --trust numpy>=2").err


@pytest.mark.usefixtures("_without_fresh_processes")
def test_trust_does_not_let_routers_share_a_librarys_objects():
    import networkx as nx
    import numpy as np

    told, graph = np.zeros(3), nx.path_graph(3)

    class Reading(Spreading):
        def __init__(self):
            self.sum = told.sum() + nx.shortest_path_length(graph, 0, 2) + len(graph.edges)

    class InAnArray(Spreading):
        def __init__(self):
            told[0] += 1

    class InAGraph(Spreading):
        def __init__(self):
            graph.add_edge(0, self.node)

    assert verify(Reading, 1, trust=[np, nx]).trusted == ("numpy", "networkx")
    assert verify(Reading, 1, trust="numpy,networkx").verdict == "proved"
    for program, name in ((InAnArray, "told"), (InAGraph, "graph")):
        with pytest.warns(UserWarning, match=f"changes {name}"):
            assert verify(program, 1, trust="numpy,networkx").verdict == "passed"


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize("earlier", ["simulate", "verify"])
def test_a_table_that_an_earlier_call_has_filled_is_no_constant(earlier):
    table = {}

    class Mine(Spreading):
        def start(self):
            if not table.setdefault("faults", self.known_faults):
                super().start()

    if earlier == "simulate":
        simulate(Scenario(1, strategy=Mine))
    else:
        with pytest.warns(UserWarning, match="changes table"):
            verify(Mine, 1, 0)
    with pytest.warns(UserWarning, match="table, which all the routers share"):
        assert verify(Mine, 1, 1).verdict == "passed"
    assert table == {"faults": ()}


@pytest.mark.usefixtures("_without_fresh_processes")
def test_workers_leave_the_users_own_class_as_it_was():
    table = {}

    class Mine(Spreading):
        def __init__(self):
            table.setdefault("k", self.network.k)

    first = Mine.__init__
    with pytest.warns(UserWarning, match=r"test_self_containment.py, line \d+ changes table"):
        assert verify(Mine, 1, 0, jobs=2).slowest.strategy is Mine
    assert (Mine.__init__, table) == (first, {})


def test_a_program_that_cannot_be_looked_into_still_runs():
    class Touchy(type):
        def __eq__(cls, other):
            return cls is other

    odd = Touchy("Odd", (), {})()

    class Mine(Spreading):
        def __init__(self):
            self.odd = odd

    assert simulate(Scenario(1, strategy=Mine)).success
    with pytest.warns(UserWarning, match="uses odd, which could not be checked"):
        assert verify(Mine, 1, 0).verdict == "passed"


@pytest.mark.usefixtures("_without_fresh_processes")
def test_a_table_that_the_user_edits_between_calls_is_a_constant():
    ports = ["N"]

    class Mine(Spreading):
        def start(self):
            for port in ports:
                self.send(port)

    simulate(Scenario(1, strategy=Mine))
    ports += "SEW"
    simulate(Scenario(1, strategy=Mine))
    ports.reverse()
    assert verify(Mine, 1, 1).verdict == "proved"


CHECKSUM = "zlib.crc32(repr(value).encode())"


@pytest.mark.usefixtures("_without_fresh_processes")
@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        ("TABLE[key]", ".get(key, default)"),
        ("random.Random(value).random()", CHECKSUM),
        ("hash(value)", CHECKSUM),
    ],
)
def test_following_the_advice_wins_the_proof(dgntui, slip, advice):
    shutil.copy(PROGRAMS / "flooding.py", ".")

    def verified_with(expression, file):
        Path(file).write_text(
            "import collections, random, zlib, flooding\n"
            "TABLE, default = collections.defaultdict(int), 0\n"
            "class Mine(flooding.Flooding):\n"
            "    def __init__(self):\n"
            "        key = value = self.node.label\n"
            f"        self.rank = {expression}\n"
        )
        return dgntui(f"verify --k 1 --strategy {file} --format json")

    before = verified_with(slip, "before.py")
    assert before.json["verdict"] == "passed"
    assert re.search(f"before.py, line 6 .*{re.escape(advice)}", before.err)
    after = verified_with(f"TABLE{advice}" if "TABLE" in slip else advice, "after.py")
    assert (after.json["verdict"], after.err) == ("proved", "")


def test_a_value_that_differs_at_each_loading_costs_the_proof(dgntui):
    shutil.copy(PROGRAMS / "flooding.py", ".")
    Path("mine.py").write_text(
        "import random\nimport flooding\nLUCK = random.random()\n"
        "class Mine(flooding.Flooding):\n    def ways(self):\n        return 'NSEW' * (LUCK < 2)\n"
    )
    outcome = dgntui("verify --k 1 --strategy mine.py --format json")
    assert outcome.json["verdict"] == "passed"
    assert "mine.py, line 6 uses LUCK, which has another value each time" in outcome.err


@pytest.mark.usefixtures("_without_fresh_processes")
def test_a_claim_about_one_of_ours_is_held_to_the_same_tests():
    seen = []

    def remembers(run):
        seen.append(run.messages)
        return True

    with pytest.warns(UserWarning, match="changes seen, which lasts from one run to the next"):
        assert verify("flood", 1, 1, claims=[remembers]).verdict == "passed"
    assert len(seen) == 4


def test_a_batch_says_every_time_that_its_seed_may_not_repeat(dgntui):
    line = "batch --k 1 --failures 0 --trials 2 --strategy"
    assert "may not repeat these figures" in dgntui(line, PROGRAMS / "leaking.py:NumPy").err
    assert "self.random" in dgntui(line, PROGRAMS / "leaking.py:ChanceThatIsNeverDrawn").err
    assert "depends on the runs before" in dgntui(line, PROGRAMS / "leaking.py:InItsClass").err
    assert not dgntui(line, PROGRAMS / "leaking.py:NumPy", "--trust", "numpy").err
    assert not dgntui(line, PROGRAMS / "ordinary.py:Enums").err

    def process(run):
        return os.getpid() > 0

    with pytest.warns(UserWarning, match="may not repeat these figures: .* uses os.getpid"):
        batch(1, 0, strategy="flood", trials=1, claims=[process])


@pytest.mark.parametrize(
    ("program", "verdict"), [("leaking.py:NewGlobal", "passed"), ("ordinary.py:Tables", "proved")]
)
def test_the_verdict_is_the_same_without_fork(program, verdict):
    path = os.pathsep.join(map(str, [ROOT / "tests" / "no_fork", ROOT]))
    command = [sys.executable, "-m", "dgntui", "verify", "--k", "1", "--format", "json"]
    result = subprocess.run(
        [*command, "--strategy", str(PROGRAMS / program)],
        env=os.environ | {"PYTHONPATH": path},
        capture_output=True,
    )
    assert json.loads(result.stdout)["verdict"] == verdict
