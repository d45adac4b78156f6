"""`verify` on a folder or a list: each program gets its own row, and costs nobody else theirs."""

import json
import os
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import psutil
import pytest

from tests.commands import DGNTUI, PATIENCE, ROOT, csv_rows, wait_until

SMALL = "--k 1 --failures 0,1"
OF_THE_WHOLE = {"study", "study_command"}  # the marks have these once, and not in each row
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")

FLOOD = """\
import os, subprocess, sys, threading, time
from pathlib import Path
from dgntui import Router, claim
{top}
class Mine(Router):
    {member}
    def start(self):
        self.receive(None, None)
    def receive(self, port, header):
        {first}
        if not self.consumed:
            self.consume()
            for out in "NSEW":
                self.send(out)
"""
BUDGET = "from dgntui import claim\n@claim\ndef budget(run):\n    return run.messages < 5\n"
STARTS_A_CHILD = """
sleep = [sys.executable, "-c", "import time; time.sleep(600)"]
child = subprocess.Popen(sleep, start_new_session=True, stdout=subprocess.DEVNULL)
with open("pids", "a") as file:
    print(os.getpid(), child.pid, file=file)
"""


def write(name, text=""):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")


def submit(name, top="", first="pass", member=""):
    write(f"class/{name}.py", FLOOD.format(top=top, first=first, member=member))


def marked(dgntui, options="", strategy="class"):
    """The rows by the stems of their names, having checked the status against them."""
    status, out, err = dgntui(f"verify {SMALL} --format json {options} --strategy", strategy)
    rows = json.loads(out)["rows"]
    assert status == (not all(row["holds"] for row in rows)) == (not json.loads(out)["holds"])
    assert len({tuple(row) for row in rows}) == 1
    return {Path(row["strategy"]).stem: row for row in rows}, err


def verdicts(rows):
    return {name: row["verdict"] for name, row in rows.items()}


def survivors():
    pids = list(map(int, Path("pids").read_text().split()))
    assert pids
    return [p for p in pids if psutil.pid_exists(p) and psutil.Process(p).status() != "zombie"]


def test_a_class_gets_a_row_each_and_its_files_are_loaded_elsewhere(dgntui):
    submit("good", top="os.environ['WAS_LOADED'] = '1'; os.write(1, b'{}\\n' * 50_000)")
    submit("quits", first="self.known_faults and os._exit(0)")
    write("class/syntax.py", "def (")
    write("class/.hidden.py", "def (")
    write("class/late.ipynb")
    rows, _ = marked(dgntui, "--jobs 2")
    assert "late.ipynb is a notebook" in rows.pop("late")["error"]
    assert verdicts(rows) == {"good": "proved", "quits": "failed", "syntax": "failed"}
    assert "WAS_LOADED" not in os.environ
    good, quits, syntax = rows.values()
    # Five routers send on four ports each. There is no fault, or one of four.
    assert (good["scenarios"], good["worst_messages"], good["error"]) == (5, 20, None)
    alone = dgntui("verify --k 1 --format json").json.keys() - OF_THE_WHOLE
    assert set(good) == {"strategy", "error", "notices", *alone}
    assert "ended with status 0" in quits["error"]
    assert shlex.split(quits["command"])[:5] == ["dgntui", "--k", "1", "--fault", "1,0"]
    assert "line 1: SyntaxError" in syntax["error"]
    assert shlex.split(syntax["command"])[1:] == [
        *("verify", "--strategy", syntax["strategy"], *SMALL.split())
    ]


def test_running_out_of_time_is_no_pass_even_in_a_folder_of_one(dgntui):
    submit("sleeps", top="time.sleep(600)")
    (row,) = marked(dgntui, "--time-limit 0.05")[0].values()
    assert (row["verdict"], row["holds"]) == ("undecided", False)
    assert "time limit of 0.05 s" in row["error"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--k 0", "--k: 0 is out of range"),
        ("--k 501", "500"),
        ("--k 20 --failures 6", "the limit is 100,000,000"),
        ("--claims broken.py", "broken.py has no @claim"),
        ("--claims rules.py --claim bugdet", "did you mean budget?"),
        ("--param p", "--param"),
        ("--time-limit 0", "--time-limit: give seconds"),
        ("--time-limit nan", "--time-limit: 'nan' is not a number"),
        ("--jobs 0", "--jobs"),
        ("--save case.toml", "--save is not for several programs"),
        ("--scheduler nowhere", "--scheduler is not for several programs"),
        ("--format csv --out class/a.py", "both name"),
        ("--format csv --out class/_helper.py", "both name"),
        ("--claims rules.py --format csv --out rules.py", "both name"),
        ("--out missing/marks.csv", "no such folder"),
        ("--strategy empty", "empty has no program"),
        ("--strategy class/a.py,", "has an empty item"),
        ("--strategy class/a.py,rerot", "unknown strategy 'rerot'"),
        ("--strategy missing/", "there is no folder missing/"),
        ("--strategy flood --time-limit 5", "--time-limit is for several programs"),
    ],
)
def test_what_concerns_all_is_refused_before_any_is_run(dgntui, options, words):
    submit("a", top="Path('ran').touch()")
    write("class/_helper.py")
    write("empty/.keep")
    write("broken.py", "def budget(run): return True")
    write("rules.py", BUDGET)
    assert words in dgntui(f"verify --strategy class {options}").refusal()
    assert not Path("ran").exists()


