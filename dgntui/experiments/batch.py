"""What a batch asks for, and its division into tasks that can run anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from random import Random
from typing import NamedTuple

from dgntui.experiments.placement import MODES, FaultCounts, Placement
from dgntui.network import lattice
from dgntui.network.errors import InputError
from dgntui.network.geometry import Network
from dgntui.network.limits import MAX_CLOSED_FORM_FAULTS, MAX_PLAYED_K
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of

ENGINES = ("auto", "hops")

BLOCK = 250
"""Trials are drawn in blocks, each with its own random stream. Changing this changes every seed."""

_PACKETS_PER_TASK = 2_000_000


class Variant(NamedTuple):
    """A strategy, with a selector if it takes one."""

    strategy: str
    selector: str | None

    def __str__(self) -> str:
        return "/".join(filter(None, self))


def has_closed_form(engine: str, strategy: str, routers: int, other_faults: int) -> bool:
    """Whether losses are counted, for so many router faults without a window and so many others."""
    few = routers <= MAX_CLOSED_FORM_FAULTS
    return engine == "auto" and strategy in ("baseline", "reroot") and few and not other_faults


def too_large_to_play(k: int) -> InputError:
    return InputError(
        f"k={k} is over {MAX_PLAYED_K:,}, the limit where packets are played; beyond it, use "
        f"baseline or reroot, --engine auto and at most {MAX_CLOSED_FORM_FAULTS} plain node faults"
    )


@dataclass(frozen=True)
class Batch:
    """An experiment: every combination of its lists. The defaults are the paper's."""

    k: tuple[int, ...] = (10, 25, 50, 100, 200)
    failures: tuple[int, ...] = (1, 2)
    link_failures: tuple[int, ...] = (0,)
    late_failures: tuple[int, ...] = (0,)
    mode: tuple[str, ...] = tuple(MODES)
    strategy: tuple[str, ...] = ("baseline", "reroot")
    selector: tuple[str, ...] = ("paper",)
    trials: int = 250
    seed: int = 2606
    always_relocate: bool = False
    by_mode: bool = False
    timing: bool = False
    engine: str = "auto"

    def __post_init__(self) -> None:
        for fault_counts in self.all_fault_counts():
            for mode in self.mode:
                fault_counts.check(mode)
            if fault_counts.k > MAX_PLAYED_K and self.plays(fault_counts):
                raise InputError(f"--k: {too_large_to_play(fault_counts.k)}")

    def all_fault_counts(self) -> Iterator[FaultCounts]:
        lists = (self.k, self.failures, self.link_failures, self.late_failures)
        return (FaultCounts(*values) for values in product(*lists))

    def variants(self) -> list[Variant]:
        return [
            Variant(name, selector)
            for name in self.strategy
            for selector in (self.selector if strategy_of(name).select else (None,))
        ]

    def counts(self, fault_counts: FaultCounts, strategy: str) -> bool:
        """Whether this strategy's losses are counted in closed form."""
        others = fault_counts.link_failures + fault_counts.late_failures
        return has_closed_form(self.engine, strategy, fault_counts.failures, others)

    def plays(self, fault_counts: FaultCounts) -> bool:
        """Whether some strategy has to play its packets."""
        return not all(self.counts(fault_counts, strategy) for strategy in self.strategy)

    @property
    def total_trials(self) -> int:
        return sum(1 for _ in self.all_fault_counts()) * len(self.mode) * self.trials

    def tasks(self) -> Iterator["Task"]:
        """The trials in order, in pieces small enough to share out and to show progress by."""
        for fault_counts, mode in product(self.all_fault_counts(), self.mode):
            size = (
                max(1, _PACKETS_PER_TASK // lattice.size(fault_counts.k))
                if self.plays(fault_counts)
                else BLOCK
            )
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
            placement.faults(Network(self.fault_counts.k)),
            strategy=variant.strategy,
            selector=variant.selector or "paper",
            always_relocate=self.batch.always_relocate,
        )
