"""The packets of a trace that was made elsewhere, and how its values are compared with a run's."""

import math
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dgntui.inputs.errors import InputError, blame, printable, quoted
from dgntui.inputs.spelling import Point, parse_integer, parse_truth, plain
from dgntui.network.arrays import Ints, Mask
from dgntui.network.ports import Port
from dgntui.network.specs import option_words
from dgntui.network.topology import Topology

MAX_RECORDED_STEP = 10**11
"""The largest step in another trace. A step and a link then make one 64-bit key."""

VALID, READY, LOST, CONSUMED = "valid?", "ready?", "lost?", "consumed?"
"""What a waveform says of a packet beside its header. No header's field can have such a name."""

_CLOSE = 1e-12  # a spreadsheet keeps 15 digits of a float, and a VCD 16
_BLANK = ("", "na", "n/a", "nan", "none", "null")

_LOCAL = ("l", "local")

PortNumbers = Mapping[Port, int]
"""The number that the other design gives to each port."""


class DiffOptions(NamedTuple):
    """How another trace is to be read and compared."""

    untimed: bool = False
    """Pair packets by their order on each link, and not by their step."""
    clock: str | None = None
    """The signal at whose rising edges a waveform is sampled."""
    patterns: tuple[str, ...] = ()
    """How a waveform's signals are named, if not as ours are."""
    ignored: tuple[str, ...] = ()
    """Fields that are not to be compared."""
    port_order: str | None = None
    """The ports that the other trace numbers 0, 1 and so on, as in ``N,E,S,W``."""
    nsew_order: str | None = None
    """The ports for which the bits of its `nsew` stand, from the left."""


class Bits(NamedTuple):
    """A signal's bits as a number. Its field decides whether it is signed, a truth or text."""

    number: int
    width: int


class Unknown(NamedTuple):
    """A value with an x or a z in it, which equals nothing."""

    digits: str

    def __str__(self) -> str:
        return self.digits


class Gap(NamedTuple):
    """A range of steps, both ends included, in which a waveform was not dumped."""

    first: int
    last: int
    measured: bool = True
    """False if one step stands for a number of cycles that is not known."""


class Caveat(NamedTuple):
    """A warning that a comparison did not look at something, or had to assume something."""

    brief: str
    sentence: str


class Deliveries(NamedTuple):
    """The `consumed` bits of a waveform, which say that a router has the message.

    The arrays have a row for each range of steps in which one router's bit keeps one value.
    """

    router: Ints
    first: Ints
    last: Ints
    """`NEVER` for the value with which the file ends."""
    is_high: Mask
    is_unknown: Mask
    watched: Mask
    """By label, whether the file has that router's bit."""


class Column(NamedTuple):
    """A value for each row, kept as the distinct `values` and each row's index into them.

    Few values are distinct, so each is read and judged only once.
    """

    values: Sequence[Any]
    codes: Ints

    @classmethod
    def of(cls, cells: Iterable[Hashable]) -> "Column":
        """Build a column from the value of each row."""
        numbering = Numbering()
        codes = np.fromiter(map(numbering.__getitem__, cells), np.int32)
        return cls(list(numbering), codes)

    def at(self, row: int) -> Any:
        """Return the value in this row."""
        return self.values[self.codes.item(row)]


class Numbering(dict[Any, int]):
    """A dict that numbers its keys from 0, in the order in which they are first looked up."""

    def __missing__(self, key: Any) -> int:
        self[key] = number = len(self)
        return number


@dataclass(frozen=True, eq=False)
class Recording:
    """The packets of a trace that was made elsewhere, as columns, in any order."""

    network: Topology
    step: Ints
    sender: Ints
    port: Ints
    """`NO_PORT` if only a receiver is named, and no link leads there."""
    receiver: Ints | None
    fields: Mapping[str, Column]
    """Everything else that the file says of each packet."""
    clocked: bool = False
    """Whether its steps count clock cycles, from no particular start."""
    gaps: Sequence[Gap] = ()
    caveats: Sequence[Caveat] = ()
    doubts: Mapping[str, Sequence[Caveat]] = field(default_factory=dict)
    """Caveats that apply if a field is compared."""
    unreadable: Mapping[str, str] = field(default_factory=dict)
    """Why a field that is in the file cannot be compared."""
    resembling: Callable[[str], str | None] = field(default=lambda _: None)
    """Gives the name of a signal that looks as if it held a field."""
    named_fields: Sequence[str] = ()
    """The fields that the user has pointed to by name."""
    columns: Sequence[str] = ()
    """What a table says of each packet beside its step and its link, whether it was read or not."""
    deliveries: Deliveries | None = None
    """None if the file has no `consumed` bits, or a pause may hide their rise."""
    end_ns: float | None = None
    """The time at which a waveform ends."""

    def __len__(self) -> int:
        return len(self.step)

    @property
    def receivers(self) -> Ints:
        """Return the label of the router to which each packet goes, or -1 if it has no link."""
        if self.receiver is not None:
            return self.receiver
        far = np.full(len(self), -1)
        for port in range(self.network.degree):
            rows = (self.port == port) & self.network.has_link(self.sender, port)
            far[rows] = self.network.beyond(self.sender[rows], port)
        return far


