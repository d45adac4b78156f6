"""`multiroot` and `adaptive`, held against the independent physics and the naive engine."""

import random
from operator import attrgetter
from statistics import mean

import pytest

from dgntui import Network, Scenario, simulate
from dgntui.simulation.run import run_program
from dgntui.strategies import adaptive
from dgntui.strategies.catalog import strategy_of
from tests import reference
from tests.naive_engine import NaiveRun
from tests.physics import Outage, checked_run, connected, random_outages

BOTH = ("multiroot", "adaptive")
ORIGIN = (0, 0)


def sizes(quick, thorough):
    return pytest.mark.parametrize(
        "count", [quick, pytest.param(thorough, marks=pytest.mark.exhaustive)]
    )


def ring(rng, k, source):
    """Faults that wind round the torus: a staircase of routers, or the links that one crosses."""
    moves = list(rng.choice(["E" * k + "N" * (k + 1), "E" * (k + 1) + "S" * k]))
    rng.shuffle(moves)
    node, outages, of_links = rng.choice(reference.diamond(k)), [], rng.random() < 0.5
    for move in moves:  # for links, the path joins the faces to the north-east of its nodes
        ahead = reference.neighbour(k, node, move)
        if of_links:
            outages.append(Outage(node if move == "S" else ahead, "N" if move == "E" else "E"))
        elif ahead != source:
            outages.append(Outage(ahead))
        node = ahead
    return outages


def hard_cases(count, windows, largest_k=6):
    """Up to half of everything broken, and a ring or two in half of the cases."""
    rng = random.Random(count)
    for _ in range(count):
        k = rng.randint(1, largest_k)
        source = rng.choice(reference.diamond(k))
        outages = [o for _ in range(rng.choice([0, 0, 1, 2])) for o in ring(rng, k, source)]
        if windows and rng.random() < 0.5:
            outages = [o._replace(first=rng.choice([None, rng.randint(0, 2 * k)])) for o in outages]
        more = rng.randint(0, rng.choice([3, k * k, 2 * k * k]))
        share = rng.choice([0, 0.5, 1]) * windows
        outages += random_outages(rng, k, more, source, rng.choice([0, 0.5, 1]), share)
        if windows and rng.random() < 0.3:  # some faults come or go long after the wave
            late = [rng.choice([0, rng.randint(0, 8 * k)]) for _ in outages]
            outages = [
                o._replace(first=o.first + (d % 2) * d, last=o.last and o.last + d)
                if o.first
                else o
                for o, d in zip(outages, late, strict=True)
            ]
        yield k, outages, source


def connected_in_the_end(k, outages, source):
    return connected(k, [o for o in outages if o.last is None], source).keys()


@pytest.mark.parametrize("k", [1, 2, 7])
@pytest.mark.parametrize("strategy", BOTH)
def test_without_faults_it_is_algorithm_1(strategy, k):
    run = simulate(Scenario(k, source=(1, 0), strategy=strategy))
    assert reference.rows_of(run.trace) == reference.algorithm_1(k, (1, 0), [])
    assert (run.messages, run.steps) == (run.nodes - 1, k)


@sizes(80, 2000)
def test_multiroot_reaches_all_that_is_connected(count):
    stranded = 0
    for k, outages, source in hard_cases(count, windows=False):
        run, reached = checked_run(k, outages, source, strategy="multiroot")
        assert reached.keys() == connected(k, outages, source).keys(), run.scenario
        assert (run.guarantee, run.uses) == ("kept", ("known faults at S",))
        stranded += not run.success
    assert stranded > count / 20


@sizes(100, 3000)
def test_adaptive_reaches_all_that_is_connected_in_the_end(count):
    floods = 0
    for k, outages, source in hard_cases(count, windows=True):
        run, reached = checked_run(k, outages, source, strategy="adaptive")
        assert reached.keys() >= connected_in_the_end(k, outages, source), run.scenario
        assert (run.guarantee, run.uses) == ("kept", ("port sensing",))
        floods += "flood" in run.trace.phases
    assert count / 20 < floods < count * 0.8


def test_a_ring_of_faults_takes_a_flood(monkeypatch):
    rng = random.Random(1)
    rings = [ring(rng, 4, ORIGIN) for _ in range(20)]

    def successes():
        return sum(checked_run(4, faults, strategy="adaptive")[0].success for faults in rings)

    assert successes() == len(rings)
    monkeypatch.setattr(adaptive.Adaptive, "flood", lambda self: None)
    assert successes() < len(rings) / 2


