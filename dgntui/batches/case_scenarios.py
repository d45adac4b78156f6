"""From a table of cases, and the options that override its columns, to the scenarios to run."""

import os
from collections.abc import Iterator, Sequence
from itertools import product

from dgntui.batches.batch import cannot_play, check_combinations
from dgntui.batches.cases import Case
from dgntui.batches.trials import can_run_case
from dgntui.files.scenario_input import PARAM, InputValue, ScenarioInput, scenario_from
from dgntui.inputs.errors import InputError, Notify, blame, nearest_hint, quoted
from dgntui.inputs.limits import checked_k
from dgntui.inputs.options import option_for
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, name_of, strategy_of
from dgntui.strategies.loading import ProgramInDataError, refuse_program
from dgntui.strategies.program_file import names_a_program
from dgntui.strategies.sweeps import Sweep, check_sweep, combinations_for
from dgntui.studies.full_study import FullStudy


def case_scenarios(
    cases: Sequence[Case], study: FullStudy, notify: Notify
) -> Iterator[tuple[str, Scenario]]:
    """Yield each case's name and scenario, under each strategy and setting that the study gives."""
    fields = study.given_fields()
    strategies = fields.get("strategy", ())
    if not strategies or _only_permit(strategies, cases):
        if strategies:
            notify("--strategy names programs of the table, so each case keeps its own strategy")
        cases, strategies = _with_programs(cases, strategies), [None]
    sweep = fields.get("params", {})
    choices = list(dict.fromkeys(s or _program_in(c.inputs) for s in strategies for c in cases))
    _check_params(cases, choices, sweep, notify)
    sweeps = max(len(combinations_for(sweep, choice)) for choice in choices)
    if (settings := sweeps * len(fields.get("loss", [None]))) > 1:  # a table has its own limit
        check_combinations(len(cases) * settings)
    overrides = []
    lists = strategies, fields.get("selector", [None]), fields.get("loss", [None])
    for strategy, selector, loss in product(*lists):
        given = {"strategy": strategy, "selector": selector, "loss": loss}
        given |= {field: fields.get(field) for field in ("always_relocate", "limit", "claims")}
        overrides.append(
            {f: InputValue(v, option_for(f)) for f, v in given.items() if v is not None}
        )
    for field, (_, option) in overrides[0].items():
        if any(field in case.inputs for case in cases):
            notify(f"{option} overrides the column {field}")
    left_out: dict[str, None] = {}
    for name, inputs in cases:
        swept = (each for override in overrides for each in _with_params(inputs | override, sweep))
        scenarios = [scenario_from(each, notify, checked_k) for each in swept]
        beyond = [each for each in scenarios if not can_run_case(each, study.engine)]
        needed = [each for each in beyond if each.strategy not in study.optional]
        if needed or len(beyond) == len(scenarios):
            first = (needed or beyond)[0]
            error = cannot_play(first.network, first.strategy, first.loss)
            raise InputError(f"{(inputs.get('topology') or inputs['k']).place}: {error}")
        left_out |= dict.fromkeys(name_of(each.strategy) for each in beyond)
        for scenario in scenarios:
            is_first = scenario.selector == fields.get("selector", [scenario.selector])[0]
            may_differ = strategy_of(scenario.strategy).may_read_options
            if scenario not in beyond and (is_first or may_differ):
                yield name, scenario
    if left_out:
        where = "where k is too large to play, or the network is of another kind"
        notify(f"--strategy all leaves out {', '.join(left_out)} {where}")


def _program_in(inputs: ScenarioInput) -> StrategyChoice:
    """Return a case's program. For a name, any of ours will do, since none has a parameter."""
    choice = inputs["strategy"].value if "strategy" in inputs else DEFAULT
    return DEFAULT if isinstance(choice, str) else choice


def _check_params(
    cases: Sequence[Case], choices: Sequence[StrategyChoice], sweep: Sweep, notify: Notify
) -> None:
    with blame("--param"):
        check_sweep(sweep, choices)
    known = {name.lower(): name for each in choices for name in strategy_of(each).defaults}
    columns = {field for case in cases for field in case.inputs if field.startswith(PARAM)}
    for name in sorted(field.removeprefix(PARAM) for field in columns):
        if name.lower() not in known:
            hint = f"; {nearest_hint(name, known.values())}" if known else ""
            notify(f"no strategy here has the table's parameter {quoted(name)}{hint}")
        elif known[name.lower()] in sweep:
            notify(f"--param overrides the table's {name}")


def _with_params(inputs: ScenarioInput, sweep: Sweep) -> Iterator[ScenarioInput]:
    """Yield a case with each combination of the swept parameters that its strategy has.

    Names are matched in lower case, because a table's header has lost the case of its letters.
    """
    choice = _program_in(inputs)
    known = {(PARAM + name).lower(): PARAM + name for name in strategy_of(choice).defaults}
    kept = {
        known.get(field.lower(), field): value
        for field, value in inputs.items()
        if field.lower() in known or not field.startswith(PARAM)
    }
    for params in combinations_for(sweep, choice):
        yield kept | {PARAM + name: InputValue(value, "--param") for name, value in params.items()}


def _key(name: str) -> str:
    """Spell a strategy's name in one way, without ``./`` or the quote that our CSV may add."""
    name = name.strip().removeprefix("'")
    return os.path.normpath(name) if names_a_program(name) else name.lower()


def _cell(case: Case) -> str:
    return str(case.inputs["strategy"].value) if "strategy" in case.inputs else ""


def _only_permit(strategies: Sequence[StrategyChoice], cases: Sequence[Case]) -> bool:
    """Say whether ``--strategy`` names only the table's own strategies, to let its programs run."""
    in_table = set(map(_key, {_cell(case) for case in cases}))
    has_a_program = not all(strategy_of(choice).is_ours for choice in strategies)
    return has_a_program and all(_key(name_of(choice)) in in_table for choice in strategies)


def _with_programs(cases: Sequence[Case], permitted: Sequence[StrategyChoice]) -> list[Case]:
    """Put each permitted program in place of its name, and refuse a table that names another."""
    programs = {_key(name_of(choice)): choice for choice in permitted}
    others = [c for c in cases if names_a_program(_cell(c)) and _key(_cell(c)) not in programs]
    if others:
        try:
            refuse_program(*others[0].inputs["strategy"])
        except ProgramInDataError as error:  # the command that it suggests must name them all
            error.program = ",".join(dict.fromkeys(_cell(c).removeprefix("'") for c in others))
            raise

    def resolved(case: Case) -> Case:
        if (program := programs.get(_key(_cell(case)))) is None:
            return case
        return Case(case.name, case.inputs | {"strategy": InputValue(program, "--strategy")})

    return list(map(resolved, cases))
