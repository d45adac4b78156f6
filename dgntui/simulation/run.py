"""`simulate`, and the Run that it returns."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar

import numpy as np

from dgntui.engine.trace import Fate, Packets, Trace
from dgntui.network.arrays import Mask
from dgntui.network.candidates import candidates
from dgntui.network.geometry import Node
from dgntui.simulation.scenario import Scenario, known_faults, playable_k, unhealthy
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.fast.plan import Plan
from dgntui.strategies.fast.player import play
from dgntui.strategies.fast.wave import send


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

    @property
    def k(self) -> int:
        return self.scenario.k

    @property
    def nodes(self) -> int:
        return self.scenario.network.nodes

    @property
    def strategy(self) -> str:
        return self.scenario.strategy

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

    @property
    def within_guarantee(self) -> bool:
        """Whether the strategy promises success with these faults.

        No strategy promises a router that is down when its packets come, or that has no path from
        S. Only the run can tell if there is one, and within `covers` nothing else is ever missed.
        """
        return strategy_of(self.strategy).covers(self.scenario) and self.success


@dataclass(frozen=True, eq=False)
class Run(Summary):
    """One broadcast: its figures, and its `trace` of every packet."""

    trace: Trace


def simulate(scenario: Scenario) -> Run:
    """Play a scenario to its end.

    Raises:
        InputError: If k is over 2,000.
    """
    return _run(scenario, shortcuts=True)


def simulate_hops(scenario: Scenario) -> Run:
    """Play a scenario packet by packet, without the cached wave. The Run is the same."""
    return _run(scenario, shortcuts=False)


def summary_of(run: Run) -> Summary:
    """A run's figures without its Trace and its rule, which are large and do not pickle."""
    counts = (run.candidates, run.steps, run.delivered_at, run.messages, run.reached)
    return Summary(run.scenario, replace(run.plan, rule=None), *counts)


def _run(scenario: Scenario, *, shortcuts: bool) -> Run:
    k, faults = playable_k(scenario.k), scenario.faults
    plan = strategy_of(scenario.strategy).plan(scenario)
    roots = len(candidates(k, known_faults(scenario)))
    packets = (send if shortcuts else play)(k, plan, faults)
    delivered = deliveries(scenario, packets)
    count = int(np.count_nonzero(delivered))
    return Run(
        scenario,
        plan,
        candidates=roots,
        steps=packets.step.item(-1) if len(delivered) else 0,
        delivered_at=packets.step.item(_last_true(delivered)) if count else 0,
        messages=len(delivered),
        reached=count + 1,
        trace=Trace(k, packets),
    )


def deliveries(scenario: Scenario, packets: Packets) -> Mask:
    """Which packets bring the message to a healthy node that does not hold it yet."""
    delivered: Mask = packets.fate == Fate.CONSUMED.value
    delivered &= packets.receiver != scenario.source.label
    if doomed := _failing_later(scenario):
        rows = np.flatnonzero(delivered)
        delivered[rows[np.isin(packets.receiver[rows], doomed)]] = False
    return delivered


def _failing_later(scenario: Scenario) -> Sequence[int]:
    """The routers that may consume the message and then fail for good."""
    return [f.node.label for f in scenario.faults if f.window and f.is_permanent and not f.is_link]


def _last_true(mask: Mask) -> int:
    return mask.tobytes().rindex(1)  # NumPy has no fast search from the end
