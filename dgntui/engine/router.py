"""`Router`: the base class of every strategy."""

from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate
from random import Random
from typing import TYPE_CHECKING, Any, ClassVar

from dgntui.engine.conditions import FaultInfo, Options
from dgntui.engine.errors import MisuseError
from dgntui.engine.guards.frozen import SCALARS
from dgntui.engine.guards.handlers import give_way
from dgntui.engine.world import (
    FAULTS_AT_S,
    FAULTS_ELSEWHERE,
    PORT_SENSING,
    RANDOM_NUMBERS,
    Note,
    World,
    generator_for,
)
from dgntui.inputs.errors import printable
from dgntui.network.topology import Node, NodeLike, Topology

_LONGEST_NOTE = 300


class _OptionsAttribute:
    """Gives `Router.options`. Unlike a property, it lets a program's own attribute hide it."""

    def __get__(self, router: "Router | None", owner: type) -> Options:
        return self if router is None else router._dgntui_world.options  # type: ignore[return-value]


class _PortsAttribute:
    """Gives `Router.ports`. Unlike a property, it lets a program's own attribute hide it."""

    def __get__(self, router: "Router | None", owner: type) -> tuple[str, ...]:
        if router is None:
            return self  # type: ignore[return-value]
        world = router._dgntui_world
        return world.shared_ports or world.network.linked_ports(router._dgntui_label)


class _RandomAttribute:
    """Gives `Router.random`. A generator takes 2.5 kB, so it is made only when a router asks."""

    def __get__(self, router: "Router | None", owner: type) -> Random:
        if router is None:
            return self  # type: ignore[return-value]
        world, label = router._dgntui_world, router._dgntui_label
        if label not in world.generators:
            world.uses.add(RANDOM_NUMBERS)
            world.generators[label] = generator_for(world.seed, label)
        return world.generators[label]


class _ClassHandler:
    """Wraps a handler that must be defined in the class, and refuses one set on a router.

    The engine looks for such a handler on the class, and so would miss it on an instance.
    """

    def __init__(self, default: Callable[..., None]) -> None:
        self._default, self._name = default, default.__name__

    def __get__(self, router: "Router | None", owner: type) -> Any:
        own = getattr(router, "__dict__", {})
        return own[self._name] if self._name in own else self._default.__get__(router, owner)

    def __set__(self, router: "Router", value: object) -> None:
        if callable(value):
            raise MisuseError(
                f"a {self._name} that is set on a router is never called; define it in the class"
            )
        vars(router)[self._name] = value


