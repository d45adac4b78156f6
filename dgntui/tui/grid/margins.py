"""What a roomy zoom adds round the tile: axes, and where each wrap-around stub leads."""

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.tui.camera import is_hexagonal
from dgntui.tui.cell_styles import Colour
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.grid.frame import Frame


def draw_margins(canvas: Canvas, frame: Frame, x: Ints, y: Ints) -> None:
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
        _axes(canvas, frame)
    beyond = network.borders_tile(x - cx, y - cy)
    x, y = x[beyond], y[beyond]
    places = (*network.point(frame.labels(x, y)), camera.row(y), camera.column(x, y))
    for a, b, row, column in sorted(zip(*(each.tolist() for each in places), strict=True)):
        name = f"{a},{b}"
        _write(canvas, row, column + (camera.router_width - len(name)) // 2, name, Colour.FAINT)


def _axes(canvas: Canvas, frame: Frame) -> None:
    camera, network = frame.camera, frame.scene.network
    (cx, cy), tile = map(round, camera.centre), network.bounds()
    xs, ys = np.arange(tile.left, tile.right + 1), np.arange(tile.bottom, tile.top + 1)
    rows, columns = camera.row(cy + ys).tolist(), camera.column(cx + xs, cy).tolist()
    if network.kind in ("torus", "mesh"):
        xs = network.point(network.label_at(frame.middle, xs, 0))[0]
        ys = network.point(network.label_at(frame.middle, 0, ys))[1]
    across, down = (
        (0, 0) if network.has_rim else map(int, camera.zoom)
    )  # for what lies past the rim
    left, bottom = max(columns[0] - across - 7, 0), min(rows[0] + down + 2, canvas.height - 1)
    for row, y in zip(rows, ys.tolist(), strict=True):
        _write(canvas, row, left, f"{y:3}", Colour.MUTED)
    for column, x in zip(columns, xs.tolist(), strict=True):
        _write(canvas, bottom, column, f"{x:2}", Colour.MUTED)
    _write(canvas, rows[-1] - 1, left + 2, "y", Colour.MUTED)
    _write(canvas, bottom, columns[-1] + camera.router_width + 1, "x", Colour.MUTED)


def _write(canvas: Canvas, row: int, column: int, text: str, style: int) -> None:
    """Write text, unless it would touch something that is drawn already."""
    if canvas.is_clear(row, column, len(text)):
        canvas.write(row, column, text, style)
