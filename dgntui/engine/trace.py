"""The Trace: every packet of a run, as columns, and how it is made from the event loop's log."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dgntui.engine.headers import STANDARD_FIELDS
from dgntui.engine.world import EVENTS, Event, EventLog, World
from dgntui.network.algorithm_1 import Header
from dgntui.network.arrays import Ints
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

PHASES = ("relocate", "broadcast")
"""The phases that every Trace numbers alike. A program's own follow them."""
RELOCATE, BROADCAST = range(len(PHASES))

COLUMNS = (
    *("step", "phase", "sender", "receiver", "sender_x", "sender_y", "receiver_x", "receiver_y"),
    *("port", "bu", "distance", "nsew", "fate"),
)
"""The columns of a Trace. With no tile, the routers' names take the place of x and y."""
_COLUMNS_OF_A_GRAPH = (*COLUMNS[:4], "sender_name", "receiver_name", *COLUMNS[8:])
_CAUSE_COLUMNS = ("event", "cause")
_ROWS_AT_ONCE = 1 << 16

NEVER = 2**31 - 1
"""Stands for the row or the step of a packet that is never sent."""
CHUNK = 1 << 20
"""Large traces are gone through in so many rows at a time, to keep temporary arrays small."""

_OF_THIS_PROCESS = re.compile(r"(?<=<)_dgntui_program_[0-9]+\.| at 0x[0-9a-fA-F]+(?=>)")
"""What Python writes of an object that has no `repr` of its own, and that differs each time."""


class Fate(IntEnum):
    """What became of a packet."""

    CONSUMED = 0
    DUPLICATE = 1
    RELAYED = 2
    LOST = 3


_FATES = tuple(Fate)  # much quicker to index than an enum is to call
FATES = tuple(fate.name.lower() for fate in Fate)


class Packets(NamedTuple):
    """Packets in step order, in the compact form that the engine and the debugger work on."""

    step: Ints
    sender: Ints
    receiver: Ints
    port: Ints
    bu: Ints
    distance: Ints
    nsew: Ints
    fate: Ints
    branch: Ints
    """The port by which the packet's first ancestor left the root: its quadrant, or its tree."""
    phase: Ints

    @classmethod
    def blank(cls, rows: int, *, has_header: bool = True) -> "Packets":
        """Make room for so many packets of an array version, whose B/U bit is also their phase.

        The system lends memory only for the rows that are written. Without Algorithm 1's header,
        B/U is always 1 and the distance 0, and those columns take no memory at all.
        """
        # The allocator hands one block out again, where it gives nine back to the system and
        # pays for fresh pages on each run. That was two thirds of the time at k=200.
        block = np.empty(1, _layout(rows))[0]
        columns = {name: block[name] for name in _KINDS}
        if not has_header:
            columns["bu"] = np.broadcast_to(np.uint8(1), rows)
            columns["distance"] = np.broadcast_to(np.int16(0), rows)
        return cls(**columns, phase=columns["bu"])

    def write(self, start: int, rows: int, **columns: Ints | int) -> None:
        """Fill so many rows from `start` on. A number stands for a column of that number."""
        for name, values in columns.items():
            getattr(self, name)[start : start + rows] = values

    def head(self, rows: int) -> "Packets":
        """Give the first so many rows."""
        return Packets(*(column[:rows] for column in self))

    def first_row(self, step: int) -> int:
        """Give the row of the first packet that is sent in this step or a later one."""
        # A needle of the column's own type spares NumPy a converted copy of the column.
        return int(self.step.searchsorted(np.int32(step)))

    def during(self, step: int) -> slice:
        """Give the rows of one step."""
        return slice(self.first_row(step), self.first_row(step + 1))


_KINDS = dict(
    zip(Packets._fields, ("i4", "i4", "i4", "u1", "u1", "i2", "u1", "u1", "u1"), strict=False)
)


