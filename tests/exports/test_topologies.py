"""Exports of the networks beside the paper's, against NetworkX's generators and the trace."""

import math
from collections import Counter
from pathlib import Path

import networkx as nx
import pytest

from dgntui import Router, Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.figures.figure import draw_figure


def grid(width, height, periodic):
    graph = nx.grid_2d_graph(width, height, periodic)
    return nx.relabel_nodes(graph, lambda point: point[1] * width + point[0])


GRAPHS = {
    "torus:8x8": grid(8, 8, True),
    "torus:3x5": grid(3, 5, True),
    "mesh:8x8": grid(8, 8, False),
    "mesh:2x3": grid(2, 3, False),
    "mesh:1x2": grid(1, 2, False),
    "circulant:64,5,6": nx.circulant_graph(64, [5, 6]),
    "hex:1": nx.complete_graph(7),
    "hex:3": nx.circulant_graph(37, [3, 4, 7]),
    # East adds 1 to a label. Since 3 + 5i is 0, north adds 13: 3 + 5 * 13 is 2 * 34.
    "gaussian:3+5i": nx.circulant_graph(34, [1, 13]),
}


class OffTheRim(Router):
    def start(self):
        self.send("W")

    def receive(self, port, header):
        self.consume()


def links_of(edges):
    return Counter(map(frozenset, edges))


def map_of(scenario, step, centre=0):
    return draw_figure(Scene.after(analyse(scenario), step), centre).axes[0]


def names_in(axes):
    return [(each.get_text(), each.get_position()) for each in axes.texts if "," in each.get_text()]


@pytest.mark.parametrize("spec", GRAPHS)
def test_graphml_and_anynet_are_the_network(dgntui, spec):
    assert dgntui(f"export g.graphml --topology {spec}") == (0, "", "")
    graph = nx.read_graphml("g.graphml", node_type=int, force_multigraph=True)
    assert links_of(graph.edges()) == links_of(GRAPHS[spec].edges)
    assert (graph.graph["topology"], graph.graph["k"]) == (spec, nx.diameter(GRAPHS[spec]))
    assert dgntui(f"export n.anynet --topology {spec}") == (0, "", "")
    lines = [line.split() for line in Path("n.anynet").read_text().splitlines()]
    found = {int(words[1]): sorted(map(int, words[5::2])) for words in lines}
    assert found == {label: sorted(others) for label, others in GRAPHS[spec].adjacency()}


@pytest.mark.parametrize(
    ("line", "refusal"),
    [
        ("n.v --topology torus:400x400", "a .v file needs the paper's network"),
        ("a.vcd --topology torus:143x143", "20,449 routers, and a .vcd file holds at most 20,201"),
        ("a.html --topology hex:82", "20,419 routers, and a .html file holds at most 20,201"),
        ("a.html --topology mesh:1x302", "301 hops between its farthest routers"),
    ],
)
def test_what_cannot_be_exported_is_refused(dgntui, line, refusal):
    assert refusal in dgntui(f"export {line}").refusal()


def test_a_limit_goes_by_routers_and_not_by_the_diameter(dgntui):
    assert dgntui("export a.graphml --topology mesh:1x503") == (0, "", "")


def test_a_hexagonal_network_is_a_regular_hexagon_with_six_bit_headers():
    scenario = Scenario(topology="hex:2", strategy="baseline")
    axes = map_of(scenario, 2)
    radii = Counter(
        round(math.hypot(*box.get_bbox().corners().mean(axis=0)), 2) for box in axes.patches
    )
    assert radii == {0: 1, 1: 6, 1.73: 6, 2: 6}
    headers = Counter(each.get_text() for each in axes.texts if each.get_text().isdigit())
    assert headers == Counter(f"{nsew:06b}" for nsew in simulate(scenario).trace.nsew.tolist())
    legend = [each.get_text() for each in axes.figure.legends[0].get_texts()]
    assert sum(name.startswith("sector ") for name in legend) == 6


def test_past_the_rim_of_a_torus_stand_the_names_of_the_other_side():
    names = names_in(map_of(Scenario(topology="torus:4x3"), 0, centre=5))  # (1,1)
    assert len(names) == 12 + 2 * (4 + 3)
    assert all(name == f"({round(x + 1) % 4},{round(y + 1) % 3})" for name, (x, y) in names)


def test_a_packet_sent_off_a_mesh_is_lost_there_and_reaches_no_other_side():
    axes = map_of(Scenario(topology="mesh:3x2", strategy=OffTheRim), 1)
    assert len(names_in(axes)) == 6
    lines = [
        (each.get_gid(), line)
        for each in axes.collections
        if each.get_gid()
        for line in each.get_segments()
    ]
    assert Counter(state for state, _ in lines) == {"IDLE": 2 * 7, "LOST": 1}
    (lost,) = (line for state, line in lines if state == "LOST")
    assert (lost[:, 0] < 0).all()
