"""The table itself: its rows, how they grow, and when it is not worth having."""

from functools import partial

from dgntui.engine.conditions import Conditions
from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.watch import Watch
from dgntui.engine.router import Router
from dgntui.engine.table.histories import (
    HISTORY,
    INIT,
    Deed,
    Entry,
    History,
    Row,
    TableEvent,
    TablePacket,
)
from dgntui.engine.table.recorder import Recorder, UnsuitedError
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE, PORT_SENSING

MOST_ENTRIES = 1_000_000
"""The most histories, packets and timers in a table. Each takes about 450 bytes."""

_USED = "used"
"""The key, in a Row, of the slots on which that router has sent so far."""
_FIRST_RUNS = 3
_MOST_UNREPEATABLE = 0.25
_MOST_NEW = 0.35
"""Of a run's calls, the shares above which the plain engine is the quicker."""
_LEAST_WINDOW = 64


class StartAgainError(Exception):
    """The table has been emptied, so the run that was under way must be begun again."""


class Table:
    """The results of a program's handlers on one network, by label and history.

    The scenarios that use one table may differ only in their faults, and in their seeds.

    Args:
        reach: All that the program can reach without a router.
        watch: Sees that its handlers change none of that. None for our own programs.
    """

    def __init__(
        self, program: type[Router], conditions: Conditions, reach: Reach, watch: Watch | None
    ) -> None:
        self.program, self._network = program, conditions.network
        self._new_recorder = partial(Recorder, program, conditions, reach, watch)
        self.idle = frozenset(self._network.idle_slots)
        """The slots that have no link."""
        labels = range(self._network.nodes)
        self.owners = [label for label in labels for _ in self._network.slots_of(label)]
        """By slot, the label of its router."""
        self.is_idle = [slot in self.idle for slot in range(len(self.owners))]
        self.senses_ports = False
        """Whether a handler has asked `is_up`. From then on, a history has the blocked ports."""
        self._init_senses_ports = False
        self.uses: set[str] = set()
        """All that any call has used."""
        self.read_the_faults = self.read_the_clock = False
        """Whether a call of the run that is under way has done so."""
        self._runs = self._events = self._unrepeatable = self._window_calls = 0
        self._empty()

    def _empty(self) -> None:
        """Drop every row, and leave each router with the history in which nothing has happened."""
        network, self.recorder = self._network, self._new_recorder()
        self.first_rows: list[Row] = [
            {HISTORY: History(None, None, 0, self.idle.intersection(network.slots_of(label)), True)}
            for label in range(network.nodes)
        ]
        self.made_rows: list[Row] | None = None
        """By label, the row after `__init__`, if that is known to be the same in every run."""
        self.entries = 0
        self.may_queue = False
        """Whether any router has sent twice on one port. Until then, no packet can have to wait."""

    def entry_for(self, label: int, row: Row, event: TableEvent, step: int) -> Entry:
        """Find the entry for an event that a row has only with the step, or else make a call."""
        if (event, step) in row:
            self.read_the_clock |= step > 0
            known: Entry = row[event, step]
            return known
        history, call = self.recorder.record(label, row[HISTORY], event, step)
        self._init_senses_ports |= event is INIT and PORT_SENSING in call.uses
        self._note_uses(call.uses)
        self.read_the_clock |= call.read_the_step and step > 0
        if call.outcome in row:
            earlier: Deed = row[call.outcome]
            self.recorder.rejoin(label, earlier[0][HISTORY])
            return earlier
        entry: Entry = None
        if not call.is_idle:
            entry = {HISTORY: history}, call.packets, call.consumes, call.timers
            self._note_ports_used(row, entry[0], call.packets)
        if call.can_repeat:
            row[(event, step) if call.read_the_step else event] = entry
        elif call.outcome:
            row[call.outcome] = entry
        else:
            self._unrepeatable += 1
            return entry
        self.count(1 + len(call.packets) + len(call.timers))
        return entry

    def _note_ports_used(self, row: Row, longer: Row, packets: tuple[TablePacket, ...]) -> None:
        """Keep in each row the slots that its router has sent on, until one has been used twice."""
        if not self.may_queue:
            used = (*row.get(_USED, ()), *[slot for _, _, slot in packets])
            longer[_USED], self.may_queue = used, len(set(used)) < len(used)

    def row_switching(self, row: Row, slot: int) -> Row:
        """Add the row that follows this one when one of its router's slots is blocked or freed."""
        history: History = row[HISTORY]
        blocked = history.blocked ^ {slot}
        longer = {HISTORY: history._replace(earlier=history, event=None, blocked=blocked)}
        if _USED in row:
            longer[_USED] = row[_USED]
        row[slot] = longer
        self.count(1 if history.can_repeat else 0)
        return longer

    def note_rows_after_init(self) -> None:
        """Keep the rows that follow `__init__` for all later runs, if it is known to do nothing.

        It must also have looked at no fault and no port, in each router with no port blocked.
        """
        entries = [row.get(INIT) or row.get((INIT, 0)) for row in self.first_rows]
        if not self._init_senses_ports and all(each and not any(each[1:]) for each in entries):
            self.made_rows = [each[0] for each in entries if each]

    def end_run(self, events: int) -> None:
        """Count a run of so many events, and give the table up if it saves too few calls.

        A program that reads the faults everywhere shows that at once. One whose histories are just
        all different is given three windows of runs, since the first runs of any program are new.

        Raises:
            UnsuitedError: If the plain engine would be quicker.
        """
        self._runs += 1
        self._events += events
        if self._runs == _FIRST_RUNS and self._unrepeatable > _MOST_UNREPEATABLE * self._events:
            raise UnsuitedError
        window = max(len(self.first_rows), _LEAST_WINDOW)
        if self._runs % window == 0:
            new, self._window_calls = self._window_calls, 0
            if self._runs >= 3 * window and new > _MOST_NEW * self._events:
                raise UnsuitedError
            self._events = 0

    def _note_uses(self, uses: set[str]) -> None:
        """Take in what a call has used. Its first `is_up` shows that the rows so far lack ports."""
        self._window_calls += 1
        self.uses |= uses
        self.read_the_faults |= FAULTS_AT_S in uses or FAULTS_ELSEWHERE in uses
        if PORT_SENSING in uses and not self.senses_ports:
            self.senses_ports = True
            self._empty()
            raise StartAgainError

    def count(self, entries: int) -> None:
        """Count new entries, and empty a table that is full."""
        self.entries += entries
        if self.entries > MOST_ENTRIES:
            self._empty()
            raise StartAgainError
