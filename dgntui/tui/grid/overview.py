"""The far zooms: a glyph or a half-block pixel for each router, or for many.

The picture is sampled, so its cost follows the size of the terminal and not N. Thin things that
sampling would miss are visited on purpose, and landmarks are pinned on top.
"""

import math
from collections.abc import Iterator

import numpy as np

from dgntui.explain.overlays import Tone
from dgntui.explain.scene import NO_PHASE, LinkState, RouterState, phase_letters, router_trails
from dgntui.network.arrays import Ints
from dgntui.tui.cell_styles import BOLD, CHIP, UNDERLINE, Colour, on
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas, Frame, codes
from dgntui.tui.grid.wraps import draw_wraps

_NARROW = codes([look.narrow for look in looks.ROUTERS.values()])[:, 0]
_ARROWS = {len(arrows): codes(arrows)[:, 0] for arrows in ("↑↓→←", "→↗↖←↙↘")}
"""By the number of ports, and then by port."""
_PIXELS = np.array([look.pixel for look in looks.ROUTERS.values()])
_TONE_GLYPHS = codes([glyph for glyph, _, _ in looks.TONES.values()])[:, 0]
_TONE_PIXELS = np.array([pixel for _, _, pixel in looks.TONES.values()])
_NUDGES = ((0, 0), (0, 1), (0, -1), (-1, 0), (1, 0), (-1, 1), (1, -1), (0, 2), (0, -2))
_PINNED_ONE_BY_ONE = 64


def draw_overview(canvas: Canvas, frame: Frame) -> None:
    """Draw the grid at a far zoom. Where routers share a place, the highest rank is shown."""
    camera = frame.camera
    pixels = camera.zoom.has_pixels and not frame.glyphs_only
    halves = 2 if pixels else 1
    y = camera.y_at(np.arange(camera.height * halves) / halves - (0.25 if pixels else 0.0))
    x, y = np.broadcast_arrays(camera.x_at(np.arange(camera.width), y[:, None]), y[:, None])
    shown = camera.inside(x, y)
    if not camera.zoom.has_pixels:  # the columns between routers stay blank
        shown &= camera.column(x, y) == np.arange(camera.width)
    rows, columns = shown.nonzero()
    sampled = frame.labels(x[shown], y[shown])
    layers = [(rows, columns, sampled), *_fine_detail(frame, halves)]
    rank = np.full(shown.shape, -1)
    glyphs, styles = np.zeros(shown.shape, np.uint32), np.zeros(shown.shape, np.int32)
    for rows, columns, labels in layers:
        ranks, new_glyphs, new_styles = _read(canvas, frame, labels, pixels=pixels)
        order = ranks.argsort(kind="stable") if labels is not sampled else slice(None)
        wins = np.arange(len(ranks))[order][(ranks > rank[rows, columns])[order]]
        places = rows[wins], columns[wins]
        rank[places] = ranks[wins]
        glyphs[places] = new_glyphs[wins]
        styles[places] = new_styles[wins]
    if not frame.overlay:  # a rank is then a state, and landmarks are counted as they are pinned
        canvas.drawn.routers |= set(map(RouterState, np.unique(rank[rank >= 0])))
    for path in frame.scene.lit:
        rows, columns, _ = _placed(frame, np.array(path), halves)
        glyphs[rows, columns], styles[rows, columns] = ord("▪"), Colour.ACCENT
    if pixels:
        upper, lower = styles[0::2], styles[1::2]
        canvas.glyphs[:] = np.where(upper == lower, ord(" "), ord("▀"))
        canvas.styles[:] = upper | on(lower)
    else:
        canvas.glyphs[glyphs > 0] = glyphs[glyphs > 0]
        canvas.styles[glyphs > 0] = styles[glyphs > 0]
    _draw_pins(canvas, frame)
    draw_wraps(canvas, frame)


def _read(canvas: Canvas, frame: Frame, labels: Ints, *, pixels: bool) -> tuple[Ints, Ints, Ints]:
    """Return each router's rank, by which it wins a shared place, its glyph and its style."""
    if frame.overlay:
        tones = frame.overlay.read(frame.scene, labels).tones
        ranks = np.where(tones == Tone.DANGER.value, Tone.NONE, tones)
        return ranks, _TONE_GLYPHS[tones], (_TONE_PIXELS if pixels else looks.TONE_STYLES)[tones]
    scene, zoom = frame.scene, frame.camera.zoom
    front = math.ceil(1 / (zoom.columns if pixels else zoom.rows))
    routers = scene.routers(labels, front)
    older = routers.state == RouterState.REACHED.value
    styles = looks.coloured(_PIXELS if pixels else looks.ROUTER_STYLES, scene, labels, routers)
    if pixels:
        glyphs = np.zeros_like(styles)
    else:
        glyphs = np.where(
            older, _ARROWS[scene.network.degree][routers.port], _NARROW[routers.state]
        )
        styles = np.where(looks.has_header(routers), styles & ~CHIP, styles)
    if scene.own_phases:  # no link is drawn, so a trail lies on the routers
        letters = codes(phase_letters(scene.own_phases))[:, 0]
        trails = router_trails(scene, labels)
        visited = routers.state == RouterState.OWN_PHASE.value
        passed = older & (trails != NO_PHASE)
        phases = routers.nsew[visited] - scene.no_header - 1
        glyphs[visited], glyphs[passed] = letters[phases], letters[trails[passed]]
        styles[passed] = looks.phase_colour(trails[passed])
        canvas.drawn.phases |= set(phases.tolist())
        canvas.drawn.trails |= set(trails[passed].tolist())
    return routers.state, glyphs, styles


