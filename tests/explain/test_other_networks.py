"""The words are true outside the paper's network too, and where packets are lost by chance."""

import random
import re
from dataclasses import replace

import pytest

from dgntui import Router, Scenario, simulate
from dgntui.explain.analysis import analyse
from dgntui.explain.narration import narrate
from dgntui.explain.run_text import instruction_of, warning
from dgntui.explain.verdicts import advise
from dgntui.explain.why import explain

SPECS = ["torus:4x5", "mesh:4x3", "hex:2", "gaussian:2+4i", "circulant:20,2,5"]
LETTERS = {"north": "N", "south": "S", "east": "E", "west": "W"}


class Blind(Router):
    """Floods on every port, whether it has a link or not."""

    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in self.network.ports:
                self.send(out)


def analyses(spec, strategy):
    rng, network = random.Random(spec), Scenario(topology=spec).network
    for count in (0, 1, 3, 5):
        faults = rng.sample(range(1, network.nodes), count)
        yield analyse(Scenario(faults=faults, topology=spec, strategy=strategy))


def ports_in(words):
    ways = re.findall("(?:north|south|east|west)(?:-(?:east|west))?", words)
    return {"".join(LETTERS[part] for part in way.split("-")) for way in ways}


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("strategy", ["baseline", "reroot"])
def test_a_header_is_said_to_mean_what_its_router_then_does(spec, strategy):
    for analysis in analyses(spec, strategy):
        run = analysis.run
        rows = list(run.trace)
        for number, row in enumerate(rows):
            words = instruction_of(run, number)
            if row["fate"] != "lost" and row["phase"] == "broadcast":
                sent = {each["port"] for each in rows if each["cause"] == number}
                assert ports_in(words.rpartition("but")[2]) == sent, words
                assert ("a leaf" in words) == (not sent), words
                assert len(words.split()[0].rstrip(":")) == (6 if "hex" in spec else 4)


@pytest.mark.parametrize("spec", SPECS)
@pytest.mark.parametrize("strategy", ["reroot", "multiroot", Blind])
def test_why_and_the_narration_speak_only_of_what_is_there(spec, strategy):
    for analysis in analyses(spec, strategy):
        run, network = analysis.run, analysis.run.network
        rows = list(run.trace)
        told = [warning(run) or ""]
        for step in range(1, run.steps + 1):
            told.append(words := " ".join(narrate(analysis, step)))
            unlinked = sum(row["step"] == step and row["receiver"] < 0 for row in rows)
            assert re.findall(r"(\d+) on .*no link", words) == [str(unlinked)] * bool(unlinked)
            assert "all four" not in words or "hex" not in spec
        for node in map(network.node, range(1, run.nodes)):
            told.append(text := explain(run, node).text)
            into = [row for row in rows if row["receiver"] == node.label]
            assert len(analysis.hops_into(node.label)) == len(into)
            assert ("got it in step" in text) == any(row["fate"] == "consumed" for row in into)
            assert "by chance" not in text
            assert "packet was sent to it" not in text or not into
            if leaf := re.search(r"a leaf, (\d+) hop", text):
                assert into[0]["step"] - run.relocation_hops == int(leaf[1])
        assert not re.search("quadrant|diamond|k hops|ends at two", " ".join(told))
        if (other := advise(run).strategy) is not None:
            assert simulate(replace(run.scenario, strategy=other)).success


def test_the_corner_of_a_mesh_has_two_neighbours():
    run = simulate(Scenario(faults=["2,2", "3,1"], topology="mesh:4x3", strategy=Blind))
    assert "both of its neighbours are faulty" in explain(run, run.network.node("3,2")).text


def test_no_strategy_is_advised_where_it_cannot_run():
    run = simulate(Scenario(faults=["1,0@1"], topology="hex:2", strategy="baseline"))
    assert advise(run).strategy == "flood"


@pytest.mark.parametrize("strategy", ["baseline", Blind])
def test_a_packet_that_is_lost_by_chance_has_no_fault(strategy):
    run = simulate(Scenario(3, loss=0.6, seed=2, strategy=strategy))
    told = " ".join(explain(run, run.network.node(label)).text for label in range(run.nodes))
    assert ("by chance" in told, "faulty" in told, "failed" in told) == (True, False, False)
