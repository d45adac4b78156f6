"""Users' router programs in ``dgntui batch`` and in the files of ``dgntui run``."""

import json
import shlex
import signal
from pathlib import Path

import pytest

from dgntui.batches import work as batch_work
from tests.commands import csv_rows

PROGRAMS = """
from pathlib import Path
from typing import NamedTuple
from dgntui import Router

Path("ran").touch()

class Header(NamedTuple):
    hops: int
    step: str = '=1,"2"'
    share: float = 0.125

class Ring(Router):
    def start(self):
        self.send("E", Header(-1))

    def receive(self, port, header):
        if self.node != self.source:
            self.consume()
            self.send("E", Header(header.hops - 1))

class Oops(Exception):
    pass

class Fussy(Ring):
    def start(self):
        if not self.is_up("N"):
            raise Oops("no way north")
"""
RING = "mine.py:Ring"
LINE = "batch --k 2,3 --failures 0,1 --trials 3"


@pytest.fixture(autouse=True)
def _programs(_own_folder):
    """A text that was loaded once is not run again, so each test has its own."""
    Path("mine.py").write_text(f"{PROGRAMS}# {Path.cwd()}")


def test_a_program_meets_the_same_faults_as_ours(dgntui):
    rows = dgntui(f"{LINE} --strategy {RING},reroot --format json").json["rows"]
    ring = [row for row in rows if row["strategy"] == RING]
    assert [(r["messages_mean"], r["success_rate"], r["uses"]) for r in ring[::2]] == [
        (13, 1, []),
        (25, 1, []),
    ]
    assert rows[1::2] == dgntui(f"{LINE} --strategy reroot --format json").json["rows"]
    assert rows[1]["uses"] == ["known faults at S"]


def test_a_copy_of_reroot_heeds_the_selector(dgntui):
    dgntui("new copy.py --from reroot")
    rows = dgntui(
        "batch --k 5 --trials 4 --strategy copy.py,reroot --selector all --format csv"
    ).csv
    figures = [(row["selector"], row["relocation_mean"], row["reach_mean"]) for row in rows]
    assert (figures[:3], len(set(figures[:3]))) == (figures[3:6], 3)


@pytest.mark.exhaustive
@pytest.mark.parametrize("where", ["--jobs 2", "--scheduler"])
def test_workers_give_the_same_bytes_and_the_same_error(dgntui, request, where):
    if where == "--scheduler":  # whose worker is in another folder, without the file
        where += f" {request.getfixturevalue('cluster')[0]}"
    for line in (f"{LINE} --strategy {RING},flood", "batch --k 2 --strategy mine.py:Fussy"):
        spread, here = dgntui(f"{line} {where}"), dgntui(line)
        assert spread[:2] == here[:2]
        assert spread.err.partition("Oops")[2] == here.err.partition("Oops")[2]
    assert "to open this case" in spread.err


def test_an_error_gives_its_place_and_the_command_that_opens_the_case(dgntui):
    Path("r.csv").write_text("old")
    status, _, err = dgntui("batch --k 2 --failures 0,1 --strategy mine.py:Fussy --out r.csv")
    first, code, router, case = err.splitlines()
    assert (status, code.strip()) == (2, 'raise Oops("no way north")')
    assert "mine.py, line 28, in start" in first
    assert "at router (0,0)" in router
    _, *options = shlex.split(case.removeprefix("  to open this case: "))
    assert dgntui("run", *options).err == f"{first}\n{code}\n{router}\n"
    assert {path.name for path in Path().glob("r.*")} == {"r.csv"}
    assert Path("r.csv").read_text() == "old"


def test_work_is_kept_if_a_higher_limit_would_finish_it(dgntui):
    line = "batch --k 1,9 --failures 1 --trials 2 --strategy multiroot --out r.csv"
    assert "r.csv.resume holds the work so far" in dgntui(f"{line} --limit 50").err
    assert (dgntui(f"{line} --resume").status, Path("r.csv.resume").exists()) == (0, False)


def test_the_limit_can_be_lowered_and_raised(dgntui):
    line = f"batch --k 3 --failures 0 --trials 1 --strategy {RING} --limit"
    assert "--limit 9" in dgntui(f"{line} 9").err.splitlines()[-1]
    assert dgntui(f"{line} 99").status == 0


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
@pytest.mark.exhaustive
def test_trials_replay_only_once_the_command_line_names_their_programs(dgntui, name):
    Path("=other.py").write_text(PROGRAMS)
    line = f"{LINE} --strategy {RING},reroot,=other.py:Ring"
    dgntui(f"{line} --per-trial {name}")
    trials = dgntui(f"{line} --per-trial - --out /dev/null").csv
    Path("ran").unlink()
    refusal = dgntui(f"batch --cases {name} --format csv").refusal()
    assert "opening a data file never runs code" in refusal
    assert dgntui(f"batch --cases {name} --strategy flood").status == 0
    assert not Path("ran").exists()
    assert "=other.py" in dgntui(f"batch --cases {name} --strategy ./{RING}").refusal()
    replay = dgntui(refusal.split("name it yourself: dgntui ")[1]).csv
    shared = ["name", "faults", "strategy", "reached", "steps", "messages"]
    assert [[r[f] for f in shared] for r in replay] == [[t[f] for f in shared] for t in trials]


