"""Every kind of network, against a brute-force model and NetworkX's generators."""

import pickle
import random
from dataclasses import replace
from itertools import combinations
from math import comb

import networkx as nx
import numpy as np
import pytest

from dgntui import InputError, Network, Router, Scenario, census, simulate, verify
from dgntui.network.specs import topology_of
from dgntui.network.tile import Tile
from dgntui.simulation.run import follows_algorithm_1
from dgntui.strategies.baseline import Baseline
from tests.naive_topologies import Model

SPECS = [
    *("torus:3x3", "torus:4x4", "torus:3x6", "torus:5x4", "mesh:1x2", "mesh:5x1", "mesh:2x2"),
    *("mesh:4x3", "hex:1", "hex:2", "hex:3", "circulant:5,1,2", "circulant:8,1,3"),
    *("circulant:22,2,5", "gaussian:2+1i", "gaussian:1+3i", "gaussian:2+4i", "gaussian:3+3i"),
    *("gaussian:3-5i", "gaussian:0+4i", "gaussian:-4+2i", "gaussian:2+3i"),
]
MORE = ["torus:8x8", "torus:7x7", "mesh:8x8", "hex:4", "circulant:64,5,6", "gaussian:6+9i"]
every_spec = pytest.mark.parametrize(
    "spec", [*SPECS, *(pytest.param(spec, marks=pytest.mark.exhaustive) for spec in MORE)]
)


def both(spec):
    """The network, its model, and by label each router's key in the model."""
    network, model = topology_of(spec), Model(spec)
    keys = [model.key(*network.point(label)) for label in range(network.nodes)]
    assert sorted(keys) == sorted(model.points)
    assert model.kind == "gaussian" or keys == list(range(network.nodes))
    return network, model, keys


def graph_of(network):
    ends = map(network.link, range(network.links))
    return nx.MultiGraph((label, network.neighbour(label, port.name).label) for label, port in ends)


@every_spec
def test_links_tiles_trees_and_routes(spec):
    network, model, keys = both(spec)
    labels = np.arange(network.nodes)
    for root, key in enumerate(keys):
        linked = {p: model.beyond(key, p) for p in model.steps if model.beyond(key, p) is not None}
        assert {p: keys[network.neighbour(root, p).label] for p in network.ports_at(root)} == linked
        offsets = [model.tile(key)[each] for each in keys]
        assert list(zip(*network.offset(root, labels), strict=True)) == offsets
        xs, ys = zip(*offsets, strict=True)
        assert network.bounds(root) == (min(xs), max(xs), min(ys), max(ys))
        assert {keys[leaf] for leaf in network.leaves(root)} == model.leaves(key)
        assert {keys[r] for r in network.roots_sparing(root)} == model.candidates([key])
        hops = model.hops(key)
        for label, other in enumerate(keys):
            route, way = network.route(root, label), network.tree_route(root, label)
            assert len(route) - 1 == len(way) == network.distance(root, label) == hops[other]
            assert route[-1].label == label
            assert label == root or way[-1] == model.tree(key)[other][1]
    graph = graph_of(network)
    assert nx.diameter(graph) == network.k
    assert nx.node_connectivity(nx.Graph(graph)) >= network.connectivity
    assert pickle.loads(pickle.dumps(network)) == network == topology_of(network.spec)


@pytest.mark.parametrize(
    ("spec", "graph"),
    [
        ("torus:5x4", nx.grid_2d_graph(4, 5, periodic=True)),
        ("mesh:5x4", nx.grid_2d_graph(4, 5)),
        ("circulant:64,5,6", nx.circulant_graph(64, [5, 6])),
        ("hex:3", nx.circulant_graph(37, [3, 4, 7])),
        ("gaussian:0+4i", nx.grid_2d_graph(4, 4, periodic=True)),
    ],
)
def test_the_graphs_are_those_of_networkx(spec, graph):
    theirs = nx.convert_node_labels_to_integers(graph, ordering="sorted")
    assert sorted(map(sorted, graph_of(topology_of(spec)).edges())) == sorted(
        map(sorted, theirs.edges)
    )


