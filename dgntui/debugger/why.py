"""Why a router got the message, or did not."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from dgntui.engine.trace import Fate, Packets, Trace
from dgntui.network import lattice
from dgntui.network.errors import counted
from dgntui.network.faults import Fault
from dgntui.network.geometry import Node
from dgntui.network.ports import Port, links_along
from dgntui.simulation.run import Run
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.fast.player import causes_in
from dgntui.strategies.fast.wave import send

_LONGEST_LISTED = 12


class Explanation(NamedTuple):
    text: str
    paths: Sequence[Sequence[int]] = ()
    """The labels along each path that the text speaks of, from the source."""


def explain(run: Run, node: Node) -> Explanation:
    """Explain one router's outcome over the whole run."""
    if node == run.source:
        return Explanation(f"{node} is the source: it holds the message from step 0.")
    packets = run.trace.packets
    rows = np.flatnonzero(packets.receiver == node.label).tolist()
    own = [fault for fault in run.scenario.faults if fault.node == node and not fault.is_link]
    for row in rows:
        if packets.fate[row] == Fate.CONSUMED:
            return _delivered(run, node, _path_of(packets, row), own)
    if any(fault.window is None for fault in own):
        return _faulty(run, node, rows)
    return _missed(run, node)


def _delivered(run: Run, node: Node, path: list[int], own: list[Fault]) -> Explanation:
    hops = run.relocation_hops
    text = f"{node} got it in step {len(path) - 1}"
    if node == run.new_source:
        text += f": it is NS, and S sent it there along {_listed(run, path)}."
    elif hops:
        onward = _listed(run, path[hops:])
        text += f": S sent it {counted(hops, 'hop')} to NS, and from there it took {onward}."
    else:
        text += f" along {_listed(run, path)}."
    if used := len(set(run.plan.extra_links).intersection(links_along(run.k, path))):
        text += f" That path uses {counted(used, 'extra link')}."
    if cut := _cut(run, lattice.route(run.k, node.label, run.source.label)[::-1]):
        text += f" The baseline would miss it: its path there is cut {cut}."
    for fault in own:
        if fault.window and fault.is_permanent:
            text += (
                f" It fails for good in step {fault.window.first}, so it does not count as reached."
            )
            break
    return Explanation(text, [path])


def _faulty(run: Run, node: Node, rows: list[int]) -> Explanation:
    if not rows:
        return Explanation(f"{node} is faulty, and no packet was sent to it.")
    hop = run.trace.packets.hop(rows[0])
    text = f"{node} is faulty: the packet sent to it in step {hop.step} was lost."
    if run.plan.rule is None and hop.header.distance == 0:
        text += " It is a leaf, k hops from the root, so no other router depends on it."
    elif run.plan.rule is None:
        text += " It is not a leaf, so the routers behind it are cut off."
    return Explanation(text, [_path_of(run.trace.packets, hop.row)])


def _missed(run: Run, node: Node) -> Explanation:
    """Send the same plan through a whole network, and see what blocks each path to the node."""
    planned = send(run.k, run.plan, ())
    rows = np.flatnonzero((planned.receiver == node.label) & (planned.fate != Fate.RELAYED.value))
    paths = [_path_of(planned, row) for row in rows.tolist()]
    if not paths:
        return Explanation(f"{node} never got it: no healthy path joins it to S.")
    if len(paths) == 1:
        text = f"its path {_listed(run, paths[0])} is cut {_cut(run, paths[0])}"
    else:
        branch = strategy_of(run.strategy).branch
        cuts = "; ".join(
            f"in {branch} {Port(planned.branch[row]).name} {_cut(run, path)}"
            for row, path in zip(rows, paths, strict=True)
        )
        text = f"all {len(paths)} of its paths are cut: {cuts}"
    return Explanation(f"{node} never got it: {text}.", paths)


def _path_of(packets: Packets, row: int) -> list[int]:
    """The routers that a packet's ancestors visited, from the source to its receiver."""
    path, earlier = [packets.receiver.item(row)], row
    while True:
        path.append(packets.sender.item(earlier))
        if (cause := Trace(0, packets, partial(causes_in, packets)).cause_of(earlier)) is None:
            return path[::-1]
        earlier = cause


def _cut(run: Run, path: Sequence[int]) -> str | None:
    """Where and when a fault first stops a packet that leaves the source along this path."""
    on_path = set(path)
    near = [fault for fault in run.scenario.faults if fault.node.label in on_path]
    for step, (sender, port) in enumerate(links_along(run.k, path), 1):
        for fault in near:
            if fault.stops(run.k, sender, port, step):
                return f"at {'failed link' if fault.is_link else 'faulty'} {fault} in step {step}"
    return None


def _listed(run: Run, path: Sequence[int]) -> str:
    def names(labels: Sequence[int]) -> str:
        return " ".join(str(run.scenario.network.node(label)) for label in labels)

    if len(path) <= _LONGEST_LISTED:
        return names(path)
    return f"{names(path[:3])} ... {names(path[-3:])} ({len(path) - 1} hops)"
