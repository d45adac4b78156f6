"""Amnesiac flooding. It covers `wake_in(0)`, and a run that never ends.

In each step, a router that got the message sends it on every port on which it did not just come.
It then forgets that it ever did. This ends all the same, after one packet each way on each link:

    dgntui run --strategy amnesiac.py --k 3

But lose a single packet, and the others chase each other for ever, until the limit stops them:

    dgntui run --strategy amnesiac.py --k 3 --fault 0,0:E@1..1 --limit 5000
"""

from dgntui import Router


class Amnesiac(Router):
    """Flood, and remember nothing."""

    def __init__(self) -> None:
        self.heard_on: list[str] = []  # in this step only

    def start(self) -> None:
        self.consume()
        self.wake()

    def receive(self, port: str, header: None) -> None:
        self.consume()
        self.heard_on.append(port)
        self.wake_in(0)  # once, when all of this step's packets are in

    def wake(self) -> None:
        for port in self.ports:
            if port not in self.heard_on:
                self.send(port)
        self.heard_on = []
