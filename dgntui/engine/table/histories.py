"""The values that a table is made of: events, histories, rows and entries."""

import math
from collections.abc import Container, Hashable
from enum import Enum
from typing import Any, NamedTuple

from dgntui.engine.frozen import SCALARS, is_frozen_dataclass


class TableEvent:
    """A call of a handler. Equal ones are one object, so that looking one up is quick."""

    __slots__ = ("arguments", "can_repeat", "handler")

    def __init__(self, handler: str, *arguments: Any, can_repeat: bool = True) -> None:
        self.handler, self.arguments = handler, arguments
        self.can_repeat = can_repeat
        """False if its header cannot be told by its value, so that no other run will have it."""


INIT, START, WAKE = TableEvent("__init__"), TableEvent("start"), TableEvent("wake")

TablePacket = tuple[int, TableEvent, int]
"""The label of its receiver, the event that it is there, and the slot by which it leaves."""


class History(NamedTuple):
    """All that has happened to one router, as its last event and the history before that."""

    earlier: "History | None"
    event: TableEvent | None
    """None where only `blocked` has changed."""
    step: int
    """The step of the event, which is only read back if the handler asked for it."""
    blocked: frozenset[int]
    """The router's own slots that do not work."""
    can_repeat: bool
    """Whether another run could have this history. If not, it is never put in the table."""
    has_acted: bool = False
    """Whether the router has sent a packet or set a timer."""


Row = dict[Any, Any]
"""One history's row of the table. It is a plain dict, since that is what Python reads fastest.

It maps an event to an Entry. If the handler read the step, the key is the event with the step.
A slot that is blocked or freed maps to the next Row alone, and `HISTORY` to the row's own History.
"""
Deed = tuple[Row, tuple[TablePacket, ...], bool, tuple[int, ...]]
"""What one call does: the router's next Row, the packets that it sends, whether it consumes the
message for the first time, and the steps until each of its new timers is due.
"""
Entry = Deed | None
"""None stands for a call that does nothing, and leaves the router as it was."""
HISTORY = "history"

_TOLD_BY_EQUALITY = SCALARS - {float}
"""Two values of one of these classes are alike if they are equal. But -0.0 equals 0.0."""


def value_key(value: Any, constants: Container[int]) -> Hashable:
    """Give a key that two headers share only if no handler can tell them apart by their contents.

    `constants` has the ids of the objects that the program can reach without a router.

    Raises:
        LookupError: If the header holds an object that is known by its identity.
    """
    kind: Any = type(value)
    if kind is float:
        if math.isnan(value):  # it equals only itself
            raise LookupError
        return kind, repr(value)
    if kind in SCALARS:
        return kind, value
    if id(value) in constants or isinstance(value, Enum):
        return id(value)
    is_known = kind in (tuple, frozenset) or id(kind) in constants
    if not is_known or kind.__eq__ is object.__eq__:
        raise LookupError
    if isinstance(value, tuple | frozenset) and not hasattr(value, "__dict__"):
        kinds = tuple(map(type, value))
        if _TOLD_BY_EQUALITY.issuperset(kinds):  # the usual header
            return kind, tuple(value), kinds
        return kind, *[value_key(item, constants) for item in value]
    if is_frozen_dataclass(kind):
        fields = {name: getattr(value, name) for name in kind.__dataclass_fields__}
        fields |= getattr(value, "__dict__", {})
        return kind, *[(name, value_key(item, constants)) for name, item in fields.items()]
    raise LookupError
