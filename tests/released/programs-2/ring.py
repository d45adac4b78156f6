"""The smallest strategy: one packet that visits every router. It covers a header and a promise.

Going east adds k to the label, and k has no factor in common with N. So the packet meets every
router before it is back at S, in step N. One fault on its way stops it.

    dgntui --strategy ring.py --k 2
"""

from collections.abc import Sequence
from typing import NamedTuple

from dgntui import FaultInfo, Router


class Header(NamedTuple):
    hops: int


class Ring(Router):
    """Pass the message east until it comes back."""

    promise = "every router if nothing fails"

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        return not faults

    def start(self) -> None:
        self.consume()
        self.send("E", Header(1))

    def receive(self, port: str, header: Header) -> None:
        if not self.consumed:
            self.consume()
            self.send("E", Header(header.hops + 1))
