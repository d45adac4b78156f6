"""``dgntui verify``."""

import json
import shlex
import signal
import subprocess
from pathlib import Path

import pytest

from dgntui.files.scenarios import read_scenario
from dgntui.strategies.catalog import source_of
from tests.commands import DGNTUI, posix_only, wait_until

FAILING = "verify --strategy baseline"


def write_program(line):
    text = source_of(None).replace("        self.parent = port\n", f"        {line}\n")
    assert line in text
    Path("mine.py").write_text(text)


def test_a_claim_that_holds(dgntui):
    assert "holds for all 301 scenarios" in dgntui("verify --k 3").out
    answer = dgntui("verify --k 3 --format json").json
    assert list(answer)[-2:] == ["study", "study_command"]
    assert answer.pop("study")["failures"] == [0, 1, 2]
    assert answer.pop("study_command") == "dgntui verify --k 3"
    assert answer == {
        **{"format": 1, "holds": True, "exhaustive": True, "scenarios": 301, "failed": 0},
        **{"worst_delivered_at": 6, "worst_messages": 27},
        **{"counterexample": None, "reason": None, "command": None},
        **{"verdict": "proved", "horizon": None, "topology": "gaussian:3+4i", "trusted": []},
    }


def test_a_sample_is_not_called_a_proof(dgntui):
    status, out, _ = dgntui("verify --k 20 --samples 30")
    assert (status, "no proof" in out, "holds for all" in out) == (0, True, False)


def test_the_counterexample_opens_on_a_missed_router(dgntui):
    status, out, _ = dgntui(f"{FAILING} --format json --save case.toml")
    answer = json.loads(out)
    assert (status, answer["counterexample"]) == (
        1,
        {"k": 2, "faults": ["(1,0)"], "missed": 2, "claim": "reach"},
    )
    assert answer["command"] in dgntui(FAILING).out
    assert "needs a terminal" in dgntui(answer["command"].removeprefix("dgntui")).err
    cursor = read_scenario(Path("case.toml"), print).cursor
    assert shlex.split(answer["command"])[-2:] == ["--cursor", f"{cursor.x},{cursor.y}"]
    assert dgntui("run --scenario case.toml --check").status == 1


def test_without_a_counterexample_nothing_is_saved(dgntui):
    assert "case.toml was not written" in dgntui("verify --k 1 --save case.toml").err
    assert not Path("case.toml").exists()


def test_a_program_that_raises_is_a_counterexample(dgntui):
    write_program("assert self.node.label != 5 or self.step < 3")
    status, out, err = dgntui("verify --strategy mine.py --k 2")
    assert (status, err) == (1, "")
    assert "mine.py, line " in out
    assert "--strategy mine.py --step 3 --cursor 1,1" in out
    assert "AssertionError" in dgntui("verify --strategy mine.py --k 2 --format csv").err


def test_what_a_program_prints_is_dropped(dgntui):
    write_program("print('chatter')")
    status, out, err = dgntui("verify --strategy mine.py --k 2")
    assert (status, "chatter" in out + err) == (0, False)


def test_what_a_program_writes_to_standard_error_is_dropped(dgntui):
    write_program("print('chatter', file=stderr); sys.stderr.writelines(['chatter'])")
    Path("mine.py").write_text(Path("mine.py").read_text() + "import sys\nfrom sys import stderr\n")
    outcome = dgntui("verify --strategy mine.py --k 1 --failures 0 --format json")
    assert (outcome.json["verdict"], outcome.err) == ("proved", "")


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("--k 1 --failures 9", "no scenario to try"),
        ("--k 50 --failures 3", "22,095,496,700 scenarios"),
        ("--within soon", "--within: 'soon' is not a bound"),
        ("--samples 0", "--samples: 0 is out of range"),
        ("--source here", "--source: 'here' is not a node"),
        ("--strategy all", "--strategy: unknown strategy"),
        ("--strategy mine.py --out mine.py --format json", "both name mine.py"),
        ("--save a.json --out a.json", "both name a.json"),
        ("--jobs 2 --scheduler ''", "choose one"),
    ],
)
def test_refusals(dgntui, line, complaint):
    write_program("pass")
    assert complaint in dgntui(f"verify {line}").refusal()


@pytest.mark.parametrize("option", ["--seed 1", "--eventually", "--timed-links"])
def test_an_idle_option_is_noted(dgntui, option):
    assert f"{option.split()[0]} has no effect" in dgntui(f"verify --k 1 {option}").err


@posix_only
@pytest.mark.exhaustive
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_ctrl_c_says_how_far_it_got(jobs):
    write_program(
        "self.network.k == 9 and self.known_faults[1].node.label > 9 and open('begun', 'w')"
    )
    line = [*DGNTUI, "verify", "--strategy", "mine.py", "--k", "1,9", "--failures", "3"]
    with subprocess.Popen([*line, "--jobs", jobs], stdout=-1, stderr=-1, text=True) as process:
        wait_until(Path("begun").exists, process)
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=30)
    assert (process.returncode, out, err.count("\n")) == (130, "", 1)
    assert err.startswith("dgntui: interrupted after ")
    assert "scenarios of 955,864; it held in those" in err


@pytest.mark.exhaustive
def test_a_cluster_gives_the_same_answer(dgntui, cluster):
    write_program("assert self.step < 6")
    line = "verify --strategy mine.py --k 3 --failures 0..3 --keep-going --format json"
    assert dgntui(line, "--scheduler", cluster[0]) == dgntui(line)


def test_a_counterexample_on_a_torus_opens_there(dgntui):
    outcome = dgntui("verify --topology hex:1 --topology torus:4x4 --format json")
    answer = json.loads(outcome.out)
    assert (answer["topology"], answer["counterexample"]["topology"]) == (
        "hex:1 torus:4x4",
        "torus:4x4",
    )
    options = answer["command"].removeprefix("dgntui").partition("--step")[0]
    assert not dgntui(f"run {options} --format json").json["success"]
