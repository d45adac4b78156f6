"""Graph files that are rows of cells, as people and other programs write them."""

import random
from functools import partial
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest
import scipy.io

from dgntui import InputError
from dgntui.inputs.errors import ignore
from dgntui.inputs.tables.workbooks import is_workbook
from dgntui.inputs.text import decode
from dgntui.network.graph_files.draft import Draft
from dgntui.network.graph_files.rows import read_rows, read_workbook


class Read(Draft):
    """What a file was read as, with the ids of its routers as the reader gave them."""

    def __init__(self, name, text=None):
        super().__init__()
        self.graph = nx.Graph()
        self.notices = []
        data = Path(name).read_bytes() if text is None else text.encode()
        notify = self.notices.append
        if is_workbook(data):
            self.what = read_workbook(data, self, notify)
        else:
            self.what = read_rows(decode(data, notify), Path(name).suffix, self, notify)

    def router(self, key, *more, **options):
        self.graph.add_node(key)
        return super().router(key, *more, **options)

    def link(self, start, end, *more, **options):
        self.graph.add_edge(start, end)
        super().link(start, end, *more, **options)

    @property
    def links(self):
        return "/".join(sorted("-".join(sorted(link)) for link in self.graph.edges))


MARKET = "%%MatrixMarket matrix "
PATH = "a-b/b-c"


@pytest.mark.parametrize(
    ("name", "text", "links"),
    [
        ("n.csv", "source,target\nA,Rack # 1\nB,Rack # 2\n", "A-Rack # 1/B-Rack # 2"),
        ("n.csv", "source,target\n#x,a\n# a remark\n#a,b\na,c\n", "#x-a/a-c"),
        ("n.edges", '"Rack # 1" a # a remark\na #x\n#x b\n', "#x-a/#x-b/Rack # 1-a"),
        ("n.csv", "Links,,\n,,\nsource,target,km\na,b,3\nb,c,4\nTotal,,7\n", PATH),
        ("n.csv", "Links\nBy;Ann\nOf May\n\n;from;;to\n;a;;b\n;from;;to\n;b;;c\n", PATH),
        ("n.csv", 'source,target,note\na,b,"two\nlines"\nb,c,5" wide\n', PATH),
        ("n.csv", "Net\n,a,b,c,Sum\na,0,1,0,1\nb,1,0,1,2\nc,0,1,0,1\nSum,1,2,1,4\n", PATH),
        ("n.csv", ",a,b,Sum\na,0,1,0\nb,1,0,1\nSum,0,1,0\n", "Sum-b/a-b"),
        ("n.csv", "source,target\na,core [old]\n", "a-core [old]"),
        ("n.txt", "a b\nsource target\nsource a\n", "a-b/a-source/source-target"),
        ("n.txt", "a a'\na' a''\n", "a'-a''/a-a'"),
        ("n.adjlist", "0,2,3\n1,2\n2\n3\n", "0-2/0-3/1-2"),
        ("n.adjlist", '"New York" Boston\nBoston\n', "Boston-New York"),
        ("n.adjlist", "r0 r2 r1\nr1 r2 r3\n", "r0-r1/r0-r2/r1-r2/r1-r3"),
        ("n.edges", "a,+x b,+y 2\nb,+y c,+z 2\n", "a,+x-b,+y/b,+y-c,+z"),
        ("n.csv", "h1,Switch A,5\nh2,Switch A,5\n", "Switch A-h1/Switch A-h2"),
        ("n.x", MARKET + "coordinate real general\n3 3 3\n1 2 .5\n2 3 -1\n1 3 0\n", "1-2/2-3"),
        ("out.x", "% sym unweighted\n% 2 3 3\n1 2\n2 3\n", "1-2/2-3"),
        ("out.x", "% bip unweighted\n1 1\n1 2\n", "L1-R1/L1-R2"),
    ],
)
def test_rows_are_read_as_they_were_meant(name, text, links):
    assert Read(name, text).links == links


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("n.edges", "4 2 3\n1 2\n0 1 4G 2us\n1 3 4G 2us\n2 3 4G 2us\n", "line 1 seems to count"),
        ("n.adjlist", "3\n0 1 2\n1 2\n2\n", "could be counts"),
        ("n.adjlist", "5 5 0\n2 5\n1 3\n2 4\n3 5\n1 4\n", "METIS.*NetworkX"),
        ("n.graph", "4 2 1\n2 7\n1 7 4 9\n\n2 9\n", "METIS"),
        ("n.adjlist", "a\tlink\tb\nb\tlink\tc\n", "SIF.*NetworkX"),
        ("n.txt", "1 pp 2\n2 pd 3\n", "SIF"),
        ("n.edges", "c a path\np edge 3 2\ne 1 2\ne 2 3\n", "DIMACS.*NetworkX"),
        ("n.txt", "?SNDlib native format; type: network\nNODES (\n", "SNDlib.*NetworkX"),
        ("n.adjlist", "New York Boston\nBoston Salem New York\nSalem\n", "'York' has no row"),
        ("n.adjlist", "Rack 1 Rack 2\nRack 2\n", "'1' has no row"),
        ("n.edges", "a Rack 1 {}\nb Rack 2 {}\n", "put quotes"),
        ("n.txt", "0 1\n1 2\n{x\n", "line 3"),
        ("n.txt", "0 1 2\n1 2\n", r"end its name in \.adjlist"),
        ("n.x", "0 1\n1 2\n", r"a list of links, end its name in \.txt"),
        ("n.x", "Some words, and\nno graph at all\n", "NetworkX graph$"),
        ("n.mtx", MARKET + "coordinate pattern general\n2 3 1\n1 3\n", "must be square"),
        ("n.mtx", MARKET + "coordinate pattern general\n3 3 2\n1 3\n", "and it has 1"),
        ("n.mtx", MARKET + "coordinate pattern general\n3 3 1\n0 3\n", "line 3"),
        ("n.mtx", MARKET + "coordinate pattern general\n99999999 99999999 0\n", "limit"),
        ("n.mtx", MARKET + "array real general\n99999 99999\n1\n", "and it has 1"),
    ],
)
def test_rows_that_would_be_misread_are_refused(name, text, cause):
    with pytest.raises(InputError, match=cause):
        Read(name, text)


