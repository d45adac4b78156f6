"""Paints the lines of the tree view, from each parent to its children."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dgntui.explain.lookup import at
from dgntui.explain.scene import LinkState, Scene
from dgntui.explain.trails import NO_PHASE, link_trails, phase_letters
from dgntui.figures.hues import piece_hue
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass
from dgntui.network.topology import Topology
from dgntui.tui.cell_styles import BOLD, BRANCH_COLOURS, CHIP, REVERSE, Colour
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas, codes
from dgntui.tui.tree.window import Window

_JUNCTIONS = {(True, True): "", (True, False): "┬", (False, False): "├", (False, True): "└"}
"""By whether a child is its parent's first, and whether it is the last."""
_TURNED = np.array([0, 2, 1, 3])
"""A link's ways as its other end sees them."""
_GLYPHS = codes([looks.LINKS[state].glyphs(Compass.E) for state in LinkState])
"""By state, the shaft, and then the mark for each way."""
_STYLES = np.array([looks.LINKS[state].style for state in LinkState])
_TRAIL_GLYPHS = codes([looks.PHASE_TRAIL.glyphs(Compass.E)])[0]
_CARRIES = np.isin(list(LinkState), [LinkState.USED, LinkState.FRONT])
_IS_BROKEN = np.isin(list(LinkState), [LinkState.FAILED, LinkState.DORMANT, LinkState.LOST])
"""By state, whether the look is of this link alone, and must not colour what siblings share."""


class Branches(NamedTuple):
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


class Strokes(NamedTuple):
    """How some links of the tree are drawn, as arrays with an entry for each."""

    state: Ints
    shaft: Ints
    mark: Ints
    style: Ints


def draw_tree_links(canvas: Canvas, scene: Scene, window: Window, *, glyphs_only: bool) -> None:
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
def _branches_in(network: Topology, window: Window) -> Branches:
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
        x, is_first = end - 3, y == top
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
    return Branches(children, ports, in_view, links, places, glyphs, is_shared > 0, is_mark > 0)


def _strokes(canvas: Canvas, scene: Scene, branches: Branches, *, glyphs_only: bool) -> Strokes:
    """Choose the look of the link from each child to its parent."""
    children, ports, pieces = branches.children, branches.ports, scene.analysis.relocations.pieces
    states, ways, hues = scene.links(children, ports)
    if pieces is not None:
        hues = piece_hue(at(pieces, scene.last_rows(children, ports).max(axis=0)))
    shafts, marks = _GLYPHS[states, 0], _GLYPHS[states, 1 + _TURNED[ways]]
    styles = _STYLES[states] + _CARRIES[states] * (hues % BRANCH_COLOURS)
    if not scene.own_phases:
        return Strokes(states, shafts, marks, styles)
    # A packet of this step shows over an older trail, which then comes back.
    trail = link_trails(scene, children, ports)
    shows = (states == LinkState.USED) | ((states == LinkState.FRONT) & trail.is_new)
    for n in np.flatnonzero(shows & (trail.phase != NO_PHASE)).tolist():
        phase = trail.phase.item(n)
        canvas.drawn.trails.add(phase)
        shafts[n], marks[n] = _TRAIL_GLYPHS[0], _TRAIL_GLYPHS[1 + _TURNED[trail.ways[n]]]
        styles[n] = looks.phase_colour(phase) | (BOLD if trail.is_new[n] else 0)
        if glyphs_only:
            styles[n], marks[n] = styles[n] | CHIP, ord(phase_letters(scene.own_phases)[phase])
    return Strokes(states, shafts, marks, styles)
