"""Where routers lie on paper. Each link of a tile is 1 long, and no link of a graph is shorter."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import count, product
from math import ceil, cos, dist, floor, pi, sin, sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dgntui.explain.scene import Scene
from dgntui.network.arrays import Ints, Mask
from dgntui.network.families import Complete, Jumps
from dgntui.network.ports import Compass, Port
from dgntui.network.topology import Topology

Floats = NDArray[np.float64]

_MOST_SPRUNG = 200
"""The most routers that springs lay out. From 500, NetworkX would need SciPy."""
_GOLDEN_ANGLE = pi * (3 - sqrt(5))
_EVENNESS = 0.75
"""At 0 a file's places are kept as they are, and at 1 only their order is."""
_CLEARANCE = 0.45
"""A link that passes nearer than this to a router may seem to end there."""

_NOWHERE = (0.7, 0.7)
"""Where a graph's port leads if it has no link."""


class Plane:
    """The layout of the tile round the label `centre`.

    With six ports, y leans to the north-east.
    """

    def __init__(self, network: Topology, centre: int) -> None:
        self.network, self.centre, self.bounds = network, centre, network.bounds(centre)
        self.up = (0.0, 1.0) if network.degree == len(Compass) else (0.5, sqrt(3) / 2)
        """Where one hop along y leads."""
        self.ways = self.place(*np.array([p.direction for p in network.numbered_ports]).T)
        """By port, where one hop leads."""
        left, right, bottom, top = self.bounds
        # A hexagon is widest along its middle row, so the lean adds nothing to its width.
        self.width, self.height = right - left, (top - bottom) * self.up[1]
        self.middle = self.place((left + right) / 2, (bottom + top) / 2)
        self.span = max(right - left, top - bottom)
        """The hops across the tile, the longer way: 2k for the paper's network."""

    def place(self, x: Any, y: Any) -> Floats:
        """Return the points on paper of these offsets from the centre."""
        return np.stack([x + y * self.up[0], y * self.up[1]], axis=-1)

    def at(self, labels: Ints) -> Floats:
        """Return the points on paper of these routers."""
        return self.place(*self.network.offset(self.centre, labels))

    def across(self, labels: Ints, ports: Ints) -> Floats:
        """Return where one hop leads from each of these routers, by the port given for it."""
        return self.ways[ports]

    def wraps(self, labels: Ints, port: Port) -> Mask:
        """Say whether the link at this port of each router wraps round."""
        wraps: Mask = self.network.wraps(self.centre, labels, port)
        return wraps


class _GraphPlane(Plane):
    """The layout of a graph with no tile, whose links are straight lines of any length."""

    def __init__(self, network: Topology, source: int) -> None:
        self.network = network
        self.up = (0.0, 1.0)
        self._places = places_of(network, source)
        self.width, self.height = np.ptp(self._places, axis=0).tolist()
        self.middle = (self._places.min(axis=0) + self._places.max(axis=0)) / 2
        self.span = ceil(max(self.width, self.height))

    def at(self, labels: Ints) -> Floats:
        return self._places[labels]

    def across(self, labels: Ints, ports: Ints) -> Floats:
        far = self.network.beyond_each(labels, ports)
        return np.where((far == labels)[:, None], _NOWHERE, self.at(far) - self.at(labels))

    def wraps(self, labels: Ints, port: Port) -> Mask:
        return np.zeros(len(labels), np.bool_)


def plane_of(scene: Scene, centre: int) -> Plane:
    """Lay out a scene's network. Only a tile can have the label `centre` in its middle."""
    if scene.network.has_tile:
        return Plane(scene.network, centre)
    return _GraphPlane(scene.network, scene.analysis.run.source.label)


# The places of a graph with no tile. The same graph always gets the same places.


@lru_cache(maxsize=1)
def places_of(network: Topology, source: int) -> Floats:
    """Return each router's x and y, by label. A large graph is in columns by hops from `source`."""
    nodes = network.nodes
    if isinstance(network, Jumps | Complete):
        turns = 2 * pi * np.arange(nodes) / nodes
        circle = np.stack([np.sin(turns), np.cos(turns)], axis=1)
        return _apart(_scaled(circle, min(max(0.55 * nodes, 4), 110)))
    span = 2.4 * sqrt(nodes)
    is_small = nodes <= _MOST_SPRUNG
    if (wanted := _own_places(network)) is None:
        wanted = _springs(network) if is_small else _columns(network, source)
    else:
        wanted = _evened(wanted)
        span = max(span, min(1.5 * span, 26))  # real places are uneven, and need more room
    wanted = _scaled(wanted, span)
    places = _apart(_eased(wanted) if is_small else wanted)
    if is_small and network.links <= 3 * _MOST_SPRUNG:
        _move_off_links(places, np.array(_links(network), np.int64).reshape(-1, 2))
    return places


def _links(network: Topology) -> list[tuple[int, int]]:
    ends = map(network.link, range(network.links))
    return [(label, network.beyond(label, port)) for label, port in ends]


