"""Re-rooting to the least bad root. It covers `known_faults`, a relocation and Algorithm 1.

With three faulty routers there may be no root for which all are leaves, and `reroot` then stays
at S. This moves to the root that loses the fewest routers, which is none if there is a candidate.
S tries every root, so it suits small networks. Failed links are not planned for.

    dgntui --strategy least_bad.py --k 3 --fault -1,1 --fault 1,1 --fault 0,-3
"""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui import FaultInfo, Node, Router

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}


class Broadcast(NamedTuple):
    distance: int
    nsew: int


class Unicast(NamedTuple):
    route: str  # the ports that are left on the way to the new source
    bu: int = 0


class LeastBad(Router):
    """Move to the root that loses fewest."""

    promise = "every healthy router despite two router faults known beforehand"

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return len(faults) <= 2 and not any(fault.port or fault.timed for fault in faults)

    def start(self) -> None:
        dead = {fault.node for fault in self.known_faults if not fault.port}
        routes, queue = {self.node: ""}, [self.node]
        for here in queue:  # breadth first, so that of equal roots the nearest wins
            for port in "NSEW":
                there = self.network.neighbour(here, port)
                if there not in routes and there not in dead:
                    routes[there] = routes[here] + port
                    queue.append(there)
        self.relocate(routes[min(routes, key=lambda root: len(self.lost(root, dead)))])

    def lost(self, root: Node, dead: set[Node]) -> set[Node]:
        """The routers in the subtrees of the faults. S is not lost: it has the message."""
        lost = list(dead)
        for node in lost:
            place = self.network.node(node.label - root.label)
            across, up = "E" * place.x + "W" * -place.x, "N" * place.y + "S" * -place.y
            way = up + across if place.x * place.y > 0 else across + up
            nsew = MASK[way[0]] & MASK[way[-1]] if len(way) < self.network.k else 0
            lost += [self.network.neighbour(node, port) for port in "NSEW" if nsew & BIT[port]]
        return set(lost) - {self.source}

    def receive(self, port: str, header: Broadcast | Unicast) -> None:
        if isinstance(header, Unicast):
            self.relocate(header.route)
        else:
            self.broadcast(*header)

    def relocate(self, route: str) -> None:
        if route:
            self.send(route[0], Unicast(route[1:]), phase="relocate")
        else:
            self.broadcast(self.network.k, 0b1111)

    def broadcast(self, distance: int, nsew: int) -> None:
        """Algorithm 1."""
        self.consume()
        for port in "NSEW":
            if distance > 0 and nsew & BIT[port]:
                self.send(port, Broadcast(distance - 1, nsew & MASK[port]))
