"""Everything that is said or drawn about a run is true of its packets."""

import re
from dataclasses import replace
from itertools import chain, pairwise

import numpy as np
import pytest

from dgntui import Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.scene import LinkState, RouterState, Scene
from dgntui.explain.verdicts import advise
from dgntui.explain.why import explain
from dgntui.network import lattice, tree
from dgntui.network.ports import Compass
from dgntui.simulation.run import notes_of
from dgntui.strategies.catalog import STRATEGIES
from tests import reference
from tests.debugger.small_scenarios import every, seeded

NODE = r"\((-?\d+),(-?\d+)\)"
WORDS = {"N": "north", "S": "south", "E": "east", "W": "west"}


def nodes_in(text):
    return [(int(x), int(y)) for x, y in re.findall(NODE, text)]


def check_why(case):
    run = case.analysed().run
    rows, baseline = reference.rows_of(run.trace), case.baseline_holders()
    got = {row.receiver: row.step for row in rows if row.fate == "consumed"} | {case.source: 0}
    arrived = {(row.sender, row.receiver) for row in rows if row.fate != "lost"}
    for node in set(reference.diamond(case.k)) - {case.source}:
        text, paths, leads = explain(run, run.scenario.network.node(node))
        about = case, text
        into = [row for row in rows if row.receiver == node]
        assert (f"got it in step {got.get(node)}" in text) == (node in got), about
        assert ("baseline would miss" in text) == (node in got and node not in baseline), about
        assert ("fails for good in" in text) == (node in got and node not in case.healthy), about
        assert all(0 <= lead.step <= run.steps + 1 for lead in leads), about
        if node in got:
            path = [lattice.coordinates(case.k, label) for label in paths[0]]
            assert (path[0], path[-1]) == (case.source, node), about
            assert set(pairwise(path)) <= arrived, about
        if "It is a leaf" in text or "not a leaf" in text:
            root = lattice.coordinates(case.k, run.plan.root)
            assert (reference.distances(case.k, root)[node] == case.k) == (
                f"a leaf, {case.k} hop" in text
            ), about
        for kind, x, y, port, step in re.findall(
            rf"at (faulty|failed link) {NODE}(?::(\w))?\S* in step (\d+)", text
        ):
            assert case.is_down((int(x), int(y)), port or None, int(step)), about
            assert bool(port) == (kind == "failed link"), about
        if cut := re.search(r"its path (.*) is cut at .* in step (\d+)", text.split("The base")[0]):
            path, step = nodes_in(cut[1]), int(cut[2])
            assert (path[0], path[-1]) == (case.source, node), about
            assert set(pairwise(path[:step])) <= arrived, about
        for x, y, step in re.findall(rf"packet from {NODE} in step (\d+) was lost", text):
            assert ((int(x), int(y)), int(step), "lost") in [
                (r.sender, r.step, r.fate) for r in into
            ]
        if loss := re.search(rf"away, the packet from {NODE} to {NODE} in step (\d+)", text):
            (sender, receiver), hops = nodes_in(loss[0]), reference.distances(case.k, node)
            lost = [row for row in rows if row.fate == "lost" and row.receiver not in got]
            assert (int(loss[5]), sender, receiver) in [
                (r.step, r.sender, r.receiver) for r in lost
            ]
            assert f" {hops[receiver]} hop" in text, about
            assert hops[receiver] == min(hops[row.receiver] for row in lost), about
        if silent := re.search(r"([^.]|\.\.)* had the message and sent it nothing", text):
            around = {reference.neighbour(case.k, node, port) for port in "NSEW"}
            expected = around.intersection(got) - {row.sender for row in into}
            assert set(nodes_in(silent[0])) == expected, about
        if "o packet was sent" in text or "No neighbour had it" in text:
            assert not into, about
        check_walls(case, node, text)


def check_walls(case, node, text):
    about = case, text
    if "neighbours are faulty" in text:
        assert all(case.is_down(reference.neighbour(case.k, node, p), None, 0) for p in "NSEW")
    if dead := re.search(r"dead from step (\d+)", text):
        assert node not in case.healthy, about
        assert case.is_down(node, None, int(dead[1])), about
        assert "sent it nothing" not in text, about
    if "no healthy path" in text:
        known = [o for o in case.outages if o.first is None]
        routers, links = {o.node for o in known if not o.port}, {o[:2] for o in known}
        assert node not in reference.search(case.k, case.source, routers, links), about