def _fine_detail(frame: Frame, halves: int) -> Iterator[tuple[Ints, Ints, Ints]]:
    """Yield the rows, columns and labels of the thin things that sampling could miss."""
    scene, per_row = frame.scene, frame.camera.zoom.rows * halves
    if per_row >= 1:
        return
    spacing = max(int(1 / frame.camera.zoom.columns), 1)
    parts = frame.overlay.fine_detail(scene) if frame.overlay else [scene.fine_detail(spacing)]
    if parts:
        rows, columns, labels = _placed(frame, np.concatenate(parts), halves)
        if not frame.overlay:  # the wavefront is wide enough already
            thin = scene.routers(labels).state > RouterState.FRONT.value
            rows, columns, labels = rows[thin], columns[thin], labels[thin]
        yield rows, columns, labels


def _placed(frame: Frame, labels: Ints, halves: int) -> tuple[Ints, Ints, Ints]:
    """Return the rows and columns of those routers that are on the screen, and their labels."""
    camera, labels = frame.camera, labels % frame.scene.analysis.run.nodes
    x, y = frame.point(labels)
    rows, columns = camera.row(y) * halves, camera.column(x, y)
    if halves == 2:
        rows += camera.row(y - 0.5 / camera.zoom.rows) > camera.row(y)
    seen = (rows >= 0) & (rows < camera.height * halves) & (columns >= 0) & (columns < camera.width)
    return rows[seen], columns[seen], labels[seen]


def _mark_disputed(canvas: Canvas, frame: Frame) -> None:
    """Put a mark beside each router from which another trace has a different packet."""
    if len(frame.scene.disputed):
        rows, columns, _ = _placed(frame, frame.scene.disputed // len(frame.scene.ports), halves=1)
        look = looks.LINKS[LinkState.DIFFERENT]
        canvas.put(rows, columns + 1, codes(look.mark[0])[0], look.style)
        if len(rows):
            canvas.drawn.links.add(LinkState.DIFFERENT)


def _draw_pins(canvas: Canvas, frame: Frame) -> None:
    """Draw the landmarks, special links, breakpoints and cursor on top of the picture.

    Landmarks never vanish: one that finds its cell taken stands in the next.
    """
    scene, taken = frame.scene, set[tuple[int, int]]()

    def pin(label: int, glyph: str, style: int, beside: int = 0) -> tuple[int, int]:
        row, column = frame.cell(label)
        cells = [(row + down, column + beside + right) for down, right in _NUDGES]
        cell = next((cell for cell in cells if cell not in taken), cells[0])
        taken.add(cell)
        canvas.write(*cell, glyph, style)
        return cell

    _mark_disputed(canvas, frame)
    # Hundreds of faults may share cells, but not with S, NS or the packet.
    marks = sorted(scene.landmarks.items(), key=lambda mark: mark[1])
    few, many = marks[:_PINNED_ONE_BY_ONE], marks[_PINNED_ONE_BY_ONE:]
    if many:
        labels, states = np.array(many).T
        x, y = frame.point(labels)
        rows, columns = frame.camera.row(y), frame.camera.column(x, y)
        waits = (states == RouterState.NEW_SOURCE.value) & scene.awaits(labels)
        glyphs = np.where(waits, ord(looks.AWAITED.narrow), _NARROW[states])
        styles = np.where(waits, looks.AWAITED.style, looks.ROUTER_STYLES[states])
        canvas.put(rows, columns, glyphs, styles)
    cells = {}
    sources = [label for label, state in few if state == RouterState.NEW_SOURCE]
    own_looks = dict(zip(sources, looks.new_sources(scene, np.array(sources, int)), strict=True))
    for label, state in few:
        look = own_looks.get(label) or looks.ROUTERS[RouterState(state)]
        cells[label] = pin(label, look.narrow, look.style)
        if canvas.has(*cells[label]):
            canvas.drawn.routers.add(RouterState(state))
            if label in own_looks:
                canvas.drawn.sources.add(look.narrow == looks.AWAITED.narrow)
    links = [(sender, LinkState.EXTRA) for sender, _ in scene.analysis.run.plan.extra_links]
    links[:0] = [
        (fault.node.label, LinkState.FAILED if fault.in_force(scene.step) else LinkState.DORMANT)
        for fault in scene.faults
        if fault.is_link
    ]
    for label, kind in links[:_PINNED_ONE_BY_ONE]:
        link = looks.LINKS[kind]
        cell = pin(label, link.mark[0], link.style, beside=0 if frame.camera.zoom.has_pixels else 1)
        if canvas.has(*cell):
            canvas.drawn.links.add(kind)
    for label in frame.breakpoints:
        row, column = frame.cell(label)
        if label not in cells and (row, column) not in taken:
            canvas.write(row, column, "b", Colour.FAULT | BOLD | UNDERLINE)

    row, column = cells.get(frame.cursor) or frame.cell(frame.cursor)
    for way, bracket in ((-1, "["), (1, "]")):
        at = column + way
        while (row, at) in taken:
            at += way
        canvas.write(row, at, bracket, Colour.ACCENT | CHIP)
