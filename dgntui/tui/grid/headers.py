"""The close zooms: each router shows its header, with links between."""

from functools import cache
from typing import NamedTuple

import numpy as np
from rich.cells import cell_len

from dgntui.explain.link_numbers import at
from dgntui.explain.overlays import Overlay, Tone
from dgntui.explain.scene import (
    NO_PHASE,
    Links,
    LinkState,
    RouterState,
    Scene,
    link_trails,
    phase_letters,
)
from dgntui.figures.hues import piece_hue
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Compass, GridPort, Port
from dgntui.tui.camera import Zoom, is_hexagonal
from dgntui.tui.cell_styles import BOLD, CHIP, REVERSE, UNDERLINE, Colour
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas, Frame, codes
from dgntui.tui.grid.wraps import draw_wraps

_BREAKPOINT_COLUMN = 3
_LINK_LOOKS = (*looks.LINKS.values(), looks.STUB, looks.PHASE_TRAIL)
_STUB, _PHASE_TRAIL = len(looks.LINKS), len(looks.LINKS) + 1
_LINK_STYLES = np.array([look.style for look in _LINK_LOOKS])
_IDLE, _USED, _FRONT = LinkState.IDLE.value, LinkState.USED.value, LinkState.FRONT.value
_REVERSED_WAYS = np.array([0, 2, 1, 3])
_NEAR, _FAR, _WHOLE = 1, 2, 3
"""Which of a link's ends are in the tile."""


def draw_headers(canvas: Canvas, frame: Frame) -> None:
    """Draw the grid at a close zoom: the links, the routers, the cursor and the margins."""
    camera, tile = frame.camera, frame.scene.network.bounds()
    cx, cy = map(round, camera.centre)
    edges = camera.y_at(np.array([0, camera.height]))
    top, bottom = edges
    left, right = camera.x_at(np.array([0, camera.width]), edges)
    xs = np.arange(max(left - 2, cx + tile.left - 2), min(right + 2, cx + tile.right + 2) + 1)
    ys = np.arange(max(bottom - 1, cy + tile.bottom - 2), min(top + 1, cy + tile.top + 2) + 1)
    x, y = np.tile(xs, len(ys)), ys.repeat(len(xs))
    for port in reversed(frame.scene.network.axes):
        if not (camera.zoom.is_flat and port is Compass.N):
            _draw_links(canvas, frame, x, y, port)
    # Half a header would read as another, so a router is drawn whole or not at all.
    columns = camera.column(x, y)
    inside = camera.inside(x, y) & (columns >= 0) & (columns <= camera.width - camera.router_width)
    _draw_routers(canvas, frame, x[inside], y[inside])
    if camera.zoom.is_flat:
        _underline_bad_links(canvas, frame, x[inside], y[inside])
    if frame.glide < 1:
        _draw_packet(canvas, frame)
    _draw_cursor(canvas, frame)
    draw_wraps(canvas, frame)
    if camera.zoom.is_roomy and camera.centre == (cx, cy):
        _draw_margins(canvas, frame, x, y)


def _draw_routers(canvas: Canvas, frame: Frame, x: Ints, y: Ints) -> None:
    """Draw the routers at these points, and note for the legend what was drawn."""
    scene, labels, width = frame.scene, frame.labels(x, y), frame.camera.router_width
    routers = scene.routers(labels)
    if frame.glide < 1:
        routers.state[routers.state == RouterState.PACKET.value] = RouterState.ROUTE
    written = looks.has_header(routers) | (routers.state == RouterState.OWN_PHASE.value)
    glyphs = np.where(
        written[:, None], codes(scene.texts)[routers.nsew], _wide_glyphs(width)[routers.state]
    )
    styles = looks.coloured(looks.ROUTER_STYLES, scene, labels, routers)
    rows, columns = frame.camera.row(y), frame.camera.column(x, y)
    seen, drawn = canvas.shows(rows, columns), canvas.drawn
    if (sources := seen & (routers.state == RouterState.NEW_SOURCE.value)).any():
        found = looks.new_sources(scene, labels[sources])
        glyphs[sources] = codes([look.wide.center(width) for look in found])
        styles[sources] = [look.style for look in found]
        drawn.sources |= {look.narrow == looks.AWAITED.narrow for look in found}
    drawn.routers |= set(map(RouterState, set(routers.state[seen].tolist())))
    if frame.glide < 1:
        drawn.routers.add(RouterState.PACKET)
    drawn.texts |= set(routers.nsew[seen & written].tolist())
    drawn.phases |= {text - scene.no_header - 1 for text in drawn.texts if text > scene.no_header}
    if frame.overlay:
        plain = routers.state < RouterState.PACKET.value
        _draw_overlay(canvas, frame, frame.overlay, labels[plain], rows[plain], columns[plain])
        glyphs[plain] = 0
    # Links show through the padding, but not beside dashes, which would be lost among them.
    is_open = (styles & REVERSE == 0) & (routers.state != RouterState.CUT_OFF.value)
    glyphs[(glyphs == ord(" ")) & is_open[:, None]] = 0
    canvas.put(rows[:, None], columns[:, None] + np.arange(width), glyphs, styles[:, None])


