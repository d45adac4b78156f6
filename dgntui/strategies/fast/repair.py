"""The array version of `repair`. Labels in this module are relative to the source."""

import heapq
from collections.abc import Iterator

import numpy as np

from dgntui.engine.conditions import Conditions, known_faults
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE
from dgntui.network import lattice, tree
from dgntui.network.arrays import Ints
from dgntui.network.dense import Network
from dgntui.network.ports import ALL_PORTS, Compass, Port
from dgntui.strategies.fast.plan import Arrivals, FastPath, Plan
from dgntui.strategies.fast.player import ARRIVAL_BIT, DOWN, OutageArray
from dgntui.strategies.fast.wave import struck_rows, wave

_UNREACHED = -1


def plan(conditions: Conditions) -> Plan:
    """Plan a broadcast on Algorithm 1's tree, with extra links to the pieces that are cut off."""
    k, root, n = conditions.network.k, conditions.source.label, conditions.network.nodes
    faults = known_faults(conditions)
    usable = _usable_ports(k, np.roll(OutageArray(Network(k), faults).broken, -root))
    links = _tree_links(k) & usable
    extra = list(_rejoin(k, _pieces(k, struck_rows(k, root, faults), usable), usable))
    for sender, port in extra:
        links[sender] |= port.bit
        links[(sender + Network(k).strides[port]) % n] |= port.opposite.bit

    def forward(arrivals: Arrivals) -> Ints:
        ports: Ints = links.take(arrivals.receiver - root) & ~ARRIVAL_BIT.take(arrivals.port)
        return ports

    extra_links = tuple(((sender + root) % n, port) for sender, port in extra)
    return Plan(root, forward, root_ports=int(links[0]), extra_links=extra_links)


def _usable_ports(k: int, broken: Ints) -> Ints:
    """Return, by label, the NSEW bits of the whole links that join two healthy routers."""
    usable: Ints = ~broken & ALL_PORTS
    down = np.flatnonzero(broken & DOWN)
    usable[down] = 0
    for port in Compass:
        usable[(down + Network(k).strides[port]) % len(usable)] &= ALL_PORTS ^ port.opposite.bit
    return usable


def _tree_links(k: int) -> Ints:
    """Return, by label, the NSEW bits of the links to the node's parent and children."""
    packets = wave(k).packets
    links = np.full(lattice.size(k), ALL_PORTS, np.uint8)
    links[packets.receiver] = packets.nsew * (packets.distance > 0) | ARRIVAL_BIT[packets.port]
    return links


def _pieces(k: int, struck: list[int], usable: Ints) -> Ints:
    """Number the pieces into which faults cut the tree, and return each node's number by label.

    The source's own piece is 0. `struck` holds the rows of the packets that run into a fault.
    """
    cached = wave(k)
    packets = cached.packets
    heads = set(struck)
    for row in struck:
        if not usable[packets.receiver[row]]:  # each child of a dead router starts a piece
            heads.update(range(cached.first_child[row], cached.first_child[row + 1]))
    piece = np.zeros(len(usable), np.int32)
    # A deeper head has a later row, so it gets a higher number, which outranks its ancestors'.
    piece[packets.receiver[sorted(heads)]] = np.arange(1, len(heads) + 1)
    for step in range(2, k + 1):
        rows = slice(2 * step * (step - 1), 2 * step * (step + 1))
        nodes = packets.receiver[rows]
        piece[nodes] = np.maximum(piece.take(nodes), piece.take(packets.sender[rows]))
    return piece


def _rejoin(k: int, piece: Ints, usable: Ints) -> Iterator[tuple[int, Port]]:
    """Yield the extra links as (sender, port), always the one whose piece would finish first."""
    n = len(piece)
    loose = np.flatnonzero(piece).astype(np.int32)
    loose = loose[piece[loose].argsort(kind="stable")]
    members = np.split(loose, np.flatnonzero(np.diff(piece[loose])) + 1) if len(loose) else []
    arrival = lattice.norm(k, np.arange(n, dtype=np.int32))
    arrival[loose] = _UNREACHED
    spread = np.zeros(n, np.int32)
    for nodes in members:
        spread[nodes] = _eccentricity(k, nodes)

    senders, ports, receivers = _crossings(k, loose, piece, usable)
    starts = piece[senders].searchsorted(np.arange(len(members) + 2))
    offers: list[list[int]] = []

    def offer_links_of(number: int) -> None:
        ways = np.arange(starts[number], starts[number + 1])
        ways = ways[arrival[receivers[ways]] == _UNREACHED]
        entered = arrival[senders[ways]] + 1
        finish = entered + spread[receivers[ways]]
        # Of links that finish together, the first to enter lets later pieces start soonest.
        # The bound of k + 2 steps fails without this.
        order = np.lexsort((entered, finish))
        best = order[np.unique(piece[receivers[ways[order]]], return_index=True)[1]]
        for offer in np.column_stack([finish, entered, ways])[best].tolist():
            heapq.heappush(offers, offer)

    offer_links_of(0)
    while offers:
        way = heapq.heappop(offers)[-1]
        sender, entry = senders.item(way), receivers.item(way)
        if arrival[entry] == _UNREACHED:
            nodes = members[piece[entry] - 1]
            arrival[nodes] = arrival[sender] + 1 + _tree_distance(k, entry, nodes)
            offer_links_of(piece[entry])
            yield sender, Compass(ports[way])


def _crossings(k: int, loose: Ints, piece: Ints, usable: Ints) -> tuple[Ints, Ints, Ints]:
    """Return the senders, ports and receivers of usable links from one piece into a loose one.

    `loose` holds the nodes that are cut off from the source. The links are ordered by the sender's
    piece.
    """
    found = []
    for port in Compass:
        senders = (loose - Network(k).strides[port]) % len(piece)
        crosses = (piece[senders] != piece[loose]) & (usable[senders] & port.bit != 0)
        found.append((senders[crosses], np.full(crosses.sum(), port), loose[crosses]))
    senders, ports, receivers = (np.concatenate(column) for column in zip(*found, strict=True))
    order = piece[senders].argsort(kind="stable")
    return senders[order], ports[order], receivers[order]


def _tree_distance(k: int, start: int, nodes: Ints) -> Ints:
    """Count the hops from `start` to each node of its piece, along the tree."""
    axis, row = tree.comb(*lattice.coordinates(k, nodes))
    start_axis, start_row = tree.comb(*lattice.coordinates(k, np.array([start], np.int32)))
    by_the_axis = start_row + abs(axis - start_axis) + row
    return np.where(axis == start_axis, abs(row - start_row), by_the_axis)


def _eccentricity(k: int, nodes: Ints) -> Ints:
    """Count the hops from each node of a piece to the farthest, an end of its longest path."""
    one_end = nodes[_tree_distance(k, nodes[0], nodes).argmax()]
    from_one_end = _tree_distance(k, one_end, nodes)
    farthest: Ints = np.maximum(
        from_one_end, _tree_distance(k, nodes[from_one_end.argmax()], nodes)
    )
    return farthest


FAST_PATH = FastPath(plan, uses=(FAULTS_AT_S, FAULTS_ELSEWHERE))
