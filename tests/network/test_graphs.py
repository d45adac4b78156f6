"""Networks that are only graphs: the engine, `simulate`, `batch` and `verify` need no tile."""

import ast
import pickle
import random
import warnings
import zlib
from dataclasses import dataclass, replace
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

import dgntui
from dgntui import InputError, ProgramError, Router, Scenario, Topology, batch, simulate, verify
from dgntui.network.candidates import candidates
from dgntui.network.faults import Fault
from dgntui.network.topology import TileQuestions
from tests.naive_engine import NaiveRun
from tests.physics import Outage


@dataclass(frozen=True)
class Hypercube(Topology):
    bits: int
    nodes = property(lambda self: 2**self.bits)
    spec = property(lambda self: f"hypercube:{self.bits}")

    def linked_to(self, label):
        return [label ^ 1 << bit for bit in range(self.bits)]

    def port_name(self, number):
        return f"d{number}"


@dataclass(frozen=True)
class Listed(Topology):
    nodes: int
    edges: tuple
    spec = property(lambda self: f"listed:{self.nodes},{zlib.crc32(repr(self.edges).encode())}")

    def linked_to(self, label):
        return sorted(a + b - label for a, b in self.edges if label in (a, b))


def listed(graph):
    return Listed(len(graph), tuple(graph.edges))


CUBE = Hypercube(3)
# A star round #0, whose arm #3 goes on as a path.
BROOM = Listed(6, ((0, 1), (0, 2), (0, 3), (3, 4), (4, 5)))


class Token(NamedTuple):
    nsew: int


class Restless:
    """What it sends depends on every event that it has seen, and on their order."""

    def __init__(self):
        self.memory, self.fuel = 0, 6

    def act(self, *event):
        ports = self.network.ports_at(self.node.label)
        seen = (self.memory, self.step, [self.is_up(port) for port in ports], event)
        self.memory, self.fuel = zlib.crc32(repr(seen).encode()), self.fuel - 1
        rng = random.Random(self.memory)
        if self.fuel > 0 and ports:
            for port in rng.choices(ports, k=3):
                self.send(port)
            self.wake_in(rng.randint(1, 3))

    start = wake = port_changed = act

    def receive(self, port, header):
        self.consume()
        self.act(port)


class RestlessProgram(Restless, Router):
    pass


def test_every_event_on_a_graph_comes_in_the_order_of_the_naive_engine():
    rng, fates = random.Random(0), set()
    others = [listed(nx.gnm_random_graph(8, 9, seed)) for seed in range(10)]
    for network in [CUBE, BROOM] * 10 + others:
        rows = [network.linked_to(label) for label in range(network.nodes)]
        name = network.port_name
        ends = {
            (label, name(number)): (far, name(rows[far].index(label)))
            for label, row in enumerate(rows)
            for number, far in enumerate(row)
        }
        sites = [*ends, *((label, None) for label in range(1, network.nodes))]
        windows = [(None, None), (2, None), (1, 2), (3, 3), (2, 5)]
        outages = [Outage(*site, *rng.choice(windows)) for site in rng.sample(sites, 4)]
        handlers = type("Handlers", (Restless,), {"network": network})
        labels = {label: label for label in range(network.nodes)}
        naive = NaiveRun.on_graph(handlers, labels, ends, outages, 0)
        run = simulate(
            Scenario(None, map(str, outages), topology=network, strategy=RestlessProgram)
        )
        ours = [(row["step"], row["sender"], row["port"], row["fate"], None) for row in run.trace]
        assert ours == naive.rows
        assert run.trace.receiver.tolist() == [ends[row[1:3]][0] for row in ours]
        fates |= set(run.trace.fate.tolist())
    assert fates == {"consumed", "duplicate", "lost"}


@pytest.mark.parametrize(
    ("network", "faults", "reached", "delivered_at"),
    [
        (CUBE, [], 8, 3),
        (CUBE, ["#1", "#2"], 6, 4),  # by #4, #5 and #7 to #3
        (CUBE, ["#1", "#2", "#4"], 1, 0),
        (CUBE, ["#0:d0"], 8, 3),
        (BROOM, ["#3"], 3, 1),
        (BROOM, ["#4:p0"], 4, 1),
        (BROOM, ["#4:p1@3..3"], 5, 2),
        (BROOM, ["#4:p1@1..2"], 6, 3),
    ],
)
def test_flood_reaches_what_the_faults_leave(network, faults, reached, delivered_at):
    scenario = Scenario(faults=faults, topology=network, strategy="flood")
    run = simulate(replace(pickle.loads(pickle.dumps(scenario)), seed=1))
    assert (run.reached, run.delivered_at, run.guarantee) == (reached, delivered_at, "kept")
    assert list(run.faults) == faults
    assert "sender_x" not in run.trace.columns


