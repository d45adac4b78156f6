"""Gives each router a column and a row in a root's tree, and finds the part that is in view."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from dgntui.explain.overlays import subtree_sizes_in_a_graph
from dgntui.network.arrays import Ints, Mask
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology

_LEFT, _RIGHT = 1, 2
"""The cells beside the first and the last column, for the cursor and for letters."""
_SHORTEST_NAME, _LONGEST_NAME = 4, 9
_GAPS = (8, 7, 6, 5, 4)
_SCROLLED_GAP = 5


@dataclass(frozen=True, eq=False)
class TreeLayout:
    """The places of a network's routers, as arrays by label.

    A router's column is its hops from the root. Its first child shares its row, and each other
    child begins a new row. Routers that no path joins to the root have a last column of their own.
    """

    root: int
    parent: Ints
    """The parent's label, or -1."""
    column: Ints
    row: Ints
    columns: list[Ints]
    """The labels in each column, from the top down."""
    depth: int
    """The last column of the tree itself."""
    height: int

    def between(self, column: int, top: int, bottom: int) -> Ints:
        """List a column's routers from the row `top`, up to and with the first past `bottom`."""
        labels = self.columns[column]
        first, last = self.row[labels].searchsorted([top, bottom + 1])
        return labels[first : last + 1]

    def beside(self, label: int, across: int, down: int) -> int:
        """Return the router to which an arrow key leads, or this one if there is none."""
        column, row = self.column.item(label), self.row.item(label)
        if down:
            labels = self.columns[column]
            index = int(self.row[labels].searchsorted(row)) + down
            return int(labels[index]) if 0 <= index < len(labels) else label
        if across < 0 and self.parent[label] >= 0:
            return int(self.parent[label])
        if not 0 <= column + across < len(self.columns):
            return label
        labels = self.columns[column + across]
        nearest = int(labels[np.abs(self.row[labels] - row).argmin()])
        leaves_or_enters_the_tree = max(column, column + across) > self.depth
        return nearest if leaves_or_enters_the_tree or self.parent[nearest] == label else label


@lru_cache(maxsize=4)
def layout_of(network: Topology, root: int) -> TreeLayout:
    """Lay out the tree of a root, in one walk through it."""
    parents = np.asarray(network.parents(root))
    children: list[list[int]] = [[] for _ in range(network.nodes)]
    unjoined = []
    for label, parent in enumerate(parents.tolist()):
        if parent >= 0:
            children[parent].append(label)
        elif label != root:
            unjoined.append(label)
    if isinstance(network, ListedGraph):
        # A real network's tree is lopsided, and a large subtree would part its later siblings.
        sizes = subtree_sizes_in_a_graph(network, root).tolist()
        children = [sorted(siblings, key=sizes.__getitem__) for siblings in children]
    columns: list[list[int]] = []
    column_of, row_of = [0] * network.nodes, [0] * network.nodes
    waiting, row = [(root, 0)], 0
    while waiting:
        label, column = waiting.pop()
        if column == len(columns):
            columns.append([])
        columns[column].append(label)
        column_of[label], row_of[label] = column, row
        waiting += [(child, column + 1) for child in reversed(children[label])]
        if not children[label]:
            row += 1
    depth = len(columns) - 1
    if unjoined:
        columns.append(unjoined)
    for own_row, label in enumerate(unjoined):
        column_of[label], row_of[label] = depth + 1, own_row
    return TreeLayout(
        root,
        parents,
        np.array(column_of),
        np.array(row_of),
        [np.array(labels) for labels in columns],
        depth,
        max(row, len(unjoined)),
    )


