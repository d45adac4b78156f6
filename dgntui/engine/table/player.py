"""An event loop that looks each call up in a Table. It keeps the plain loop's order of events."""

import heapq
import sys
from operator import itemgetter
from typing import NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.outages import Outages
from dgntui.engine.router import senses_ports
from dgntui.engine.table.histories import INIT, START, WAKE, Entry, TableEvent, TablePacket
from dgntui.engine.table.rows import Table
from dgntui.engine.world import LAST_TIMER, PORT_SENSING

NEVER = -1
_SLOT = itemgetter(2)
_MOST_WAITING_A_SLOT, _MOST_WAITING = 8, 64


class NeedsACallError(Exception):
    """The table lacks an entry, and this run may not call the program's handlers."""


class PastALimitError(Exception):
    """The run has come to a limit, and the plain engine is to say whether it is past that."""


class Figures(NamedTuple):
    """What a table can tell of a run."""

    consumed_in: list[int]
    """By label, the step in which the router consumed the message, or `NEVER`."""
    messages: int
    steps: int
    """The last step with a packet in it."""
    last_step: int
    """The last step with a packet, a timer or a change in it; or `until`, if there was more."""
    read_the_faults: bool
    read_the_clock: bool
    timers: int
    """How many were set."""


class TableLoop:
    """One run in progress. Only `_happen` and `_deliver` read the table.

    Args:
        may_call: Whether a handler may be called. That needs a turn and a supervisor, which cost
            more than a short run that is all in the table.
    """

    def __init__(self, table: Table, conditions: Conditions, *, may_call: bool) -> None:
        self._table, self._network, self._may_call = table, conditions.network, may_call
        self._source, self._limit = conditions.source.label, table.recorder.world.limit
        self._outages = Outages(self._network, conditions.faults)
        self._rows = list(table.made_rows or table.first_rows)
        self._consumed_in = [NEVER] * len(self._rows)
        self._step = self._timers_set = self._dropped = 0
        self._outbox: list[TablePacket] = []
        """Every packet that has yet to leave, the oldest first."""
        self._timers: dict[int, dict[int, None]] = {}
        """By step, the labels of the routers to wake, in order."""
        self._agenda = sorted(self._outages.changes)
        self._is_lost: list[bool] = []
        """By slot, whether it is blocked. A list is read more quickly than `Outages.blocked`."""
        self._with_blocked: dict[int, set[int]] = {}
        """The routers that have had a port blocked by a fault in this run."""
        table.read_the_faults = table.read_the_clock = False

    def play(self, until: int = sys.maxsize) -> Figures:
        """Start the routers, then play each step: faults, packets, `port_changed`, timers."""
        changes, table = self._outages.changes, self._table
        messages = steps = 0
        self._start()
        while (step := self._next_step()) is not None and step <= until:
            self._step = step
            told = self._change_faults() if step in changes else ()
            leaving = self._leaving()
            self._deliver(leaving)
            if leaving:
                messages, steps = messages + len(leaving), step
            if told and senses_ports(table.program):
                self._tell(told)
            if self._timers:
                self._wake()
            if messages + self._dropped + len(self._outbox) + self._timers_set >= self._limit:
                raise PastALimitError
        if len(self._outbox) + self._timers_set >= self._limit:
            raise PastALimitError
        last_step = self._step if step is None else until
        read = table.read_the_faults, table.read_the_clock
        return Figures(self._consumed_in, messages, steps, last_step, *read, self._timers_set)

    def _start(self) -> None:
        """Play step 0: make the routers, start the source or all of them, and wake any timers."""
        table, labels = self._table, range(len(self._rows))
        self._show_blocked_ports()
        if table.made_rows is None:
            for label in labels:
                self._happen(label, INIT)
            table.note_rows_after_init()
        if table.program.starts_everywhere is True:
            for label in labels:
                if label not in self._outages.down:
                    self._happen(label, START)
        else:
            self._happen(self._source, START)
        self._wake()

    def _next_step(self) -> int | None:
        """Give the next step in which anything happens, or None if the run is over."""
        if self._outbox:
            return self._step + 1
        agenda = self._agenda
        while agenda and agenda[0] <= self._step:
            heapq.heappop(agenda)
        return agenda[0] if agenda else None

    def _leaving(self) -> list[TablePacket]:
        """Take the oldest packet of each port out of the outbox."""
        waiting, self._outbox = self._outbox, []
        if not self._table.may_queue or len(set(map(_SLOT, waiting))) == len(waiting):
            return waiting
        leaving: dict[int, TablePacket] = {}
        for packet in waiting:
            if packet[2] in leaving:
                self._outbox.append(packet)
            else:
                leaving[packet[2]] = packet
        if len(self._outbox) > _MOST_WAITING_A_SLOT * len(leaving) + _MOST_WAITING:
            raise PastALimitError  # each step goes through them all, and the plain engine does not
        return list(leaving.values())

    def _deliver(self, leaving: list[TablePacket]) -> None:
        """Have each packet that is not lost received. This is `_happen`, written out for speed."""
        rows, is_lost, outbox = self._rows, self._is_lost, self._outbox
        consumed_in, step = self._consumed_in, self._step
        for label, event, slot in leaving:
            if is_lost[slot]:
                continue
            try:
                entry = rows[label][event]
            except KeyError:
                entry = self._look_further(label, event)
            if entry is not None:
                rows[label], packets, consumes, timers = entry
                outbox += packets
                if consumes:
                    consumed_in[label] = step
                if timers:
                    self._set_timers(label, timers)

    def _happen(self, label: int, event: TableEvent) -> None:
        """Move a router on by one event, and carry out what it does."""
        row = self._rows[label]
        entry = row[event] if event in row else self._look_further(label, event)
        if entry is not None:
            self._rows[label], packets, consumes, timers = entry
            self._outbox += packets
            if consumes:
                self._consumed_in[label] = self._step
            if timers:
                self._set_timers(label, timers)

    def _look_further(self, label: int, event: TableEvent) -> Entry:
        """Find the entry for an event that depends on the step, or that the table lacks."""
        row = self._rows[label]
        if not self._may_call and (event, self._step) not in row:
            raise NeedsACallError
        return self._table.entry_for(label, row, event, self._step)

    def _set_timers(self, label: int, timers: tuple[int, ...]) -> None:
        for steps in timers:
            due = self._step + steps
            self._timers_set += 1
            if due > LAST_TIMER or self._timers_set >= self._limit:
                raise PastALimitError
            if due not in self._timers:
                self._timers[due] = {}
                heapq.heappush(self._agenda, due)
            self._timers[due][label] = None

    def _wake(self) -> None:
        """Wake each router whose timer is due, with further rounds for those that they set."""
        down = self._outages.down
        while labels := self._timers.pop(self._step, None):
            for label in labels:
                if label not in down:
                    self._happen(label, WAKE)

    def _change_faults(self) -> list[int]:
        """Begin and end this step's faults. Return the slots whose routers are told, in order."""
        gone_down, told = self._outages.advance(self._step)
        for label in gone_down:
            slots = self._network.slots_of(label)
            kept = [packet for packet in self._outbox if packet[2] not in slots]
            self._dropped += len(self._outbox) - len(kept)
            self._outbox = kept
        self._show_blocked_ports()
        return told

    def _tell(self, slots: list[int]) -> None:
        """Give the router of each of these slots a `port_changed`."""
        self._table.uses.add(PORT_SENSING)
        for slot in slots:
            label, port = self._network.split_slot(slot)
            up = slot not in self._outages.blocked
            event = self._table.recorder.event("port_changed", self._network.ports[port], up)
            self._happen(label, event)

    def _show_blocked_ports(self) -> None:
        """Note which slots are blocked now, also in the histories if a handler may ask."""
        table, network = self._table, self._network
        self._is_lost = is_lost = table.no_slot_is_lost.copy()
        for slot in self._outages.blocked:
            is_lost[slot] = True
        if not table.senses_ports:
            return
        now: dict[int, set[int]] = {label: set() for label in self._with_blocked}
        for slot in self._outages.blocked.keys() - table.idle:
            now.setdefault(network.split_slot(slot)[0], set()).add(slot)
        for label, slots in now.items():
            idle = table.idle.intersection(network.slots_of(label)) if table.idle else table.idle
            self._rows[label] = table.row_with(self._rows[label], idle | slots)
        self._with_blocked = now
