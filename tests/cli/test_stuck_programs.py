"""A program that never returns, or blocks, keeps no command alive."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest

from dgntui import ProgramError, Router, Scenario, simulate
from dgntui.engine import loop
from dgntui.engine.guards import stopwatch, supervision
from dgntui.strategies.catalog import strategy_of
from tests.commands import posix_only, wait_until

PROGRAM = """\
import itertools, pathlib, threading, time
from dgntui import Router
class Mine(Router):
    def start(self):
        pathlib.Path("begun").touch()
        {}
"""
IN_C = '"n" in itertools.cycle("NSEW")'
POLLING = "while True: time.sleep(0.001)"
STUBBORN = "while True: self.swallow()\n    def swallow(self):\n" + (
    "        while True:\n            try: time.sleep(99)\n            except BaseException: pass"
)
HASTY = (
    "import sys; from dgntui.engine import loop; loop._LEAST_SECONDS = 1; "
    "from dgntui.cli.app import main; sys.exit(main())"
)


def started(body, line):
    Path("mine.py").write_text(PROGRAM.format(body))
    command = [sys.executable, "-c", HASTY, *line.split(), "--k", "1", "--strategy", "mine.py"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, start_new_session=True, **pipes)


@posix_only
@pytest.mark.parametrize(
    ("body", "line", "place"),
    [
        (IN_C, "run", "line 6, in start"),
        ("threading.Event().wait()", "run", "line 6, in start"),
        pytest.param(POLLING, "run", "line 6, in start", marks=pytest.mark.exhaustive),
        pytest.param(STUBBORN, "run", "in swallow", marks=pytest.mark.exhaustive),
        pytest.param(IN_C, "verify --jobs 2", "line 6, in start", marks=pytest.mark.exhaustive),
    ],
    ids=["a loop in C", "a wait", "short sleeps", "a swallowed stop", "a worker"],
)
def test_a_command_ends_at_its_limit_and_names_the_line(body, line, place):
    process = started(body, f"{line} --limit 99")
    _, err = process.communicate(timeout=120)
    assert (process.returncode, "Traceback" in err) == (2, False)
    assert "mine.py, " in err
    assert f"{place}: this ran for" in err


@posix_only
@pytest.mark.exhaustive
def test_ctrl_c_ends_a_loop_inside_c():
    process = started(f"time.sleep(0.6); pathlib.Path('deep').touch() or {IN_C}", "run --limit 1e9")
    wait_until(Path("deep").exists, process)
    os.killpg(process.pid, signal.SIGINT)
    _, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (130, "dgntui: interrupted in mine.py, line 6, in start\n")


@posix_only
@pytest.mark.exhaustive
def test_a_thread_that_a_program_starts_keeps_no_command_alive():
    process = started("threading.Thread(target=time.sleep, args=[999]).start()", "run")
    out, _ = process.communicate(timeout=120)
    assert (process.returncode, "success" in out) == (0, True)


def test_a_thread_that_is_blocked_is_left_behind_and_the_next_run_has_its_turn(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS", 0.25)
    monkeypatch.setattr(supervision, "_GRACE_SECONDS", 0.25)
    released = supervision.threading.Event()

    class Sleepy(Router):
        def start(self):
            if self.network.k == 1:
                released.wait()

    try:
        with pytest.raises(ProgramError, match="in start: this ran for"):
            supervision.escapable(lambda: simulate(Scenario(1, strategy=Sleepy, limit=9)))
        assert simulate(Scenario(2, strategy=Sleepy)).messages == 0
    finally:
        released.set()


@pytest.mark.exhaustive
def test_the_limit_fires_under_pdb():
    body = "while True: pass\nfrom dgntui.engine import loop; loop._LEAST_SECONDS = 0.3\n"
    body += "import dgntui; dgntui.simulate(dgntui.Scenario(1, strategy=Mine, limit=9))"
    Path("script.py").write_text(PROGRAM.format(body))
    command = [sys.executable, "-m", "pdb", "-c", "continue", "script.py"]
    done = subprocess.run(command, input="q\nq\n", text=True, capture_output=True, timeout=120)
    assert "line 6, in start: this ran for" in done.stderr


def test_a_program_may_print_where_there_is_no_standard_output(monkeypatch):
    class Chatty(Router):
        def start(self):
            print("hello", flush=True)

    monkeypatch.setattr(sys, "stdout", None)
    assert simulate(Scenario(1, strategy=Chatty)).reached == 1
    assert sys.stdout is None


def test_a_program_may_print_after_a_library_has_wrapped_standard_error(capsys, monkeypatch):
    class Chatty(Router):
        def start(self):
            sys.stderr = SimpleNamespace(write=sys.stderr.write)
            print("hello")

    monkeypatch.setattr(sys, "stderr", sys.stderr)
    simulate(Scenario(1, strategy=Chatty))
    assert capsys.readouterr().err.startswith("hello")


@pytest.mark.parametrize(
    ("states", "cpu", "counted"),
    [("R", 0.01, 0.01), ("T", 0.01, 0.01), ("SR", 0.01, 0.01), ("S", 0.01, 0.25), ("T", 0, 0.25)],
    ids=["no core", "throttled", "awaits a child", "asleep", "stopped for good"],
)
def test_a_wait_for_a_core_does_not_count(monkeypatch, states, cpu, counted):
    usages = [stopwatch._Usage(state.encode(), 0) for state in states]
    monkeypatch.setattr(stopwatch, "_usage_of", lambda thread: usages[thread])
    watch = stopwatch.Stopwatch()
    watch.tick(*range(len(states)))
    usages = [usage._replace(cpu=cpu) for usage in usages]
    watch.tick(*range(len(states)))
    assert watch.seconds == pytest.approx(0.25 + counted)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of waits for a core")
@pytest.mark.exhaustive
def test_a_program_that_seldom_gets_a_core_is_not_stopped():
    body = "end = time.thread_time() + 0.4\n        while time.thread_time() < end: pass"
    process = started(body, "run --limit 99")
    wait_until(Path("begun").exists, process)
    (child,) = psutil.Process(process.pid).children()
    process.send_signal(signal.SIGSTOP)  # or it would stop and resume along with its child
    for _ in range(25):
        child.suspend()
        time.sleep(0.1)
        child.resume()
        time.sleep(0.01)
    process.send_signal(signal.SIGCONT)
    _, err = process.communicate(timeout=120)
    assert (process.returncode, err) == (0, "")


def test_our_own_programs_have_no_time_limit(monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS", 0)
    flood = strategy_of("flood").program
    start = flood.start
    monkeypatch.setattr(flood, "start", lambda self: time.sleep(0.6) or start(self))
    assert loop.execute(flood, Scenario(1, strategy="flood", limit=99)).error is None


@posix_only
def test_a_program_that_ends_the_process_is_no_success():
    process = started("import os; os._exit(0)", "verify")
    assert "before there was a result" in process.communicate()[1]
    assert process.returncode == 2
