"""`reroot`, the method of arXiv 2606.16954: move to a root for which every fault is a leaf.

`_PaperReroot` is the paper's method. `Reroot`, the program that runs, extends it to other cases.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Any, NamedTuple

from dgntui import FaultInfo, Node, Router, Topology

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
PORTS = "NSEW"
EVERY_PORT = 0b111111  # a hexagonal network has six


class Broadcast(NamedTuple):
    bu: int  # 1
    distance: int  # the hops that are left
    nsew: int  # the ports on which to pass it on
    root: int  # the label of the new source


class Unicast(NamedTuple):
    bu: int  # 0
    distance: int
    nsew: int
    route: str  # the ports that are left on the way to the new source


class _PaperReroot(Router):
    """The paper's method, for its own network and at most two faulty routers."""

    promise = "every healthy router despite two router faults known beforehand"
    follows_algorithm_1 = True
    chooses_new_source = True
    branch_noun = "quadrant"

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return in_the_paper(faults)

    def start(self) -> None:
        """Only S knows the faults. It chooses the new source, and sends the message there."""
        new_source = self.new_source([fault.node for fault in self.known_faults])
        route = x_then_y(self.network, self.node, new_source)
        self.declare(relocation=route)
        self.relocate(route)

    def receive(self, port: str, header: Any) -> None:
        if isinstance(header, Broadcast):
            self.broadcast(header.distance, header.nsew, header.root)
        elif isinstance(header, Unicast):
            self.relocate(self.network.ports_along(header.route))
        else:
            self.receive_another(header)

    def receive_another(self, header: Any) -> None:
        """The paper has no other header. A subclass that adds some receives them here."""
        raise NotImplementedError

    def relocate(self, route: Sequence[str]) -> None:
        """Relay the message without consuming it. At the end of the route, be the root."""
        if route:
            rest = route[1:]
            header = Unicast(0, len(rest), BIT[rest[0]] if rest else 0, "".join(rest))
            self.send(route[0], header, "relocate")
        else:
            self.broadcast(self.network.k, EVERY_PORT, self.node.label)

    def broadcast(self, distance: int, nsew: int, root: int) -> None:
        """Algorithm 1: consume the message, and pass it on by each port that NSEW names."""
        self.consume()
        if distance > 0:
            for port in self.ways(root):
                if nsew & BIT[port]:
                    self.send(port, Broadcast(1, distance - 1, nsew & MASK[port], root))

    def ways(self, root: int) -> Sequence[str]:
        """The diamond ends where the distance does, so no port is ruled out."""
        return PORTS

    def new_source(self, faults: list[Node]) -> Node:
        """Choose a root that is k hops from each fault. S stays the root if it is one."""
        network = self.network
        are_leaves = all(network.distance(self.node, fault) == network.k for fault in faults)
        if not faults or (are_leaves and not self.options.always_relocate):
            return self.node
        if len(faults) == 1:
            return self.root_for_one_fault(*faults)
        return self.root_for_two_faults(*faults)

    def root_for_one_fault(self, fault: Node) -> Node:
        """Algorithm 2: the first point of the fault's rim that lies inside the diamond."""
        k = self.network.k
        points = ((fault.x + r, fault.y + s) for r, s in rim(k))
        return self.network.node(next((x, y) for x, y in points if abs(x) + abs(y) <= k))

    def point_on_both_rims(self, label: int) -> tuple[int, int]:
        """Algorithm 3: the first point of the origin's rim that is on this label's rim too."""
        network = self.network
        return next(p for p in rim(network.k) if network.distance(p, label) == network.k)

    def root_for_two_faults(self, first: Node, second: Node) -> Node:
        """Algorithm 4: shift the second fault to the origin, ask Algorithm 3, and shift back."""
        difference = (first.label - second.label) % self.network.nodes
        r, s = self.point_on_both_rims(difference)
        return self.network.node((r + second.x, s + second.y))


