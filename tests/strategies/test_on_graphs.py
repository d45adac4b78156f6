"""The strategies, the census and a batch on graphs, against NetworkX and a brute-force model."""

import random
from itertools import combinations

import networkx as nx
import pytest

from dgntui import (
    InputError,
    ProgramError,
    Router,
    Scenario,
    batch,
    census,
    claim,
    parameter,
    simulate,
    verify,
)
from dgntui.network.specs import topology_of
from dgntui.simulation.run import follows_algorithm_1, holders
from dgntui.strategies.starter import Mine
from dgntui.studies.sizes import Size
from tests.network.test_graphs import BROOM, listed


def tree_of(graph, root):
    """Give each router's parent: its lowest neighbour among those a hop nearer to the root."""
    hops = nx.shortest_path_length(graph, root)
    return {n: min(m for m in graph[n] if hops[m] < hops[n]) for n in hops if n != root}


def spanned(graph, root, routers, links):
    """Give the routers that a root's tree reaches despite the faults."""
    tree = nx.Graph(tree_of(graph, root).items())
    tree.add_node(root)
    return nx.node_connected_component(nx.restricted_view(tree, routers, links), root)


@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 600), marks=pytest.mark.exhaustive)]
)
def test_each_strategy_reaches_the_routers_that_networkx_says(seeds):
    rerooted = set()
    for seed in seeds:
        rng, graph = random.Random(seed), nx.gnm_random_graph(12, 9 + seed % 25, seed)
        network = listed(graph)
        source, *routers = rng.sample(range(12), rng.randint(1, 3))
        links = rng.sample(list(graph.edges), rng.randint(0, 2))
        faults = routers + [f"#{a}:p{sorted(graph[a]).index(b)}" for a, b in links]
        left = nx.node_connected_component(nx.restricted_view(graph, routers, links), source)
        hops = nx.shortest_path_length(graph, source)
        roots = [
            root
            for root in sorted(hops.keys() - routers, key=lambda n: (hops[n], n))
            if spanned(graph, root, routers, links) == hops.keys() - routers
            and set(routers).isdisjoint(tree_of(graph, root).values())
        ]
        plain = spanned(graph, source, routers, links)
        expected = dict.fromkeys(("flood", "repair", "multiroot", Mine), left)
        expected |= {"baseline": plain, "reroot": left if roots else plain}
        for strategy, reached in expected.items():
            run = simulate(
                Scenario(None, faults, topology=network, source=source, strategy=strategy)
            )
            assert set(holders(run).nonzero()[0].tolist()) == reached, (seed, strategy)
            assert run.guarantee != "broken"
            assert run.candidates == len(roots)
            if strategy == "repair":
                assert run.messages == len(reached) - 1
        assert (run.plan.root, follows_algorithm_1(run)) == ([*roots, source][0], True)
        assert run.plan.hops == hops[run.plan.root]
        rerooted.add(bool(roots))
    assert rerooted == {True, False}


@pytest.mark.parametrize("spec", ["gaussian:2+3i", "hex:2", "mesh:3x4", "torus:4x3", "torus:2x3x3"])
def test_parents_children_and_arrival_ports_agree_with_the_tree(spec):
    network = topology_of(spec)
    parents = network.parents(1).tolist()
    for label in range(network.nodes):
        parent = network.parent(1, label)
        assert (parent.label if parent else -1) == parents[label]
        children = [network.neighbour(label, p).label for p in network.child_ports(1, label)]
        assert sorted(children) == [n for n, above in enumerate(parents) if above == label]
        for port in network.ports_at(label):
            far = network.neighbour(label, port)
            assert network.neighbour(far, network.arrival_port(label, port)).label == label


@pytest.mark.parametrize(
    ("network", "pairs", "triples"),
    [
        ("ring:9", 9, 0),
        ("complete:6", 15, 20),
        ("hypercube:4", 93, 244),
        ("torus:4x4x4", 1685, 25116),
        ("mesh:3x3x3", 227, 1300),
        ("circulant:16,1,3,5", 115, 488),
        (listed(nx.petersen_graph()), 45, 110),
    ],
)
def test_the_census_is_that_of_a_brute_force_model(network, pairs, triples):
    assert [census(failures=n, topology=network)["rerootable"] for n in (2, 3)] == [pairs, triples]