def router_label(network: Topology, node: int | Point) -> int:
    """Return the label of a router that another trace names by its label or by its (x, y).

    One outside the network is refused and never wrapped round, since it shows that k is wrong.
    """
    exists = 0 <= node < network.nodes if isinstance(node, int) else network.has_point(*node)
    if exists:
        return network.node(node).label
    name = f"#{node}" if isinstance(node, int) else f"({node[0]},{node[1]})"
    option = option_words(network)[0]
    raise InputError(
        f"{network.brief} has no router {name}; give the {option} for which the trace was made"
    )


def as_type_of(expected: object, actual: object) -> object:
    """Convert a cell's text or a signal's bits to the type of `expected`, the run's value.

    A value that cannot be converted is returned as it is.
    """
    if isinstance(actual, Bits):
        return _from_bits(expected, actual)
    if isinstance(actual, str) and not isinstance(expected, str):
        with suppress(ValueError):
            return _from_text(expected, plain(actual).lower())
    return actual


def _from_bits(expected: object, bits: Bits) -> object:
    """Read a signal's bits as the kind of value that `expected` is: text, a truth or a number.

    The bits are read as signed only if `expected` is negative.
    """
    number, width = bits
    if isinstance(expected, str):
        return number.to_bytes(math.ceil(number.bit_length() / 8)).decode(errors="replace")
    if isinstance(expected, int) and expected < 0 and number >> (width - 1):
        return number - (1 << width)
    return bool(number) if isinstance(expected, bool) and number < 2 else number


def _from_text(expected: object, text: str) -> object:
    """Parse a cell as a truth or a float if `expected` is one, and else as an integer or None."""
    if isinstance(expected, bool):
        return parse_truth(text)
    if isinstance(expected, float):
        return float(text.replace(",", "."))
    if text in _BLANK:
        return None
    return int(text, 0) if text.startswith(("0x", "0b")) else parse_integer(text)


def agrees(expected: object, actual: object) -> bool:
    """Return whether a recorded value, `actual`, equals the run's value, `expected`.

    Floats need only be close, and spaces round text do not count. If the run's header lacks the
    field, `expected` is None and any value will do.
    """
    if expected is None:
        return True
    value = as_type_of(expected, actual)
    if isinstance(expected, float) and isinstance(value, float):
        both_nan = math.isnan(expected) and math.isnan(value)
        return both_nan or math.isclose(expected, value, rel_tol=_CLOSE)
    if isinstance(expected, str) and isinstance(value, str):
        # Our tables put a ' before text that a spreadsheet would take for a formula.
        return expected.strip() in (value.strip(), value.strip().removeprefix("'"))
    return value == expected


def field_text(name: str, value: object, ports: int = 4) -> str:
    """Format a field's value for a person to read. `nsew` is shown as one bit for each port."""
    if value is None:
        return "empty"
    if isinstance(value, bool):
        return str(value).lower()
    if name == "nsew" and isinstance(value, int):
        return f"{value:0{ports}b}"
    return printable(value)


# ``--port-order`` and ``--nsew-order``, which say how another design lists its ports.


def port_numbers(order: str | None, network: Topology) -> PortNumbers:
    """Number the ports from 0 in an order such as ``N,E,S,W``, or else as the network does.

    A local port, which leads to no other router, takes up a number too.
    """
    if order is None:
        return {port: number for number, port in enumerate(network.numbered_ports)}
    with blame("--port-order"):
        names = _names(order, network)
        numbers = [number for number, name in enumerate(names) if name not in _LOCAL]
        ports = _each_once([names[number] for number in numbers], order, network)
    return dict(zip(ports, numbers, strict=True))


def nsew_ports(order: str | None, network: Topology) -> list[Port]:
    """Return the port for which each bit of the other design's `nsew` stands, leftmost first."""
    if order is None:
        return sorted(network.numbered_ports, key=lambda port: port.bit, reverse=True)
    with blame("--nsew-order"):
        return _each_once(_names(order, network), order, network)


def in_our_order(nsew: int, ports: Sequence[Port]) -> int:
    """Reorder the bits of another design's `nsew`, a header's set of ports, into dgntui's order.

    `ports` has the port for which each of the given bits stands, leftmost first.
    """
    ours = sum(port.bit for place, port in enumerate(reversed(ports)) if nsew >> place & 1)
    surplus = nsew >> len(ports) << len(ports)  # kept, so that it is still a difference
    return surplus | ours


def _names(order: str, network: Topology) -> list[str]:
    """Split a list such as ``N,E,S,W``. Names of one letter need no commas."""
    names = re.findall(r"[^\s,;]+", order.lower())
    if len(names) == 1 and all(len(name) == 1 for name in network.ports):
        return list(names[0])
    return names


def _each_once(names: Sequence[str], order: str, network: Topology) -> list[Port]:
    """Return the ports with these names, and refuse a list that lacks a port or repeats one."""
    ports = [network.port(name) for name in names]
    if sorted(ports) != list(network.numbered_ports):
        raise InputError(f"{quoted(order)} must name each of {','.join(network.ports)} once")
    return ports
