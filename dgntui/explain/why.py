"""Explains why a router got the message, or did not."""

from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.trace import PHASES, RELOCATE, Fate, Hop, Trace
from dgntui.engine.world import EVENTS, Note, losses_in
from dgntui.explain.analysis import note_index, said
from dgntui.explain.run_text import starts_everywhere
from dgntui.inputs.errors import counted
from dgntui.inputs.limits import MAX_PROGRAM_K
from dgntui.network import tree
from dgntui.network.arrays import Mask
from dgntui.network.candidates import nearest
from dgntui.network.faults import Fault
from dgntui.network.ports import Port
from dgntui.network.topology import Node
from dgntui.simulation.run import (
    Run,
    follows_algorithm_1,
    got_it_in,
    holders,
    notes_of,
    without_faults,
)
from dgntui.simulation.scenario import unhealthy
from dgntui.simulation.verdict import owed
from dgntui.strategies.catalog import strategy_of

_LONGEST_LISTED = 12
_MOST_NAMED = 4
_MOST_SILENT = 6
_ALL = {2: "both", 3: "all three", 4: "all four", 6: "all six"}


class Lead(NamedTuple):
    """A router and a step that are worth looking at next, with a few words on why."""

    label: int
    step: int
    about: str


class Explanation(NamedTuple):
    """The text that explains a router's outcome, with the paths to light and leads to follow."""

    text: str
    paths: Sequence[Sequence[int]] = ()
    """The labels along each path that the text speaks of, from the source."""
    leads: Sequence[Lead] = ()


def explain(run: Run, node: Node) -> Explanation:
    """Explain one router's outcome over the whole run."""
    if node == run.source and starts_everywhere(run.scenario):
        return Explanation(f"{node} starts like every router. As S, it counts as reached at once.")
    if node == run.source:
        own = _told(run, note_index(run).of_router(node.label))
        return Explanation(f"{node} is the source: it holds the message from step 0.{own}")
    trace = run.trace
    hops = [trace.hop(row) for row in np.flatnonzero(trace.receiver == node.label).tolist()]
    if consumed := next((hop for hop in hops if hop.fate == Fate.CONSUMED), None):
        return _delivered(run, node, consumed, consumed.step)
    if late := next((late for late in trace.late_deliveries if late.label == node.label), None):
        if arrived := [hop for hop in hops if hop.fate != Fate.LOST and hop.step <= late.step]:
            return _delivered(run, node, arrived[0], late.step)
        return Explanation(f"{node} consumed it in step {late.step}, before any packet reached it.")
    if Fault(node) in run.scenario.faults:
        return _faulty(run, node, hops)
    is_apart = run.network.hops(run.source.label, node.label) == run.nodes
    if is_apart and not starts_everywhere(run.scenario):
        return Explanation(f"{node} never got it: no path joins it to S, even with no fault.")
    return _cut_paths(run, node) or _walled_off(run, node) or _missed(run, node, hops)


def _delivered(run: Run, node: Node, hop: Hop, step: int) -> Explanation:
    """Explain how a router got the message: `hop` brought it, and it was consumed in `step`."""
    rows = history_of(run.trace, run.source.label, hop.row)
    path = _path_of(run.trace, rows)
    text = f"{node} got it in step {hop.step}{_journey(run, node, rows, path)}."
    if step > hop.step:
        text += f" It consumed it in step {step}."
    has_one_source = not starts_everywhere(run.scenario)
    notes = note_index(run)
    if not has_one_source:
        text = (
            f"{node} consumed in step {step}. Every router starts, and the packet that it got in "
            f"step {hop.step} came along {_listed(run, path)}."
        )
    elif path[0] != run.source.label:
        text += f" {_node(run, path[0])} sent that before any packet had reached it."
    on_the_way = [note for row in rows for note in notes.on_sending(row)] if notes_of(run) else []
    taking = (
        n for n in notes.of_router(node.label) if n.event == hop.row or n.step == step > hop.step
    )
    text += _told(run, [*on_the_way, *taking])
    extra = set(run.plan.extra_links)
    if extra and (used := len(extra.intersection(run.network.links_along(path)))):
        text += f" That path uses {counted(used, 'extra link')}."
    can_be_cut = has_one_source and (run.scenario.faults or run.loss)
    if can_be_cut and (cut := _cut(run, _tree_path(run, run.source.label, node.label))):
        text += f" The baseline would miss it: its path there is cut {cut.about}."
    own = (f for f in run.scenario.faults if f.node == node and not f.is_link and f.is_permanent)
    if firsts := [fault.window.first for fault in own if fault.window]:
        text += f" It fails for good in step {min(firsts)}, so it does not count as reached."
    lead = Lead(hop.sender, hop.step - 1, f"{_node(run, hop.sender)} sent it in step {hop.step}")
    return Explanation(text, [path], [lead])


