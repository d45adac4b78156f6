"""Graph files and NetworkX graphs: formats, names, notices, limits, saving and export."""

import json
import pickle
import shlex
from dataclasses import replace
from pathlib import Path

import networkx as nx
import openpyxl
import pytest

from dgntui import InputError, Scenario, Study
from dgntui.batches.journal import Journal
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
        return topology_of(name), [notice.removeprefix(f"{name}: ") for notice in notices[1:]]


@pytest.mark.parametrize(
    "text",
    [
        "# a kite\n2 3\n0 1\n0 2\n1 2\n",
        "source;target\na;b\na;c\nb;c\nc;d\n",
        "0,0 0,1\n0,0 1,0\n0,1 1,0\n1,0 1,1\n",
        ",weight,from,to\n0,5,a,b\n1,5,a,c\n2,5,b,c\n3,5,c,d\n",
        "```csv\n0,1,1,0\n1,0,1,0\n1,1,0,1\n0,0,1,0\n```\n",
        "a -> b\na -> c\nb -> c\nc -> d\n",
        "0--1;\n0--2;\n1--2;\n2--3;\n",
        "0: 1 2\n1: 2\n2: 3\n3:\n",
        "(0, 0) (0, 1) {}\n(0, 0) (1, 0) {'weight': 2}\n(0, 1) (1, 0) {}\n(1, 0) (1, 1) {}\n",
        "von,nach,cost\na,b,1\na,c,1\nb,c,2\nc,d,1\n",
        "0.0e+00 1.0e+00\n2.0e+00 3.0e+00\n0.0e+00 2.0e+00\n1.0e+00 2.0e+00\n",
        "a,\u00e9\na,c\ne\u0301,c\nc,d\n",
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


@pytest.mark.filterwarnings("ignore:.*numbers are names")
@pytest.mark.parametrize("graph", [nx.hypercube_graph(3), nx.grid_2d_graph(3, 4)])
@pytest.mark.parametrize("name", ["tuples.edges", "tuples.txt", "tuples.adjlist"])
def test_routers_that_networkx_names_by_tuples_are_read_whole(graph, name):
    (nx.write_adjlist if name.endswith("adjlist") else nx.write_edgelist)(graph, name)
    read = topology_of(name)
    links = {frozenset(read.names[end] for end in link) for link in read.edges}
    assert links == {frozenset(map(str, link)) for link in graph.edges}


def test_words_are_no_weights_and_an_unknown_extension_is_no_edge_list():
    with pytest.raises(InputError, match="put quotes round a name that has spaces"):
        opened("Ann Lee E1\nAnn Lee E2\n", "people.edges")
    assert opened('"Ann Lee" E1\n"Ann Lee" E2\n', "people.edges")[0].names[0] == "Ann Lee"
    with pytest.raises(InputError, match="looks like TGF"):
        opened("1 A\n2 B\n#\n1 2\n", "trivial.tgf")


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
        ("5 2\n0 1\n1 0\n1 2\n2 1\n", "could be counts"),
        ("site_a,site_b\nParis,Lyon\nLyon,Nice\n", "could be a header"),
        ("switch,port,peer\n10,1,11\n11,1,12\n", "which columns"),
        ("0 1 2\n1 2\n", "list of neighbours"),
        ("0 1 2\n1 3 4\n2 5 6\n", "list of neighbours"),
        ("1 0 0\n1 1 0\n0 1 1\n0 0 1\n", "uneven matrix"),
        ("Ann Lee E1 {}\nAnn Lee E2 {}\n", "list of neighbours"),
        ("0 2\n1 {}\n2 {}\n1 0\n", "'{}' is not a router"),
        ('a,b\nb,"c\nd"\n', "line 2 has a quote"),
        (",a,b,c\na,0,1,0\nb,1,0,#N/A\nc,0,1,0\n", "line 3 of the matrix has '#N/A'"),
        (",a,b,c\na,0,1,0\nB,1,0,1\nc,0,1,0\n", "line 3 begins with 'B'"),
        (",a,b\na,0,1\nb,1,0\nc,1,1\n", "4 rows and 3 columns"),
        ('{"a": {"b": 1, "c": 0}}', "a link or none"),
        (",1,1,0\n,,1,0\n,,,1\n,,,\n", "empty cell"),
        ("graph { a -- }", "line 1"),
        ('<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entity"),
        ("<graphml>" + "<a>" * 200, "too deeply"),
        ("graph [" + " a [" * 200, "too deeply"),
        ("graph " + "{" * 2000, "too deeply"),
        ('{"nodes": 3, "links": []}', "no graph"),
        ("".join(f"0 {n}\n" for n in range(1, 1002)), "the limit is 1,000"),
        (json.dumps({"0": list(range(10_001))}), "limit of 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_cannot_be_used_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        opened(text)


def test_names_that_differ_only_in_case_get_a_notice():
    _, notices = opened("Bern Basel\nBASEL Genf\nGenf Bern\n")
    assert notices == ["'Basel' and 'BASEL' are taken for two routers"]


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


def test_a_batch_is_not_resumed_on_a_changed_graph(monkeypatch, capsys):
    monkeypatch.setattr(Journal, "remove", Journal.close)  # as if it had been killed at its end
    command = "batch --topology net.txt --strategy flood --failures 1 --mode random --trials 2"
    words = [*command.split(), "--out", "rows.csv", "--resume"]
    opened("0 1\n1 2\n")
    assert main(words) == main(words) == 0
    opened("0 1\n0 2\n")
    assert main(words) == 2
    assert "begun with another graph in net.txt" in capsys.readouterr().err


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


@pytest.mark.parametrize("command", ["run", "census", "batch --trials 2 --mode random"])
def test_a_workbook_names_the_graphs_file(command):
    opened(CITIES)
    assert main([*command.split(), "--topology", "net.txt", "--out", "rows.xlsx"]) == 0
    assert "net.txt" in next(
        openpyxl.load_workbook("rows.xlsx").active.iter_rows(2, values_only=True)
    )


def test_a_disconnected_graph_has_a_worksheet_and_its_proof_says_who_is_left_out(capsys):
    opened("a b\nb c\nc d\nd a\nx y\n")
    assert (
        main(["export", "w.html", "--topology", "net.txt", "--fault", "b", "--hide-answers"]) == 0
    )
    assert main(["verify", "--topology", "net.txt", "--strategy", "flood", "--source", "x"]) == 0
    assert "no path joins the source x to 4 of the 6 routers" in capsys.readouterr().err
    assert main(["run", "--topology", "net.txt", "--fault", "b", "--new-source", "x"]) == 2
    assert "--new-source: no path joins a and x" in capsys.readouterr().err


def test_the_commands_for_a_studys_own_graph_repeat_its_result(capsys):
    Path("cube.py").write_text(
        "import networkx as nx\nfrom dgntui import Study\n"
        "study = Study(topology=nx.hypercube_graph(3), failures=2, strategy='flood', source=1)\n"
    )

    def answer(words):
        main([*words, "--format", "json"])
        return json.loads(capsys.readouterr().out)

    first = answer(["verify", "--study", "cube.py", "--strategy", "reroot", "--source", "#0"])
    assert first["verdict"] == "failed"
    assert answer(shlex.split(first["study_command"])[1:]) == first
    opening = shlex.split(first["command"])[1:]
    run = answer(["run", *opening[: opening.index("--step")]])
    assert (run["strategy"], run["source"]["label"], run["success"]) == ("reroot", 0, False)


def test_a_graph_beside_a_study_is_found_from_another_folder():
    Path("course").mkdir()
    opened(CITIES, "course/net.txt")
    Path("course/ask.py").write_text(
        "from pathlib import Path\nfrom dgntui import Study\n"
        "study = Study(topology=Path(__file__).with_name('net.txt'), strategy='flood')\n"
    )
    assert main(["verify", "--study", "course/ask.py"]) == 0


def test_a_networkx_router_is_named_by_its_own_tuple_and_replace_keeps_the_source():
    cube = nx.hypercube_graph(3)
    assert str(Scenario(faults=[(0, 1, 1)], topology=cube).faults[0]) == "(0, 1, 1)"
    assert replace(Scenario(3), topology=cube).source.label == 0
