"""What a roomy zoom adds round the diamond: axes, and where each wrap-around stub leads."""

import numpy as np

from dgntui.network.arrays import Ints
from dgntui.tui.camera import HEADER_WIDTH
from dgntui.tui.cell_styles import Colour
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.grid.frame import Frame


def draw_margins(canvas: Canvas, frame: Frame, xs: Ints, ys: Ints) -> None:
    """Each label is written only where there is nothing else."""
    camera, network = frame.camera, frame.scene.network
    wide, high = network.extent
    cx, cy = map(round, camera.centre)
    rows = dict(zip(ys.tolist(), camera.row(ys).tolist(), strict=True))
    columns = dict(zip(xs.tolist(), camera.column(xs).tolist(), strict=True))

    def write(row: int, column: int, text: str, style: int) -> None:
        if canvas.is_clear(row, column, len(text)):
            canvas.write(row, column, text, style)

    # Away from the origin the coordinates wrap, and axes would mislead.
    if frame.middle == 0 and camera.zoom.fits(network, canvas.width - 2, canvas.height - 2):
        left = max(int(camera.column(cx - wide - 1)) - 7, 0)
        bottom = min(int(camera.row(cy - high - 1)) + 2, canvas.height - 1)
        for y in range(-high, high + 1):
            write(rows[cy + y], left, f"{y:3}", Colour.MUTED)
        for x in range(-wide, wide + 1):
            write(bottom, columns[cx + x], f"{x:2}", Colour.MUTED)
        write(rows[cy + high] - 1, left + 2, "y", Colour.MUTED)
        write(bottom, columns[cx + wide] + HEADER_WIDTH + 1, "x", Colour.MUTED)
    points = np.stack(np.meshgrid(xs, ys, indexing="ij")).reshape(2, -1)
    for x, y in points.T[network.borders_tile(points[0] - cx, points[1] - cy)].tolist():
        name = "{},{}".format(*network.point(network.label_at(0, x, y)))
        write(rows[y], columns[x] + (HEADER_WIDTH - len(name)) // 2, name, Colour.FAINT)
