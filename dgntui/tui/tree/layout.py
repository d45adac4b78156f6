"""Gives each router a column and a row in the drawing of a root's tree."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dgntui.explain.overlays import subtree_sizes_in_a_graph
from dgntui.network.arrays import Ints
from dgntui.network.listed import ListedGraph
from dgntui.network.topology import Topology


@dataclass(frozen=True, eq=False)
class Layout:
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
def layout_of(network: Topology, root: int) -> Layout:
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
    return Layout(
        root,
        parents,
        np.array(column_of),
        np.array(row_of),
        [np.array(labels) for labels in columns],
        depth,
        max(row, len(unjoined)),
    )
