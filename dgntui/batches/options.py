"""Reading the options of ``batch``, for the command and the function alike."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from dgntui.batches.batch import ENGINES, Batch, Task, strategy_fields
from dgntui.batches.placement import MODES
from dgntui.engine.module_state import Snapshot
from dgntui.inputs.errors import InputError, Notify, blame
from dgntui.inputs.limits import MAX_K, MAX_STEP, MAX_TRIALS
from dgntui.inputs.options import (
    FAULT_COUNTS,
    LIMIT,
    SEED,
    choice,
    count,
    counts,
    items_of,
    names,
    option_for,
    read_options,
)
from dgntui.inputs.spelling import parse_chance
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, networks_of, read_specs
from dgntui.simulation.checks import note_checks_on_arrays
from dgntui.simulation.repeatability import first_difference
from dgntui.simulation.run import check_repeatable, run_program
from dgntui.simulation.scenario import Scenario, checked_selector
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of
from dgntui.strategies.claims_file import checked_claims, note_stray_checks
from dgntui.strategies.idle_options import NEAREST_ONLY, note_idle_options
from dgntui.strategies.sweeps import check_sweep, read_sweep

_FAULT_LISTS = ("failures", "link_failures", "late_failures", "transient_failures")
_FLAGS = ("always_relocate", "timed_links", "by_mode", "timing", "per_trial")
READERS = {
    "k": counts(1, MAX_K),
    **dict.fromkeys(_FAULT_LISTS, FAULT_COUNTS),
    "mode": names(MODES, "mode"),
    "selector": names(SELECTORS, "selector"),
    "trials": count(1, MAX_TRIALS),
    "seed": SEED,
    "limit": LIMIT,
    "engine": choice(ENGINES, "engine"),
    "horizon": count(0, MAX_STEP - 1),
    "loss": lambda given: tuple(dict.fromkeys(map(parse_chance, items_of(given)))),
    "params": read_sweep,
    "topology": read_specs,
    "claims": checked_claims,
}
_FOR_RANDOM_TRIALS = (
    "k",
    "topology",
    *_FAULT_LISTS,
    "mode",
    "trials",
    "seed",
    "horizon",
    *_FLAGS[1:],
)
_REPEATED, _LARGEST_REPEATED_K = 3, 50


def read_fields(
    given: Mapping[str, Any], strategies: Sequence[StrategyChoice], name: Callable[[str], str]
) -> dict[str, Any]:
    """Those fields of a Batch that were given. `name` says what an error is to call each."""
    fields: dict[str, Any] = {"engine": Batch.engine} | read_options(given, READERS, _FLAGS, name)
    if given.get("cases") is not None and (clash := [f for f in _FOR_RANDOM_TRIALS if f in fields]):
        replaces = f"which {name('cases')} replaces"
        raise InputError(f"{name(clash[0])} is for random trials, {replaces}; drop one")
    fields.pop("per_trial", None)
    if "topology" in fields:
        networks = networks_of(fields.get("k", ()), fields.pop("topology"))
        fields["k"] = tuple(each.k for each in networks if each.kind == DENSE)
        fields["topology"] = tuple(each.spec for each in networks if each.kind != DENSE)
        if len(chosen := fields.get("selector", ())) < len(SELECTORS):  # with all, each has its own
            with blame(name("selector")):
                for selector, network in product(chosen, networks):
                    checked_selector(selector, network)
    if given.get("cases") is None:
        with blame(name("params")):
            check_sweep(
                fields.get("params", {}), strategy_fields(strategies or Batch.strategy)["strategy"]
            )
    return fields | (strategy_fields(strategies) if strategies else {})


def batch_of(fields: Mapping[str, Any], notify: Notify) -> Batch:
    """Also say what the user should hear before it begins."""
    batch = Batch(**fields)
    note_idle_options(fields, batch.strategy, notify)
    for each in batch.strategy:
        note_stray_checks(each, batch.claims, notify)
    note_checks_on_arrays(batch.claims, networks_of(batch.k, batch.topology), notify)
    if not any([*batch.late_failures, *batch.transient_failures]):
        for name in sorted({"timed_links", "horizon"} & fields.keys()):
            notify(
                f"{option_for(name)} has no effect without --late-failures or --transient-failures"
            )
    if batch.timing and not any(strategy_of(each).chooses_new_source for each in batch.strategy):
        notify("--timing times the choice of a new source, which none of these strategies makes")
    if "mode" in fields and batch.mode != ("random",) and not any(batch.failures):
        notify("--mode places only the routers of --failures; other faults are uniform")
    if "selector" in fields and (max(batch.failures) > 2 or any(batch.link_failures)):
        notify(NEAREST_ONLY)
    for strategy in map(strategy_of, batch.left_out()):
        networks = networks_of(batch.k, batch.topology)
        if unfit := " or ".join(each.spec for each in networks if not strategy.runs_on(each)):
            notify(f"--strategy all leaves out {strategy.name}, which cannot run on {unfit}")
        if batch.k and max(batch.k) > (most := strategy.largest_k(networks[0], max(batch.loss))):
            notify(f"--strategy all leaves out {strategy.name} where k is over {most:,}")
    if not all(strategy_of(each).is_ours for each in batch.strategy):
        smallest = min(reversed(list(batch.all_fault_counts())), key=lambda it: it.network.nodes)
        task = Task(batch, smallest, batch.mode[0], range(_REPEATED))
        placements = task.placements()
        some = (task.scenario(each, v) for v in batch.variants(smallest) for each in placements)
        _note_unrepeatable(some, notify)
    return batch


def note_cases(fields: Mapping[str, Any], scenarios: Sequence[Scenario], notify: Notify) -> None:
    note_idle_options(fields, sorted({each.strategy for each in scenarios}, key=name_of), notify)
    note_checks_on_arrays(fields.get("claims", ()), (each.network for each in scenarios), notify)
    _note_unrepeatable(scenarios, notify)


def _note_unrepeatable(scenarios: Iterable[Scenario], notify: Notify) -> None:
    """Try each user's program on its first few small scenarios."""
    first: dict[StrategyChoice, list[Scenario]] = {}
    for scenario in scenarios:
        if (
            not strategy_of(scenario.strategy).is_ours
            and scenario.network.scale <= _LARGEST_REPEATED_K
        ):
            first.setdefault(scenario.strategy, []).append(scenario)
    for strategy, some in first.items():
        if notice := _unrepeatable(strategy, some[:_REPEATED]):
            notify(notice)


def _unrepeatable(strategy: StrategyChoice, scenarios: Sequence[Scenario]) -> str | None:
    """The batch itself shows the program's prints and errors."""
    before = Snapshot(strategy_of(strategy).program)
    run, error = run_program(scenarios[0], printer=len)
    if error or (notice := check_repeatable(run)):
        return None if error else notice
    for scenario in scenarios[1:]:
        later, _ = run_program(scenario, printer=len)
        if not before.restore():
            break
        if first_difference(later.trace, run_program(scenario, printer=len)[0].trace) is not None:
            return (
                f"a run of {run.strategy} depends on the runs before it, so these figures cannot "
                "be trusted; keep state on self, and not in its module or its class"
            )
    return None
