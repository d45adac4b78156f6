"""What the routers of one run share: the step, the queues, the timers and what is broken.

Beside the `World` stand the run's log, the network's wiring and the chance that the seed decides.
"""

import heapq
import operator
import sys
from array import array
from collections.abc import Callable, Collection
from functools import lru_cache
from itertools import pairwise
from operator import itemgetter
from random import Random
from typing import Any, NamedTuple
from zlib import crc32

from dgntui.engine.conditions import (
    Conditions,
    FaultInfo,
    Options,
    described,
    known_faults,
    sorts_faults,
)
from dgntui.engine.errors import LimitError, MisuseError
from dgntui.engine.headers import Copier, HeaderTable
from dgntui.inputs.errors import quoted
from dgntui.inputs.limits import MAX_PACKET_LIMIT, MAX_STEP
from dgntui.network.topology import Link, Topology, one_of

EVENTS = ("start", "receive", "port_changed", "wake")

USES = ("known faults at S", "known faults elsewhere", "port sensing", "timers", "random numbers")
FAULTS_AT_S, FAULTS_ELSEWHERE, PORT_SENSING, TIMERS, RANDOM_NUMBERS = USES

LAST_TIMER = 2 * MAX_STEP

FEW_ROUTERS = 500

Packet = tuple[int, Any, int, int]
"""Its slot, header, header's code and cause.

A **slot** is a router's port: the network's `first_slot` of its label, plus the port's number.
"""
_SLOT, _CODE, _CAUSE = map(itemgetter, (0, 2, 3))
_MOST_UNPACKED = 256

_BITS = 2**64 - 1
_GOLDEN = 0x9E3779B97F4A7C15


