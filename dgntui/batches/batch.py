"""What a batch asks for, and its division into tasks that can run anywhere."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product, starmap
from math import prod
from random import Random
from typing import NamedTuple

from dgntui.batches.placement import MODES, FaultCounts, Placement
from dgntui.engine.parameters import NO_PARAMS, Params
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_CLOSED_FORM_FAULTS, MAX_COMBINATIONS
from dgntui.inputs.options import ALL
from dgntui.network.specs import DENSE, networks_of, option_words
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import Scenario, usual_selector
from dgntui.strategies.catalog import (
    DEFAULT,
    PLAIN,
    STRATEGIES,
    StrategyChoice,
    name_of,
    strategy_of,
)
from dgntui.strategies.claims_file import Claims, checks_for
from dgntui.strategies.sweeps import Sweep, combinations_for

ENGINES = ("auto", "hops")

BLOCK = 250
"""Trials are drawn in blocks, each with its own random stream. Changing this changes every seed."""

_SEEDS = 2**31
"""A spreadsheet holds a trial's seed exactly."""
_PACKETS_PER_TASK = 2_000_000
_PROGRAM_COST = 20
"""Roughly how many packets a fast path plays while a router program plays one."""


class Variant(NamedTuple):
    """A strategy's name, with a selector if it takes one, and what it runs under."""

    strategy: str
    selector: str | None
    params: Params = NO_PARAMS
    loss: float = 0.0

    def __str__(self) -> str:
        return "/".join(filter(None, self[:2]))


def has_closed_form(engine: str, choice: StrategyChoice, routers: int, needs_packets: bool) -> bool:
    """Whether losses are counted, for so many router faults without a window.

    `needs_packets` is for any other fault, for loss by chance, and for the user's claims.
    """
    few = routers <= MAX_CLOSED_FORM_FAULTS and not needs_packets
    return engine == "auto" and few and strategy_of(choice).has_closed_form


def cannot_play(network: Topology, choice: StrategyChoice, loss: float) -> InputError:
    strategy, k = strategy_of(choice), network.k
    if not strategy.runs_on(network):
        return strategy.refusal_of(network)
    counted = " or ".join(name for name in STRATEGIES if strategy_of(name).has_closed_form)
    return InputError(
        f"k={k} is over {strategy.largest_k(network, loss):,}, the limit where the packets of "
        f"{strategy.name} are played; beyond it, use {counted}, --engine auto and at most "
        f"{MAX_CLOSED_FORM_FAULTS} plain node faults" + ", without --loss" * bool(loss)
    )


