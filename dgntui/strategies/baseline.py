"""`baseline`: Algorithm 1 of arXiv 2606.16954 from the source, whatever has failed."""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui import FaultInfo, Router

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}
BIT |= {"NE": 0b100000, "SW": 0b010000, "NW": 0b001000, "SE": 0b000100}  # for a hexagonal network
MASK |= {"NE": 0b100010, "SW": 0b010001, "NW": 0b101000, "SE": 0b010100}
EVERY_PORT = 0b111111


class Header(NamedTuple):
    bu: int  # 1 for a broadcast
    distance: int  # the hops that are left
    nsew: int  # the ports on which to pass it on


class GraphHeader(NamedTuple):
    bu: int
    distance: int


class Baseline(Router):
    """Algorithm 1 from S."""

    promise = "every router if nothing fails"
    follows_algorithm_1, branch_noun, chooses_new_source = True, "quadrant", False

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not faults

    def start(self) -> None:
        self.consume()
        if self.network.has_tile:
            self.forward(self.network.k, EVERY_PORT)
        else:
            self.forward_on_a_graph(self.network.k)

    def receive(self, port: str, header: Header | GraphHeader) -> None:
        self.consume()
        if isinstance(header, Header):
            self.forward(header.distance, header.nsew)
        else:
            self.forward_on_a_graph(header.distance)

    def forward(self, distance: int, nsew: int) -> None:
        """Algorithm 1: send on each port whose bit is set, with the bits masked."""
        if distance > 0:
            for port in self.ways():
                if nsew & BIT[port]:
                    self.send(port, Header(1, distance - 1, nsew & MASK[port]))

    def ways(self) -> Sequence[str]:
        """The diamond ends where the distance does. Another tile must be asked for its edge."""
        network = self.network
        return "NSEW" if network.kind == "dense" else network.tile_ports(self.source, self.node)

    def forward_on_a_graph(self, distance: int) -> None:
        """With no x and y there are no masks. The network says where the tree goes on."""
        for port in self.network.child_ports(self.source, self.node):
            self.send(port, GraphHeader(1, distance - 1))
