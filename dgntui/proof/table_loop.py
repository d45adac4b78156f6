"""An event loop that looks each call up in a table. It keeps the plain loop's order of events.

Some runs need not be played at all. A **bystander** is a router that sends nothing and sets no
timer when the faults do no harm. If no router senses its ports, the others cannot tell whether a
bystander is alive. So one harmless run stands for every scenario that starts as it does, and in
which only bystanders are faulty. That assumes that a router can learn of a fault only from S's
`start`, so it is not done if any other call read the faults, the step or a port, or if a fault has
a window or lies on a link.
"""

import heapq
import sys
from collections.abc import Callable, Iterable
from operator import itemgetter
from typing import NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.outages import Outages
from dgntui.engine.router import senses_ports
from dgntui.engine.world import LAST_TIMER, PORT_SENSING
from dgntui.network.faults import Fault
from dgntui.proof.table import (
    HISTORY,
    INIT,
    START,
    WAKE,
    Entry,
    HistoryTable,
    Row,
    TableEvent,
    TablePacket,
)

NEVER = -1
_SLOT = itemgetter(2)
_MOST_WAITING_A_SLOT, _MOST_WAITING = 8, 64

_HARMLESS, _STARTS = "harmless", "starts"
"""Keys in S's row after step 0: its HarmlessRun, and how many runs have started so."""
_STARTS_TO_WAIT = 4
"""A harmless run is played only for a start that has come so often, since it may be of no use."""
_ROUTERS_AN_ENTRY = 16


class PastALimitError(Exception):
    """The run has come to a limit, and the plain engine is to say whether it is past that."""


class TableRun(NamedTuple):
    """What a table can tell of a run."""

    consumed_in: list[int]
    """By label, the step in which the router consumed the message, or `NEVER`.

    It means nothing for a router that is faulty for good.
    """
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
    """One run in progress. Call `start`, and then `play`.

    Args:
        faults: Those that do harm. A handler that asks is told of the conditions' own.
        before_calls: Is called once, before the first handler. Supervising handlers costs more than
            a short run that is all in the table.
    """

    def __init__(
        self,
        table: HistoryTable,
        conditions: Conditions,
        faults: Iterable[Fault],
        before_calls: Callable[[], None],
    ) -> None:
        self._table, self._network = table, conditions.network
        self._before_calls: Callable[[], None] | None = before_calls
        self._source, self._limit = conditions.source.label, table.recorder.world.limit
        self._outages = Outages(self._network, faults)
        self.rows = list(table.made_rows or table.first_rows)
        """By label, the row of the router's history so far."""
        self._consumed_in = [NEVER] * len(self.rows)
        self._step = self._timers_set = self._dropped = self._messages = self._last_sent = 0
        self._outbox: list[TablePacket] = []
        """Every packet that has yet to leave, the oldest first."""
        self._timers: dict[int, dict[int, None]] = {}
        """By step, the labels of the routers to wake, in order."""
        self._agenda = sorted(self._outages.changes)
        self._is_lost = table.is_idle.copy()
        """By slot, whether it is blocked. A list is read more quickly than `Outages.blocked`."""
        table.read_the_faults = table.read_the_clock = False

    def start(self) -> None:
        """Play step 0: make the routers, start the source or all of them, and wake any timers."""
        table, labels = self._table, range(len(self.rows))
        self._switch(self._outages.blocked.keys() - table.idle)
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
        if self._timers:
            self._wake()

    def play(self, until: int = sys.maxsize) -> TableRun:
        """Play each step after the first: faults, packets, `port_changed`, timers."""
        changes, table = self._outages.changes, self._table
        while (step := self._next_step()) is not None and step <= until:
            self._step = step
            told = self._change_faults() if step in changes else ()
            self._deliver(until)
            if told and senses_ports(table.program):
                self._tell(told)
            if self._timers:
                self._wake()
            self._check_the_limit()
        self._check_the_limit()
        return TableRun(
            self._consumed_in,
            self._messages,
            self._last_sent,
            self._step if step is None else until,
            table.read_the_faults,
            table.read_the_clock,
            self._timers_set,
        )

    def _check_the_limit(self) -> None:
        if self._messages + self._dropped + len(self._outbox) + self._timers_set >= self._limit:
            raise PastALimitError

    def _next_step(self) -> int | None:
        """Give the next step in which anything happens, or None if the run is over."""
        agenda = self._agenda
        while agenda and agenda[0] <= self._step:
            heapq.heappop(agenda)
        if self._outbox:
            return self._step + 1
        return agenda[0] if agenda else None

    def _deliver(self, until: int) -> None:
        """Have this step's packets received, and then those of each step that has only packets.

        Nearly all of a search's time is spent here, so it has `_happen` written out.
        """
        table, agenda, limit = self._table, self._agenda, self._limit
        rows, is_lost, consumed_in = self.rows, self._is_lost, self._consumed_in
        step, leaving = self._step, self._outbox
        while leaving:
            self._step = self._last_sent = step
            self._outbox = outbox = []
            if table.may_queue and len(set(map(_SLOT, leaving))) < len(leaving):
                leaving = self._oldest_of_each_slot(leaving)
            self._messages += len(leaving)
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
            step, leaving = step + 1, outbox
            if step > until or (agenda and agenda[0] <= step) or self._messages >= limit:
                break

    def _oldest_of_each_slot(self, waiting: list[TablePacket]) -> list[TablePacket]:
        """Return the packets that can leave now, and put the others back into the outbox."""
        leaving: dict[int, TablePacket] = {}
        for packet in waiting:
            if packet[2] in leaving:
                self._outbox.append(packet)
            else:
                leaving[packet[2]] = packet
        if len(self._outbox) > _MOST_WAITING_A_SLOT * len(leaving) + _MOST_WAITING:
            raise PastALimitError  # each step goes through them all, and the plain engine does not
        return list(leaving.values())

    def _happen(self, label: int, event: TableEvent) -> None:
        """Move a router on by one event, and carry out what it does."""
        row = self.rows[label]
        entry = row[event] if event in row else self._look_further(label, event)
        if entry is not None:
            self.rows[label], packets, consumes, timers = entry
            self._outbox += packets
            if consumes:
                self._consumed_in[label] = self._step
            if timers:
                self._set_timers(label, timers)

    def _look_further(self, label: int, event: TableEvent) -> Entry:
        """Find the entry for an event that depends on the step, or that the table lacks."""
        row = self.rows[label]
        if self._before_calls and (event, self._step) not in row:
            self._before_calls()
            self._before_calls = None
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
        blocked_before = set(self._outages.blocked)
        gone_down, told = self._outages.advance(self._step)
        for label in gone_down:
            slots = self._network.slots_of(label)
            kept = [packet for packet in self._outbox if packet[2] not in slots]
            self._dropped += len(self._outbox) - len(kept)
            self._outbox = kept
        self._switch(blocked_before.symmetric_difference(self._outages.blocked))
        return told

    def _tell(self, slots: list[int]) -> None:
        """Give the router of each of these slots a `port_changed`."""
        self._table.uses.add(PORT_SENSING)
        for slot in slots:
            label, port = self._network.split_slot(slot)
            up = slot not in self._outages.blocked
            event = self._table.recorder.event("port_changed", self._network.ports[port], up)
            self._happen(label, event)

    def _switch(self, slots: Iterable[int]) -> None:
        """Block each of these slots that was free, and free each that was blocked."""
        table, rows, is_lost = self._table, self.rows, self._is_lost
        for slot in sorted(slots):
            is_lost[slot] = not is_lost[slot]
            if table.senses_ports:
                label = table.owners[slot]
                rows[label] = rows[label].get(slot) or table.row_switching(rows[label], slot)


