"""A program's own header fields, as columns."""

from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.network.arrays import Ints


class HeaderValues:
    """Headers as they were sent. Each reads as a dictionary, which is made only when asked for."""

    def __init__(self, headers: list[Any], names: dict[type, tuple[str, ...]]) -> None:
        self._headers, self._names = headers, names
        self.names = list(dict.fromkeys(name for of_one in names.values() for name in of_one))

    def __getitem__(self, code: int) -> dict[str, Any]:
        header = self._headers[code]
        return {name: getattr(header, name) for name in self._names[type(header)]}

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self.__getitem__, range(len(self._headers)))

    def of_field(self, name: str, default: Any = None) -> list[Any]:
        having = {kind for kind, names in self._names.items() if name in names}
        return [getattr(h, name) if type(h) in having else default for h in self._headers]


class OwnHeaders(NamedTuple):
    """Many packets have the same header, and then it is kept once."""

    codes: Ints
    """By row, the index of its header."""
    values: HeaderValues

    @property
    def names(self) -> list[str]:
        return self.values.names

    def column(self, name: str) -> NDArray[Any]:
        """Numbers stay numbers. Anything else is text, and a field that a header lacks is None."""
        values = list(map(plain_value, self.values.of_field(name)))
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
