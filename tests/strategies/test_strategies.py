"""Each strategy's guarantee. Every run here also goes through the independent checker."""

import random
from itertools import combinations, islice

import pytest

from dgntui import Scenario, simulate
from dgntui.simulation.run import played
from dgntui.strategies.catalog import STRATEGIES
from tests import reference
from tests.physics import Outage, check, checked_run, connected, random_outages

ORIGIN = (0, 0)


def thorough(*values):
    return [pytest.param(value, marks=pytest.mark.exhaustive) for value in values]


SHARES = pytest.mark.parametrize("every", [8, *thorough(1)])
"""A quick run takes every eighth case."""


def sites(k):
    """Every router but the source, and every link."""
    routers = [Outage(node) for node in reference.diamond(k) if node != ORIGIN]
    return routers + [Outage(node, port) for node in reference.diamond(k) for port in "NE"]


def static_cases():
    """Every set of up to two faults at k = 1 and 2, then seeded ones that cut nodes off."""
    for k in (1, 2):
        for count in range(3):
            yield from ((k, outages, ORIGIN) for outages in combinations(sites(k), count))
    rng = random.Random(2)
    for _ in range(250):
        k = rng.randint(2, 7)
        source = rng.choice(reference.diamond(k))
        yield k, random_outages(rng, k, rng.randint(1, 2 * k * k), source, windows=0), source


def count_pieces(k, outages, source, nodes):
    """How many pieces of Algorithm 1's tree the given nodes fall into."""
    cut = {(o.node, o.port) for o in outages}
    kept = [
        row
        for row in reference.algorithm_1(k, source, [])
        if {row.sender, row.receiver} <= set(nodes)
        and not {(row.sender, row.port), (row.receiver, reference.BACK[row.port])} & cut
    ]
    return len(nodes) - len(kept)


@SHARES
@pytest.mark.parametrize("strategy", STRATEGIES)
def test_every_trace_is_physically_possible(strategy, every):
    rng = random.Random(strategy)
    for _ in range(0, 300, every):
        k = rng.randint(1, 6)
        source = rng.choice(reference.diamond(k))
        outages = random_outages(rng, k, rng.randint(0, 6), source, windows=rng.choice([0, 0.6]))
        run, _ = checked_run(k, outages, source, strategy=strategy)
        assert reference.rows_of(played(run.scenario, shortcuts=False).trace) == reference.rows_of(
            run.trace
        )


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"receiver": (3, 0)}, "no such link"),
        ({"sender": (2, 0), "receiver": (2, 1)}, "before it was had"),
        ({"port": "S", "receiver": (0, -1)}, "carries two"),
        ({"fate": "consumed"}, "should be lost"),
    ],
)
def test_the_checker_rejects_an_impossible_trace(change, complaint):
    run = simulate(Scenario(3, ["0,1"], strategy="baseline"))
    first, *rest = reference.rows_of(run.trace)
    with pytest.raises(AssertionError, match=complaint):
        check(run, [first._replace(**change), *rest], [Outage((0, 1))])


@SHARES
def test_reroot_takes_the_nearest_root_that_loses_nothing_to_failed_links(every):
    rng = random.Random(3)
    cases = [(2, pair) for pair in combinations(sites(2), 2) if pair[1].port]
    cases += [
        (4, [*random_outages(rng, 4, 2, windows=0), rng.choice(sites(4)[40:])]) for _ in range(150)
    ]
    for k, outages in cases[::every]:
        routers = [o.node for o in outages if not o.port]
        healthy = [node for node in reference.diamond(k) if node not in routers]
        roots = [
            r for r in reference.candidates(k, routers) if count_pieces(k, outages, r, healthy) == 1
        ]
        run, _ = checked_run(k, outages)
        assert run.candidates == len(roots)
        if roots:
            hops = connected(k, outages)
            best = min(roots, key=lambda root: (hops[root], reference.label(k, root)))
            assert (run.new_source.x, run.new_source.y) == best
            assert (run.relocation_hops, run.success) == (hops[best], True)
        else:
            assert run.new_source is None


@SHARES
def test_repair_reaches_all_that_is_connected_once_with_the_fewest_links(every):
    stranded = 0
    for k, outages, source in islice(static_cases(), 0, None, every):
        run, reached = checked_run(k, outages, source, strategy="repair")
        assert reached.keys() == connected(k, outages, source).keys()
        assert run.messages == len(reached) - 1
        assert run.extra_links == count_pieces(k, outages, source, reached) - 1
        stranded += not run.success
    assert stranded > 20 / every


@pytest.mark.parametrize("k", [1, 2, 3, *thorough(4, 5, 6)])
def test_repair_takes_at_most_k_plus_2_steps_for_every_pair_of_faults(k):
    labels = range(1, 2 * k * k + 2 * k + 1)
    for faults in [*combinations(labels, 1), *combinations(labels, 2)]:
        run = simulate(Scenario(k, faults, strategy="repair"))
        assert run.success
        assert run.steps <= k + 2, faults


