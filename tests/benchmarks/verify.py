"""`verify`: its cost over the handlers themselves, on two cores, and its memory."""

import os
from collections import deque
from contextlib import nullcontext
from functools import partial
from itertools import combinations
from unittest.mock import patch

from dgntui import Network, verify
from tests.benchmarks.measuring import Ratio, race
from tests.benchmarks.plain_flood import Flood, Handlers
from tests.benchmarks.process import peak_mib, process
from tests.benchmarks.programs import BACK, strides
from tests.commands import DGNTUI

LONG = "verify --strategy adaptive --k 5 --failures 3"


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


def searching(k, failures):
    """`verify` without its replay in a fresh process, which takes as long whatever it tries."""
    with patch("dgntui.verification.search.replayers_for", lambda judge: nullcontext()):
        assert verify(Flood, k, failures)


def run():
    for name, work, target in (
        ("`verify` of a plain flood, k=4, two faults", partial(verify, Flood, 4, 2), 3),
        ("the same without the replay", partial(searching, 4, 2), 3),
    ):
        yield race(name, work, "the same in a bare loop", partial(bare_loop, 4, 2), target, 15)
    yield race(
        *(f"`dgntui {LONG} --jobs 2`", process(*DGNTUI, *LONG.split(), "--jobs", "2")),
        *("one job", process(*DGNTUI, *LONG.split())),
        target=1 / 1.6,
        rounds=3,
    )
    if os.name == "posix":
        many, few = (peak_mib(f"verify --k 7 --failures {faults}") for faults in (2, 1))
        yield Ratio("memory of `verify`, 6,216 scenarios", many, "112", few, "MiB", 1.1)
