"""A handler that yields is named behind a decorator too, unless the decorator runs it."""

import pickle
from pathlib import Path
from textwrap import indent

import pytest

from dgntui import ProgramError, Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.strategies.program_file import ProgramFile

PROGRAM = """\
import functools
from dgntui import Router
def twice(f):
    return lambda *a: f(*a)
def decorated(f):
    {wraps}
    def w(*a):
{body}
    return w
class Mine(Router):
    def start(self):
        for port in "NSEW":
            self.send(port)
    def wake(self):
        next(self.later, None)
    @decorated
    @twice
    {define} receive(self, port, header):
        self.consume()
        {last}
"""
KINDS = [("def", "yield"), ("async def", "pass"), ("async def", "yield")]


def program(body, wraps="", kind=KINDS[0]):
    text = PROGRAM.format(wraps=wraps, body=indent(body, " " * 8), define=kind[0], last=kind[1])
    Path("mine.py").write_text(text)
    return ProgramFile.read("mine.py")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("wraps", ["", "@functools.wraps(f)"])
@pytest.mark.parametrize(
    "body",
    [
        "return f(*a)",
        "f(*a)",
        "name = f.__name__; f(a[0], a[1], header=a[2])",
        "result = f(*a); repr(result); return result",
        "try: return f(*a)\nfinally: pass",
    ],
)
def test_a_generator_that_nothing_runs_is_named(dgntui, body, wraps, kind):
    line = program(body, wraps, kind).text.splitlines().index("    @decorated") + 1
    status, out, err = dgntui("run --k 1 --strategy mine.py")
    assert (status, out) == (2, "")
    assert f"error: mine.py, line {line}, in receive: a handler cannot yield" in err


def test_the_debugger_names_it_too_and_the_error_pickles():
    scenario = Scenario(1, strategy=program("result = f(*a); repr(result); return result"))
    assert "in receive: a handler cannot yield" in str(analyse(scenario).error)
    with pytest.raises(ProgramError) as caught:
        simulate(scenario)
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


@pytest.mark.parametrize("wraps", ["", "@functools.wraps(f)"])
@pytest.mark.parametrize(
    "body",
    [
        "for _ in f(*a): pass",
        "return list(f(*a))",
        "f(*a).send(None)",
        "[*f(*a)]",
        "(lambda: next(f(*a)))(); f(*a)",
        "running = f(*a); next(running); return running",
        "a[0].later = f(*a); a[0].wake_in(1); return a[0].later",
        "if a[1]: next(f(*a))\nelse: f(*a)",
    ],
)
def test_a_decorator_may_run_the_generator_now_or_later(body, wraps):
    scenario = Scenario(1, strategy=program(body, wraps))
    assert simulate(scenario).success
    assert analyse(scenario).run.success


def test_a_decorator_may_run_a_coroutine():
    body = "running = f(*a)\ntry: running.send(None)\nexcept StopIteration: return running"
    assert simulate(Scenario(1, strategy=program(body, kind=KINDS[1]))).success
