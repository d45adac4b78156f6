"""`simulate`, and the Run that it returns."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import ProgramError
from dgntui.engine.loop import Observer, execute
from dgntui.engine.supervision import Printer
from dgntui.engine.trace import CHUNK, NEVER, RELOCATE, Fate, Packets, Trace
from dgntui.engine.trace_builder import trace_of
from dgntui.engine.world import FAULTS_AT_S
from dgntui.network.arrays import Ints, Mask
from dgntui.network.candidates import candidates
from dgntui.network.topology import Link, Node, Topology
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
    def network(self) -> Topology:
        return self.scenario.network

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
        if not self.trace.own_headers:
            return _array_trace(self.network, send(self.k, self.plan, ()))
        program = strategy_of(self.scenario.strategy).program
        log, world, _ = execute(program, self.scenario, printer=len, harmful=False)
        return trace_of(log, world)

    @cached_property
    def _follows_algorithm_1(self) -> bool:
        declared = strategy_of(self.scenario.strategy).follows_algorithm_1
        if not (declared and self.trace.own_headers):
            return declared
        plan = replace(self.plan, extra_links=())
        model = _array_trace(self.network, send(self.k, plan, self.scenario.faults))
        return first_difference(self.trace, model) is None

    @cached_property
    def _consumed_rows(self) -> Ints:
        found, packets = np.full(self.nodes, NEVER, np.int32), self.trace.packets
        for start in range(0, self.messages, CHUNK):
            rows = start + np.flatnonzero(
                packets.fate[start : start + CHUNK] == Fate.CONSUMED.value
            )
            found[packets.receiver.take(rows).astype(np.intp)] = rows
        return found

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
    fast = strategy_of(check_playable(scenario).strategy).fast_on(scenario.network)
    if not fast:
        run, error = run_program(scenario)
        if error:
            raise error
        return run
    plan = fast.plan(scenario)
    packets = (send if shortcuts else play)(scenario.k, plan, scenario.faults)
    run = _run_of(scenario, plan, _array_trace(scenario.network, packets), fast.uses)
    if run.reached > 1 or Fate.CONSUMED in packets.fate:
        return run
    return replace(run, uses=tuple(use for use in run.uses if use == FAULTS_AT_S))  # only S has run


def _array_trace(network: Topology, packets: Packets) -> Trace:
    return Trace(network, packets, partial(causes_in, packets))


def run_program(
    scenario: Scenario, observer: Observer | None = None, printer: Printer | None = None
) -> tuple[Run, ProgramError | None]:
    """Run the strategy's router program, and not its fast path. An error ends the Run early."""
    program = strategy_of(check_playable(scenario).strategy).program
    execution = execute(program, scenario, observer, printer)
    trace, uses, error = trace_of(execution.log, execution.world), execution.uses, execution.error
    plan = _plan_of(trace, scenario.source.label, *execution.world.declared)
    del execution  # a large run's queues and routers
    return _run_of(scenario, plan, trace, uses), error


def check_repeatable(run: Run) -> str | None:
    """Run a user's program again, if that is quick. Return a notice if it did something else."""
    if strategy_of(run.scenario.strategy).is_ours or run.messages > _REPEATED_PACKETS:
        return None
    again, _ = run_program(run.scenario, printer=len)
    step = first_difference(run.trace, again.trace)
    return None if step is None else unrepeatable(run.strategy, step)


def summary_of(run: Run) -> Summary:
    """A run's figures without its Trace and its rule, which are large and do not pickle."""
    figures = {each.name: getattr(run, each.name) for each in fields(Summary)}
    return replace(Summary(**figures), plan=replace(run.plan, rule=None))


def without_faults(run: Run) -> Trace:
    """What the strategy would send, knowing the same faults, if they did no harm."""
    return run._without_faults


def follows_algorithm_1(run: Run) -> bool:
    """Whether the strategy says that it is Algorithm 1 from its root, and in this run was."""
    return run._follows_algorithm_1


def consumed_rows(run: Run) -> Ints:
    """By label, the row of the packet that the router consumed, or `NEVER`."""
    return run._consumed_rows


def delivery_steps(run: Run, labels: Ints) -> Ints:
    """The step from which each of these routers has the message, or `NEVER`."""
    rows, late = consumed_rows(run)[labels], run.trace.late_deliveries
    steps = np.full(labels.shape, NEVER, np.int64)
    steps[rows != NEVER] = run.trace.step[rows[rows != NEVER]]
    if by_label := {each.label: each.step for each in late}:
        found = np.isin(labels, list(by_label))
        steps[found] = [by_label[label] for label in labels[found].tolist()]
    steps[labels == run.source.label] = 0
    return steps


def got_it_in(run: Run, label: int) -> int | None:
    step: int = delivery_steps(run, np.array([label])).item()
    return None if step == NEVER else step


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
        owed_routers = owed(scenario, promised_despite(scenario))
        misses_owed = bool((owed_routers & ~_holders(scenario, trace)).any())
    return Run(
        scenario,
        plan,
        candidates=len(candidates(scenario.network, known_faults(scenario))),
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


def _plan_of(trace: Trace, source: int, declared: list[int] | None, links: list[Link]) -> Plan:
    """A run has a new source if it begins with one relocation, which arrives or was declared."""
    packets, plan = trace.packets, Plan(source, extra_links=tuple(links))
    spreading = np.flatnonzero(packets.phase != RELOCATE)
    hops = spreading.item(0) if len(spreading) else len(trace)
    path = [source, *packets.receiver[:hops].tolist()]
    if packets.sender[:hops].tolist() != path[:-1] or (trace.cause[hops:] < hops - 1).any():
        return plan
    if declared and (path == declared or (not len(spreading) and path == declared[: hops + 1])):
        path = declared
    elif not hops or packets.fate[hops - 1] != Fate.CONSUMED:
        return plan
    return replace(plan, root=path[-1], relocation=tuple(path))


def _failing_later(scenario: Scenario) -> list[int]:
    """The routers that may consume the message and then fail for good."""
    return [f.node.label for f in scenario.faults if f.window and f.is_permanent and not f.is_link]


def _last_true(mask: Mask) -> int:
    return mask.tobytes().rindex(1)  # NumPy has no fast search from the end
