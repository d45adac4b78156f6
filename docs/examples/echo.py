"""Echo: a flood goes out, and answers flow back along its tree until the source knows it is over.

It shows a claim about the routers' final state. A fault that comes late can break that claim.

    dgntui run --k 3 --strategy echo.py --fault 0,2 --check
"""

from dgntui import Router, claim


class Echo(Router):
    """Flood, and report back."""

    def __init__(self):
        self.parent = None
        self.waiting = []  # the ports from which it has yet to hear
        self.done = False

    def start(self):
        self.explore()

    def receive(self, port, header):
        if not self.consumed:
            self.parent = port
            self.explore()
        else:
            self.waiting.remove(port)
            self.report()

    def explore(self):
        self.consume()
        self.waiting = [p for p in self.ports if p != self.parent and self.is_up(p)]
        for port in self.waiting:
            self.send(port)
        self.report()

    def report(self):
        if not self.waiting:
            self.done = True
            if self.parent:
                self.send(self.parent, phase="echo")

    @claim
    def the_source_hears_back(run):
        return run.routers[run.source].done
