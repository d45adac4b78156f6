"""`reroot`, the method of arXiv 2606.16954: move to a root for which every fault is a leaf."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui import FaultInfo, Network, Node, Router

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}


class Broadcast(NamedTuple):
    bu: int  # 1
    distance: int  # the hops that are left
    nsew: int  # the ports on which to pass it on


class Unicast(NamedTuple):
    bu: int  # 0
    distance: int
    nsew: int
    route: str  # the ports that are left on the way to the new source


class Reroot(Router):
    """Move to NS, then Algorithm 1."""

    promise = "every healthy router despite two router faults known beforehand"

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return in_the_paper(faults)

    def start(self) -> None:
        """Only S knows the faults. If no root suits them, it broadcasts all the same."""
        faults = Faults(self.network, self.known_faults)
        root = self.options.new_source or self.choose_root(faults) or self.node
        self.relocate(faults.route(self.node, root))

    def receive(self, port: str, header: Broadcast | Unicast) -> None:
        if isinstance(header, Unicast):
            self.relocate(header.route)
        else:
            self.broadcast(header.distance, header.nsew)

    def relocate(self, route: str) -> None:
        """Relay the message without consuming it. At the end of the route, be the root."""
        if route:
            rest = route[1:]
            self.send(route[0], Unicast(0, len(rest), BIT.get(rest[:1], 0), rest), "relocate")
        else:
            self.broadcast(self.network.k, 0b1111)

    def broadcast(self, distance: int, nsew: int) -> None:
        """Algorithm 1."""
        self.consume()
        if distance > 0:
            for port in "NSEW":
                if nsew & BIT[port]:
                    self.send(port, Broadcast(1, distance - 1, nsew & MASK[port]))

    def choose_root(self, faults: "Faults") -> Node | None:
        network, selector = self.network, self.options.selector
        if not faults.all or (faults.suit(self.node) and not self.options.always_relocate):
            return self.node
        if selector == "nearest" or not in_the_paper(faults.all):
            candidates = filter(faults.suit, map(network.node, range(network.nodes)))
            return min(candidates, key=lambda root: network.distance(self.node, root), default=None)
        first, last = faults.routers[0], faults.routers[-1]
        if selector == "direct":
            return direct(network, first, last)
        return algorithm_2(network, first) if first == last else algorithm_4(network, first, last)


def in_the_paper(faults: Sequence[FaultInfo]) -> bool:
    return len(faults) <= 2 and not any(fault.port or fault.timed for fault in faults)


def rim(k: int) -> list[tuple[int, int]]:
    """The points k hops from the origin, in the order in which the paper scans them."""
    return [(r, sign * (k - abs(r))) for r in range(-k, k + 1) for sign in (1, -1)]


def algorithm_2(network: Network, fault: Node) -> Node:
    """Algorithm 2: the first point of the fault's rim that lies inside the diamond."""
    points = ((fault.x + r, fault.y + s) for r, s in rim(network.k))
    return network.node(next((x, y) for x, y in points if abs(x) + abs(y) <= network.k))


def algorithm_4(network: Network, first: Node, second: Node) -> Node:
    """Algorithms 4 and 3: the first point of one fault's rim that is on the other's too."""
    points = ((second.x + r, second.y + s) for r, s in rim(network.k))
    return network.node(next(p for p in points if network.distance(p, first) == network.k))


def direct(network: Network, first: Node, second: Node) -> Node:
    """A candidate in constant time, from the proof of the paper's lemma."""
    k = network.k
    t = ((second.label - first.label) % network.nodes + k) // (2 * k + 1)
    return network.node(second.label + k * (k + 1) - (2 * k + 1) * t)


class Faults:
    """What S can work out from the faults that it knows."""

    def __init__(self, network: Network, faults: Sequence[FaultInfo]) -> None:
        self.network, self.all = network, faults
        self.routers = [fault.node for fault in faults if not fault.port]
        self.links = [{f.node, network.neighbour(f.node, f.port)} for f in faults if f.port]

    def suit(self, root: Node) -> bool:
        """Whether Algorithm 1 from this root would lose no healthy router."""
        if any(self.network.distance(root, fault) != self.network.k for fault in self.routers):
            return False
        healthy_ends = (end for link in self.links for end in link if end not in self.routers)
        return all({end, self.parent(root, end)} not in self.links for end in healthy_ends)

    def parent(self, root: Node, node: Node) -> Node:
        """A node's parent in Algorithm 1's tree. The root is its own."""
        seen = self.network.node(node.label - root.label)
        if node == root:
            return root
        if seen.x != 0 and seen.x * seen.y >= 0:
            return self.network.neighbour(node, "W" if seen.x > 0 else "E")
        return self.network.neighbour(node, "S" if seen.y > 0 else "N")

    def route(self, start: Node, end: Node) -> str:
        """The ports of a shortest healthy path: x first, or y first, or else a detour."""
        way = self.network.node(end.label - start.label)
        across, up = "E" * way.x + "W" * -way.x, "N" * way.y + "S" * -way.y
        for route in (across + up, up + across):
            node: Node | None = start
            for port in route:
                node = node and self.beyond(node, port)
            if node:
                return route
        routes, queue = {start: ""}, [start]
        for here in queue:
            for port in "NSEW":
                if (there := self.beyond(here, port)) and there not in routes:
                    routes[there] = routes[here] + port
                    queue.append(there)
        return routes.get(end, across + up)

    def beyond(self, node: Node, port: str) -> Node | None:
        """The neighbour at this port, if it and the link are healthy."""
        there = self.network.neighbour(node, port)
        return None if there in self.routers or {node, there} in self.links else there
