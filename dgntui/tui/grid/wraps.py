"""Where this step's packets leave the diamond and enter it again, marked with pairs of letters."""

from string import ascii_lowercase

import numpy as np

from dgntui.explain.analysis import Analysis
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.tui.camera import HEADER_WIDTH
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.grid.frame import Frame

LARGEST_K = 60
"""Beyond this, no terminal shows both ends of a wrap-around link at a zoom with letters."""

STYLE = Colour.TEXT | BOLD

_LETTERS = ascii_lowercase.translate(str.maketrans("", "", "ovx"))  # those are other glyphs


def wrapping_rows(analysis: Analysis, middle: int, rows: slice) -> Ints:
    """Which of these packets cross the rim of the diamond that has this router in its middle."""
    network, packets = analysis.run.network, analysis.packets
    x, y = network.offset(middle, packets.sender[rows])
    dx, dy = np.array([port.direction for port in network.numbered_ports])[packets.port[rows]].T
    return np.flatnonzero(~network.in_tile(x + dx, y + dy)) + (rows.start or 0)


def draw_wraps(canvas: Canvas, frame: Frame) -> int:
    """Return how many packets are marked."""
    scene, camera, packets = frame.scene, frame.camera, frame.scene.analysis.packets
    x, y = map(round, camera.centre)
    if scene.k > LARGEST_K or camera.zoom.has_pixels or camera.centre != (x, y) or frame.overlay:
        return 0
    now = slice(packets.first_row(scene.step), scene.rows)
    rows = wrapping_rows(scene.analysis, frame.middle, now)
    if scene.branch is not None:
        rows = rows[packets.branch[rows] == scene.branch.value]
    # Packets that cross one link in both directions share its letter.
    links = {
        frozenset([(h.sender, h.port), (h.receiver, h.port.opposite)]): 0
        for h in map(scene.analysis.hop, rows.tolist())
    }
    marked = 0
    for number, ends in enumerate(links):
        cells = [_free_cell(canvas, frame, label, port) for label, port in sorted(ends)]
        for cell in filter(None, cells):
            canvas.write(*cell, _LETTERS[number] if len(links) <= len(_LETTERS) else "*", STYLE)
        marked += any(cells)
    return marked


def _free_cell(canvas: Canvas, frame: Frame, label: int, port: Port) -> tuple[int, int] | None:
    """A blank cell outside the rim, as near as may be to a router's stub at this port."""
    (row, column), (dx, dy) = frame.cell(label), port.direction
    if not frame.camera.zoom.has_headers:
        near = [(-dy, 2 * dx), (0, 2), (0, -2)]
    elif dx:
        edge = HEADER_WIDTH if dx > 0 else -1
        near = [(0, edge + dx), (0, edge + 2 * dx), (1, edge), (-1, edge)]
    else:
        near = [(-dy, 2), (-dy, 0), (0, HEADER_WIDTH + 3), (0, -2)]
    return next(
        ((row + r, column + c) for r, c in near if canvas.is_blank(row + r, column + c)), None
    )
