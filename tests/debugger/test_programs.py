"""Stepping a program's own source, and breakpoints on its fields, its state and its lines."""

import pytest

from dgntui import InputError, Network, Scenario
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.breakpoints import parse_breakpoint
from dgntui.debugger.session import Session
from dgntui.engine import observation
from dgntui.explain.analysis import analyse
from dgntui.explain.why import explain
from dgntui.strategies.program_file import ProgramFile

RING = """\
from typing import NamedTuple
from dgntui import Router
class Header(NamedTuple):
    hops: int
    kind: str
class Ring(Router):
    def __init__(self):
        self.seen = 0
    def start(self):
        self.send("E", Header(1, "odd"))
    def receive(self, port, header):
        self.consume()
        for _ in range(2):
            self.seen += 1
        if self.node != self.source:
            self.send("E", Header(header.hops + 1, ["odd", "Even"][header.hops % 2]))
"""


def session_of(text=RING, breaks=(), k=1, faults=()):
    scenario = Scenario(k, faults, strategy=ProgramFile("ring.py", None, text))
    parsed = [parse_breakpoint(scenario.network, each, for_program=True) for each in breaks]
    session = Session(Bookmark(scenario, 0, tuple(parsed)))
    session.adopt(analyse(scenario, session.breakpoint_lines))
    return session


def here(session):
    """The step, the router, and the line that is running, once it has been recorded."""
    navigator = session.navigator
    while navigator.awaited_call is not None:
        navigator.keep(navigator.source.record(navigator.awaited_call))
    lines = navigator.source_lines
    return navigator.step, navigator.cursor.label, lines and lines[navigator.position.line]


def walk(session, moves, backwards=False):
    seen = []
    for _ in range(moves):
        session.navigator.step_into(backwards=backwards)
        seen.append(here(session))
    return seen


def stops(session, backwards=False):
    found = []
    while session.navigator.resume(session.breakpoints, backwards=backwards):
        step, label, line = here(session)
        found.append((step, label, line and line.line))
    return found


def test_the_lines_are_those_that_ran_and_go_back_the_same_way():
    session = session_of()
    forwards = walk(session, 11)
    assert [(step, label, line.line) for step, label, line in forwards] == [
        *[(0, 0, 10)] * 2,
        *((1, 1, line) for line in (12, 13, 14, 13, 14, 13, 15, 16, 16)),
    ]
    assert [dict(line.state)["seen"] for *_, line in forwards[2:]] == [*"000112222"]
    assert dict(forwards[2][2].variables) == {"port": "'W'", "header": "Header(hops=1, kind='odd')"}
    assert walk(session, 10, backwards=True) == forwards[-2::-1]


def test_keys_that_come_while_lines_are_recorded_are_not_lost():
    patient, hasty = session_of(), session_of()
    for _ in range(20):
        hasty.navigator.step_into()
    assert here(hasty) == walk(patient, 20)[-1]


def test_a_run_that_is_not_stepped_into_is_not_traced(monkeypatch):
    monkeypatch.setattr(observation.sys, "settrace", lambda _: pytest.fail("it was traced"))
    assert session_of(breaks=["kind=odd", "seen=2"]).analysis.run.success


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("kind=even", [(2, 2, None), (4, 4, None)]),
        ("header.hops=3 kind='odd'", [(3, 3, None)]),
        ("self.seen=2 node=#2", [(2, 2, 16)]),
        ("seen=2 hops=4", [(4, 4, 16)]),
        ("line=14 step=3", [(3, 3, 14)] * 2),
        ("line=16 kind=Even", [(2, 2, 16), (4, 4, 16)]),
        ("line=10", [(0, 0, 10)]),
        ("seen=1", []),
        ("kind=__import__('os').abort()", []),
    ],
)
def test_a_breakpoint_is_met_in_both_directions(text, expected):
    session = session_of(breaks=[text])
    assert stops(session) == expected
    assert stops(session, backwards=True) == expected[::-1]


def test_continuing_backwards_from_inside_a_step_meets_that_step():
    session = Session(Bookmark(Scenario(3), 2, (parse_breakpoint(Network(3), "step=2"),)))
    session.adopt(analyse(session.played))
    session.navigator.step_into()
    assert session.navigator.resume(session.breakpoints, backwards=True)
    assert session.navigator.step == 2


@pytest.mark.parametrize("text", ["kind=a", "self.path=(1, 2)", "say='a b=c'", "phase=walk line=3"])
def test_a_programs_breakpoint_reads_back_under_any_strategy(text):
    parsed = parse_breakpoint(Network(3), text, for_program=True)
    assert parse_breakpoint(Network(3), str(parsed), for_program=True) == parsed
    assert parse_breakpoint(Network(3), str(parsed.explicit())) == parsed.explicit()
    with pytest.raises(InputError, match="unknown test"):
        parse_breakpoint(Network(3), "kind=a")


def test_an_exception_opens_at_its_step_router_and_line():
    session = session_of(RING.replace("self.seen += 1", "self.seen += 1 // (header.hops - 3)"))
    step, label, line = here(session)
    assert (step, label, line.line, line.ending) == (3, 3, 14, "raised")


def test_a_program_that_runs_differently_when_it_is_recorded_is_seen_to():
    text = RING.replace('Header(1, "odd")', 'Header(next(RUNS), "odd")') + "RUNS = iter(range(9))"
    assert session_of(text).navigator.source.record(0).differs_from == 1


def test_a_long_pause_is_passed_in_one_step():
    text = RING.replace('self.send("E", Header(1, "odd"))', "self.wake_in(10**6)")
    navigator = session_of(
        text + "    def wake(self):\n        self.send('N', Header(1, ''))"
    ).navigator
    navigator.step_on()
    assert navigator.step == 10**6
    navigator.step_back()
    assert navigator.step == 0


def test_why_names_the_lost_packets_and_the_silent_neighbours():
    run = session_of(k=2, faults=["1,0:E"]).analysis.run
    text, _, leads = explain(run, run.scenario.network.node("2,0"))
    assert text == (
        "(2,0) never got it. The packet from (1,0) in step 2 was lost at failed link (1,0):E."
    )
    assert [lead[:2] for lead in leads] == [(2, 2)]
    assert explain(run, run.scenario.network.node("1,1")).text == (
        "(1,1) never got it. No packet was sent to it. 2 hops away, the packet from (1,0) to (2,0) "
        "in step 2 was lost at failed link (1,0):E. (1,0) had the message and sent it nothing."
    )
    forgetful = session_of(RING.replace("self.consume()", "pass")).analysis.run
    assert "it never called consume" in explain(forgetful, Network(1).node(2)).text
