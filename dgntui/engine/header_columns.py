"""A program's own header fields, as columns."""

from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.network.arrays import Ints


class OwnHeaders(NamedTuple):
    """Many packets have the same header, so each distinct one is kept once."""

    codes: Ints
    """By row, the index of its header."""
    values: list[dict[str, Any]]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for fields in self.values for name in fields))

    def column(self, name: str) -> NDArray[Any]:
        """Numbers stay numbers. Anything else is text, and a field that a header lacks is None."""
        values = [plain_value(fields.get(name)) for fields in self.values]
        is_numeric = set(map(type, values)) in ({bool}, {int}, {float}, {int, float})
        table = np.array(values, None if is_numeric else object)
        column: NDArray[Any] = table[self.codes]
        return column


def plain_value(value: Any) -> bool | int | float | str | None:
    """A value as a table can hold it. An enum stands as its name."""
    if value is None or type(value) in (bool, int, float, str):
        plain: bool | int | float | str | None = value
        return plain
    if hasattr(type(value), "__members__") and value.name:
        return str(value.name)
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, frozenset):  # its order differs from one process to the next
        return "{" + ", ".join(sorted(map(str, value))) + "}"
    return str(value)