def in_the_paper(faults: Sequence[FaultInfo]) -> bool:
    return len(faults) <= 2 and not any(fault.port or fault.timed for fault in faults)


def rim(k: int) -> Iterable[tuple[int, int]]:
    """The points k hops from the origin, in the order in which the paper scans them."""
    for r in range(-k, k + 1):
        yield r, k - abs(r)
        yield r, abs(r) - k


def x_then_y(network: Topology, start: Node, end: Node) -> str:
    """The ports of the unicast. It passes no fault, since each is k hops from the new source."""
    way = network.node(end.label - start.label)
    return "E" * way.x + "W" * -way.x + "N" * way.y + "S" * -way.y


# The paper's method ends here. The rest is for long routes, links, more faults, other selectors
# and other networks.

BIT |= {"NE": 0b100000, "SW": 0b010000, "NW": 0b001000, "SE": 0b000100}  # for a hexagonal network
MASK |= {"NE": 0b100010, "SW": 0b010001, "NW": 0b101000, "SE": 0b010100}
LONG = 1000  # with more hops than this to go, a header does not spell out the ports that are left


class LongUnicast(NamedTuple):
    bu: int  # 0
    distance: int
    nsew: int
    runs: str  # the whole route, as in "2*E 5000*N"; its last `distance` hops are left


class GraphBroadcast(NamedTuple):
    bu: int  # 1
    distance: int
    root: int


class GraphUnicast(NamedTuple):
    bu: int  # 0
    distance: int
    path: str  # the whole route, as in "p0 p12 p3"; its last `distance` hops are left


class Reroot(_PaperReroot):
    """Move to NS, then Algorithm 1."""

    def start(self) -> None:
        """Start as the paper does, if its method covers these faults and these options."""
        selector, _, chosen = self.options
        if selector == "paper" and not chosen and in_the_paper(self.known_faults):
            super().start()
            return
        route = route_beyond_the_paper(self)
        self.declare(relocation=route)
        if self.network.has_tile:
            self.relocate(route or "")
        else:
            self.relocate_on_a_graph(" ".join(route or ""), len(route or ""))

    def receive_another(self, header: LongUnicast | GraphUnicast | GraphBroadcast) -> None:
        if isinstance(header, LongUnicast):
            self.relocate_far(header.runs, header.distance)
        elif isinstance(header, GraphUnicast):
            self.relocate_on_a_graph(header.path, header.distance)
        else:
            self.broadcast_on_a_graph(header.distance, header.root)

    def relocate(self, route: Sequence[str]) -> None:
        """Relay the message as the paper does, unless the route is too long to spell out."""
        if len(route) > LONG:
            self.relocate_far(as_runs(route), len(route))
        else:
            super().relocate(route)

    def relocate_far(self, runs: str, hops: int) -> None:
        """Relay the message along the last hops of a long route, which all its headers share."""
        route = ports_of(runs)
        if hops > LONG:
            header = LongUnicast(0, hops - 1, BIT[route[1 - hops]], runs)
            self.send(route[-hops], header, "relocate")
        else:
            self.relocate(route[-hops:])

    def ways(self, root: int) -> Sequence[str]:
        """A tile other than the diamond must be asked for its edge."""
        network = self.network
        return PORTS if network.kind == "dense" else network.tile_ports(root, self.node)

    def relocate_on_a_graph(self, path: str, hops: int) -> None:
        """Relay the message along the last hops of a route. At its end, be the root."""
        if hops:
            self.send(ports_of(path)[-hops], GraphUnicast(0, hops - 1, path), "relocate")
        else:
            self.broadcast_on_a_graph(self.network.k, self.node.label)

    def broadcast_on_a_graph(self, distance: int, root: int) -> None:
        """With no x and y there are no masks. The network says where the tree goes on."""
        self.consume()
        for port in self.network.child_ports(root, self.node):
            self.send(port, GraphBroadcast(1, distance - 1, root))


