"""`repair`: Algorithm 1's tree from the source, its pieces rejoined by the fewest extra links.

The faults split the tree into c pieces. Those that can be reached are attached one at a time,
each by the link that lets it finish earliest, which takes c - 1 links. Inside a piece the packet
may run against the tree's direction.

The c - 1 links, and the bound of k + 2 steps for one or two faults, are from arXiv 2606.17528.
"""

from collections.abc import Sequence
from functools import lru_cache

from dgntui import FaultInfo, Node, Router, Topology

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
OPPOSITE = {"N": "S", "S": "N", "E": "W", "W": "E"}

Links = dict[int, dict[str, int]]
"""For each router, the router beyond each of some ports. Labels are counted from the source."""


class Repair(Router):
    """Rejoin the broken tree."""

    promise = "every healthy router still connected to S, if all faults are known beforehand"
    has_fixed_paths, chooses_new_source = True, False

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not any(fault.timed for fault in faults)

    def start(self) -> None:
        _, extra = repaired_tree(self.network, self.source, self.known_faults)
        self.declare(extra_links=[(self.source.label + label, port) for label, port in extra])
        self.receive("", None)

    def receive(self, port: str, header: None) -> None:
        self.consume()
        tree, _ = repaired_tree(self.network, self.source, self.known_faults)
        ports = tree[(self.node.label - self.source.label) % self.network.nodes]
        for out in "NSEW":
            if out in ports and out != port:
                self.send(out)


@lru_cache(maxsize=1)  # every router works out the same table
def repaired_tree(
    network: Topology, source: Node, faults: tuple[FaultInfo, ...]
) -> tuple[Links, list[tuple[int, str]]]:
    """The tree, and the links that were added to it."""
    usable = usable_links(network, source, faults)
    tree, piece = broken_tree(network, usable)
    arrival, extra = hops_within(tree, 0), []

    def rank(offer: tuple[int, str, int]) -> tuple[int, ...]:
        """Of links that finish together, the first to enter lets later pieces start soonest."""
        sender, port, entry = offer
        finish = arrival[sender] + max(hops_within(tree, entry).values())
        return finish, arrival[sender], piece[sender], "NSEW".index(port), piece[entry], entry

    while offers := [
        (sender, OPPOSITE[port], entry)
        for entry in usable.keys() - arrival.keys()
        for port, sender in usable[entry].items()
        if sender in arrival
    ]:
        sender, port, entry = min(offers, key=rank)
        for label, hops in hops_within(tree, entry).items():
            arrival[label] = arrival[sender] + 1 + hops
        tree[sender][port], tree[entry][OPPOSITE[port]] = entry, sender
        extra.append((sender, port))
    return tree, extra


def broken_tree(network: Topology, usable: Links) -> tuple[Links, dict[int, int]]:
    """What is left of Algorithm 1's tree, and for each router the number of its piece."""
    tree: Links = {label: {} for label in usable}
    piece, queue = {0: 0}, [(0, network.k, 0b1111)]
    for parent, distance, nsew in queue:
        for port in (port for port in "NSEW" if distance and nsew & BIT[port]):
            child = network.neighbour(parent, port).label
            queue.append((child, distance - 1, nsew & MASK[port]))
            if port in usable[parent]:
                tree[parent][port], tree[child][OPPOSITE[port]] = child, parent
            piece[child] = piece[parent] if port in usable[parent] else len(piece)
    return tree, piece


def usable_links(network: Topology, source: Node, faults: Sequence[FaultInfo]) -> Links:
    """The links that are whole and have a healthy router at each end."""
    links = {
        label: {port: network.neighbour(label, port).label for port in "NSEW"}
        for label in range(network.nodes)
    }
    for fault in faults:
        label = (fault.node.label - source.label) % network.nodes
        for port in fault.port or "NSEW":
            if port in links[label]:
                del links[links[label].pop(port)][OPPOSITE[port]]
    return links


def hops_within(tree: Links, start: int) -> dict[int, int]:
    """The hops from `start` to each router of its piece."""
    hops, queue = {start: 0}, [start]
    for label in queue:
        for beyond in tree[label].values():
            if beyond not in hops:
                hops[beyond] = hops[label] + 1
                queue.append(beyond)
    return hops
