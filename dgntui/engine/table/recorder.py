"""Calls a program's real handlers on behalf of a table, and records what each call does."""

import operator
from collections.abc import Hashable
from inspect import isasyncgen, iscoroutine, isgenerator
from typing import Any, NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.watch import Watch
from dgntui.engine.errors import LimitError
from dgntui.engine.frozen import SCALARS
from dgntui.engine.headers import HeaderTable
from dgntui.engine.router import Router
from dgntui.engine.table.histories import INIT, START, History, TableEvent, TablePacket, value_key
from dgntui.engine.wiring import wiring_of
from dgntui.engine.world import FAULTS_AT_S, FAULTS_ELSEWHERE, RANDOM_NUMBERS, TIMERS, World

_MOST_PHASES = 100
"""Well under the engine's own limit for one run, so that the plain engine judges that."""


class UnsuitedError(Exception):
    """The program does something that a table cannot stand for."""


class Recording(NamedTuple):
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
    ) -> tuple[History, Recording]:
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
        may_recur, has_acted = can_repeat or outcome is not None, acts or history.has_acted
        longer = History(history, event, step, history.blocked, may_recur, has_acted)
        self._routers[label] = history if is_idle else longer, router
        done = packets, consumes, timers, is_idle
        return longer, Recording(*done, uses, world.read_the_step, can_repeat, outcome)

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
        """List a router's attributes and their names, if all its state is there and is scalars."""
        watch = self._watch
        # A cached method remembers what a router's state was when it was first called.
        if not self._has_only_attributes or (watch and watch.may_cache_a_router):
            return None
        attributes = vars(router._dgntui_router if watch else router)
        if not SCALARS.issuperset(map(type, attributes.values())):
            return None
        return [*attributes, *attributes.values()]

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
            world.consumed_in[label], world.heard[label] = None, label == world.source.label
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