def route_beyond_the_paper(router: Reroot) -> Sequence[str] | None:
    """None if no root suits the faults. S then broadcasts all the same."""
    network, source = router.network, router.node
    selector, always_relocate, root = router.options
    faults = Faults(network, router.known_faults)
    if not root and (not faults.all or (faults.suit(source) and not always_relocate)):
        root = source
    elif not root and selector == "direct" and in_the_paper(faults.all):
        root = direct(network, faults.routers[0], faults.routers[-1])
    elif not root:
        suiting = filter(faults.suit, faults.possible_roots(source))
        root = min(suiting, key=lambda it: (network.distance(source, it), it.label), default=None)
    return faults.route(source, root) if root else None


def as_runs(route: Sequence[str]) -> str:
    """Write a route as runs of one port: "EENNN" becomes "2*E 3*N"."""
    return " ".join(f"{len(list(run))}*{port}" for port, run in groupby(route))


@lru_cache(maxsize=1)  # every router on the way reads the same runs
def ports_of(runs: str) -> tuple[str, ...]:
    """Spell out a route that is written as runs. A run of one port may lack its "1*"."""
    parts = (run.rpartition("*") for run in runs.split())
    return tuple(port for count, _, port in parts for _ in range(int(count or 1)))


def direct(network: Topology, first: Node, second: Node) -> Node:
    """A candidate in constant time, from the proof of the paper's lemma."""
    k = network.k
    t = ((second.label - first.label) % network.nodes + k) // (2 * k + 1)
    return network.node(second.label + k * (k + 1) - (2 * k + 1) * t)


class Faults:
    """What S can work out from the faults that it knows."""

    def __init__(self, network: Topology, faults: Sequence[FaultInfo]) -> None:
        self.network, self.all = network, faults
        self.routers = [fault.node for fault in faults if not fault.port]
        self.links = [{f.node, network.neighbour(f.node, f.port)} for f in faults if f.port]

    def possible_roots(self, source: Node) -> Iterable[Node]:
        network = self.network
        if not network.has_tile:  # a graph may be in pieces, so take only those in S's tree
            nodes = [source]
            for node in nodes:
                nodes += [network.neighbour(node, p) for p in network.child_ports(source, node)]
            return nodes
        if not self.routers or network.kind != "dense":
            return map(network.node, range(network.nodes))
        first = self.routers[0]
        return (network.node((first.x + r, first.y + s)) for r, s in rim(network.k))

    def suit(self, root: Node) -> bool:
        """Whether Algorithm 1 from this root would lose no healthy router."""
        if not all(self.network.is_leaf(root, fault) for fault in self.routers):
            return False
        healthy_ends = (end for link in self.links for end in link if end not in self.routers)
        return all({end, self.network.parent(root, end)} not in self.links for end in healthy_ends)

    def route(self, start: Node, end: Node) -> Sequence[str]:
        """The ports of a shortest healthy path: x first, or y first, or else a detour."""
        if not self.network.has_tile:
            return self.detour(start, end) or self.network.tree_route(start, end)
        usual = sorted(self.network.tree_route(start, end), key=lambda port: port not in "EW")
        for route in (usual, usual[::-1]):
            node: Node | None = start
            for port in route:
                node = node and self.beyond(node, port)
            if node:
                return route
        return self.detour(start, end) or usual

    def detour(self, start: Node, end: Node) -> list[str]:
        """The ports of a shortest healthy path, or none if there is no such path."""
        last_hop, queue = {start: (start, "")}, [start]
        for here in queue:
            if end in last_hop:
                break
            for port in self.network.ports_at(here):
                if (there := self.beyond(here, port)) and there not in last_hop:
                    last_hop[there] = here, port
                    queue.append(there)
        backwards = []
        while end in last_hop and end != start:
            end, port = last_hop[end]
            backwards.append(port)
        return backwards[::-1]

    def beyond(self, node: Node, port: str) -> Node | None:
        """The neighbour at this port, if it and the link are healthy."""
        there = self.network.neighbour(node, port)
        return None if there in self.routers or {node, there} in self.links else there