def _layout(rows: int) -> np.dtype[np.void]:
    """Describe one block of memory that holds every column, for so many rows."""
    return np.dtype([(name, kind, (rows,)) for name, kind in _KINDS.items()], align=True)


class LateDelivery(NamedTuple):
    """A router that first consumed the message outside `receive`, so that no fate shows it."""

    step: int
    label: int
    row: int
    """The packet that led to it, or -1."""


class Hop(NamedTuple):
    """One packet on one link: a row of the Trace."""

    row: int
    step: int
    sender: int
    receiver: int
    port: Port
    header: Header
    fate: Fate


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """A row per packet sent, in step order. Each column is a read-only NumPy array.

    The columns of words and of coordinates restate others, and are made on first use.
    """

    network: Topology
    packets: Packets
    causes_in: Callable[[slice], Ints] | None = None
    """Gives the `cause` of some rows, which at a large k is far quicker than the whole column."""
    events: Ints | None = None
    """By row, the index of its `event`. None if all are sent on receiving, or at the start."""
    own_headers: "OwnHeaders | None" = None
    """None if every header is the paper's."""
    phases: tuple[str, ...] = PHASES
    late_deliveries: tuple[LateDelivery, ...] = ()

    def __post_init__(self) -> None:
        for column in self.packets:
            column.flags.writeable = False

    def __len__(self) -> int:
        return len(self.packets.step)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        """Yield each packet as a row, by column name. `pandas.DataFrame` takes a Trace this way."""
        for start in range(0, len(self), _ROWS_AT_ONCE):
            columns = self.part(slice(start, start + _ROWS_AT_ONCE)).columns
            for values in zip(*(column.tolist() for column in columns.values()), strict=True):
                yield dict(zip(columns, values, strict=True))

    def __repr__(self) -> str:
        return f"<Trace of {len(self)} packets>"

    @property
    def step(self) -> Ints:
        """The step in which the packet crosses its link, from 1."""
        return self.packets.step

    @property
    def sender(self) -> Ints:
        """The sender's label."""
        return self.packets.sender

    @cached_property
    def receiver(self) -> Ints:
        """The receiver's label. It is -1 if the port has no link, as on a mesh's rim."""
        if not self.network.idle_slots:
            return self.packets.receiver
        slots = self.network.join_slots(self.sender, self.packets.port)
        return _read_only(
            np.where(np.isin(slots, self.network.idle_slots), -1, self.packets.receiver)
        )

    @property
    def bu(self) -> Ints:
        """The header's B/U bit: 0 in relocation, 1 in the broadcast."""
        return self.packets.bu

    @property
    def distance(self) -> Ints:
        """The header's distance as sent: how many hops the packet has left after this one."""
        return self.packets.distance

    @property
    def nsew(self) -> Ints:
        """The header's NSEW bits as sent, N being the highest."""
        return self.packets.nsew

    @cached_property
    def phase(self) -> NDArray[np.str_]:
        """``relocate``, ``broadcast``, or a phase of the program's own."""
        return _words(self.phases, self.packets.phase)

    @cached_property
    def port(self) -> NDArray[np.str_]:
        """The sender's port, such as ``N``."""
        return _words(self.network.ports, self.packets.port)

    @cached_property
    def fate(self) -> NDArray[np.str_]:
        """``consumed``, ``relayed``, ``duplicate`` or ``lost``."""
        return _words(FATES, self.packets.fate)

    @cached_property
    def cause(self) -> Ints:
        """The row of the packet that led to this one, at once or by a timer; -1 if none did."""
        assert self.causes_in, "a Trace of a run knows its causes"
        return _read_only(self.causes_in(slice(None)))

    @cached_property
    def event(self) -> NDArray[np.str_]:
        """The handler that sent it: ``start``, ``receive``, ``port_changed`` or ``wake``."""
        if self.events is not None:
            return _words(EVENTS, self.events)
        start, receive = EVENTS.index("start"), EVENTS.index("receive")
        return _words(EVENTS, np.where(self.cause >= 0, receive, start))

    @cached_property
    def fields(self) -> dict[str, NDArray[Any]]:
        """A column for each field of the strategy's headers."""
        if self.own_headers is None:
            return {name: getattr(self.packets, name) for name in STANDARD_FIELDS}
        return {name: _read_only(self.own_headers.column(name)) for name in self.own_headers.names}

    @property
    def columns(self) -> dict[str, NDArray[Any]]:
        """Every column of a trace file, by name. `pandas.DataFrame` takes this fastest.

        A program's trace adds `event`, `cause` and its own header fields. A field whose name is
        taken gets ``header_`` in front.
        """
        names = COLUMNS if self.network.has_tile else _COLUMNS_OF_A_GRAPH
        columns = {name: getattr(self, name) for name in names}
        if self.own_headers:
            columns |= {name: getattr(self, name) for name in _CAUSE_COLUMNS}
            for name, column in self.fields.items():
                if name not in STANDARD_FIELDS:
                    columns[f"header_{name}" if name in columns else name] = column
        return columns

    if not TYPE_CHECKING:  # or a type checker would take every misspelt name for a column

        def __getattr__(self, name: str) -> NDArray[Any]:
            """Give a header field of the program's own, as a column like the others."""
            if vars(self).get("own_headers") and name[0] != "_" and name in self.columns:
                return self.columns[name]
            raise AttributeError(f"this Trace has no column {name!r}")

    def part(self, rows: slice) -> "Trace":
        """Make a Trace of some rows, to write out without making every column whole.

        Its causes are still rows of the whole Trace.
        """
        own, causes = self.own_headers, self.causes_in
        return replace(
            self,
            packets=Packets(*(column[rows] for column in self.packets)),
            causes_in=None if causes is None else lambda within: causes(rows)[within],
            events=None if self.events is None else self.events[rows],
            own_headers=None if own is None else own._replace(codes=own.codes[rows]),
        )

    @property
    def k(self) -> int:
        return self.network.k

    def hop(self, row: int) -> Hop:
        """Give one row as Python values."""
        packets = self.packets
        return Hop(
            row,
            packets.step.item(row),
            packets.sender.item(row),
            packets.receiver.item(row),
            self.network.numbered_ports[packets.port.item(row)],
            Header(packets.bu.item(row), packets.distance.item(row), packets.nsew.item(row)),
            _FATES[packets.fate.item(row)],
        )

    def cause_of(self, row: int) -> int | None:
        """Give the row of the packet that led to this one, or None if none did."""
        assert self.causes_in, "a Trace of a run knows its causes"
        cause: int = self.causes_in(slice(row, row + 1)).item()
        return None if cause < 0 else cause

    def phase_of(self, row: int) -> str:
        name: str = self.phases[self.packets.phase.item(row)]
        return name

    def header_of(self, row: int) -> dict[str, Any]:
        """Give the fields of one packet's header, as the strategy sent them."""
        if own := self.own_headers:
            fields: dict[str, Any] = own.values[own.codes.item(row)]
            return fields
        return self.hop(row).header._asdict()

    @property
    def sender_name(self) -> NDArray[Any]:
        """The sender's name, such as ``#3`` or ``Denver``."""
        return self._names(self.sender)

    @property
    def receiver_name(self) -> NDArray[Any]:
        """The receiver's name. It is empty if the port has no link."""
        return self._names(self.receiver)

    def _names(self, labels: Ints) -> NDArray[Any]:
        distinct, codes = np.unique(labels, return_inverse=True)
        names = [str(self.network.node_at(at)) if at >= 0 else "" for at in distinct.tolist()]
        return _read_only(np.array(names, object)[codes])

    @property
    def sender_x(self) -> Ints:
        return self._points[0]

    @property
    def sender_y(self) -> Ints:
        return self._points[1]

    @property
    def receiver_x(self) -> Ints:
        return self._points[2]

    @property
    def receiver_y(self) -> Ints:
        return self._points[3]

    @cached_property
    def _points(self) -> tuple[Ints, ...]:
        """The x and y of each sender, and those of each receiver."""
        far = self.network.points_beyond(self.sender, self.packets.port)
        return tuple(map(_read_only, (*self.network.point(self.sender), *far)))


