"""The close zooms: each router shows its header, with links between."""

import numpy as np
from rich.cells import cell_len

from dgntui.explain.overlays import Overlay, Tone
from dgntui.explain.scene import LinkState, RouterState
from dgntui.inputs.errors import printable
from dgntui.network.arrays import Ints
from dgntui.network.ports import Compass, Port
from dgntui.tui.camera import HEADER_WIDTH
from dgntui.tui.cell_styles import BOLD, CHIP, REVERSE, UNDERLINE, Colour
from dgntui.tui.grid import looks, margins
from dgntui.tui.grid.canvas import Canvas, codes
from dgntui.tui.grid.frame import Frame
from dgntui.tui.grid.wraps import draw_wraps

_WIDE = codes([look.wide for look in looks.ROUTERS.values()])
_SHAFTS = codes([look.shaft for look in looks.LINKS.values()])
_MARKS = codes([look.mark for look in looks.LINKS.values()])
_LINK_STYLES = np.array([look.style for look in looks.LINKS.values()])
_MARK_BY_WAYS: dict[Port, Ints] = {
    Compass.E: np.array([0, 2, 3, 6]),
    Compass.N: np.array([1, 4, 5, 7]),
}
_ACROSS = np.arange(HEADER_WIDTH)


def draw_headers(canvas: Canvas, frame: Frame) -> None:
    camera, reach = frame.camera, max(frame.scene.network.extent) + 2
    cx, cy = map(round, camera.centre)
    left, right = camera.x_at(np.array([0, camera.width]))
    top, bottom = camera.y_at(np.array([0, camera.height]))
    xs = np.arange(max(left - 1, cx - reach), min(right + 1, cx + reach) + 1)
    ys = np.arange(max(bottom - 1, cy - reach), min(top + 1, cy + reach) + 1)
    x, y = (each.ravel() for each in np.meshgrid(xs, ys))
    for port in reversed(frame.scene.network.axes):
        _links(canvas, frame, x, y, port)
    # Half a header would read as another, so a router is drawn whole or not at all.
    columns = camera.column(x)
    inside = camera.inside(x, y) & (columns >= 0) & (columns <= camera.width - HEADER_WIDTH)
    _routers(canvas, frame, x[inside], y[inside])
    if frame.glide < 1:
        _packet(canvas, frame)
    _cursor(canvas, frame)
    canvas.drawn.wraps = draw_wraps(canvas, frame)
    if camera.zoom.is_roomy and camera.centre == (cx, cy):
        margins.draw_margins(canvas, frame, xs, ys)


