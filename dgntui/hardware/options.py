"""The options that say how another trace is read and compared, for any command that takes one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

from dgntui.console.options import option

if TYPE_CHECKING:
    from dgntui.hardware.recording import DiffOptions

_PANEL = "The other trace"
_PATTERN = "Signals' names: 'tb.node{label}.out_{port}_{field}', or 'valid=...'. Repeatable."
_PORT_ORDER = (
    "The ports that it numbers 0, 1, ..., as in N,E,S,W; L is a local port. "
    "This does not move the bits of nsew."
)
_NSEW_ORDER = "The ports for the bits of its nsew, leftmost first, if not in the paper's order."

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
PortOrder = Annotated[str | None, option("--port-order", "PORTS", _PORT_ORDER, _PANEL)]
NsewOrder = Annotated[str | None, option("--nsew-order", "PORTS", _NSEW_ORDER, _PANEL)]


def diff_options_in(values: Mapping[str, Any]) -> "DiffOptions":
    """Gather ``--untimed``, ``--clock`` and the other options above from a command's values."""
    from dgntui.hardware.recording import DiffOptions

    ignored = tuple(name for text in values["ignored"] or () for name in text.split(","))
    patterns = tuple(values["patterns"] or ())
    orders = values.get("port_order"), values.get("nsew_order")
    return DiffOptions(bool(values["untimed"]), values["clock"], patterns, ignored, *orders)
