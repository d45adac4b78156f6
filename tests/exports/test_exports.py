"""Exports, read back by other people's parsers and compared with the naive reference."""

import re
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree

import igraph
import networkx as nx
import pytest
from PIL import Image
from vcdvcd import VCDVCD

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.exports import formats
from dgntui.figures.animation import draw_legend, draw_slide
from dgntui.figures.drawing import Legend
from dgntui.figures.figure import draw_figure
from tests import reference
from tests.tui.driving import debugger

WORKED = "--k 3 --fault 0,2 --fault -1,-1"
PACKETS = reference.broadcast(3, [(0, 2), (-1, -1)])


def label(node, k=3):
    return reference.label(k, node)


def links(k):
    return {
        frozenset([label(node, k), label(reference.neighbour(k, node, port), k)])
        for node in reference.diamond(k)
        for port in "NSEW"
    }


def packets_in(waves, steps):
    def read(router, name, step):
        signal = waves[f"network.router_{router}.{name}"]
        return int(signal[step], 2)

    fields = ("bu", "distance", "nsew")
    return {
        (step, router, port, *(read(router, f"{port}_{field}", step) for field in fields))
        for step in steps
        for router in range(25)
        for port in "NSEW"
        if read(router, f"{port}_valid", step)
    }


@pytest.mark.parametrize(("option", "last"), [("", 6), ("--step 4", 4)])
def test_a_waveform_holds_each_packet_for_one_time_unit(dgntui, option, last):
    assert dgntui(f"export w.vcd {WORKED} {option}") == (0, "", "")
    waves = VCDVCD("w.vcd")
    assert packets_in(waves, range(9)) == {
        (p.step, label(p.sender), p.port, p.bu, p.distance, p.nsew)
        for p in PACKETS
        if p.step <= last
    }
    assert waves.endtime == last + 1


def test_a_waveform_shows_when_a_router_is_faulty(dgntui):
    dgntui("export w.vcd --k 3 --fault 8@1..2 --fault 18")
    waves = VCDVCD("w.vcd")
    faulty = {
        r: [int(waves[f"network.router_{r}.faulty"][t]) for t in range(4)] for r in (1, 8, 18)
    }
    assert faulty == {1: [0, 0, 0, 0], 8: [0, 1, 1, 0], 18: [1, 1, 1, 1]}


def levels(waves, router, name, steps):
    return [int(waves[f"network.router_{router}.{name}"][step]) for step in range(steps)]


def test_a_waveform_shows_a_failed_link_at_both_ends_and_the_packet_that_it_loses(dgntui):
    dgntui("export w.vcd --k 3 --strategy baseline --fault 1,0:E@2..3 --fault 2,0:W@1..2")
    waves = VCDVCD("w.vcd")
    assert levels(waves, 3, "E_faulty", 5) == levels(waves, 6, "W_faulty", 5) == [0, 1, 1, 1, 0]
    assert levels(waves, 3, "E_lost", 5) == levels(waves, 3, "E_valid", 5) == [0, 0, 1, 0, 0]
    assert levels(waves, 3, "S_lost", 5) == levels(waves, 6, "consumed", 5) == [0] * 5
    assert (
        "dgntui --k 3 --fault 1,0:E@2..3 --fault 2,0:W@1..2 --strategy baseline"
        in (Path("w.vcd").read_text().partition("$scope")[0])
    )


def test_a_waveform_shows_from_when_each_router_has_the_message(dgntui):
    dgntui(f"export w.vcd {WORKED}")
    waves = VCDVCD("w.vcd")
    since = {label(p.receiver): p.step for p in PACKETS if p.fate == "consumed"} | {0: 0}
    for router in range(25):
        expected = [int(step >= since.get(router, 99)) for step in range(8)]
        assert levels(waves, router, "consumed", 8) == expected


def networkx_edges(path):
    return nx.read_graphml(path, node_type=int).edges(data=True)


def igraph_edges(path):
    graph = igraph.Graph.Read_GraphML(path)
    return [(*(int(graph.vs[end]["id"]) for end in e.tuple), e.attributes()) for e in graph.es]


@pytest.mark.parametrize("edges", [networkx_edges, igraph_edges])
def test_a_graphml_edge_names_the_end_whose_port_it_gives(dgntui, edges):
    dgntui("export g.graphml --k 3")
    found = {(e["port_of"], e["port"]): {a, b} for a, b, e in edges("g.graphml")}
    assert found == {
        (label(node), port): {label(node), label(reference.neighbour(3, node, port))}
        for node in reference.diamond(3)
        for port in "EN"
    }


@pytest.mark.parametrize("k", [1, 3, 6])
def test_graphml_is_the_network(dgntui, k):
    dgntui(f"export g.graphml --k {k}")
    graph = nx.read_graphml("g.graphml", node_type=int)
    assert set(map(frozenset, graph.edges)) == links(k)
    assert (nx.diameter(graph), graph.graph["k"]) == (k, k)
    assert all(label((n["x"], n["y"]), k) == n["label"] == i for i, n in graph.nodes.items())
    assert sum(edge["wraps"] for edge in graph.edges.values()) == 4 * k + 2


