"""`multiroot`: Algorithm 1 from S, and a new source for each piece that the faults cut off.

A healthy router that cannot hear its parent is the top of a piece of Algorithm 1's tree. A unicast
takes the message there, and that router is the new source of its piece. Only S knows the faults,
so S plans every unicast. Each plan, an **errand**, rides in the header of the wave for as long as
the wave goes its way. Routers keep no table and no state.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby
from typing import ClassVar, NamedTuple

from dgntui import FaultInfo, Node, Router, Topology

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
BIT |= {"NE": 0b100000, "SW": 0b010000, "NW": 0b001000, "SE": 0b000100}  # for a hexagonal network
MASK |= {"NE": 0b100010, "SW": 0b010001, "NW": 0b101000, "SE": 0b010100}
EVERY_PORT = 0b111111
LONG = 1000  # with more hops than this to go, a header does not spell out the ports that are left


@dataclass(frozen=True, eq=False)
class Errand:
    """A unicast that S has planned."""

    start: Node  # the router that is to send it
    route: str  # the ports from there to the new source
    then: "tuple[Errand, ...]"  # the errands that start in the new source's piece

    def __repr__(self) -> str:
        route = self.route if len(self.route) <= LONG else f"{self.route[:8]}(and more)"
        return f"{self.start}:{route}..." if self.then else f"{self.start}:{route}"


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


class LongUnicast(NamedTuple):
    bu: int  # 0
    distance: int
    nsew: int
    runs: str  # the whole route, as in "2*E 5000*N"; its last `distance` hops are left
    errands: tuple[Errand, ...]


class GraphWave(NamedTuple):
    bu: int  # 1
    distance: int
    errands: tuple[Errand, ...]


class GraphUnicast(NamedTuple):
    bu: int  # 0
    distance: int
    path: str  # the whole route, as in "p0 p12 p3"; its last `distance` hops are left
    errands: tuple[Errand, ...]


Header = Wave | LadenWave | Unicast | LongUnicast | GraphWave | GraphUnicast


class Multiroot(Router):
    """A new source for each cut-off piece."""

    promise = "every healthy router still connected to S, if all faults are known beforehand"
    chooses_new_source = False  # it has many, and no option has a say in them
    phases: ClassVar[dict[str, str]] = {
        "relocate": "a unicast that S planned, to the top of a piece that a fault has cut off",
    }

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not any(fault.timed for fault in faults)

    def start(self) -> None:
        if errands := plan(self.network, self.node, self.known_faults):
            self.note("plans a unicast to each piece that the faults cut off")
        self.broadcast(self.network.k, EVERY_PORT if self.network.has_tile else None, errands)

    def receive(self, port: str, header: Header) -> None:
        if isinstance(header, Wave):
            self.broadcast(header.distance, header.nsew, ())
        elif isinstance(header, LadenWave):
            self.broadcast(header.distance, header.nsew, header.errands)
        elif isinstance(header, LongUnicast):
            self.relocate_far(header.runs, header.distance, header.errands)
        elif isinstance(header, GraphWave):
            self.broadcast(header.distance, None, header.errands)
        elif isinstance(header, GraphUnicast):
            self.relocate_on_a_graph(header.path, header.distance, header.errands)
        else:
            self.relocate(header.route, header.errands)

    def broadcast(self, distance: int, nsew: int | None, errands: tuple[Errand, ...]) -> None:
        """Algorithm 1, with each errand handed down towards the router at which it starts."""
        self.consume()
        by_port: dict[str, list[Errand]] = {}
        for errand in errands:
            by_port.setdefault(self.port_towards(errand.start, distance), []).append(errand)
        if nsew is None:  # with no x and y there are no masks
            for port in self.network.child_ports(self.source, self.node):
                self.send(port, GraphWave(1, distance - 1, tuple(by_port.get(port, ()))))
        else:
            for port in self.ways():
                if distance > 0 and nsew & BIT[port]:
                    wave = Wave(1, distance - 1, nsew & MASK[port])
                    load = by_port.get(port)
                    self.send(port, LadenWave(*wave, tuple(load)) if load else wave)
        for errand in by_port.get("", ()):
            self.note("sends a unicast to a router that a fault has cut off from its parent")
            if nsew is None:
                self.relocate_on_a_graph(errand.route, len(ports_of(errand.route)), errand.then)
            else:
                self.relocate(errand.route, errand.then)

    def relocate(self, route: str, errands: tuple[Errand, ...]) -> None:
        """Relay the message without consuming it. At the end of the route, be a new source."""
        ports = self.network.ports_along(route)
        if len(ports) > LONG:
            self.relocate_far(as_runs(ports), len(ports), errands)
            return
        if ports:
            port, *rest = ports
            header = Unicast(0, len(rest), BIT[rest[0]] if rest else 0, "".join(rest), errands)
            self.send(port, header, "relocate")
        else:
            self.be_a_new_source(errands)

    def relocate_on_a_graph(self, path: str, hops: int, errands: tuple[Errand, ...]) -> None:
        """Relay the message along the last hops of a route. At its end, be a new source."""
        if hops:
            self.send(ports_of(path)[-hops], GraphUnicast(0, hops - 1, path, errands), "relocate")
        else:
            self.be_a_new_source(errands)

    def be_a_new_source(self, errands: tuple[Errand, ...]) -> None:
        self.note("cannot hear its parent, and is now the new source of its piece")
        nsew = None
        if self.network.has_tile:
            missed = self.tree_route(self.node)  # the way that the wave would have come
            nsew = MASK[missed[0]] & MASK[missed[-1]]
        depth = self.network.distance(self.source, self.node)
        self.broadcast(self.network.k - depth, nsew, errands)

    def relocate_far(self, runs: str, hops: int, errands: tuple[Errand, ...]) -> None:
        """Relay the message along the last hops of a long route, which all its headers share."""
        route = ports_of(runs)
        if hops > LONG:
            header = LongUnicast(0, hops - 1, BIT[route[1 - hops]], runs, errands)
            self.send(route[-hops], header, "relocate")
        else:
            self.relocate("".join(route[-hops:]), errands)

    def port_towards(self, node: Node, distance: int) -> str:
        """The port by which the wave goes on to a router below this one, or "" for this one."""
        network = self.network
        if node == self.node:
            return ""
        if network.has_tile:
            return self.tree_route(node)[network.k - distance]
        # The way to that router may be long. It lies below the last child that comes before it.
        order = depth_first_order(network, self.source.label)
        ports = tree_ports(network, self.source.label)[self.node.label]
        before = bisect_right(
            ports,
            order[node.label],
            lo=1,  # the first child needs no asking
            key=lambda port: order[network.neighbour(self.node, port).label],
        )
        return ports[before - 1]

    def tree_route(self, node: Node) -> Sequence[str]:
        return self.network.tree_route(self.source, node)

    def ways(self) -> Sequence[str]:
        """The diamond ends where the distance does. Another tile must be asked for its edge."""
        network = self.network
        return "NSEW" if network.kind == "dense" else network.tile_ports(self.source, self.node)


def as_runs(route: Sequence[str]) -> str:
    """Write a route as runs of one port: "EENNN" becomes "2*E 3*N"."""
    return " ".join(f"{len(list(run))}*{port}" for port, run in groupby(route))


@lru_cache(maxsize=64)  # every router on the way reads the same runs
def ports_of(runs: str) -> tuple[str, ...]:
    """Spell out a route that is written as runs. A run of one port may lack its "1*"."""
    if "*" not in runs:  # this is quick, for when more unicasts are under way than the cache holds
        return tuple(runs.split())
    parts = (run.rpartition("*") for run in runs.split())
    return tuple(port for count, _, port in parts for _ in range(int(count or 1)))


# What S works out.
#
# It searches outwards from S, a hop at a time, over the links that work. For each router it keeps
# the Trip that gets the message there first. Whenever it comes to the top of a piece, the Trip that
# got there becomes an errand, and the search goes on from there as that piece's own wave.


class Trip(NamedTuple):
    """A way to a router: with the wave of some piece, and then by unicast."""

    piece: int  # the top of the piece whose wave it rides
    start: int  # the router at which it leaves that wave
    hops: int = 0  # those of the unicast; none while it is still in the wave
    port: str = ""  # the port of the last of them
    before: "Trip | None" = None  # the Trip as it was before that hop


def route_of(network: Topology, trip: Trip) -> str:
    """The ports of a Trip's unicast."""
    backwards = []
    while trip.before:
        backwards.append(trip.port)
        trip = trip.before
    gap = "" if network.has_tile else " "  # a graph's ports may have any names
    return gap.join(reversed(backwards))


