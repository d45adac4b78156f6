"""A program's packet on the other networks, their census, and their memory at the limit."""

import os
from functools import partial

from dgntui import Scenario, census, simulate
from tests.benchmarks.measuring import Ratio, medians, race
from tests.benchmarks.plain_flood import Flood
from tests.benchmarks.process import peak_mib
from tests.benchmarks.programs import afresh

LARGEST = (
    "torus:500x500",
    "mesh:500x500",
    "gaussian:300+400i",
    "circulant:250000,353,354",
    "hex:288",
)


class OnAnyPorts(Flood):
    def receive(self, port, header):
        if not self.consumed:
            self.consume()
            for out in self.network.ports:
                if out != port:
                    self.send(out)


def per_packet(**network):
    scenario = Scenario(strategy=OnAnyPorts, **network)
    packets, measure = simulate(scenario).messages, afresh(lambda: simulate(scenario))
    return lambda: measure() * 1e9 / packets


def run():
    for spec in (
        "torus:142x142",
        "mesh:142x142",
        "gaussian:90+110i",
        "circulant:20201,97,104",
        "hex:82",
    ):
        ours, paper = medians(15, per_packet(topology=spec), per_packet(k=100))
        yield Ratio(f"a flood's packet on `{spec}`", ours, "the same at k=100", paper, "ns", 1.3)
    for thin in ("mesh:2x5000", "torus:3x3333"):
        square = f"{thin.partition(':')[0]}:100x100"
        yield race(
            *(f"`census` of `{thin}`", partial(census, topology=thin)),
            *(f"the same of `{square}`", partial(census, topology=square)),
            target=None,
            rounds=3,
        )
    if os.name == "posix":
        lines = (f"run --topology {spec} --fault 1,1 --strategy multiroot" for spec in LARGEST)
        name = "memory of `multiroot` on 250,000 routers, the worst kind"
        yield Ratio(name, max(map(peak_mib, lines)), "1 GiB", 1024, "MiB", 1)
