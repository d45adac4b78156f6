"""Which signal of a waveform is which field of which port: by our names, or by patterns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dgntui.hardware.recording import router_label
from dgntui.hardware.value_changes import Signal
from dgntui.inputs.errors import InputError, blame, quoted
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

_OURS = re.compile(
    r"(?:^|\.)router[_\[](?P<label>[0-9]{1,9})\]?\.(?:(?P<port>[NSEW])_|(?=consumed$))(?P<field>\w+)$"
)
_PARTS = {
    "{label}": "(?P<label>[0-9]{1,9})",
    "{x}": "(?P<x>-?[0-9]{1,9})",
    "{y}": "(?P<y>-?[0-9]{1,9})",
    "{port}": "(?P<port>(?i:north|south|east|west|[nsew0-3]))",
    "{field}": r"(?P<field>\w+)",
    "*": "[^.]*",
}
_PORTS = dict(zip("nsew0123", [*Port, *Port], strict=True))
_EXAMPLE = "tb.node{label}.out_{port}_{field}"


class Role(NamedTuple):
    """What a signal stands for."""

    field: str
    label: int
    port: Port | None
    """None for a signal of the router itself."""


def roles(
    signals: Sequence[Signal], patterns: Sequence[str], network: Topology
) -> dict[Role, Signal]:
    """The signals that the patterns name. Without a pattern, those that have our names."""
    found: dict[Role, Signal] = {}
    with blame("--pattern"):
        searches = {pattern: _compiled(pattern) for pattern in patterns} or {"": (None, _OURS)}
    for pattern, (field, regex) in searches.items():
        matches = [(signal, match) for signal in signals if (match := regex.search(signal.name))]
        if pattern and not matches:
            raise InputError(f"no signal fits the pattern {quoted(pattern)}{_sample(signals)}")
        for signal, match in matches:
            other = found.setdefault(role := _role(signal, match, field, network), signal)
            if other.code != signal.code:
                raise InputError(
                    f"{quoted(other.name)} and {quoted(signal.name)} would both be {role.field} "
                    "of one port; give a --pattern that tells them apart"
                )
    if not any(role.field == "valid" for role in found):
        advice = "'valid=tb.node{label}.{port}_vld'" if patterns else f"'{_EXAMPLE}'"
        raise InputError(
            f"no signal is known as a port's valid bit; name them, as in --pattern {advice}"
            + _sample(signals)
        )
    return found


def clock_named(signals: Sequence[Signal], name: str) -> Signal:
    """The signal whose name ends so. If there are several, the one nearest to the top."""
    named = [signal for signal in signals if f".{signal.name}".endswith(f".{name}")]
    if not named:
        likely = [s for s in signals if re.search("cl(oc)?k", s.name, re.IGNORECASE)]
        raise InputError(f"--clock: no signal is named {quoted(name)}{_sample(likely)}")
    top = min(named, key=lambda signal: signal.name.count("."))
    for other in named:
        if other.name.count(".") == top.name.count(".") and other.code != top.code:
            raise InputError(f"--clock: say which of {quoted(top.name)} and {quoted(other.name)}")
    if top.width != 1:
        raise InputError(f"--clock: {quoted(top.name)} has {top.width} bits, and a clock has one")
    return top


def _compiled(pattern: str) -> tuple[str | None, re.Pattern[str]]:
    """Read ``[FIELD=]NAME``. The name may leave out the outer scopes."""
    field, _, name = pattern.rpartition("=")
    pieces = re.split(r"(\{[^{}]*\}|\*)", name)
    marks = sorted(piece for piece in pieces[1::2] if piece != "*")
    rest = ["{port}"] if field else ["{field}", "{port}"]
    if marks not in (sorted(["{label}", *rest]), sorted(["{x}", "{y}", *rest])):
        raise InputError(
            f"{quoted(pattern)} must have {{label}}, or {{x}} and {{y}}; {{port}}; and either "
            f"{{field}} or a field's name and = in front; each once, as in '{_EXAMPLE}'"
        )
    regex = "".join(_PARTS.get(piece) or re.escape(piece) for piece in pieces)
    return field or None, re.compile(rf"(?:^|\.){regex}$")


def _role(signal: Signal, match: re.Match[str], field: str | None, network: Topology) -> Role:
    parts = match.groupdict()
    node = int(parts["label"]) if "label" in parts else (int(parts["x"]), int(parts["y"]))
    try:
        label = router_label(network, node)
    except InputError as error:
        raise InputError(f"{quoted(signal.name)}: {error}") from None
    port = _PORTS[parts["port"][0].lower()] if parts["port"] else None
    return Role(field or parts["field"], label, port)


def _sample(signals: Sequence[Signal]) -> str:
    """A name from the file, as like a valid bit's as can be found."""
    likely = (s for s in signals if re.search("valid|vld", s.name, re.IGNORECASE))
    return f"; it has, for one, {quoted(next(likely, signals[0]).name)}" if signals else ""
