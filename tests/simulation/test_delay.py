"""`run.delay` and `run.link_load`, against a search through every step and a count of the trace."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from dgntui import Router, Scenario, metric, simulate
from dgntui.simulation.best_possible import earliest_steps
from dgntui.simulation.measures import measure_of
from dgntui.simulation.run import holders, summary_of

HORIZON = 30
NETWORKS = [{"k": 2}, {"topology": "mesh:4x3"}, {"topology": "torus:4x3"}]


class Insistent(Router):
    """Sends on every port in every step. Its timers are set ahead, to outlast an outage."""

    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if port is None or not self.consumed:
            self.consume()
            for steps in range(HORIZON - self.step):
                self.wake_in(steps)

    def wake(self):
        for port in self.network.ports_at(self.node):
            self.send(port)


def scenarios(where, count, seed=0):
    """Yield scenarios with routers and links that fail for good, late or for a while."""
    chance, plain = random.Random(seed), Scenario(**where, strategy="flood")
    network = plain.network
    for _ in range(count):
        faults = []
        for _ in range(chance.randint(0, 12)):
            label, first = chance.randrange(network.nodes), chance.randint(0, 5)
            when = chance.choice(["", f"@{first}", *[f"@{first}..{first + n}" for n in range(4)]])
            if label == plain.source.label or chance.random() < 0.4:
                faults.append(f"#{label}:{chance.choice(network.ports_at(label))}{when}")
            else:
                faults.append(f"#{label}{when}")
        yield replace(plain, faults=faults)


def naive_earliest(scenario):
    """Try every link in every step, and give by label the step of the first arrival."""
    network, faults = scenario.network, scenario.faults
    found = {scenario.source.label: 0}
    for step in range(1, HORIZON):
        for label in list(found):
            if any(
                f.node.label == label and not f.is_link and f.in_force(step - 1) for f in faults
            ):
                continue
            for name in network.ports_at(label):
                far = network.neighbour(label, name).label
                if far not in found and not any(
                    fault.stops(network, label, network.port(name), step) for fault in faults
                ):
                    found[far] = step
    return found


@pytest.mark.parametrize("count", [10, pytest.param(400, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize("where", NETWORKS, ids=str)
def test_the_best_possible_is_what_a_naive_search_finds_and_a_program_attains(where, count):
    for scenario in scenarios(where, count):
        expected = naive_earliest(scenario)
        steps = earliest_steps(scenario.network, scenario.source.label, scenario.faults)
        assert {label: step for label, step in enumerate(steps) if step >= 0} == expected

        best = simulate(replace(scenario, strategy=Insistent))
        assert {n for n, holds in enumerate(holders(best)) if holds} == set(expected)
        assert best.delay == 0

        run = simulate(scenario)
        dead = {f.node.label for f in scenario.faults if f.is_permanent and not f.is_link}
        reached = {row["receiver"] for row in run.trace if row["fate"] == "consumed"} - dead
        assert run.delay == run.delivered_at - max((expected[n] for n in reached), default=0)


@pytest.mark.parametrize("count", [4, pytest.param(150, marks=pytest.mark.exhaustive)])
@pytest.mark.parametrize(
    "strategy", ["baseline", "reroot", "flood", "repair", "trees", "adaptive", "multiroot"]
)
def test_no_strategy_of_ours_beats_the_best_and_its_load_is_a_count_of_its_trace(strategy, count):
    for scenario in scenarios({"k": 3}, count, seed=1):
        run = simulate(replace(scenario, strategy=strategy))
        assert run.delay >= 0
        loads = Counter((row["sender"], row["port"]) for row in run.trace)
        assert run.link_load == max(loads.values(), default=0)


def test_a_long_outage_is_waited_out_at_once():
    scenario = Scenario(k=1, faults=[f"0,0:{port}@0..999999" for port in "NSEW"])
    steps = earliest_steps(scenario.network, scenario.source.label, scenario.faults)
    assert sorted(steps) == [0, *[1_000_000] * 4]


def test_consuming_from_a_timer_adds_to_the_delay():
    class Slow(Router):
        def start(self):
            self.send("E")

        def receive(self, port, header):
            self.wake_in(3)

        def wake(self):
            self.consume()

    assert simulate(Scenario(k=2, strategy=Slow)).delay == 3


def test_consuming_before_the_message_could_come_gives_a_negative_delay():
    class Guess(Router):
        starts_everywhere = True

        def start(self):
            self.consume()

        def receive(self, port, header):
            pass

    run = simulate(Scenario(k=2, strategy=Guess))
    assert (run.delay, run.link_load) == (-2, 0)


def test_packets_sent_off_the_rim_load_no_link():
    class OffTheRim(Router):
        def start(self):
            for port in "WWWEE":
                self.send(port)

        def receive(self, port, header):
            pass

    run = simulate(Scenario(topology="mesh:3x3", source="#0", strategy=OffTheRim))
    assert (run.messages, run.link_load) == (5, 2)


def test_a_metric_may_have_the_same_name_and_read_ours():
    @metric
    def delay(run):
        return run.delay + 100

    run = simulate(Scenario(k=2), claims=[delay])
    assert (run.delay, measure_of(run, "delay")) == (0, 100)


def test_they_are_computed_when_asked_for_and_then_kept_in_the_summary():
    run = simulate(Scenario(k=2))
    assert not {"delay", "link_load"} & set(vars(run))
    assert (run.delay, run.link_load) == (0, 1)
    assert [measure_of(summary_of(run), name) for name in ("delay", "link_load")] == [0, 1]
