"""`multiroot`: Algorithm 1 from S, and a new source for each piece that the faults cut off.

A healthy router that cannot hear its parent is the top of a piece of Algorithm 1's tree. A unicast
takes the message there, and that router is the new source of its piece. Only S knows the faults,
so S plans every unicast. Each plan, an **errand**, rides in the header of the wave for as long as
the wave goes its way. Routers keep no table and no state.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import ClassVar, NamedTuple

from dgntui import FaultInfo, Network, Node, Router

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
OPPOSITE = {"N": "S", "S": "N", "E": "W", "W": "E"}


@dataclass(frozen=True, eq=False)
class Errand:
    """A unicast that S has planned."""

    start: Node  # the router that is to send it
    route: str  # the ports from there to the new source
    then: "tuple[Errand, ...]"  # the errands that start in the new source's piece

    def __repr__(self) -> str:
        return f"{self.start}:{self.route}" + "..." * bool(self.then)


class Wave(NamedTuple):
    bu: int  # 1
    distance: int  # the hops that are left
    nsew: int  # the ports on which to pass it on


class LadenWave(NamedTuple):
    bu: int
    distance: int
    nsew: int
    errands: tuple[Errand, ...]  # those that start at the receiver, or below it in the tree


class Unicast(NamedTuple):
    bu: int  # 0
    distance: int
    nsew: int
    route: str  # the ports that are left on the way to the new source
    errands: tuple[Errand, ...]  # those that start in its piece


class Multiroot(Router):
    """A new source for each cut-off piece."""

    promise = "every healthy router still connected to S, if all faults are known beforehand"
    phases: ClassVar[dict[str, str]] = {
        "relocate": "a unicast that S planned, to the top of a piece that a fault has cut off",
    }

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not any(fault.timed for fault in faults)

    def start(self) -> None:
        self.broadcast(self.network.k, 0b1111, plan(self.network, self.node, self.known_faults))

    def receive(self, port: str, header: Wave | LadenWave | Unicast) -> None:
        if isinstance(header, Wave):
            self.broadcast(header.distance, header.nsew, ())
        elif isinstance(header, LadenWave):
            self.broadcast(header.distance, header.nsew, header.errands)
        else:
            self.relocate(header.route, header.errands)

    def broadcast(self, distance: int, nsew: int, errands: tuple[Errand, ...]) -> None:
        """Algorithm 1, with each errand handed down towards the router at which it starts."""
        self.consume()
        by_port: dict[str, list[Errand]] = {}
        for errand in errands:
            ports_left = self.tree_route(errand.start)[self.network.k - distance :]
            by_port.setdefault(ports_left[:1], []).append(errand)
        for port in "NSEW":
            if distance > 0 and nsew & BIT[port]:
                wave = Wave(1, distance - 1, nsew & MASK[port])
                self.send(port, LadenWave(*wave, tuple(by_port[port])) if port in by_port else wave)
        for errand in by_port.get("", ()):
            self.relocate(errand.route, errand.then)

    def relocate(self, route: str, errands: tuple[Errand, ...]) -> None:
        """Relay the message without consuming it. At the end of the route, be a new source."""
        if route:
            rest = route[1:]
            self.send(
                route[0], Unicast(0, len(rest), BIT.get(rest[:1], 0), rest, errands), "relocate"
            )
            return
        missed = self.tree_route(self.node)  # the way that the wave would have come
        nsew = MASK[missed[0]] & MASK[missed[-1]]
        self.broadcast(self.network.k - len(missed), nsew, errands)

    def tree_route(self, node: Node) -> str:
        return tree_route(self.network.node(node.label - self.source.label))


def tree_route(node: Node) -> str:
    """The ports by which Algorithm 1 goes from (0,0) to a node: along an axis, then a row."""
    across, up = "E" * node.x + "W" * -node.x, "N" * node.y + "S" * -node.y
    return up + across if node.x * node.y > 0 else across + up


# What S works out. From here on, labels are counted from S.


class Trip(NamedTuple):
    """How the message can be at some router as early as any path allows."""

    top: int  # the top of the piece in which it leaves the wave
    start: int  # the router at which it does so
    route: str  # the ports from there on


def plan(network: Network, source: Node, faults: Sequence[FaultInfo]) -> tuple[Errand, ...]:
    """The errands that start in S's own piece, with all the others inside them."""
    if not faults:
        return ()
    errands: dict[int, list[Errand]] = defaultdict(list)
    for top, trip in reversed(list(trips_to_tops(network, blocked(network, source, faults)))):
        start = network.node(trip.start + source.label)
        errands[trip.top].append(Errand(start, trip.route, tuple(errands[top])))
    return tuple(errands[0])


def trips_to_tops(network: Network, down: set[tuple[int, str]]) -> Iterator[tuple[int, Trip]]:
    """A breadth-first search. Of the shortest paths, it keeps one that leaves the wave last."""
    entry, nodes = entry_ports(network), network.nodes
    strides = [(port, network.neighbour(0, port).label) for port in "NSEW"]
    tops = {label for label, port in down if entry[label] == OPPOSITE[port]}
    front, seen = {0: Trip(0, 0, "")}, {0}
    while front:
        ahead: dict[int, Trip] = {}
        for here, (top, start, route) in front.items():
            for port, stride in strides:
                there = (here + stride) % nodes
                if there in seen or (here, port) in down:
                    continue
                if not route and port == entry[there]:
                    ahead[there] = Trip(top, there, "")
                elif there not in ahead or len(route) + 1 < len(ahead[there].route):
                    ahead[there] = Trip(top, start, route + port)
        for top in sorted(tops.intersection(ahead)):
            yield top, ahead[top]
            ahead[top] = Trip(top, top, "")
        seen.update(front := ahead)


def blocked(network: Network, source: Node, faults: Sequence[FaultInfo]) -> set[tuple[int, str]]:
    """Both ends of each link that cannot be used."""
    ends = set()
    for fault in faults:
        label = (fault.node.label - source.label) % network.nodes
        for port in fault.port or "NSEW":
            ends |= {(label, port), (network.neighbour(label, port).label, OPPOSITE[port])}
    return ends


@lru_cache(maxsize=1)
def entry_ports(network: Network) -> list[str]:
    """By label, the port on which the router's parent sends to it."""
    return [tree_route(network.node(label))[-1:] for label in range(network.nodes)]