@cache
def _wide_glyphs(width: int) -> Ints:
    """Return the code points of each router state's glyph, centred in so many columns."""
    return codes([look.wide.center(width) for look in looks.ROUTERS.values()])


def _underline_bad_links(canvas: Canvas, frame: Frame, x: Ints, y: Ints) -> None:
    """Underline each router whose south link has failed, or is where two traces differ."""
    scene, camera = frame.scene, frame.camera
    if not (len(scene.disputed) or any(fault.is_link for fault in scene.faults)):
        return
    state = scene.links(frame.labels(x, y), Compass.S).state
    rows, columns = camera.row(y), camera.column(x, y)
    is_bad = np.isin(state, [LinkState.FAILED, LinkState.DIFFERENT]) & canvas.shows(rows, columns)
    cells = columns[is_bad, None] + np.arange(camera.router_width)
    canvas.styles[rows[is_bad, None], cells] |= UNDERLINE
    canvas.drawn.has_underlines = bool(is_bad.any())


def _draw_overlay(
    canvas: Canvas, frame: Frame, overlay: Overlay, labels: Ints, rows: Ints, columns: Ints
) -> None:
    """Write an overlay's values on these routers.

    A value that is too long for its place is shown by its tone.
    """
    width = frame.camera.router_width
    room = max(width, int(frame.camera.zoom.columns) - 2)
    values, tones = overlay.read(frame.scene, labels)
    texts = []
    for value, tone in zip(values.tolist(), tones.tolist(), strict=True):
        text = printable(overlay.write(frame.scene, value)) if tone != Tone.NONE else ""
        text = text if 0 < len(text) == cell_len(text) <= room else looks.TONES[tone][0] * 2
        texts.append(text.center(width) if tone == Tone.MEET else text)
    if texts:
        # A link would run into a value, and read as its sign.
        canvas.put(rows[:, None], columns[:, None] + np.arange(width), codes(" ")[0], Colour.TEXT)
        glyphs = codes(texts)
        starts = columns + (width - np.count_nonzero(glyphs, axis=1)) // 2
        places = starts[:, None] + np.arange(glyphs.shape[1])
        canvas.put(rows[:, None], places, glyphs, looks.TONE_STYLES[tones, None])


def _draw_packet(canvas: Canvas, frame: Frame) -> None:
    """Draw the relocating packet part of the way along its last hop.

    On a wrap-around link it leaves one edge for half its time, and then enters the other.
    """
    hop = frame.scene.analysis.hop(frame.scene.rows - 1)
    end, share = (hop.sender, frame.glide) if frame.glide < 0.5 else (hop.receiver, frame.glide - 1)
    x, y = frame.point(end)
    dx, dy = hop.port.direction
    camera = frame.camera
    point = x + dx * share, y + dy * share
    row, column = camera.row(point[1]), camera.column(*point)
    look = looks.ROUTERS[RouterState.PACKET]
    canvas.write(int(row), int(column), look.wide.center(camera.router_width), look.style)


def _draw_cursor(canvas: Canvas, frame: Frame) -> None:
    """Mark the cursor and the breakpoints, in cells that no header uses."""
    style, width = Colour.ACCENT | BOLD, frame.camera.router_width
    is_flat = frame.camera.zoom.is_flat
    row, column = frame.cell(frame.cursor)
    sides = [(0, "[", "]")] if is_flat else [(-1, "┌", "┐"), (1, "└", "┘")]
    for down, west, east in sides:
        canvas.write(row + down, column - 1, west, style)
        canvas.write(row + down, column + width, east, style)
    if not is_flat and row in (0, canvas.height - 1) and 0 <= column <= canvas.width - width:
        canvas.styles[row, column : column + width] |= UNDERLINE
    for y, x in map(frame.cell, frame.breakpoints):
        if is_flat:
            canvas.write(y, x + width, "●", Colour.FAULT)
        else:
            canvas.write(y - 1 if y else 1, x + _BREAKPOINT_COLUMN, "●", Colour.FAULT)
    if frame.tag:
        after = column + width + 1
        start = after if after + len(frame.tag) <= canvas.width else column - 1 - len(frame.tag)
        canvas.write(row - 1 if row else 1, start, frame.tag, Colour.ACCENT | CHIP)


# The links. One that wraps round is drawn twice: as a stub on each edge.


