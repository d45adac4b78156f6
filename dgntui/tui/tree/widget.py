"""The widget that draws the network as a tree when that is wanted, and otherwise as the grid."""

from collections.abc import Sequence

import numpy as np

from dgntui.explain.scene import RouterState, Scene
from dgntui.network.arrays import Ints
from dgntui.tui.app_state import AppState
from dgntui.tui.cell_styles import BOLD, Colour
from dgntui.tui.grid import looks
from dgntui.tui.grid.canvas import Canvas
from dgntui.tui.grid.widget import SLIDE_SECONDS, Grid
from dgntui.tui.line_widget import Line, cut_to, length
from dgntui.tui.tree.layout import TreeWindow, layout_of, window_on
from dgntui.tui.tree.painting import draw_other_links, draw_routers, draw_tree_links


class TreeOrGrid(Grid):
    """Adds the tree view to the grid, with the same clicks, slide and gliding packet."""

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._window: TreeWindow | None = None
        self._window_before: TreeWindow | None = None
        """The window from which the routers slide, when the root has changed."""
        self._cursor = self._rows = -1
        """The cursor's label, and how many packets were shown, in the last frame."""

    def lines(self, width: int, height: int) -> Sequence[Line]:
        state = self.state
        if not state.shows_tree:
            self._window = None
            return super().lines(width, height)
        state.view.grid_size, self._camera = (width, height), None
        self._start_glide()
        scene, footer = state.scene(), Line()
        self._window = window = self._scrolled(scene, width, height)
        if self.slide < 1 and self._window_before:
            canvas = Canvas(width, height)
            self._draw_slide(canvas, scene, self._window_before, window)
        else:
            canvas = Canvas(window.used_width, height)
            draw_tree_links(canvas, scene, window, glyphs_only=state.appearance.glyphs_only)
            self._draw_routers(canvas, scene, window, window.routers, window.cells)
            self._draw_packet(canvas, scene, window)
            footer = draw_other_links(canvas, scene, window, state.navigator.cursor.label)
            self._draw_cursor(canvas, window)
        self._tell_the_legend(canvas)
        return [_heading(window), *canvas.lines()[1:-1], _with_rows_in_view(footer, window)]

    def router_at(self, x: int, y: int) -> int | None:
        return self._window.router_at(x, y) if self._window else super().router_at(x, y)

    def _scrolled(self, scene: Scene, width: int, height: int) -> TreeWindow:
        """Return the window for this frame, and start a slide if the root has changed."""
        network, earlier = self.state.navigator.network, self._window
        layout = layout_of(network, self.state.tree_root)
        if earlier and (earlier.layout, earlier.width, earlier.height) == (layout, width, height):
            return self._following(earlier, scene, is_new=False)
        window = window_on(network, layout, width, height)
        if not earlier or len(earlier.layout.row) != network.nodes:
            self._window_before = None
        elif earlier.layout.root != layout.root:
            self._window_before = earlier
            self._animate_to_one("slide", SLIDE_SECONDS)
        return self._following(window, scene, is_new=True)

    def _following(self, window: TreeWindow, scene: Scene, *, is_new: bool) -> TreeWindow:
        """Scroll with the wheel, or to the cursor if it has moved, or to a new step's packets."""
        view, cursor = self.state.view, self.state.navigator.cursor.label
        has_moved, has_stepped = cursor != self._cursor, scene.rows != self._rows
        self._cursor, self._rows = cursor, scene.rows
        if view.rows_to_scroll:
            window, view.rows_to_scroll = window.scrolled_by(view.rows_to_scroll), 0
        if has_moved or is_new:
            window = window.following(cursor)
        if has_moved or not (has_stepped or is_new):
            return window
        packets = scene.analysis.packets
        receivers = packets.receiver[packets.first_row(scene.step) : scene.rows]
        receivers = receivers[receivers >= 0]
        if not len(receivers):
            return window.following(cursor)
        if window.shows[receivers].any():
            return window
        return window.following(window.nearest(receivers))

    def _draw_slide(
        self, canvas: Canvas, scene: Scene, before: TreeWindow, after: TreeWindow
    ) -> None:
        """Draw the routers, without links, on their way from one tree to another."""
        labels = np.union1d(before.routers, after.routers)
        start, end = (np.array([*map(each.cell, labels.tolist())]) for each in (before, after))
        cells = (start + (end - start) * self.slide).round().astype(int)
        self._draw_routers(canvas, scene, after, labels, cells)

    def _draw_routers(
        self, canvas: Canvas, scene: Scene, window: TreeWindow, labels: Ints, cells: Ints
    ) -> None:
        width, root = window.router_width, window.layout.root
        draw_routers(canvas, scene, self.state.overlay, labels, cells, width, root)

    def _draw_packet(self, canvas: Canvas, scene: Scene, window: TreeWindow) -> None:
        """Draw the relocating packet part of the way along its last hop, if that is in the tree."""
        if self.glide >= 1 or not scene.rows:
            return
        hop, parent = scene.analysis.hop(scene.rows - 1), window.layout.parent
        if parent[hop.receiver] == hop.sender:
            y, x = window.cell(hop.receiver)
            look = looks.ROUTERS[RouterState.PACKET]
            canvas.write(y, x - 3 + int(3 * self.glide), look.narrow, Colour.ROUTE | BOLD)

    def _draw_cursor(self, canvas: Canvas, window: TreeWindow) -> None:
        """Put brackets round the cursor, and a dot before each router that has a breakpoint."""
        cursor, nodes = self.state.navigator.cursor.label, len(window.layout.row)
        if window.shows[cursor]:
            y, x = window.cell(cursor)
            canvas.write(y, x - 1, "[", Colour.ACCENT | BOLD)
            canvas.write(y, x + window.router_width, "]", Colour.ACCENT | BOLD)
        for label in (each.node.label for each in self.state.session.breakpoints if each.node):
            if label < nodes and window.shows[label]:
                y, x = window.cell(label)
                canvas.write(y, x - 1, "●", Colour.FAULT)


def _heading(window: TreeWindow) -> Line:
    """Return the line that gives each column's hops, with an arrow where more are out of view."""
    text, layout = "←" if window.columns.start else "", window.layout
    for column in window.columns:
        name = f" {column}" if column else "hops"
        text = text.ljust(window.x(column)) + ("none" if column > layout.depth else name)
    if window.columns.stop < len(layout.columns):
        text = f"{text.ljust(window.width - 1)}→"
    return [(text[: window.width], Colour.MUTED)]


def _with_rows_in_view(line: Line, window: TreeWindow) -> Line:
    """End a line with the numbers of rows that are out of view above and below."""
    above, below = window.rows.start, window.layout.height - window.rows.stop
    counts = "".join(f" {arrow}{n}" for arrow, n in (("↑", above), ("↓", below)) if n > 0)
    line = cut_to(line, max(window.width - len(counts) - 1, 1))
    return [*line, (counts.rjust(window.width - length(line) - 1), Colour.MUTED)]