def _words(words: tuple[str, ...], codes: Ints) -> NDArray[np.str_]:
    """Turn a column of numbers into a column of the words that they index."""
    return _read_only(np.array(words)[codes])


def _read_only(column: NDArray[Any]) -> NDArray[Any]:
    column.flags.writeable = False
    return column


# A program's own header fields, as columns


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


# Making a Trace from the event loop's log


def trace_of(log: EventLog, world: World) -> Trace:
    """Make the Trace of a finished run from its log."""
    network = world.network
    slots, codes, causes = (np.array(c, np.int32) for c in log.columns())
    sender, port = network.split_slots(slots)
    port = port.astype(np.min_scalar_type(network.degree))
    receiver = network.beyond_each(sender, port).astype(np.int32, copy=False)
    steps, counts = np.array(log.steps, np.int32).reshape(-1, 2).T

    headers = OwnHeaders(codes, HeaderValues(world.table.headers, world.table.names))
    phase = np.array(world.table.phase_numbers, np.uint8)[codes]
    mask = np.min_scalar_type(2**network.degree - 1)  # Python's own integers, past 64 ports
    bu, distance, nsew = (
        np.array(headers.values.of_field(name, default), kind)[codes]
        for name, default, kind in (("bu", 1, "u1"), ("distance", 0, "i4"), ("nsew", 0, mask))
    )

    events = np.full(len(slots), EVENTS.index("receive"), np.uint8)
    others = np.flatnonzero(causes < 0)
    by_event = np.array([(EVENTS.index(e.handler), e.packet) for e in log.events], np.int32)
    events[others], causes[others] = by_event.reshape(-1, 2)[~causes[others]].T

    fate, late = _fates(log, world, receiver)
    branch = _branches(port, phase, causes)
    packets = Packets(
        steps.repeat(counts), sender, receiver, port, bu, distance, nsew, fate, branch, phase
    )
    phases = tuple(world.table.phases)
    return Trace(network, packets, causes.__getitem__, events, headers, phases, late)


