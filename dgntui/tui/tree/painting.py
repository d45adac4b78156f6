"""Paints the tree view: the routers, the tree's own links, and the links outside it."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from dgntui.engine.trace import Fate
from dgntui.explain.link_numbers import at
from dgntui.explain.overlays import NAMES, Overlay, Tone
from dgntui.explain.scene import NO_PHASE, LinkState, RouterState, Scene, link_trails, phase_letters
from dgntui.figures.hues import piece_hue
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass
from dgntui.network.topology import Topology
from dgntui.tui.cell_styles import BOLD, BRANCH_COLOURS, CHIP, REVERSE, Colour
from dgntui.tui.grid import looks, wraps
from dgntui.tui.grid.canvas import Canvas, codes
from dgntui.tui.line_widget import Line, Span
from dgntui.tui.tree.layout import TreeWindow

_JUNCTIONS = {(True, True): "", (True, False): "┬", (False, False): "├", (False, True): "└"}
"""By whether a child is its parent's first, and whether it is the last."""
_TURNED = np.array([0, 2, 1, 3])
"""A link's ways as its other end sees them."""
_LINE_GLYPHS = codes([looks.LINKS[state].glyphs(Compass.E) for state in LinkState])
"""By state, the shaft, and then the mark for each way."""
_STYLES = np.array([looks.LINKS[state].style for state in LinkState])
_TRAIL_LINE_GLYPHS = codes([looks.PHASE_TRAIL.glyphs(Compass.E)])[0]
_CARRIES = np.isin(list(LinkState), [LinkState.USED, LinkState.FRONT])
_IS_BROKEN = np.isin(list(LinkState), [LinkState.FAILED, LinkState.DORMANT, LinkState.LOST])
"""By state, whether the look is of this link alone, and must not colour what siblings share."""
_GLYPHS = {look.wide.strip() for look in (*looks.ROUTERS.values(), looks.AWAITED)}
_DIGITS = "123456789"
_LONGEST_NAME = 12

_Ends = tuple[int, int]
"""A link, as the labels of its two ends."""


# The routers.


def draw_routers(
    canvas: Canvas,
    scene: Scene,
    overlay: Overlay | None,
    labels: Ints,
    cells: Ints,
    width: int,
    root: int,
) -> None:
    """Draw these routers at these cells, and note for the legend what was drawn.

    One that has the message shows its header on a tile, and its name on any other network.
    `root` is the label of the router whose tree they stand in.
    """
    if not len(labels):
        return
    network, drawn = scene.network, canvas.drawn
    routers = scene.routers(labels)
    if root != scene.analysis.run.source.label:  # only in the tree of S are they behind a fault
        routers.state[routers.state == RouterState.AT_RISK.value] = RouterState.WAITING
    states = routers.state.tolist()
    texts = [looks.ROUTERS[state].wide for state in states]
    styles = looks.coloured(looks.ROUTER_STYLES, scene, labels, routers).tolist()
    written, holds = scene.texts, looks.has_header(routers)
    for index in np.flatnonzero(holds | (routers.state == RouterState.OWN_PHASE.value)).tolist():
        text = routers.nsew.item(index)
        drawn.texts.add(text)
        is_named = holds[index] and not network.has_tile
        texts[index] = _cut_name(network, labels.item(index), width) if is_named else written[text]
    sources = np.flatnonzero(routers.state == RouterState.NEW_SOURCE.value)
    for index, look in zip(
        sources.tolist(), looks.new_sources(scene, labels[sources]), strict=True
    ):
        texts[index], styles[index] = look.wide, look.style
        drawn.sources.add(look.narrow == looks.AWAITED.narrow)
    drawn.routers |= set(map(RouterState, set(states)))
    drawn.phases |= {text - scene.no_header - 1 for text in drawn.texts if text > scene.no_header}
    if overlay:
        values, tones = overlay.read(scene, labels)
        for index in np.flatnonzero(routers.state < RouterState.PACKET.value).tolist():
            tone = Tone(tones.item(index))
            value = printable(overlay.write(scene, values.item(index))) if tone != Tone.NONE else ""
            if overlay is NAMES:
                value = _cut_name(network, labels.item(index), width)
            fits = 0 < len(value) == cell_len(value) <= width + 1
            texts[index] = value if fits else looks.TONES[tone][0] * 2
            styles[index] = looks.TONES[tone][1]
    # Where sliding routers overlap, the landmarks are on top.
    order = routers.state.argsort(kind="stable")
    glyphs = codes([text.center(width) for text in texts])[order]
    rows, columns = cells[order, :1], cells[order, 1:] + np.arange(glyphs.shape[1])
    canvas.put(rows, columns, glyphs, np.array(styles)[order, None])


