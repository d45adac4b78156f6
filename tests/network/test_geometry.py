import random

import numpy as np
import pytest

from dgntui import InputError, Network, Node
from dgntui.network import lattice, tree
from dgntui.network.algorithm_1 import Consume, Header, Send, algorithm_1
from dgntui.network.ports import Compass
from tests import reference

SMALL = range(1, 7)


def test_the_papers_sizes():
    assert [Network(k).nodes for k in (3, 10, 25, 50, 100, 200)] == [
        25,
        221,
        1301,
        5101,
        20201,
        80401,
    ]


def test_the_papers_label_and_wrap_around_neighbours():
    network = Network(3)
    assert network.label(-2, 1) == 23
    assert network.node(23) == Node(-2, 1, 23)
    assert str(network.neighbour((2, 1), "E")) == "(0,-3)"
    assert str(network.neighbour((2, 1), "N")) == "(-1,-2)"


@pytest.mark.parametrize(
    ("centre", "labels"),
    [
        (0, [2, 5, 9, 10, 11, 12, 13, 14, 15, 16, 20, 23]),
        (6, [1, 4, 8, 11, 15, 16, 17, 18, 19, 20, 21, 22]),
        (12, [0, 1, 2, 3, 7, 10, 14, 17, 21, 22, 23, 24]),
    ],
)
def test_the_papers_boundaries(centre, labels):
    assert sorted((tree.boundary(3) + centre) % 25) == labels


@pytest.mark.parametrize("k", SMALL)
def test_labels_distances_and_routes_match_a_search(k):
    network = Network(k)
    for a in reference.diamond(k):
        assert network.node(reference.label(k, a)) == Node(*a, reference.label(k, a))
        for port in "NSEW":
            assert network.neighbour(a, port) == network.node(reference.neighbour(k, a, port))
        for b in reference.diamond(k):
            assert network.distance(a, b) == reference.distances(k, a)[b]
            hops = [row.receiver for row in reference.relocation(k, a, b)]
            assert [(node.x, node.y) for node in network.route(a, b)] == [a, *hops]


@pytest.mark.parametrize("k", [1, 3, 200, 1_000_000])
def test_the_modulo_is_the_papers_rounded_division(k):
    rng, n = random.Random(k), 2 * k * k + 2 * k + 1
    for _ in range(500):
        x, y = rng.randint(-9 * k, 9 * k), rng.randint(-9 * k, 9 * k)
        a, b = ((2 * part + n) // (2 * n) for part in (x * k + y * (k + 1), y * k - x * (k + 1)))
        assert lattice.modulo(k, x, y) == (x - a * k + b * (k + 1), y - a * (k + 1) - b * k)


@pytest.mark.parametrize("k", SMALL)
def test_there_are_4d_nodes_at_distance_d(k):
    counts = np.bincount(lattice.norm(k, np.arange(lattice.size(k))))
    assert counts.tolist() == [1, *range(4, 4 * k + 1, 4)]


@pytest.mark.parametrize("k", SMALL)
def test_the_trees_closed_forms_match_algorithm_1(k):
    rows = reference.algorithm_1(k, (0, 0), [])
    x, y = np.array([row.receiver for row in rows]).T
    assert [Compass(port).name for port in tree.entry_port(x, y)] == [row.port for row in rows]
    sizes = [len(rows) - len(reference.algorithm_1(k, (0, 0), [row.receiver])) + 1 for row in rows]
    assert tree.subtree_size(k, x, y).tolist() == sizes
    leaves = [reference.label(k, row.receiver) for row in rows if row.distance == 0]
    assert sorted(tree.boundary(k)) == sorted(leaves)


def test_the_root_sends_the_four_masks_and_does_not_consume():
    assert list(algorithm_1(3, Header.injected(3))) == [
        Send(Compass.N, Header(1, 2, 0b1010)),
        Send(Compass.S, Header(1, 2, 0b0101)),
        Send(Compass.E, Header(1, 2, 0b0110)),
        Send(Compass.W, Header(1, 2, 0b1001)),
    ]


def test_a_leaf_consumes_and_sends_nothing():
    assert list(algorithm_1(3, Header(1, 0, 0b1010))) == [Consume()]


@pytest.mark.parametrize("k", [0, -1, 1_000_001, 2.5, "5", True, None])
def test_a_bad_k_is_refused_with_the_limit(k):
    with pytest.raises(InputError, match="from 1 to 1,000,000"):
        Network(k)
