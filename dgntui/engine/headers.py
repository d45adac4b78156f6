"""Which headers can be recorded, and their fields."""

import dataclasses
import operator
from enum import Enum
from types import NoneType
from typing import Any

from dgntui.engine.errors import MisuseError
from dgntui.engine.frozen import SCALARS, has_only_fields, is_frozen
from dgntui.engine.header_copies import Copier
from dgntui.inputs.errors import quoted

STANDARD_FIELDS = {"bu": range(2), "distance": range(-(2**31), 2**31), "nsew": range(16)}
"""The fields of the paper's header, which every Trace has, and the values that they can hold."""

_MOST_PHASES = 200
_MOST_REMEMBERED = 1 << 16
"""A program with more distinct headers than this seldom sends one twice."""

_Seen = tuple[int, tuple[type, ...]]
"""A code, and the types of the header's values: equality alone takes True for 1."""


def fields_of(header: Any) -> dict[str, Any]:
    """Give a header's values by name. Raises MisuseError if it is no header."""
    if header is None:
        return {}
    if isinstance(header, tuple) and hasattr(header, "_fields"):
        return dict(zip(header._fields, header, strict=True))
    if isinstance(header, type):
        raise MisuseError(f"{header.__name__} is a class; send one, as in {header.__name__}(...)")
    if getattr(getattr(header, "__dataclass_params__", None), "frozen", False):
        return {field.name: getattr(header, field.name) for field in dataclasses.fields(header)}
    raise MisuseError(
        f"the header {quoted(header)} cannot be recorded; "
        "a header is None, a NamedTuple or a frozen dataclass"
    )


class HeaderTable:
    """The headers of a run, each checked as it is first sent. A header's code is its index."""

    def __init__(self, degree: int) -> None:
        self._ranges = STANDARD_FIELDS | {"nsew": range(2**degree)}
        self.headers: list[Any] = []
        self.phase_numbers = bytearray()
        self.phases = ["relocate", "broadcast"]
        self.names: dict[type, tuple[str, ...]] = {}
        """By class, the names of its fields."""
        self.codes: dict[str, dict[type, dict[Any, _Seen]]] = {"relocate": {}, "broadcast": {}}
        """By phase, class and values, the headers of scalars that have been seen before."""
        self.bare_codes: dict[str, int] = {}
        """By phase, the code of no header."""
        self.frozen: dict[int, Any] = {}
        self._standard: dict[type, list[tuple[int, range]]] = {}
        """By class, where it has the paper's fields."""

    def code_of(self, header: Any, phase: Any, copier: Copier, sender: int) -> tuple[Any, int]:
        """Return what is to travel, which is a Parcel if the header could change, and its code."""
        if not isinstance(phase, str) or phase not in self.codes:
            self._add_phase(phase)
        if header is None:
            if phase not in self.bare_codes:
                self.bare_codes[phase] = self._add(None, phase)
                self.names[NoneType] = ()
            return None, self.bare_codes[phase]
        if (kind := type(header)) not in self.names:
            self.names[kind] = names = tuple(fields_of(header))
            self._standard[kind] = [
                (i, self._ranges[name]) for i, name in enumerate(names) if name in STANDARD_FIELDS
            ]
        code, sent = len(self.headers), header
        is_tuple = isinstance(header, tuple)
        values = header if is_tuple else tuple(getattr(header, name) for name in self.names[kind])
        kinds = tuple(map(type, values))
        if self._is_plain(kind, values, kinds) and has_only_fields(header, len(values)):
            seen = self.codes[phase].setdefault(kind, {})
            if (earlier := seen.get(values)) and earlier[1] == kinds:
                return header, earlier[0]
            if len(seen) < _MOST_REMEMBERED and not (float in kinds and 0 in values):  # -0.0 == 0.0
                seen[values] = code, kinds
        else:
            _check(fields_of(header), self._ranges)
            if not is_frozen(header, self.frozen):
                header = (sent := copier.pack(header, sender)).header
        return sent, self._add(header, phase)

    def _add(self, header: Any, phase: str) -> int:
        self.headers.append(header)
        self.phase_numbers.append(self.phases.index(phase))
        return len(self.headers) - 1

    def _is_plain(self, kind: type, values: tuple[Any, ...], kinds: tuple[type, ...]) -> bool:
        """Say whether a header holds only scalars and enums, with the paper's fields in range.

        This is a quick test, which nearly every right header passes.
        """
        for index, allowed in self._standard[kind]:
            if kinds[index] is not int or values[index] not in allowed:
                return False
        return SCALARS.issuperset(kinds) or all(
            each in SCALARS or issubclass(each, Enum) for each in kinds
        )

    def _add_phase(self, phase: Any) -> None:
        if not (isinstance(phase, str) and phase.replace("-", "_").isidentifier()):
            raise MisuseError(f'{quoted(phase)} is not a phase; use one word, like "ack"')
        if len(self.phases) == _MOST_PHASES:
            raise MisuseError(f"a run may have {_MOST_PHASES} phases; count in the header")
        self.phases.append(phase)
        self.codes[phase] = {}


def _check(fields: dict[str, Any], ranges: dict[str, range]) -> None:
    """Refuse a value that could change once it is sent, or a paper's field that is out of range."""
    for name, value in fields.items():
        if (allowed := ranges.get(name)) and not _is_in(value, allowed):
            raise MisuseError(
                f"the header's {name} cannot be recorded: it is {quoted(value)}, and must be a "
                f"whole number from {allowed[0]:,} to {allowed[-1]:,}"
            )
        try:
            hash(value)
        except TypeError:
            raise MisuseError(
                f"the header's {name} cannot be recorded: {quoted(value)} could change after it "
                "is sent; use a tuple or a frozenset"
            ) from None


def _is_in(value: Any, allowed: range) -> bool:
    try:
        return operator.index(value) in allowed
    except TypeError:
        return False