@lru_cache(maxsize=4096)
def _cut_name(network: Topology, label: int, width: int) -> str:
    """Return a router's name in at most so many cells.

    Its label stands in for a name that has wide letters, or that looks like a glyph.
    """
    name = printable(str(network.node_at(label)))
    if name in _GLYPHS or any(cell_len(letter) != 1 for letter in name):
        name = f"#{label}"
    return name if len(name) <= width else f"{name[: width - 1]}…"


# The lines from each parent to its children.


class _Branches(NamedTuple):
    """The tree's links in a window, and their cells. No step of a run changes them."""

    children: Ints
    ports: Ints
    """The port of each child that leads to its parent."""
    in_view: Mask
    link: Ints
    """For each cell, the index of its link. A cell that siblings share is listed for each."""
    place: Ints
    """For each cell, its index in the flattened canvas."""
    glyph: Ints
    """For each cell, the glyph that it always has, or 0 if it has its link's shaft."""
    is_shared: Mask
    is_mark: Mask


class _Strokes(NamedTuple):
    """How some links of the tree are drawn, as arrays with an entry for each."""

    state: Ints
    shaft: Ints
    mark: Ints
    style: Ints


def draw_tree_links(canvas: Canvas, scene: Scene, window: TreeWindow, *, glyphs_only: bool) -> None:
    """Draw the line from each parent to each child, as far as it is in view."""
    branches = _branches_in(scene.network, window)
    if not len(branches.link):
        return
    strokes = _strokes(canvas, scene, branches, glyphs_only=glyphs_only)
    canvas.drawn.links |= set(map(LinkState, set(strokes.state[branches.in_view].tolist())))
    state, shaft, mark, style = (each[branches.link] for each in strokes)
    has_mark = branches.is_mark & (mark != ord(" "))
    glyphs = np.where(has_mark, mark, np.where(branches.glyph, branches.glyph, shaft))
    styles = np.where(has_mark, style, style & ~REVERSE)
    # Siblings share a stem and a trunk, which take the look of the link that matters most.
    gives_way = branches.is_shared & _IS_BROKEN[state]
    styles[gives_way] = Colour.FAINT
    order = np.argsort(np.where(gives_way, -1, state), kind="stable")
    canvas.glyphs.ravel()[branches.place[order]] = glyphs[order]
    canvas.styles.ravel()[branches.place[order]] = styles[order]


@lru_cache(maxsize=2)
def _branches_in(network: Topology, window: TreeWindow) -> _Branches:
    """Work out the cells of each link: a stem from the parent, a trunk down, and a twig across."""
    layout = window.layout
    last = min(window.columns.stop, layout.depth)
    children = window.near(range(max(window.columns.start, 1), last + 1))
    children = children[layout.row[layout.parent[children]] < window.rows.stop]
    pairs = list(zip(children.tolist(), layout.parent[children].tolist(), strict=True))
    last_child = {parent: child for child, parent in pairs}
    junctions, cells = {}, []
    for link, (child, parent) in enumerate(pairs):
        (top, start), (y, end) = window.cell(parent), window.cell(child)
        x = end - 3
        is_first = y == top
        junctions[y, x] = _JUNCTIONS[is_first, last_child[parent] == child]
        stem = range(start + window.router_width, x + 1) if top > 0 else ()
        cells += [(link, top, across, "", not is_first, False) for across in stem]
        trunk = range(max(top + 1, 1), min(y, window.height))
        cells += [(link, down, x, "│", True, False) for down in trunk]
        cells += [(link, y, across, "", False, across == x + 1) for across in range(x, end)]
    rows = [
        (link, y * window.used_width + x, ord(junctions.get((y, x)) or glyph or "\0"), *kind)
        for link, y, x, glyph, *kind in cells
        if 0 <= y < window.height and 0 <= x < window.used_width
    ]
    links, places, glyphs, is_shared, is_mark = np.array(rows, np.int64).reshape(-1, 5).T
    ports = np.array([network.links_along(pair)[0][1] for pair in pairs], np.int64)
    in_view = layout.row[children] < window.rows.stop
    return _Branches(children, ports, in_view, links, places, glyphs, is_shared > 0, is_mark > 0)