def test_the_census_of_a_graph_in_pieces_takes_no_root_that_the_source_cannot_reach():
    graph = nx.disjoint_union(nx.path_graph(4), nx.empty_graph(2))
    inner = [{root, *tree_of(graph, root).values()} for root in range(4)]
    count = sum(any(map(set(two).isdisjoint, inner)) for two in combinations(graph, 2))
    assert census(topology=listed(graph))["rerootable"] == count == 6


@pytest.mark.exhaustive
@pytest.mark.parametrize("strategy", ["baseline", "reroot", "flood", "repair", "multiroot", Mine])
@pytest.mark.parametrize("network", ["hypercube:3", BROOM, listed(nx.gnm_random_graph(9, 9, 3))])
def test_verify_proves_each_promise(strategy, network):
    for routers, links in (0, 0), (2, 0), (1, 1):
        options = {"failures": routers, "link_failures": links, "claim": "promise"}
        assert verify(strategy, topology=network, **options).verdict == "proved"


@pytest.mark.parametrize("strategy", ["trees", "adaptive"])
def test_a_strategy_that_needs_a_tile_is_refused(strategy):
    with pytest.raises(
        InputError, match=f"{strategy} needs (the paper's network|routers with an x)"
    ):
        simulate(Scenario(topology="torus:3x3x3", strategy=strategy))


def test_a_new_source_that_no_path_leads_to_is_refused():
    with pytest.raises(InputError, match="no path joins #0 and #2"):
        Scenario(topology=listed(nx.Graph([(0, 1), (2, 3)])), new_source=2)


def test_a_program_that_writes_the_compass_is_told_of_its_ports():
    class Compass(Router):
        def start(self):
            self.send("N")

        def receive(self, port, header):
            pass

    with pytest.raises(ProgramError, match=r"self\.ports"):
        simulate(Scenario(topology="hypercube:2", strategy=Compass))


class OwnPorts(Router):
    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not hasattr(self, "ports"):
            self.ports = "NSEW"
            self.consume()
            for out in self.ports:
                self.send(out)


class PortsAsAClaim(Mine):
    def start(self):
        self.consume()

    @claim
    def ports(run):
        return run.messages == 0


def test_a_claim_may_be_named_ports():
    assert simulate(Scenario(1, strategy=PortsAsAClaim)).claims == {"ports": True}


class PortsAsAParameter(Router):
    ports = parameter("NSEW")

    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in self.ports.upper():
                self.send(out)


@pytest.mark.parametrize("program", [OwnPorts, PortsAsAParameter])
def test_a_program_may_have_something_of_its_own_named_ports(program):
    assert simulate(Scenario(1, strategy=program)).messages == 20


@pytest.mark.exhaustive
@pytest.mark.parametrize("program", [OwnPorts, PortsAsAParameter])
def test_such_a_program_is_still_proved(program):
    assert verify(program, k=1, failures=1).verdict == "proved"


@pytest.mark.parametrize(
    ("network", "modes"),
    [
        ("complete:5", ["random", "near-source", "close-pair"]),
        (listed(nx.star_graph(4)), ["random", "near-source"]),
        (listed(nx.Graph([(0, 1), (2, 3), (3, 4)])), ["random", "close-pair"]),
        (listed(nx.empty_graph(5)), ["random"]),
    ],
)
def test_a_usual_mode_that_has_no_room_is_left_out(network, modes):
    options = {"topology": network, "strategy": "reroot", "failures": 3, "trials": 2}
    with pytest.warns(UserWarning, match="no room for 3 faulty routers in mode .*critical"):
        parts, (whole,) = batch(by_mode=True, **options), batch(**options)
    assert ([row["mode"] for row in parts], whole["trials"]) == (modes, 2 * len(modes))


def test_each_mode_keeps_to_its_meaning_on_a_graph():
    def drawn(mode):
        size = Size(BROOM, 2)
        return {frozenset(size.place(random.Random(n), mode).routers) for n in range(60)}

    assert drawn("critical") == {frozenset({3, 4})}
    assert drawn("close-pair") == {frozenset({3, 4}), frozenset({4, 5})}
    with pytest.raises(InputError, match="mode critical has 2 nodes"):
        batch(topology=BROOM, mode="critical", failures=3)
