"""Graph files and NetworkX graphs: formats, names, notices, limits, saving and export."""

import json
import pickle
from pathlib import Path

import networkx as nx
import pytest

from dgntui import InputError, Scenario, Study
from dgntui.cli.app import main
from dgntui.debugger.bookmark import Bookmark
from dgntui.files.scenarios import read_scenario, write_scenario
from dgntui.inputs.errors import ignore
from dgntui.network.graph_files.notices import graph_notices_to
from dgntui.network.specs import read_specs, topology_of

KITE = [(0, 1), (0, 2), (1, 2), (2, 3)]
CITIES = 'Denver,Seattle\nSeattle,St. Louis\nSt. Louis,"Washington, DC"\n'


def opened(text, name="net.txt"):
    Path(name).write_text(text, encoding="utf-8")
    notices = []
    with graph_notices_to(notices.append):
        return topology_of(name), [notice.removeprefix(f"{name}: ") for notice in notices]


@pytest.mark.parametrize(
    "text",
    [
        "# a kite\n2 3\n0 1\n0 2\n1 2\n",
        "source;target\na;b\na;c\nb;c\nc;d\n",
        "0,0 0,1\n0,0 1,0\n0,1 1,0\n1,0 1,1\n",
        "4 4\n0 1 5ms\n0 2 5ms\n1 2 1ms\n2 3 1ms\n",
        "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
        "1,1,1,0\n0,1,1,0\n0,0,1,1\n0,0,0,1\n",
        ",a,b,c,d\na,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n",
        'graph "g" { rankdir=LR; node [shape=box] a:n -- {b c} /* x */ subgraph s { b--c--d } }',
        '{"a": ["b", "c"], "b": ["c"], "c": ["d"], "d": []}',
        "router 0 node 0 router 1 router 2\nrouter 1 router 0 router 2 5\nrouter 3 router 2\n",
    ],
)
def test_each_spelling_of_a_kite_is_the_kite(text):
    assert opened(text)[0].edges == KITE


@pytest.mark.parametrize(
    "write",
    [
        nx.write_graphml,
        nx.write_gml,
        nx.write_edgelist,
        nx.write_adjlist,
        lambda graph, path: path.write_text(json.dumps(nx.adjacency_data(graph))),
        lambda graph, path: path.write_text(json.dumps(nx.node_link_data(graph))),
    ],
)
def test_what_networkx_writes_is_the_graph_that_it_held(write):
    graph, path = nx.gnm_random_graph(12, 30, seed=1), Path("random.adjlist")
    path = path if write is nx.write_adjlist else Path("random")
    write(graph, path)
    assert topology_of(path).edges == topology_of(graph).edges == sorted(graph.edges)


def test_each_untidiness_gets_one_notice():
    graph, notices = opened("digraph { a->b; a->b; b->a; a->a; c->d [weight=2] }")
    assert (graph.edges, graph.k) == ([(0, 1), (2, 3)], 1)
    assert notices == [
        "merged 1 parallel link",
        "dropped 1 loop",
        "read 1 one-way link as two-way",
        "weights are ignored; every link takes one step",
        "it is disconnected: it falls into 2 parts",
    ]
    with pytest.warns(UserWarning, match="dropped 1 loop") as caught:
        Scenario(topology=nx.Graph([(0, 0), (0, 1)]))
    assert [each.filename for each in caught] == [__file__]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "no link"),
        ("0 1 2\n1 0 3\n2 3 0\n", "could be a matrix"),
        ("4 3\n0 1\n1 2\n2 3\n", "could be counts"),
        ("0 1 2\n1 2\n", "list of neighbours"),
        ("graph { a -- }", "line 1"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entity"),
        ("<graphml>" + "<a>" * 200, "too deeply"),
        ("graph [" + " a [" * 200, "too deeply"),
        ("graph " + "{" * 2000, "too deeply"),
        ('{"nodes": 3, "links": []}', "no graph"),
        ("".join(f"0 {n}\n" for n in range(1, 1002)), "the limit is 1,000"),
        (json.dumps({"0": list(range(10_001))}), "limit of 10,000"),
    ],
    ids=range(12),
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text)


def test_routers_and_links_go_by_their_names():
    graph, _ = opened(CITIES)
    typed = ["Washington, DC", "Seattle:St. Louis@2..3", "#0:#1"]
    scenario = Scenario(faults=typed, topology=graph)
    assert list(map(str, scenario.faults)) == ["Washington, DC", "Seattle:p1@2..3", "Denver:p0"]
    with pytest.raises(InputError, match="no link joins Denver and St"):
        Scenario(faults=["Denver:#2"], topology=graph)
    with pytest.raises(InputError, match="did you mean Seattle"):
        graph.node("seatle")


def test_a_name_that_could_be_misread_gives_way_to_the_label():
    awkward = ["#2", "a:b", "a@1", "a;b", "\x1b[2J", "[red]", "=1+1", "None", "p0", "x y", "xy"]
    with graph_notices_to(ignore):
        graph = topology_of(nx.path_graph(["hub", *awkward, "1", (0, 1)]))
    assert graph.names == ("hub", *(f"#{n}" for n in range(1, 12)), "1", "(0, 1)")
    assert [graph.node(each).label for each in ("1", 1, "#1", (0, 1))] == [12, 1, 1, 13]
    assert [graph.node(name).label for name in graph.names] == list(range(14))
    with pytest.raises(InputError, match="no router named '2'"):
        graph.node("2")


def test_two_graphs_under_one_path_are_never_taken_for_each_other():
    first, _ = opened("0 1\n1 2\n")
    scenario, study = Scenario(topology=Path("net.txt")), Study(topology="net.txt")
    second, _ = opened("0 1\n0 2\n")
    assert first != second
    assert scenario != Scenario(topology="net.txt")
    assert pickle.loads(pickle.dumps(scenario)).network == first == topology_of(study.topology[0])
    assert len(read_specs([first, second, "net.txt,circulant:9,1,2"])) == 3


def test_a_saved_scenario_opens_without_its_graph_file_and_then_stands_for_it():
    graph, _ = opened(CITIES)
    bookmark = Bookmark(Scenario(faults=["Seattle:Denver", "#3"], topology=graph, strategy="flood"))
    write_scenario(path := Path("saved.toml"), bookmark)
    assert read_scenario(path, ignore) == bookmark
    opened("0 1\n")
    again = read_scenario(path, ignore).scenario
    assert (again.faults, again.topology) == (bookmark.scenario.faults, "saved.toml")
    assert topology_of("saved.toml") == graph.under("saved.toml")


@pytest.mark.parametrize("topology", ["hypercube:3", "torus:3x3", "net.txt"])
def test_what_is_exported_can_be_read(topology):
    opened(CITIES)
    network = topology_of(topology)
    links = sorted((a, b) for a in range(network.nodes) for b in network.linked_to(a) if a < b)
    for name in ("out.graphml", "out.anynet"):
        assert main(["export", name, "--topology", topology, "--strategy", "flood"]) == 0
        assert topology_of(name).edges == links
    assert sorted(nx.read_graphml("out.graphml", int).edges) == links
    if topology == "net.txt":
        assert topology_of("out.graphml").names == network.names
