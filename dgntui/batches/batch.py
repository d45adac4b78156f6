"""What a batch asks for, and its division into tasks that can run anywhere."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from math import prod
from random import Random

from dgntui.engine.claims import CLAIM, METRIC, REACH
from dgntui.inputs.errors import InputError
from dgntui.inputs.limits import MAX_CLOSED_FORM_FAULTS, MAX_COMBINATIONS, MAX_FAULT_SETS
from dgntui.inputs.options import ALL
from dgntui.network.candidates import candidates
from dgntui.network.modes import MODES
from dgntui.network.specs import DENSE, option_words
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import (
    Scenario,
    can_play,
    fast_path,
    largest_k,
    options_against_arrays,
)
from dgntui.simulation.settings import EVERY_SHORTCUT_KNOWS, SHARED, SWEPT, Shortcut
from dgntui.simulation.verdict import lists_reach
from dgntui.strategies.catalog import (
    DEFAULT,
    PLAIN,
    STRATEGIES,
    StrategyChoice,
    name_of,
    strategy_of,
)
from dgntui.strategies.options import combinations_for
from dgntui.studies.full_study import FullStudy, Variant
from dgntui.studies.sizes import Placement, Sites, Size

PAPERS_EXPERIMENT = {
    "k": (10, 25, 50, 100, 200),
    "failures": (1, 2),
    "strategy": (PLAIN, DEFAULT),
    "seed": 2606,
}
"""The defaults of a batch, where they differ from a Study's."""

BLOCK = 250
"""Trials are drawn in blocks, each with its own random stream. Changing this changes every seed."""

_MEASURED_ON_PACKETS = ("delay", "link_load")
_SEEDS = 2**31
"""A spreadsheet holds a trial's seed exactly."""
_PACKETS_PER_TASK = 2_000_000
_PROGRAM_COST = 20
"""Roughly how many packets a fast path plays while a router program plays one."""

_CLOSED_FORM = Shortcut(*EVERY_SHORTCUT_KNOWS)


def has_closed_form(scenario: Scenario, engine: str) -> bool:
    """Say whether a scenario's figures can be counted, and so need not be played."""
    if engine != "auto" or not strategy_of(scenario.strategy).has_closed_form:
        return False
    if not _CLOSED_FORM.suits(scenario) or lists_reach(scenario):
        return False
    faults, root = scenario.faults, scenario.new_source
    if len(faults) > MAX_CLOSED_FORM_FAULTS or any(f.is_link or f.window for f in faults):
        return False
    # The way to any other root may have to go round a fault.
    return not (root and faults) or root.label in candidates(scenario.network, faults)


def cannot_play(scenario: Scenario) -> InputError:
    """Make the error that says why a scenario can be neither played nor counted."""
    strategy, options = strategy_of(scenario.strategy), options_against_arrays(scenario)
    if not strategy.runs_on(scenario.network):
        return strategy.refusal_of(scenario.network)
    counted = " or ".join(name for name in STRATEGIES if strategy_of(name).has_closed_form)
    without = f", without {options}" if options else ""
    return InputError(
        f"k={scenario.k} is over {largest_k(scenario):,}, the limit where the packets of "
        f"{strategy.name} are played; beyond it, use {counted}, --engine auto and at most "
        f"{MAX_CLOSED_FORM_FAULTS} plain node faults{without}"
    )


def check_combinations(count: int) -> None:
    """Refuse lists that make so many combinations, if that is over the limit."""
    if count > MAX_COMBINATIONS:
        raise InputError(
            f"these lists make {count:,} combinations, and the limit of a batch is "
            f"{MAX_COMBINATIONS:,}; shorten them"
        )


def not_exact(why: str) -> InputError:
    """Make the error that says why ``--trials all`` cannot give exact means."""
    return InputError(f"--trials all cannot give exact means: {why}; give a number of trials")