@dataclass(frozen=True)
class TreeWindow:
    """The part of a TreeLayout that is on the screen. It maps columns and rows to cells.

    The top and bottom lines hold no router.
    """

    layout: TreeLayout
    width: int
    height: int
    router_width: int
    gap: int
    """The cells between one column and the next."""
    first_column: int = 0
    first_row: int = 0

    @property
    def pitch(self) -> int:
        return self.router_width + self.gap

    @property
    def column_count(self) -> int:
        return max((self.width - _LEFT - _RIGHT + self.gap) // self.pitch, 1)

    @cached_property
    def columns(self) -> range:
        """The columns in view."""
        stop = min(self.first_column + self.column_count, len(self.layout.columns))
        return range(self.first_column, stop)

    @cached_property
    def rows(self) -> range:
        """The rows in view."""
        return range(self.first_row, self.first_row + max(self.height - 2, 1))

    def x(self, column: int) -> int:
        return _LEFT + (column - self.first_column) * self.pitch

    def y(self, row: int) -> int:
        return 1 + row - self.first_row

    def cell(self, label: int) -> tuple[int, int]:
        """Return a router's line on the screen, and its first cell in that line."""
        return self.y(self.layout.row.item(label)), self.x(self.layout.column.item(label))

    @cached_property
    def shows(self) -> Mask:
        """By label, whether the router is in view."""
        row, column = self.layout.row, self.layout.column
        seen: Mask = (row >= self.rows.start) & (row < self.rows.stop)
        return seen & (column >= self.columns.start) & (column < self.columns.stop)

    def near(self, columns: range) -> Ints:
        """List the routers of these columns in the rows in view, and the next one below in each."""
        top, bottom = self.rows[0], self.rows[-1]
        found = [self.layout.between(column, top, bottom) for column in columns]
        return np.concatenate([np.zeros(0, np.int64), *found])

    @cached_property
    def routers(self) -> Ints:
        """The routers in view."""
        return np.flatnonzero(self.shows)

    @cached_property
    def cells(self) -> Ints:
        """The `cell` of each router in view, a row for each."""
        return np.array([self.cell(label) for label in self.routers.tolist()])

    @cached_property
    def used_width(self) -> int:
        """The width outside which nothing is drawn."""
        return min(self.x(len(self.layout.columns)), self.width)

    def router_at(self, x: int, y: int) -> int | None:
        for label, (line, start) in zip(self.routers.tolist(), self.cells.tolist(), strict=True):
            if line == y and start - 1 <= x <= start + self.router_width:
                return int(label)
        return None

    def scrolled_by(self, rows: int) -> "TreeWindow":
        """Return a window that is so many rows further down, as far as the tree goes."""
        last = self.layout.height - len(self.rows)
        return replace(self, first_row=max(min(self.first_row + rows, last), 0))

    def nearest(self, labels: Ints) -> int:
        """Return the one of these routers that the least scrolling brings into view."""
        down = np.abs(self.layout.row[labels] - self.rows[len(self.rows) // 2])
        across = np.abs(self.layout.column[labels] - self.first_column - self.column_count // 2)
        return int(labels[(down + across * self.pitch).argmin()])

    def following(self, label: int) -> "TreeWindow":
        """Return a window that is scrolled just enough to show a router and what is next to it."""

        def scrolled(first: int, wanted: int, count: int, total: int) -> int:
            margin = 1 if count > 2 else 0
            first = min(max(first, wanted + margin - count + 1), wanted - margin)
            return max(min(first, total - count), 0)

        layout = self.layout
        column, row = layout.column.item(label), layout.row.item(label)
        across = scrolled(self.first_column, column, self.column_count, len(layout.columns))
        down = scrolled(self.first_row, row, len(self.rows), layout.height)
        if (across, down) == (self.first_column, self.first_row):
            return self  # with all that it has worked out
        return replace(self, first_column=across, first_row=down)


def window_on(network: Topology, layout: TreeLayout, width: int, height: int) -> TreeWindow:
    """Make an unscrolled window, with the widest gaps at which every column fits."""
    windows = (TreeWindow(layout, width, height, _router_width(network), gap) for gap in _GAPS)
    scrolling = TreeWindow(layout, width, height, _router_width(network), _SCROLLED_GAP)
    return next((each for each in windows if each.column_count >= len(layout.columns)), scrolling)


@lru_cache(maxsize=4)
def _router_width(network: Topology) -> int:
    """Return the cells that a router takes: those of its header on a tile, or else of a name."""
    if network.has_tile:
        return network.degree
    longest = max(len(network.router_name(label)) for label in range(network.nodes))
    return min(max(longest, _SHORTEST_NAME), _LONGEST_NAME)
