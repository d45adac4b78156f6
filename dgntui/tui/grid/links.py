"""The links at the close zooms. One that wraps round is drawn twice: as a stub on each edge."""

from functools import cache
from typing import NamedTuple

import numpy as np

from dgntui.explain.lookup import at
from dgntui.explain.scene import Links, LinkState, Scene
from dgntui.explain.trails import NO_PHASE, link_trails, phase_letters
from dgntui.figures.hues import piece_hue
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass, GridPort, Port
from dgntui.tui.camera import Zoom
from dgntui.tui.cell_styles import BOLD, CHIP, REVERSE
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas, codes
from dgntui.tui.grid.frame import Frame

_LOOKS = (*looks.LINKS.values(), looks.STUB, looks.PHASE_TRAIL)
_STUB, _PHASE_TRAIL = len(looks.LINKS), len(looks.LINKS) + 1
_STYLES = np.array([look.style for look in _LOOKS])
_IDLE, _USED, _FRONT = LinkState.IDLE.value, LinkState.USED.value, LinkState.FRONT.value
_REVERSED_WAYS = np.array([0, 2, 1, 3])
_NEAR, _FAR, _WHOLE = 1, 2, 3
"""Which of a link's ends are in the tile."""


class Course(NamedTuple):
    """The cells of a link, counted from the first cell of the router whose port names it."""

    rows: Ints
    columns: Ints
    shafts: Mask
    """By the ends that are in the tile, which of those cells are drawn."""
    marks: Ints
    """By the same, the index of the cell that has the mark."""
    glyphs: Ints
    """By look, the shaft and then the mark for each of the ways."""


@cache
def _course(name: str, kind: type[GridPort], zoom: Zoom) -> Course:
    """Work out the cells and glyphs of the link at a port, for one zoom.

    The port is given by name and kind, since those of two kinds are equal as numbers.
    """
    port, width = kind[name], len(kind)
    if not port.direction[1]:  # the shaft runs on under a narrow glyph's padding
        under = width // 2 - 1
        columns = np.arange(width - under, int(zoom.columns) + under)
        rows = np.zeros_like(columns)
    else:
        under, rows = 0, -np.arange(1, int(zoom.rows))
        columns = np.ones_like(rows)
        if kind is not Compass:
            columns = -1 - rows + width - 2 if name == "NE" else 2 + rows
    cells, first, last = np.arange(len(rows)), under, len(rows) - 1 - under
    stub = (last - first) // 4
    shafts = np.array([cells < 0, cells <= first + stub, cells >= last - stub, cells >= 0])
    marks = np.array([0, first + stub, last - stub, (first + last + port.direction[1]) // 2])
    return Course(rows, columns, shafts, marks, codes([look.glyphs(port) for look in _LOOKS]))


def draw_links(canvas: Canvas, frame: Frame, x: Ints, y: Ints, port: Port) -> None:
    """Draw the link at this port of each router at these points."""
    scene, camera, (dx, dy) = frame.scene, frame.camera, port.direction
    ends = camera.inside(x, y) * _NEAR + camera.inside(x + dx, y + dy) * _FAR
    x, y, ends = (each[ends > 0] for each in (x, y, ends))
    labels = frame.labels(x, y)
    state, ways, hues = _read(scene, labels, port, ends)
    look, is_idle = state.copy(), state == _IDLE
    if scene.network.has_rim:  # there a stub is drawn only for a packet that was sent off the edge
        ends[is_idle & (ends != _WHOLE)] = 0
    if frame.overlay and not camera.zoom.is_roomy:  # values that touch a link are hard to read
        ends[is_idle] = 0
    look[is_idle & (ends != _WHOLE)] = _STUB
    carries = (state == _USED) | (state == _FRONT)
    styles = _STYLES[look] + carries * hues
    assert isinstance(port, GridPort)
    course = _course(port.name, type(port), camera.zoom)
    marks, phases = course.glyphs[look, 1 + ways], None
    if scene.own_phases:
        trail = link_trails(scene, labels, port)
        # A packet of this step shows over an older trail, which then comes back.
        over = (trail.phase != NO_PHASE) & ((state == _USED) | (state == _FRONT) & trail.is_new)
        look[over], phases = _PHASE_TRAIL, trail.phase
        styles[over] = looks.phase_colour(phases[over]) | BOLD * trail.is_new[over]
        marks[over] = course.glyphs[_PHASE_TRAIL, 1 + trail.ways[over]]
        if frame.glyphs_only:
            marks[over] = codes(phase_letters(scene.own_phases))[phases[over], 0]
            styles[over] |= CHIP

    rows, columns = camera.row(y), camera.column(x, y)
    shaft = course.shafts[ends] * course.glyphs[look, :1]
    shaft_styles = styles[:, None] & ~REVERSE
    canvas.put(rows[:, None] + course.rows, columns[:, None] + course.columns, shaft, shaft_styles)

    middle = course.marks[ends]
    rows, columns = rows + course.rows[middle], columns + course.columns[middle]
    if port is Compass.N and scene.network.kind == "dense":
        # With no row to spare above or below the diamond, the stub of a tip stands beside it.
        tip = (ends != _WHOLE) & ((rows == -1) | (rows == canvas.height)) & ~is_idle
        if tip.any() and camera.zoom.fits(camera.network, canvas.width, canvas.height):
            rows[tip], columns[tip] = rows[tip].clip(0, canvas.height - 1), columns[tip] + 5
    canvas.put(rows, columns, marks * (ends > 0), styles)
    seen = canvas.shows(rows, columns) & (ends > 0)
    canvas.drawn.links |= set(map(LinkState, set(state[seen].tolist())))
    if phases is not None:
        canvas.drawn.trails |= set(phases[seen & (look == _PHASE_TRAIL)].tolist())


def _read(scene: Scene, labels: Ints, port: Port, ends: Ints) -> Links:
    """Return the state, the ways and the hue of the link at this port of each router.

    The hue stands in the field for the branch.
    """
    state, ways, hues = scene.links(labels, port)
    if (pieces := scene.analysis.relocations.pieces) is not None:
        hues = piece_hue(at(pieces, scene.last_rows(labels, port).max(axis=0)))
    if scene.network.has_rim and (outside := ends == _FAR).any():
        # Nothing joins a mesh's edges, so a stub tells only of the router that it touches.
        own = scene.links(scene.network.beyond(labels[outside], port), port.opposite)
        state[outside], ways[outside] = own.state, _REVERSED_WAYS[own.ways]
    return Links(state, ways, hues)
