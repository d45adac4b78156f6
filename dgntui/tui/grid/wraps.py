"""The two ends of a link that leaves the tile and enters it again.

Those of this step's packets share a letter, and those of the cursor's links share a digit.
"""

from string import ascii_lowercase

import numpy as np

from dgntui.explain.analysis import Analysis
from dgntui.explain.scene import phase_letters
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Link
from dgntui.tui.camera import Camera, is_hexagonal
from dgntui.tui.cell_styles import BOLD, CHIP, Colour
from dgntui.tui.grid.canvas import Canvas, Frame

LARGEST_SCALE = 60
"""Beyond this, no terminal shows both ends of a wrap-around link at a zoom with letters."""

STYLE = Colour.TEXT | BOLD
CURSOR_STYLE = Colour.ACCENT | CHIP

LETTERS = ascii_lowercase.translate(str.maketrans("", "", "ovx"))  # those are other glyphs


def wrapping_rows(analysis: Analysis, middle: int, rows: slice) -> Ints:
    """Return the packets, among these rows, that cross the rim of the tile round `middle`."""
    network, packets = analysis.run.network, analysis.packets
    if network.has_rim:
        return np.zeros(0, np.int64)
    x, y = network.offset(middle, packets.sender[rows])
    dx, dy = np.array([port.direction for port in network.numbered_ports])[packets.port[rows]].T
    return np.flatnonzero(~network.in_tile(x + dx, y + dy)) + (rows.start or 0)


def draw_wraps(canvas: Canvas, frame: Frame) -> None:
    """Mark both ends of the wrap-around links of this step's packets and of the cursor."""
    network, camera = frame.scene.network, frame.camera
    is_sliding = camera.centre != tuple(map(round, camera.centre))
    if network.has_rim or camera.zoom.has_pixels or is_sliding or frame.overlay:
        return
    if network.scale <= LARGEST_SCALE:
        links = _crossed(frame)
        taken = phase_letters(frame.scene.own_phases)
        letters = [letter for letter in LETTERS if letter not in taken]
        names = letters if len(links) <= len(letters) else ["*"] * len(links)
        canvas.drawn.wraps = _mark(canvas, frame, links, names, STYLE)
    middle, cursor = frame.middle, frame.cursor
    links = [(cursor, port) for port in frame.scene.ports if network.wraps(middle, cursor, port)]
    canvas.drawn.has_far_ends = _mark(canvas, frame, links, list("123456"), CURSOR_STYLE) > 0


def _crossed(frame: Frame) -> list[Link]:
    """List the wrap-around links that this step's packets cross.

    One that goes both ways counts once.
    """
    scene, packets = frame.scene, frame.scene.analysis.packets
    now = slice(packets.first_row(scene.step), scene.rows)
    rows = wrapping_rows(scene.analysis, frame.middle, now)
    hops = map(scene.analysis.hop, rows[scene.in_branch(rows)].tolist())
    return list(dict.fromkeys(min((h.sender, h.port), (h.receiver, h.port.opposite)) for h in hops))


def _mark(canvas: Canvas, frame: Frame, links: list[Link], names: list[str], style: int) -> int:
    """Write a name at both ends of each link. Return how many links have one in view."""
    if not links:
        return 0
    camera, beyond = frame.camera, frame.scene.network.beyond
    ends = [end for at, port in links for end in ((at, port), (beyond(at, port), port.opposite))]
    x, y = frame.point(np.array([label for label, _ in ends]))
    cells = zip(camera.row(y).tolist(), camera.column(x, y).tolist(), ends, strict=True)
    marked = set()
    for number, (row, column, (_, port)) in enumerate(cells):
        for down, right in _places(camera, port):
            if canvas.is_blank(row + down, column + right):
                canvas.write(row + down, column + right, names[number // 2], style)
                marked.add(number // 2)
                break
    return len(marked)


def _places(camera: Camera, port: Port) -> list[tuple[int, int]]:
    """List the cells outside the rim in which a link's name may stand, the best first.

    Each is counted from the router's first cell, and the best is nearest to this port's stub.
    """
    dx, dy = port.direction
    width = camera.router_width
    slants = is_hexagonal(camera.network)
    if not camera.zoom.has_headers:
        lean = dy if slants else 0
        return [(-dy, 2 * dx + lean), (0, 2), (0, -2), (-dy, 1), (0, dx)]
    if not dy:
        edge = width if dx > 0 else -1
        near = [(0, edge + dx), (0, edge + 2 * dx), (0, edge + 3 * dx)]
        return [*near, (1, edge), (-1, edge), (1, edge - dx), (-1, edge - dx)]
    if slants:
        way = 2 * dx + dy
        stub = width - 2 if way > 0 else 1
        return [(-2 * dy, stub + way), (-dy, stub + way), (-dy, stub - way), (-dy, stub + 2 * way)]
    return [(-dy, 2), (-dy, 0), (-2 * dy, 1), (0, width + 3), (0, -2), (0, -4)]