@pytest.mark.parametrize(
    ("name", "text", "notice"),
    [
        ("n.csv", ",a,b,c\na,0,2,9999\nb,2,0,6\nc,9999,6,0\n", "every pair"),
        ("n.csv", "A,Rack # 1\nA,Rack # 2\n", "line 1 is read up to its #"),
        ("n.csv", "source,target\na,b\n#b,c\n", "line 3 is taken for a comment"),
        ("n.csv", "0,1,2\n1,1,3\n2,2,3\n3,3,0\n", "only numbers the rows"),
        ("n.edges", "a b\nb Rack 1\n", "line 2 has more cells"),
        ("n.edges", "a Rack 1\nb Rack 2\n", "in every link"),
        ("n.edges", "a Salem, 1\nb Salem, 1\n", "commas are taken"),
        ("n.edges", "2 3\n1 2\n2 4\n", "if it has counts"),
        ("n.adjlist", "Boston New York\n", "'New' is taken for a router"),
    ],
)
def test_a_second_sound_reading_gets_a_notice(name, text, notice):
    assert notice in " ".join(Read(name, text).notices)


def test_a_workbook_is_read_from_the_sheet_that_has_the_links():
    book = openpyxl.Workbook()
    book.active.append(["id", "city"])
    sheet = book.create_sheet("links")
    for row in [["Links"], [], [None, "source", "target"], [None, "a", "b"], [None, "b", "c"]]:
        sheet.append(row)
    book.save("n.xlsx")
    read = Read("n.xlsx")
    assert (read.links, read.notices) == (PATH, ["sheet 'links' is read, and not 'Sheet'"])
    sheet.append([None, "c", "#N/A"])
    book.save("n.xlsx")
    with pytest.raises(InputError, match="line 6 has a cell that holds the error"):
        Read("n.xlsx")


ODD_NAMES = {
    "numbers": ["{}"],
    "words": ["r{}", "Zürich{}", "東京{}", "10{}", "1.{}5", "00{}"],
    "spaces": ["r{}", "New York{}", "Rack {}"],
    "commas": ["r{}", "a,b{}", "Salem, {}"],
    "hashes": ["r{}", "#r{}", "Rack # {}", "r#{}"],
    "quotes": ["r{}", "O'Hare{}", "r{}'", 'a"{}', 'a "b" {}'],
}


