"""`flood`: on first receipt, forward on each port that the message did not arrive on."""

from dgntui import Router


class Flood(Router):
    """Forward on all the other ports."""

    chooses_new_source = False

    def __init__(self) -> None:
        self.heard_on: list[str] = []

    def start(self) -> None:
        self.consume()
        self.wake()

    def receive(self, port: str, header: None) -> None:
        self.heard_on.append(port)
        if not self.consumed:
            self.consume()
            self.wake_in(0)  # copies that arrive in this step each rule out their own port

    def wake(self) -> None:
        for port in self.ports:
            if port not in self.heard_on:
                self.send(port)
