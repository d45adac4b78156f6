"""The event loop: it runs a router program in every router, a step at a time."""

import gc
import heapq
import sys
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, NamedTuple

from dgntui.engine.conditions import Conditions
from dgntui.engine.containment.history import noting_changes
from dgntui.engine.errors import MisuseError, ProgramError, is_interruption, program_error
from dgntui.engine.guards.handlers import Returned, UnrunGeneratorError
from dgntui.engine.guards.supervision import Printer, Supervised
from dgntui.engine.guards.turns import turn_of
from dgntui.engine.headers import Parcel
from dgntui.engine.outages import Outages
from dgntui.engine.router import Router, files_of, senses_ports
from dgntui.engine.world import (
    FEW_ROUTERS,
    PORT_SENSING,
    USES,
    Event,
    EventLog,
    Packet,
    World,
    losses_in,
    wiring_of,
)

Observer = Callable[[Router], Any]
"""Gives a stand-in for a router, which sees each call of a handler and passes it on."""

_SECONDS_A_PACKET = 1 / 50_000
"""One call may take about as long as the whole limit of packets would."""
_LEAST_SECONDS = 5
_OBJECTS_A_COLLECTION = 50_000


def execute(
    program: type[Router],
    conditions: Conditions,
    observer: Observer | None = None,
    printer: Printer | None = None,
    until: int = sys.maxsize,
    harmful: bool = True,
    takes_notes: bool = False,
) -> "Execution":
    """Run a program until nothing is left to happen, it goes wrong, or a step is over.

    If the faults are not `harmful`, the program knows of them, and yet nothing is lost.
    """
    loop = _Loop(program, conditions, harmful)
    world = loop.world
    world.until = until
    world.notes = [] if takes_notes else None
    error = None
    seconds = seconds_for(world.limit, program)
    try:
        with (
            collector_slowed() if world.network.nodes > FEW_ROUTERS else nullcontext(),
            turn_of(program),
            noting_changes(program),
            Supervised(seconds, printer, lambda: (world.event, len(loop.routers))),
        ):
            loop.run(program, observer)
            error = loop.unconsumed(program) if program.consumed is not Router.consumed else None
            if hasattr(program, "__del__"):  # that is the user's code too
                loop.drop_routers()
    except BaseException as cause:
        if isinstance(cause, MemoryError) or is_interruption(cause):
            raise
        label, handler = loop.abort()
        code = getattr(getattr(program, handler), "__code__", None)
        node, files = world.network.node(label), files_of(program)
        if isinstance(cause, UnrunGeneratorError):
            code, files = cause.code, {cause.code.co_filename}
        error = program_error(cause, files, code, node, world.step)
    routers = loop.routers
    if observer:
        routers = [getattr(each, "_dgntui_router", each) for each in routers]
    return Execution(loop.log, world, error, routers)


