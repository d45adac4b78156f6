"""Gossip: a router passes the message on with the chance p, and otherwise keeps silent.

It shows a parameter, random numbers and a metric.

    dgntui --k 5 --strategy gossip.py --param p=0.6 --seed 3
"""

from dgntui import Router, metric, parameter


class Gossip(Router):
    """Pass it on with the chance p."""

    p = parameter(0.7)
    promise = "S itself"

    @staticmethod
    def promises(faults):
        return False

    def start(self):
        self.spread()

    def receive(self, port, header):
        if not self.consumed:
            self.spread(silent=self.random.random() >= self.p)

    def spread(self, silent=False):
        self.consume()
        for port in () if silent else self.ports:
            self.send(port)

    @metric
    def share_reached(run):
        return run.reached / run.healthy
