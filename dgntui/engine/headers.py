"""Which headers can be recorded, and their fields."""

import dataclasses
import operator
from typing import Any

from dgntui.engine.errors import MisuseError
from dgntui.network.errors import quoted

STANDARD_FIELDS = {"bu": range(2), "distance": range(-(2**31), 2**31), "nsew": range(16)}
"""The fields of the paper's header, which every Trace has, and the values that they can hold."""

_MOST_PHASES = 200
_MOST_REMEMBERED = 1 << 16
"""A program with more distinct headers than this seldom sends one twice."""


def fields_of(header: Any) -> dict[str, Any]:
    """A header's values by name. Raises MisuseError if it is no header."""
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
    """The headers of a run, each checked as it is first sent. Its code is its index."""

    def __init__(self) -> None:
        self.headers: list[Any] = []
        self.phase_numbers = bytearray()
        self.phases = ["relocate", "broadcast"]
        self.names: dict[type, tuple[str, ...]] = {}
        """By class, the names of its fields."""
        self.codes: dict[str, dict[type, dict[Any, int]]] = {phase: {} for phase in self.phases}
        """By phase, class and value, the codes of the headers that have been seen before."""
        self._standard: dict[type, list[tuple[str, range]] | None] = {}
        """By class, which of the paper's fields it has. None if its equality cannot be trusted."""

    def code_of(self, header: Any, phase: Any) -> int:
        if not isinstance(phase, str) or phase not in self.codes:
            self._add_phase(phase)
        if (kind := type(header)) not in self.names:
            self.names[kind] = names = tuple(fields_of(header))
            standard = [(name, STANDARD_FIELDS[name]) for name in names if name in STANDARD_FIELDS]
            self._standard[kind] = standard if _compares_by_value(header) else None
        code, seen = len(self.headers), self.codes[phase].setdefault(kind, {})
        if not self._is_plain(header):
            _check(fields_of(header))
        elif header in seen:
            return seen[header]
        elif len(seen) < _MOST_REMEMBERED:
            seen[header] = code
        self.headers.append(header)
        self.phase_numbers.append(self.phases.index(phase))
        return code

    def _is_plain(self, header: Any) -> bool:
        """A quick test, which nearly every right header passes."""
        if (standard := self._standard[type(header)]) is None:
            return False
        for name, allowed in standard:
            if type(value := getattr(header, name)) is not int or value not in allowed:
                return False
        try:
            hash(header)
        except TypeError:
            return False
        return True

    def _add_phase(self, phase: Any) -> None:
        if not (isinstance(phase, str) and phase.replace("-", "_").isidentifier()):
            raise MisuseError(f'{quoted(phase)} is not a phase; use one word, like "ack"')
        if len(self.phases) == _MOST_PHASES:
            raise MisuseError(f"a run may have {_MOST_PHASES} phases; count in the header")
        self.phases.append(phase)
        self.codes[phase] = {}


def _check(fields: dict[str, Any]) -> None:
    """No value may change once it is sent, and the paper's fields must fit their columns."""
    for name, value in fields.items():
        if (allowed := STANDARD_FIELDS.get(name)) and not _is_in(value, allowed):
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


def _compares_by_value(header: Any) -> bool:
    """Whether two equal headers of this class are sure to have equal fields."""
    if header is None or isinstance(header, tuple):
        return type(header).__eq__ is tuple.__eq__ or header is None
    return header.__dataclass_params__.eq and all(f.compare for f in dataclasses.fields(header))


def _is_in(value: Any, allowed: range) -> bool:
    try:
        return operator.index(value) in allowed
    except TypeError:
        return False
