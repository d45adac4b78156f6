"""The options that say how another trace is read and compared, for any command that takes one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from dgntui.console.options import option

if TYPE_CHECKING:
    from dgntui.hardware.recording import DiffOptions

_PANEL = "The other trace"
_PATTERN = "Signals' names: 'tb.node{label}.out_{port}_{field}', or 'valid=...'. Repeatable."

Untimed = Annotated[
    bool | None, option("--untimed", None, "Compare only the order on each link.", _PANEL)
]
Clock = Annotated[
    str | None, option("--clock", "SIGNAL", "Sample at this signal's rising edges.", _PANEL)
]
Patterns = Annotated[list[str] | None, option("--pattern", "NAMES", _PATTERN, _PANEL)]
Ignored = Annotated[
    list[str] | None, option("--ignore", "FIELDS", "Do not compare these, as in nsew,fate.", _PANEL)
]


def diff_options_in(values: Mapping[str, Any]) -> "DiffOptions":
    """Read a command's parameters `untimed`, `clock`, `patterns` and `ignored`."""
    from dgntui.hardware.recording import DiffOptions

    ignored = tuple(name for text in values["ignored"] or () for name in text.split(","))
    patterns = tuple(values["patterns"] or ())
    return DiffOptions(bool(values["untimed"]), values["clock"], patterns, ignored)
