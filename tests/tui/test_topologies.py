"""The grid on the other networks, held against NetworkX's graphs and against the trace."""

from itertools import combinations
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.overlays import OVERLAYS, Tone
from dgntui.explain.scene import Scene
from dgntui.strategies.program_file import ProgramFile
from dgntui.tui.ascii import to_ascii
from dgntui.tui.camera import zooms
from dgntui.tui.cell_styles import CHIP, Colour
from tests.tui.driving import debugger
from tests.tui.test_grid import Picture


def rectangle(width, height, *, periodic):
    graph = nx.grid_2d_graph(width, height, periodic=periodic)
    return nx.relabel_nodes(graph, lambda node: node[1] * width + node[0])


GRAPHS = {
    "torus:8x8": rectangle(8, 8, periodic=True),
    "torus:5x4": rectangle(5, 4, periodic=True),
    "mesh:8x8": rectangle(8, 8, periodic=False),
    "hex:3": nx.circulant_graph(37, [3, 4, 7]),
    "circulant:64,5,6": nx.circulant_graph(64, [5, 6]),
}
LARGE = (110, 41)
ARROWS = {"N": "↑", "S": "↓", "E": "→", "W": "←", "NE": "↗", "SW": "↙", "NW": "↖", "SE": "↘"}

OFF_THE_EDGE = """
from dgntui import Router

class Off(Router):
    def start(self):
        self.consume()
        self.send("W", None)
        self.send("S", None)

    def receive(self, port, header):
        pass
"""


def analysed(spec, **options):
    return analyse(Scenario(topology=spec, **options))


def are_side_by_side(picture, a, b):
    (row, column), (down, across) = picture.frame.cell(a), picture.frame.cell(b)
    pitch, apart = picture.frame.camera.zoom, (abs(column - across), abs(row - down))
    return apart in [(pitch.columns, 0), (pitch.columns / 2 * (picture.width == 6), pitch.rows)]


@pytest.mark.parametrize("spec", GRAPHS)
def test_the_lines_and_the_cursors_digits_give_the_graph(spec):
    graph, analysis = GRAPHS[spec], analysed(spec)
    picture = Picture(analysis, 0, LARGE)
    drawn = {pair for pair in combinations(sorted(graph), 2) if are_side_by_side(picture, *pair)}
    assert all(graph.has_edge(*pair) and set("─│╱╲") & {*picture.between(*pair)} for pair in drawn)
    wraps = nx.Graph(edge for edge in graph.edges if tuple(sorted(edge)) not in drawn)
    assert bool(wraps) == ("┄" in picture.text) == (spec != "mesh:8x8")
    for router in wraps:
        picture = Picture(analysis, 0, LARGE, cursor=router)
        places = np.argwhere(picture.canvas.styles == Colour.ACCENT | CHIP)
        assert len(places) == 2 * wraps.degree(router)
        for row, column in map(picture.frame.cell, wraps[router]):
            assert any(
                abs(r - row) <= 2 and -3 <= c - column < picture.width + 3 for r, c in places
            )


@pytest.mark.parametrize("spec", [*GRAPHS, "gaussian:3+5i"])
def test_each_packet_shows_as_an_arrow_and_a_header(spec):
    analysis = analysed(spec, strategy="baseline", source="1,1")
    size = (56, 21) if spec in ("hex:3", "torus:8x8", "mesh:8x8") else LARGE
    for step in range(1, analysis.run.steps + 1):
        picture, wrapped = Picture(analysis, step, size), 0
        for row in (row for row in analysis.run.trace if row["step"] == step):
            assert picture.router(row["receiver"]) == f"{row['nsew']:0{picture.width}b}"
            if are_side_by_side(picture, row["sender"], row["receiver"]):
                assert ARROWS[row["port"]] in picture.between(row["sender"], row["receiver"])
            else:
                wrapped += 1
        letters = [c for c in picture.text if c.islower() and c not in "xy"]
        assert sorted(letters) == sorted(2 * "abcdefghijklmn"[:wrapped])
        assert "?" not in to_ascii(picture.text)


@pytest.mark.parametrize("spec", ["hex:3", "torus:8x8", "mesh:8x8", "gaussian:3+5i"])
def test_at_every_zoom_a_routers_cell_leads_back_to_it(spec):
    analysis = analysed(spec)
    network = analysis.run.network
    for zoom in zooms(network, *LARGE):
        picture = Picture(analysis, 1, LARGE, zoom)
        camera = picture.frame.camera
        x, y = picture.frame.point(np.arange(network.nodes))
        for cell in range(picture.width):
            assert (camera.x_at(camera.column(x, y) + cell, y) == x).all()
        assert zoom.has_pixels or (camera.y_at(camera.row(y)) == y).all()