def plan(network: Topology, source: Node, faults: Sequence[FaultInfo]) -> tuple[Errand, ...]:
    """The errands that start in S's own piece, with all the others inside them."""
    if not faults:
        return ()
    trips = trips_to_tops(network, source.label, blocked(network, faults))
    errands_in: dict[int, list[Errand]] = defaultdict(list)
    # The last comes first, so that a piece's errands are whole before they are packed into its own.
    for top, trip in reversed(trips.items()):
        start = network.node(trip.start)
        errand = Errand(start, route_of(network, trip), tuple(errands_in[top]))
        errands_in[trip.piece].append(errand)
    return tuple(errands_in[source.label])


def trips_to_tops(network: Topology, source: int, down: set[tuple[int, str]]) -> dict[int, Trip]:
    """For the top of each piece that can be reached, its Trip. The nearest come first."""
    tree = tree_ports(network, source)
    tops = {network.neighbour(label, port).label for label, port in down if port in tree[label]}
    trips: dict[int, Trip] = {}
    front, seen = {source: Trip(source, source)}, [False] * network.nodes
    while front := one_hop_on(network, tree, front, seen, down):
        for top in sorted(tops.intersection(front), key=lambda it: (it - source) % network.nodes):
            trips[top], front[top] = front[top], Trip(top, top)
    return trips