def test_graphml_marks_faults_and_sources(dgntui):
    dgntui(f"export g.graphml {WORKED} --fault 1,0:W@2..3")
    graph = nx.read_graphml("g.graphml", node_type=int)
    assert {i for i, node in graph.nodes.items() if node["faulty"]} == {8, 18}
    assert {ends: e["fault"] for ends, e in graph.edges.items() if e["faulty"]} == {
        (0, 3): "(1,0):W@2..3"
    }
    assert (graph.nodes[0]["role"], graph.nodes[23]["role"]) == ("source", "new_source")


def test_anynet_gives_each_router_a_terminal_and_four_links(dgntui):
    assert "no way to mark a fault" in dgntui(f"export n.anynet {WORKED}").err
    found = Counter()
    for number, line in enumerate(Path("n.anynet").read_text().splitlines()):
        words = line.split()
        assert words[:4] == ["router", str(number), "node", str(number)]
        assert words[4::2] == ["router"] * 4
        found.update(frozenset([number, int(far)]) for far in words[5::2])
    assert found == dict.fromkeys(links(3), 2)


def test_anynet_can_leave_out_what_fails_for_good(dgntui):
    faults = "--fault 8 --fault 18@4 --fault 1,0:E --fault 5@1..2 --fault 0,0:N@1..9"
    assert "renumbered" in dgntui(f"export n.anynet --k 3 {faults} --without-failed").err
    lines = [line.split() for line in Path("n.anynet").read_text().splitlines()]
    kept = [router for router in range(25) if router not in (8, 18)]
    assert [words[:4] for words in lines] == [["router", f"{n}", "node", f"{n}"] for n in range(23)]
    found = Counter(frozenset([kept[int(w[1])], kept[int(far)]]) for w in lines for far in w[5::2])
    assert found == {link: 2 for link in links(3) if not link & {8, 18} and link != {3, 6}}


def test_anynet_says_if_faults_cut_the_network_in_two(dgntui):
    faults = " ".join(f"--fault 1,0:{port}" for port in "NSEW")
    err = dgntui(f"export n.anynet --k 3 {faults} --without-failed").err
    assert err == "dgntui: no path leads from router 0 to 1 router, and BookSim needs one\n"


def test_a_figure_shows_the_headers_of_its_step(dgntui):
    assert dgntui(f"export f.svg {WORKED} --step 5 --centre ns") == (0, "", "")
    texts = Counter(text.text for text in ElementTree.parse("f.svg").findall(".//{*}text"))
    headers = Counter(f"{p.nsew:04b}" for p in PACKETS if p.bu and p.step <= 5)
    assert {header: texts[header] for header in headers} == headers
    assert (texts["NS"], texts["S"], texts["✕"]) == (1, 1, 2)
    assert texts["G(3+4i), reroot/paper, step 5 of 6: reached 14 of 23"] == 1


@pytest.mark.parametrize(
    ("name", "k", "start"),
    [
        ("f.png", 1, b"\x89PNG"),
        pytest.param("f.PDF", 12, b"%PDF", marks=pytest.mark.exhaustive),
        ("f.svg", 40, b"<?xml"),
    ],
)
def test_a_figure_is_the_same_bytes_each_time(dgntui, name, k, start):
    line = f"export {name} --k {k} --fault 0,1 --fault 1,0:N --fault -1,0@1..2 --strategy repair"
    assert dgntui(line) == (0, "", "")
    first = Path(name).read_bytes()
    dgntui(line)
    assert first.startswith(start)
    assert Path(name).read_bytes() == first


def test_an_option_without_effect_is_named(dgntui):
    err = dgntui("export g.graphml --step 1 --centre ns --without-failed").err
    assert "--without-failed has no effect" in err
    assert "--step has no effect" in err
    assert "--centre has no effect" in err


CUT = ["0,2", "-1,-1", "-2,0:W@3"]


def figure_of(step, *arguments, **options):
    return draw_figure(Scene.after(analyse(Scenario(*arguments, **options)), step), 0)


def legend_of(figure):
    return {text.get_text() for text in figure.legends[0].get_texts()}


@pytest.mark.parametrize("k", [5, 12, 31])
def test_a_lost_relocation_ends_at_the_failed_link(k):
    figure = figure_of(3, k, CUT)
    (band,) = figure.findobj(lambda artist: artist.get_gid() == "relocation")
    assert [line.tolist() for line in band.get_segments()] == [
        [[0, 0], [-1, 0]],
        [[-1, 0], [-2, 0]],
        [[-2, 0], [-2.5, 0]],
    ]
    drawn = {"the source", "NS, still waiting", "faulty", "cut off", "failed link"}
    assert legend_of(figure) - {"relayed it"} == {*drawn, "the way so far"}


def test_a_legend_names_only_the_branches_and_phases_of_its_step():
    faults = ["0,2", "0,0:E", "0,0:W"]
    early, late = (legend_of(figure_of(step, 3, faults, strategy="adaptive")) for step in (0, 2))
    # All that has gone north so far lies under walkers and their trail.
    assert {name for name in late if "branch" in name} == {"branch south"}
    assert {"walk packet", "walk trail"} < late
    assert not any("branch" in name or "packet" in name or "wave" in name for name in early)