class World:
    """The state that the routers of one run share, and that `Router`'s methods act on.

    A packet's step is fixed when it is queued, so a long queue costs nothing while it waits.
    """

    # Python reads the attributes of an object more slowly if it has over 30 and no slots.
    __slots__ = (
        *("network", "source", "degree", "port_numbers", "limit"),
        *("first_slot", "is_regular", "own_port_numbers", "shared_ports"),
        *("params", "seed", "generators", "notes", "step", "next_step", "until", "event", "outbox"),
        *("busy_until", "blocked", "consumed_in", "heard", "uses", "read_the_clock", "table"),
        *("copier", "has_parcels", "declared", "codes", "later", "timers", "timer_log", "agenda"),
        *("bare_codes", "_conditions", "_known_faults", "_sorts_faults", "_spent"),
    )

    def __init__(self, program: type, conditions: Conditions, blocked: Collection[int]) -> None:
        self.network, self.source = conditions.network, conditions.source
        self.degree = self.network.degree
        self.port_numbers = self.network.port_numbers
        self.first_slot = self.network.first_slot
        slots = self.first_slot[-1]
        self.is_regular = slots == self.degree * self.network.nodes
        """Whether every router has every port, with a link or without."""
        self.own_port_numbers = [] if self.is_regular else _port_numbers_by_router(self.network)
        is_whole = self.network.has_tile and not self.network.has_rim
        self.shared_ports = self.network.ports if is_whole else ()
        """The ports that have a link, if they are known to be the same at every router."""
        self._conditions = conditions
        self._known_faults: tuple[FaultInfo, ...] | None = None
        self._sorts_faults = sorts_faults(program)
        self.limit = conditions.limit or _default_limit(program, self.network.nodes, slots)
        self.params, self.seed = conditions.params, conditions.seed
        self.generators: dict[int, Random] = {}
        self.notes: list[Note] | None = None
        """None if nobody looks."""
        self.step, self.next_step = 0, 1
        self.until = sys.maxsize
        """The last step that is to be played."""
        self.event = -1
        """The row of the packet that is being received. Other events count down from -1."""
        self.outbox: list[Packet] = []
        """The packets that leave in the next step."""
        self.busy_until = [0] * slots
        """By slot, the step in which its last queued packet leaves."""
        self.blocked = blocked
        """The slots whose packets are lost in this step. The loop keeps it up to date."""
        self.consumed_in: list[int | None] = [None] * self.network.nodes
        """By label, the event in which the router first consumed the message."""
        self.heard = [False] * self.network.nodes
        self.heard[self.source.label] = True
        self.uses: set[str] = set()
        self.read_the_clock = False
        self.table = HeaderTable(self.degree)
        self.copier = Copier(program, self.table.frozen)
        self.has_parcels = False
        self.declared: tuple[list[int] | None, list[Link]] = None, []
        """The labels along the relocation that the program has declared, and its extra links."""
        self.codes, self.bare_codes = self.table.codes, self.table.bare_codes
        """By phase, class and value, the code of each header that may be sent unchecked."""
        self.later: dict[int, list[Packet]] = {}
        """By step, the packets that wait in queues."""
        self.timers: dict[int, dict[int, int]] = {}
        """By step and label, the event that set the timer."""
        self.timer_log: list[tuple[int, int]] = []
        """Every timer that was set, as its label and its step."""
        self.agenda: list[int] = []
        """A heap of the steps in which something other than the outbox is due."""
        self._spent = 0

    @property
    def known_faults(self) -> tuple[FaultInfo, ...]:
        if self._known_faults is None:
            faults = known_faults(self._conditions)
            self._known_faults = described(self.network, faults, self._sorts_faults)
        return self._known_faults

    @property
    def options(self) -> Options:
        conditions = self._conditions
        return Options(conditions.selector, conditions.always_relocate, conditions.new_source)

    def begin(self, step: int) -> list[Packet]:
        """Go to a step. Return the packets that leave in it."""
        leaving, self.step, self.next_step = self.outbox, step, step + 1
        waiting = self.later.pop(step + 1, [])
        # Packets that wait were counted when they were queued.
        self._spent += len(leaving) - len(waiting)
        self.outbox = waiting
        if self._spent + len(self.busy_until) > self.limit:
            # From here on, each packet is counted as it is sent.
            self.codes, self.bare_codes = {}, {}
        return leaving

    def slot(self, label: int, port: object) -> int:
        """Give the slot of a router's port, and refuse a name that is no port of that router."""
        numbers = self.port_numbers if self.is_regular else self.own_port_numbers[label]
        if not isinstance(port, str) or port not in numbers:
            names = one_of([f'"{name}"' for name in numbers])
            where = "" if self.is_regular else f" of {self.network.node_at(label)}"
            if not self.network.has_tile:
                names += ", and take the names from self.ports"
            raise MisuseError(f"{quoted(port)} is not a port{where}; use {names}")
        if self.is_regular:
            return label * self.degree + numbers[port]
        return self.first_slot[label] + numbers[port]

    def queue(self, label: int, port: object, header: Any, phase: object) -> None:
        """Queue a router's packet the slow way, which checks everything."""
        slot = self.slot(label, port)
        sent, code = self.table.code_of(header, phase, self.copier, label)
        self.has_parcels |= sent is not header
        packet = slot, sent, code, self.event
        self._check_limit()
        self.busy_until[slot] = due = max(self.busy_until[slot], self.step) + 1
        if due == self.next_step:
            self.outbox.append(packet)
        else:
            self._spent += 1
            self.later.setdefault(due, []).append(packet)

    def drop_queues(self, labels: list[int], leaving: list[Packet]) -> None:
        """Discard what routers that go down have not sent, this step's packets included."""
        slots = {slot for label in labels for slot in self.network.slots_of(label)}
        last = max((self.busy_until[slot] for slot in slots), default=0)
        later = range(self.step + 2, last + 1)
        for packets in (leaving, self.outbox, *(self.later.get(step, []) for step in later)):
            packets[:] = [packet for packet in packets if packet[0] not in slots]
        for slot in slots:
            self.busy_until[slot] = 0

    def set_timer(self, label: int, steps: Any) -> None:
        """Have a router woken after so many steps, and refuse a number that cannot be used."""
        whole = not isinstance(steps, bool) and hasattr(steps, "__index__")
        if not whole or steps < 0:
            raise MisuseError(f"wake_in takes a whole number of steps from 0, not {quoted(steps)}")
        if (due := self.step + operator.index(steps)) > LAST_TIMER:
            raise LimitError(f"this timer is due after step {LAST_TIMER:,}, the limit of steps")
        self._check_limit()
        self._spent += 1
        self.uses.add(TIMERS)
        self.timer_log.append((label, due))
        if due not in self.timers:
            heapq.heappush(self.agenda, due)
        self.timers.setdefault(due, {}).setdefault(label, self.event)

    def _check_limit(self) -> None:
        if self._spent + len(self.outbox) >= self.limit:
            raise LimitError(
                f"the run is past its limit of {self.limit:,} packets and timers, and may never "
                "end; if it does end, raise the limit with --limit, or Scenario(limit=...)"
            )


def _default_limit(program: type, nodes: int, slots: int) -> int:
    """Give the usual limit of packets and timers for a network of so many routers and ports.

    It is more than a flood needs, and few enough to be spent in seconds. The built-in programs
    are known to end, and some faults make them send far more than a flood.
    """
    if program.__module__.startswith("dgntui.strategies."):
        return MAX_PACKET_LIMIT
    return 250_000 + max(8 * nodes, 2 * slots)


