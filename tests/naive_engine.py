"""The order of events, word for word as the manual gives it. It shares no code with dgntui.

Every step is played, each port has a real queue, and faults are looked up each time.
"""

from itertools import count
from types import SimpleNamespace

from tests import reference
from tests.reference import BACK, neighbour


class NaiveRun:
    """`handlers` is a plain class with a program's methods."""

    def __init__(self, handlers, k, outages, source):
        nodes = sorted(reference.diamond(k), key=lambda node: reference.label(k, node))
        labels = {node: reference.label(k, node) for node in nodes}
        ends = {(n, port): (neighbour(k, n, port), BACK[port]) for n in nodes for port in "NSEW"}
        self.play(handlers, labels, ends, outages, source)

    @classmethod
    def on_graph(cls, handlers, labels, ends, outages, source):
        """`ends` gives, for each node and port in order, the node and the port at the far end."""
        run = cls.__new__(cls)
        run.play(handlers, labels, ends, outages, source)
        return run

    def play(self, handlers, labels, ends, outages, source):
        self.outages, self.step, self.order = outages, 0, count()
        self.nodes, self.labels, self.ends = list(labels), labels, ends
        self.queues = {end: [] for end in ends}
        self.timers, self.rows, self.consumed_at = [], [], {}
        self.routers = {node: self.router(handlers, node) for node in self.nodes}
        self.routers[source].start()
        self.wake()
        last_change = max([0, *((o.first or 0) if o.last is None else o.last + 1 for o in outages)])
        while self.timers or any(self.queues.values()) or self.step < last_change:
            self.step += 1
            self.play_step()

    def router(self, handlers, here):
        run = self

        class Naive(handlers):
            node = SimpleNamespace(label=run.labels[here])
            step = property(lambda self: run.step)
            consumed = property(lambda self: here in run.consumed_at)

            def send(self, port, header=None):
                run.queues[here, port].append((next(run.order), here, port, header))

            def consume(self):
                run.consumed_at.setdefault(here, run.step)

            def note(self, text):
                pass

            def is_up(self, port):
                return run.is_up(here, port, run.step)

            def wake_in(self, steps):
                run.timers.append((run.step + steps, here))

        return Naive()

    def broken(self, node, port, step):
        return any((o.node, o.port) == (node, port) and o.active(step) for o in self.outages)

    def is_up(self, node, port, step):
        far, back = self.ends[node, port]
        return not any(self.broken(*at, step) for at in [(node, port), (far, back), (far, None)])

    def play_step(self):
        step = self.step
        for (node, _), queue in self.queues.items():
            if self.broken(node, None, step):
                queue.clear()
        for _, node, port, header in sorted(q.pop(0) for q in self.queues.values() if q):
            (far, back), fate = self.ends[node, port], "lost"
            if self.is_up(node, port, step):
                had = far in self.consumed_at
                self.routers[far].receive(back, header)
                fate = "duplicate" if had else "consumed" if far in self.consumed_at else "relayed"
            self.rows.append((step, node, port, fate, header))
        for node, port in self.queues:
            if not self.broken(node, None, step):
                up, is_back = self.is_up(node, port, step), self.broken(node, None, step - 1)
                if up if is_back else up != self.is_up(node, port, step - 1):
                    self.routers[node].port_changed(port, up)
        self.wake()

    def wake(self):
        due = dict.fromkeys(node for step, node in self.timers if step == self.step)
        self.timers = [timer for timer in self.timers if timer[0] > self.step]
        for node in due:
            if not self.broken(node, None, self.step):
                self.routers[node].wake()
