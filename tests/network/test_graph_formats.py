"""GraphML, GML, DOT, JSON, GEXF and Pajek: a file is read as the graph that it is, or refused."""

import json
import random
import subprocess
import warnings
from pathlib import Path

import networkx as nx
import pytest

from dgntui import InputError, Scenario
from dgntui.cli.app import main
from dgntui.network.graph_files import draft
from dgntui.network.graph_files.plain_text import read_dot
from dgntui.network.graph_files.reading import read_quietly
from tests.tools import require

ABC = '<node id="a"/><node id="b"/><node id="c"/>'
AB_BC = '<edge source="a" target="b"/><edge source="b" target="c"/>'
PAIRS = '[["a", "b"], ["b", "c"]]'
GML = 'node [ id 0 label "a" ] node [ id 1 label "b" ] node [ id 2 label "c" ] '
GML += "edge [ source 0 target 1 ] edge [ source 1 target 2 ]"
PAJEK = "*Vertices 3\n1 a\n2 b\n3 c\n"


def read(text, name="net.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return read_quietly(name)


def graphml(body):
    return f'<graphml><key id="t" attr.name="label"/><graph>{body}</graph></graphml>'


def gexf(nodes=ABC, edges=AB_BC, rest=""):
    return (
        '<?xml version="1.0"?><gexf xmlns="http://www.gexf.net/1.2draft">'
        f"<graph><nodes>{nodes}</nodes><edges>{edges}</edges>{rest}</graph></gexf>"
    )


def cytoscape():
    nodes = [{"data": {"id": name, "parent": "box"}} for name in "abc"] + [{"data": {"id": "box"}}]
    edges = [{"data": {"source": "b", "target": name}} for name in "ac"]
    return json.dumps({"elements": nodes + edges})


def yed():
    shape = "<y:ShapeNode><y:NodeLabel/><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel></y:ShapeNode>"
    nodes = [
        f'<node id="n{name}"><data key="g">{shape.format(name)}</data></node>' for name in "abc"
    ]
    return graphml("".join(nodes) + AB_BC.replace('="', '="n'))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f'{{"graph": {{"nodes": ["a", "b", "c"], "edges": {PAIRS}}}}}', "node-link JSON"),
        (f'{{"graphs": [{{"vertices": ["a", "b", "c"], "links": {PAIRS}}}]}}', "node-link JSON"),
        (
            '{"hosts": {"a": {}}, "switches": ["b", "c"], "links": [["a", "b-p1"], ["b", "c"]]}',
            "node-link JSON",
        ),
        (f'{{"directed": false, "edges": {PAIRS}}}', "a list of links in JSON"),
        (cytoscape(), "Cytoscape's JSON"),
        (yed(), "GraphML"),
        (graphml(ABC + AB_BC).replace("<", "<g:").replace("<g:/", "</g:"), "GraphML"),
        (graphml(f'<node id="box"><graph>{ABC}</graph></node>{AB_BC}'), "GraphML"),
        (graphml(f'{ABC}{AB_BC}<data key="x"><node id="d"/></data>'), "GraphML"),
        (graphml(AB_BC), "GraphML"),
        (f'Author "x" graph # the net\n[ node [ id 9 isGroup 1 ] {GML} ]', "GML"),
        ('strict /* */ graph "G" // the net\n{ "" + "a" -- <b>; b -- c # d\n}', "DOT"),
        (r'graph { a [label="a\n1"] b [label=x] c [label=x] a -- b -- c }', "DOT"),
        (gexf(), "GEXF"),
        (f'% x\n*Network n\n{PAJEK}*Arcs :1 "r"\n1 2\n*Edges :2 "s"\n2 3 1.0\n', "Pajek"),
    ],
    ids=lambda value: value[:20],
)
def test_each_spelling_of_a_path_is_the_path(text, kind):
    graph, summary, _ = read(text)
    assert (graph.names, graph.edges) == (("a", "b", "c"), [(0, 1), (1, 2)])
    assert summary == f"{kind}, 3 routers, 2 links"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'{{"nodes": ["a", "b", "c"], "links": {PAIRS}, "edges": [["a", "c"]]}}', "several lists"),
        (f'{{"x": {{"links": {PAIRS}}}, "y": {{"links": {PAIRS}}}}}', "2 lists of links"),
        ('{"nodes": ["a", "b"], "arcs": ["a"]}', "'nodes' is not a router"),
        ('{"a": ["b"], "b": ["c"], "a": ["c"]}', "'a' twice"),
        ('{"a": [["b", 5]], "b": ["a"]}', "not a plain neighbour"),
        ('{"a": {"ip": "x", "b": 1}, "b": {}}', "not a plain neighbour"),
        ('{"a": {"x": 1, "y": 2}, "b": {"x": 3, "y": 4}}', "could be attributes"),
        ('{"from": ["a", "b"], "to": ["b", "c"]}', "columns"),
        ('{"0": [0, 1, 1], "1": [1, 0, 0], "2": [1, 0, 0]}', "a matrix"),
        ('[["a", "b", "c"], ["c", "d"]]', "three routers"),
        ('{"nodes": [{"id": 1}, {"id": "1"}, {"id": 2}], "links": [[1, 2]]}', "defined twice"),
        ('{"nodes": [{"id": "a"}], "adjacency": [[{"id": "b"}]]}', "not among the nodes"),
        (f'graph [ {GML} node [ id 1 label "d" ] ]', "defined twice"),
        (f"graph [ {GML} edge [ source 1 target 7 ] ]", "not among the nodes"),
        (f"graph [ {GML} edge [ source 0 target 1 target 2 ] ]", "'target' twice"),
        (f'graph [ {GML} label "&#{"1" * 5000};" ]', "entity"),
        (graphml(f'{ABC}<node id="a"><data key="t">d</data></node>{AB_BC}'), "defined twice"),
        (graphml(f'<node id="a"/>{AB_BC}'), "not among the nodes"),
        (graphml(f'<node id="a"><graph/></node>{AB_BC}'), "the group 'a'"),
        ("graph { sw-a -- sw-b }", "put quotes round"),
        ("graph { sw-1 -- sw-2 }", "put quotes round"),
        ("graph { a -- b; b -- c = d }", "'=' was not expected"),
        (gexf().replace("<gexf", '<!DOCTYPE g [<!ENTITY a "b">]><gexf'), "entity"),
        (gexf(ABC + '<node id="a" label="d"/>'), "defined twice"),
        (gexf('<node id="a"/>'), "not among the nodes"),
        (gexf(rest='<edges><edge source="a" target="c"/></edges>'), "one plain graph"),
        (gexf(rest="<attributes/>"), "cannot read it as GEXF"),
        (f"{PAJEK}*Edgeslist\n1 2 3\n", "Edgeslist"),
        (f"{PAJEK}*Edges\n1 4\n", "not among the nodes"),
        (f"{PAJEK}3 d\n*Edges\n1 2\n", "defined twice"),
        ("*Vertices 999999999\n*Edges\n1 2\n", "limit of 10,000"),
    ],
    ids=lambda value: value[:20],
)
def test_a_file_that_could_be_misread_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize("text", [gexf(), f"{PAJEK}*Edges\n1 2\n2 3\n"], ids=["GEXF", "Pajek"])
def test_networkx_is_given_no_more_links_than_the_limit(monkeypatch, text):
    monkeypatch.setattr(draft, "MAX_FILE_LINKS", 1)
    with pytest.raises(InputError, match="more links than the limit"):
        read(text, "long.txt")