def _links(canvas: Canvas, frame: Frame, x: Ints, y: Ints, port: Port) -> None:
    """A wrap-around link has one end inside, and so is drawn twice: as a stub on each edge."""
    camera, zoom, (dx, dy) = frame.camera, frame.camera.zoom, port.direction
    near, far = camera.inside(x, y), camera.inside(x + dx, y + dy)
    x, y, near, far = (each[near | far] for each in (x, y, near, far))
    state, ways, branch = frame.scene.links(frame.labels(x, y), port)
    shown = (state != LinkState.IDLE.value) | zoom.is_roomy
    x, y, near, far, state, ways, branch = (
        a[shown] for a in (x, y, near, far, state, ways, branch)
    )
    coloured = (state == LinkState.USED.value) | (state == LinkState.FRONT.value)
    styles = _LINK_STYLES[state] + coloured * branch

    # Cells are counted from the near router. A busy shaft runs under a narrow glyph's padding.
    first, last = (HEADER_WIDTH, int(zoom.columns) - 1) if dx else (1, int(zoom.rows) - 1)
    cells, stub = np.arange(first - dx, last + dx + 1), (last - first) // 4
    under = dx * (state != LinkState.IDLE.value)
    start = np.where(near, first - under, last - stub)[:, None]
    stop = np.where(far, last + under, first + stub)[:, None]
    shaft = np.where((start <= cells) & (cells <= stop), _SHAFTS[state, dy, None], 0)
    rows, columns = camera.row(y), camera.column(x) + dy
    style = styles[:, None] & ~REVERSE
    canvas.put(rows[:, None] - dy * cells, columns[:, None] + dx * cells, shaft, style)

    at = np.where(near & far, (first + last + dy) // 2, np.where(near, first + stub, last - stub))
    rows, columns = rows - dy * at, columns + dx * at
    # With no row to spare above or below the diamond, the stub of a tip stands beside it.
    tip = (near != far) & ((rows == -1) | (rows == canvas.height)) & (dy > 0)
    tip &= (state != LinkState.IDLE.value) & zoom.fits(camera.network, canvas.width, canvas.height)
    rows, columns = np.where(tip, rows.clip(0, canvas.height - 1), rows), columns + 5 * tip
    canvas.put(rows, columns, _MARKS[state, _MARK_BY_WAYS[port][ways]], styles)
    canvas.drawn.links |= set(map(LinkState, np.unique(state[canvas.shows(rows, columns)])))


def _routers(canvas: Canvas, frame: Frame, x: Ints, y: Ints) -> None:
    labels = frame.labels(x, y)
    routers = frame.scene.routers(labels)
    if frame.glide < 1:
        routers.state[routers.state == RouterState.PACKET.value] = RouterState.ROUTE
    written = looks.has_header(routers) | (routers.state == RouterState.OWN_PHASE.value)
    glyphs = np.where(
        written[:, None], codes(frame.scene.texts)[routers.nsew], _WIDE[routers.state]
    )
    styles = looks.by_quadrant(looks.ROUTER_STYLES, routers)
    rows, columns = frame.camera.row(y), frame.camera.column(x)
    seen = canvas.shows(rows, columns)
    canvas.drawn.routers |= set(map(RouterState, np.unique(routers.state[seen])))
    canvas.drawn.routers |= {RouterState.PACKET} if frame.glide < 1 else set()
    canvas.drawn.texts |= set(np.unique(routers.nsew[seen & written]).tolist())
    if frame.overlay:
        plain = routers.state < RouterState.PACKET.value
        _overlay(canvas, frame, frame.overlay, labels[plain], rows[plain], columns[plain])
        glyphs[plain] = 0
    glyphs[(glyphs == ord(" ")) & (styles & REVERSE == 0)[:, None]] = 0
    canvas.put(rows[:, None], columns[:, None] + _ACROSS, glyphs, styles[:, None])


def _overlay(
    canvas: Canvas, frame: Frame, overlay: Overlay, labels: Ints, rows: Ints, columns: Ints
) -> None:
    """A value that is too long for its place is shown by its tone."""
    room = max(HEADER_WIDTH, int(frame.camera.zoom.columns) - 2)
    values, tones = overlay.read(frame.scene, labels)
    texts = []
    for value, tone in zip(values.tolist(), tones.tolist(), strict=True):
        text = printable(overlay.write(frame.scene, value)) if tone != Tone.NONE else ""
        text = text if 0 < len(text) == cell_len(text) <= room else looks.TONES[tone][0] * 2
        texts.append(text.center(HEADER_WIDTH) if tone == Tone.MEET else text)
    if texts:
        glyphs = codes(texts)
        starts = columns + (HEADER_WIDTH - np.count_nonzero(glyphs, axis=1)) // 2
        places = starts[:, None] + np.arange(glyphs.shape[1])
        canvas.put(rows[:, None], places, glyphs, looks.TONE_STYLES[tones, None])


def _packet(canvas: Canvas, frame: Frame) -> None:
    """On a wrap-around link it leaves one edge for half its time, and then enters the other."""
    hop = frame.scene.analysis.hop(frame.scene.rows - 1)
    end, share = (hop.sender, frame.glide) if frame.glide < 0.5 else (hop.receiver, frame.glide - 1)
    (x, y), (dx, dy) = frame.point(end), hop.port.direction
    row, column = frame.camera.row(y + dy * share), frame.camera.column(x + dx * share)
    look = looks.ROUTERS[RouterState.PACKET]
    canvas.write(int(row), int(column), look.wide, look.style)


def _cursor(canvas: Canvas, frame: Frame) -> None:
    """Corners and marks stand in the rows of the upright links, in their free columns."""
    for label in frame.breakpoints:
        row, column = frame.cell(label)
        canvas.write(row - 1 if row else 1, column + HEADER_WIDTH - 1, "●", Colour.FAULT)
    row, column = frame.cell(frame.cursor)
    style = Colour.ACCENT | BOLD
    for down, (west, east) in ((-1, "┌┐"), (1, "└┘")):
        canvas.write(row + down, column - 1, west, style)
        canvas.write(row + down, column + HEADER_WIDTH, east, style)
    if row in (0, canvas.height - 1) and 0 <= column <= canvas.width - HEADER_WIDTH:
        canvas.styles[row, column : column + HEADER_WIDTH] |= UNDERLINE
    if frame.tag:
        after = column + HEADER_WIDTH + 1
        start = after if after + len(frame.tag) <= canvas.width else column - 1 - len(frame.tag)
        canvas.write(row - 1 if row else 1, start, frame.tag, Colour.ACCENT | CHIP)
