"""The table of what a program's handlers do, by a router's label and history.

The `HistoryTable` grows as runs ask for entries, and is given up when it is not worth having. Its
`Recorder` calls the real handlers, and records what each call does.

The table assumes that what a router does follows from its label and its history: its events, and
the step and the ports' states if it looked at them. A `Watch` sees that the program keeps nothing
elsewhere. A call that reads the known faults, or has a header that is not told by its value, is
made anew in each run. Chance, or a header that must be copied, ends the table.

Two more shortcuts take one history for another: a call that does nothing is left out of the
history, and calls of `start` with one outcome share their future. Both assume that `_plain_state`
is all of a router's state, and are not taken where it gives None.
"""

import math
import operator
from collections.abc import Container, Hashable
from enum import Enum
from functools import partial
from inspect import isasyncgen, iscoroutine, isgenerator
from typing import Any, NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.containment.reach import Reach
from dgntui.engine.errors import LimitError
from dgntui.engine.guards.frozen import SCALARS, is_frozen_dataclass
from dgntui.engine.headers import HeaderTable
from dgntui.engine.router import Router
from dgntui.engine.world import (
    FAULTS_AT_S,
    FAULTS_ELSEWHERE,
    PORT_SENSING,
    RANDOM_NUMBERS,
    TIMERS,
    World,
    wiring_of,
)
from dgntui.proof.watch import Watch

MOST_ENTRIES = 1_000_000
"""The most histories, packets and timers in a table. Each takes about 450 bytes."""

_USED = "used"
"""The key, in a Row, of the slots on which that router has sent so far."""
_FIRST_RUNS = 3
_MOST_UNREPEATABLE = 0.25
_MOST_NEW = 0.35
"""Of a run's calls, the shares above which the plain engine is the quicker."""
_LEAST_WINDOW = 64

_MOST_PHASES = 100
"""Well under the engine's own limit for one run, so that the plain engine judges that."""

_TOLD_BY_EQUALITY = SCALARS - {float}
"""Two values of one of these classes are alike if they are equal. But -0.0 equals 0.0."""


class TableEvent:
    """A call of a handler. Equal ones are one object, so that looking one up is quick."""

    __slots__ = ("arguments", "can_repeat", "handler")

    def __init__(self, handler: str, *arguments: Any, can_repeat: bool = True) -> None:
        self.handler, self.arguments = handler, arguments
        self.can_repeat = can_repeat
        """False if its header cannot be told by its value, so that no other run will have it."""


INIT, START, WAKE = TableEvent("__init__"), TableEvent("start"), TableEvent("wake")

TablePacket = tuple[int, TableEvent, int]
"""The label of its receiver, the event that it is there, and the slot by which it leaves."""


class History(NamedTuple):
    """All that has happened to one router, as its last event and the history before that."""

    earlier: "History | None"
    event: TableEvent | None
    """None where only `blocked` has changed."""
    step: int
    """The step of the event, which is only read back if the handler asked for it."""
    blocked: frozenset[int]
    """The router's own slots that do not work."""
    can_repeat: bool
    """Whether another run could have this history. If not, it is never put in the table."""
    has_acted: bool = False
    """Whether the router has sent a packet or set a timer."""


Row = dict[Any, Any]
"""One history's row of the table. It is a plain dict, since that is what Python reads fastest.

It maps an event to an Entry. If the handler read the step, the key is the event with the step.
A slot that is blocked or freed maps to the next Row alone, and `HISTORY` to the row's own History.
"""
Deed = tuple[Row, tuple[TablePacket, ...], bool, tuple[int, ...]]
"""What one call does: the router's next Row, the packets that it sends, whether it consumes the
message for the first time, and the steps until each of its new timers is due.
"""
Entry = Deed | None
"""None stands for a call that does nothing, and leaves the router as it was."""
HISTORY = "history"


class UnsuitedError(Exception):
    """The program does something that a table cannot stand for."""


class StartAgainError(Exception):
    """The table has been emptied, so the run that was under way must be begun again."""


class HistoryTable:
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
            longer[_USED] = used
            self.may_queue = len(set(used)) < len(used)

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


# Calling the real handlers, for an entry that the table lacks


class RecordedCall(NamedTuple):
    """What one call of a handler did, and what it looked at."""

    packets: tuple[TablePacket, ...]
    consumes: bool
    timers: tuple[int, ...]
    is_idle: bool
    """Whether it did nothing, and is known to have left the router just as it was."""
    uses: set[str]
    read_the_step: bool
    can_repeat: bool
    """Whether the same history would give the same result in any other run."""
    outcome: Hashable
    """For a `start` that read the faults, all that it did and left behind, if that can be told.

    Two such calls with one outcome have the same future. It is None for any other call.
    """