@pytest.mark.parametrize(
    ("spec", "routers", "diameter", "distances", "pairs", "triples"),
    [
        ("gaussian:3+5i", 34, 5, 93, 561, 5270),
        ("gaussian:4+4i", 32, 4, 84, 496, 4640),
        ("circulant:64,5,6", 64, 6, 238, 2016, 33856),
        ("torus:7x7", 49, 6, 168, 980, 8036),
        ("torus:8x8", 64, 8, 256, 1920, 17536),
        ("mesh:8x8", 64, 14, 448, 298, 1756),
        ("hex:3", 37, 3, 84, 666, 7363),
    ],
)
def test_the_values_of_another_brute_force(spec, routers, diameter, distances, pairs, triples):
    network = topology_of(spec)
    assert (network.nodes, network.k) == (routers, diameter)
    assert sum(network.distance(0, label) for label in range(routers)) == distances
    assert [census(topology=spec, failures=f)["rerootable"] for f in (2, 3)] == [pairs, triples]


@pytest.mark.parametrize("spec", [*SPECS, "mesh:2x17", "mesh:12x3", "torus:3x12"])
def test_a_census_counts_every_set_and_its_counterexample_is_one(spec):
    network, model, keys = both(spec)
    for size in range(1, min(network.nodes, 4 if network.nodes > 16 else 6)):
        sets = {s for r in keys for s in combinations(sorted(model.leaves(r)), size)}
        found = census(topology=spec, failures=size)
        assert (found["rerootable"], found["sets"]) == (len(sets), comb(network.nodes, size))
        assert bool(found["counterexample"]) == (len(sets) < found["sets"])
        if bad := [keys[node.label] for node in found["counterexample"] or ()]:
            assert (len(set(bad)), model.candidates(bad)) == (size, set())


@every_spec
def test_each_strategy_does_what_the_model_says(spec):
    network, model, keys = both(spec)
    rng = random.Random(spec)
    for _ in range(10):
        source, *dead = rng.sample(range(network.nodes), min(rng.randint(1, 4), network.nodes))
        cut = [network.link(n) for n in rng.sample(range(network.links), rng.randint(0, 1))]
        faults = [*dead, *(f"#{label}:{port.name}" for label, port in cut)]
        scenario = Scenario(faults=faults, source=source, topology=spec)
        routers, start = [keys[label] for label in dead], keys[source]
        links = [(keys[label], model.beyond(keys[label], port.name)) for label, port in cut]
        hops, roots = model.hops(start, routers, links), model.candidates(routers, links)

        def reached(strategy, scenario=scenario, start=start):
            run = simulate(replace(scenario, strategy=strategy))
            taken = run.trace.fate == "consumed"
            steps = zip(run.trace.receiver[taken], run.trace.step[taken], strict=True)
            return run, {keys[label]: step for label, step in steps} | {start: 0}

        plain, got = reached("baseline")
        spared = {start: 0}
        for key, (parent, _, depth) in sorted(model.tree(start).items(), key=lambda it: it[1][2]):
            if parent in spared and key not in routers and {key, parent} not in map(set, links):
                spared[key] = depth
        assert got == spared
        run, got = reached("reroot")
        assert follows_algorithm_1(plain)
        assert follows_algorithm_1(run)
        assert run.candidates == len(roots)
        assert run.guarantee == ("kept" if roots and len(dead) <= 2 and not cut else "outside")
        assert keys[run.new_source.label] in roots if roots else run.new_source is None
        assert run.success or not roots
        assert reached("flood")[1] == hops
        for strategy in ("repair", "multiroot", *["adaptive"] * (network.degree == 4)):
            run, got = reached(strategy)
            assert (got.keys(), run.guarantee) == (hops.keys(), "kept"), (strategy, scenario)


@pytest.mark.exhaustive
@pytest.mark.parametrize("spec", ["torus:3x3", "torus:4x3", "mesh:3x3", "circulant:8,1,3"])
def test_adaptive_keeps_its_promise_wherever_the_faces_are_squares(spec):
    timed = {"failures": 0, "timed_links": True}
    for options in (
        {"failures": range(4), "link_failures": range(3)},
        {"late_failures": 2, **timed},
        {"link_failures": 1, "transient_failures": 1, "eventually": True, **timed},
    ):
        assert verify("adaptive", topology=spec, **options).verdict == "proved"


