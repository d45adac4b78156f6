"""No finished work is lost, and ``--resume`` ends with the bytes of an unbroken run."""

import json
import os
import signal
import subprocess
import sys
import time
import tracemalloc
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from dgntui.batches import journal
from dgntui.batches import work as batch_work
from dgntui.inputs.errors import InputError, WorkersLostError
from tests.commands import DGNTUI, csv_rows, posix_only

LINE = "batch --k 4 --failures 1..3 --trials 6"  # 12 tasks, 4 to a row
CASES = 'name,k,faults\n=a,3,"0,2;1,0:N@2..3"\nnaïve,4,#7@2\nc,2,\n'


def folder():
    return {path.name: path.read_bytes() for path in Path().iterdir()}


def emptied():
    """What the folder held, but for the cases."""
    held = folder()
    for name in held.keys() - {"c.csv"}:
        Path(name).unlink()
    return held


@pytest.fixture
def work(monkeypatch, dgntui):
    """Run a line that is stopped before one of its tasks. Return how many it did, too."""

    def run(line, before=None, stop=lambda: signal.raise_signal(signal.SIGINT)):
        done = count()

        def counting(function):
            def call(*arguments, **options):
                if next(done) == before:
                    stop()
                return function(*arguments, **options)

            return call

        with monkeypatch.context() as patch:
            for name in ("run_task", "run_case"):
                patch.setattr(batch_work, name, counting(getattr(batch_work, name)))
            return dgntui(line), next(done)

    return run


@pytest.mark.parametrize(
    "outputs",
    [
        "--out r.csv --per-trial t.csv",
        "--out r.json --plot p.svg",
        "--out r.xlsx --per-trial t.xlsx",
        "--out r.txt --by-mode",
        "--format tsv --per-trial t.tsv",
    ],
)
def test_a_batch_stopped_twice_in_mid_row_ends_with_the_same_bytes(work, outputs):
    unbroken, tasks = work(f"{LINE} {outputs}")
    expected = emptied()
    first, _ = work(f"{LINE} {outputs}", before=2)
    assert (first.status, "repeat this with --resume" in first.err) == (130, True)
    assert work(f"{LINE} {outputs} --resume", before=3)[0].status == 130
    assert work(f"{LINE} {outputs} --resume") == (unbroken, tasks - 5)
    assert folder() == expected


@pytest.mark.parametrize("name", ["r.csv", "r.json", "r.xlsx", "r.txt"])
def test_cases_resume_too(work, name):
    Path("c.csv").write_text(CASES, encoding="utf-8")
    line = f"batch --cases c.csv --out {name}"
    work(line)
    expected = emptied()
    work(line, before=2)
    assert work(f"{line} --resume") == ((0, "", ""), 1)
    assert folder() == expected


@pytest.mark.parametrize("finished", [0, 1, 5])
def test_an_error_keeps_the_finished_work_however_soon_it_comes(work, finished):
    def fail():
        raise InputError("a mistake")

    work(f"{LINE} --out r.csv", before=finished, stop=fail)
    assert list(folder()) == (["r.csv.resume"] if finished else [])
    assert work(f"{LINE} --out r.csv --resume")[1] == 12 - finished


def test_on_windows_a_running_batch_is_not_resumed(monkeypatch, dgntui, work):
    """A stand-in for msvcrt, which locks bytes from the file's position on."""
    locked, second = set(), []

    def locking(descriptor, _mode, _length):
        status, position = os.fstat(descriptor), os.lseek(descriptor, 0, os.SEEK_CUR)
        assert position > status.st_size, "nobody could read the journal's options"
        if (status.st_ino, position) in locked:
            raise PermissionError
        locked.add((status.st_ino, position))

    monkeypatch.setattr(journal, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setitem(sys.modules, "msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setitem(sys.modules, "fcntl", None)
    line = f"{LINE} --out r.csv --resume"
    work(line, before=5)
    locked.clear()  # as the end of a process does
    _, tasks = work(line, before=0, stop=lambda: second.append(dgntui(line)))
    assert "is still running" in second[0].refusal()
    assert (tasks, list(folder())) == (12 - 5, ["r.csv"])


def test_lost_workers_leave_the_finished_rows_and_trials(work):
    def lose():
        raise WorkersLostError("a worker died")

    outcome, _ = work(f"{LINE} --out r.json --per-trial t.csv", before=5, stop=lose)
    assert (outcome.refusal(), "--resume" in outcome.err) == ("dgntui: error: a worker died", True)
    result = json.loads(Path("r.json").read_text())
    assert (len(result["rows"]), result["interrupted"]) == (2, True)
    assert len(csv_rows(Path("t.csv").read_text())) == 5 * 6 * 2


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ("--seed 1", "with --seed '2606', not '1'"),
        ("--k 5", "with --k '4', not '4,5'"),
        ("--strategy flood", "with --strategy 'baseline,reroot', not 'flood'"),
        ("--always-relocate", "without --always-relocate"),
        ("--per-trial t.csv", "without --per-trial"),
    ],
)
def test_other_options_are_refused_and_nothing_is_touched(work, dgntui, change, cause):
    work(f"{LINE} --out r.csv", before=5)
    kept = folder()
    refusal = dgntui(f"{LINE} --out r.csv --resume {change}").refusal()
    assert (f"r.csv.resume was begun {cause};" in refusal, folder()) == (True, kept)