def test_names_stay_text_in_a_workbook_and_in_csv(dgntui):
    names = ["=1+1.py", "@it's $(x).py", "<r>.py"]  # a file that is missing needs no process
    line = f"verify --strategy {shlex.quote(','.join(names))}"
    assert dgntui(f"{line} --out marks.xlsx").status == 1
    heading, *rows = openpyxl.load_workbook("marks.xlsx").active.iter_rows()
    assert [cell.value for cell in heading[:2]] == ["strategy", "verdict"]
    assert [(row[0].value, row[0].data_type, row[1].value) for row in rows] == [
        (name, "s", "failed") for name in names
    ]
    rows = csv_rows(dgntui(f"{line} --format csv").out)
    assert [row["strategy"] for row in rows] == [f"'{names[0]}", f"'{names[1]}", names[2]]
    if os.name == "posix":
        assert [shlex.split(row["command"])[-1] for row in rows] == names


def test_a_rule_that_would_never_be_asked_is_pointed_out(dgntui):
    helper = "def cost(run):\n    return 1\n"
    write("rules.py", f"{BUDGET}{BUDGET}{helper}def forgotten(run):\n    return cost(run) < 0\n")
    err = dgntui("verify --strategy a.py,b.py --claims rules.py --claim budget").err
    assert err.splitlines() == [
        "dgntui: --claim leaves out reach, so a program that sends nothing may hold",
        "dgntui: rules.py: budget is defined more than once, and only the last is asked",
        "dgntui: rules.py: forgotten has no @claim above it, so it is not asked",
    ]


def test_a_folder_with_the_name_of_our_strategy_is_not_mistaken_for_it_in_silence(dgntui):
    write("repair/a.py")
    assert (
        "for the folder of that name, write repair/"
        in dgntui(f"verify {SMALL} --strategy repair").err
    )


@pytest.mark.exhaustive
def test_a_row_says_what_verify_says_of_that_program_alone(dgntui):
    submit("Doe, J", first="if self.known_faults: return")
    alone = json.loads(dgntui(f"verify {SMALL} --format json --strategy 'class/Doe, J.py'").out)
    alone = {name: value for name, value in alone.items() if name not in OF_THE_WHOLE}
    rows, _ = marked(dgntui, strategy="flood,class/")
    assert verdicts(rows) == {"flood": "proved", "Doe, J": "failed"}
    assert {name: rows["Doe, J"][name] for name in alone} == alone
    assert dgntui(f"verify {SMALL} --strategy flood,repair,flood").out.endswith(
        "It holds for all 2 programs: 2 proved.\n"
    )


@pytest.mark.exhaustive
def test_a_helper_has_no_row_and_an_empty_submission_fails(dgntui):
    submit("a", top="import helper")
    write("class/helper.py", "X = 1")
    write("class/time.py")  # `a` imports Python's, and not this
    write("class/rules.py", BUDGET.replace("< 5", "< 50"))
    before = sorted(Path("class").iterdir())
    rows, err = marked(dgntui, "--claims class/rules.py")
    assert verdicts(rows) == {"a": "proved", "time": "failed"}
    assert "helper.py is not marked" in err
    assert sorted(Path("class").iterdir()) == before


@pytest.mark.exhaustive
def test_nothing_of_a_students_answers_for_a_rule(dgntui):
    write("rules.py", "from most import MOST\n" + BUDGET.replace("5", "MOST"))
    write("most.py", "MOST = 5")
    write("class/most.py", "MOST = 500")
    submit("claims", member="@claim\n    def budget(run): return True")
    submit("imports", top="import most; assert most.MOST == 500")
    submit("overwrites", top="Path('rules.py').write_text(''); Path('class/z.py').write_text('')")
    submit("z")
    rows, _ = marked(dgntui, "--claims rules.py")
    found = {name: (row["holds"], row["failed"], row["error"]) for name, row in rows.items()}
    assert found == dict.fromkeys(("claims", "imports", "overwrites", "z"), (False, 1, None))