class Recorder:
    """Brings a real router to the end of a history, and records its next call.

    An exception from here need not say what is wrong: the plain engine then plays the scenario.

    Args:
        reach: All that the program can reach without a router.
        watch: Sees that its handlers change none of that. None for our own programs.
    """

    def __init__(
        self, program: type[Router], conditions: Conditions, reach: Reach, watch: Watch | None
    ) -> None:
        self._program, self._watch = program, watch
        self._constants = None if reach.names.compares_identities else reach.values
        """None if no header can be told by its value, since the program looks at identities."""
        own_classes = [base for base in program.__mro__ if base not in Router.__mro__]
        has_slots = any(vars(base).get("__slots__") for base in own_classes)
        self._has_only_attributes = bool(program.__dictoffset__) and not has_slots
        self.world = _RecordingWorld(program, conditions)
        self._wiring = wiring_of(conditions.network)
        self._events: dict[Hashable, TableEvent] = {}
        self._routers: dict[int, tuple[History, Any]] = {}
        """By label, this run's real router, with the history that it has had."""
        self.phases: set[object] = set()
        self.calls = 0

    def begin_run(self, conditions: Conditions) -> None:
        """Take the faults of a new run, and drop the last run's routers."""
        self.world.begin_run(conditions)
        self._routers = {}

    def event(self, handler: str, port: str, up: bool) -> TableEvent:
        """Return the one event for a call of this handler with these arguments."""
        if (key := (handler, port, up)) not in self._events:
            self._events[key] = TableEvent(handler, port, up)
        return self._events[key]

    def record(
        self, label: int, history: History, event: TableEvent, step: int
    ) -> tuple[History, RecordedCall]:
        """Call a handler on a router that has had a history. Return the longer history too."""
        world, router = self.world, self._router_after(label, history)
        had_consumed = router is not None and world.consumed_in[label] is not None
        before = self._plain_state(router) if had_consumed else None
        router = self._call(label, router, event, step, history.blocked)
        uses, timers = world.uses, tuple(world.waits)
        if RANDOM_NUMBERS in uses or world.generators:
            raise UnsuitedError
        packets = tuple([self._packet(label, *each) for each in world.sent])
        consumes = not had_consumed and world.consumed_in[label] is not None
        is_told_by_value = history.can_repeat and event.can_repeat
        for _, arrival, _ in packets:
            is_told_by_value &= arrival.can_repeat
        can_repeat = is_told_by_value and FAULTS_AT_S not in uses and FAULTS_ELSEWHERE not in uses
        outcome = None
        if event is START and is_told_by_value and not can_repeat:
            outcome = self._outcome(router, (packets, consumes, timers))
        acts = bool(packets or timers)
        is_idle = can_repeat and not acts and before is not None and self._is_as(router, before)
        may_recur = can_repeat or outcome is not None
        has_acted = acts or history.has_acted
        longer = History(history, event, step, history.blocked, may_recur, has_acted)
        self._routers[label] = (history if is_idle else longer), router
        return longer, RecordedCall(
            packets, consumes, timers, is_idle, uses, world.read_the_step, can_repeat, outcome
        )

    def rejoin(self, label: int, history: History) -> None:
        """Take this run's router to have had another history, which has the same outcome."""
        self._routers[label] = history, self._routers[label][1]

    def _outcome(self, router: Any, actions: Hashable) -> Hashable:
        """Give a key for what a call did and the state that it left, or None if there is none."""
        state = self._plain_state(router)
        if state is None or self._constants is None:
            return None
        try:
            return actions, *[value_key(each, self._constants) for each in state]
        except LookupError:
            return None

    def _plain_state(self, router: Any) -> list[Any] | None:
        """List all of a router's own state, or return None unless that is plainly known.

        It is known only if it is the router's class, which a program may assign, and attributes
        that hold scalars. Slots could hold more. So could a cached method, which ends the table.
        """
        if not self._has_only_attributes:
            return None
        real = router._dgntui_router if self._watch else router
        attributes = vars(real)
        if not SCALARS.issuperset(map(type, attributes.values())):
            return None
        return [type(real), *attributes, *attributes.values()]

    def _is_as(self, router: Any, before: list[Any]) -> bool:
        """Say whether a router holds the very same attributes that it did."""
        now = self._plain_state(router)
        return now is not None and len(now) == len(before) and all(map(operator.is_, now, before))

    def _router_after(self, label: int, history: History) -> Any:
        """Return a real router that has had this history, or None if it has yet to be made.

        This run's own router only has to catch up. Otherwise a new one is given the whole history.
        """
        had, router = self._routers.get(label, (None, None))
        missed: list[History] = []
        latest: History | None = history
        while latest is not None and latest is not had:
            missed.append(latest)
            latest = latest.earlier
        for each in reversed(missed):
            if each.event:
                router = self._call(label, router, each.event, each.step, each.blocked)
        return router

    def _call(
        self, label: int, router: Any, event: TableEvent, step: int, blocked: frozenset[int]
    ) -> Any:
        """Call one handler with a clean record, and return the router, which `INIT` makes."""
        world = self.world
        world.now, world.blocked, world.read_the_step = step, blocked, False
        world.sent, world.waits, world.uses = [], [], set()
        self.calls += 1
        if event is INIT:
            world.consumed_in[label] = None
            world.heard[label] = label == world.source.label
            router = object.__new__(self._program)
            router._dgntui_label, router._dgntui_world = label, world
            router.__init__()
            world.heard[label] |= self._program.starts_everywhere is True
            return self._watch.observer(router) if self._watch else router
        if event.handler == "receive":
            world.heard[label] = True
        returned = getattr(router, event.handler)(*event.arguments)
        if returned is not None and (
            isgenerator(returned) or iscoroutine(returned) or isasyncgen(returned)
        ):
            raise UnsuitedError
        return router

    def _packet(self, sender: int, slot: int, header: Any, phase: object) -> TablePacket:
        """Turn what a router has sent into a packet of the table, checking it if it is new."""
        port = self._wiring.arrival_ports[slot]
        key = self._key(port, header)
        event = self._events.get(key)
        if event is None or phase not in self.phases:
            self._check(sender, header, phase)
        if event is None:
            event = TableEvent("receive", port, header, can_repeat=key is not None)
            if key is not None:
                self._events[key] = event
        return self._wiring.far[slot], event, slot

    def _key(self, port: str, header: Any) -> Hashable:
        """Give the key of a header's arrival at a port, or None if it cannot be told by value."""
        if header is None:
            return port
        if self._constants is None:
            return None
        try:
            return port, value_key(header, self._constants)
        except LookupError:
            return None

    def _check(self, sender: int, header: Any, phase: object) -> None:
        """Refuse what the plain engine would refuse, and a header that it would have to copy."""
        world = self.world
        if len(world.table.headers) > _MOST_PHASES:  # it would otherwise keep every one
            world.table = HeaderTable(world.degree)
        sent, _ = world.table.code_of(header, phase, world.copier, sender)
        self.phases.add(phase)
        if sent is not header or len(self.phases) > _MOST_PHASES:
            raise UnsuitedError