@pytest.mark.exhaustive
@pytest.mark.parametrize("strategy", ["reroot", "repair", "multiroot", "adaptive"])
@pytest.mark.parametrize("k", [3, 11])
def test_nothing_is_cut_off_a_figure_at_any_step(k, strategy):
    faults = ["0,2", "-1,-1", "1,1@2..4", "2,0:N", "0,-2:E@1..2"]
    words = {"title": "WWW " * 20, "question": "Which routers are missed, and why? " * 12}
    analysis, legend = analyse(Scenario(k, faults, strategy=strategy, **words)), Legend()
    for step in range(analysis.last_step + 1):
        figure = draw_figure(Scene.after(analysis, step), 0)
        slide = draw_slide(Scene.after(analysis, step), 0, legend)
        for part in (*figure.legends, *figure.texts, *slide.texts, *draw_legend(legend).legends):
            assert part.figure.bbox.count_contains(part.get_window_extent().corners()) == 4


@pytest.mark.parametrize(
    ("kind", "size"), [("svg", rb"viewBox=.*?\" "), ("pdf", rb"MediaBox .*?]")]
)
@pytest.mark.exhaustive
def test_figures_of_one_run_have_one_size(dgntui, kind, size):
    sizes = set()
    for step in (0, 3):
        dgntui(f"export f.{kind} --k 2 --fault 0,1 --step {step}")
        sizes.add(re.search(size, Path(f"f.{kind}").read_bytes())[0])
    assert len(sizes) == 1


def test_a_gif_is_a_slide_for_each_step_and_its_legend_holds_still(dgntui):
    assert dgntui("export a.gif --k 2") == (0, "", "")
    gif, coloured, legends = Image.open("a.gif"), [], set()
    for number in range(gif.n_frames):
        gif.seek(number)
        saturation = gif.convert("RGB").convert("HSV").getchannel("S")
        coloured.append(sum(saturation.crop((0, 0, 980, 900)).histogram()[200:]))
        legends.add(saturation.crop((1000, 540, 1600, 900)).tobytes())
    assert (len(coloured), gif.size, gif.info["loop"]) == (3, (1600, 900), 0)
    assert coloured[0] == 0 < coloured[1] < coloured[2]
    (legend,) = legends
    assert max(legend) > 200  # even the first frame explains the quadrants


@pytest.mark.parametrize("step", [0, 1])
def test_a_gif_ends_at_the_given_step(dgntui, step):
    assert dgntui(f"export a.gif --k 2 --step {step}") == (0, "", "")
    assert Image.open("a.gif").n_frames == step + 1


def test_too_long_a_gif_is_refused_and_the_old_file_stays(dgntui):
    Path("a.gif").write_text("old")
    assert "at most 250; end it sooner with --step 249" in dgntui("export a.gif --k 250").refusal()
    assert Path("a.gif").read_text() == "old"


def test_the_step_in_which_a_relay_fails_can_be_exported(dgntui):
    line = "export f.svg --k 5 --fault 0,2 --fault -1,-1 --fault -2,0@3"
    assert dgntui(line) == (0, "", "")
    assert "step 3 of 3" in Path("f.svg").read_text(encoding="utf-8")
    assert "ends at step 3" in dgntui(f"{line} --step 4").refusal()


def test_a_wrong_program_exports_nothing_and_what_it_prints_is_shown(dgntui):
    Path("bad.py").write_text(
        "from dgntui import Router\n"
        "class Bad(Router):\n"
        "    def start(self):\n"
        "        print('hello')\n"
        "        self.send('E')\n"
        "    def receive(self, port, header):\n"
        "        1 / 0\n"
    )
    status, out, err = dgntui("export run.html --strategy bad.py")
    assert (status, out) == (2, "")
    assert err.startswith("hello\ndgntui: error: ")
    assert "bad.py, line 7, in receive: ZeroDivisionError" in err
    assert not Path("run.html").exists()


async def test_a_new_row_of_the_table_is_written_and_is_in_the_debuggers_menu(dgntui, monkeypatch):
    def write(request):
        request.path.write_text(f"{request.scene.network.nodes} routers, step {request.last_step}")

    row = formats.ExportFormat(
        (".txt",),
        write=write,
        check=lambda network, kind: None,
        heeds=formats.Heeds.STEP,
        menu=formats.MenuLine(99, "A summary", "run.txt"),
    )
    monkeypatch.setattr(formats, "FORMATS", (*formats.FORMATS, row))
    outcome = dgntui(f"export a.txt {WORKED} --step 2 --centre 1,0")
    assert (outcome.status, Path("a.txt").read_text()) == (0, "25 routers, step 2")
    assert "--centre has no effect on a .txt file" in outcome.err
    assert "--step" not in outcome.err
    assert ", .txt" in dgntui("export a.doc --k 3").err
    async with debugger(k=3) as user:
        assert "A summary: .txt" in await user.press("e")
