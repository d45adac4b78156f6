"""`simulate`, and the Run that it returns."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import ProgramError
from dgntui.engine.loop import Observer, execute
from dgntui.engine.supervision import Printer
from dgntui.engine.trace import RELOCATE, Fate, Trace
from dgntui.engine.trace_builder import trace_of
from dgntui.network.arrays import Mask
from dgntui.network.candidates import candidates
from dgntui.network.gaussian import Node
from dgntui.simulation.guarantee import (
    BROKEN,
    KEPT,
    OUTSIDE,
    count_owed,
    is_promised,
    owed,
    promised_despite,
)
from dgntui.simulation.repeatability import first_difference, unrepeatable
from dgntui.simulation.scenario import Scenario, check_playable, unhealthy
from dgntui.strategies.catalog import name_of, strategy_of
from dgntui.strategies.fast.plan import Plan
from dgntui.strategies.fast.player import causes_in, play
from dgntui.strategies.fast.wave import send

_REPEATED_PACKETS = 100_000


@dataclass(frozen=True, eq=False)
class Summary:
    """The figures of one broadcast, named as in the JSON output of ``dgntui run``."""

    format: ClassVar[int] = 1

    scenario: Scenario
    plan: Plan = field(repr=False)
    candidates: int
    """How many nodes would do as the new source."""
    steps: int
    """The last step in which a packet is sent."""
    delivered_at: int
    """The step in which the last reached node first got the message."""
    messages: int
    """Packets sent, lost ones included."""
    reached: int
    """Healthy nodes that hold the message at the end."""
    uses: tuple[str, ...] = field(default=(), kw_only=True)
    """What the strategy used: known faults at S or elsewhere, port sensing, timers."""
    misses_owed: bool | None = field(default=None, kw_only=True, repr=False)
    """Whether an owed router was missed. None if that is for the count of reached nodes to say."""

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def nodes(self) -> int:
        return self.scenario.network.nodes

    @property
    def strategy(self) -> str:
        return name_of(self.scenario.strategy)

    @property
    def selector(self) -> str:
        return self.scenario.selector

    @property
    def always_relocate(self) -> bool:
        return self.scenario.always_relocate

    @property
    def source(self) -> Node:
        return self.scenario.source

    @property
    def faults(self) -> tuple[str, ...]:
        return tuple(map(str, self.scenario.faults))

    @property
    def new_source(self) -> Node | None:
        """NS, or None if no node qualifies or the strategy chooses none."""
        return self.scenario.network.node(self.plan.root) if self.plan.relocation else None

    @cached_property
    def relocation_path(self) -> tuple[Node, ...]:
        """The nodes from S to NS, both included. Empty without an NS."""
        return tuple(map(self.scenario.network.node, self.plan.relocation))

    @property
    def relocation_hops(self) -> int:
        return self.plan.hops

    @property
    def extra_links(self) -> int:
        """How many links the strategy added to Algorithm 1's tree."""
        return len(self.plan.extra_links)

    @cached_property
    def healthy(self) -> int:
        """Nodes without a permanent fault."""
        return self.nodes - len(unhealthy(self.scenario))

    @property
    def success(self) -> bool:
        return self.reached == self.healthy

    @cached_property
    def guarantee(self) -> str:
        """``outside`` if the strategy promises nothing here; or else ``kept`` or ``broken``."""
        if not is_promised(self.scenario):
            return OUTSIDE
        if self.misses_owed is None:
            return KEPT if self.success or self.reached >= count_owed(self.scenario) else BROKEN
        return BROKEN if self.misses_owed else KEPT

    @property
    def within_guarantee(self) -> bool:
        """Whether the strategy promises success with these faults, whatever then happened.

        A router that is down for a while is healthy, but is not owed the message. With one, this
        is true only if it got the message all the same.
        """
        if self.guarantee == OUTSIDE:
            return False
        return self.success or count_owed(self.scenario) == self.healthy


@dataclass(frozen=True, eq=False)
class Run(Summary):
    """One broadcast: its figures, and its `trace` of every packet."""

    trace: Trace

    @cached_property
    def _without_faults(self) -> Trace:
        packets = send(self.k, self.plan, ())
        return Trace(self.k, packets, partial(causes_in, packets))

    def _repr_html_(self) -> str | None:
        """Jupyter calls this. It is the one import from a higher layer, as the contract says."""
        from dgntui.figures.notebook import html_of

        return html_of(self)


def simulate(scenario: Scenario) -> Run:
    """Play a scenario to its end.

    Raises:
        InputError: If k is over 2,000, or over 500 for a router program.
        ProgramError: If the strategy is a program, and is wrong.
    """
    return _simulate(scenario, shortcuts=True)


def simulate_hops(scenario: Scenario) -> Run:
    """Play a scenario packet by packet, without the cached wave. The Run is the same."""
    return _simulate(scenario, shortcuts=False)