def _draw_links(canvas: Canvas, frame: Frame, x: Ints, y: Ints, port: Port) -> None:
    """Draw the link at this port of each router at these points."""
    scene, camera = frame.scene, frame.camera
    dx, dy = port.direction
    ends = camera.inside(x, y) * _NEAR + camera.inside(x + dx, y + dy) * _FAR
    x, y, ends = (each[ends > 0] for each in (x, y, ends))
    labels = frame.labels(x, y)
    state, ways, hues = _read_links(scene, labels, port, ends)
    look, is_idle = state.copy(), state == _IDLE
    if scene.network.has_rim:  # there a stub is drawn only for a packet that was sent off the edge
        ends[is_idle & (ends != _WHOLE)] = 0
    if frame.overlay and not camera.zoom.is_roomy:  # values that touch a link are hard to read
        ends[is_idle] = 0
    look[is_idle & (ends != _WHOLE)] = _STUB
    carries = (state == _USED) | (state == _FRONT)
    styles = _LINK_STYLES[look] + carries * hues
    assert isinstance(port, GridPort)
    course = _course(port.name, type(port), camera.zoom)
    marks = course.glyphs[look, 1 + ways]
    phases = None
    if scene.own_phases:
        trail = link_trails(scene, labels, port)
        # A packet of this step shows over an older trail, which then comes back.
        over = (trail.phase != NO_PHASE) & ((state == _USED) | (state == _FRONT) & trail.is_new)
        look[over] = _PHASE_TRAIL
        phases = trail.phase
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


def _read_links(scene: Scene, labels: Ints, port: Port, ends: Ints) -> Links:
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


class _Course(NamedTuple):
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
def _course(name: str, kind: type[GridPort], zoom: Zoom) -> _Course:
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
    cells = np.arange(len(rows))
    first, last = under, len(rows) - 1 - under
    stub = (last - first) // 4
    shafts = np.array([cells < 0, cells <= first + stub, cells >= last - stub, cells >= 0])
    marks = np.array([0, first + stub, last - stub, (first + last + port.direction[1]) // 2])
    return _Course(rows, columns, shafts, marks, codes([look.glyphs(port) for look in _LINK_LOOKS]))


# What a roomy zoom adds round the tile: axes, and where each wrap-around stub leads.


def _draw_margins(canvas: Canvas, frame: Frame, x: Ints, y: Ints) -> None:
    """Draw the axes, and name the routers just past the rim among these points in view.

    Each label is written only where there is nothing else.
    """
    camera, network = frame.camera, frame.scene.network
    cx, cy = map(round, camera.centre)
    # A rectangle's rows and columns keep their names wherever it is centred. Elsewhere they wrap.
    has_axes = network.kind in ("torus", "mesh") or (
        frame.middle == 0 and not is_hexagonal(network)
    )
    if has_axes and camera.zoom.fits(network, canvas.width - 2, canvas.height - 2):
        _draw_axes(canvas, frame)
    beyond = network.borders_tile(x - cx, y - cy)
    x, y = x[beyond], y[beyond]
    places = (*network.point(frame.labels(x, y)), camera.row(y), camera.column(x, y))
    for a, b, row, column in sorted(zip(*(each.tolist() for each in places), strict=True)):
        name = f"{a},{b}"
        _write_if_clear(
            canvas, row, column + (camera.router_width - len(name)) // 2, name, Colour.FAINT
        )


def _draw_axes(canvas: Canvas, frame: Frame) -> None:
    camera, network = frame.camera, frame.scene.network
    cx, cy = map(round, camera.centre)
    tile = network.bounds()
    xs, ys = np.arange(tile.left, tile.right + 1), np.arange(tile.bottom, tile.top + 1)
    rows, columns = camera.row(cy + ys).tolist(), camera.column(cx + xs, cy).tolist()
    if network.kind in ("torus", "mesh"):
        xs = network.point(network.label_at(frame.middle, xs, 0))[0]
        ys = network.point(network.label_at(frame.middle, 0, ys))[1]
    # Leave room for what lies past the rim.
    across, down = (0, 0) if network.has_rim else map(int, camera.zoom)
    left, bottom = max(columns[0] - across - 7, 0), min(rows[0] + down + 2, canvas.height - 1)
    for row, y in zip(rows, ys.tolist(), strict=True):
        _write_if_clear(canvas, row, left, f"{y:3}", Colour.MUTED)
    for column, x in zip(columns, xs.tolist(), strict=True):
        _write_if_clear(canvas, bottom, column, f"{x:2}", Colour.MUTED)
    _write_if_clear(canvas, rows[-1] - 1, left + 2, "y", Colour.MUTED)
    _write_if_clear(canvas, bottom, columns[-1] + camera.router_width + 1, "x", Colour.MUTED)


def _write_if_clear(canvas: Canvas, row: int, column: int, text: str, style: int) -> None:
    """Write text, unless it would touch something that is drawn already."""
    if canvas.is_clear(row, column, len(text)):
        canvas.write(row, column, text, style)
