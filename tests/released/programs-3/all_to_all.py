"""All-to-all: every router has a message of its own, and broadcasts it by Algorithm 1.

It shows `starts_everywhere`. Each router must take in N - 1 messages through four ports, so no
method ends before step k(k+1)/2, and this one ends in that step.

    dgntui run --k 4 --strategy all_to_all.py --check
"""

from typing import NamedTuple

from dgntui import Router, claim

BIT = {"N": 0b1000, "S": 0b0100, "E": 0b0010, "W": 0b0001}
MASK = {"N": 0b1010, "S": 0b0101, "E": 0b0110, "W": 0b1001}


class Header(NamedTuple):
    origin: int  # the label of the router whose message this is
    distance: int
    nsew: int


class AllToAll(Router):
    """Algorithm 1 from every router at once."""

    starts_everywhere = True
    promise = "every router if nothing fails"

    @staticmethod
    def promises(faults):
        return not faults

    def __init__(self):
        self.origins = set()

    def start(self):
        self.receive(None, Header(self.node.label, self.network.k, 0b1111))

    def receive(self, port, header):
        self.origins.add(header.origin)
        if len(self.origins) == self.network.nodes:
            self.consume()
        for out in "NSEW":
            if header.distance > 0 and header.nsew & BIT[out]:
                self.send(out, Header(header.origin, header.distance - 1, header.nsew & MASK[out]))

    @claim
    def everyone_has_every_message(run):
        return all(len(router.origins) == run.nodes for router in run.routers.values())
