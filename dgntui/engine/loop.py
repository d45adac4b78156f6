"""The event loop: it runs a router program in every router, a step at a time."""

import gc
import heapq
import sys
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache, lru_cache
from typing import Any, NamedTuple

from dgntui.engine.chance import losses_in
from dgntui.engine.conditions import Conditions
from dgntui.engine.errors import MisuseError, ProgramError, is_interruption, program_error
from dgntui.engine.event_log import Event, EventLog
from dgntui.engine.header_copies import Parcel
from dgntui.engine.router import Router, files_of
from dgntui.engine.supervision import Printer, supervised
from dgntui.engine.turns import turn_of
from dgntui.engine.world import PACKET, PORT_SENSING, USES, World
from dgntui.network.ports import Port
from dgntui.network.topology import Topology

Observer = Callable[[Router], Any]
"""Gives a stand-in for a router, which sees each call of a handler and passes it on."""

_SECONDS_A_PACKET = 1 / 50_000
"""One call may take about as long as the whole limit of packets would."""
_LEAST_SECONDS = 5
_FEW_ROUTERS = 500


class Execution(NamedTuple):
    """What a run leaves. `trace_of` makes a Trace of it; a verdict needs none."""

    log: EventLog
    """If there is an error, the packets up to it."""
    world: World
    error: ProgramError | None
    routers: list[Any]
    """By label, as the run left them."""

    @property
    def uses(self) -> tuple[str, ...]:
        return tuple(use for use in USES if use in self.world.uses)