def _own_places(network: Topology) -> Floats | None:
    """Return the places in the graph's file, if any. A router with none joins a neighbour."""
    given = getattr(network, "places", None) or ()
    places = np.array([place or (np.nan, np.nan) for place in given], float).reshape(-1, 2)
    known = np.isfinite(places).all(axis=1)
    if len(np.unique(places[known], axis=0)) < 2:
        return None
    places /= abs(places[known]).max()  # so that no difference overflows
    places[~known] = places[known].min(axis=0)  # a corner, unless a path leads to a known place
    queue = np.flatnonzero(known).tolist()
    for label in queue:
        for far in network.linked_to(label):
            if far is not None and not known[far]:
                places[far], known[far] = places[label], True
                queue.append(far)
    return places


def _evened(places: Floats) -> Floats:
    """Stretch each axis where routers crowd along it. Their order on it stays the same."""
    evened = places.copy()
    for axis, values in enumerate(places.T):
        ordered = np.sort(values)
        ranks = ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")
        even = (ranks - ranks.min()) / (np.ptp(ranks) or 1) * np.ptp(values)
        evened[:, axis] = (1 - _EVENNESS) * values + _EVENNESS * even
    return evened


def _springs(network: Topology) -> Floats:
    """Lay the graph out as if its links were springs."""
    import networkx as nx

    graph = nx.empty_graph(network.nodes)
    graph.add_edges_from(_links(network))
    # Parts that no link joins would fly apart, and leave the rest too small to read.
    graph.add_edges_from([(0, min(part)) for part in nx.connected_components(graph) if min(part)])
    found = nx.spring_layout(graph, iterations=300, seed=1)
    return np.array([found[label] for label in range(network.nodes)])


def _columns(network: Topology, source: int) -> Floats:
    """Put the routers in columns by their hops from a source, each near its parent."""
    hops, parents = network.hops(source, np.arange(network.nodes)), network.parents(source)
    places, columns = np.zeros((network.nodes, 2)), np.unique(hops).tolist()
    for number, column in enumerate(columns):
        labels = np.flatnonzero(hops == column)
        labels = labels[np.argsort(places[parents[labels], 1], kind="stable")]
        places[labels, 0] = number / len(columns)
        places[labels, 1] = (np.arange(len(labels)) + 0.5) / len(labels)
    return places


def _scaled(places: Floats, span: float) -> Floats:
    """Enlarge a layout until its longer side has this length."""
    scaled: Floats = (places - places.min(axis=0)) / (np.ptp(places, axis=0).max() or 1) * span
    return scaled


def _eased(places: Floats) -> Floats:
    """Let routers that are close push one another away, which keeps a crowd in its order."""
    for _ in range(40):
        offsets = places[:, None] - places
        gaps = np.linalg.norm(offsets, axis=2, keepdims=True)
        pushes = offsets / gaps.clip(min=1e-9) * (1.2 - gaps).clip(min=0)
        places = places + 0.2 * pushes.sum(axis=1)
    return places


def _spiral(x: float, y: float) -> Iterator[tuple[float, float]]:
    """Yield a point, and then points that lie evenly round it, ever farther away."""
    for n in count():
        radius, turn = 0.25 * sqrt(n), n * _GOLDEN_ANGLE
        yield x + radius * cos(turn), y + radius * sin(turn)


def _apart(wanted: Floats) -> Floats:
    """Put each router in turn near the place that it wants, and at least 1 from the others."""
    taken: dict[tuple[int, ...], list[tuple[float, float]]] = defaultdict(list)
    searches: dict[tuple[float, float], Iterator[tuple[float, float]]] = {}

    def is_free(place: tuple[float, float]) -> bool:
        cells = product(*(range(floor(part) - 1, floor(part) + 2) for part in place))
        return all(dist(place, other) >= 1 for cell in cells for other in taken[cell])

    places = []
    for x, y in wanted.tolist():
        place = x, y
        if not is_free(place):
            # A crowd shares one search, so that no point is tried twice.
            crowd = round(x), round(y)
            place = next(filter(is_free, searches.setdefault(crowd, _spiral(x, y))))
        taken[floor(place[0]), floor(place[1])].append(place)
        places.append(place)
    return np.array(places)


def _move_off_links(places: Floats, links: NDArray[np.int64]) -> None:
    """Move routers a little, where that lets fewer links run through routers that they pass."""
    search = _spiral(0, 0)
    moves = np.array([next(search) for _ in range(10)])
    for label in [*range(len(places))] * 2:
        is_own = (links == label).any(axis=1)
        others = np.delete(places, label, axis=0)
        tries = places[label] + moves
        tries = tries[(np.linalg.norm(tries[:, None] - others, axis=2) >= 1).all(axis=1)]
        if len(tries) < 2:
            continue
        starts, ends = places[links[~is_own].T]
        costs = _overlap(tries[:, None], starts, ends).sum(axis=1)
        for far in (links[is_own].sum(axis=1) - label).tolist():
            passed = np.delete(places, [label, far], axis=0)
            costs += _overlap(passed, tries[:, None], places[far]).sum(axis=1)
        places[label] = tries[costs.argmin()]


def _overlap(points: Floats, starts: Floats, ends: Floats) -> Floats:
    """Return by how much the lines from `starts` to `ends` pass too near to the points."""
    way, offset = ends - starts, points - starts
    share = ((offset * way).sum(axis=-1) / (way * way).sum(axis=-1)).clip(0, 1)
    gaps = np.linalg.norm(offset - share[..., None] * way, axis=-1)
    overlap: Floats = (_CLEARANCE - gaps).clip(min=0)
    return overlap
