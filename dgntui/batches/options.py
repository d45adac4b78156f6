"""Reading the options of ``batch``, for the command and the function alike."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from dgntui.batches.batch import PAPERS_EXPERIMENT, Batch, Task
from dgntui.batches.rows import OUR_COLUMNS
from dgntui.batches.trials import first_wrong_from_a_table
from dgntui.engine.claims import CLAIM, METRIC
from dgntui.engine.containment.history import past_changes, reach_from
from dgntui.engine.guards.supervision import discard
from dgntui.inputs.errors import InputError, Notify, blame, counted, within
from dgntui.inputs.options import ALL
from dgntui.network.listed import IN_PYTHON
from dgntui.network.selection import SELECTORS
from dgntui.network.specs import DENSE, networks_of, spec_of
from dgntui.simulation.checks import note_checks_on_arrays
from dgntui.simulation.run import check_repeatable, run_program
from dgntui.simulation.scenario import Scenario, checked_selector, fast_path, largest_k, place
from dgntui.simulation.settings import BATCH, OF_A_STUDY, SHARED
from dgntui.strategies.catalog import StrategyChoice, name_of, strategy_of
from dgntui.strategies.claims_file import checks_for
from dgntui.strategies.options import (
    NEAREST_ONLY,
    check_sweep,
    note_decimal_commas,
    note_idle_options,
    note_list_of_numbers,
)
from dgntui.studies.full_study import FullStudy
from dgntui.studies.study import options_for, read_each_field, read_fields, with_study

_FOR_CASES = {*SHARED, "engine", "trust"} - {"k", "topology", "source", "seed"}
_FOR_RANDOM_TRIALS = [name for name in OF_A_STUDY if name not in _FOR_CASES] + ["per_trial"]
_REPEATED, _LARGEST_REPEATED_K = 3, 50


def study_for_batch(
    given: Mapping[str, Any], name_of_option: Callable[[str], str], notify: Notify
) -> FullStudy:
    """Read the options of `batch`. `name_of_option` says what an error is to call each."""
    losses = given.get("loss")
    for text in losses if isinstance(losses, list | tuple) else [losses]:
        if isinstance(text, str):  # first, because it also explains why 0,5 is refused
            note_list_of_numbers("--loss", text, notify)
    options = options_for(BATCH, with_study(given))
    if given.get("cases") is not None:
        options = _for_cases(given, options, name_of_option, notify)
    fields = read_fields(options, name_of_option)
    if "topology" in fields:
        networks = networks_of(fields["k"], fields["topology"])
        fields["k"] = tuple(each.k for each in networks if each.kind == DENSE)
        fields["topology"] = tuple(spec_of(each) for each in networks if each.kind != DENSE)
        if len(chosen := fields.get("selector", ())) < len(SELECTORS):  # with all, each has its own
            with blame(name_of_option("selector")):
                for selector, network in product(chosen, networks):
                    checked_selector(selector, network)
    study = FullStudy.of(fields).with_defaults(PAPERS_EXPERIMENT)
    if given.get("cases") is None:
        with blame(name_of_option("params")):
            check_sweep(study.params, study.strategy)
        _check_names(study, name_of_option, notify)
    if study.trials == ALL:
        if "mode" in study.given and study.mode != ("random",):
            notify("--mode has no effect with --trials all, which tries every set of faults once")
        study = replace(study, mode=("random",))
    note_decimal_commas(options, study.strategy, notify)
    return study


def _check_names(study: FullStudy, name_of_option: Callable[[str], str], notify: Notify) -> None:
    """Refuse a source that some network lacks, and a claim or a measure that cannot be given."""
    if "source" in study.given:
        with blame(name_of_option("source")):
            for network in study.networks:
                network.resolve(study.source, within("--source", notify))
    study.check_choices(name_of_option)
    for name in study.measure:
        if name in OUR_COLUMNS and name in study.names_of_checks(METRIC):
            raise InputError(
                f"{name_of_option('measure')}: the rows have fields of their own for {name}, "
                "so give that metric another name"
            )


def _for_cases(
    given: Mapping[str, Any],
    options: Mapping[str, Any],
    name_of_option: Callable[[str], str],
    notify: Notify,
) -> dict[str, Any]:
    """Return the options that apply to a table of cases, leaving out those for random trials.

    Such an option is refused if the user has `given` it, and gets a notice if a study supplied it.
    """
    cases, own = name_of_option("cases"), read_each_field(given, name_of_option)
    for name in _FOR_RANDOM_TRIALS:
        if name in own or (name == "per_trial" and given.get(name)):
            raise InputError(
                f"{name_of_option(name)} is for random trials, which {cases} replaces; drop one"
            )
    supplied = read_each_field(options, name_of_option)
    if any(spec.startswith(IN_PYTHON) for spec in supplied.get("topology", ())):
        del supplied["topology"]  # the cases may name these graphs, which nothing else can make
    if unused := [name for name in _FOR_RANDOM_TRIALS if name in supplied]:
        notify(f"with {cases}, these fields of the study have no effect: {', '.join(unused)}")
    return {name: value for name, value in options.items() if name not in unused}


def batch_of(study: FullStudy, notify: Notify) -> Batch:
    """Make the batch of a study, and say what the user should hear before it begins."""
    batch, networks = Batch(study), study.networks
    study.note_idle_fields(notify)
    note_checks_on_arrays(study.claims, networks, notify)
    if study.timing and not any(strategy_of(each).chooses_new_source for each in study.strategy):
        notify("--timing times the choice of a new source, which none of these strategies makes")
    sizes = dict.fromkeys(study.sizes())
    most_routers = max(size.failures for size in sizes)
    if "mode" in study.given and study.mode != ("random",) and not most_routers:
        notify("--mode places only the routers of --failures; other faults are uniform")
    if "selector" in study.given and (most_routers > 2 or any(s.link_failures for s in sizes)):
        notify(NEAREST_ONLY)
    for size in sizes:
        if crowded := [mode for mode in study.mode if mode not in batch.modes_of(size)]:
            faults = counted(size.failures, "faulty router")
            modes = " or ".join(crowded)
            notify(f"{size.network} has no room for {faults} in mode {modes}, which is left out")
    for strategy in map(strategy_of, batch.left_out()):
        if unfit := " or ".join(each.spec for each in networks if not strategy.runs_on(each)):
            notify(f"--strategy all leaves out {strategy.name}, which cannot run on {unfit}")
        most = largest_k(batch.hardest(networks[0], strategy.name))
        if study.k and max(study.k) > most:
            notify(f"--strategy all leaves out {strategy.name} where k is over {most:,}")
    if study.claims or not all(strategy_of(each).is_ours for each in study.strategy):
        smallest = min(reversed(list(study.sizes())), key=lambda size: size.network.nodes)
        task = Task(batch, smallest, study.mode[0], range(_REPEATED))
        placements = task.placements()
        some = (task.scenario(each, v) for v in batch.variants(smallest) for each in placements)
        _note_unrepeatable(some, study.trust, notify)
    return _audited(batch, notify)


def _audited(batch: Batch, notify: Notify) -> Batch:
    """Return a batch as it is, or without its tables if one is wrong in its first trials."""
    if not (scenario := first_wrong_from_a_table(batch)):
        return batch
    notify(
        f"a shortcut gave another result than the plain engine {place(scenario)}, "
        "so every trial is played without shortcuts"
    )
    return replace(batch, may_use_tables=False)


def note_cases(study: FullStudy, scenarios: Sequence[Scenario], notify: Notify) -> None:
    """Say what the user should hear before a table of cases is run."""
    strategies = sorted({each.strategy for each in scenarios}, key=name_of)
    note_idle_options(study.given, strategies, notify, on_arrays=all(map(fast_path, scenarios)))
    _note_unrepeatable(scenarios, study.trust, notify)
    note_checks_on_arrays(study.claims, (each.network for each in scenarios), notify)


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
