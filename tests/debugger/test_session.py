import random
import shlex
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dgntui import InputError, Network, Scenario
from dgntui.debugger import edits
from dgntui.debugger.bookmark import Bookmark, replay_command, shell_command
from dgntui.debugger.breakpoints import parse_breakpoint
from dgntui.debugger.navigator import Position
from dgntui.debugger.session import Session
from dgntui.explain.analysis import analyse
from dgntui.network.faults import resolve_fault
from dgntui.strategies.catalog import STRATEGIES, strategy_of
from tests import reference
from tests.physics import random_outages

WORKED = Scenario(3, ["0,2", "-1,-1"])


def session_of(scenario=WORKED, step=0, breaks=()):
    breakpoints = tuple(parse_breakpoint(scenario.network, text) for text in breaks)
    session = Session(Bookmark(scenario, step, breakpoints))
    session.adopt(analyse(session.played))
    return session


def toggle(session, fault):
    session.edit(edits.toggle(session.scenario, resolve_fault(session.navigator.network, fault)))
    session.adopt(analyse(session.scenario))


def walk(session, backwards=False):
    """Every position from here to one end."""
    seen = []
    while session.navigator.position not in seen[-1:]:
        seen.append(session.navigator.position)
        session.navigator.step_into(backwards=backwards)
    return seen


def executed_lines(scenario):
    session = session_of(scenario)
    return [m for m in map(session.navigator.pseudocode.executed_line, walk(session)) if m]


def test_an_edit_keeps_the_step_and_the_end_stays_the_end():
    session = session_of(Scenario(3), step=2)
    toggle(session, "0,2")
    assert session.navigator.step == 2
    session.navigator.go_to(99)
    toggle(session, "0,2")
    assert session.navigator.step == 3
    toggle(session, "0,2")
    assert session.navigator.step == 6


def test_a_link_is_mended_from_either_end_whatever_its_window():
    session = session_of(Scenario(3, ["1,0:E@2..3"]))
    toggle(session, "2,0:W")
    assert session.scenario.faults == ()


def test_undo_and_redo_cover_faults_breakpoints_and_opening():
    session = session_of(Scenario(3))
    states = [session.bookmark()]
    toggle(session, "0,2")
    states.append(session.bookmark())
    session.toggle_breakpoint(parse_breakpoint(session.navigator.network, "1,1"))
    states.append(session.bookmark())
    session.open(Bookmark(Scenario(7)))
    for state in reversed(states):
        assert session.undo()
        assert session.bookmark() == state
    assert not session.undo()
    assert session.undo(again=True)
    toggle(session, "1,1")
    assert not session.undo(again=True)


def test_a_result_for_an_outdated_edit_is_dropped():
    session = session_of()
    session.edit(replace(WORKED, strategy="flood"))
    late = analyse(session.scenario)
    session.edit(replace(WORKED, strategy="trees"))
    session.adopt(late)
    assert (session.stale, session.analysis.run.strategy) == (True, "reroot")


def test_a_smaller_k_drops_what_falls_outside_and_keeps_coordinates():
    session = session_of(Scenario(5, ["0,0", "1,1", "4,0"], source="0,5"), breaks=["1,0", "5,0"])
    session.edit(edits.change_network(session.scenario, Scenario(2).network))
    session.adopt(analyse(session.scenario))
    assert session.scenario == Scenario(2, ["1,1"])
    assert [each.node.label for each in session.breakpoints] == [2]


@pytest.mark.parametrize("strategy", [name for name in STRATEGIES if strategy_of(name).fast])
def test_stepping_into_shows_every_packet_and_goes_back_the_same_way(strategy):
    rng = random.Random(strategy)
    for _ in range(12):
        k = rng.randint(1, 3)
        outages = random_outages(rng, k, rng.randint(0, 4))
        session = session_of(Scenario(k, map(str, outages), strategy=strategy))
        forwards, run = walk(session), session.analysis.run
        rows = [session.navigator.pseudocode.rows(position) for position in forwards]
        assert rows == sorted(rows)
        assert set(rows) == set(range(run.messages + 1))
        assert forwards[-1] == Position(session.analysis.last_step)
        assert walk(session, backwards=True) == forwards[::-1]


def test_stepping_into_a_run_that_sends_nothing_stays_at_the_start():
    assert walk(session_of(Scenario(1, [1, 2, 3, 4], strategy="repair"))) == [Position(0)]


