"""The texts that the web page shows for the router that its reader has chosen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from dgntui.engine.trace import NEVER
from dgntui.explain.analysis import Analysis
from dgntui.explain.why import explain
from dgntui.inputs.errors import printable
from dgntui.network.faults import Fault
from dgntui.simulation.run import Run, delivery_steps


def faults_by_router(run: Run) -> dict[int, list[str]]:
    """Return, by label, a few words on each fault of a router or of its links."""
    found = defaultdict(list)
    for fault in run.scenario.faults:
        for label, port in fault.sites(run.network):
            what = "faulty" if port is None else f"{port.word} link failed"
            found[label].append(f"{what} {fault.window or ''}".strip())
    return dict(sorted(found.items()))


def whys(run: Run) -> Iterator[list[Any]]:
    """Yield, for each router, the explanation of its outcome followed by the paths to light.

    A path is given as its first router and a string of its ports' numbers. With no tile, it
    has a list of slots in place of the string.
    """
    # A fast path works out a cause when it is asked for one. Here every one is asked for.
    if len(run.trace):
        run = copy(run)
        vars(run)["trace"] = replace(run.trace, causes_in=run.trace.cause.__getitem__)
    network = run.network

    @cache
    def port_between(sender: int, receiver: int) -> str:
        return "".join(str(port.value) for _, port in network.links_along((sender, receiver)))

    def way_along(path: Sequence[int]) -> str | list[int]:
        if network.has_tile:
            return "".join(map(port_between, path, path[1:]))
        return [network.first_slot[label] + port for label, port in network.links_along(path)]

    for label in range(run.nodes):
        explanation = explain(run, network.node(label))
        text, paths = explanation.text, explanation.paths
        yield [printable(text), *([path[0], way_along(path)] for path in paths)]


def forecasts(analysis: Analysis) -> Iterator[tuple[int, str]]:
    """Yield, for each router, the step in which its outcome is settled and a sentence for before.

    The explanation of an outcome is in the past tense, so it cannot be shown earlier.
    """
    run, trace = analysis.run, analysis.run.trace
    last_packet, faults = np.zeros(run.nodes, np.int64), set(run.scenario.faults)
    arrives = trace.receiver >= 0
    np.maximum.at(last_packet, trace.receiver[arrives], trace.step[arrives])
    for label, step in enumerate(delivery_steps(run, np.arange(run.nodes)).tolist()):
        if step != NEVER:
            yield step, f"It will get the message in step {step:,}."
        elif Fault(run.network.node_at(label)) in faults:
            last = last_packet.item(label)
            yield last, f"It is faulty, so the packet that comes in step {last:,} will be lost."
        else:
            yield analysis.last_step, "It will never get the message."
