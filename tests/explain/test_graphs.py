"""Scenes and sentences on networks with no tile, against NetworkX."""

import csv
import io
import json
import random
import re
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from dgntui import Scenario, simulate
from dgntui.debugger.bookmark import Bookmark
from dgntui.debugger.breakpoints import parse_breakpoint
from dgntui.debugger.edits import change_network
from dgntui.debugger.session import Session
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.overlays import Tone, overlays_for
from dgntui.explain.scene import BACKWARD, FORWARD, LinkState, RouterState, Scene
from dgntui.explain.why import explain
from dgntui.files.traces import write_trace
from dgntui.network.specs import topology_of
from tests.network.test_graphs import Listed, listed

NAMES = ("=1+1", "New York", "[bold]x", 'a,"b"')


@dataclass(frozen=True)
class Named(Listed):
    spec = "named:4"

    def router_name(self, label):
        return NAMES[label]


def case(seed, strategy):
    """Return a random graph, often disconnected, its faulty routers, and the run's Analysis."""
    graph = nx.gnm_random_graph(12, 11 + 2 * seed, seed)
    faults = random.Random(seed).sample(range(1, 12), 2)
    return (
        graph,
        faults,
        analyse(Scenario(topology=listed(graph), faults=faults, strategy=strategy)),
    )


@pytest.mark.parametrize("seed", range(6))
def test_a_scene_shows_a_flood_as_a_search_by_breadth(seed):
    graph, faults, analysis = case(seed, "flood")
    hops = nx.shortest_path_length(graph.subgraph(set(graph) - set(faults)), 0)
    ends = [(a, port, b) for a in graph for port, b in enumerate(sorted(graph[a]))]
    labels, ports, _ = np.array(ends).T
    for step in range(1, analysis.last_step + 1):
        scene = Scene.after(analysis, step)
        expected = dict.fromkeys(graph, RouterState.CUT_OFF)
        for label, far in hops.items():
            by_sign = RouterState.FRONT, RouterState.WAITING, RouterState.REACHED
            expected[label] = by_sign[np.sign(far - step)]
        expected |= {0: RouterState.SOURCE} | dict.fromkeys(faults, RouterState.FAULTY)
        assert scene.routers(np.arange(12)).state.tolist() == list(expected.values())
        sent = {(p["sender"], p["receiver"]) for p in analysis.run.trace if p["step"] <= step}
        ways = [((a, b) in sent) * FORWARD | ((b, a) in sent) * BACKWARD for a, _, b in ends]
        assert scene.links(labels, ports).ways.tolist() == ways
        lacking = np.array([a for a in graph if graph.degree[a] < len(scene.ports)])
        assert (scene.links(lacking, scene.ports[-1]).state == LinkState.IDLE).all()
    for label in graph:
        into = [row for row, p in enumerate(analysis.run.trace) if p["receiver"] == label]
        assert analysis.links.rows_into(label) == into


@pytest.mark.parametrize("spec", ["torus:3x4", "mesh:3x3", "hex:2"])
def test_a_port_for_each_router_gives_what_one_port_gives_on_a_tile(spec):
    analysis = analyse(Scenario(topology=spec, strategy="flood", faults=["#1"]))
    scene = Scene(analysis, 9, disputed=np.array([0, 7]))
    labels = np.arange(scene.network.nodes)
    for port in scene.ports:
        assert np.array_equal(scene.links(labels, port), scene.links(labels, labels * 0 + port))


@pytest.mark.parametrize("strategy", ["flood", "baseline", "reroot"])
@pytest.mark.parametrize("seed", range(6))
def test_why_and_the_narration_are_true(seed, strategy):
    graph, faults, analysis = case(seed, strategy)
    run, healthy = analysis.run, graph.subgraph(set(graph) - set(faults))
    got = {p["receiver"]: p["step"] for p in run.trace if p["fate"] == "consumed"}
    texts = [text for step in range(analysis.last_step + 1) for text in narrate(analysis, step)]
    for label in set(healthy) - {0}:
        text, paths, _ = explain(run, run.network.node(label))
        texts.append(text)
        assert all(nx.is_path(graph, path) and path[0] == 0 for path in paths)
        assert ("even with no fault" in text) == (not nx.has_path(graph, 0, label))
        if label in got:
            assert text.startswith(f"#{label} got it in step {got[label]}")
            assert nx.is_path(healthy, paths[0])
            assert (len(paths[0]) - 1, paths[0][-1]) == (got[label], label)
            assert ("The baseline would miss it" in text) == (not analysis.baseline_holds[label])
        elif cut := re.search(r"never got it: its path .* is cut at faulty #(\d+)", text):
            assert int(cut[1]) == next(each for each in paths[0] if each in faults)
        else:
            assert not nx.has_path(healthy, 0, label)
    assert not re.search("north|south|east|west|quadrant|sector", " ".join(texts))


