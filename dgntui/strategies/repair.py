"""`repair`: Algorithm 1's tree from the source, its pieces rejoined by the fewest extra links.

The faults split the tree into c pieces. Those that can be reached are attached one at a time,
each by the link that lets it finish earliest, which takes c - 1 links. Inside a piece the packet
may run against the tree's direction.

The c - 1 links, and the bound of k + 2 steps for one or two faults, are from arXiv 2606.17528.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from heapq import heappop, heappush

from dgntui import FaultInfo, Node, Router, Topology

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
BIT |= {"NE": 0b100000, "SW": 0b010000, "NW": 0b001000, "SE": 0b000100}  # for a hexagonal network
MASK |= {"NE": 0b100010, "SW": 0b010001, "NW": 0b101000, "SE": 0b010100}
EVERY_PORT = 0b111111

Links = dict[int, dict[str, int]]
"""For each router, the router beyond each of some ports."""


class Repair(Router):
    """Rejoin the broken tree."""

    promise = "every healthy router still connected to S, if all faults are known beforehand"
    has_fixed_paths, chooses_new_source = True, False

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not any(fault.timed for fault in faults)

    def start(self) -> None:
        _, extra = repaired_tree(self.network, self.source, self.known_faults)
        self.declare(extra_links=extra)
        self.receive("", None)

    def receive(self, port: str, header: None) -> None:
        self.consume()
        tree, _ = repaired_tree(self.network, self.source, self.known_faults)
        ports = tree[self.node.label]
        for out in self.ports:
            if out in ports and out != port:
                self.send(out)


@lru_cache(maxsize=1)  # every router works out the same table
def repaired_tree(
    network: Topology, source: Node, faults: tuple[FaultInfo, ...]
) -> tuple[Links, list[tuple[int, str]]]:
    """The tree, and the links that were added to it."""
    usable = usable_links(network, faults)
    tree, piece = broken_tree(network, source, usable)
    arrival, extra = hops_within(tree, source.label), []
    spread = spreads(tree, piece.keys() - arrival.keys())
    number = {port: n for n, port in enumerate(network.ports)}
    offers: list[tuple[tuple[int, ...], int, str, int]] = []  # a heap, with the best link first

    def rank(sender: int, port: str, entry: int) -> tuple[int, ...]:
        """Of links that finish together, the first to enter lets later pieces start soonest."""
        finish = arrival[sender] + spread[entry]
        last = piece[entry], (entry - source.label) % network.nodes
        back = network.arrival_port(sender, port)
        return finish, arrival[sender], piece[sender], number[port], *last, number[back]

    def offer_links_of(senders: Iterable[int]) -> None:
        for sender in senders:
            for port, entry in usable[sender].items():
                if entry not in arrival:
                    heappush(offers, (rank(sender, port, entry), sender, port, entry))

    offer_links_of(arrival)
    while offers:
        _, sender, port, entry = heappop(offers)
        if entry in arrival:  # a better link has attached its piece
            continue
        attached = hops_within(tree, entry)
        for label, hops in attached.items():
            arrival[label] = arrival[sender] + 1 + hops
        tree[sender][port], tree[entry][network.arrival_port(sender, port)] = entry, sender
        extra.append((sender, port))
        offer_links_of(attached)
    return tree, extra


def broken_tree(network: Topology, source: Node, usable: Links) -> tuple[Links, dict[int, int]]:
    """What is left of Algorithm 1's tree, and for each router the number of its piece."""
    tree: Links = {label: {} for label in usable}
    piece, queue = {source.label: 0}, [(source.label, EVERY_PORT)]
    for parent, nsew in queue:
        for port, mask in branches(network, source, parent, nsew):
            child = network.neighbour(parent, port).label
            queue.append((child, mask))
            if port in usable[parent]:
                tree[parent][port], tree[child][network.arrival_port(parent, port)] = child, parent
            piece[child] = piece[parent] if port in usable[parent] else len(piece)
    return tree, piece


def branches(network: Topology, source: Node, parent: int, nsew: int) -> list[tuple[str, int]]:
    """The ports to a router's children, each with the child's NSEW bits. A graph needs no bits."""
    if not network.has_tile:
        return [(port, 0) for port in network.child_ports(source, parent)]
    return [(p, nsew & MASK[p]) for p in network.tile_ports(source, parent) if nsew & BIT[p]]


def usable_links(network: Topology, faults: Sequence[FaultInfo]) -> Links:
    """The links that are whole and have a healthy router at each end."""
    links = {
        label: {port: network.neighbour(label, port).label for port in network.ports_at(label)}
        for label in range(network.nodes)
    }
    for fault in faults:
        label = fault.node.label
        for port in [fault.port] if fault.port else network.ports:
            if port in links[label]:
                del links[links[label].pop(port)][network.arrival_port(label, port)]
    return links


def spreads(tree: Links, labels: set[int]) -> dict[int, int]:
    """The hops from each of these to the farthest of its piece: an end of the longest path."""
    spread: dict[int, int] = {}
    for label in labels:
        if label not in spread:
            from_one_end = hops_within(tree, list(hops_within(tree, label))[-1])
            from_the_other = hops_within(tree, list(from_one_end)[-1])
            spread |= {it: max(hops, from_the_other[it]) for it, hops in from_one_end.items()}
    return spread


def hops_within(tree: Links, start: int) -> dict[int, int]:
    """The hops from `start` to each router of its piece."""
    hops, queue = {start: 0}, [start]
    for label in queue:
        for beyond in tree[label].values():
            if beyond not in hops:
                hops[beyond] = hops[label] + 1
                queue.append(beyond)
    return hops
