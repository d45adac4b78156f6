"""A wrong program is told its file and line, its router and its step, and no frame of ours."""

import pickle
from pathlib import Path

import pytest

from dgntui import InputError, ProgramError, Router, Scenario, simulate
from dgntui.engine import loop

PROGRAM = """\
from dataclasses import dataclass
from typing import NamedTuple
from dgntui import Router
class Header(NamedTuple):
    nsew: object = 0
    seen: object = ()
class Mine(Router):
    def start(self):
        self.send("E")
    def receive(self, port, header):
        {}
"""


def mistake(dgntui, body, options=""):
    Path("mine.py").write_text(PROGRAM.format(body))
    status, out, err = dgntui(f"run --k 2 --strategy mine.py {options}")
    assert (status, out) == (2, "")
    return err.splitlines()


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("1 / 0", "ZeroDivisionError: division by zero"),
        ("self.send('up')", "'up' is not a port"),
        ("self.is_up(0)", "0 is not a port"),
        ("self.send('N', {'hops': 1})", "a header is None, a NamedTuple or a frozen dataclass"),
        ("self.send('N', (1, 2))", "cannot be recorded"),
        ("self.send('N', Header)", "Header is a class"),
        ("self.send('N', Header(16))", "nsew cannot be recorded: it is 16"),
        ("self.send('N', Header(0, [1]))", "could change after it is sent"),
        ("self.send('N', None, 'two words')", "is not a phase"),
        ("self.wake_in(-1)", "a whole number of steps from 0"),
        ("self.wake_in(10**10)", "the limit of steps"),
        ("self.consumed = True", "call self.consume()"),
        ("self.network.node('x')", "'x' is not a node"),
        ("raise SystemExit(0)", "SystemExit"),
        ("while True: self.send('N')", "past its limit of 250,104 packets and timers"),
    ],
)
def test_a_mistake_in_a_handler(dgntui, body, cause):
    first, *rest = mistake(dgntui, body)
    assert first.startswith("dgntui: error: mine.py, line 11, in receive: ")
    assert cause in first
    assert rest == [f"    {body}", "  at router (1,0) #2, in step 1"]


def test_the_limit_is_exact_and_can_be_raised(dgntui):
    body = "self.step < 40 and self.send('E')"
    assert mistake(dgntui, body, "--limit 39")[-1].endswith("in step 39")
    assert dgntui("run --k 2 --strategy mine.py --limit 40 --format json").json["messages"] == 40


def test_a_timer_that_never_ends_is_stopped(dgntui):
    body = "self.wake()\n    def wake(self):\n        self.wake_in(0)"
    assert "line 13, in wake: the run is past" in mistake(dgntui, body, "--limit 99")[0]


def test_a_handler_that_never_returns_is_stopped(dgntui, monkeypatch):
    monkeypatch.setattr(loop, "_LEAST_SECONDS", 0.3)
    first, *_ = mistake(dgntui, "while True: port = str(port)", "--limit 99")
    assert "line 11, in receive: this ran for" in first


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("x = 1\ndef f(:\n", "mine.py, line 2: SyntaxError"),
        ("\nimport no_such_module", "mine.py, line 2: ModuleNotFoundError"),
        ("x = 1", "mine.py defines no subclass of dgntui.Router"),
        (PROGRAM.format("yield"), "line 10, in receive: a handler cannot yield"),
        (PROGRAM.format("yield").replace("def rec", "async def rec"), "cannot yield or be async"),
        (PROGRAM.format("self.consumed = True\n    consumed = False"), "call self.consume()"),
        (PROGRAM.format("self.port_changed = print"), "line 11, in receive: a port_changed that"),
        (PROGRAM.format("self.wake_in(2)"), "Mine defines no wake(self)"),
        (PROGRAM.format("0").replace("receive", "recieve"), "Mine defines no receive"),
        (
            PROGRAM.format("0").replace("port, header", "header"),
            "line 10, in receive: its arguments",
        ),
        (PROGRAM.format("0\n    def port_change(self, a, b): 0"), "Write def port_changed("),
        (PROGRAM.format("0\nclass Two(Mine): pass"), "name one of mine.py:Mine, mine.py:Two"),
        (PROGRAM.format("0\n    def __init__(self): 1 / 0"), "line 12, in __init__"),
        (PROGRAM.format("0\n    def promises(self, faults): 0"), "line 12, in promises"),
    ],
)
def test_a_mistake_in_the_file(dgntui, text, cause):
    Path("mine.py").write_text(text)
    status, _, err = dgntui("run --strategy mine.py")
    assert (status, cause in err, "dgntui/" in err) == (2, True, False), err


def test_names_of_ours_may_still_be_a_programs_own_state():
    class Mine(Router):
        consumed = False

        def start(self):
            self.port_changed = False
            self.wake_in(1)
            self.wake = lambda: self.port_changed or self.send("E")

        def receive(self, port, header):
            self.consume()
            self.consumed = True

    assert simulate(Scenario(1, strategy=Mine)).reached == 2


def test_in_python_the_error_keeps_its_cause():
    class Wrong(Router):
        def start(self):
            raise KeyError("lost")

    with pytest.raises(ProgramError) as caught:
        simulate(Scenario(2, source="1,0", strategy=Wrong))
    error = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(caught.value.__cause__, KeyError)
    assert (error.file, str(error.node), error.step) == (__file__, "(1,0)", 0)


def test_a_router_cannot_consume_what_never_came():
    class Cheat(Router):
        def start(self):
            pass

        def port_changed(self, port, up):
            self.consume()

    with pytest.raises(ProgramError, match="no packet has reached this router"):
        simulate(Scenario(2, ["2,0@1"], strategy=Cheat))


def test_a_program_past_its_k_is_refused_before_it_runs(dgntui):
    assert "1 to 500 for a router program" in mistake(dgntui, "1 / 0", "--k 501")[-1]


def test_a_data_file_never_runs_a_program(dgntui):
    Path("my own.py").write_text(PROGRAM.format("pass") + "open('ran', 'w').close()")
    Path("s.toml").write_text('k = 2\nstrategy = "my own.py"')
    command = "run --scenario s.toml --strategy 'my own.py'"
    assert dgntui("run --scenario s.toml").refusal().endswith(f"dgntui {command}")
    with pytest.raises(InputError, match="import its class"):
        Scenario(strategy="my own.py")
    assert not Path("ran").exists()
    assert (dgntui(command).status, Path("ran").exists()) == (0, True)