@dataclass(frozen=True)
class Batch:
    """A Study as `batch` runs it: which strategy can run where, and its trials as tasks.

    Raises:
        InputError: If the study is too large, or asks for something that cannot be run.
    """

    study: FullStudy
    may_use_tables: bool = True
    """False once the audit of its first trials has found a table wrong."""

    @classmethod
    def of(cls, study: FullStudy) -> "Batch":
        """Make a batch, with the paper's experiment for whatever the study does not give."""
        return cls(study.with_defaults(PAPERS_EXPERIMENT))

    def __post_init__(self) -> None:
        study = self.study
        sweeps = max(len(combinations_for(study.params, choice)) for choice in study.strategy)
        check_combinations(study.size_count * len(study.sweeps()) * sweeps)
        for size in study.sizes():
            for mode in self.modes_of(size):
                size.check(mode, 0 if size.network.has_tile else self.source_in(size))
            if self.is_exact:
                self._check_exact(size)
            beyond = [choice for choice in study.strategy if not self.can_run(size, choice)]
            needed = [choice for choice in beyond if choice not in study.optional]
            if needed or len(beyond) == len(study.strategy):
                error = cannot_play(self.hardest(size.network, (needed or beyond)[0]))
                asked = [*self.packet_measures, *([REACH] if REACH in self.claims else [])]
                more = f"; it takes the packets to tell {' and '.join(asked)}" if asked else ""
                raise InputError(f"{option_words(size.network)[0]}: {error}{more}")

    def _check_exact(self, size: Size) -> None:
        """Refuse a size whose exact means cannot be had by trying each set of faults once."""
        if size.timed:
            why = "a late or transient fault has many timings, which only verify goes through"
        elif any(0 < loss < 1 for loss in self.study.loss):
            why = "--loss strikes by chance"
        elif size.placements > MAX_FAULT_SETS:
            why = f"there are over {MAX_FAULT_SETS:,} ways to place {size}"
        else:
            return
        raise not_exact(why)

    @property
    def is_exact(self) -> bool:
        """Whether every set of faults is tried once, in place of random trials."""
        return self.study.trials == ALL

    def source_in(self, size: Size) -> int:
        return size.network.node(self.study.source).label

    def modes_of(self, size: Size) -> tuple[str, ...]:
        """List a size's modes. Of the usual four, a graph leaves out those that have no room."""
        modes = self.study.mode
        if size.network.has_tile or modes != tuple(MODES):
            return modes
        source = self.source_in(size)
        return tuple(m for m in modes if m == "random" or size.failures <= size.room(m, source))

    def trials_of(self, size: Size) -> int:
        """Count a size's trials in each mode."""
        return size.placements if self.is_exact else int(self.study.trials)

    @cached_property
    def metrics(self) -> list[str]:
        """The names of the user's metrics, for all the strategies."""
        return self.study.names_of_checks(METRIC)

    @cached_property
    def claims(self) -> list[str]:
        """The names of the claims whose rates the rows give, with the user's first."""
        study = self.study
        own = [name for name in study.names_of_checks(CLAIM) if name in study.asked]
        ours = [name for name in study.asked if name != REACH or lists_reach(study)]
        return list(dict.fromkeys(own + ours))

    @cached_property
    def packet_measures(self) -> list[str]:
        """Those of our own measures that are asked for, and are worked out from a run's packets."""
        ours = [name for name in self.study.measure if name not in self.metrics]
        return [name for name in ours if name in _MEASURED_ON_PACKETS]

    @property
    def needs_runs(self) -> bool:
        """Whether something is asked that neither the closed form nor a table can tell."""
        return bool(self.study.claims or self.packet_measures or REACH in self.claims)

    def left_out(self) -> list[StrategyChoice]:
        """List the strategies that ``all`` stood for, and that some network does not suit."""
        return [
            choice
            for choice in self.study.optional
            if not all(self.can_run(each, choice) for each in self.study.sizes())
        ]

    def variants(self, size: Size | None = None) -> list[Variant]:
        """List each strategy with each of its settings; given a size, only those that can run."""
        return [
            Variant(name_of(choice), selector, params, swept)
            for swept in self.study.sweeps()
            for choice in self.study.strategy
            if size is None or self.can_run(size, choice)
            for params in combinations_for(self.study.params, choice)
            for selector in self._selectors(choice, size)
        ]

    def _selectors(self, choice: StrategyChoice, size: Size | None) -> tuple[str | None, ...]:
        """List the selectors under which a strategy is run. It is just None if it takes none."""
        if size and size.network.kind != DENSE:
            return ("nearest" if strategy_of(choice).chooses_new_source else None,)
        asked = self.study.selector != ("paper",) and strategy_of(choice).may_read_options
        return self.study.selector if asked or strategy_of(choice).chooses_new_source else (None,)

    def hardest(self, network: Topology, choice: StrategyChoice) -> Scenario:
        """Return a strategy's scenario with no faults, and with each swept setting that is set.

        It stands for all of that strategy's trials in deciding which shortcuts they may take.
        """
        if (network, choice) not in self._hardest:
            usual = {name: SHARED[name].default for name in SWEPT}
            pairs = (pair for sweep in self.study.sweeps() for pair in sweep)
            swept = usual | {name: value for name, value in pairs if value != usual[name]}
            variant = Variant(name_of(choice), swept=tuple(swept.items()))
            self._hardest[network, choice] = self.study.scenario(network, variant)
        return self._hardest[network, choice]

    @cached_property
    def _hardest(self) -> dict[tuple[Topology, StrategyChoice], Scenario]:
        return {}

    def counts(self, size: Size, choice: StrategyChoice) -> bool:
        """Say whether this strategy's losses are counted in closed form."""
        if size.link_failures or size.timed or size.failures > MAX_CLOSED_FORM_FAULTS:
            return False
        scenario = self.hardest(size.network, choice)
        return not self.packet_measures and has_closed_form(scenario, self.study.engine)

    def can_run(self, size: Size, choice: StrategyChoice) -> bool:
        return can_play(self.hardest(size.network, choice)) or self.counts(size, choice)

    def _trials_per_task(self, size: Size) -> int:
        costs = [
            1 if fast_path(self.hardest(size.network, choice)) else _PROGRAM_COST
            for choice in self.study.strategy
            if self.can_run(size, choice) and not self.counts(size, choice)
        ]
        if not costs:
            return BLOCK
        settings = len(self.study.sweeps()) * prod(map(len, self.study.params.values()))
        return max(1, _PACKETS_PER_TASK // (max(costs) * settings * size.network.nodes))

    @property
    def total_trials(self) -> int:
        return sum(len(self.modes_of(size)) * self.trials_of(size) for size in self.study.sizes())

    def tasks(self) -> Iterator["Task"]:
        """Yield the trials in order, in pieces small enough to share out and show progress by."""
        for size in self.study.sizes():
            yield from self.tasks_of(size)

    def tasks_of(self, size: Size) -> Iterator["Task"]:
        length, trials = self._trials_per_task(size), self.trials_of(size)
        for mode in self.modes_of(size):
            sets = size.every_placement() if self.is_exact else iter(())
            for block in range(0, trials, BLOCK):
                end = min(block + BLOCK, trials)
                for start in range(block, end, length):
                    some = range(start, min(start + length, end))
                    yield Task(self, size, mode, some, tuple(islice(sets, len(some))))


@dataclass(frozen=True)
class Task:
    """Some trials, all from one block."""

    batch: Batch
    size: Size
    mode: str
    trials: range
    sets: tuple[Sites, ...] = ()
    """Each trial's faults, if they are not to be drawn."""

    @property
    def source(self) -> int:
        """The label of the source in this task's network."""
        return self.batch.source_in(self.size)

    def placements(self) -> list[Placement]:
        """List each trial's faults and seed. The batch's seed, the size and the mode draw them."""
        source = self.source
        if self.sets:
            return [_placement_at(self.size.network, source, each.lasting) for each in self.sets]
        series = *self.size.key, self.mode
        block, skipped = divmod(self.trials.start, BLOCK)
        rng = Random(f"{self.batch.study.seed} {(*series, block)}")
        drawn = [self.size.place(rng, self.mode, source) for _ in range(skipped + len(self.trials))]
        first = Random(f"seeds {self.batch.study.seed} {series}").randrange(_SEEDS)
        return [
            each._replace(seed=(first + trial) % _SEEDS)
            for each, trial in zip(drawn[skipped:], self.trials, strict=True)
        ]

    def scenario(self, placement: Placement, variant: Variant) -> Scenario:
        network = self.size.network
        return self.batch.study.scenario(
            network, variant, placement.faults(network), placement.seed
        )


def _placement_at(network: Topology, source: int, sites: tuple[int, ...]) -> Placement:
    """Put a lasting fault at each site. Sites number the routers other than S, then the links."""
    others = network.nodes - 1
    routers = [site if site < source else site + 1 for site in sites if site < others]
    return Placement(routers, [network.link(site - others) for site in sites if site >= others], [])