@pytest.mark.parametrize("seed", range(3))
def test_the_overlays_of_the_tree(seed):
    graph, _, analysis = case(seed, "flood")
    scene, hops = Scene(analysis, 0), nx.shortest_path_length(graph, 0)
    tree = nx.DiGraph((min(a for a in graph[b] if hops[a] < hops[b]), b) for b in hops if b)
    tree.add_node(0)
    sizes = {label: 1 + len(nx.descendants(tree, label)) for label in tree}
    shown = {}
    for name, overlay in overlays_for(scene.network, {}).items():
        if overlay and overlay.suits(scene.network):
            values, tones = overlay.read(scene, np.arange(12))
            shown[name] = {label: values[label] for label in graph if tones[label] != Tone.NONE}
    assert (shown["distance"], shown["subtree"]) == (hops, sizes)
    assert "coordinates" not in shown


@pytest.mark.exhaustive
def test_a_star_of_a_thousand_ports():
    analysis = analyse(Scenario(topology=listed(nx.star_graph(1000)), strategy="flood"))
    assert narrate(analysis, 1)[0] == "S has the message and sends on 1,000 ports."
    assert analysis.links.first.size <= 2001
    scene = Scene.after(analysis, 1)
    assert (scene.routers(np.arange(1, 1001)).state == RouterState.FRONT).all()
    assert (scene.links(np.zeros(1000, int), np.arange(1000)).ways == FORWARD).all()
    write_trace(file := io.StringIO(), analysis.run.trace, ".csv")
    assert file.getvalue().splitlines()[-1].startswith("1,broadcast,0,1000,#0,#1000,p999,")


def test_names_stay_text_in_a_trace_and_a_breakpoint():
    network = Named(4, ((0, 1), (1, 2), (2, 3)))
    trace = simulate(Scenario(topology=network, strategy="flood")).trace
    write_trace(lines := io.StringIO(), trace, ".jsonl")
    rows = map(json.loads, lines.getvalue().splitlines())
    assert tuple(row["receiver_name"] for row in rows) == NAMES[1:]
    write_trace(table := io.StringIO(), trace, ".csv")
    first, *_, last = csv.DictReader(io.StringIO(table.getvalue()))
    assert (first["sender_name"], last["receiver_name"]) == ("'=1+1", NAMES[3])
    stop = parse_breakpoint(network, "node=New York step=1")
    assert str(stop) == "node=#1 step=1"
    assert parse_breakpoint(network, str(stop)) == stop


def test_a_session_moves_between_a_tile_and_a_graph():
    session = Session(Bookmark(Scenario(k=3, faults=["1,0"], source="2,0", strategy="flood")))
    for spec in ("hypercube:3", "ring:5", "torus:4x4"):
        session.toggle_breakpoint(parse_breakpoint(session.scenario.network, "#4"))
        session.edit(change_network(session.scenario, topology_of(spec)))
        session.adopt(analyse(session.scenario))
        assert (session.scenario.faults, session.navigator.cursor.label) == ((), 0)
        assert len(session.breakpoints) == (spec == "ring:5")
        if session.breakpoints:
            assert session.navigator.resume(session.breakpoints)
            assert (session.navigator.step, session.navigator.cursor.label) == (1, 4)


def test_run_begins_at_the_first_router_of_a_graph(dgntui):
    out = dgntui("run --topology ring:9 --fault #2 --fault #6 --explain #4").out
    assert re.search(r"^source +#0$", out, re.M)
    assert "its path #0 -> #1 -> #2 -> #3 -> #4 is cut at faulty #2 in step 2." in out


@pytest.mark.parametrize("line", ["diff t.csv", "export n.vcd", "export n.v", "--break nsew=1010"])
def test_what_needs_a_tile_says_so(dgntui, line):
    assert " needs " in dgntui(f"{line} --topology hypercube:3").refusal()
