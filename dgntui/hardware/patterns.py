"""Parses ``--pattern``, which says how the signals of a waveform are named.

A pattern is ``[FIELD=]NAME``, and the name may end in a slice of bits. A **mark** in it, such as
``{label}`` or ``{port}``, stands for the part of a name that varies.
"""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from dgntui.hardware.recording import PortNumbers
from dgntui.inputs.errors import InputError, quoted
from dgntui.network.topology import Topology

EXAMPLE = "tb.node{label}.out_{port}_{field}"

_MARK = re.compile(r"(\{[^{}]*\}|\*)")
_FACTOR = r"(?:[0-9]{1,9}|\{(?:label|port)\})"
_SUM = rf"-?{_FACTOR}(?:[-+*]{_FACTOR})*"
_SLICE = re.compile(rf"\[({_SUM})(?:([-+]?:)({_SUM}))?\]")
_PARTS = {
    "{label}": "(?P<label>[0-9]{1,9})",
    "{x}": "(?P<x>-?[0-9]{1,9})",
    "{y}": "(?P<y>-?[0-9]{1,9})",
    "{field}": r"(?P<field>\w+)",
    "*": r"[^.\n]*",
}


class BitRange(NamedTuple):
    """The bits of a vector from one number to another, both included."""

    first: int
    last: int
    directed: bool
    """Whether `first` is the leftmost. If not, the vector's declaration says which is."""


class Slice(NamedTuple):
    """Verilog's ``[i]``, ``[i:j]``, ``[i+:n]`` or ``[i-:n]``, where i and j are sums."""

    first: str
    operator: str
    second: str

    def uses(self, mark: str) -> bool:
        """Return whether a mark such as ``{port}`` occurs in the slice."""
        return mark in self.first + self.second

    def span(self, label: int, port: int) -> BitRange:
        """Work out which bits the slice selects for this router's label and this port's number."""
        marks = {"{label}": label, "{port}": port}
        first = _sum(self.first, marks)
        if not self.operator:
            return BitRange(first, first, directed=True)
        if self.operator == ":":
            return BitRange(first, _sum(self.second, marks), directed=True)
        if (count := _sum(self.second, marks)) < 1:
            raise InputError("a slice must have at least one bit")
        last = first + (count - 1) if self.operator == "+:" else first - (count - 1)
        return BitRange(first, last, directed=False)


class NameMatcher(NamedTuple):
    """A regular expression for the signals that a pattern names, with what to take from them."""

    regex: str
    """For the end of a name, from the start of a scope. Its groups are named as the marks are."""
    field: str | None = None
    slice: Slice | None = None
    of_router: bool = False
    """Whether it finds a signal of a whole router, and not of a port."""


def port_spellings(numbers: PortNumbers) -> dict[str, int]:
    """Map each way to write a port in a signal's name (letter, word or number) to that port."""
    return {s.lower(): port for port, n in numbers.items() for s in (port.name, port.word, str(n))}


def our_names(network: Topology, *, lower: bool) -> NameMatcher:
    """Return the matcher for the names in dgntui's own waveforms, such as ``router_3.N_valid``.

    `lower` asks for the ports in lower case. GHDL writes every name in lower case, and an index in
    round brackets.
    """
    ports = "|".join(re.escape(name.lower() if lower else name) for name in network.ports)
    return NameMatcher(
        rf"router[_\[(]{_PARTS['{label}']}[\])]?\.(?:(?P<port>{ports})_|(?=consumed$))"
        + _PARTS["{field}"]
    )


def matchers_for(pattern: str, numbers: PortNumbers) -> list[NameMatcher]:
    """Parse a ``--pattern`` into a matcher for each way to read it, or refuse it.

    ``valid[2]`` may be a signal's whole name or a bit of a bus, so there may be two.
    """
    field, _, name = pattern.rpartition("=")
    stem, bracket, index = name.rpartition("[")
    readings: list[tuple[str, Slice | None]] = [(name, None)]
    if match := _SLICE.fullmatch(bracket + index.replace(" ", "")):
        if not re.fullmatch(rf"\[-?{_FACTOR}\]", match[0]):
            readings.clear()
        readings.append((stem, Slice(*match.groups(""))))
    elif ":" in index and bracket:
        raise InputError(
            f"{quoted(bracket + index)} is not a slice; write [6:3] or [8*{{port}}+3 +: 4]"
        )
    ports = "|".join(map(re.escape, sorted(port_spellings(numbers), key=len, reverse=True)))
    parts = _PARTS | {"{port}": f"(?P<port>(?i:{ports}))"}
    rest = ["{port}"] if field else ["{field}", "{port}"]
    if of_router := field.lower() == "consumed" and "{port}" not in name:
        field, rest = "consumed", []
    found = []
    for text, part in readings:
        pieces = _MARK.split(text)
        marks = [piece for piece in pieces[1::2] if piece != "*"]
        marks += [m for m in ("{label}", "{port}") if part and part.uses(m) and m not in marks]
        if sorted(marks) in (sorted(["{label}", *rest]), sorted(["{x}", "{y}", *rest])):
            regex = "".join(parts.get(piece, re.escape(piece)) for piece in pieces)
            found.append(NameMatcher(regex, field if field else None, part, of_router))
    if of_router and not found:
        raise InputError(
            f"{quoted(pattern)} must have {{label}}, or {{x}} and {{y}}, and no other mark, "
            "as in 'consumed=tb.got[{label}]'"
        )
    if not found or not pattern.isprintable():
        raise InputError(
            f"{quoted(pattern)} must have {{label}}, or {{x}} and {{y}}; {{port}}; and either "
            f"{{field}} or a field's name and = in front; each once, as in '{EXAMPLE}'"
        )
    return found


def instance(pattern: str, network: Topology) -> str:
    """Make up a signal's name that fits the pattern, less its slice, to look for similar names."""
    name = re.sub(r"\[[^\[]*[:+*][^\[]*\]$", "", pattern.rpartition("=")[2])
    marks = {"{field}": "valid", "{port}": network.ports[0], "*": ""}
    return _MARK.sub(lambda match: marks.get(match[0], "0"), name)


def _sum(text: str, marks: Mapping[str, int]) -> int:
    """Evaluate a sum of products such as ``8*{port}+3``, given the value of each mark."""
    total = 0
    for sign, term in re.findall("([-+]?)([^-+]+)", text):
        product = math.prod(marks[f] if f in marks else int(f) for f in term.split("*"))
        total += -product if sign == "-" else product
    return total
