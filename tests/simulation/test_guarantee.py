"""The guarantee is worked out apart from the outcome, so a wrong strategy is seen to break it."""

import random
from itertools import combinations
from pathlib import Path

import pytest

from dgntui import InputError, Router, Scenario, simulate
from dgntui.simulation.run import check_repeatable, summary_of
from dgntui.simulation.verdict import owed
from dgntui.strategies.baseline import Baseline
from dgntui.strategies.catalog import STRATEGIES
from dgntui.strategies.flood import Flood
from tests import reference
from tests.physics import random_outages


class Silent(Router):
    def start(self):
        self.consume()


def test_a_strategy_that_never_forwards_breaks_its_guarantee():
    run = simulate(Scenario(3, strategy=Silent))
    assert (run.guarantee, run.within_guarantee, run.success) == ("broken", True, False)


def test_a_wrong_mask_breaks_only_what_was_promised(monkeypatch):
    monkeypatch.setitem(Baseline.forward.__globals__["MASK"], "N", 0b1000)
    assert simulate(Scenario(3, strategy=Baseline)).guarantee == "broken"
    assert simulate(Scenario(3, ["3,0"], strategy=Baseline)).guarantee == "outside"


def test_a_router_that_is_reached_though_not_owed_hides_no_miss():
    class SkipsOne(Flood):
        def receive(self, port, header):
            if self.node.label != 5:
                super().receive(port, header)

    run = simulate(Scenario(3, ["1,0@9..9"], strategy=SkipsOne))
    assert (run.reached, run.guarantee) == (24, "broken")


HELLO = """
from dgntui import Router
class Hello(Router):
    starts_everywhere = True
    def start(self):
        self.waiting = {p for p in self.network.ports if self.is_up(p)}
        for p in sorted(self.waiting):
            if p in "NE" or self.node.x < 2:  # (2,0) never greets (1,0)
                self.send(p)
        self.receive(None, None)
    def receive(self, port, header):
        self.waiting.discard(port)
        if not self.waiting:
            self.consume()
"""


def test_a_router_that_is_cut_off_does_not_make_up_for_one_that_is_missed(dgntui):
    """(4,0) has nobody to wait for, so three routers have the message, and three are owed it."""
    Path("hello.py").write_text(HELLO)
    Path("cases.csv").write_text('topology,faults\nmesh:5x1,"(3,0)"\n')
    line = "run --strategy hello.py --topology mesh:5x1 --fault 3,0"
    row = dgntui(line, "--format", "json").json
    assert (row["reached"], row["success"], row["guarantee"]) == (3, False, "broken")
    assert "The guarantee is broken" in dgntui(line).out
    [case] = dgntui("batch --cases cases.csv --strategy hello.py --format csv").csv
    assert (case["reached"], case["guarantee"]) == ("3", "broken")


@pytest.mark.parametrize("fault", ["#3", "#3@0", "#3@1", "#3@0..2", "#2:E"])
def test_whichever_routers_take_the_message_the_verdicts_follow_from_the_sets(fault):
    """In a row of five, each fault leaves only routers 0 to 2 with a path that never fails."""

    class Some(Router):
        starts_everywhere, takers = True, ()

        def start(self):
            if self.node.label in self.takers:
                self.consume()

    healthy = {1, 2, 3, 4} if fault in ("#3@0..2", "#2:E") else {1, 2, 4}
    starting = {1, 2, 3, 4} if fault in ("#3@1", "#2:E") else {1, 2, 4}
    for takers in (each for size in range(5) for each in combinations(range(1, 5), size)):
        Some.takers, got = takers, starting.intersection(takers)
        run = simulate(Scenario(faults=[fault], topology="mesh:5x1", strategy=Some))
        for figures in (summary_of(run), run):
            assert figures.guarantee == ("kept" if got >= {1, 2} else "broken"), takers
            assert figures.success == figures.within_guarantee == (got >= healthy), takers


def test_owed_routers_are_those_with_a_path_that_never_fails():
    rng, stranded = random.Random(0), 0
    for _ in range(300):
        k = rng.randint(1, 4)
        source = rng.choice(reference.diamond(k))
        outages = random_outages(rng, k, rng.randint(0, 5 * k), source)
        routers = {o.node for o in outages if not o.port}
        paths = reference.search(k, source, routers, {(o.node, o.port) for o in outages})
        scenario = Scenario(k, map(str, outages), source=source)
        found = owed(scenario, scenario.faults).nonzero()[0].tolist()
        assert found == sorted(reference.label(k, node) for node in paths)
        stranded += len(paths) + len(routers) < len(reference.diamond(k))
    assert stranded > 10


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_ours_never_break_their_guarantee(strategy):
    rng, seen = random.Random(strategy), set()
    for _ in range(150):
        k = rng.randint(1, 4)
        outages = random_outages(rng, k, rng.randint(0, 7), windows=rng.choice([0, 0.5]))
        seen.add(simulate(Scenario(k, map(str, outages), strategy=strategy)).guarantee)
    assert "kept" in seen
    assert "broken" not in seen


def test_a_chosen_new_source_misses_what_algorithm_1_from_there_misses():
    faults = [(0, 2), (1, 0), (-1, -1)]
    for root in set(reference.diamond(3)) - set(faults):
        run = simulate(Scenario(3, faults, new_source=root))
        got = {r.receiver for r in reference.algorithm_1(3, root, faults) if r.fate == "consumed"}
        assert run.reached == len(got | {root, (0, 0)})
        assert run.relocation_hops == reference.search(3, (0, 0), faults)[root]
    for root in set(reference.diamond(3)) - {(0, 2)}:
        suits = root in reference.candidates(3, [(0, 2)])
        assert simulate(Scenario(3, ["0,2"], new_source=root)).guarantee == (
            "kept" if suits else "outside"
        )
    with pytest.raises(InputError, match="cannot be faulty"):
        Scenario(3, ["0,2"], new_source="0,2")


def test_a_program_that_differs_from_run_to_run_is_told_so():
    class Forgetful(Flood):
        runs = 0

        def start(self):
            type(self).runs += 1
            self.send("NS"[self.runs % 2])

    assert "from step 1 on" in check_repeatable(simulate(Scenario(2, strategy=Forgetful)))
    assert check_repeatable(simulate(Scenario(2, strategy=Flood))) is None