# What the event loop notes as it goes


class Event(NamedTuple):
    """A call of a handler other than `receive`."""

    handler: str
    label: int
    step: int
    rows: int
    """How many packets had been recorded by then."""
    packet: int
    """For `wake`, the row of the packet that led to its timer; otherwise -1."""


class Note(NamedTuple):
    """What a router said that it was doing."""

    step: int
    label: int
    event: int
    """The row of the packet that it was receiving, or ``~index`` of another event."""
    text: str


class Columns(NamedTuple):
    """The packets of a log, packed into an array for each of their numbers."""

    slots: "array[int]"
    codes: "array[int]"
    causes: "array[int]"
    """By row, the row of the packet whose `receive` sent it, or ``~index`` of another event."""


class EventLog:
    """The packets and the other events of a run, in the order in which they happened.

    Packets are packed into columns now and then, so a short run's never need to be.
    """

    __slots__ = ("_columns", "_recent", "events", "lost", "rows", "steps")

    def __init__(self) -> None:
        self.rows = 0
        self.steps: list[tuple[int, int]] = []
        """Each step, with how many packets were sent in it."""
        self.lost: list[int] = []
        self.events: list[Event] = []
        self._recent: list[Packet] = []
        self._columns: Columns | None = None

    def add(self, step: int, packets: list[Packet]) -> None:
        """Note the packets that leave in a step."""
        if len(self._recent) > _MOST_UNPACKED:
            self.columns()
        self.steps.append((step, len(packets)))
        self.rows += len(packets)
        self._recent += packets

    def columns(self) -> Columns:
        """Pack the recent packets, and give the columns of all."""
        self._columns = self._columns or Columns(array("i"), array("i"), array("i"))
        for column, entry in zip(self._columns, (_SLOT, _CODE, _CAUSE), strict=True):
            column.fromlist(list(map(entry, self._recent)))
        self._recent.clear()
        return self._columns

    def digest(self) -> int:
        """Hash which port sent in which step. Call this before `columns`, which alters it."""
        packed = crc32(self._columns.slots) if self._columns else 0
        return hash((packed, *self.steps, *map(_SLOT, self._recent)))

    def end_with(self, row: int) -> int:
        """Drop the packets after one of the last step's. Return its slot."""
        step, count = self.steps.pop()
        self.steps.append((step, count - (self.rows - row - 1)))
        self.rows = row + 1
        for column in (columns := self.columns()):
            del column[row + 1 :]
        return columns.slots[row]


# The network, as the tables that the event loop reads for each packet


class Wiring(NamedTuple):
    """Where the packet that each slot sends arrives."""

    labels: list[int]
    far: list[int]
    """By slot, the label of the router at the far end of its link."""
    arrival_ports: list[str]
    """By slot, the name of that router's port."""


def wiring_of(network: Topology) -> Wiring:
    """Make a network's tables. Only a small network's are worth keeping for the next run."""
    return _kept(network) if network.nodes <= FEW_ROUTERS else _wired(network)


def _wired(network: Topology) -> Wiring:
    labels = list(range(network.nodes))
    return Wiring(labels, *network.far_ends(labels))


_kept = lru_cache(maxsize=16)(_wired)


@lru_cache(maxsize=16)
def _port_numbers_by_router(network: Topology) -> list[dict[str, int]]:
    """List by label the numbers of a router's own ports, by name. Equal dictionaries are shared."""
    counts = [end - start for start, end in pairwise(network.first_slot)]
    shared = {n: {port.name: port.value for port in network.numbered_ports[:n]} for n in {*counts}}
    return [shared[count] for count in counts]


# What the seed decides: each router's random numbers, and which packets are lost


def generator_for(seed: int, label: int) -> Random:
    """Make the generator of one router's random numbers."""
    return Random(f"router {label} of seed {seed}")


def losses_in(step: int, seed: int, loss: float) -> Callable[[int], bool]:
    """Make a function that says whether the packet that a slot sends in this step is lost.

    That depends on no other packet. So under one seed all strategies meet the same bad moments,
    and a higher loss only adds to them.
    """
    from hashlib import blake2b  # it takes 3 ms to load

    start = int.from_bytes(blake2b(f"{seed} {step}".encode(), digest_size=8).digest())
    bound = loss * 2**64

    def is_lost(slot: int) -> bool:
        """Compare the slot's number in this step's SplitMix64 sequence with the bound."""
        z = (start + slot * _GOLDEN) & _BITS
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & _BITS
        z = (z ^ z >> 27) * 0x94D049BB133111EB & _BITS
        return z ^ z >> 31 < bound

    return is_lost