def test_the_scan_tries_the_ring_of_the_second_fault_in_the_printed_order():
    tried = [m for m in executed_lines(WORKED) if m.listing.lines[m.line].startswith(" if d(")]
    ring = [(-3, 0), (-3, 0), (-2, 1), (-2, -1), (-1, 2)]
    nodes = [reference.wrap(3, r - 1, s - 1) for r, s in ring]
    assert [m.node for m in tried] == [reference.label(3, node) for node in nodes]
    assert [m.distances for m in tried] == [(reference.distances(3, (0, 2))[n], 3) for n in nodes]


def test_a_router_on_the_north_axis_runs_these_lines_of_algorithm_1():
    lines = [
        (m.listing.lines[m.line].strip(), m.values[-2:])
        for m in executed_lines(Scenario(2))
        if m.node == 3
    ]
    assert [text for text, _ in lines] == [
        "if distance < k", "consume", "if distance > 0", "distance -= 1",
        "if NSEW & 1000", "send N, NSEW & 1010", "if NSEW & 0100",
        "if NSEW & 0010", "send E, NSEW & 0110", "if NSEW & 0001",
    ]  # fmt: skip
    assert lines[8][1] == ("1010 & 0110 = 0010", "to (1,1)")


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("1,2", lambda r: r.receiver == (1, 2)),
        ("step=4", lambda r: r.step == 4),
        ("NSEW = 1010", lambda r: r.nsew == 0b1010),
        ("distance=0, phase=broadcast", lambda r: r.distance == 0 and r.bu),
        ("node=(-1, 0) and fate=relayed", lambda r: r.receiver == (-1, 0) and not r.bu),
        ("#8 fate=lost", lambda r: r.receiver == (0, 2)),
        ("step=99", lambda r: False),
    ],
)
def test_continuing_stops_once_in_each_step_that_has_a_hit_both_ways(text, holds):
    rows = [row for row in reference.broadcast(3, [(0, 2), (-1, -1)]) if holds(row)]
    expected = {row.step: row.receiver for row in reversed(rows)}
    session = session_of(breaks=[text])
    for backwards, end in ((False, 6), (True, 0)):
        stops = {}
        while session.navigator.resume(session.breakpoints, backwards=backwards):
            stops[session.navigator.step] = (session.navigator.cursor.x, session.navigator.cursor.y)
        assert stops == {step: node for step, node in expected.items() if step < 6 or not backwards}
        assert session.navigator.step == end


@pytest.mark.parametrize(
    ("text", "cause"),
    [("", "not a node"), ("colour=red", "unknown test"), ("nsew=12", "four bits"),
     ("step=1 step=2", "twice"), ("fate=gone", "choose from consumed"), ("step=-1", "from 0")],
)  # fmt: skip
def test_a_bad_breakpoint_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_breakpoint(Network(3), text)


WORDS = st.sampled_from(["node=", "step=", "nsew=", "fate=", "lost", "1010", "1,2", " ", "7", "="])


@given(st.text() | st.lists(WORDS).map("".join))
def test_any_text_is_a_breakpoint_that_reads_back_or_a_clear_error(text):
    try:
        parsed = parse_breakpoint(Network(3), text)
    except InputError:
        return
    assert parse_breakpoint(Network(3), str(parsed)) == parsed


@pytest.mark.parametrize(
    ("word", "typed"),
    [
        ("-1,0:E@2..3", "-1,0:E@2..3"),
        (r"C:\work\mine.py", r"C:\work\mine.py"),
        ("R&D.py", '"R&D.py"'),
        ("a|b", '"a|b"'),
        ("(1,2)", '"(1,2)"'),
        ("step>2", '"step>2"'),
        ("#8;[9]", '"#8;[9]"'),
        ("", '""'),
        ("%PATH%", "^%PATH^%"),
        ("a b\\", r'"a b\\"'),
    ],
)
def test_a_command_is_quoted_for_a_windows_shell(monkeypatch, word, typed):
    monkeypatch.setattr("dgntui.debugger.bookmark.os", SimpleNamespace(name="nt"))
    assert shell_command(["dgntui", word]) == f"dgntui {typed}"


def test_the_replay_command_survives_a_shell():
    scenario = Scenario(3, ["-1,0:E@2..3"], source="1,1", selector="direct", always_relocate=True)
    command = replay_command(session_of(scenario, 2, ["#8 fate=lost"]).bookmark())
    assert shlex.split(command) == [
        "dgntui", "--k", "3", "--fault", "-1,0:E@2..3", "--source", "1,1", "--selector", "direct",
        "--always-relocate", "--step", "2", "--break", "node=0,2 fate=lost",
    ]  # fmt: skip