def execute(
    program: type[Router],
    conditions: Conditions,
    observer: Observer | None = None,
    printer: Printer | None = None,
    until: int = sys.maxsize,
    harmful: bool = True,
    takes_notes: bool = False,
) -> Execution:
    """Run a program until nothing is left to happen, it goes wrong, or a step is over.

    If the faults are not `harmful`, the program knows of them, and yet nothing is lost.
    """
    loop, error = _Loop(program, conditions, harmful), None
    world = loop.world
    world.until, world.notes = until, [] if takes_notes else None
    try:
        with (
            turn_of(program),
            supervised(seconds_for(world.limit), printer, lambda: (world.event, len(loop.routers))),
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
        node = world.network.node(label)
        error = program_error(cause, files_of(program), code, node, world.step)
    routers = loop.routers
    if observer:
        routers = [getattr(each, "_dgntui_router", each) for each in routers]
    return Execution(loop.log, world, error, routers)


def seconds_for(limit: int) -> float:
    """How long one call of a handler may take."""
    return max(limit * _SECONDS_A_PACKET, _LEAST_SECONDS)


class _Loop:
    def __init__(self, program: type[Router], conditions: Conditions, harmful: bool) -> None:
        self.world, self.log = World(program, conditions), EventLog.empty()
        self.routers: list[Any] = []
        self._network = network = conditions.network
        self._n, self._degree = network.nodes, network.degree
        self._arrival_ports = _arrival_ports(network.numbered_ports)
        self._beyond: list[Any] = []
        """By slot, the router at the far end of its link."""
        self._loss = conditions.loss if harmful else 0.0
        self._down: dict[int, int] = {}
        self._changes: dict[int, list[tuple[int, Port | None, int]]] = defaultdict(list)
        """By step, each fault that begins (+1) or ends (-1) at a router or a port."""
        for fault in conditions.faults if harmful else ():
            window = fault.window
            for label, port in fault.sites(network):
                if window and window.first:
                    self._changes[window.first].append((label, port, 1))
                else:  # nothing is queued yet, and nobody is to be told
                    self._change(label, port, 1, {}, {})
                if window and window.last is not None:
                    self._changes[window.last + 1].append((label, port, -1))

    def run(self, program: type[Router], observer: Observer | None) -> None:
        world = self.world
        world.agenda += sorted(self._changes)
        world.begin(0)
        with _collector_paused() if self._n > _FEW_ROUTERS else nullcontext():
            self._make_routers(program, observer)
        senses = program.port_changed is not Router.port_changed
        if program.starts_everywhere is True:
            world.heard[:] = b"\1" * self._n
            for label in range(self._n):
                if label not in self._down:
                    self._call("start", label)
        else:
            self._call("start", world.source.label)
        self._wake()
        while (step := self._next_step()) is not None and step <= world.until:
            leaving = world.begin(step)
            changed = self._change_faults(leaving) if step in self._changes else []
            self._deliver(leaving)
            for slot in changed if senses else ():
                world.uses.add(PORT_SENSING)
                up = slot not in world.blocked
                label, port = divmod(slot, self._degree)
                self._call("port_changed", label, self._network.ports[port], up)
            if world.timers:
                self._wake()

    def abort(self) -> tuple[int, str]:
        """End the log with the event that is under way. Return its router and its handler."""
        event = self.world.event
        if len(self.routers) < self._n:
            return len(self.routers), "__init__"
        if event < 0:
            return self.log.events[~event].label, self.log.events[~event].handler
        self.log.end_with(event)
        return self._far(self.log.slots[event]), "receive"

    def drop_routers(self) -> None:
        self._beyond.clear()
        self.routers.clear()

    def unconsumed(self, program: type[Router]) -> ProgramError | None:
        """A program may hide `consumed` with a flag of its own, if it calls `consume` as well."""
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

    def _make_routers(self, program: type[Router], observer: Observer | None) -> None:
        world, routers, new = self.world, self.routers, program.__new__
        initialise = None if program.__init__ is object.__init__ else program.__init__
        for label in range(self._n):
            router = new(program)  # in two halves, so that `__init__` can ask where it is
            router._dgntui_label, router._dgntui_world = label, world
            if initialise:
                initialise(router)
            routers.append(observer(router) if observer else router)
        self._beyond = [None] * (self._degree * self._n)
        for port in self._network.numbered_ports:
            self._beyond[port :: self._degree] = self._network.each_beyond(routers, port)

    def _far(self, slot: int) -> int:
        return self._network.beyond(*divmod(slot, self._degree))

    def _next_step(self) -> int | None:
        world, agenda = self.world, self.world.agenda
        while agenda and agenda[0] <= world.step:
            heapq.heappop(agenda)
        if world.outbox:  # a queue has no gaps, so any packet that waits has one ahead of it here
            return world.next_step
        return agenda[0] if agenda else None

    def _deliver(self, leaving: list[Any]) -> None:
        world, log, beyond, degree = self.world, self.log, self._beyond, self._degree
        arrival_ports = self._arrival_ports
        slots, heard = leaving[0::PACKET], world.heard
        blocked: Container[int] = world.blocked
        if self._loss:
            is_lost = losses_in(world.step, world.seed, self._loss)
            blocked = {*world.blocked, *filter(is_lost, slots)}
        rows = range(len(log.slots), len(log.slots) + len(slots))
        log.steps.append((world.step, len(slots)))
        log.slots.fromlist(slots)
        log.codes.fromlist(leaving[2::PACKET])
        log.causes.fromlist(leaving[3::PACKET])
        headers: Iterable[Any] = leaving[1::PACKET]
        if world.has_parcels:
            headers = map(self._unpacked, slots, headers)
        for world.event, slot, header in zip(rows, slots, headers):  # noqa: B905 - a keyword slows each step
            if slot in blocked:
                log.lost.append(world.event)
            else:
                router = beyond[slot]
                heard[router._dgntui_label] = True
                router.receive(arrival_ports[slot % degree], header)

    def _unpacked(self, slot: int, sent: Any) -> Any:
        return self.world.copier.unpack(sent, self._far(slot)) if type(sent) is Parcel else sent

    def _wake(self) -> None:
        """A timer of 0 steps that `wake` itself sets is due in a further round."""
        while timers := self.world.timers.pop(self.world.step, None):
            for label, cause in timers.items():
                if label not in self._down:
                    self._call("wake", label, cause=cause)

    def _call(self, handler: str, label: int, *arguments: object, cause: int = -1) -> None:
        events = self.log.events
        packet = events[~cause].packet if cause < 0 and handler == "wake" else cause
        self.world.event = ~len(events)
        events.append(Event(handler, label, self.world.step, len(self.log.slots), packet))
        getattr(self.routers[label], handler)(*arguments)

    def _change(
        self,
        label: int,
        port: Port | None,
        by: int,
        was_blocked: dict[int, bool],
        was_down: dict[int, bool],
    ) -> None:
        if port is None:
            _count(self._down, label, by, was_down)
        own = [] if port is None else [label * self._degree + port]
        for slot in own or _slots_towards(self._network, label):
            _count(self.world.blocked, slot, by, was_blocked)

    def _change_faults(self, leaving: list[Any]) -> list[int]:
        """Open and close this step's windows. Return the slots whose routers are told, in order."""
        blocked, down = self.world.blocked, self._down
        was_blocked: dict[int, bool] = {}
        was_down: dict[int, bool] = {}
        for label, port, change in self._changes.get(self.world.step, ()):
            self._change(label, port, change, was_blocked, was_down)
        told = {slot for slot, before in was_blocked.items() if before != (slot in blocked)}
        for label, before in was_down.items():
            own_slots = self.world.slots_of(label)
            if label in down and not before:
                self.world.drop_queues(label, leaving)
            elif before and label not in down:
                told = told.difference(own_slots) | {s for s in own_slots if s not in blocked}
        return sorted(slot for slot in told if slot // self._degree not in down)


@cache
def _arrival_ports(ports: tuple[Port, ...]) -> list[str]:
    return [port.opposite.name for port in ports]


@lru_cache(maxsize=4096)
def _slots_towards(network: Topology, label: int) -> list[int]:
    return [network.beyond(label, p) * network.degree + p.opposite for p in network.numbered_ports]


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Routers are no garbage. Searching them again and again makes a large network cost more."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _count(faults: dict[int, int], key: int, change: int, before: dict[int, bool]) -> None:
    before.setdefault(key, key in faults)
    if count := faults.pop(key, 0) + change:
        faults[key] = count