def _fates(log: EventLog, world: World, receiver: Ints) -> tuple[Ints, tuple[LateDelivery, ...]]:
    """Give each packet's fate, and the routers that consumed the message outside `receive`.

    A packet is relayed if it came before its receiver's first `consume`, and a duplicate if
    after.
    """
    never = len(receiver)
    first = np.array([never if event is None else event for event in world.consumed_in], np.int32)
    consuming, late = first[(first >= 0) & (first < never)], []
    for label in np.flatnonzero(first < 0).tolist():
        event = log.events[~first.item(label)] if log.events else Event("", label, 0, 0, -1)
        first[label] = event.rows
        if label != world.source.label:
            late.append(LateDelivery(event.step, label, event.packet))
    fate = np.where(np.arange(never) < first[receiver], Fate.RELAYED, Fate.DUPLICATE)
    fate[consuming], fate[log.lost] = Fate.CONSUMED, Fate.LOST
    return fate.astype(np.uint8), tuple(sorted(late))


def _branches(port: Ints, phase: Ints, causes: Ints) -> Ints:
    """Give for each packet the port by which its first ancestor left the root.

    The causes are followed back twice as far in each round.
    """
    is_first = (causes < 0) | ((phase[causes] == RELOCATE) & (phase != RELOCATE))
    ancestor = np.where(is_first, np.arange(len(causes), dtype=np.int32), causes)
    while not is_first[ancestor].all():
        ancestor = ancestor[ancestor]
    branch: Ints = port[ancestor]
    return branch
