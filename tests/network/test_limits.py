"""Input past a limit is refused before it is taken in, and work within one follows its size."""

import json
import shutil
from itertools import combinations
from pathlib import Path
from random import Random

import networkx as nx
import pytest

from dgntui import InputError, ProgramError, Router, Scenario, simulate
from dgntui.debugger.bookmark import Bookmark
from dgntui.engine import world
from dgntui.files.scenarios import write_scenario
from dgntui.network import modes
from dgntui.network.graph_files import draft, saved
from dgntui.network.link_table import LinkTable
from dgntui.network.specs import topology_of
from dgntui.network.topology import Topology
from dgntui.strategies.flood import Flood
from dgntui.studies.sizes import Size

LINKS = list(combinations(range(6), 2))


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def calls_of(monkeypatch, owner, name):
    """Give a list that gets an entry for each call of a function."""
    calls, function = [], getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *given: calls.append(given) or function(*given))
    return calls


class CopiedFlood(Flood):
    pass


class Endless(Router):
    def start(self):
        while True:
            self.send(self.ports[0])


def test_the_default_limit_follows_the_links():
    with pytest.raises(ProgramError, match=f"limit of {250_000 + 2 * 10 * 9:,} packets"):
        simulate(Scenario(topology="complete:10", strategy=Endless))


@pytest.mark.exhaustive
def test_a_user_s_flood_of_a_dense_network_is_within_the_default_limit():
    assert simulate(Scenario(topology="complete:510", strategy=CopiedFlood)).messages == 509**2


def test_a_built_in_strategy_is_not_held_to_the_default_limit():
    assert world._default_limit(Flood, 5, 20) == 1_000_000_000
    assert world._default_limit(CopiedFlood, 5, 20) == 250_040


@pytest.mark.parametrize(
    ("too_large", "limit", "largest"),
    [
        ("hypercube:17", "at most 16 dimensions", "hypercube:16"),
        ("hypercube:18", "at most 16 dimensions", "hypercube:16"),
        ("complete:1002", "at most 1,001 routers", "complete:1001"),
        ("complete:300000", "at most 1,001 routers", "complete:1001"),
        ("mesh:2" + "x2" * 15, "2,097,152 ports, .* limit is 2,000,000", "mesh:2" + "x2" * 14),
        ("torus:2" + "x2" * 17, "17 dimensions, and 2,000,000 ports", "torus:2" + "x1" * 16),
    ],
)
def test_the_refusal_of_a_spec_states_the_true_limit(too_large, limit, largest):
    with pytest.raises(InputError, match=limit):
        topology_of(too_large)
    assert topology_of(largest).spec == largest


@pytest.mark.parametrize(
    ("name", "start", "link"),
    [
        ("net.edges", "", "{} {}\n"),
        ("net.json", "[", "[{}, {}], "),
        ("net.gml", "graph [ ", "edge [ source {} target {} ] "),
        ("net.graphml", "<graphml><graph>", '<edge source="{}" target="{}"/>'),
        ("net.dot", "graph { ", "{} -- {}; "),
        ("net.toml", "[graph]\nlinks = '", "{}-{} "),
    ],
)
def test_a_long_file_is_refused_before_its_broken_end_is_read(monkeypatch, name, start, link):
    monkeypatch.setattr(draft, "MAX_FILE_LINKS", 5)
    monkeypatch.setattr(draft, "MAX_FILE_ENTRIES", 12)
    monkeypatch.setattr(saved, "MAX_SAVED_GRAPH_BYTES", 50)
    Path(name).write_text(start + "".join(link.format(*ends) for ends in LINKS) + '<<"')
    with pytest.raises(InputError, match="the limit of"):
        topology_of(name)


@pytest.mark.filterwarnings("ignore:.*its numbers are names")
def test_random_trials_follow_from_the_graph_and_not_from_its_path():
    Path("net.edges").write_text("5 1\n1 7\n7 9\n9 5\n")  # router #1 is named 1
    shutil.copy("net.edges", "copy.edges")
    write_scenario(Path("saved.toml"), Bookmark(Scenario(topology="net.edges")))
    graphs = ["net.edges", "./net.edges", "copy.edges", "saved.toml"]
    graphs.append(nx.Graph([(5, 1), (1, 7), (7, 9), (9, 5)]))
    assert len({repr(Size(topology_of(each), 1).key) for each in graphs}) == 1


def test_multiroot_does_not_work_out_a_long_way_at_each_hop(monkeypatch):
    ways = calls_of(monkeypatch, Topology, "path")
    assert simulate(Scenario(topology="ring:200", faults=[5], strategy="multiroot")).success
    assert not ways


def test_repair_ranks_each_link_once(monkeypatch):
    """Fault 20 is the parent of 19 routers, and each of them has 19 other links."""
    Path("net.json").write_text(json.dumps([[a, b] for a in range(20) for b in range(20, 40)]))
    scenario = Scenario(topology="net.json", faults=[20], strategy="repair")
    ranked = []

    class Ports(tuple):
        def index(self, port):
            ranked.append(port)
            return super().index(port)

    vars(scenario.network)["ports"] = Ports(scenario.network.ports)
    lookups = calls_of(monkeypatch, Topology, "arrival_port")
    assert simulate(scenario).success
    assert len(ranked) + len(lookups) < 2 * 400


def test_many_faults_of_many_links_take_few_searches(monkeypatch):
    searches = [calls_of(monkeypatch, LinkTable, n) for n in ("_search_from", "_parents_of")]
    graph = nx.circulant_graph(200, range(1, 11))
    assert simulate(Scenario(topology=graph, faults=range(1, 200, 2))).candidates == 0
    assert sum(map(len, searches)) < 100  # fewer than the faults


def test_the_routers_are_listed_once_for_all_the_faults_of_a_trial(monkeypatch):
    pools = calls_of(monkeypatch, modes, "_pool")
    assert len(set(modes.draw_in("random", Random(1), topology_of("ring:99"), 0, 50))) == 50
    assert len(pools) == 1