def _journey(run: Run, node: Node, rows: list[int], path: list[int]) -> str:
    """Put the path in words, with a clause for each of its phases."""
    phases = run.trace.packets.phase[rows].tolist()
    moved = next((hops for hops, phase in enumerate(phases) if phase != RELOCATE), len(rows))
    name = "NS" if run.new_source else "a new source"
    if moved == len(rows):
        return f": it is {name}, and S sent it there along {_listed(run, path)}"
    if max(phases) < len(PHASES) and RELOCATE not in phases[moved:]:
        if not moved:
            return f" along {_listed(run, path)}"
        onward = _listed(run, path[moved:])
        return f": S sent it {counted(moved, 'hop')} to {name}, and from there it took {onward}"
    legs, start = [], 0
    for phase, group in groupby(phases):
        stop = start + len(list(group))
        legs.append(
            f"as a {run.trace.phases[phase]} packet along {_listed(run, path[start : stop + 1])}"
        )
        start = stop
    shown = legs if len(legs) <= _MOST_NAMED else [legs[0], "by other packets", *legs[-2:]]
    return f": it went {', then '.join(shown)}"


def _faulty(run: Run, node: Node, hops: list[Hop]) -> Explanation:
    """Explain what became of the packets sent to a faulty router, and whether others needed it."""
    if not hops:
        return Explanation(f"{node} is faulty, and no packet was sent to it.")
    first = hops[0]
    text = f"{node} is faulty: the packet sent to it in step {first.step} was lost."
    if len(hops) > 1:
        text += f" So {'was one more' if len(hops) == 2 else f'were {len(hops) - 1:,} more'}."
    if follows_algorithm_1(run) and first.row >= run.plan.hops:
        if run.network.is_leaf(run.plan.root, node):
            hops_away = counted(run.network.distance(run.plan.root, node), "hop")
            # A graph is drawn as the tree of S, where this router may be no leaf.
            root = "NS" if run.plan.hops and not run.network.has_tile else "the root"
            text += f" It is a leaf, {hops_away} from {root}, so no other router depends on it."
        else:
            text += " It is not a leaf, so the broadcast reaches no router behind it."
    return Explanation(
        text, [_path_of(run.trace, history_of(run.trace, run.source.label, first.row))]
    )


def _cut_paths(run: Run, node: Node) -> Explanation | None:
    """Explain a miss by what blocks each path to the router, if the strategy's paths are fixed."""
    strategy = strategy_of(run.scenario.strategy)
    paths: dict[Port, list[int]]
    if follows_algorithm_1(run):
        moved = run.plan.relocation[:-1]
        paths = {
            run.network.numbered_ports[0]: [
                *moved,
                *_tree_path(run, run.plan.root, node.label),
            ]
        }
    elif strategy.program.has_fixed_paths is True and run.network.scale <= MAX_PROGRAM_K:
        paths = _paths_to(without_faults(run), run.source.label, node)
    else:
        return None
    cuts = {branch: cut for branch, path in paths.items() if (cut := _cut(run, path))}
    if not paths or cuts.keys() != paths.keys():  # then the program is not as it declares
        return None
    if len(paths) == 1:
        (path,) = paths.values()
        (cut,) = cuts.values()
        text = f"its path {_listed(run, path)} is cut {cut.about}"
    else:
        places = (f"in the {port.word} {strategy.branch} {cut.about}" for port, cut in cuts.items())
        text = f"all {len(paths)} of its paths are cut: {'; '.join(places)}"
    leads = [cut._replace(about=f"the cut {cut.about}") for cut in cuts.values()]
    return Explanation(f"{node} never got it: {text}.", list(paths.values()), leads)


def _paths_to(trace: Trace, source: int, node: Node) -> dict[Port, list[int]]:
    """Return, by branch, the path along which a Trace brings a packet to this router."""
    rows = np.flatnonzero(trace.receiver == node.label).tolist()
    return {
        trace.network.numbered_ports[trace.packets.branch[row]]: _path_of(
            trace, history_of(trace, source, row)
        )
        for row in rows
    }


