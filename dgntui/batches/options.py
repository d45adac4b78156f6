"""Reading the options of ``batch``, for the command and the function alike."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from dgntui.batches.batch import ENGINES, Batch, Task, strategy_fields
from dgntui.batches.placement import MODES
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.containment.history import past_changes
from dgntui.engine.containment.roots import reach_from
from dgntui.engine.supervision import discard
from dgntui.inputs.errors import InputError, Notify, blame
from dgntui.inputs.limits import MAX_K, MAX_STEP, MAX_TRIALS
from dgntui.inputs.options import (
    ALL,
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
    read_trust,
)
from dgntui.inputs.spelling import parse_chance
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, networks_of, read_specs, spec_of
from dgntui.simulation.checks import note_checks_on_arrays
from dgntui.simulation.run import check_repeatable, run_program
from dgntui.simulation.scenario import Scenario, checked_selector
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of
from dgntui.strategies.claims_file import checked_claims, checks_for, note_stray_checks
from dgntui.strategies.idle_options import NEAREST_ONLY, note_idle_options
from dgntui.strategies.sweeps import (
    check_sweep,
    note_decimal_commas,
    note_list_of_numbers,
    read_sweep,
)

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
    "trust": read_trust,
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
    given: Mapping[str, Any],
    strategies: Sequence[StrategyChoice],
    name: Callable[[str], str],
    notify: Notify,
) -> dict[str, Any]:
    """Those fields of a Batch that were given. `name` says what an error is to call each."""
    losses = given.get("loss")
    for text in losses if isinstance(losses, list | tuple) else [losses]:
        if isinstance(text, str):  # first, because it also explains why 0,5 is refused
            note_list_of_numbers("--loss", text, notify)
    fields: dict[str, Any] = {"engine": Batch.engine} | read_options(given, READERS, _FLAGS, name)
    if given.get("cases") is not None and (clash := [f for f in _FOR_RANDOM_TRIALS if f in fields]):
        replaces = f"which {name('cases')} replaces"
        raise InputError(f"{name(clash[0])} is for random trials, {replaces}; drop one")
    fields.pop("per_trial", None)
    if "topology" in fields:
        networks = networks_of(fields.get("k", ()), fields.pop("topology"))
        fields["k"] = tuple(each.k for each in networks if each.kind == DENSE)
        fields["topology"] = tuple(spec_of(each) for each in networks if each.kind != DENSE)
        if len(chosen := fields.get("selector", ())) < len(SELECTORS):  # with all, each has its own
            with blame(name("selector")):
                for selector, network in product(chosen, networks):
                    checked_selector(selector, network)
    if given.get("cases") is None:
        with blame(name("params")):
            check_sweep(
                fields.get("params", {}), strategy_fields(strategies or Batch.strategy)["strategy"]
            )
    note_decimal_commas(given, [each for each in strategies if each != ALL], notify)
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
    if batch.claims or not all(strategy_of(each).is_ours for each in batch.strategy):
        smallest = min(reversed(list(batch.all_fault_counts())), key=lambda it: it.network.nodes)
        task = Task(batch, smallest, batch.mode[0], range(_REPEATED))
        placements = task.placements()
        some = (task.scenario(each, v) for v in batch.variants(smallest) for each in placements)
        _note_unrepeatable(some, batch.trust, notify)
    return batch


def note_cases(fields: Mapping[str, Any], scenarios: Sequence[Scenario], notify: Notify) -> None:
    note_idle_options(fields, sorted({each.strategy for each in scenarios}, key=name_of), notify)
    _note_unrepeatable(scenarios, fields.get("trust", ()), notify)
    note_checks_on_arrays(fields.get("claims", ()), (each.network for each in scenarios), notify)


def _note_unrepeatable(scenarios: Iterable[Scenario], trust: Sequence[str], notify: Notify) -> None:
    """Give a notice for each program, claim or metric whose figures a seed may not repeat."""
    by_strategy: dict[StrategyChoice, list[Scenario]] = {}
    for scenario in scenarios:
        if scenario.claims or not strategy_of(scenario.strategy).is_ours:
            by_strategy.setdefault(scenario.strategy, []).append(scenario)
    notices = (each for some in by_strategy.values() for each in _why_unrepeatable(some, trust))
    for notice in dict.fromkeys(notices):
        notify(notice)


def _why_unrepeatable(scenarios: Sequence[Scenario], trust: Sequence[str]) -> Iterator[str]:
    """Look at what one strategy's code can reach, and then try it on a few small scenarios."""
    choice, claims = scenarios[0].strategy, scenarios[0].claims
    checks = [
        each for kind in (CLAIM, METRIC) for each in checks_for(choice, claims, kind).values()
    ]
    reach = reach_from(strategy_of(choice).program, checks, trust)
    if breaches := reach.breaches():
        yield f"the same seed may not repeat these figures: {breaches[0]}"
    small = [each for each in scenarios if each.network.scale <= _LARGEST_REPEATED_K]
    if strategy_of(choice).is_ours or not small:
        return
    # The batch itself shows the program's prints and errors.
    (run, error), *_ = [run_program(each, printer=discard) for each in small[:_REPEATED]]
    if changes := past_changes(reach):
        yield f"these figures are wrong if a run depends on the runs before it: {changes[0]}"
    if not error and (notice := check_repeatable(run)):
        yield notice
