"""Networks with no tile against the paper's: a packet, a key, and opening a large file."""

from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

import networkx as nx

from tests.benchmarks.measuring import Ratio, medians
from tests.benchmarks.screen import Program, debugger, start_of
from tests.benchmarks.topologies import per_packet
from tests.commands import DGNTUI


def on_graph(spec, step=0):
    return Program([*DGNTUI, f"--topology={spec}", "--fault=#5", f"--step={step}"], b"quit")


def run():
    for spec in ("torus:22x22x22", "hypercube:13"):
        ours, paper = medians(5, per_packet(topology=spec), per_packet(k=100))
        yield Ratio(f"a flood's packet on `{spec}`", ours, "the same at k=100", paper, "ns", 1.3)
    with closing(on_graph("torus:4x4x4", 3)) as tree, closing(debugger(5, 3)) as grid:
        for program in (tree, grid):
            program.painted(1)
        keys = iter("nnpp" * 100)
        ours, paper = medians(30, lambda: tree.press(next(keys)), lambda: grid.press(next(keys)))
        yield Ratio("a step, `torus:4x4x4`", ours * 1e3, "k=5", paper * 1e3, "ms", 1)
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.edges")
        nx.write_edgelist(nx.random_regular_graph(6, 10_000, seed=1), path, data=False)
        ours, paper = medians(
            3, lambda: start_of(lambda: on_graph(path)), lambda: start_of(lambda: debugger(5))
        )
        name = "start to first paint, a file of 10,000 routers"
        yield Ratio(name, ours * 1e3, "k=5", paper * 1e3, "ms", 3)
