"""Looking up many integers at once, at a cost that follows their number and not N."""

from collections.abc import Mapping

import numpy as np

from dgntui.network.arrays import Ints, Mask


class Marks:
    """A few marked integers, looked up many at a time. Anything else reads as 0."""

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
    if not len(in_order):
        return np.zeros(values.shape, np.bool_)
    found: Mask = at(in_order, in_order.searchsorted(values.astype(in_order.dtype))) == values
    return found


def at(column: Ints, rows: Ints) -> Ints:
    """A column's values at these rows, and some value or other where there is no such row."""
    if not len(column):
        return np.zeros(rows.shape, column.dtype)
    values: Ints = column[np.minimum(rows, len(column) - 1)]
    return values
