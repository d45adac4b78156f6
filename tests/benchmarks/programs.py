"""Algorithm 1 as a user's program, against the same program on SimPy and in a bare loop."""

import gc
from collections import deque
from functools import partial
from typing import NamedTuple

import simpy

from dgntui import Network, Router, Scenario, simulate
from tests.benchmarks.measuring import Ratio, medians, timed

RULES = (("N", 0b1000, 0b1010), ("S", 0b0100, 0b0101), ("E", 0b0010, 0b0110), ("W", 0b0001, 0b1001))
BACK = {"N": "S", "S": "N", "E": "W", "W": "E"}


class Header(NamedTuple):
    distance: int
    nsew: int


class Algorithm1:
    """The handlers, which all three run."""

    def start(self):
        self.receive("", Header(self.network.k, 0b1111))

    def receive(self, port, header):
        self.consume()
        distance, nsew = header
        if distance > 0:
            for out, bit, mask in RULES:
                if nsew & bit:
                    self.send(out, Header(distance - 1, nsew & mask))


class Program(Algorithm1, Router):
    pass


def ours(k):
    return lambda: simulate(Scenario(k, strategy=Program)).reached


def peer_routers(k, send):
    """Routers with the least that the handlers need."""

    class Peer(Algorithm1):
        network = Network(k)

        def __init__(self, label):
            self.label, self.consumed = label, False

        def consume(self):
            self.consumed = True

    Peer.send = send
    return [Peer(label) for label in range(Network(k).nodes)]


def strides(k):
    return {"N": k + 1, "S": -k - 1, "E": k, "W": -k}


def bare_loop(k):
    """It has no queues, faults or checks, and records nothing."""
    n, stride, packets = Network(k).nodes, strides(k), deque()

    def send(router, port, header):
        packets.append(((router.label + stride[port]) % n, BACK[port], header))

    routers = peer_routers(k, send)
    routers[0].start()
    while packets:
        label, port, header = packets.popleft()
        routers[label].receive(port, header)
    return sum(router.consumed for router in routers)


def on_simpy(k):
    """The usual SimPy model: a process and a store for each router, and a process for each hop."""
    n, stride, env = Network(k).nodes, strides(k), simpy.Environment()
    inboxes = [simpy.Store(env) for _ in range(n)]

    def hop(label, port, header):
        yield env.timeout(1)
        inboxes[label].put((port, header))

    def send(router, port, header):
        env.process(hop((router.label + stride[port]) % n, BACK[port], header))

    def serve(router):
        while True:
            router.receive(*(yield inboxes[router.label].get()))

    routers = peer_routers(k, send)
    for router in routers:
        env.process(serve(router))
    routers[0].start()
    env.run()
    return sum(router.consumed for router in routers)


def afresh(work):
    """SimPy leaves much garbage, and whoever runs next would pay for collecting it."""

    def measure():
        gc.collect()
        return timed(work)()

    return measure


def run():
    assert ours(9)() == bare_loop(9) == on_simpy(9) == Network(9).nodes
    for peer, play, target, rounds in (
        ("the same in a bare loop", bare_loop, 3, 15),
        ("the same on SimPy", on_simpy, 1 / 8, 3),
    ):
        first, second = medians(rounds, afresh(ours(200)), afresh(partial(play, 200)))
        yield Ratio(
            "Algorithm 1 as a program, k=200", first * 1e3, peer, second * 1e3, "ms", target
        )
    # Ten small runs stand against the large one, so that both pay for the garbage collector.
    large, small = medians(9, afresh(ours(316)), afresh(lambda: [ours(100)() for _ in range(10)]))
    large, small = large * 1e9 / Network(316).nodes, small * 1e8 / Network(100).nodes
    yield Ratio("a program's packet, N=200,345", large, "the same, N=20,201", small, "ns", 1.25)
