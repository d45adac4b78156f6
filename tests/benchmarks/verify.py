"""`verify`: against a bare loop over the same handlers, on two cores, and its memory."""

import os
from collections import deque
from functools import partial
from itertools import combinations

from dgntui import Network, verify
from tests.benchmarks.measuring import Ratio, race
from tests.benchmarks.plain_flood import Flood, Handlers
from tests.benchmarks.process import peak_mib, process
from tests.benchmarks.programs import BACK, strides
from tests.commands import DGNTUI, ROOT

LONG = "verify --strategy adaptive --k 8 --failures 3"
FILLING = "verify --k 30 --failures 2 --samples 400"
"""These have more histories than a table may hold, if `reroot` is played as a user's program."""


def bare_loop(k, failures):
    """It has no steps, queues, checks or limits, and only counts who is reached."""
    n, stride, packets = Network(k).nodes, strides(k), deque()

    class Peer(Handlers):
        def __init__(self, label):
            self.label, self.consumed = label, False

        def consume(self):
            self.consumed = True

        def send(self, port, header=None):
            packets.append(((self.label + stride[port]) % n, BACK[port], header))

    for faults in combinations(range(1, n), failures):
        routers = [Peer(label) for label in range(n)]
        routers[0].start()
        while packets:
            label, port, header = packets.popleft()
            if label not in faults:
                routers[label].receive(port, header)
        assert sum(router.consumed for router in routers) == n - failures


def proving(k, failures):
    assert verify(Flood, k, failures).verdict == "proved"


def run():
    for k, target, rounds in ((6, 0.9, 15), (10, 0.45, 3)):
        yield race(
            *(f"`verify` of a plain flood, k={k}, every pair", partial(proving, k, 2)),
            *("the same in a bare loop", partial(bare_loop, k, 2)),
            target=target,
            rounds=rounds,
        )
    yield race(
        *(f"`dgntui {LONG} --jobs 2`", process(*DGNTUI, *LONG.split(), "--jobs", "2")),
        *("one job", process(*DGNTUI, *LONG.split())),
        target=1 / 1.6,
        rounds=3,
    )
    if os.name == "posix":
        peak = peak_mib(FILLING, "--strategy", ROOT / "dgntui/strategies/reroot.py")
        yield Ratio("memory of `verify`, with a full table", peak, "1 GiB", 1024, "MiB", 1)