class _RecordingWorld(World):
    """A World that collects the packets and timers of one call, and notes if it reads the step."""

    __slots__ = ("now", "read_the_step", "sent", "waits")

    def __init__(self, program: type, conditions: Conditions) -> None:
        super().__init__(program, conditions, ())
        self.codes, self.bare_codes = {}, {}  # so that `Router.send` always calls `queue`
        self.now, self.read_the_step = 0, False
        self.sent: list[tuple[int, Any, object]] = []
        self.waits: list[int] = []

    @property
    def step(self) -> int:
        self.read_the_step = True
        return self.now

    @step.setter
    def step(self, step: int) -> None:
        self.now = step

    def begin_run(self, conditions: Conditions) -> None:
        """Take the faults of another scenario, which differs from the last in nothing else."""
        self._conditions, self._known_faults = conditions, None

    def queue(self, label: int, port: object, header: Any, phase: object) -> None:
        self.sent.append((self.slot(label, port), header, phase))
        if len(self.sent) > self.limit:
            raise LimitError

    def set_timer(self, label: int, steps: Any) -> None:
        if isinstance(steps, bool) or operator.index(steps) < 0 or len(self.waits) > self.limit:
            raise LimitError
        self.uses.add(TIMERS)
        self.waits.append(operator.index(steps))


def value_key(value: Any, constants: Container[int]) -> Hashable:
    """Give a key that two headers share only if no handler can tell them apart by their contents.

    `constants` has the ids of the objects that the program can reach without a router.

    Raises:
        LookupError: If the header holds an object that is known by its identity.
    """
    kind: Any = type(value)
    if kind is float:
        if math.isnan(value):  # it equals only itself
            raise LookupError
        return kind, repr(value)
    if kind in SCALARS:
        return kind, value
    if id(value) in constants or isinstance(value, Enum):
        return id(value)
    is_known = kind in (tuple, frozenset) or id(kind) in constants
    if not is_known or kind.__eq__ is object.__eq__:
        raise LookupError
    if isinstance(value, tuple | frozenset) and not hasattr(value, "__dict__"):
        kinds = tuple(map(type, value))
        if _TOLD_BY_EQUALITY.issuperset(kinds):  # the usual header
            return kind, tuple(value), kinds
        return kind, *[value_key(item, constants) for item in value]
    if is_frozen_dataclass(kind):
        fields = {name: getattr(value, name) for name in kind.__dataclass_fields__}
        fields |= getattr(value, "__dict__", {})
        return kind, *[(name, value_key(item, constants)) for name, item in fields.items()]
    raise LookupError
