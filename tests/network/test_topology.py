"""Everything but the paper's arithmetic asks the Topology. A torus, defined here, shows that."""

from dataclasses import dataclass
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from dgntui import Network, Scenario, Topology, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.figures.figure import draw_figure
from dgntui.figures.playback import playback_of
from dgntui.simulation.guarantee import owed
from dgntui.strategies.flood import Flood
from dgntui.verification.judge import Judge
from dgntui.verification.search import Part
from dgntui.verification.space import Size
from tests.tui.driving import debugger


@dataclass(frozen=True)
class Torus(Topology):
    """Five routers wide, and three high."""

    k, nodes, extent, tile_name = 3, 15, (2, 1), "torus"

    def label_at(self, root, x, y):
        return (root + x) % 5 + (root // 5 + y) % 3 * 5

    def offset(self, root, label):
        return (label - root + 2) % 5 - 2, (label // 5 - root // 5 + 1) % 3 - 1

    def in_tile(self, x, y):
        return (abs(x) <= 2.5) & (abs(y) <= 1.5)


GRAPH = nx.relabel_nodes(nx.grid_2d_graph(5, 3, periodic=True), lambda at: at[0] + 5 * at[1])


@pytest.fixture
def _on_a_torus(monkeypatch):
    monkeypatch.setattr("dgntui.simulation.scenario._network", lambda k: Torus())


@pytest.mark.parametrize("name", ["beyond", "each_beyond", "path", "farthest"])
def test_the_papers_network_has_only_quicker_ways(name):
    network = Network(3)
    for label, other in combinations(range(network.nodes), 2):
        given = {"path": (label, other), "farthest": (label,)}.get(name, (label, other % 4))
        given = (list(range(network.nodes)), other % 4) if name == "each_beyond" else given
        plain, quick = (getattr(kind, name)(network, *given) for kind in (Topology, Network))
        assert np.array_equal(np.sort(quick) if name == "farthest" else quick, plain)


@pytest.mark.usefixtures("_on_a_torus")
def test_the_engine_and_the_guarantee():
    for faults in ([], [1, 4], [2, 6, 8, 12]):
        run = simulate(Scenario(3, faults, strategy=Flood))
        hops = nx.shortest_path_length(nx.restricted_view(GRAPH, faults, []), 0)
        taken = run.trace.fate == "consumed"
        got = dict(zip(run.trace.receiver[taken], run.trace.step[taken], strict=True))
        assert got | {0: 0} == hops
        assert set(np.flatnonzero(owed(run.scenario, run.scenario.faults))) == set(hops)
        assert run.guarantee == "kept"


@pytest.mark.usefixtures("_on_a_torus")
def test_the_faults_that_verify_tries():
    part = Part(Judge(Scenario(3, strategy=Flood)), Size(Torus(), link_failures=1))
    tried = [each.scenario.faults[0].sites(Torus()) for (each,) in part.judged(part.items())]
    assert sorted(sorted(end for end, _ in link) for link in tried) == sorted(
        map(sorted, GRAPH.edges)
    )


@pytest.mark.usefixtures("_on_a_torus")
async def test_the_three_renderers():
    async with debugger(k=3, faults=[6], strategy=Flood) as user:
        await user.press("end")
        rows = [line[:56].count("ok") + line[:56].count("XX") for line in user.lines[1:-2]]
        assert [count for count in rows if count] == [5, 4, 5]
    analysis = analyse(Scenario(3, [6], strategy=Flood))
    (axes,) = draw_figure(Scene.after(analysis, 2), centre=7).axes
    corners = {tuple(np.round([box.get_x(), box.get_y()])) for box in axes.patches}
    assert corners == {(x, y) for x in range(-2, 3) for y in range(-1, 2)}
    ports = playback_of(analysis, [0], hides_candidates=False)["ports"]
    links = {(a, a + gap) for port in ports for a, gap in enumerate(port["beyond"])}
    assert links == set(GRAPH.to_directed().edges)