@pytest.mark.exhaustive
def test_repair_keeps_its_bound_in_large_networks():
    rng = random.Random(4)
    for _ in range(150):
        k = rng.randint(7, 40)
        near = [(rng.choice([0, 0, 1, -1]), rng.randint(1, k - 1)) for _ in range(2)]
        faults = [rng.choice([(x, y), (y, x), (x, -y), (-y, x)]) for x, y in near]
        run = simulate(Scenario(k, faults, strategy="repair"))
        assert run.success
        assert run.steps <= k + 2, (k, faults)


@pytest.mark.parametrize("k", range(1, 10))
def test_the_four_trees_span_have_height_2k_and_are_independent(k):
    run, _ = checked_run(k, [], strategy="trees")
    paths = {(tree, ORIGIN): () for tree in range(4)}
    for tree, row in zip(run.trace.packets.branch, reference.rows_of(run.trace), strict=True):
        paths[tree, row.receiver] = (*paths[tree, row.sender], row.receiver)
    assert run.steps == 2 * k
    for node in reference.diamond(k):
        inner = [step for tree in range(4) for step in paths[tree, node][:-1]]
        assert len(inner) == len(set(inner))


@pytest.mark.parametrize("strategy", ["trees", "flood"])
@SHARES
def test_any_three_faults_of_any_kind_are_survived(strategy, every):
    rng = random.Random(5)
    cases = [(1, triple) for triple in combinations(sites(1), 3)]
    cases += [(k, random_outages(rng, k, 3)) for k in rng.choices(range(2, 9), k=300)]
    for k, outages in cases[::every]:
        run, reached = checked_run(k, outages, strategy=strategy)
        assert run.guarantee == "kept"
        assert run.within_guarantee or any(o.last and not o.port for o in outages)
        assert set(reference.diamond(k)) - {o.node for o in outages if not o.port} <= set(reached)


@pytest.mark.parametrize("k", [1, *thorough(2)])
def test_trees_survive_every_three_routers_or_links(k):
    for outages in combinations(map(str, sites(k)), 3):
        assert simulate(Scenario(k, outages, strategy="trees")).success, outages


@SHARES
def test_flood_reaches_each_node_as_early_as_any_path_allows(every):
    for k, outages, source in islice(static_cases(), 0, None, every):
        _, reached = checked_run(k, outages, source, strategy="flood")
        assert reached == connected(k, outages, source)


def test_flood_forwards_on_exactly_the_ports_that_stayed_silent():
    rows = reference.rows_of(simulate(Scenario(3, ["1,1"], strategy="flood")).trace)
    for first in (row for row in rows if row.fate == "consumed"):
        heard = {reference.BACK[r.port] for r in rows if (r.receiver, r.step) == first[3::-3]}
        assert {r.port for r in rows if r.sender == first.receiver} == set("NSEW") - heard


@pytest.mark.parametrize(
    ("fault", "healthy", "reached"),
    [
        ("0,2@2", 24, 22),  # down when the packet comes: itself and its two children
        ("0,2@3", 24, 22),  # consumes in step 2, then fails for good before it can forward
        ("0,2@3..3", 25, 23),  # the same, but it recovers with the message
        ("0,2@2..2", 25, 22),
        ("0,2@4", 24, 24),
        ("0,2:S@2..2", 25, 22),
        ("0,2:S@3", 25, 25),
    ],
)
def test_a_window_counts_only_while_it_is_open(fault, healthy, reached):
    run = simulate(Scenario(3, [fault]))
    assert (run.healthy, run.reached, run.relocation_hops) == (healthy, reached, 0)


@pytest.mark.parametrize(("fault", "fates"), [("-2,0@2", "relayed lost"), ("-1,0@2", "relayed")])
def test_a_relocation_that_is_cut_starts_no_broadcast(fault, fates):
    run = simulate(Scenario(3, ["0,2", fault]))
    assert (run.trace.fate.tolist(), run.reached) == (fates.split(), 1)


@pytest.mark.parametrize(
    ("strategy", "inside", "outside"),
    [
        ("baseline", [], [1]),
        ("reroot", [1, 2], [1, 2, 3]),
        ("reroot", [1], ["1:E"]),
        ("reroot", [1], ["1@2"]),
        ("repair", [1, 2, 3, "4:E"], ["1@2"]),
        ("trees", [1, "2:E", "3@2"], [1, 2, 3, 4]),
        ("flood", [1, 2, 3, "4@2"], ["3@1..9"]),
    ],
)
def test_a_run_knows_when_it_is_outside_the_guarantee(strategy, inside, outside):
    assert simulate(Scenario(3, inside, strategy=strategy)).within_guarantee
    assert not simulate(Scenario(3, outside, strategy=strategy)).within_guarantee
