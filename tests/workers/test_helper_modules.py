"""Each file of programs or claims gets the modules beside it, in this process and in workers."""

import subprocess
import sys
from pathlib import Path

import pytest

from dgntui import Router, batch
from tests.commands import DGNTUI, PATIENCE, csv_rows
from tests.verification.floods import FLOOD

LINE = "batch --k 2 --failures 1 --mode random --trials 2 --format csv"
IN_A_HANDLER = "__import__('importlib').import_module('{}').PORTS"
KINDS = {
    "module": (["parts.py"], "parts"),
    "package": (["parts/__init__.py", "parts/ports.py"], "parts.ports"),
    "subpackage": (["parts/__init__.py", "parts/a/__init__.py", "parts/a/b.py"], "parts.a.b"),
    "namespace": (["parts/a/b.py"], "parts.a.b"),
}


def write(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(f"{text}\n# {Path.cwd()}\n")  # a file is loaded once for each text


def write_flood(folder, kind, ports, *, at_the_top=True):
    """Write a flood over the ports that its helper names, and return the program's name."""
    files, module = KINDS[kind]
    for name in files:
        write(f"{folder}/{name}", f"PORTS = {ports!r}")
    top = f"from {module} import PORTS" if at_the_top else ""
    used = "PORTS" if at_the_top else IN_A_HANDLER.format(module)
    write(f"{folder}/mine.py", FLOOD.format(top=top, start="", condition=True, ports=used))
    return f"{folder}/mine.py"


def command(line):
    return subprocess.run(
        [*DGNTUI, *line.split()], capture_output=True, text=True, timeout=PATIENCE, check=False
    )


@pytest.mark.parametrize("jobs", [1, 2])
@pytest.mark.exhaustive
def test_programs_with_helpers_of_one_name_each_get_their_own(jobs):
    write("parts.py", "PORTS = ''")
    write("bare/mine.py", FLOOD.format(top="import parts", start="", condition=True, ports="''"))
    expected = {"bare/mine.py": 0}
    for kind in KINDS:
        for top in (False, True):
            for ports, rate in (("", 0), ("NSEW", 1)):
                expected[write_flood(f"./{kind}{top}{rate}", kind, ports, at_the_top=top)] = rate
    done = command(f"{LINE} --jobs {jobs} --strategy {','.join(expected)}")
    assert done.returncode == 0, done.stderr
    assert {r["strategy"]: float(r["success_rate"]) for r in csv_rows(done.stdout)} == expected


@pytest.mark.exhaustive
def test_the_workers_of_verify_keep_a_programs_helper_from_its_claims():
    program = write_flood("student", "package", "NSEW")
    write("teacher/parts/__init__.py", "")
    write("teacher/parts/ports.py", "PORTS = 'E'")
    rule = "@claim\ndef own(run): return PORTS == 'E'"
    write("teacher/rules.py", f"from dgntui import claim\nfrom parts.ports import PORTS\n{rule}")
    done = command(f"verify --k 2 --strategy {program} --claims teacher/rules.py --jobs 2")
    assert done.returncode == 0, done.stdout + done.stderr


def test_workers_follow_a_change_of_the_working_folder(monkeypatch, tmp_path):
    class Reading(Router):
        def start(self):
            self.consume()
            for port in Path("ports.txt").read_text():
                self.send(port)

        def receive(self, port, header):
            self.consume()

    for ports in ("N", "NSE"):
        (tmp_path / ports).mkdir()
        monkeypatch.chdir(tmp_path / ports)
        Path("ports.txt").write_text(ports)
        (row,) = batch(1, 0, strategy=Reading, trials=1, jobs=2, trust="pathlib")
        assert row["reach_mean"] == 1 + len(ports)


def test_no_helper_stays_behind_after_another_programs_turn(dgntui):
    dgntui("run --k 1 --strategy", write_flood("a", "subpackage", "NSEW"))
    write("b/mine.py", FLOOD.format(top="", start="", condition=True, ports="''"))
    dgntui("run --k 1 --strategy b/mine.py")
    assert not [name for name in sys.modules if name.partition(".")[0] == "parts"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("ours", [True, False])
def test_a_claim_that_imports_in_its_function_gets_its_own_helper(dgntui, kind, ours):
    write_flood("teacher", kind, "E")
    write(
        "teacher/rules.py",
        "from dgntui import claim, simulate\n@claim\ndef own(run):\n"
        "    simulate(run.scenario.__class__(1, strategy=run.scenario.strategy))\n"
        f"    from {KINDS[kind][1]} import PORTS\n    return PORTS == 'E'",
    )
    program = "flood" if ours else write_flood("student", kind, "NSEW", at_the_top=False)
    (row,) = dgntui(f"{LINE} --strategy {program} --claims teacher/rules.py").csv
    assert (float(row["success_rate"]), float(row["claim_own_rate"])) == (1, 1)


@pytest.mark.parametrize("rules", ["student/rules.py", "teacher/rules.py"])
def test_a_claim_that_imports_the_programs_helper_gets_the_same_objects(dgntui, rules):
    write("student/states.py", "DONE = object()")
    gaps = {"top": "import states", "start": "self.state = states.DONE", "ports": "'NSEW'"}
    write("student/mine.py", FLOOD.format(**gaps, condition=True))
    write(
        rules,
        "from dgntui import claim\n@claim\ndef same(run):\n    from states import DONE\n"
        "    return run.routers[run.source].state is DONE",
    )
    (row,) = dgntui(f"{LINE} --strategy student/mine.py --claims {rules}").csv
    assert float(row["claim_same_rate"]) == 1


def test_promises_imports_the_programs_own_helper(dgntui):
    program = write_flood("student", "module", "NSEW")
    promises = "    @staticmethod\n    def promises(faults):\n        from parts import PORTS\n"
    write(program, f"{Path(program).read_text()}{promises}        return PORTS == 'NSEW'")
    write("teacher/parts.py", "PORTS = 'E'")
    write("teacher/rules.py", "import dgntui, parts\n@dgntui.claim\ndef fine(run): return True")
    run = dgntui(f"run --k 1 --strategy {program} --claims teacher/rules.py --format json").json
    assert run["guarantee"] == "kept"
