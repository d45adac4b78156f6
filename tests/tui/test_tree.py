"""The tree view, and the debugger on a network with no tile."""

import re

import networkx as nx
import pytest

from dgntui.network.specs import topology_of
from dgntui.tui.keys import ACTIONS
from dgntui.tui.tree.layout import layout_of
from dgntui.tui.tree.widget import TreeOrGrid
from tests.network.test_graphs import listed
from tests.tui.driving import debugger, gallery_program

COMPASS = re.compile(r"\b(north|south|east|west|NSEW|N S E W|quadrant|wraps)\b")


@pytest.mark.parametrize("seed", range(5))
def test_columns_are_hops_and_no_two_routers_share_a_place(seed):
    graph = nx.gnm_random_graph(30, 32, seed)
    layout, hops = layout_of(listed(graph), 3), nx.shortest_path_length(graph, 3)
    assert layout.column.tolist() == [hops.get(n, max(hops.values()) + 1) for n in graph]
    assert len(set(zip(layout.column, layout.row, strict=True))) == 30
    seen, waiting = set(), {3}
    while waiting:
        seen.add(label := waiting.pop())
        waiting |= {layout.beside(label, *way) for way in [(1, 0), (0, 1), (0, -1)]} - seen
    assert len(seen) == 30, "the arrows lead to every router"


async def test_a_hypercube_is_drawn_walked_and_clicked():
    # By hand: a parent is the label without its highest bit, and #6 to #4 is outside the tree.
    async with debugger(topology="hypercube:3", strategy="baseline", faults=["#6:d1"]) as user:
        await user.press("n*2")
        rows = [re.findall(r"S|#\d|··|╳a", line) for line in user.grid.split("\n")[1:5]]
        assert rows == [["S", "#1", "#3", "··"], ["#5"], ["#2", "#6", "╳a"], ["#4", "╳a"]]
        assert "Router #5" in await user.press("right*2 down")
        assert "also linked to 1 #4 2 #7" in user.text
        assert "Router #1" in await user.press("left")
        assert "2 faults" in await user.click("#3", times=2)
        assert "Mend its d1 link, to #6" in await user.press("g '#4 enter L")


@pytest.mark.exhaustive
async def test_the_view_scrolls_to_the_cursor():
    async with debugger(topology="ring:100", strategy="baseline") as user:
        assert re.search(r"\[ ?#50 ?\]", await user.press("end g '50 enter"))
    async with debugger(topology="complete:60", strategy="baseline") as user:
        assert re.search(r"\[ ?#59 ?\]", await user.press("end g '59 enter"))


@pytest.mark.exhaustive
async def test_the_faults_move_to_the_last_column():
    def columns(user):
        return sorted(line.index("XX") for line in user.grid.split("\n") if "XX" in line)

    async with debugger(k=4, faults=["0,2", "-1,-1"], animated=True) as user:
        await user.press("ctrl+p 'tree space 'columns enter")
        assert columns(user) == [user.lines[1].index("2")] * 2
        await user.press("v")
        assert columns(user) == [user.lines[1].index("4")] * 2
        assert "hops" not in (await user.press("ctrl+p 'grid space 'view enter")).split("\n")[1][:9]


@pytest.mark.exhaustive
@pytest.mark.parametrize("strategy", ["reroot", "echo"])
async def test_every_action_works_on_a_graph_without_a_word_of_the_compass(strategy):
    if strategy == "echo":
        strategy = gallery_program("echo")
    options = {"topology": "hypercube:3", "faults": ["#1"], "strategy": strategy}
    async with debugger((140, 40), **options) as user:
        state = user.app.state
        opened = state.session.bookmark()
        for name in sorted(ACTIONS.keys() - {"quit", "suspend", "examples"}):
            state.session.open(opened)
            await user.press("n*2 g '3 enter")
            for keys in (ACTIONS[name].keys.split()[0], "" if name == "palette" else "enter"):
                text = await user.press(keys)
                assert not COMPASS.search(text), f"{name}\n{text}"
                assert "needs the ports of a grid" not in text, name
            await user.press("escape*3")
        for key, times in (("o", 12), ("m", 8), ("T", 4)):
            for _ in range(times):
                assert not COMPASS.search(text := await user.press(key)), text
        assert "G(3+4i)" in await user.press("K ctrl+u '3 enter")
        assert "ring:9" in await user.press("K 'ring:9 enter")


@pytest.mark.exhaustive
async def test_the_view_follows_the_packets_and_the_wheel():
    async with debugger(topology="ring:40", strategy="baseline") as user:
        assert re.search(r"#10\b.*\n.*#30\b", await user.press("n*10"))
        assert "[ S  ]" in await user.press("home")
    async with debugger(topology="complete:40", strategy="baseline") as user:
        await user.press("end")
        for _ in range(2):
            user.app.main.query_one(TreeOrGrid).on_mouse_scroll_down()
        await user.catch_up()
        assert re.findall(r"#\d+", user.grid)[0] == "#7"
        assert "↑6" in user.grid


async def test_a_files_routers_and_links_go_by_names_that_cannot_be_taken_for_glyphs():
    graph = nx.path_graph(["Bern", "Basel", "XX", "Genf"])
    graph.add_node("Sion")
    with pytest.warns(UserWarning, match="disconnected"):
        network = topology_of(graph)
    async with debugger((120, 30), topology=network, strategy="baseline") as user:
        assert "o shows the names" in user.sidebar
        assert "no path joins S to Sion" in user.sidebar
        await user.press("o")
        names = re.findall(r"[\w#]+", user.lines[2])[:5]
        assert names == ["S", "Basel", "#2", "Genf", "Sion"]
        assert "Only the branch to Basel is drawn" in await user.press("escape T")
        assert "Sion has no link" in await user.press("escape g 'Sion enter s T")
        assert "Press n" not in user.text
        await user.press("u g 'Bern enter a 'Bern:Basel enter")
        assert "link to Basel failed" in user.sidebar


async def test_nobody_is_behind_a_fault_in_the_tree_of_ns():
    async with debugger(topology="hypercube:4", faults=["#1"]) as user:
        assert user.grid.count("░░") == 7
        assert "░░" not in await user.press("v")
        await user.press("g '1 enter end w")
        assert "4 hops from NS" in " ".join(user.sidebar.split())


@pytest.mark.exhaustive
async def test_the_palette_puts_first_what_begins_with_the_query():
    async with debugger(k=3) as user:
        assert "hops" in (await user.press("ctrl+p 'tree space 'view enter")).split("\n")[1][:9]


async def test_why_can_be_asked_among_a_programs_lines():
    async with debugger(k=2, strategy=gallery_program("echo")) as user:
        assert "Why, by the end" in await user.press("i*3 w")


@pytest.mark.exhaustive
async def test_a_cursor_that_is_out_of_view_leaves_no_bracket_at_the_edge():
    async with debugger(topology="ring:40", strategy="baseline") as user:
        await user.press("g '6 enter n")
        assert "#1 " in user.grid
        assert "[" not in user.grid
