import numpy as np
import pytest

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.overlays import OVERLAYS, Tone
from dgntui.explain.scene import BACKWARD, FORWARD, LinkState, RouterState, Scene
from dgntui.network.ports import Compass
from tests import reference

K, FAULTS = 4, [(0, 2), (-1, -1)]
NODES = reference.diamond(K)
LABELS = np.array([reference.label(K, node) for node in NODES])
ROOT = reference.new_source(K, (0, 0), FAULTS)


def scene(step, faults=FAULTS, branch=None, **options):
    analysis = analyse(Scenario(K, faults, **options))
    return Scene(analysis, analysis.packets.first_row(step + 1), branch)


def nodes_in(state, shown):
    return {n for n, s in zip(NODES, shown.routers(LABELS).state, strict=True) if s == state}


def link(shown, node, port):
    state, ways, _ = shown.links(np.array([reference.label(K, node)]), port)
    return state.item(), ways.item()


def overlay(name, faults=FAULTS):
    shown, chosen = scene(0, faults), OVERLAYS[name]
    values, tones = chosen.read(shown, LABELS)
    read = zip(NODES, values.tolist(), tones, strict=True)
    return {node: chosen.write(shown, value) for node, value, tone in read if tone != Tone.NONE}


def test_before_the_first_step_the_losses_candidates_and_route_are_marked():
    missed = set(NODES) - {row.receiver for row in reference.algorithm_1(K, (0, 0), FAULTS)}
    missed -= {(0, 0)}
    roots = set(reference.candidates(K, FAULTS))
    route = {row.receiver for row in reference.relocation(K, (0, 0), ROOT)}
    assert nodes_in(RouterState.CUT_OFF, scene(0, strategy="baseline")) == missed
    assert nodes_in(RouterState.AT_RISK, scene(0)) == missed - roots - route
    assert nodes_in(RouterState.CANDIDATE, scene(0)) == roots - {ROOT}
    assert nodes_in(RouterState.ROUTE, scene(0)) == route - roots


def test_the_wavefront_is_the_last_step_and_shows_its_headers():
    shown = scene(3, faults=[])
    rows = [row for row in reference.algorithm_1(K, (0, 0), []) if row.step == 3]
    assert nodes_in(RouterState.FRONT, shown) == {row.receiver for row in rows}
    headers = dict(zip(NODES, shown.routers(LABELS).nsew.tolist(), strict=True))
    assert all(headers[row.receiver] == row.nsew for row in rows)
    assert shown.reached == 1 + 4 + 8 + 12


def test_a_link_tells_its_direction_its_age_and_its_faults():
    shown = scene(2, ["0,2", "0,-1:S@2..2", "3,0:N@3"], strategy="baseline")
    assert link(shown, (0, 0), Compass.E) == (LinkState.USED, FORWARD)
    assert link(shown, (-2, 0), Compass.E) == (LinkState.FRONT, BACKWARD)
    assert link(shown, (0, 1), Compass.N) == (LinkState.LOST, FORWARD)
    assert link(shown, (0, -2), Compass.N) == (LinkState.FAILED, BACKWARD)
    assert link(shown, (3, 0), Compass.N) == (LinkState.DORMANT, 0)
    assert link(shown, (2, 0), Compass.E) == (LinkState.IDLE, 0)


def test_the_relocation_leaves_a_trail_behind_the_packet():
    shown = scene(2)
    first, second, third, *_ = reference.relocation(K, (0, 0), ROOT)
    assert nodes_in(RouterState.PACKET, shown) == {second.receiver}
    assert nodes_in(RouterState.TRAIL, shown) == {first.receiver}
    states = [link(shown, row.sender, Compass[row.port])[0] for row in (first, second, third)]
    assert states == [LinkState.TRAIL, LinkState.TRAIL, LinkState.ROUTE]


@pytest.mark.parametrize("tree", list(Compass))
def test_one_tree_alone_is_a_spanning_tree(tree):
    shown = scene(2 * K, [], tree, strategy="trees")
    assert (
        sum(np.count_nonzero(shown.links(LABELS, port).ways) for port in (Compass.N, Compass.E))
        == 40
    )


def test_overlays_of_numbers():
    hops = reference.distances(K, ROOT)
    assert overlay("labels") == {n: str(reference.label(K, n)) for n in NODES}
    assert overlay("coordinates")[-2, 1] == "-2+1"
    assert overlay("distance") == {n: str(hops[n]) for n in NODES}
    assert overlay("arrival") == {
        row.receiver: str(row.step)
        for row in reference.broadcast(K, FAULTS)
        if row.fate == "consumed"
    }
    assert [overlay("subtree", [])[n] for n in [(0, 0), (0, 1), (1, 1), (2, 2)]] == [
        "41",
        "10",
        "3",
        "1",
    ]


def test_overlays_of_figures_4_and_5_and_of_fatal_faults():
    assert {n for n, text in overlay("boundaries").items() if text == "AB"} == set(
        reference.candidates(K, FAULTS)
    )
    assert overlay("second-fault") == {
        n: str(len(reference.candidates(K, [FAULTS[0], n]))) for n in NODES
    }
    assert set(overlay("fatal")) == {n for n in NODES if not reference.candidates(K, [*FAULTS, n])}
    assert overlay("fatal", FAULTS[:1]) == {}


def test_the_count_of_reached_nodes_grows_by_a_ring_in_each_step_of_a_large_network():
    analysis = analyse(Scenario(130))
    counts = [Scene.after(analysis, step).reached for step in range(131)]
    assert counts == [2 * step * (step + 1) + 1 for step in range(131)]
