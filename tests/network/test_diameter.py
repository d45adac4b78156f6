"""The diameter from landmarks is NetworkX's, and takes few searches where it is large."""

from random import Random

import networkx as nx
import pytest

from dgntui.network import link_table
from tests.network.test_graphs import listed


def untidy_graph(seed):
    """A sparse graph of some kind, with a few links added or taken away, in a random order."""
    rng = Random(seed)
    size = rng.randrange(5, 70)
    graph = rng.choice(
        [
            lambda: nx.cycle_graph(size),
            lambda: nx.random_labeled_tree(size, seed=seed),
            lambda: nx.gnm_random_graph(size, size + rng.randrange(8), seed),
            lambda: nx.circulant_graph(size, [1, rng.randrange(1, 5)]),
            lambda: nx.grid_2d_graph(size // 4 + 2, rng.randrange(3, 6), periodic=seed % 2),
            lambda: nx.disjoint_union(nx.complete_graph(size), nx.path_graph(6)),
        ]
    )()
    graph = nx.relabel_nodes(graph, dict(zip(graph, rng.sample(range(len(graph)), len(graph)))))  # noqa: B905
    graph.remove_edges_from(rng.sample(list(graph.edges), rng.randrange(3)))
    graph.add_edges_from(rng.sample(list(graph), 2) for _ in range(rng.randrange(3)))
    return graph


def wrong_seeds(seeds):
    for seed in seeds:
        graph = untidy_graph(seed)
        parts = map(graph.subgraph, nx.connected_components(graph))
        if listed(graph).k != max(nx.diameter(part.copy()) for part in parts):
            yield seed


def test_it_is_the_diameter_of_untidy_graphs():
    assert list(wrong_seeds(range(150))) == []


@pytest.mark.exhaustive
def test_it_is_that_of_many_more():
    assert list(wrong_seeds(range(150, 5000))) == []


def test_a_bound_that_is_one_too_low_is_found(monkeypatch):
    real = link_table._may_be_further
    monkeypatch.setattr(link_table, "_may_be_further", lambda a, b, best: real(a, b, best + 1))
    assert next(wrong_seeds(range(1000)), None) is not None


@pytest.mark.parametrize(
    ("graph", "hops"),
    [(nx.cycle_graph(2001), 1000), (nx.grid_2d_graph(40, 50), 88), (nx.ladder_graph(900), 900)],
)
def test_a_long_graph_needs_no_search_from_every_router(monkeypatch, graph, hops):
    monkeypatch.delattr(link_table, "_greatest_distance")
    assert listed(nx.convert_node_labels_to_integers(graph)).k == hops