def _simulate(scenario: Scenario, *, shortcuts: bool) -> Run:
    fast = strategy_of(check_playable(scenario).strategy).fast
    if not fast:
        run, error = run_program(scenario)
        if error:
            raise error
        return run
    plan = fast.plan(scenario)
    packets = (send if shortcuts else play)(scenario.k, plan, scenario.faults)
    return _run_of(
        scenario, plan, Trace(scenario.k, packets, partial(causes_in, packets)), fast.uses
    )


def run_program(
    scenario: Scenario, observer: Observer | None = None, printer: Printer | None = None
) -> tuple[Run, ProgramError | None]:
    """Run the strategy's router program, and not its fast path. An error ends the Run early."""
    program = strategy_of(check_playable(scenario).strategy).program
    execution = execute(program, scenario, observer, printer)
    trace, uses, error = trace_of(execution.log, execution.world), execution.uses, execution.error
    del execution  # a large run's queues and routers
    return _run_of(scenario, _plan_in(trace, scenario.source.label), trace, uses), error


def check_repeatable(run: Run) -> str | None:
    """Run a user's program again, if that is quick. Return a notice if it did something else."""
    if isinstance(run.scenario.strategy, str) or run.messages > _REPEATED_PACKETS:
        return None
    again, _ = run_program(run.scenario, printer=len)
    step = first_difference(run.trace, again.trace)
    return None if step is None else unrepeatable(run.strategy, step)


def summary_of(run: Run) -> Summary:
    """A run's figures without its Trace and its rule, which are large and do not pickle."""
    figures = {each.name: getattr(run, each.name) for each in fields(Summary)}
    return replace(Summary(**figures), plan=replace(run.plan, rule=None))


def without_faults(run: Run) -> Trace:
    """What a fast path would send by the same plan if nothing failed."""
    return run._without_faults


def holders(run: Run) -> Mask:
    """By label, whether the router ever got the message."""
    return _holders(run.scenario, run.trace)


def deliveries(scenario: Scenario, trace: Trace, rows: slice = slice(None)) -> Mask:
    """Which packets bring the message to a healthy node that does not hold it yet."""
    receiver = trace.packets.receiver[rows]
    delivered: Mask = trace.packets.fate[rows] == Fate.CONSUMED.value
    delivered &= receiver != scenario.source.label
    if doomed := _failing_later(scenario):
        found = np.flatnonzero(delivered)
        delivered[found[np.isin(receiver[found], doomed)]] = False
    return delivered


def late_delivery_steps(scenario: Scenario, trace: Trace) -> list[int]:
    """In order, the steps in which healthy nodes consume the message outside `receive`."""
    doomed = set(_failing_later(scenario)) if trace.late_deliveries else ()
    return [late.step for late in trace.late_deliveries if late.label not in doomed]


def _run_of(scenario: Scenario, plan: Plan, trace: Trace, uses: tuple[str, ...]) -> Run:
    delivered, late = deliveries(scenario, trace), late_delivery_steps(scenario, trace)
    count, misses_owed = int(np.count_nonzero(delivered)), None
    # A router that is reached though not owed could make up the count for one that is missed.
    if any(fault.window for fault in scenario.faults) and is_promised(scenario):
        owed_routers = owed(scenario.k, scenario.source.label, promised_despite(scenario))
        misses_owed = bool((owed_routers & ~_holders(scenario, trace)).any())
    return Run(
        scenario,
        plan,
        candidates=len(candidates(scenario.k, known_faults(scenario))),
        steps=trace.step.item(-1) if len(trace) else 0,
        delivered_at=max([trace.step.item(_last_true(delivered)) if count else 0, *late[-1:]]),
        messages=len(trace),
        reached=count + len(late) + 1,
        trace=trace,
        uses=uses,
        misses_owed=misses_owed,
    )


def _holders(scenario: Scenario, trace: Trace) -> Mask:
    holds = np.zeros(scenario.network.nodes, np.bool_)
    holds.put(trace.receiver[trace.packets.fate == Fate.CONSUMED.value], True)
    holds[[scenario.source.label, *(late.label for late in trace.late_deliveries)]] = True
    return holds


def _plan_in(trace: Trace, source: int) -> Plan:
    """A program has a new source if its run begins with one relocation, and that arrives."""
    packets = trace.packets
    spreading = np.flatnonzero(packets.phase != RELOCATE)
    hops = spreading.item(0) if len(spreading) else len(trace)
    path = [source, *packets.receiver[:hops].tolist()]
    is_one_path = packets.sender[:hops].tolist() == path[:-1]
    arrives = hops and is_one_path and packets.fate[hops - 1] == Fate.CONSUMED
    if arrives and (trace.cause[hops:] >= hops - 1).all():
        return Plan(path[-1], relocation=tuple(path))
    return Plan(source)


def _failing_later(scenario: Scenario) -> list[int]:
    """The routers that may consume the message and then fail for good."""
    return [f.node.label for f in scenario.faults if f.window and f.is_permanent and not f.is_link]


def _last_true(mask: Mask) -> int:
    return mask.tobytes().rindex(1)  # NumPy has no fast search from the end