@pytest.mark.parametrize("kind", ["failures", "link_failures", "late_failures"])
def test_a_batch_of_one_fault_parts_a_tree_and_never_a_cube(kind):
    options = {"failures": 0, kind: 1, "mode": "random", "trials": 30, "per_trial": True}
    rows = batch(strategy="flood", topology=[CUBE, BROOM], **options)
    outcomes = {(row["topology"], row["success"]) for row in rows}
    assert (BROOM.spec, False) in outcomes
    assert (CUBE.spec, True) in outcomes
    assert (CUBE.spec, False) not in outcomes


class FirstTwoPorts(Router):
    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in self.network.ports_at(self.node)[:2]:
                self.send(out)


@pytest.mark.parametrize("network", [CUBE, BROOM])
def test_verify_passes_flood_and_breaks_a_program_that_forgets_a_port(network):
    answer = verify("flood", topology=network, failures=1, link_failures=1)
    assert (answer.verdict, answer.scenarios) == ("proved", {CUBE: 7 * 12, BROOM: 5 * 5}[network])
    assert verify("flood", topology=network, failures=0, transient_failures=1, timed_links=True)
    with warnings.catch_warnings(action="ignore"):  # no proof can rest on a network of a user's
        assert not verify(FirstTwoPorts, topology=network, failures=0)


def test_a_router_may_have_hundreds_of_ports_and_the_others_pay_nothing_for_them():
    class LastPort(Router):
        def start(self):
            self.send("p299", Token(1 << 299))

        def receive(self, port, header):
            self.consume()

    star = listed(nx.star_graph(300))
    assert star.first_slot[-1] == 600
    run = simulate(Scenario(faults=["#0:p280"], topology=star, strategy="flood"))
    assert (run.reached, run.guarantee) == (300, "kept")
    assert run.trace.packets.branch.tolist() == list(range(300))
    trace = simulate(Scenario(topology=star, strategy=LastPort)).trace
    assert (trace.receiver[0], trace.port[0], trace.nsew[0]) == (300, "p299", 1 << 299)
    with pytest.raises(ProgramError, match='is not a port of #1; use "p0"'):
        simulate(Scenario(topology=star, strategy=LastPort, source=1))


@pytest.mark.parametrize(
    ("network", "k", "links", "pairs", "triples"),
    [
        (Hypercube(4), 4, 32, 93, 244),
        (listed(nx.cycle_graph(9)), 4, 9, 9, 0),
        (listed(nx.petersen_graph()), 2, 15, 45, 110),
    ],
)
def test_the_sets_that_can_be_rerooted_are_those_of_a_brute_force_model(
    network, k, links, pairs, triples
):
    faults = [Fault(network.node(label)) for label in range(network.nodes)]
    counts = [
        sum(len(candidates(network, some)) > 0 for some in combinations(faults, n)) for n in (2, 3)
    ]
    assert (network.k, network.links, *counts) == (k, links, pairs, triples)


@pytest.mark.parametrize("seed", range(5))
def test_distances_and_trees_are_those_of_networkx(seed):
    graph = nx.gnm_random_graph(10, 12, seed)
    network, hops = listed(graph), dict(nx.shortest_path_length(graph))
    assert network.k == max(max(row.values()) for row in hops.values())
    for root, row in hops.items():
        parent = {n: min(m for m in graph[n] if row[m] < row[n]) for n in row if n != root}
        assert network.parents(root).tolist() == [parent.get(n, -1) for n in graph]
        assert set(network.leaves(root).tolist()) == set(graph) - {root, *parent.values()}
        for n in parent:
            assert (network.distance(root, n), network.path(root, n)[-2]) == (row[n], parent[n])
        for label, port in map(network.link, range(network.links)):
            far = network.beyond(label, port)
            is_used = parent.get(far) == label or parent.get(label) == far
            assert (root in candidates(network, (Fault(network.node(label), port),))) != is_used


@pytest.mark.parametrize(
    ("fault", "cause"),
    [("1,2", "needs routers with an x"), ("#6", "from #0 to #5"), ("#1:p1", "#1 has no p1 link")],
)
def test_a_fault_that_the_graph_lacks_is_refused(fault, cause):
    with pytest.raises(InputError, match=cause):
        Scenario(faults=[fault], topology=BROOM)


def test_the_core_asks_the_questions_of_a_tile_only_where_it_has_to():
    """import-linter sees imports, and this sees calls on a network that was handed in."""
    of_a_tile = {name for name in vars(TileQuestions) if name[0] != "_"}
    of_a_tile -= {"has_tile", "has_rim", "needs_tile", "label"}  # a Node has a label too
    of_a_tile |= {"opposite", "direction", "clockwise", "bit"}
    asking = {
        file.name
        for package in ("engine", "simulation", "studies", "batches", "verification")
        for file in (Path(dgntui.__file__).parent / package).rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        if isinstance(node, ast.Attribute)
        and node.attr in of_a_tile
        and ast.unparse(node.value).endswith(("network", "port"))
    }
    assert asking <= {"trace.py", "modes.py"}  # the columns of x and y, and the paper's modes
    assert "trace.py" in asking
