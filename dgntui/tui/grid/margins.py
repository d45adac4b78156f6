"""What a roomy zoom adds round the diamond: axes, and where each wrap-around stub leads."""

from dgntui.network import lattice
from dgntui.network.arrays import Ints
from dgntui.tui.camera import HEADER_WIDTH
from dgntui.tui.cell_styles import Colour
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.grid.frame import Frame


def draw_margins(canvas: Canvas, frame: Frame, xs: Ints, ys: Ints) -> None:
    """Each label is written only where there is nothing else."""
    camera, k = frame.camera, frame.scene.k
    cx, cy = map(round, camera.centre)
    rows = dict(zip(ys.tolist(), camera.row(ys).tolist(), strict=True))
    columns = dict(zip(xs.tolist(), camera.column(xs).tolist(), strict=True))

    def write(row: int, column: int, text: str, style: int) -> None:
        if canvas.is_clear(row, column, len(text)):
            canvas.write(row, column, text, style)

    # Away from the origin the coordinates wrap, and axes would mislead.
    if lattice.label(k, cx, cy) == 0 and camera.zoom.fits(k, canvas.width - 2, canvas.height - 2):
        left = max(int(camera.column(cx - k - 1)) - 7, 0)
        bottom = min(int(camera.row(cy - k - 1)) + 2, canvas.height - 1)
        for offset in range(-k, k + 1):
            write(rows[cy + offset], left, f"{offset:3}", Colour.MUTED)
            write(bottom, columns[cx + offset], f"{offset:2}", Colour.MUTED)
        write(rows[cy + k] - 1, left + 2, "y", Colour.MUTED)
        write(bottom, columns[cx + k] + HEADER_WIDTH + 1, "x", Colour.MUTED)
    for x, column in columns.items():
        rise = k + 1 - abs(x - cx)
        for y in {cy + rise, cy - rise}.intersection(rows) if rise >= 0 else ():
            name = "{},{}".format(*lattice.modulo(k, x, y))
            write(rows[y], column + (HEADER_WIDTH - len(name)) // 2, name, Colour.FAINT)
