"""A comprehension is stepped over on every Python, though from 3.12 on it has no frame of its own.

The expected stops are those of 3.11, worked out by hand from the order of evaluation.
"""

from textwrap import indent

import pytest

from dgntui import Scenario
from dgntui.debugger.navigator import SourceWalk
from dgntui.explain.analysis import analyse
from dgntui.strategies.program_file import ProgramFile

HEAD = """\
from dgntui import Router
class Mine(Router):
    def start(self):
        self.send("E")
    def receive(self, port, header):
"""
ABOVE = HEAD.count("\n")
RECEIVE = 1
"""The number of the call. The packet goes east, so its `port` is W."""

TALL = """\
up = [
    port
    for port in "NSEW"
    if self.is_up(port)
]"""


def analysis_of(body, breakpoints=()):
    """Lines are counted from the first of `body`. One more comes after its last."""
    text = HEAD + indent(f"{body}\nself.consume()", " " * 8)
    scenario = Scenario(1, strategy=ProgramFile("mine.py", None, text))
    return analyse(scenario, frozenset(line + ABOVE for line in breakpoints))


def stops_in(body):
    analysis = analysis_of(body)
    *stops, _ending = SourceWalk(analysis, analysis.calls).record(RECEIVE).lines[RECEIVE]
    return [(stop.line - ABOVE, dict(stop.variables)) for stop in stops]


CASES = {
    "longer than the log": ("table = [n * n for n in range(3000)]", [1, 2]),
    "list": ("up = [port for port in 'NSEW' if self.is_up(port)]", [1, 2]),
    "set": ("up = {port for port in 'NSEW'}", [1, 2]),
    "dict": ("up = {port: n for n, port in enumerate('NSEW')}", [1, 2]),
    "generator": ("up = list(port for port in 'NSEW')", [1, 2]),
    **{
        f"generator in {name}": (f"up = {name}({element} for port in 'NSEW')", [1, 2])
        for name, element in [("any", "0"), ("all", "port"), ("tuple", "port"), ("set", "port")]
    },
    "generator as a test": ("if any(port == 'E' for port in 'NSEW'):\n  n = 0", [1, 2, 3]),
    "generator in a one-line for": ("for n in range(2): all(port for port in 'NS')", [1, 1, 1, 2]),
    "generator as a one-line while's test": (
        "n = 0\nwhile any(m > n for m in range(3)): n += 1",
        [1, 2, 2, 3],
    ),
    "one-line while with two tests": (
        "n = 3\nwhile 0 < n < 9 or n == 0: n -= 1",
        [1, 2, 2, 2, 2, 3],
    ),
    "one-line while in a for": (
        "for m in range(2):\n  n = 2\n  while 0 < n < 9: n -= 1",
        [1, 2, 3, 3, 1, 2, 3, 3, 1, 4],
    ),
    "two-line while": ("n = 2\nwhile n:\n  n -= 1", [1, 2, 3, 2, 3, 2, 4]),
    "nested": ("up = [[port for port in word] for word in ('NS', 'EW')]", [1, 2]),
    "two clauses": ("up = [port for word in ('NS', 'EW') for port in word]", [1, 2]),
    "two on a line": ("up = [port for port in 'NS'] + [port for port in 'EW']", [1, 2]),
    "closure": ("up = [lambda: port for port in 'NS']", [1, 2]),
    "tall": (TALL, [1, 3, 1, 6]),
    "tall and empty": ("up = {\n  port: 0\n  for port in ()\n}", [1, 3, 1, 5]),
    "tall generator": ("up = list(\n  port\n  for port in 'NS'\n)", [1, 3, 1, 5]),
    "tall in the element": (
        "up = [\n  [\n    port for port in word\n  ]\n  for word in ('NS', 'EW')\n]",
        [1, 5, 1, 7],
    ),
    "tall in the iterable": (
        "up = [\n  port for port in [\n    port for port in 'NS'\n  ]\n]",
        [1, 2, 3, 2, 1, 6],
    ),
    "tall argument": ("sorted([\n  port for port in 'NS'\n])", [1, 2, 1, 4]),
    "in brackets": ("up = (\n  [port for port in 'NS']\n)", [2, 1, 4]),
    "one-line for": ("for n in range(2): m = n", [1, 1, 1, 2]),
    "in a one-line for": ("for n in range(2): up = [port for port in 'NS']", [1, 1, 1, 2]),
    "in a one-line while": ("n = 2\nwhile n: n -= len([port for port in 'N'])", [1, 2, 2, 3]),
    "looped over": ("for out in [port for port in 'NS']:\n  n = out", [1, 2, 1, 2, 1, 3]),
    "raising": (
        "try:\n  [[1 / 0 for port in word] for word in 'NS']\nexcept ArithmeticError:\n  n = 0",
        [1, 2, 3, 4, 5],
    ),
    "while handling an error": (
        f"try:\n  1 / 0\nexcept ArithmeticError:\n{indent(TALL, '  ')}",
        [1, 2, 3, 4, 6, 4, 9],
    ),
}


@pytest.mark.parametrize(("body", "lines"), CASES.values(), ids=CASES)
def test_there_is_no_stop_in_a_comprehensions_loop_and_no_variable_of_it_shows(body, lines):
    stops = stops_in(body)
    assert [line for line, _ in stops] == lines
    assert {variables["port"] for _, variables in stops} == {"'W'"}
    assert not any("word" in variables for _, variables in stops)


def test_the_result_shows_at_the_next_line_and_not_before():
    *before, (_, after) = stops_in(TALL)
    assert [variables for _, variables in before] == [{"port": "'W'", "header": "None"}] * 3
    assert after["up"] == "['N', 'S', 'E', 'W']"


def test_a_function_that_a_comprehension_calls_is_stepped_into():
    stops = stops_in("def twice(n):\n  return 2 * n\nup = [twice(n) for n in (5, 6)]")
    assert [(line, variables.get("n")) for line, variables in stops] == [
        *((1, None), (3, None)),
        *((2, "5"), (2, "6")),
        (4, None),
    ]


def test_a_line_breakpoint_is_met_only_where_a_step_would_stop():
    calls_of_line = analysis_of(TALL, breakpoints=range(1, 7)).calls.calls_of_line
    assert sorted(line - ABOVE for line, calls in calls_of_line.items() if calls) == [1, 3, 6]