class _Loop:
    """One run in progress: it makes the routers, and calls their handlers in order."""

    def __init__(self, program: type[Router], conditions: Conditions, harmful: bool) -> None:
        self._network = network = conditions.network
        self._outages = Outages(network, conditions.faults if harmful else ())
        self._down = self._outages.down
        self.world = World(program, conditions, self._outages.blocked)
        self.log = EventLog()
        self.routers: list[Any] = []
        self._returned = Returned()
        self._n = network.nodes
        self._wiring = wiring_of(network)
        self._loss = conditions.loss if harmful else 0.0

    def run(self, program: type[Router], observer: Observer | None) -> None:
        """Start the routers, then play each step: faults, packets, `port_changed`, timers."""
        world, changes = self.world, self._outages.changes
        world.agenda += sorted(changes)
        world.begin(0)
        self._make_routers(program, observer)
        if program.starts_everywhere is True:
            world.heard[:] = [True] * self._n
            for label in range(self._n):
                if label not in self._down:
                    self._call("start", label)
        else:
            self._call("start", world.source.label)
        self._wake()
        while (step := self._next_step()) is not None and step <= world.until:
            leaving = world.begin(step)
            changed = self._change_faults(leaving) if step in changes else None
            self._deliver(leaving)
            if changed and senses_ports(program):
                self._tell(changed)
            if world.timers:
                self._wake()

    def _make_routers(self, program: type[Router], observer: Observer | None) -> None:
        world, routers, new = self.world, self.routers, program.__new__
        initialise = None if program.__init__ is object.__init__ else program.__init__
        for label in self._wiring.labels:
            router = new(program)  # in two halves, so that `__init__` can ask where it is
            router._dgntui_label, router._dgntui_world = label, world
            if initialise:
                initialise(router)
            routers.append(observer(router) if observer else router)

    def _next_step(self) -> int | None:
        """Give the next step in which anything happens, or None if the run is over."""
        world, agenda = self.world, self.world.agenda
        while agenda and agenda[0] <= world.step:
            heapq.heappop(agenda)
        if world.outbox:  # a queue has no gaps, so any packet that waits has one ahead of it here
            return world.next_step
        return agenda[0] if agenda else None

    def _change_faults(self, leaving: list[Packet]) -> list[int]:
        """Begin and end this step's faults. Return the slots whose routers are told, in order."""
        gone_down, told = self._outages.advance(self.world.step)
        if gone_down:
            self.world.drop_queues(gone_down, leaving)
        return told

    def _deliver(self, leaving: list[Packet]) -> None:
        """Log this step's packets, and have each that is not lost received."""
        world, log, routers = self.world, self.log, self.routers
        _, far, arrival_ports = self._wiring
        heard, first, returned = world.heard, log.rows, self._returned
        blocked: Container[int] = world.blocked
        if self._loss:
            is_lost = losses_in(world.step, world.seed, self._loss)
            blocked = {*world.blocked, *filter(is_lost, (packet[0] for packet in leaving))}
        log.add(world.step, leaving)
        packets = map(self._unpacked, leaving) if world.has_parcels else leaving
        for world.event, (slot, header, _, _) in enumerate(packets, first):
            if slot in blocked:
                log.lost.append(world.event)
            else:
                label = far[slot]
                heard[label] = True
                returned.value = routers[label].receive(arrival_ports[slot], header)
                if returned.value is not None:
                    returned.check()

    def _unpacked(self, packet: Packet) -> Packet:
        """Give a packet whose header could change the copy that its receiver is to see."""
        slot, sent, code, cause = packet
        if type(sent) is not Parcel:
            return packet
        return slot, self.world.copier.unpack(sent, self._wiring.far[slot]), code, cause

    def _tell(self, slots: list[int]) -> None:
        """Call `port_changed` for each of these slots."""
        self.world.uses.add(PORT_SENSING)
        for slot in slots:
            label, port = self._network.split_slot(slot)
            up = slot not in self.world.blocked
            self._call("port_changed", label, self._network.ports[port], up)

    def _wake(self) -> None:
        """Call `wake` for each timer due in this step, with further rounds for those it sets."""
        while timers := self.world.timers.pop(self.world.step, None):
            for label, cause in timers.items():
                if label not in self._down:
                    self._call("wake", label, cause=cause)

    def _call(self, handler: str, label: int, *arguments: object, cause: int = -1) -> None:
        """Log and call a handler other than `receive`. `cause` is the event that set a timer."""
        events = self.log.events
        packet = events[~cause].packet if cause < 0 and handler == "wake" else cause
        self.world.event = ~len(events)
        events.append(Event(handler, label, self.world.step, self.log.rows, packet))
        self._returned.value = getattr(self.routers[label], handler)(*arguments)
        if self._returned.value is not None:
            self._returned.check()

    def unconsumed(self, program: type[Router]) -> ProgramError | None:
        """Give an error if a router set a `consumed` of its own and never called `consume`."""
        world = self.world
        for label, router in enumerate(self.routers):
            flag = getattr(getattr(router, "_dgntui_router", router), "consumed", None)
            if flag is True and world.consumed_in[label] is None and label != world.source.label:
                slip = MisuseError(
                    f"{program.__name__} sets a consumed of its own, which delivers nothing; "
                    "call self.consume()"
                )
                code = getattr(program.receive, "__code__", None)
                node = world.network.node(label)
                return program_error(slip, files_of(program), code, node, world.step)
        return None

    def drop_routers(self) -> None:
        self.routers.clear()

    def abort(self) -> tuple[int, str]:
        """End the log with the event that is under way. Return its router and its handler."""
        event = self.world.event
        if len(self.routers) < self._n:
            return len(self.routers), "__init__"
        if event < 0:
            return self.log.events[~event].label, self.log.events[~event].handler
        return self._wiring.far[self.log.end_with(event)], "receive"


class Execution(NamedTuple):
    """The raw record of one run. `trace_of` makes a Trace of it, which a verdict does not need."""

    log: EventLog
    """If there is an error, the packets up to it."""
    world: World
    error: ProgramError | None
    routers: list[Any]
    """By label, as the run left them."""

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(use for use in USES if use in self.world.uses)


def seconds_for(limit: int, program: type[Router] | None = None) -> float:
    """Give the seconds that one call of a handler may take, under this limit of packets.

    Our own programs always return, so they may take any time.
    """
    if program and program.__module__.startswith("dgntui."):
        return sys.maxsize  # and not infinity, which would keep the debugger from abandoning a run
    return max(limit * _SECONDS_A_PACKET, _LEAST_SECONDS)


@contextmanager
def collector_slowed() -> Iterator[None]:
    """Have Python look for garbage less often.

    Routers and packets are no garbage, and searching them often makes a large run cost more.
    """
    usual = gc.get_threshold()[0]
    if is_sooner := 0 < usual < _OBJECTS_A_COLLECTION:  # another thread may have slowed it already
        gc.set_threshold(_OBJECTS_A_COLLECTION)
    try:
        yield
    finally:
        if is_sooner:
            gc.set_threshold(usual)