def check_glyphs(case):
    analysis, nodes = case.analysed(), reference.diamond(case.k)
    rows, baseline = reference.rows_of(analysis.run.trace), case.baseline_holders()
    labels = np.array([reference.label(case.k, node) for node in nodes])
    got = {row.receiver: row for row in rows if row.fate == "consumed"}
    known = [o.node for o in case.outages if not o.port and o.first is None]
    for step in range(analysis.last_step + 1):
        scene, past = Scene.after(analysis, step), [row for row in rows if row.step <= step]
        moves = [row for row in past if row.phase == "relocate" and row.fate != "lost"]
        held = {node for node, row in got.items() if row.step <= step}
        states, texts, _, _ = scene.routers(labels)
        assert scene.reached == len((held | {case.source}) & case.healthy)
        for node, state, text in zip(nodes, map(RouterState, states), texts, strict=True):
            here = [row for row in past if row.receiver == node and row.fate != "lost"]
            waits, has_begun = node in got and node not in held, step > analysis.run.plan.hops
            is_true = {
                RouterState.WAITING: waits and (node in baseline or has_begun),
                RouterState.AT_RISK: waits and node not in baseline and not has_begun,
                RouterState.REACHED: node in held and got[node].step < step,
                RouterState.FRONT: node in held and got[node].step == step,
                RouterState.CUT_OFF: node not in got,
                RouterState.CANDIDATE: node in reference.candidates(case.k, known),
                RouterState.ROUTE: node not in held and step < analysis.last_step,
                RouterState.TRAIL: node in [row.receiver for row in moves],
                RouterState.PACKET: (node, step) in [(row.receiver, row.step) for row in moves],
                RouterState.OWN_PHASE: any(
                    row.step == step and scene.texts[text].strip() == row.phase[:4] for row in here
                ),
                RouterState.NEW_SOURCE: node in got and got[node].phase == "relocate",
                RouterState.SOURCE: node == case.source,
                RouterState.FAULTY: case.is_down(node, None, step),
                RouterState.DORMANT: not case.is_down(node, None, step),
            }
            is_true[RouterState.NEW_SOURCE] |= (
                reference.label(case.k, node) == analysis.run.plan.root
            )
            assert is_true[state], (case, step, node, state)
            if state in (RouterState.REACHED, RouterState.FRONT) and scene.texts[text].isdigit():
                assert int(scene.texts[text], 2) == got[node].nsew
        for port in "NE":
            for node, state in zip(nodes, scene.links(labels, Compass[port]).state, strict=True):
                ends = {
                    (node, port),
                    (reference.neighbour(case.k, node, port), reference.BACK[port]),
                }
                on_it = [row for row in past if (row.sender, row.port) in ends]
                last = on_it[-1] if on_it else None
                assert {
                    LinkState.IDLE: not last,
                    LinkState.ROUTE: not last,
                    LinkState.TRAIL: last and last.phase == "relocate" and last.fate != "lost",
                    LinkState.USED: last and last.step < step and last.fate != "lost",
                    LinkState.FRONT: last and last.step == step and last.fate != "lost",
                    LinkState.LOST: last and last.fate == "lost",
                    LinkState.EXTRA: case.strategy == "repair",
                    LinkState.FAILED: any(case.is_down(*end, step) for end in ends),
                    LinkState.DORMANT: not any(case.is_down(*end, step) for end in ends),
                }[state], (case, step, node, port)