def test_neighbours_by_position_are_read_and_pairs_stay_links():
    petersen = nx.petersen_graph()
    assert read(json.dumps([list(petersen[n]) for n in petersen]))[0].edges == list(petersen.edges)
    graph, _, notices = read("[[1, 4], [0, 2], [1, 3], [2, 4], [0, 3]]")
    assert (1, 4) in graph.edges
    assert "if they are neighbours" in notices[0]


def test_routers_that_share_a_name_stay_apart():
    nodes = [{"name": name} for name in ("core", "sw", "sw")]
    for text in (
        json.dumps({"nodes": nodes, "links": [[0, 1], [0, 2]]}),
        "*Vertices 3\n1 core\n2 sw\n3 sw\n*Edges\n1 2\n1 3\n",
    ):
        assert read(text)[0].edges == [(0, 1), (0, 2)]


def test_an_id_stands_in_for_a_name_but_takes_no_other_routers():
    graph, _, _ = read('graph { 1 [label=""] 2 [label=""] x [label=""] y [label=x] 1--2--x--y }')
    assert graph.names == ("1", "2", "#2", "x")


def test_a_name_that_graphviz_would_split_is_kept_with_a_notice():
    graph, _, notices = read("graph { 192.0.2.1 -- b }")
    assert graph.names == ("192.0.2.1", "b")
    assert "only in quotes" in notices[0]


@pytest.mark.parametrize("command", ["run", "census", "verify", "batch --mode random --trials 2"])
def test_a_command_says_once_what_it_read_and_python_does_not(capsys, command):
    read("graph { a -- b -- c -- a }", "net.dot")
    main([*command.split(), "--topology", "net.dot"])
    printed = capsys.readouterr()
    assert printed.err.count("dgntui: net.dot: DOT, 3 routers, 3 links\n") == 1
    assert "DOT" not in printed.out
    with warnings.catch_warnings(action="error"):
        Scenario(topology="net.dot")


# DOT against Graphviz

