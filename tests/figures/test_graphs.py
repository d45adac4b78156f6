"""Figures and pages of graphs that have no tile."""

from dataclasses import dataclass
from itertools import combinations, pairwise
from math import dist
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from dgntui.explain.scene import Scene
from dgntui.exports.formats import export
from dgntui.figures.plane import places_of
from dgntui.inputs.errors import ignore
from tests.browser import opened, settle
from tests.figures.pages import chosen_label, data_of, press, text, written
from tests.network.test_graphs import Listed

NAMES = ("$x^2$", "<b>&amp;", "New York", "a\\b", "$\\frac$")


@dataclass(frozen=True)
class Placed(Listed):
    places: tuple | None = None


class Named(Placed):
    def router_name(self, label):
        return NAMES[label]


def chain(nodes):
    return tuple((label, label + 1) for label in range(nodes - 1))


def export_named(file):
    network = Named(5, chain(5), ((0, 0), (1, 1), (2, 0), (3, 1), (4, 0)))
    analysis = analyse(Scenario(topology=network, source=0, strategy="flood"))
    export(Path(file), Scene.after(analysis, 2), 0, 2, ignore)


@pytest.mark.parametrize(
    "places",
    [None, ((5, 5),) * 12, ((0, 0),) * 8 + ((1e308, -1e308), None, (float("nan"), 1), (1, 1))],
)
def test_no_router_hides_another_and_the_layout_repeats(places):
    network = Placed(12, chain(10), places)
    first = places_of.__wrapped__(network, 0)
    assert min(dist(a, b) for a, b in combinations(first.tolist(), 2)) >= 1
    assert np.array_equal(first, places_of.__wrapped__(network, 0))


def test_a_files_own_places_are_kept():
    given = np.array([(10, 50), (30, 50), (30, 60), (10, 60)])
    places = places_of(Placed(4, chain(4), tuple(map(tuple, given.tolist()))), 0)
    assert np.allclose(places / places.max(), (given - (10, 50)) / 20)


def test_a_large_graph_is_in_columns_by_hops():
    tree = tuple(((label - 1) // 3, label) for label in range(1, 364))
    x = places_of(Listed(364, tree), 0)[:, 0]
    columns = np.split(x, [1, 4, 13, 40, 121])
    assert all(left.max() < right.min() for left, right in pairwise(columns))


def test_a_figure_writes_names_as_plain_text(tmp_path):
    export_named(tmp_path / "run.svg")
    texts = ElementTree.parse(tmp_path / "run.svg").iterfind(".//{*}text")
    assert {each.text for each in texts} >= set(NAMES)


def test_a_page_holds_each_link_once_and_the_path_of_each_why(dgntui):
    assert dgntui("export run.html --topology hypercube:3 --strategy baseline --source 0") == (
        0,
        "",
        "",
    )
    data = data_of("run.html")
    far = [far for _, far, _ in data["ends"]]
    links = sorted((label, far[slot]) for label, slot in data["links"])
    assert links == [(a, b) for a, b in combinations(range(8), 2) if (a ^ b).bit_count() == 1]
    _, (start, slots) = data["whys"][7]
    assert [start, *(far[slot] for slot in slots)] == [0, 1, 3, 7]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("run.svg --topology ring:9 --centre 3", "--centre needs routers with an x and a y"),
        ("run.html --topology ring:2001", "at most 2,000 routers and 20,000 links"),
        ("run.gif --topology complete:201", "at most 2,000 routers and 20,000 links"),
    ],
)
def test_what_cannot_be_drawn_is_refused(dgntui, arguments, reason):
    status, _, error = dgntui(f"export {arguments} --source 0")
    assert status == 2
    assert reason in error
    assert not Path(arguments.split()[0]).exists()


@pytest.mark.exhaustive
def test_a_reader_chooses_routers_by_the_mouse_and_the_arrows(browser, tmp_path):
    export_named(tmp_path / "run.html")
    with opened(browser, tmp_path / "run.html", reduced_motion="reduce") as page:
        page.wait_for_selector("#player")
        press(page, "End", "ArrowUp", "ArrowUp")
        assert text(page, "router-name") == "Router <b>&amp;"
        assert "from $x^2$, on port p0" in text(page, "arrivals")
        tags = {words: (x, y) for words, x, y in written(page)}
        assert tags.keys() >= set(NAMES)
        page.click("#map", position=dict(zip("xy", tags["S"], strict=True)))
        settle(page)
        assert chosen_label(page) == 0