def check_narration(case):
    analysis = case.analysed()
    rows = reference.rows_of(analysis.run.trace)
    missed = case.healthy - {row.receiver for row in rows if row.fate == "consumed"} - {case.source}
    for step in range(1, analysis.last_step + 1):
        told, now = " ".join(narrate(analysis, step)), [row for row in rows if row.step == step]
        for note in notes_of(analysis.run):  # these are the program's words, not ours
            told = told.replace(note.text, "")
        about, fates = (case, step, told), [row.fate for row in now]
        if sent := re.search(r"(\d+) packets are sent, and (\d+|no) more", told):
            takers = [row for row in now if row.fate == "consumed" and row.receiver != case.source]
            assert sent.groups() == (str(len(now)), str(len(takers) or "no")), about
            copies = re.search(r"(\d+) packets? brings? a copy", told)
            others = len(takers) + fates.count("lost") + fates.count("relayed")
            assert (int(copies[1]) if copies else 0) == len(now) - others, about
        elif now and "all four ports" not in told:
            assert all(WORDS[row.port] in told for row in now), about
        assert ("all four ports" in told) == (len(now) == 4 and len({r.sender for r in now}) == 1)
        assert (" lost" in told) == ("lost" in fates), about
        if lost := re.search(r"(\d+) packets? (is|are) lost", told):
            assert int(lost[1]) == fates.count("lost"), about
        for count, phase in re.findall(r"(\d+) (?:is a|are) (\w+) packet", told):
            assert int(count) == [row.phase for row in now].count(phase), about
        for x, y, verb in re.findall(rf"(?<!link of ){NODE} (fails|recovers)", told):
            was, is_now = (case.is_down((int(x), int(y)), None, s) for s in (step - 1, step))
            assert (was, is_now) == (verb == "recovers", verb == "fails"), about
        ending = f"Failed: {len(missed)} of {len(case.healthy)} " if missed else "Done: "
        assert narrate(analysis, step)[-1].startswith(ending) == (step == analysis.last_step), about


CHECKS = [check_why, check_glyphs, check_narration]


@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("count", [15, pytest.param(250, marks=pytest.mark.exhaustive)])
def test_under_seeded_faults_of_every_kind(check, strategy, count):
    for case in seeded(strategy, count):
        check(case)


@pytest.mark.exhaustive
@pytest.mark.parametrize("check", CHECKS)
@pytest.mark.parametrize("strategy", ["baseline", "reroot"])
def test_under_every_small_set_of_faults_from_every_source(check, strategy):
    for case in chain(
        every(strategy, 2, 2), every(strategy, 3, 1), every(strategy, 5, 1, [(0, 0)])
    ):
        check(case)


def test_a_path_that_is_always_y_first_is_caught(monkeypatch):
    monkeypatch.setattr(tree, "path", lambda network, root, node: network.path(node, root)[::-1])
    with pytest.raises(AssertionError):
        list(map(check_why, every("reroot", 3, 1, [(0, 0)])))


def test_the_baseline_is_not_blamed_for_a_router_that_it_reaches():
    run = simulate(Scenario(3, ["0,-1"], strategy="baseline"))
    text = explain(run, run.scenario.network.node("1,-1")).text
    assert text == "(1,-1) got it in step 2 along (0,0) (1,0) (1,-1)."


def test_a_relocation_that_is_lost_ends_at_the_link_and_keeps_its_trail():
    analysis = analyse(Scenario(5, ["0,2", "-1,-1", "-2,0:W@3"]))
    labels = np.array([reference.label(5, (x, 0)) for x in (-1, -2, -3)])
    states = Scene.after(analysis, analysis.last_step).routers(labels).state.tolist()
    assert states == [RouterState.TRAIL, RouterState.TRAIL, RouterState.CUT_OFF]


@pytest.mark.parametrize(
    ("fault", "last"), [("-4,1@6", 6), ("-2,0@3", 3), ("-4,1@7", 10), ("0,5@11", 10)]
)
def test_the_last_step_is_that_of_the_failure_that_ended_the_run(fault, last):
    assert analyse(Scenario(5, ["0,2", "-1,-1", fault])).last_step == last


@pytest.mark.parametrize("strategy", ["baseline", "reroot", "repair"])
def test_following_a_hint_works(strategy):
    given = set()
    for case in seeded(strategy, 60):
        scenario = (run := case.analysed().run).scenario
        mend, other, _ = advise(run)
        if other:
            assert simulate(replace(scenario, strategy=other)).success
        if mend:
            kept = [
                f
                for f in scenario.faults
                if f.sites(scenario.network) != mend.sites(scenario.network)
            ]
            assert simulate(replace(scenario, faults=kept)).success
        given |= {other, mend and "mend"}
    assert "adaptive" in given
    assert ("mend" in given) == (strategy == "reroot")


def test_no_hint_is_given_that_would_not_help():
    six = Scenario(5, ["1,0", "0,1", "-2,0", "0,-3", "2,2", "-1,-3"])
    assert advise(simulate(six)) == (None, "multiroot", False)
    timed = Scenario(4, ["1,0@1..1", "0,2@3"], strategy="baseline")
    assert advise(simulate(timed)) == (None, "adaptive", False)