def test_verify_breaks_reroot_on_a_torus_and_not_in_a_hexagon():
    assert verify("reroot", topology=["hex:2", "gaussian:2+4i"]).verdict == "proved"
    answer = verify("reroot", topology="torus:4x4", failures=2, keep_going=True)
    model = Model("torus:4x4")
    pairs = combinations(range(1, 16), 2)
    assert answer.failed == sum(not model.candidates(pair) for pair in pairs) > 0
    run = simulate(answer.counterexample.scenario)
    assert (run.success, run.guarantee, run.topology) == (False, "outside", "torus:4x4")


def test_two_faults_cut_off_a_corner_which_is_then_not_owed():
    run = simulate(Scenario(faults=["3,2", "2,3"], topology="mesh:4x4", strategy="flood"))
    assert (run.reached, run.healthy, run.guarantee) == (13, 14, "kept")
    assert verify("flood", topology="mesh:3x3", failures=0, link_failures=2).scenarios == comb(
        12, 2
    )


def test_a_port_without_a_link_is_never_up_and_loses_what_is_sent():
    class Blind(Router):
        def start(self):
            self.up = [port for port in "NSEW" if self.is_up(port)]
            for port in "NSEW":
                self.send(port)

        def receive(self, port, header):
            self.consume()

        def port_changed(self, port, up):
            self.told = port

    run = simulate(Scenario(faults=["2,0@1..2"], topology="mesh:3x3", strategy=Blind))
    assert run.routers[0].up == ["N", "E"]
    assert run.trace.fate.tolist() == ["consumed", "lost", "consumed", "lost"]
    assert run.trace.receiver.tolist() == [3, -1, 1, -1]
    assert run.trace.receiver_x.tolist() == [0, 0, 1, -1]
    assert [node.label for node, router in run.routers.items() if hasattr(router, "told")] == [
        1,
        2,
        5,
    ]


def test_a_wrong_copy_is_not_taken_for_algorithm_1():
    class Lazy(Baseline):
        def forward(self, distance, nsew):
            if self.node.label != 1:
                super().forward(distance, nsew)

    assert not follows_algorithm_1(simulate(Scenario(topology="torus:5x5", strategy=Lazy)))


def test_k_and_topology_in_a_scenario():
    paper, torus = Scenario(3, ["1,1"]), Scenario(faults=["1,1"], topology="Torus: 8 x 8")
    assert Scenario(faults=["1,1"], topology="gaussian:3+4i") == paper
    assert (torus.k, torus.topology, torus.selector) == (8, "torus:8x8", "nearest")
    assert replace(paper, topology="torus:8x8") == torus
    assert replace(torus, topology="hex:2").k == 2
    assert replace(paper, k=7).network == Network(7)
    assert torus.network.node("-1,-1") == torus.network.node("7,7")
    assert topology_of("hex:2").ports == ("E", "NE", "NW", "W", "SW", "SE")
    with pytest.raises(InputError, match="k is the diameter of torus:8x8"):
        replace(torus, k=7)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--topology tours:8x8", "did you mean torus:8x8"),
        ("--topology torus:8x", "should read like torus:8x8"),
        ("--topology torus:1x5", "loop"),
        ("--topology gaussian:1+1i", "double link"),
        ("--topology circulant:12,2,4", "disconnected"),
        ("--topology circulant:12,11,1", "double link"),
        ("--topology circulant:0,1,2", "two routers"),
        ("--topology hex:0", "two routers"),
        ("--topology mesh:501x500", "the limit is 250,000"),
        ("--topology mesh:4x4 --fault 4,0", "outside mesh:4x4"),
        ("--topology mesh:4x4 --fault 3,0:E", "no east link"),
        ("--topology hex:2 --fault 1,0:N", "not a port; use E, NE"),
        ("--topology hex:2 --k 3", "k is the diameter"),
        ("--topology hex:2 --selector paper", "selector paper needs the paper's network"),
        ("--topology hex:2 --strategy trees", "trees needs the paper's network"),
    ],
)
def test_what_cannot_be_is_refused_by_name(dgntui, options, cause):
    assert cause in dgntui(f"run {options}").refusal()


@pytest.mark.parametrize("name", ["beyond", "each_beyond", "path", "ends_tree"])
def test_the_papers_network_has_only_quicker_ways(name):
    network = Network(3)
    for label, other in combinations(range(network.nodes), 2):
        given = (label, other) if name in ("path", "ends_tree") else (label, other % 4)
        given = (list(range(network.nodes)), other % 4) if name == "each_beyond" else given
        assert getattr(Tile, name)(network, *given) == getattr(Network, name)(network, *given)
