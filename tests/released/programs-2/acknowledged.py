"""Flooding with acknowledgements. It covers state, timers, two kinds of packet and a phase.

A router sends the message again until each neighbour has answered, or it has tried four times.
So one router that is down for up to nine steps still gets the message, where `flood` misses it:

    dgntui --strategy acknowledged.py --k 3 --fault 0,2@1..8
"""

from typing import NamedTuple

from dgntui import Router

TRIES = 4
PATIENCE = 3  # a step there, a step back, and one in a queue


class Header(NamedTuple):
    kind: str  # "data" or "ack"


class Acknowledged(Router):
    """Flood, and repeat until acknowledged."""

    def __init__(self) -> None:
        self.unanswered = "NSEW"
        self.tries = 0

    def start(self) -> None:
        self.consume()
        self.wake()

    def receive(self, port: str, header: Header) -> None:
        self.unanswered = self.unanswered.replace(port, "")  # either kind shows that it has it
        if header.kind == "data":
            self.send(port, Header("ack"), phase="ack")
            if not self.consumed:
                self.consume()
                self.wake_in(0)

    def wake(self) -> None:
        self.tries += 1
        for port in self.unanswered:
            self.send(port, Header("data"))
        if self.unanswered and self.tries < TRIES:
            self.wake_in(PATIENCE)