DOT_NAMES = ["a", '"a"', "<a>", "B", "é_1", "-1", ".5", "7", '"x y"', '"x" + " y"', '"node"']
DOT_NAMES += ['"q\\"r"', '"s\\\\"', '"t\\\nu"', '"//"', '"{"', '"a--b"']
LIST_THE_GRAPH = r"""
    BEG_G { printf("G\n") } N { printf("N\t%s\n", name) }
    E { printf("E\t%s\t%s\n", tail.name, head.name) }
"""


def random_statements(rng, arrow, depth=0):
    def end():
        if depth < 2 and rng.random() < 0.3:
            title = rng.choice(["", "subgraph ", "subgraph s ", 'SubGraph "s" ', "subgraph t "])
            return f"{title}{{ {random_statements(rng, arrow, depth + 1)} }}"
        names = rng.sample(DOT_NAMES, rng.choice([1, 1, 2]))
        return ", ".join(name + rng.choice(["", "", ":p", ":p:ne"]) for name in names)

    statements = [
        f" {arrow} ".join(end() for _ in range(rng.randint(1, 3)))
        + rng.choice(["", ' [color="]", a=b; c=<<b>d</b>>][e=1]'])
        + rng.choice([";", "\n", " /* z */ ", " // z\n", "\n# z\n", "; r=s ", "; NODE [a=b] "])
        for _ in range(rng.randint(1, 3))
    ]
    return "".join(statements)


class Recorder(draft.Draft):
    """Keeps the ids as the reader gives them, whether or not they could be names."""

    def __init__(self):
        super().__init__()
        self.seen = set()

    def router(self, key, attributes=None):
        self.seen.add(("N", key))

    def link(self, start, end, attributes=None, *, one_way=False):
        self.seen.add(("E", start, end))


def test_dot_is_read_as_graphviz_reads_it():
    rng = random.Random(1)
    texts = [
        f"{kind} {{ {random_statements(rng, arrow)} }}\n"
        for kind, arrow in [("graph", "--"), ("digraph G", "->")] * 75
    ]
    texts.append("graph { subgraph s { a } subgraph s { b } -- hub; a -- b }")
    listed = subprocess.check_output(
        [require("gvpr"), LIST_THE_GRAPH], input="".join(texts), encoding="utf-8"
    )
    for text, lines in zip(texts, listed.split("G\n")[1:], strict=True):
        read_dot(text, recorder := Recorder())
        assert recorder.seen == {tuple(line.split("\t")) for line in lines.splitlines()}, text


# The other formats against NetworkX's writers

ODD_NAMES = ["a", "A", "x y", "é", "R&D", "<b>", 'q"r', "O'Hare", "a\\b", "#1", "% c", "*Edges"]
ODD_NAMES += ["nodes", "links", "id", "graph", "source", "1", "01", "1.0", "-1", "a,b", "[", "{"]


def as_json(convert):
    return lambda graph, path: Path(path).write_text(json.dumps(convert(graph)))


def root(graph):
    return next(iter(graph))


WRITERS = {
    "graphml": nx.write_graphml,
    "gml": nx.write_gml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
    "node-link": as_json(nx.node_link_data),
    "adjacency": as_json(nx.adjacency_data),
    "cytoscape": as_json(nx.cytoscape_data),
    "lists": as_json(nx.to_dict_of_lists),
    "dicts": as_json(nx.to_dict_of_dicts),
}
UNREAD_WRITERS = {
    "tree": as_json(lambda graph: nx.tree_data(nx.bfs_tree(graph, root(graph)), root(graph))),
    "graph6": nx.write_graph6,
    "bare graph6": lambda graph, path: nx.write_graph6(graph, path, header=False),
    "sparse6": lambda graph, path: nx.write_sparse6(
        nx.convert_node_labels_to_integers(graph), path
    ),
    "text": nx.write_network_text,
    "ascii text": lambda graph, path: nx.write_network_text(graph, path, ascii_only=True),
}


@pytest.mark.parametrize("kind", WRITERS | UNREAD_WRITERS)
def test_what_networkx_writes_is_read_as_the_same_graph_or_refused(kind):
    rng = random.Random(kind)
    times_read = 0
    for _ in range(25):
        size = rng.randint(2, 7)
        plain = nx.gnm_random_graph(size, rng.randint(1, 2 * size), seed=rng)
        names = rng.sample(ODD_NAMES, size) if rng.random() < 0.8 else range(size)
        (WRITERS | UNREAD_WRITERS)[kind](nx.relabel_nodes(plain, dict(enumerate(names))), "net")
        try:
            graph, _, _ = read_quietly("net")
        except InputError:
            continue
        times_read += 1
        assert (graph.nodes, graph.edges) == (size, sorted(plain.edges)), Path("net").read_text()
        for label, name in enumerate(graph.names):
            assert name in (str(names[label]), f"#{label}") or kind == "pajek"
    assert times_read >= 10 or kind in UNREAD_WRITERS
