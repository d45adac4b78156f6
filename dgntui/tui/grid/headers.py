"""The close zooms: each router shows its header, with links between."""

from functools import cache

import numpy as np
from rich.cells import cell_len

from dgntui.explain.overlays import Overlay, Tone
from dgntui.explain.scene import LinkState, RouterState
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass
from dgntui.tui.cell_styles import BOLD, CHIP, REVERSE, UNDERLINE, Colour
from dgntui.tui.grid import looks, margins
from dgntui.tui.grid.canvas import Canvas, codes
from dgntui.tui.grid.frame import Frame
from dgntui.tui.grid.links import draw_links
from dgntui.tui.grid.wraps import draw_wraps

_BREAKPOINT_COLUMN = 3


def draw_headers(canvas: Canvas, frame: Frame) -> None:
    """Draw the grid at a close zoom: the links, the routers, the cursor and the margins."""
    camera, tile = frame.camera, frame.scene.network.bounds()
    cx, cy = map(round, camera.centre)
    top, bottom = rows = camera.y_at(np.array([0, camera.height]))
    left, right = camera.x_at(np.array([0, camera.width]), rows)
    xs = np.arange(max(left - 2, cx + tile.left - 2), min(right + 2, cx + tile.right + 2) + 1)
    ys = np.arange(max(bottom - 1, cy + tile.bottom - 2), min(top + 1, cy + tile.top + 2) + 1)
    x, y = np.tile(xs, len(ys)), ys.repeat(len(xs))
    for port in reversed(frame.scene.network.axes):
        if not (camera.zoom.is_flat and port is Compass.N):
            draw_links(canvas, frame, x, y, port)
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
        margins.draw_margins(canvas, frame, x, y)


@cache
def _wide_glyphs(width: int) -> Ints:
    """Return the code points of each router state's glyph, centred in so many columns."""
    return codes([look.wide.center(width) for look in looks.ROUTERS.values()])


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
    (x, y), (dx, dy) = frame.point(end), hop.port.direction
    camera, point = frame.camera, (x + dx * share, y + dy * share)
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