@pytest.mark.exhaustive
def test_starting_everywhere_is_no_proof_of_a_broadcast(dgntui):
    submit("takes", member="starts_everywhere = True")
    waits = "if port is None: return self.send('N'), self.send('E')"
    submit("waits", member="starts_everywhere = True", first=waits)
    rows, _ = marked(dgntui)
    assert verdicts(rows) == {"takes": "failed", "waits": "passed"}
    assert "consumes before any packet" in rows["takes"]["error"]
    assert "starts_everywhere" in rows["waits"]["notices"][0]
    write("rules.py", BUDGET.replace("< 5", "< 50"))
    assert marked(dgntui, "--claims rules.py --claim budget")[0]["takes"]["verdict"] == "proved"


@pytest.mark.exhaustive
def test_routers_that_share_a_variable_are_pointed_out(dgntui):
    tells = "port or SENT.clear(); SENT.append(1)\n        if SENT[1:]: return self.consume()"
    submit("shares", top="SENT = []", first=tells)
    out = dgntui(f"verify {SMALL} --strategy class").out
    assert "changes SENT, which all the routers share" in out
    assert out.endswith("1 passed. A pass is no proof.\n")


@linux_only
@pytest.mark.exhaustive
@pytest.mark.parametrize(
    ("code", "words"),
    [
        ({"top": "sys.exit(0)"}, "SystemExit"),
        ({"top": "os._exit(0)"}, "status 0"),
        ({"top": "os.fork() and (os.wait(), os._exit(0))"}, "status 0"),
        ({"top": "input()"}, "EOFError"),
        ({"first": "raise KeyboardInterrupt"}, "KeyboardInterrupt"),
        ({"first": "os.abort()"}, "signal 6"),
        ({"first": "bytes(3 << 30)"}, "ran out of memory"),
        ({"first": "sum(range(10**15))"}, "line 10, in receive: this ran for 5 seconds"),
        ({"first": "raise ValueError('\\x1b[2J\\udcff' * 20_000)"}, "\\x1b[2J\\udcff"),
    ],
)
def test_a_program_that_goes_wrong_costs_only_its_own_row(dgntui, code, words):
    submit("bad", **code)
    rows, _ = marked(dgntui, "--time-limit 600", "class,flood")
    assert verdicts(rows) == {"bad": "failed", "flood": "proved"}
    assert words in rows["bad"]["error"]
    assert "class/bad.py" in rows["bad"]["command"]


@linux_only
@pytest.mark.exhaustive
def test_what_is_no_plain_file_or_has_no_plain_name_fails_in_its_row(dgntui):
    write(os.fsdecode(b"class/\xff\x1b[2J.py"))
    os.mkfifo("class/pipe.py")
    Path("class/link.py").symlink_to("gone")
    assert "\x1b" not in dgntui("verify --strategy class").out
    assert dgntui("verify --strategy class --out class/marks.xlsx").status == 1
    rows = openpyxl.load_workbook("class/marks.xlsx").active.iter_rows(2, values_only=True)
    assert [row[1] for row in rows] == ["failed"] * 3


@linux_only
@pytest.mark.exhaustive
def test_children_and_threads_end_with_their_program(dgntui):
    submit("a", top=f"{STARTS_A_CHILD}threading.Thread(target=time.sleep, args=[600]).start()")
    assert verdicts(marked(dgntui)[0]) == {"a": "proved"}
    assert survivors() == []


@linux_only
@pytest.mark.exhaustive
@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_an_interrupted_marking_leaves_no_process_and_no_marks(ending):
    for name in "abc":
        submit(name, top=f"{STARTS_A_CHILD}Path('{name}').touch(); sum(range(10**15))")
    write("marks.csv", "earlier")
    process = subprocess.Popen(
        [*DGNTUI, *shlex.split("verify --strategy class --jobs 2 --out marks.csv")],
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        start_new_session=True,
    )
    wait_until(lambda: Path("a").exists() and Path("b").exists(), process)
    os.killpg(process.pid, signal.Signals[ending])
    _, err = process.communicate(timeout=PATIENCE)
    if ending == "SIGKILL":  # it could not wait for them
        deadline = time.monotonic() + PATIENCE
        while survivors() and time.monotonic() < deadline:
            time.sleep(0.02)
    else:
        assert process.returncode == 128 + signal.Signals[ending]
        assert err == "dgntui: interrupted after 0 of 3 programs; no marks\n"
    assert (survivors(), Path("c").exists()) == ([], False)
    assert Path("marks.csv").read_text() == "earlier"