@sizes(40, 1000)
def test_a_router_that_tires_of_walkers_loses_nobody(monkeypatch, count):
    monkeypatch.setattr(adaptive, "MOST_WALKERS", 2)
    for k, outages, source in hard_cases(count, windows=True):
        run, reached = checked_run(k, outages, source, strategy="adaptive")
        assert reached.keys() >= connected_in_the_end(k, outages, source), run.scenario
        walkers = run.trace.sender[run.trace.phase == "walk"].tolist()
        assert all(walkers.count(label) <= 2 for label in set(walkers))


class WithoutPhases(NaiveRun):
    def router(self, handlers, here):
        router = super().router(handlers, here)
        router.node = handlers.network.resolve(here)
        router.send = lambda port, header, _phase=None, send=router.send: send(port, header)
        return router


@sizes(15, 300)
def test_the_naive_engine_plays_adaptive_alike(count):
    methods = {name: f for name, f in vars(adaptive.Adaptive).items() if callable(f)}
    for k, outages, source in hard_cases(count, windows=True, largest_k=3):
        place = {"network": Network(k), "source": Network(k).resolve(source)}
        naive = WithoutPhases(type("Plain", (), methods | place), k, outages, source)
        run = simulate(Scenario(k, map(str, outages), source=source, strategy="adaptive"))
        rows = [(r.step, r.sender, r.port, r.fate) for r in reference.rows_of(run.trace)]
        assert rows == [row[:4] for row in naive.rows]


def test_a_walker_goes_once_round_a_dead_router():
    run = simulate(Scenario(4, ["0,2"], strategy="adaptive"))
    walk = run.trace.phase == "walk"
    assert "".join(run.trace.port[walk]) == "ENNWWSSE"
    assert run.trace.turns[walk].tolist() == [0, -1, -1, -2, -2, -3, -3, -4]
    assert (run.success, run.delivered_at) == (True, 6)


def test_the_top_of_each_piece_is_a_new_source_as_early_as_any_path_allows():
    rows = reference.rows_of(simulate(Scenario(4, ["0,2"], strategy="multiroot")).trace)
    tops = {r.receiver: r.step for r in rows if (r.phase, r.fate) == ("relocate", "consumed")}
    assert tops == {(1, 2): 3, (0, 3): 5}


def test_the_pieces_together_send_algorithm_1s_packets_and_no_others():
    """A new source takes up the wave as it would have come, so each router sends what it would."""
    for k, outages, source in hard_cases(40, windows=False):
        run = simulate(Scenario(k, map(str, outages), source=source, strategy="multiroot"))
        sent = [row for row in reference.rows_of(run.trace) if row.phase == "broadcast"]
        senders = connected(k, outages, source)
        whole = [row for row in reference.algorithm_1(k, source, []) if row.sender in senders]
        packet = attrgetter("sender", "port", "distance", "nsew")
        assert sorted(map(packet, sent)) == sorted(map(packet, whole)), run.scenario


def test_multiroot_keeps_no_state():
    routers = []
    run_program(Scenario(4, [1, 2, "5:E"], strategy="multiroot"), lambda r: routers.append(r) or r)
    assert [vars(router) for router in routers] == [{}] * 41


@pytest.mark.parametrize("strategy", BOTH)
def test_each_phase_is_explained(strategy):
    cases = hard_cases(40, windows=False)
    runs = [simulate(Scenario(k, map(str, f), source=s, strategy=strategy)) for k, f, s in cases]
    explained = strategy_of(strategy).program.phases
    assert {phase for run in runs for phase in run.trace.phase} == {"broadcast", *explained}
    assert all(len(clause) < 90 for clause in explained.values())


@pytest.mark.exhaustive
@pytest.mark.parametrize(("k", "trials"), [(5, 100), (25, 30), (100, 1)])
def test_with_a_fifth_dead_adaptive_costs_under_twice_a_flood(k, trials):
    rng, nodes = random.Random(k), Network(k).nodes
    cases = [rng.sample(range(1, nodes), nodes // 5) for _ in range(trials)]
    walking, flooding = (
        mean(simulate(Scenario(k, faults, strategy=name)).messages for faults in cases)
        for name in ("adaptive", "flood")
    )
    assert walking < 2 * flooding


@pytest.mark.exhaustive
@pytest.mark.parametrize("strategy", BOTH)
def test_the_most_faults_stay_within_the_default_limit(strategy):
    k, rng = 110, random.Random(6)
    scattered = rng.sample(range(1, Network(k).nodes), 8_000)
    walls = [(x, y) for x, y in reference.diamond(k) if x % 3 == 1 and abs(x) + abs(y) < k - 2]
    for faults in (scattered, walls):
        assert simulate(Scenario(k, faults, strategy=strategy)).guarantee == "kept"
