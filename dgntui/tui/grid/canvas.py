"""The canvas on which the grid is drawn, and the frame that says what to draw on it.

A canvas is a rectangle of cells that is drawn on with arrays, and read off as merged runs.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dgntui.explain.overlays import Overlay
from dgntui.explain.scene import Scene
from dgntui.network.arrays import Ints
from dgntui.network.topology import Number
from dgntui.tui.app_state import Drawn
from dgntui.tui.camera import Camera
from dgntui.tui.cell_styles import REVERSE, SHOWS_WHEN_BLANK, Colour
from dgntui.tui.line_widget import Line

_BLANK = ord(" ")


class Canvas:
    """A glyph and a packed style for each cell of the grid, and a record of what was drawn."""

    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.glyphs = np.full((height, width), _BLANK, np.uint32)
        self.styles = np.full((height, width), Colour.TEXT.value, np.int32)
        self.drawn = Drawn()

    def put(self, rows: Ints | int, columns: Ints | int, glyphs: Ints, styles: Ints | int) -> None:
        """Draw glyphs at places. The four broadcast together; what falls outside is clipped."""
        seen = (glyphs > 0) & self.shows(np.asarray(rows), np.asarray(columns))
        zeros = np.zeros(seen.shape, np.int64)  # adding these is quicker than NumPy's broadcasting
        places: Ints = (zeros + rows * self.width + columns)[seen]
        self.glyphs.ravel()[places] = (zeros + glyphs)[seen]
        self.styles.ravel()[places] = (zeros + styles)[seen]

    def write(self, row: int, column: int, text: str, style: int) -> None:
        if 0 <= row < self.height:
            glyphs, styles, style = self.glyphs[row], self.styles[row], int(style)
            for at, glyph in enumerate(text, column):
                if 0 <= at < self.width:
                    glyphs[at], styles[at] = ord(glyph), style

    def has(self, row: int, column: int) -> bool:
        """Say whether a cell lies on the canvas."""
        return 0 <= row < self.height and 0 <= column < self.width

    def is_blank(self, row: int, column: int) -> bool:
        is_on = self.has(row, column)
        return (
            is_on and self.glyphs[row, column] == _BLANK and not self.styles[row, column] & REVERSE
        )

    def shows(self, rows: Ints, columns: Ints) -> Ints:
        """Say whether each of these places lies on the canvas."""
        seen: Ints = (rows >= 0) & (rows < self.height) & (columns >= 0) & (columns < self.width)
        return seen

    def is_clear(self, row: int, column: int, cells: int) -> bool:
        """Say whether so many cells lie on the canvas, with nothing in them or beside them."""
        within = 0 <= row < self.height and 0 <= column <= self.width - cells
        around = slice(max(column - 1, 0), column + cells + 1)
        return within and set(self.glyphs[row, around].tolist()) <= {_BLANK}

    def lines(self) -> list[Line]:
        """Return each row as runs of text in one style.

        A plain blank takes the style on its left, so that runs are long and few.
        """
        plain = self.styles & SHOWS_WHEN_BLANK == 0
        joins = (self.glyphs == _BLANK) & plain
        joins[:, 1:] &= plain[:, :-1]
        leaders = np.maximum.accumulate(np.where(joins, 0, np.arange(self.width)), axis=1)
        styles = np.take_along_axis(self.styles, leaders, axis=1)
        begins = np.ones(styles.shape, np.bool_)
        begins[:, 1:] = styles[:, 1:] != styles[:, :-1]
        starts = np.flatnonzero(begins).tolist()
        text = self.glyphs.tobytes().decode("utf-32-le" if np.little_endian else "utf-32-be")
        lines: list[Line] = [[] for _ in range(self.height)]
        for start, stop, style in zip(
            starts, [*starts[1:], len(text)], styles[begins].tolist(), strict=True
        ):
            lines[start // self.width].append((text[start:stop], style))
        return lines


class Frame(NamedTuple):
    """The scene, the camera and the marks from which one picture of the grid is drawn."""

    scene: Scene
    camera: Camera
    cursor: int
    overlay: Overlay | None = None
    breakpoints: Sequence[int] = ()
    tag: str = ""
    """A word beside the cursor."""
    glide: float = 1.0
    """How much of its last hop the relocating packet has made."""
    glyphs_only: bool = False
    """Whether colour cannot be relied on."""

    def labels(self, x: Ints, y: Ints) -> Ints:
        """Return the labels of the routers at these points of the plane."""
        labels: Ints = self.scene.network.label_at(0, x, y)
        return labels

    @property
    def middle(self) -> int:
        """The label of the router round which the tile is drawn."""
        return int(self.scene.network.label_at(0, *map(round, self.camera.centre)))

    def point(self, label: Number) -> tuple[Number, Number]:
        """Return where a router lies in the plane, inside the tile on show."""
        x, y = map(round, self.camera.centre)
        dx, dy = self.scene.network.offset(self.middle, label)
        return dx + x, dy + y

    def cell(self, label: int) -> tuple[int, int]:
        """Return a router's row, and its first column."""
        x, y = self.point(label)
        return int(self.camera.row(y)), int(self.camera.column(x, y))


def codes(texts: Sequence[str] | str) -> Ints:
    """Return the code points of texts, a row for each.

    Shorter texts are padded with 0, which draws nothing.
    """
    return np.array(list(texts), dtype=np.str_).view(np.uint32).reshape(len(texts), -1)
