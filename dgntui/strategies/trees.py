"""`trees`: a copy down each of four independent spanning trees of height 2k.

The four paths from the root to a node share no other node, so three faults leave one of them
whole. Such trees are the subject of arXiv 1701.02991.
"""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui import FaultInfo, Router

TURNS = "ENWS"  # each is a quarter turn to the left of the one before
OPPOSITE = {"N": "S", "S": "N", "E": "W", "W": "E"}


class Header(NamedTuple):
    tree: str  # the port by which this tree leaves S


class Trees(Router):
    """A copy down each of four trees."""

    promise = "every router that never fails despite three faults of any kind"
    has_fixed_paths, branch_noun, chooses_new_source = True, "tree", False
    runs_on = ("dense",)

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return len(faults) <= 3

    def start(self) -> None:
        self.consume()
        for port in "NSEW":
            self.send(port, Header(tree=port))

    def receive(self, port: str, header: Header) -> None:
        self.consume()
        here = self.network.node(self.node.label - self.source.label)  # as seen from S
        for out in "NSEW":
            there = self.network.neighbour(here, out)
            if there.label != 0 and parent_port(header.tree, there.x, there.y) == OPPOSITE[out]:
                self.send(out, header)


def parent_port(tree: str, x: int, y: int) -> str:
    """The port at which the parent of (x, y) lies. The trees are rotations of the east tree."""
    turns = TURNS.index(tree)
    for _ in range(turns):
        x, y = y, -x
    if (x > 0 and y == 0) or (x == 0 and y > 0):
        port = "W"
    elif (x > 0 and y < 0) or (x < 0 and y >= 0):
        port = "N"
    else:
        port = "S"
    return TURNS[(TURNS.index(port) + turns) % 4]
