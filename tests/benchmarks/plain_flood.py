"""It stands alone, since `verify` imports a program's module again in a fresh process."""

from dgntui import Router


class Handlers:
    """A plain flood, which both run."""

    def start(self):
        self.receive(None, None)

    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in "NSEW":
                if out != port:
                    self.send(out)


class Flood(Handlers, Router):
    pass
