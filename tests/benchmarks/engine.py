"""The engine, against graph libraries and against itself."""

import random

import networkx as nx
import numpy as np
from scipy.sparse.csgraph import breadth_first_order

from dgntui import Network, Scenario, simulate
from dgntui.network.selection import select_direct, select_paper
from dgntui.strategies.catalog import STRATEGIES, strategy_of
from tests.benchmarks.measuring import Ratio, medians, race, timed

FAST = [name for name in STRATEGIES if strategy_of(name).fast]
RNG = random.Random(1)


def two_faults(k):
    return RNG.sample(range(1, Network(k).nodes), 2)


def broadcast(k, strategy="reroot"):
    return lambda: simulate(Scenario(k, two_faults(k), strategy=strategy)).trace.receiver[-1]


def selections(select, k):
    faults = [two_faults(k) for _ in range(1000)]
    return lambda: [select(k, pair) for pair in faults]


def choices_at_once(k):
    """As a batch calls it. Lone Python integers cost more from 30 bits on, and arrays do not."""
    faults = np.array([two_faults(k) for _ in range(10_000)]).T
    return lambda: select_direct(k, faults)


def run():
    graph = nx.circulant_graph(Network(200).nodes, [200, 201])
    matrix = nx.to_scipy_sparse_array(graph, dtype=float, format="csr")
    yield race(
        *("`simulate`, k=200, new faults", broadcast(200)),
        *("SciPy `breadth_first_order`", lambda: breadth_first_order(matrix, 0)),
        target=1,
        rounds=200,
    )
    for strategy in FAST:
        yield race(
            *(f"`{strategy}`, k=200", broadcast(200, strategy)),
            *("NetworkX `bfs_edges`", lambda: list(nx.bfs_edges(graph, 0))),
            target=1,
            rounds=15,
        )
    yield race(
        *("10,000 `direct` choices in an array, k=1,000,000", choices_at_once(1_000_000)),
        *("the same, k=10", choices_at_once(10)),
        target=1.25,
        rounds=200,
    )
    yield race(
        *("1,000 `direct` choices one by one, k=1,000,000", selections(select_direct, 1_000_000)),
        *("the same, k=10", selections(select_direct, 10)),
        target=None,
        rounds=100,
    )
    yield race(
        *("1,000 `direct` choices, k=200", selections(select_direct, 200)),
        *("the printed scan", selections(select_paper, 200)),
        target=0.02,
        rounds=15,
    )
    # One size at a time: the two would evict each other's cached wave.
    large, small = (
        medians(rounds, timed(broadcast(k)))[0] * 1e9 / Network(k).nodes
        for k, rounds in ((2000, 9), (200, 200))
    )
    yield Ratio("`simulate` per node, k=2,000", large, "the same, k=200", small, "ns", 3)