def _walled_off(run: Run, node: Node) -> Explanation | None:
    """Explain a miss if no healthy path joins the router to S, so no strategy could reach it."""
    faults = known_faults(run.scenario)
    if starts_everywhere(run.scenario) or owed(run.scenario, faults)[node.label]:
        return None
    around, cause = _neighbours(run, node), ""
    if len(around) > 1 and all(Fault(_node(run, label)) in faults for label in around):
        every = _ALL.get(len(around), f"all {len(around):,}")
        cause = f"{every} of its neighbours are faulty, so "
    return Explanation(f"{node} never got it: {cause}no healthy path joins it to S.")


def _missed(run: Run, node: Node, hops: list[Hop]) -> Explanation:
    """Explain any other miss: by the router's own fault, lost packets and silent neighbours."""
    holds = holders(run)
    notes = note_index(run)
    is_dead = node.label in unhealthy(run.scenario)
    lost = [hop for hop in hops if hop.fate == Fate.LOST]
    sentences, leads = [f"{node} never got it{_own_outage(run, node)}."], []
    if kept := [hop for hop in hops if hop.fate != Fate.LOST]:
        arrived = f"{counted(len(kept), 'packet')} reached it, the first in step {kept[0].step}"
        sentences.append(f"{arrived}, and it never called consume.")
        leads.append(Lead(node.label, kept[0].step, "its first packet"))
    for hop in lost[:_MOST_NAMED]:
        about = f"from {_node(run, hop.sender)} in step {hop.step} was lost {_how_lost(run, hop)}"
        sentences.append(f"The packet {about}.")
        leads.append(Lead(hop.sender, hop.step, f"the packet {about}"))
    if len(lost) > _MOST_NAMED:
        sentences.append(f"{len(lost) - _MOST_NAMED:,} more were lost.")
    if not hops:
        sentences.append("No packet was sent to it.")
    silent: list[int] = []
    if not (is_dead or starts_everywhere(run.scenario)):
        if not hops and (loss := _nearest_loss(run, node, holds)):
            away = counted(run.network.distance(node, loss.receiver), "hop")
            ends = (
                f"from {_node(run, loss.sender)} to {_node(run, loss.receiver)} in step {loss.step}"
            )
            sentences.append(f"{away} away, the packet {ends} was lost {_how_lost(run, loss)}.")
            leads.append(Lead(loss.receiver, loss.step, f"the lost packet {ends}"))
            lost = [loss]
        senders = {hop.sender for hop in hops}
        silent = [each for each in _neighbours(run, node) if holds[each] and each not in senders]
        if silent:
            others = len(silent) - _MOST_SILENT
            silent = silent[:_MOST_SILENT]
            names = " and ".join(_with_faults(run, label) for label in silent)
            if others > 0:
                names += f" and {counted(others, 'other neighbour')}"
            sentences.append(f"{names} had the message and sent it nothing.")
        elif not hops:
            silent = [nearest(run.network, node.label, np.flatnonzero(holds))]
            name = _with_faults(run, silent[0]).rstrip(",")
            sentences.append(f"No neighbour had it. The nearest router that did is {name}.")
    leads += [Lead(n, got_it_in(run, n) or 0, f"{_node(run, n)} had the message") for n in silent]
    paths = [
        _path_of(run.trace, history_of(run.trace, run.source.label, hop.row))
        for hop in lost[:_MOST_NAMED]
    ]
    last_words = [note for label in (*silent, node.label) for note in notes.of_router(label)[-1:]]
    return Explanation(" ".join(sentences) + _told(run, last_words), paths, leads)


def _own_outage(run: Run, node: Node) -> str:
    """Return words to append on when the router itself is down, or "" if it never is."""
    windows = [
        f.window for f in run.scenario.faults if f.node == node and f.window and not f.is_link
    ]
    if firsts := [window.first for window in windows if window.last is None]:
        return f": it is dead from step {min(firsts)}, and so is not counted"
    spans = [
        f"step {w.first}" if w.last == w.first else f"steps {w.first} to {w.last}" for w in windows
    ]
    if not spans:
        return ""
    return f". It is down in {' and '.join(spans[:_MOST_NAMED])}"


def _how_lost(run: Run, hop: Hop) -> str:
    """Name the fault at which a packet was lost, or say that it was lost by chance."""
    faults = (
        f for f in run.scenario.faults if f.stops(run.network, hop.sender, hop.port, hop.step)
    )
    return next((f"at {_named(fault)}" for fault in faults), "by chance")


def _tree_path(run: Run, root: int, label: int) -> list[int]:
    """List the labels from a root to a router in the root's tree."""
    network = run.network
    return tree.path(network, root, label) if network.has_tile else network.path(root, label)


def _neighbours(run: Run, node: Node) -> list[int]:
    return [run.network.neighbour(node, port).label for port in run.network.ports_at(node)]


