"""Networks with no tile against the paper's: a packet, a key, a large file, and a trial."""

import sys
import time
from contextlib import closing
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import networkx as nx

from dgntui import batch
from tests.benchmarks.measuring import Ratio, medians, timed
from tests.benchmarks.screen import Program, debugger, start_of
from tests.benchmarks.topologies import per_packet
from tests.commands import DGNTUI


def on_graph(spec, step=0):
    return Program([*DGNTUI, f"--topology={spec}", "--fault=#5", f"--step={step}"], b"quit")


def step_ratio(spec, k, step):
    """Set a step in the tree view against one on the grid, with about as many routers."""
    with closing(on_graph(spec, step)) as tree, closing(debugger(k, step)) as grid:
        for program in (tree, grid):
            program.painted(2)
        keys = iter("nnpp" * 100)
        ours, paper = medians(60, lambda: tree.press(next(keys)), lambda: grid.press(next(keys)))
    name = f"a step in the tree view, `{spec}`"
    return Ratio(name, ours * 1e3, f"the grid at k={k}", paper * 1e3, "ms", 1)


def opening_ratio(shape, graph):
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.edges")
        nx.write_edgelist(graph, path, data=False)
        ours, paper = medians(
            5, lambda: start_of(lambda: on_graph(path)), lambda: start_of(lambda: debugger(5))
        )
    name = f"start to first paint, a file of 10,000 routers, {shape}"
    return Ratio(name, ours * 1e3, "k=5", paper * 1e3, "ms", 3)


def networkx_modules():
    """Count the modules of NetworkX that the debugger has imported by its first paint at k=5."""
    command = [sys.executable, "-X", "importtime", *DGNTUI[1:]]
    with closing(Program(command, b"quit")) as program:
        assert b" textual.app" in program.first_bytes, "the imports are listed"
        return program.first_bytes.count(b" networkx")


def trial_ratio(strategy, trials=200):
    """Set a batch's trial against NetworkX's copy and search of a damaged graph, in CPU time."""
    graph, rng = nx.random_regular_graph(4, 120, seed=1), Random(0)
    settings = {"topology": graph, "strategy": strategy, "mode": "random", "measure": "delay"}

    def play():
        batch(failures=2, trials=trials, **settings)

    def search():
        for _ in range(trials):
            damaged = graph.copy()
            damaged.remove_nodes_from(rng.sample(range(1, 120), 2))
            nx.single_source_shortest_path_length(damaged, 0)

    ours, theirs = medians(7, timed(play, time.process_time), timed(search, time.process_time))
    name = f"a trial of `{strategy}` with `delay`, 120 routers with four random links each"
    return Ratio(name, ours / trials * 1e3, "NetworkX's search", theirs / trials * 1e3, "ms", 5)


def run():
    yield Ratio("modules of NetworkX at the start, k=5", networkx_modules(), "one", 1, "", 0.5)
    for spec in ("torus:22x22x22", "hypercube:13"):
        ours, paper = medians(5, per_packet(topology=spec), per_packet(k=100))
        yield Ratio(f"a flood's packet on `{spec}`", ours, "the same at k=100", paper, "ns", 1.3)
    yield step_ratio("torus:4x4x4", 5, 3)
    yield step_ratio("torus:22x22x22", 72, 20)
    yield opening_ratio("six random links each", nx.random_regular_graph(6, 10_000, seed=1))
    yield opening_ratio("in a ring", nx.cycle_graph(10_000))
    yield trial_ratio("reroot")
    yield trial_ratio("repair")