def _strokes(canvas: Canvas, scene: Scene, branches: _Branches, *, glyphs_only: bool) -> _Strokes:
    """Choose the look of the link from each child to its parent."""
    children, ports = branches.children, branches.ports
    pieces = scene.analysis.relocations.pieces
    states, ways, hues = scene.links(children, ports)
    if pieces is not None:
        hues = piece_hue(at(pieces, scene.last_rows(children, ports).max(axis=0)))
    shafts, marks = _LINE_GLYPHS[states, 0], _LINE_GLYPHS[states, 1 + _TURNED[ways]]
    styles = _STYLES[states] + _CARRIES[states] * (hues % BRANCH_COLOURS)
    if not scene.own_phases:
        return _Strokes(states, shafts, marks, styles)
    # A packet of this step shows over an older trail, which then comes back.
    trail = link_trails(scene, children, ports)
    shows = (states == LinkState.USED) | ((states == LinkState.FRONT) & trail.is_new)
    for n in np.flatnonzero(shows & (trail.phase != NO_PHASE)).tolist():
        phase = trail.phase.item(n)
        canvas.drawn.trails.add(phase)
        shafts[n], marks[n] = _TRAIL_LINE_GLYPHS[0], _TRAIL_LINE_GLYPHS[1 + _TURNED[trail.ways[n]]]
        styles[n] = looks.phase_colour(phase) | (BOLD if trail.is_new[n] else 0)
        if glyphs_only:
            styles[n] |= CHIP
            marks[n] = ord(phase_letters(scene.own_phases)[phase])
    return _Strokes(states, shafts, marks, styles)


# The links that are not in the tree, which are marked by letters and digits at their ends.


def draw_other_links(canvas: Canvas, scene: Scene, window: TreeWindow, cursor: int) -> Line:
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
        look = looks.LINKS[state]
        letter = next(letters, "*")
        spans = [(letter, wraps.STYLE)]
        if state != LinkState.FRONT:
            spans = [(look.sample, look.style), (letter, look.style & ~REVERSE)]
            canvas.drawn.links.add(state)
        canvas.drawn.wraps += 1
        for label in seen:
            marks[label] += spans
    for label in crowd:
        marks[label].append(("*", wraps.STYLE))
        canvas.drawn.wraps += 1
    network = scene.network
    line: Line = []
    neighbours = (far for far in network.linked_to(cursor) if far is not None)
    others = [far for far in neighbours if _is_outside(window, cursor, far)]
    for digit, far in zip(_DIGITS, others, strict=False):
        name = _cut_name(network, far, _LONGEST_NAME)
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


def _is_outside(window: TreeWindow, a: int, b: int) -> bool:
    parent = window.layout.parent
    return bool(a != b and parent[a] != b and parent[b] != a)


def _special(scene: Scene) -> Iterator[tuple[_Ends, LinkState]]:
    """Yield the links that are shown whether or not a packet is on them, the gravest last."""
    network = scene.network
    links = [
        ((label, port), LinkState.EXTRA)
        for label, port in scene.analysis.run.plan.extra_links[: len(wraps.LETTERS)]
        if scene.links(np.array([label]), port).state[0] == LinkState.EXTRA  # an exercise hides it
    ]
    links += [(link, LinkState.LIT) for path in scene.lit for link in network.links_along(path)]
    for fault in scene.faults:
        if fault.numbered_port is not None:
            state = LinkState.FAILED if fault.in_force(scene.step) else LinkState.DORMANT
            links.append(((fault.node.label, fault.numbered_port), state))
    for label, number in map(network.split_slot, scene.disputed[: len(wraps.LETTERS)].tolist()):
        links.append(((label, network.numbered_ports[number]), LinkState.DIFFERENT))
    for (label, port), state in links:
        if network.has_link(label, port):
            far = int(network.beyond(label, port))
            yield (min(label, far), max(label, far)), state


def _crossed(scene: Scene, window: TreeWindow) -> tuple[dict[_Ends, LinkState], list[int]]:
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
    links: dict[_Ends, LinkState] = {}
    for hop in map(scene.analysis.hop, filter(scene.analysis.has_receiver, rows.tolist())):
        state = LinkState.LOST if hop.fate == Fate.LOST else LinkState.FRONT
        pair = min(hop.sender, hop.receiver), max(hop.sender, hop.receiver)
        links[pair] = max(state, links.get(pair, state))
    return links, []


def _write_beside(canvas: Canvas, window: TreeWindow, label: int, spans: Line, skip: int) -> None:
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