def test_a_hexagonal_network_is_drawn_as_a_hexagon():
    analysis = analysed("hex:3")
    rows = [line for line in Picture(analysis, 0).lines if "··" in line]
    assert [row.count("··") + row.count("S") for row in rows] == [4, 5, 6, 7, 6, 5, 4]
    assert {row.index("··") + row.rindex("··") for row in rows} == {54}


def test_a_packet_sent_off_a_mesh_is_lost_at_its_own_rim():
    Path("off.py").write_text(OFF_THE_EDGE)
    analysis = analysed("mesh:4x4", strategy=ProgramFile.read("off.py"))
    picture = Picture(analysis, 1)
    row, column = picture.frame.cell(0)
    lost = np.argwhere(picture.canvas.glyphs == ord("!")) - (row, column)
    assert np.sign(lost - (0, 1)).tolist() == [[0, -1], [1, 0]]
    assert analysis.hops_into(3) == analysis.hops_into(12) == []


@pytest.mark.parametrize("spec", ["torus:5x4", "mesh:4x5", "hex:2", "gaussian:2+4i"])
def test_overlays_agree_with_the_trees_that_are_broadcast(spec):
    scene = Scene.after(analysed(spec, faults=["1,1"], strategy="baseline"), 0)
    network = scene.network
    fault, labels = network.label(1, 1), np.arange(network.nodes)
    traces = [analysed(spec, source=root).run.trace for root in labels.tolist()]
    trees = [nx.DiGraph(zip(t.sender.tolist(), t.receiver.tolist(), strict=True)) for t in traces]

    def spares(*faults):
        return [not any(tree.out_degree(each) for each in faults) for tree in trees]

    def read(name):
        return OVERLAYS[name].read(scene, labels)

    assert read("subtree").values.tolist() == [1 + len(nx.descendants(trees[0], n)) for n in labels]
    assert (read("boundaries").tones == Tone.MEET).tolist() == spares(fault)
    assert read("second-fault").values.tolist() == [sum(spares(fault, n)) for n in labels.tolist()]


async def test_on_a_hexagon_the_arrows_and_the_mouse_move_and_fail_links():
    async with debugger(topology="hex:3") as user:
        state = user.app.state
        await user.press("up up left down")
        assert str(state.navigator.cursor) == "(-1,1)"
        await user.press("L up")
        assert user.grid.count("✕") == 1
        assert (
            state.session.scenario.faults == Scenario(topology="hex:3", faults=["-1,1:NE"]).faults
        )
        x, y = user.find("─  S   ")
        await user.pilot.click(offset=(x + 5, y + 3))
        await user.settle()
        assert str(state.navigator.cursor) == "(1,-1)"


async def test_a_mesh_stops_the_cursor_and_never_slides():
    async with debugger(topology="mesh:4x4", faults=["1,3"]) as user:
        before = user.grid
        await user.press("left down L left v")
        assert (user.grid, len(user.app.state.session.scenario.faults)) == (before, 1)
        await user.press("right*5 up*5")
        assert str(user.app.state.navigator.cursor) == "(3,3)"


async def test_centred_on_ns_a_torus_has_it_where_the_source_was():
    async with debugger(topology="torus:8x8", faults=["1,1"]) as user:
        before = user.grid
        await user.press("v")
        assert user.grid.index("(NS)") == before.index(" S  ") != before.index("(NS)")


@pytest.mark.exhaustive
async def test_an_overlay_that_is_too_slow_on_a_large_mesh_says_so():
    async with debugger(topology="mesh:40x40") as user:
        user.app.state.view.overlay_name = "boundaries"
        await user.press("o")
        assert "second-fault needs a mesh of at most 1,024" in user.sidebar
        assert user.app.state.overlay is None


@pytest.mark.exhaustive
def test_a_frame_asks_about_no_more_routers_than_the_terminal_has_room_for(monkeypatch):
    analysis, asked, routers = analysed("torus:150x150", faults=["1,1"]), [], Scene.routers
    monkeypatch.setattr(
        Scene,
        "routers",
        lambda it, labels, *more: asked.append(len(labels)) or routers(it, labels, *more),
    )
    for zoom in zooms(analysis.run.network, 56, 21):
        asked.clear()
        Picture(analysis, 100, zoom=zoom)
        assert sum(asked) < 6 * 56 * 21
