"""Which headers can be recorded, and their fields."""

import dataclasses
import operator
from typing import Any

from dgntui.engine.errors import MisuseError
from dgntui.network.errors import quoted

STANDARD_FIELDS = {"bu": range(2), "distance": range(-(2**31), 2**31), "nsew": range(16)}
"""The fields of the paper's header, which every Trace has, and the values that they can hold."""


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


def checked_fields(header: Any) -> dict[str, Any]:
    """A header's values, none of which may change once it is sent."""
    fields = fields_of(header)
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
    return fields


def compares_by_value(header: Any) -> bool:
    """Whether two equal headers of this class are sure to have equal fields."""
    if header is None or isinstance(header, tuple):
        return type(header).__eq__ is tuple.__eq__ or header is None
    return header.__dataclass_params__.eq and all(f.compare for f in dataclasses.fields(header))


def _is_in(value: Any, allowed: range) -> bool:
    try:
        return operator.index(value) in allowed
    except TypeError:
        return False