def _links(graph):
    return nx.to_pandas_edgelist(graph)


def _market(graph, path, *, is_dense, symmetry):
    matrix = nx.to_numpy_array(graph) if is_dense else nx.to_scipy_sparse_array(graph)
    scipy.io.mmwrite(path, matrix, symmetry=symmetry)


WRITERS = {
    "plain.edges": partial(nx.write_edgelist, data=False),
    "plain.txt": partial(nx.write_edgelist, data=False),
    "dicts.edges": nx.write_edgelist,
    "weights.edges": nx.write_weighted_edgelist,
    "weights.txt": nx.write_weighted_edgelist,
    "neighbours.adjlist": nx.write_adjlist,
    "neighbours_commas.adjlist": partial(nx.write_adjlist, delimiter=","),
    "multiline.adjlist": nx.write_multiline_adjlist,
    "links.csv": lambda graph, path: _links(graph).to_csv(path, index=False),
    "indexed.csv": lambda graph, path: _links(graph).to_csv(path, sep=";"),
    "links.xlsx": lambda graph, path: _links(graph).to_excel(path),
    "matrix.csv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path),
    "matrix.tsv": lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path, sep="\t"),
    "matrix.xlsx": lambda graph, path: nx.to_pandas_adjacency(graph).to_excel(path),
    "numpy.txt": lambda graph, path: np.savetxt(path, nx.to_numpy_array(graph)),
    "coordinate_general.mtx": partial(_market, is_dense=False, symmetry="general"),
    "coordinate_symmetric.mtx": partial(_market, is_dense=False, symmetry="symmetric"),
    "array_general.mtx": partial(_market, is_dense=True, symmetry="general"),
    "array_symmetric.mtx": partial(_market, is_dense=True, symmetry="symmetric"),
}


def _random_graph(seed, patterns):
    chance = random.Random(seed)
    size = chance.randint(4, 12)
    graph = nx.gnm_random_graph(size, chance.randint(size - 2, 2 * size), seed=seed)
    for _, _, attributes in graph.edges(data=True):
        attributes["weight"] = chance.choice([1, 2, 7, 0.5])
    return nx.relabel_nodes(graph, {n: chance.choice(patterns).format(n) for n in graph})


def _held_by(name, graph):
    """Return what a writer keeps of a graph, and the words for its file."""
    if name.endswith(".mtx"):
        return nx.relabel_nodes(graph, {r: str(n) for n, r in enumerate(graph, 1)}), "Matrix Market"
    if name == "numpy.txt":
        return nx.relabel_nodes(graph, {r: str(n) for n, r in enumerate(graph)}), "a matrix"
    if name.startswith("matrix"):
        return graph, "a matrix"
    if name.endswith(".adjlist"):
        return graph, "a list of neighbours"
    return nx.Graph(graph.edges), "a list of links"


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize("seeds", [2, pytest.param(60, marks=pytest.mark.exhaustive)])
def test_what_another_program_writes_is_the_same_graph_or_is_refused(name, seeds):
    is_unquoted = name.endswith((".edges", ".adjlist", ".txt")) and name != "numpy.txt"
    for kind, patterns in ODD_NAMES.items():
        for seed in range(seeds):
            graph = _random_graph(seed, patterns)
            WRITERS[name](graph, name)
            try:
                read = Read(name)
                read.finished(name, ignore)
            except InputError:
                assert is_unquoted or (name, kind) == ("matrix.tsv", "hashes"), (kind, seed)
                continue
            held, what = _held_by(name, graph)
            is_same = set(read.graph) == set(held) and set(map(frozenset, held.edges)) == set(
                map(frozenset, read.graph.edges)
            )
            # NetworkX quotes no name, so ``a Rack 1`` and ``#a b`` have two sound readings.
            has_two_readings = is_unquoted and kind in ("spaces", "commas", "hashes")
            is_told = has_two_readings and "put quotes" in " ".join(read.notices)
            assert (is_same and read.what == what) or is_told, (kind, seed)
