"""`adaptive`: Algorithm 1, with walks round whatever is dead. A router knows only its own ports.

The network can be drawn on a torus without crossings. Its links then bound square **faces**, and
a fault merges some of those into a larger one. Whoever the fault cuts off lies on the edge of the
same face as the router that could not send. So that router sends a **walker** round the face,
with its left hand to the wall. Where a walk will not do, the routers fall back on a flood.
"""

from collections.abc import Sequence
from typing import ClassVar, NamedTuple

from dgntui import Router

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
CLOCKWISE_FROM = {"N": "ESWN", "E": "SWNE", "S": "WNES", "W": "NESW"}
WORD = {"N": "north", "S": "south", "E": "east", "W": "west"}

MOST_WALKERS = 48
"""A router that has sent so many floods instead. That bounds the traffic, whatever the faults."""


class Wave(NamedTuple):
    bu: int  # 1
    distance: int  # the hops that are left
    nsew: int  # the ports on which to pass it on


class Walker(NamedTuple):
    rank: int  # one more than that of any walker that its sender had seen
    home: int  # the label of the router that sent it
    door: str  # the port by which it left there
    turns: int = 0  # quarter turns to the right, less those to the left


class Adaptive(Router):
    """Algorithm 1, walking round faults."""

    promise = "every router that is connected to S in the end, whenever faults come and go"
    promises_eventually, chooses_new_source = True, False
    runs_on = ("dense", "gaussian", "circulant", "torus", "mesh")  # wherever the faces are squares
    phases: ClassVar[dict[str, str]] = {
        "walk": "a walker, which takes the message round a fault with its left hand to the wall",
        "flood": "a flood, begun where faults ring the torus or too many walkers have passed",
    }

    def __init__(self) -> None:
        self.flooded = False
        self.walkers_sent = self.highest_rank = 0
        self.walkers: dict[str, Walker] = {}  # by port, the highest that has left by it

    def start(self) -> None:
        self.broadcast(self.network.k, 0b1111)

    def receive(self, port: str, header: Wave | Walker | None) -> None:
        if self.flooded:
            return
        if header is None:
            self.flood(heard_on=port)
        elif isinstance(header, Walker):
            self.pass_on(port, header)
            if not self.consumed:
                self.note("gets the message from a walker, and takes up its part of the wave")
                self.broadcast(*self.duty(), heard_on=port)
        elif not self.consumed:
            self.broadcast(header.distance, header.nsew)

    def port_changed(self, port: str, up: bool) -> None:
        """A packet may have been lost here, and the faces beside this port are new."""
        if self.flooded:
            if up:
                self.send(port, None, "flood")
        elif self.consumed:
            change = f"sees its {WORD[port]} port {'come up' if up else 'go down'}"
            if up and self.send_walker(port):
                self.note(f"{change}, and sends a walker through it")
            self.walk_round(port, change)

    def broadcast(self, distance: int, nsew: int, heard_on: str = "") -> None:
        """Algorithm 1, less the ports on which the message came or a walker has taken it."""
        self.consume()
        for port in self.ways():
            if distance > 0 and nsew & BIT[port] and port != heard_on:
                if not self.is_up(port):
                    self.walk_round(port, f"finds {WORD[port]} dead")
                elif port not in self.walkers:
                    self.send(port, Wave(1, distance - 1, nsew & MASK[port]))

    def ways(self) -> Sequence[str]:
        """The diamond ends where the distance does. Another tile must be asked for its edge."""
        network = self.network
        return "NSEW" if network.kind == "dense" else network.tile_ports(self.source, self.node)

    def duty(self) -> tuple[int, int]:
        """The distance and the NSEW bits that the wave would have brought to this router."""
        route = self.network.tree_route(self.source, self.node)
        return self.network.k - len(route), MASK[route[0]] & MASK[route[-1]]

    def way_on(self, port: str) -> str | None:
        """The next port that works, clockwise from this one."""
        return next(filter(self.is_up, CLOCKWISE_FROM[port]), None)

    def walk_round(self, port: str, reason: str) -> None:
        if (door := self.way_on(port)) and self.send_walker(door):
            self.note(f"{reason}, and sends a walker {WORD[door]} to go round")

    def send_walker(self, port: str, walker: Walker | None = None) -> bool:
        """Send a new walker, or this one, unless a higher one has gone that way in its stead."""
        walker = walker or Walker(self.highest_rank + 1, self.node.label, port)
        self.highest_rank = max(self.highest_rank, walker.rank)
        if self.flooded or (port in self.walkers and walker[:3] <= self.walkers[port][:3]):
            return False
        if self.walkers_sent == MOST_WALKERS:
            self.note(f"has sent {MOST_WALKERS} walkers, and floods instead")
            self.flood()
            return False
        self.walkers[port] = walker
        self.walkers_sent += 1
        self.send(port, walker, "walk")
        return True

    def pass_on(self, port: str, walker: Walker) -> None:
        out = self.way_on(port) or port
        turn = CLOCKWISE_FROM[port].index(out) - 1
        walker = Walker(walker.rank, walker.home, walker.door, walker.turns + turn)
        if (walker.home, walker.door) == (self.node.label, out):
            # Home without having turned: the face is a band round the torus, with a second edge.
            if walker.turns == 0:
                self.note("has its walker back from right round the torus, and starts a flood")
                self.flood()
            else:
                self.note("has its walker back: it has been all the way round")
        else:
            self.send_walker(out, walker)

    def flood(self, heard_on: str = "") -> None:
        self.consume()
        self.flooded = True
        for port in "NSEW":
            if port != heard_on and self.is_up(port):
                self.send(port, None, "flood")