def test_a_program_overrides_a_table_that_does_not_name_it(dgntui):
    Path("c.csv").write_text("k,faults,strategy\n2,,flood\n")
    (row,) = dgntui(f"batch --cases c.csv --strategy {RING} --format json").json["rows"]
    assert (row["strategy"], row["steps"], row["guarantee"]) == (RING, 13, "kept")


def test_a_changed_program_is_not_resumed(dgntui, monkeypatch):
    def stop_at_k_3(task, run=batch_work.run_task):
        return signal.raise_signal(signal.SIGINT) if task.size.k == 3 else run(task)

    line, text = f"{LINE} --strategy {RING} --out r.csv", Path("mine.py").read_text()
    with monkeypatch.context() as patch:
        patch.setattr(batch_work, "run_task", stop_at_k_3)
        assert dgntui(line).status == 130
    Path("mine.py").write_text(PROGRAMS.replace('"E"', '"W"'))
    assert "begun with another text of mine.py" in dgntui(f"{line} --resume").refusal()
    Path("mine.py").write_text(text)
    assert dgntui(f"{line} --resume --limit 999") == (0, "", "")


def test_no_output_takes_the_programs_place(dgntui):
    for command in ("run", "batch"):
        refusal = dgntui(f"{command} --strategy {RING} --format csv --out mine.py").refusal()
        assert "both name mine.py" in refusal


def test_any_name_is_shown_as_it_is(dgntui):
    name = "_[red]$a,b<&.py"
    Path(name).write_text(PROGRAMS)
    outcome = dgntui(f"{LINE} --plot p.svg --strategy flood --strategy", f"{name}:Ring")
    assert outcome.out.count(f"{name}:Ring") == 4 + 4 + 1 + 1
    assert "_[red]$a,b&lt;&amp;.py:Ring" in Path("p.svg").read_text(encoding="utf-8")


def test_all_leaves_out_what_cannot_run_at_a_k(dgntui):
    line = "batch --k 3,3000 --failures 1 --trials 1 --strategy all"
    outcome = dgntui(f"{line} --format json")
    ran = [(row["k"], row["strategy"]) for row in outcome.json["rows"]]
    assert (3, "flood") in ran
    assert (
        ran[-2:] == [each for each in ran if each[0] > 3] == [(3000, "baseline"), (3000, "reroot")]
    )
    assert "leaves out flood where k is over 2,000" in outcome.err
    assert dgntui(f"{line} --plot p.svg").status == 0
    assert "k=3000 is over 2,000" in dgntui(f"{line},flood").refusal()
    assert "k=501 is over 500" in dgntui(f"batch --k 501 --strategy all,{RING}").refusal()
    Path("c.csv").write_text("k,faults\n3000,#1\n")
    cases = dgntui("batch --cases c.csv --strategy all --format csv")
    assert (len(cases.csv), "leaves out" in cases.err) == (2, True)


@pytest.mark.parametrize("command", ["run --k 3", "batch --k 3 --failures 0 --trials 1"])
def test_a_program_that_is_seen_to_differ_between_runs_is_told_so(dgntui, command):
    Path("odd.py").write_text(
        "import itertools, dgntui\nports = itertools.cycle('NE')\n"
        "class Odd(dgntui.Router):\n    def start(self): self.send(next(ports))\n"
        "    def receive(self, port, header): pass\n"
    )
    assert "every run" in dgntui(f"{command} --strategy odd.py").err
    assert dgntui(f"{command} --strategy {RING}").err == ""


def test_a_trace_has_the_programs_fields_and_causes(dgntui):
    for name in ("t.csv", "t.jsonl"):
        assert dgntui(f"run --k 2 --strategy {RING} --trace {name}").status == 0
    second = json.loads(Path("t.jsonl").read_text().splitlines()[1])
    assert list(second.items())[12:] == [
        *(("fate", "consumed"), ("event", "receive"), ("cause", 0)),
        *(("hops", -2), ("header_step", '=1,"2"'), ("share", 0.125)),
    ]
    as_text = {name: str(value) for name, value in second.items()}
    escaped = {"header_step": '\'=1,"2"', "share": "0.1250"}
    assert csv_rows(Path("t.csv").read_text())[1] == as_text | escaped
