"""What a batch asks for, and its division into tasks that can run anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product, starmap
from random import Random
from typing import NamedTuple

from dgntui.batches.placement import MODES, FaultCounts, Placement
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_CLOSED_FORM_FAULTS
from dgntui.inputs.options import ALL
from dgntui.network.gaussian import Network
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import (
    DEFAULT,
    PLAIN,
    STRATEGIES,
    StrategyChoice,
    name_of,
    strategy_of,
)

ENGINES = ("auto", "hops")

BLOCK = 250
"""Trials are drawn in blocks, each with its own random stream. Changing this changes every seed."""

_PACKETS_PER_TASK = 2_000_000
_PROGRAM_COST = 20
"""Roughly how many packets a fast path plays while a router program plays one."""


class Variant(NamedTuple):
    """A strategy's name, with a selector if it takes one."""

    strategy: str
    selector: str | None

    def __str__(self) -> str:
        return "/".join(filter(None, self))


def has_closed_form(engine: str, choice: StrategyChoice, routers: int, other_faults: int) -> bool:
    """Whether losses are counted, for so many router faults without a window and so many others."""
    few = routers <= MAX_CLOSED_FORM_FAULTS and not other_faults
    return engine == "auto" and few and strategy_of(choice).has_closed_form


def too_large_to_play(k: int, choice: StrategyChoice) -> InputError:
    strategy = strategy_of(choice)
    counted = " or ".join(name for name in STRATEGIES if strategy_of(name).has_closed_form)
    return InputError(
        f"k={k} is over {strategy.max_k:,}, the limit where the packets of {strategy.name} are "
        f"played; beyond it, use {counted}, --engine auto and at most {MAX_CLOSED_FORM_FAULTS} "
        "plain node faults"
    )


def strategy_fields(listed: Sequence[StrategyChoice]) -> dict[str, tuple[StrategyChoice, ...]]:
    """The fields of a Batch for a list of strategies, in which `ALL` stands for ours."""
    choices = [name for each in listed for name in (STRATEGIES if each == ALL else [each])]
    strategy = tuple(dict.fromkeys(choices))
    names = list(map(name_of, strategy))
    if twice := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two strategies are named {twice[0]}; give each class its own name")
    return {"strategy": strategy, "optional": tuple(c for c in strategy if c not in listed)}


@dataclass(frozen=True)
class Batch:
    """An experiment: every combination of its lists. The defaults are the paper's."""

    k: tuple[int, ...] = (10, 25, 50, 100, 200)
    failures: tuple[int, ...] = (1, 2)
    link_failures: tuple[int, ...] = (0,)
    late_failures: tuple[int, ...] = (0,)
    mode: tuple[str, ...] = tuple(MODES)
    strategy: tuple[StrategyChoice, ...] = (PLAIN, DEFAULT)
    optional: tuple[StrategyChoice, ...] = ()
    """Those of the strategies that are left out, and not refused, where k is too large."""
    selector: tuple[str, ...] = ("paper",)
    trials: int = 250
    seed: int = 2606
    always_relocate: bool = False
    by_mode: bool = False
    timing: bool = False
    engine: str = "auto"
    limit: int | None = None

    def __post_init__(self) -> None:
        for fault_counts in self.all_fault_counts():
            for mode in self.mode:
                fault_counts.check(mode)
            beyond = [choice for choice in self.strategy if not self.can_run(fault_counts, choice)]
            needed = [choice for choice in beyond if choice not in self.optional]
            if needed or len(beyond) == len(self.strategy):
                raise InputError(f"--k: {too_large_to_play(fault_counts.k, (needed or beyond)[0])}")

    def all_fault_counts(self) -> Iterator[FaultCounts]:
        lists = (map(Network, self.k), self.failures, self.link_failures, self.late_failures)
        return starmap(FaultCounts, product(*lists))

    def left_out(self) -> list[StrategyChoice]:
        """The optional strategies for which some k is too large."""
        return [
            choice
            for choice in self.optional
            if not all(self.can_run(each, choice) for each in self.all_fault_counts())
        ]

    def variants(self, fault_counts: FaultCounts | None = None) -> list[Variant]:
        """All of them, or those that run with these faults."""
        return [
            Variant(name_of(choice), selector)
            for choice in self.strategy
            if fault_counts is None or self.can_run(fault_counts, choice)
            for selector in self._selectors(choice)
        ]

    def _selectors(self, choice: StrategyChoice) -> tuple[str | None, ...]:
        asked = self.selector != Batch.selector and strategy_of(choice).may_read_options
        return self.selector if asked or strategy_of(choice).chooses_new_source else (None,)

    def choice(self, variant: Variant) -> StrategyChoice:
        return next(choice for choice in self.strategy if name_of(choice) == variant.strategy)

    def counts(self, fault_counts: FaultCounts, choice: StrategyChoice) -> bool:
        """Whether this strategy's losses are counted in closed form."""
        others = fault_counts.link_failures + fault_counts.late_failures
        return has_closed_form(self.engine, choice, fault_counts.failures, others)

    def can_run(self, fault_counts: FaultCounts, choice: StrategyChoice) -> bool:
        return fault_counts.k <= strategy_of(choice).max_k or self.counts(fault_counts, choice)

    def _trials_per_task(self, fault_counts: FaultCounts) -> int:
        costs = [
            1 if strategy_of(choice).fast else _PROGRAM_COST
            for choice in self.strategy
            if self.can_run(fault_counts, choice) and not self.counts(fault_counts, choice)
        ]
        if not costs:
            return BLOCK
        return max(1, _PACKETS_PER_TASK // (max(costs) * fault_counts.network.nodes))

    @property
    def total_trials(self) -> int:
        return sum(1 for _ in self.all_fault_counts()) * len(self.mode) * self.trials

    def tasks(self) -> Iterator["Task"]:
        """The trials in order, in pieces small enough to share out and to show progress by."""
        for fault_counts, mode in product(self.all_fault_counts(), self.mode):
            size = self._trials_per_task(fault_counts)
            for block in range(0, self.trials, BLOCK):
                end = min(block + BLOCK, self.trials)
                for start in range(block, end, size):
                    yield Task(self, fault_counts, mode, range(start, min(start + size, end)))


@dataclass(frozen=True)
class Task:
    """Some trials, all from one block."""

    batch: Batch
    fault_counts: FaultCounts
    mode: str
    trials: range

    def placements(self) -> list[Placement]:
        """The faults. They depend on the seed, the counts, the mode and the trial's number."""
        fault_counts, (block, skipped) = self.fault_counts, divmod(self.trials.start, BLOCK)
        key = (
            fault_counts.k,
            fault_counts.failures,
            fault_counts.link_failures,
            fault_counts.late_failures,
            self.mode,
            block,
        )
        rng = Random(f"{self.batch.seed} {key}")
        return [fault_counts.place(rng, self.mode) for _ in range(skipped + len(self.trials))][
            skipped:
        ]

    def scenario(self, placement: Placement, variant: Variant) -> Scenario:
        return Scenario(
            self.fault_counts.k,
            placement.faults(self.fault_counts.network),
            strategy=self.batch.choice(variant),
            selector=variant.selector or "paper",
            always_relocate=self.batch.always_relocate,
            limit=self.batch.limit,
        )
