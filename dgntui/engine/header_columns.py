"""A program's own header fields, as columns."""

import re
from collections.abc import Iterator
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.network.arrays import Ints

_OF_THIS_PROCESS = re.compile(r"(?<=<)_dgntui_program_[0-9]+\.| at 0x[0-9a-fA-F]+(?=>)")
"""What Python writes of an object that has no `repr` of its own, and that differs each time."""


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
        """List one field's value in each header, or the default where a header lacks it."""
        having = {kind for kind, names in self._names.items() if name in names}
        return [getattr(h, name) if type(h) in having else default for h in self._headers]


class OwnHeaders(NamedTuple):
    """The header of each packet of a program's run. One that many packets have is kept once."""

    codes: Ints
    """By row, the index of its header."""
    values: HeaderValues

    @property
    def names(self) -> list[str]:
        return self.values.names

    def column(self, name: str) -> NDArray[Any]:
        """Make the column of one field, with a row for each packet.

        Numbers keep their types. Anything else is text, and a field that is lacking is None.
        """
        values = list(map(plain_value, self.values.of_field(name)))
        kinds = set(map(type, values))
        fits = kinds == {int} and -(2**63) <= min(values) <= max(values) < 2**63  # type: ignore[type-var, operator]
        table = np.array(values, None if fits or kinds in ({bool}, {float}) else object)
        column: NDArray[Any] = table[self.codes]
        return column


def plain_value(value: Any) -> bool | int | float | str | None:
    """Turn a value into one that a table can hold. An enum stands as its name."""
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
        return "{" + ", ".join(sorted(map(_text, value))) + "}"
    return _text(value)


def _text(value: Any) -> str:
    """Write a value as text, without what would differ from one process to the next."""
    return _OF_THIS_PROCESS.sub("", str(value))