# Runs in which only bystanders are faulty


class HarmlessRun(NamedTuple):
    figures: TableRun
    has_acted: list[bool]
    """By label, whether the router is no bystander."""


def figures_without_playing(opening: Row, conditions: Conditions) -> TableRun | None:
    """Give a run's figures from the harmless run that starts as it has, or None if it may differ.

    Args:
        opening: S's row after step 0.
    """
    harmless: HarmlessRun | None = opening.get(_HARMLESS)
    if harmless is None:
        return None
    for fault in conditions.faults:
        if fault.window or fault.numbered_port is not None or harmless.has_acted[fault.node.label]:
            return None
    return harmless.figures._replace(consumed_in=harmless.figures.consumed_in.copy())


def is_due_a_harmless_run(table: HistoryTable, opening: Row) -> bool:
    """Count one more run that has started so. Say, only once, that a harmless one may pay."""
    opening[_STARTS] = starts = opening.get(_STARTS, 0) + 1
    if starts != _STARTS_TO_WAIT or table.senses_ports:
        return False
    only_s_acts_first = table.made_rows is not None and table.program.starts_everywhere is not True
    return only_s_acts_first and opening[HISTORY].can_repeat


def keep_harmless_run(
    table: HistoryTable, opening: Row, figures: TableRun, last_rows: list[Row]
) -> None:
    """Keep a harmless run, unless a router read the step, or the faults after S had started."""
    histories = [row[HISTORY] for row in last_rows]
    if not figures.read_the_clock and all(history.can_repeat for history in histories):
        opening[_HARMLESS] = HarmlessRun(figures, [history.has_acted for history in histories])
        table.count(1 + len(histories) // _ROUTERS_AN_ENTRY)