def _nearest_loss(run: Run, node: Node, holds: Mask) -> Hop | None:
    """Return the nearest lost packet whose receiver never got the message, if there is one."""
    packets = run.trace.packets
    rows = np.flatnonzero(packets.fate == Fate.LOST.value)
    rows = rows[~holds[packets.receiver[rows]] & (run.trace.receiver[rows] >= 0)]
    distances = run.network.hops(node.label, packets.receiver[rows])
    return run.trace.hop(rows.item(distances.argmin())) if len(rows) else None


def _cut(run: Run, path: Sequence[int]) -> Lead | None:
    """Find where and when a fault first stops a packet that leaves the source along this path."""
    on_path = set(path)
    near = [fault for fault in run.scenario.faults if fault.node.label in on_path]
    if not (near or run.loss):
        return None
    places = {fault.node.label for fault in near}
    for step, ends in enumerate(pairwise(path), 1):
        if not run.loss and places.isdisjoint(ends):
            continue
        sender, port = run.network.links_along(ends)[0]
        for fault in near:
            if fault.stops(run.network, sender, port, step):
                place = sender if fault.is_link else fault.node.label
                return Lead(place, step, f"at {_named(fault)} in step {step}")
        if run.loss and losses_in(step, run.seed, run.loss)(run.network.first_slot[sender] + port):
            return Lead(sender, step, f"by chance after {_node(run, sender)} in step {step}")
    return None


def _told(run: Run, notes: Sequence[Note]) -> str:
    """Return a few of these notes as sentences to append. Of equal notes, the first is told."""
    by_text: dict[str, Note] = {}
    for note in notes:
        by_text.setdefault(note.text, note)
    few = sorted(by_text.values(), key=lambda note: note.step)[-_MOST_NAMED:]
    return "".join(f" In step {note.step}, {said(_node(run, note.label), note)}" for note in few)


def _named(fault: Fault) -> str:
    return f"{'failed link' if fault.is_link else 'faulty'} {fault}"


def _with_faults(run: Run, label: int) -> str:
    """Name a router, and say when it is faulty if it has a fault."""
    node = _node(run, label)
    own = [str(f.window) for f in run.scenario.faults if f.node == node and not f.is_link]
    return f"{node}, faulty {own[0]}," if own else str(node)


def _node(run: Run, label: int) -> Node:
    return run.network.node_at(int(label))


def _listed(run: Run, path: Sequence[int]) -> str:
    """Name the routers along a path, leaving out the middle of a long one."""
    between = " " if run.network.has_tile else " -> "  # a name may have spaces of its own

    def names(labels: Sequence[int]) -> str:
        return between.join(str(_node(run, label)) for label in labels)

    if len(path) <= _LONGEST_LISTED:
        return names(path)
    return f"{names(path[:3])} ... {names(path[-3:])} ({len(path) - 1} hops)"


# Follows the causes that a Trace records, from a packet back to the source.


_previous_rows: WeakKeyDictionary[Trace, dict[int, dict[int, int | None]]] = WeakKeyDictionary()
"""What `_previous_row` has answered, by source and row. Many histories share their early rows."""


def history_of(trace: Trace, source: int, row: int) -> list[int]:
    """Return the rows of the packets that led to this row, the earliest first, and then the row."""
    known = _previous_rows.setdefault(trace, {}).setdefault(source, {})
    rows: list[int] = []
    earlier: int | None = row
    while earlier is not None:
        rows.append(earlier)
        if earlier not in known:
            known[earlier] = _previous_row(trace, source, earlier)
        earlier = known[earlier]
    return rows[::-1]


def _path_of(trace: Trace, rows: list[int]) -> list[int]:
    """Return the labels of the routers along a chain of packets, given by their rows."""
    return [trace.sender.item(rows[0]), *trace.receiver[rows].tolist()]


def _previous_row(trace: Trace, source: int, row: int) -> int | None:
    """Return the row of the packet that led to this one, or None if no packet did.

    A packet that a port's change caused carries the message that its sender got before.
    """
    cause = trace.cause_of(row)
    if cause is not None or trace.events is None or trace.sender[row] == source:
        return cause
    if EVENTS[trace.events.item(row)] == "start":
        return None
    earlier = slice(trace.packets.first_row(trace.step.item(row)))
    arrived = trace.packets.fate[earlier] != Fate.LOST.value
    rows = np.flatnonzero(arrived & (trace.receiver[earlier] == trace.sender[row]))
    return rows.item(0) if len(rows) else None