class Router:
    """A strategy is a subclass of this. Each run makes one instance for each router.

    Define `start` and `receive`, and if you need them `port_changed` and `wake`. An instance's own
    attributes are that router's state; set them in `__init__`, which takes no arguments and need
    not call ``super().__init__()``. A program must do the same on every run.

    The first line of the subclass's docstring is shown as its summary.
    """

    # The prefix keeps these apart from whatever a program calls its own attributes.
    __slots__ = ("_dgntui_label", "_dgntui_world")
    _dgntui_label: int
    _dgntui_world: World

    promise: ClassVar[str] = "every router that has a path from S on which nothing fails"
    """What `promises` means, in words that complete "It reaches ..."."""

    promises_eventually: ClassVar[bool] = False
    """Whether the promise is to each router that is connected to S once no fault changes."""

    chooses_new_source: ClassVar[bool | None] = None
    """True if it chooses NS as `options` ask, and False if it never reads them."""

    follows_algorithm_1: ClassVar[bool] = False
    """Whether it is one broadcast by Algorithm 1, after any relocation. Each run is checked."""

    has_fixed_paths: ClassVar[bool] = False
    """Whether a packet's path is settled beforehand, and does not depend on what is lost."""

    branch_noun: ClassVar[str] = "branch"
    """Its word for the packets that descend from one port of the root."""

    starts_everywhere: ClassVar[bool] = False
    """Whether every working router runs `start`, and may consume without a packet."""

    runs_on: ClassVar[tuple[str, ...] | None] = None
    """The kinds of network that it can run on, if not all. ``"dense"`` is the paper's."""

    faults_by_label: ClassVar[bool] = False
    """Whether `known_faults` is always sorted, so that `verify` need try only one order."""

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        give_way(cls, Router, ("random", "note", "declare", "ports", "faults_by_label"))

    @staticmethod
    def promises(faults: Sequence[FaultInfo]) -> bool:
        """Whether, with these faults, the program reaches every router that is owed the message."""
        return True

    # What a program defines

    def start(self) -> None:
        """Called at the source in step 0, or at every working router if it `starts_everywhere`."""
        raise MisuseError(f"{type(self).__name__} defines no start(self)")

    def receive(self, port: str, header: Any) -> None:
        """Called for each packet that arrives. `port` is this router's own."""
        raise MisuseError(f"{type(self).__name__} defines no receive(self, port, header)")

    def port_changed(self, port: str, up: bool) -> None:
        """Called in the step in which a port goes down or comes up."""

    def wake(self) -> None:
        """Called at the end of the step in which a timer is due."""
        if type(self).wake is Router.wake:
            name = type(self).__name__
            raise MisuseError(f"a timer of wake_in is due, but {name} defines no wake(self)")

    if not TYPE_CHECKING:
        port_changed = _ClassHandler(port_changed)

    # What it may use

    def send(self, port: str, header: Any = None, phase: str = "broadcast") -> None:
        """Queue a packet. Each port sends one packet in a step, the oldest first.

        Args:
            port: One of `ports`, such as ``"N"``.
            header: None, a NamedTuple or a frozen dataclass.
            phase: A word for this packet's job, for the Trace. The receiver does not see it.
                Packets marked ``"relocate"`` are drawn as a relocation, and a router that
                consumes one as a new source.
        """
        world = self._dgntui_world
        # The usual case is written out here, since a further call would slow every packet.
        try:
            if world.is_regular:  # this needs no table by label, which would be large
                slot = world.degree * self._dgntui_label + world.port_numbers[port]
            else:
                label = self._dgntui_label
                slot = world.first_slot[label] + world.own_port_numbers[label][port]
            if header is None:
                code = world.bare_codes[phase]
            else:
                code, kinds = world.codes[phase][type(header)][header]
                if kinds != tuple(map(type, header)):
                    raise KeyError
            if world.busy_until[slot] <= world.step:
                world.outbox.append((slot, header, code, world.event))
                world.busy_until[slot] = world.next_step
                return
        except (KeyError, TypeError):
            pass
        world.queue(self._dgntui_label, port, header, phase)

    def consume(self) -> None:
        """Take the message. Only the first call counts."""
        world, label = self._dgntui_world, self._dgntui_label
        if world.consumed_in[label] is None:
            if not world.heard[label]:
                raise MisuseError("there is nothing to consume: no packet has reached this router")
            world.consumed_in[label] = world.event

    @property
    def consumed(self) -> bool:
        """Whether this router has called `consume`."""
        return self._dgntui_world.consumed_in[self._dgntui_label] is not None

    def is_up(self, port: str) -> bool:
        """Whether this port's link, and the router beyond it, work in this step."""
        world = self._dgntui_world
        world.uses.add(PORT_SENSING)
        return world.slot(self._dgntui_label, port) not in world.blocked

    def wake_in(self, steps: int) -> None:
        """Have `wake` called after so many steps. 0 is the end of this step."""
        self._dgntui_world.set_timer(self._dgntui_label, steps)

    def note(self, text: str) -> None:
        """Say what this router is doing, in words that follow its name: ``"gives up"``.

        The debugger and the explanations show it. It changes nothing.
        """
        world = self._dgntui_world
        if world.notes is not None and len(world.notes) < world.limit:
            world.notes.append(Note(world.step, self._dgntui_label, world.event, _as_words(text)))

    def declare(
        self,
        *,
        relocation: Iterable[str] | None = None,
        extra_links: Iterable[tuple[NodeLike, str]] = (),
    ) -> None:
        """Say what the program has planned, since a fault may keep that from being seen.

        Args:
            relocation: The ports from S to the new source. With none, S is the new source.
            extra_links: The links that it adds to Algorithm 1's tree, each as a node and a port.
        """
        world = self._dgntui_world
        network, (path, links) = world.network, world.declared
        if relocation is not None:
            ports = map(network.port, relocation)
            path = list(accumulate(ports, network.beyond, initial=world.source.label))
        added = [(network.node(node).label, network.port(port)) for node, port in extra_links]
        world.declared = path, links + added

    @property
    def node(self) -> Node:
        """Where this router is."""
        return self._dgntui_world.network.node_at(self._dgntui_label)

    @property
    def source(self) -> Node:
        """S, which holds the message in step 0."""
        return self._dgntui_world.source

    @property
    def network(self) -> Topology:
        return self._dgntui_world.network

    @property
    def step(self) -> int:
        world = self._dgntui_world
        world.read_the_clock |= world.step > 0
        return world.step

    @property
    def known_faults(self) -> tuple[FaultInfo, ...]:
        """The faults that have no window. Comparisons show that a program has read this."""
        world = self._dgntui_world
        at_source = self._dgntui_label == world.source.label
        world.uses.add(FAULTS_AT_S if at_source else FAULTS_ELSEWHERE)
        return world.known_faults

    ports = _PortsAttribute()
    """The names of this router's ports that have a link."""

    options = _OptionsAttribute()
    """The scenario's `selector`, `always_relocate` and `new_source`."""

    random = _RandomAttribute()
    """This router's own `random.Random`, from the scenario's seed and its label."""


def _as_words(text: object) -> str:
    """Turn a note into one short line. No user's code is run, since a note must change nothing."""
    words = str(text) if type(text) in SCALARS else f"<{type(text).__name__}>"
    return printable(" ".join(words[:_LONGEST_NOTE].split()))


def senses_ports(program: type[Router]) -> bool:
    """Say whether a program defines `port_changed`."""
    return program.port_changed is not Router.port_changed


def files_of(program: type[Router]) -> set[str]:
    """Give the source files of a program's own methods."""
    members = (m for base in program.__mro__ if base is not Router for m in vars(base).values())
    functions = (getattr(member, "__wrapped__", member) for member in members)
    files = {f.__code__.co_filename for f in functions if hasattr(f, "__code__")}
    return files - {"<string>"}  # the methods that `dataclass` writes
