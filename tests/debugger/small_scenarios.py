"""The scenarios over which every sentence and glyph is held to the naive reference."""

import random
from itertools import combinations
from typing import NamedTuple

from dgntui import Scenario
from dgntui.explain.analysis import analyse
from tests import reference
from tests.physics import Outage, random_outages
from tests.reference import BACK


class Case(NamedTuple):
    k: int
    outages: list
    source: tuple
    strategy: str

    def analysed(self):
        faults = map(str, self.outages)
        return analyse(Scenario(self.k, faults, source=self.source, strategy=self.strategy))

    def is_down(self, node, port, step):
        return any((o.node, o.port) == (node, port) and o.active(step) for o in self.outages)

    def stops(self, sender, port, step):
        far = reference.neighbour(self.k, sender, port)
        sites = [(sender, None), (sender, port), (far, BACK[port]), (far, None)]
        return any(self.is_down(*site, step) for site in sites)

    def baseline_holders(self):
        holders = {self.source}
        for row in reference.algorithm_1(self.k, self.source, []):
            if row.sender in holders and not self.stops(row.sender, row.port, row.step):
                holders.add(row.receiver)
        return holders

    @property
    def healthy(self):
        dead = {o.node for o in self.outages if not o.port and o.last is None}
        return set(reference.diamond(self.k)) - dead


def seeded(strategy, count):
    """Router, link and timed faults, from any source."""
    rng = random.Random(strategy)
    for _ in range(count):
        k = rng.randint(1, 4)
        source, windows = rng.choice(reference.diamond(k)), rng.choice([0, 0.6])
        outages = random_outages(rng, k, rng.randint(1, 2 * k), source, windows=windows)
        yield Case(k, outages, source, strategy)


def every(strategy, k, faults, sources=None):
    """Every set of so many faulty routers, from every source."""
    for source in sources or reference.diamond(k):
        others = [node for node in reference.diamond(k) if node != source]
        for nodes in combinations(others, faults):
            yield Case(k, list(map(Outage, nodes)), source, strategy)
