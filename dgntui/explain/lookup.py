"""Looks up many integers at once, at a cost that does not grow with the network."""

from collections.abc import Mapping

import numpy as np

from dgntui.network.arrays import Ints, Mask


class Marks:
    """A small mapping of integers that is indexed by a whole array. A missing key gives 0."""

    def __init__(self, marks: Mapping[int, int]) -> None:
        keys, values = np.array([(-1, 0), *marks.items()], np.int64).T
        order = keys.argsort()
        self._keys, self._values = keys[order], values[order]

    def __getitem__(self, keys: Ints) -> Ints:
        if len(self._keys) == 1:
            return np.zeros(keys.shape, np.int64)
        found = self._keys.searchsorted(keys, side="right") - 1
        values: Ints = self._values[found] * (self._keys[found] == keys)
        return values


def are_in(values: Ints, in_order: Ints) -> Mask:
    """Say, for each value, whether it is in the sorted array `in_order`."""
    if not len(in_order):
        return np.zeros(values.shape, np.bool_)
    found: Mask = at(in_order, in_order.searchsorted(values.astype(in_order.dtype))) == values
    return found


def at(column: Ints, rows: Ints) -> Ints:
    """Return a column's values at these rows.

    A row that does not exist gives an arbitrary value.
    """
    if not len(column):
        return np.zeros(rows.shape, column.dtype)
    values: Ints = column[np.minimum(rows, len(column) - 1)]
    return values
