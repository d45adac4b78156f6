"""Marks, by letters and digits at their ends, the links that are not in the tree."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from dgntui.engine.trace import Fate
from dgntui.explain.scene import LinkState, Scene
from dgntui.explain.trails import phase_letters
from dgntui.tui.cell_styles import REVERSE, Colour
from dgntui.tui.grid import looks, wraps
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.line_widget import Line, Span
from dgntui.tui.tree.routers import cut_name
from dgntui.tui.tree.window import Window

_DIGITS = "123456789"
_LONGEST_NAME = 12

Ends = tuple[int, int]
"""A link, as the labels of its two ends."""


def draw_other_links(canvas: Canvas, scene: Scene, window: Window, cursor: int) -> Line:
    """Mark both ends of the links outside the tree that matter now.

    Those of the cursor get a digit. Return a line that says where each digit leads.
    """
    marks: dict[int, list[Span]] = defaultdict(list)
    special = {ends: state for ends, state in _special(scene) if _is_outside(window, *ends)}
    crossed, crowd = _crossed(scene, window)
    letters = iter(each for each in wraps.LETTERS if each not in phase_letters(scene.own_phases))
    for ends, state in (special | {e: s for e, s in crossed.items() if e not in special}).items():
        seen = [end for end in ends if window.shows[end]]
        if not seen:
            continue
        look, spans = looks.LINKS[state], [(next(letters, "*"), wraps.STYLE)]
        if state != LinkState.FRONT:
            spans = [(look.sample, look.style), (spans[0][0], look.style & ~REVERSE)]
            canvas.drawn.links.add(state)
        canvas.drawn.wraps += 1
        for label in seen:
            marks[label] += spans
    for label in crowd:
        marks[label].append(("*", wraps.STYLE))
        canvas.drawn.wraps += 1
    network, line = scene.network, Line()
    neighbours = (far for far in network.linked_to(cursor) if far is not None)
    others = [far for far in neighbours if _is_outside(window, cursor, far)]
    for digit, far in zip(_DIGITS, others, strict=False):
        name = cut_name(network, far, _LONGEST_NAME)
        line += [(digit, wraps.CURSOR_STYLE), (f" {name} ", Colour.MUTED)]
        if window.shows[far]:
            marks[far].append((digit, wraps.CURSOR_STYLE))
    canvas.drawn.has_far_ends = bool(others)
    # Next to a header or a long name, a mark would read as a part of it.
    stands_apart = (network.has_tile or window.router_width > 4) and window.gap > 4
    for label, spans in marks.items():
        _write_beside(
            canvas, window, label, spans, skip=1 if stands_apart or label == cursor else 0
        )
    if len(others) > len(_DIGITS):
        line.append(("…", Colour.MUTED))
    return [(" also linked to ", Colour.MUTED), *line] if line else []


def _is_outside(window: Window, a: int, b: int) -> bool:
    parent = window.layout.parent
    return bool(a != b and parent[a] != b and parent[b] != a)


def _special(scene: Scene) -> Iterator[tuple[Ends, LinkState]]:
    """Yield the links that are shown whether or not a packet is on them, the gravest last."""
    network = scene.network
    links = [
        ((label, port), LinkState.EXTRA)
        for label, port in scene.analysis.run.plan.extra_links[: len(wraps.LETTERS)]
        if scene.links(np.array([label]), port).state[0] == LinkState.EXTRA  # an exercise hides it
    ]
    links += [(link, LinkState.LIT) for path in scene.lit for link in network.links_along(path)]
    for fault in scene.faults:
        if fault.port is not None:
            state = LinkState.FAILED if fault.in_force(scene.step) else LinkState.DORMANT
            links.append(((fault.node.label, fault.port), state))
    for label, number in map(network.split_slot, scene.disputed[: len(wraps.LETTERS)].tolist()):
        links.append(((label, network.numbered_ports[number]), LinkState.DIFFERENT))
    for (label, port), state in links:
        if network.has_link(label, port):
            far = int(network.beyond(label, port))
            yield (min(label, far), max(label, far)), state


def _crossed(scene: Scene, window: Window) -> tuple[dict[Ends, LinkState], list[int]]:
    """Find the links outside the tree that this step's packets cross, with an end in view.

    If there are more of them than letters, return only the routers at their ends.
    """
    packets, parent = scene.analysis.packets, window.layout.parent
    rows = np.arange(packets.first_row(scene.step), scene.rows)
    a, b = packets.sender[rows], packets.receiver[rows]
    is_outside = (parent[a] != b) & (parent[b] != a) & (window.shows[a] | window.shows[b])
    rows = rows[is_outside & scene.in_branch(rows)]
    if len(rows) > 2 * len(wraps.LETTERS):
        ends = np.union1d(packets.sender[rows], packets.receiver[rows])
        return {}, ends[window.shows[ends]].tolist()
    links: dict[Ends, LinkState] = {}
    for hop in map(scene.analysis.hop, filter(scene.analysis.has_receiver, rows.tolist())):
        state = LinkState.LOST if hop.fate == Fate.LOST else LinkState.FRONT
        pair = min(hop.sender, hop.receiver), max(hop.sender, hop.receiver)
        links[pair] = max(state, links.get(pair, state))
    return links, []


def _write_beside(canvas: Canvas, window: Window, label: int, spans: Line, skip: int) -> None:
    """Write marks after a router. A star stands for those that have no room."""
    y, x = window.cell(label)
    start = x + window.router_width + skip
    has_child = window.layout.beside(label, 1, 0) != label
    room = window.gap - 3 - skip if has_child else window.gap - 1 - skip
    room = max(min(room, canvas.width - start), 1)
    if len(spans) > room:
        is_grave = spans[0][1] not in (wraps.STYLE, wraps.CURSOR_STYLE)
        spans = spans[:1] if room == 1 and is_grave else [*spans[: room - 1], ("*", wraps.STYLE)]
    for cell, (glyph, style) in enumerate(spans, start):
        canvas.write(y, cell, glyph, style)
