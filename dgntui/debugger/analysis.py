"""A Run, indexed so that any question about a few routers costs the same whatever N is."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from dgntui.engine.conditions import known_faults
from dgntui.engine.trace import Fate, Hop, Packets
from dgntui.network.arrays import Ints, Mask
from dgntui.network.candidates import candidates, harmless_counts
from dgntui.network.ports import Port
from dgntui.simulation.run import Run, Summary, deliveries, simulate, summary_of
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import Strategy, strategy_of

NEVER = 2**31 - 1
"""Stands for the row of a packet that is never sent."""

_CHUNK, _BLOCK = 1 << 20, 1 << 14


@dataclass(frozen=True, eq=False)
class Analysis:
    run: Run
    incoming: Ints
    """By the receiver's label and the sender's port, the row of that broadcast packet."""
    delivered: Mask
    """By row, whether that packet adds a node to those reached."""
    baseline_holds: Mask
    """By label, whether Algorithm 1 from the source would deliver there."""
    baseline_misses: int
    candidates: Ints
    """The candidates' labels in order, if the strategy has to choose among them."""

    @property
    def scenario(self) -> Scenario:
        return self.run.scenario

    @property
    def strategy(self) -> Strategy:
        return strategy_of(self.scenario.strategy)

    @property
    def packets(self) -> Packets:
        return self.run.trace.packets

    def reached(self, rows: int) -> int:
        """How many healthy nodes hold the message after so many packets."""
        whole, rest = divmod(rows, _BLOCK)
        return self._reached_by_block[whole] + int(self.delivered[rows - rest : rows].sum())

    @cached_property
    def _reached_by_block(self) -> list[int]:
        starts = range(0, len(self.delivered), _BLOCK)
        counts = (int(np.count_nonzero(self.delivered[row : row + _BLOCK])) for row in starts)
        return list(accumulate(counts, initial=1))

    def hops_into(self, label: int) -> list[Hop]:
        """Every packet sent to a router, in order."""
        relocation = np.flatnonzero(self.packets.receiver[: self.run.plan.hops] == label)
        rows = sorted([*relocation.tolist(), *self.incoming[label].tolist()])
        return [self.packets.hop(row) for row in rows if row != NEVER]

    @cached_property
    def router_faults(self) -> list[int]:
        """The labels of the faulty routers that strategies know of."""
        return [fault.node.label for fault in known_faults(self.scenario) if not fault.is_link]

    @cached_property
    def loses_packets(self) -> bool:
        return bool((self.packets.fate == Fate.LOST.value).any())

    @cached_property
    def fatal(self) -> Mask | None:
        """By label, whether one more faulty router would leave no candidate; None if none would."""
        if len(self.router_faults) < 2:
            return None
        routers = tuple(fault for fault in known_faults(self.scenario) if not fault.is_link)
        fatal: Mask = harmless_counts(self.run.k, candidates(self.run.k, routers)) == 0
        fatal[self.run.source.label] = False  # it cannot fail
        return fatal


def analyse(scenario: Scenario) -> Analysis:
    """Simulate and index. This is the debugger's one slow step, and may run in another thread."""
    if scenario.strategy == "baseline":
        holds, misses = _reach_of(run := simulate(scenario))
    else:
        holds, misses = _baseline(scenario)  # first, so that its Trace is gone before the next
        run = simulate(scenario)
    packets, faults = run.trace.packets, known_faults(scenario)
    incoming = np.full((run.nodes, len(Port)), NEVER, np.int32)
    for start in range(run.plan.hops, run.messages, _CHUNK):
        rows = slice(start, min(start + _CHUNK, run.messages))
        places = packets.receiver[rows] * len(Port) + packets.port[rows]
        incoming.ravel()[places] = np.arange(rows.start, rows.stop, dtype=np.int32)
    chooses = faults and strategy_of(scenario.strategy).select
    return Analysis(
        run,
        incoming,
        deliveries(scenario, run.trace),
        holds,
        misses,
        candidates(run.k, faults) if chooses else np.zeros(0, np.int32),
    )


def _baseline(scenario: Scenario) -> tuple[Mask, int]:
    if not scenario.faults:
        return np.ones(scenario.network.nodes, np.bool_), 0
    return _reach_of(simulate(replace(scenario, strategy="baseline")))


def _reach_of(run: Run) -> tuple[Mask, int]:
    """By label, whether the node gets the message; and how many healthy nodes do not."""
    holds = np.zeros(run.nodes, np.bool_)
    holds[run.trace.receiver[run.trace.packets.fate == Fate.CONSUMED.value]] = True
    holds[run.source.label] = True
    return holds, run.healthy - run.reached


def summary_with_strategy(strategy: str, scenario: Scenario) -> Summary:
    """The figures of the same faults under another strategy."""
    return summary_of(simulate(replace(scenario, strategy=strategy)))