def one_hop_on(
    network: Topology,
    tree: list[tuple[str, ...]],
    front: dict[int, Trip],
    seen: list[bool],
    down: set[tuple[int, str]],
) -> dict[int, Trip]:
    """The routers next beyond these. Of several Trips to one, keep that with the least unicast.

    It marks these as `seen`.
    """
    ahead, links, names = dict[int, Trip](), neighbours(network), network.ports
    for here in front:
        seen[here] = True
    for here, trip in front.items():
        piece, start, hops, _, _ = trip
        for number, there in enumerate(links[here]):
            if there is None or seen[there] or (here, port := names[number]) in down:
                continue
            if not hops and port in tree[here]:  # the wave goes this way by itself
                ahead[there] = Trip(piece, there)
            elif there not in ahead or hops + 1 < ahead[there].hops:
                ahead[there] = Trip(piece, start, hops + 1, port, trip)
    return ahead


def blocked(network: Topology, faults: Sequence[FaultInfo]) -> set[tuple[int, str]]:
    """Both ends of each link that cannot be used."""
    ends = set()
    for node, link, _ in faults:
        for port in [link] if link else network.ports_at(node):
            ends |= {
                (node.label, port),
                (network.neighbour(node, port).label, network.arrival_port(node, port)),
            }
    return ends


@lru_cache(maxsize=1)
def tree_ports(network: Topology, source: int) -> list[tuple[str, ...]]:
    """By label, the ports on which the router sends the wave to its children."""
    if not network.has_tile:
        return [network.child_ports(source, label) for label in range(network.nodes)]
    # On a tile it is quicker to ask each router by which port the wave comes to it.
    ports: list[tuple[str, ...]] = [()] * network.nodes
    back = {port: network.ports.index(network.opposite(port)) for port in network.ports}
    for label, beyond in enumerate(neighbours(network)):
        route = network.tree_route(source, label)
        if route and (parent := beyond[back[route[-1]]]) is not None:
            ports[parent] += (route[-1],)
    return ports


@lru_cache(maxsize=1)
def depth_first_order(network: Topology, source: int) -> dict[int, int]:
    """By label, the router's place in a walk that takes each branch of the tree to its end."""
    tree = tree_ports(network, source)
    order: dict[int, int] = {}
    stack = [source]
    while stack:
        label = stack.pop()
        order[label] = len(order)
        stack += [network.neighbour(label, port).label for port in reversed(tree[label])]
    return order


@lru_cache(maxsize=1)
def neighbours(network: Topology) -> list[tuple[int | None, ...]]:
    """By label, the router beyond each of its ports in turn, or None where there is no link."""
    if network.has_tile:
        return list(zip(*map(network.neighbours, network.ports), strict=True))
    return [tuple(network.linked_to(label)) for label in range(network.nodes)]