def test_changed_cases_are_refused(work, dgntui):
    Path("c.csv").write_text(CASES, encoding="utf-8")
    work("batch --cases c.csv --out r.csv", before=2)
    Path("c.csv").write_text(CASES.replace("#7", "#8"), encoding="utf-8")
    assert "with other cases" in dgntui("batch --cases c.csv --out r.csv --resume").refusal()


@pytest.mark.parametrize("harm", [lambda b: b[:-9], lambda b: b[:-40] + b"7" + b[-39:] + b"\0" * 9])
def test_a_torn_last_line_is_done_again(work, harm):
    line = f"{LINE} --out r.csv --per-trial t.csv"
    work(line)
    expected = emptied()
    work(line, before=5)
    Path("r.csv.resume").write_bytes(harm(Path("r.csv.resume").read_bytes()))
    work(f"{line} --resume", before=2)
    assert (work(f"{line} --resume")[1], folder()) == (12 - 4 - 2, expected)


def test_forgetting_to_resume_loses_nothing(work):
    work(f"{LINE} --out r.csv", before=9)
    forgetful, _ = work(f"{LINE} --out r.csv", before=1)
    assert "r.csv.resume holds an unfinished batch" in forgetful.err
    assert work(f"{LINE} --out r.csv --seed 1")[0].status == 0
    assert (work(f"{LINE} --out r.csv --resume")[1], list(folder())) == (3, ["r.csv"])


def test_with_nothing_to_resume_a_batch_starts_anew(work, dgntui):
    outcome, tasks = work(f"{LINE} --out r.csv --resume")
    assert (outcome.status, "starts anew" in outcome.err, tasks) == (0, True, 12)
    assert "give its --out FILE" in dgntui(f"{LINE} --resume").refusal()


@pytest.mark.exhaustive
@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_memory_stays_flat_in_a_stopped_and_resumed_batch(work, name):
    def peak(tasks):
        line = f"batch --k 9 --failures 1 --mode random --strategy baseline --trials {250 * tasks}"
        tracemalloc.start()
        work(f"{line} --out r.csv --per-trial {name}", before=tasks // 2)
        work(f"{line} --out r.csv --per-trial {name} --resume")
        _, highest = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return highest

    peak(2)  # the imports
    assert peak(12) < 1.3 * peak(4)


SLOW = "batch --k 3,100 --failures 1 --strategy flood --trials 400 --mode random --per-trial t.csv"


def started(*more):
    """A real batch, once its journal has a finished row."""
    line = [*DGNTUI, *SLOW.split(), "--out", "r.csv", *more]
    process = subprocess.Popen(line, stderr=subprocess.PIPE, text=True)
    while not any(b"success_rate" in path.read_bytes() for path in Path().glob("*.resume")):
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.01)
    return process


@posix_only
@pytest.mark.exhaustive
@pytest.mark.parametrize("victim", ["batch", "worker"])
def test_a_real_kill(dgntui, victim):
    dgntui(f"{SLOW} --out r.csv")
    expected = emptied()
    process = started("--jobs", "2")
    workers = [p for p in psutil.Process(process.pid).children() if "Loky" in " ".join(p.cmdline())]
    assert "is still running" in dgntui(f"{SLOW} --out r.csv --resume").refusal()
    os.kill(process.pid if victim == "batch" else workers[0].pid, signal.SIGKILL)
    _, err = process.communicate(timeout=30)  # which ends only once the workers have
    if victim == "worker":
        assert (process.returncode, "a worker died" in err, "Traceback" in err) == (2, True, False)
        assert [row["k"] for row in csv_rows(Path("r.csv").read_text())] == ["3"]
    assert not [name for name in folder() if name.startswith(".")]
    assert (dgntui(f"{SLOW} --out r.csv --resume"), folder()) == ((0, "", ""), expected)


@posix_only
@pytest.mark.exhaustive
@pytest.mark.parametrize("victim", ["scheduler", "workers"])
def test_a_cluster_that_dies(dgntui, cluster, victim):
    address, scheduler, worker = cluster
    dgntui(f"{SLOW} --out r.csv")
    expected = emptied()
    process = started("--scheduler", address)
    if victim == "workers":
        worker.kill()
        assert "the cluster has no workers left" in process.stderr.readline()
        process.terminate()
    else:
        scheduler.kill()
    err = process.communicate(timeout=60)[1]
    assert err.count("\n") == 2, err
    hint, last = err.splitlines()
    assert "--resume" in hint
    assert ("interrupted" if victim == "workers" else f"lost the cluster at {address}") in last
    assert [row["k"] for row in csv_rows(Path("r.csv").read_text())] == ["3"]
    assert (dgntui(f"{SLOW} --out r.csv --resume"), folder()) == ((0, "", ""), expected)


@pytest.mark.exhaustive
@pytest.mark.parametrize("failing", ["start", "submit"])
def test_another_version_of_dask_is_named(dgntui, cluster, monkeypatch, failing):
    import distributed

    def refuse(*_, **__):
        raise TypeError("update_graph() got an unexpected keyword argument")

    theirs = distributed.__version__
    ours = {"packages": {"distributed": "2020.1.0", "python": "3.11.0.final.0"}}
    monkeypatch.setattr(distributed.versions, "get_versions", lambda **_: ours)
    monkeypatch.setattr(distributed.Client, failing, refuse)
    refusal = dgntui(f"{LINE} --scheduler {cluster[0]}").refusal()
    assert f"the cluster has Dask {theirs} on" in refusal
    assert "this is Dask 2020.1.0 on" in refusal
