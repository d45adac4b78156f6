"""What a program and a claim see of the faults: `faults_by_label` and `run.surviving`."""

from itertools import permutations
from pathlib import Path

import networkx as nx
import pytest

from dgntui import Scenario, simulate, verify
from tests.verification.floods import FLOOD, Spreading

pytestmark = pytest.mark.usefixtures("_without_fresh_processes")


class Reading(Spreading):
    """Sends nothing unless the faults are sorted."""

    def start(self):
        self.labels = [fault.node.label for fault in self.known_faults]
        if self.labels == sorted(self.labels):
            super().start()


class Sorted(Reading):
    faults_by_label = True


class Older(Reading):
    faults_by_label = ("something", "else")


def in_order(run):
    labels = [fault.node.label for fault in run.scenario.faults]
    return labels == sorted(labels)


def reaches_the_survivors(run):
    return run.reached == len(run.surviving)


def test_the_faults_are_sorted_in_whatever_order_they_are_given():
    seen = set()

    class Watching(Sorted):
        def start(self):
            seen.add(tuple(map(str, self.known_faults)))

        @staticmethod
        def promises(faults):
            seen.add(tuple(map(str, faults)))

    for faults in permutations(["#5", "#2:#1", "#1", "#1:#4"]):
        scenario = Scenario(topology=nx.complete_graph(6), faults=faults, strategy=Watching)
        assert simulate(scenario).guarantee == "outside"
    (order,) = seen
    assert [each.lstrip("#") for each in order] == ["1", "1:p1", "1:p3", "5"]


@pytest.mark.parametrize("engine", ["auto", "hops"])
def test_sorted_faults_allow_a_proof_of_any_number(engine):
    assert verify(Sorted, 2, 4, engine=engine).verdict == "proved"
    with pytest.warns(UserWarning, match="one order was tried; with faults_by_label = True"):
        assert verify(Reading, 1, 4, engine=engine).verdict == "passed"


def test_another_use_of_the_name_sorts_nothing():
    class Setting(Spreading):
        def start(self):
            self.had_it = hasattr(self, "faults_by_label")
            self.faults_by_label = {}

    assert verify(Older, 1, 2).verdict == "failed"
    assert not simulate(Scenario(1, strategy=Setting)).routers[0].had_it


def test_a_claim_still_sees_the_order():
    assert verify(Sorted, 1, 2, claims=[in_order]).counterexample.claim == "in_order"
    with pytest.warns(UserWarning, match="claim in_order, .* only one order was tried$"):
        assert verify(Sorted, 1, 4, claims=[in_order]).verdict == "passed"


def test_the_survivors_show_no_order_but_count_as_the_faults_for_timing():
    assert verify(Sorted, 1, 4, claims=[reaches_the_survivors]).verdict == "proved"
    with pytest.warns(UserWarning, match="has a claim that may depend on"):
        answer = verify("flood", 1, 0, late_failures=1, claims=[reaches_the_survivors])
    assert answer.verdict == "passed"


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.wheel_graph(10)])
def test_the_survivors_are_what_networkx_leaves(graph):
    faults = ["#3", "#7@2..3", "#9@90", "#1:#0", "#0:#5@1..1", "#2:#1@4"]
    run = simulate(Scenario(topology=graph, faults=faults, strategy="flood"))
    left = nx.restricted_view(graph, [3, 7, 9], [(0, 1), (0, 5), (1, 2)])
    found = nx.relabel_nodes(nx.Graph(run.surviving), lambda node: node.label)
    assert nx.to_dict_of_dicts(found) == nx.to_dict_of_dicts(left.copy())


def test_the_survivors_of_a_mesh_have_no_link_past_its_rim():
    run = simulate(Scenario(topology="mesh:2x2", faults=["1,1", "1,0:W"], strategy="flood"))
    found = {str(node): list(map(str, others)) for node, others in run.surviving.items()}
    assert found == {"(0,0)": ["(0,1)"], "(0,1)": ["(0,0)"], "(1,0)": []}


def test_each_foreign_module_has_one_notice(dgntui):
    start = (
        "nx.path_graph(2)\n        nx.Graph()\n        np.ones(1), np.zeros(1), np.random.rand()"
    )
    top = "import networkx as nx, numpy as np"
    Path("mine.py").write_text(FLOOD.format(top=top, start=start, ports="'NSEW'", condition=True))
    out = " ".join(dgntui("verify --strategy mine.py --k 1 --failures 0").out.split())
    counts = map(out.count, ["--trust networkx", "--trust numpy", "no scenario seeds"])
    assert list(counts) == [1, 1, 1]
