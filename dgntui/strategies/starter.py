"""A broadcast strategy for dgntui. Each router runs its own instance of the class below."""

from typing import NamedTuple

from dgntui import Router


class Header(NamedTuple):
    """What a packet carries beside the message. Its fields show in traces and in the debugger."""

    hops: int


class Mine(Router):
    """Pass the message on to every other neighbour."""

    def __init__(self) -> None:
        self.parent: str | None = None  # a router's attributes are its state

    def start(self) -> None:
        """Called at the source, in step 0."""
        self.consume()
        for port in self.ports:
            self.send(port, Header(hops=1))

    def receive(self, port: str, header: Header) -> None:
        """Called for each packet that arrives, with the port on which it came."""
        if self.consumed:
            return
        self.consume()
        self.parent = port
        for other in self.ports:
            if other != port:
                self.send(other, Header(header.hops + 1))