def check_combinations(count: int) -> None:
    """Refuse lists that make so many combinations, if that is over the limit."""
    if count > MAX_COMBINATIONS:
        raise InputError(
            f"these lists make {count:,} combinations, and the limit of a batch is "
            f"{MAX_COMBINATIONS:,}; shorten them"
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
    transient_failures: tuple[int, ...] = (0,)
    timed_links: bool = False
    horizon: int | None = None
    loss: tuple[float, ...] = (0.0,)
    params: Sweep = field(default_factory=dict)
    claims: Claims = ()
    topology: tuple[str, ...] = ()
    trust: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        sweeps = max(len(combinations_for(self.params, choice)) for choice in self.strategy)
        check_combinations(self._fault_combinations * len(self.loss) * sweeps)
        for fault_counts in self.all_fault_counts():
            for mode in self.mode:
                fault_counts.check(mode)
            beyond = [choice for choice in self.strategy if not self.can_run(fault_counts, choice)]
            needed = [choice for choice in beyond if choice not in self.optional]
            if needed or len(beyond) == len(self.strategy):
                network = fault_counts.network
                error = cannot_play(network, (needed or beyond)[0], max(self.loss))
                raise InputError(f"{option_words(network)[0]}: {error}")

    @property
    def _fault_combinations(self) -> int:
        """How many items `all_fault_counts` gives."""
        lists = self.failures, self.link_failures, self.late_failures, self.transient_failures
        return len(networks_of(self.k, self.topology)) * prod(map(len, lists))

    def all_fault_counts(self) -> Iterator[FaultCounts]:
        lists = (
            networks_of(self.k, self.topology),
            self.failures,
            self.link_failures,
            self.late_failures,
        )
        timed = self.transient_failures, [self.timed_links], [self.horizon]
        return starmap(FaultCounts, product(*lists, *timed))

    def left_out(self) -> list[StrategyChoice]:
        """The optional strategies that some network does not suit."""
        return [
            choice
            for choice in self.optional
            if not all(self.can_run(each, choice) for each in self.all_fault_counts())
        ]

    def variants(self, fault_counts: FaultCounts | None = None) -> list[Variant]:
        """All of them, or those that run with these faults."""
        return [
            Variant(name_of(choice), selector, params, loss)
            for loss in self.loss
            for choice in self.strategy
            if fault_counts is None or self.can_run(fault_counts, choice)
            for params in combinations_for(self.params, choice)
            for selector in self._selectors(choice, fault_counts)
        ]

    def param_names(self) -> list[str]:
        """Of every strategy, so that all rows have the same columns."""
        return list(dict.fromkeys(n for each in self.strategy for n in strategy_of(each).defaults))

    def check_names(self, kind: str) -> list[str]:
        """The claims or the metrics of every strategy."""
        names = (name for each in self.strategy for name in checks_for(each, self.claims, kind))
        return list(dict.fromkeys(names))

    def _selectors(
        self, choice: StrategyChoice, fault_counts: FaultCounts | None
    ) -> tuple[str | None, ...]:
        if fault_counts and fault_counts.network.kind != DENSE:
            return ("nearest" if strategy_of(choice).chooses_new_source else None,)
        asked = self.selector != Batch.selector and strategy_of(choice).may_read_options
        return self.selector if asked or strategy_of(choice).chooses_new_source else (None,)

    def choice(self, variant: Variant) -> StrategyChoice:
        return next(choice for choice in self.strategy if name_of(choice) == variant.strategy)

    def counts(self, fault_counts: FaultCounts, choice: StrategyChoice) -> bool:
        """Whether this strategy's losses are counted in closed form."""
        others = any([fault_counts.link_failures, fault_counts.timed, *self.loss, self.claims])
        others |= fault_counts.network.kind != DENSE
        return has_closed_form(self.engine, choice, fault_counts.failures, others)

    def can_run(self, fault_counts: FaultCounts, choice: StrategyChoice) -> bool:
        can_play = strategy_of(choice).can_play(fault_counts.network, max(self.loss))
        return can_play or self.counts(fault_counts, choice)

    def _trials_per_task(self, fault_counts: FaultCounts) -> int:
        costs = [
            1
            if strategy_of(choice).fast_on(fault_counts.network, max(self.loss))
            else _PROGRAM_COST
            for choice in self.strategy
            if self.can_run(fault_counts, choice) and not self.counts(fault_counts, choice)
        ]
        if not costs:
            return BLOCK
        settings = len(self.loss) * prod(map(len, self.params.values()))
        return max(1, _PACKETS_PER_TASK // (max(costs) * settings * fault_counts.network.nodes))

    @property
    def total_trials(self) -> int:
        return self._fault_combinations * len(self.mode) * self.trials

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
        """Faults and seeds. They depend on the batch's seed, the counts, the mode and the trial."""
        series, (block, skipped) = (
            (*self.fault_counts.key, self.mode),
            divmod(self.trials.start, BLOCK),
        )
        rng = Random(f"{self.batch.seed} {(*series, block)}")
        drawn = [self.fault_counts.place(rng, self.mode) for _ in range(skipped + len(self.trials))]
        first = Random(f"seeds {self.batch.seed} {series}").randrange(_SEEDS)
        return [
            Placement(*each[:3], (first + trial) % _SEEDS)
            for each, trial in zip(drawn[skipped:], self.trials, strict=True)
        ]

    def scenario(self, placement: Placement, variant: Variant) -> Scenario:
        return Scenario(
            faults=placement.faults(network := self.fault_counts.network),
            topology=network,
            strategy=self.batch.choice(variant),
            selector=variant.selector or usual_selector(network),
            always_relocate=self.batch.always_relocate,
            limit=self.batch.limit,
            params=variant.params,
            seed=placement.seed,
            loss=variant.loss,
            claims=self.batch.claims,
        )
