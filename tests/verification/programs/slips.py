"""Programs with a slip that only some orders, processes or scenarios show."""

from typing import NamedTuple

import flooding

from dgntui import Router, metric

TABLE = {}
RUNS = []


class OneOrder(flooding.Flooding):
    def start(self):
        if [fault.node.label for fault in self.known_faults] != [5, 1]:
            super().start()


class FirstTable(flooding.Flooding):
    """Shuns the faults' neighbours, but only ever works out those of its first scenario."""

    def begin(self):
        near = {self.network.neighbour(f.node, p) for f in self.known_faults for p in "NSEW"}
        TABLE.setdefault(self.network.k, near)

    def ways(self):
        shunned = TABLE[self.network.k]
        return [port for port in "NSEW" if self.network.neighbour(self.node, port) not in shunned]


class Tiring(flooding.Flooding):
    def begin(self):
        RUNS.append(1)

    def ways(self):
        return "NSEW" if len(RUNS) < 4 else ""


class SetOfPorts(flooding.Flooding):
    def ways(self):
        return set("NSEW")


class SetOfWords(flooding.Flooding):
    def ways(self):
        return [port for word in {"row", "column"} for port in ("EW" if word == "row" else "NS")]


class Signed(NamedTuple):
    sender: Router


class SendsItself(flooding.Flooding):
    def begin(self):
        self.send("N", Signed(self))


class MetricRaises(flooding.Flooding):
    @metric
    def messages_per_delivery(run):
        return run.messages / (run.reached - 1)


class PromisesRaises(flooding.Flooding):
    @staticmethod
    def promises(faults):
        return not any(fault.window for fault in faults)
