"""Turns the scenario options of a command line into a Bookmark."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from dgntui.debugger.bookmark import Bookmark, opened_with
from dgntui.debugger.examples import EXAMPLES
from dgntui.engine.conditions import known_faults
from dgntui.engine.parameters import split_assignment
from dgntui.files.scenarios import (
    ALWAYS_SAVED,
    DEBUGGER_FIELDS,
    PARAM,
    InputValue,
    ScenarioInput,
    bookmark_from,
    read_input,
)
from dgntui.inputs.errors import InputError, Notify, blame, printable, quoted
from dgntui.inputs.options import ALL, option_for
from dgntui.inputs.spelling import parse_choice, plain
from dgntui.network.faults import in_the_paper
from dgntui.network.specs import DENSE, topology_of
from dgntui.simulation.scenario import Scenario, changed_settings, fast_path
from dgntui.simulation.settings import OF_A_SCENARIO, SHARED
from dgntui.strategies.catalog import (
    DEFAULT,
    StrategyChoice,
    checked_strategy,
    name_of,
    parse_strategy,
    refuse_program,
    strategy_of,
)
from dgntui.strategies.claims_file import ClaimsFile, checked_claims, note_stray_checks
from dgntui.strategies.options import (
    NEAREST_ONLY,
    Sweep,
    check_sweep,
    combinations_for,
    note_idle_options,
    sweep_in,
)
from dgntui.strategies.program_file import names_a_program
from dgntui.studies.study import Study, file_of, options_of, read_fields, read_study, spec_in


def input_of_options(values: Mapping[str, Any]) -> ScenarioInput:
    """Pick out of a command's parameters the scenario fields that were given."""
    return {
        field: InputValue(values[field], option_for(field))
        for field in (*OF_A_SCENARIO, *DEBUGGER_FIELDS)
        if field != "params" and values.get(field) not in (None, (), [])
    }


def example_in(name: str) -> str:
    """Read the name that ``--example`` was given."""
    with blame("--example"):
        return parse_choice(name, EXAMPLES, "example")


def scenario_file(values: Mapping[str, Any]) -> Path | None:
    return None if values["scenario"] is None else Path(values["scenario"])


def study_file(values: Mapping[str, Any]) -> Path | None:
    return None if values["study"] is None else Path(values["study"])


def study_of(values: Mapping[str, Any]) -> Study | None:
    """Run the file of ``--study``, unless it has been run, and return its Study."""
    if values["study"] is None:
        return None
    return read_study(values["study"])


def bookmark_in(values: Mapping[str, Any], notify: Notify) -> Bookmark:
    """Build the Bookmark that a command's options describe.

    Options win over the scenario file or the example, and that wins over the study.
    """
    file, example, start = scenario_file(values), values["example"], ScenarioInput()
    if file is not None and example is not None:
        raise InputError("--scenario and --example each give a whole scenario; choose one")
    if study := study_of(values):
        values = {**values, "topology": spec_in(study.topology or (), values["topology"])}
    if file is not None:
        has_claims = bool(values["claims"] or (study and study.claims))
        start = read_input(file, notify, has_claims=has_claims)
    if example is not None:
        chosen = EXAMPLES[example_in(example)].scenario
        fields = (*ALWAYS_SAVED, *changed_settings(chosen))
        start = {field: InputValue(getattr(chosen, field), "--example") for field in fields}
    options = input_of_options(values)
    if "strategy" in options:
        options["strategy"] = InputValue(parse_strategy(values["strategy"]), "--strategy")
    assigned = _assigned(values["params"] or (), notify)
    options |= {PARAM + name: InputValue(value, "--param") for name, value in assigned.items()}
    if claims := _claims_in(values["claims"] or ()):
        options["claims"] = InputValue(claims, "--claims")
    if options.keys() & {"k", "topology"}:  # each replaces the network of the file
        dropped = {"k", "topology"}
        if _leaves_the_paper(values["topology"]):
            dropped.add("selector")
        start = {field: value for field, value in start.items() if field not in dropped}
    inputs = start | options
    if study is not None:
        inputs = _filled_from_study(inputs, study, values["study"])
    bookmark = bookmark_from(inputs, notify)
    if study is not None:
        bookmark = opened_with(bookmark, file_of(study, values["study"]))
    _check_options(bookmark.scenario, options, notify)
    return bookmark


def _check_options(scenario: Scenario, options: ScenarioInput, notify: Notify) -> None:
    """Refuse a ``--claim`` that is not there, and give notice of options that have no effect."""
    if "claim" in options:  # a saved scenario still opens, and then says that the claim is missing
        from dgntui.simulation.verdict import refuse_unknown_claims  # it loads NumPy

        with blame("--claim"):
            refuse_unknown_claims(scenario)
    note_idle_options(options, [scenario.strategy], notify, on_arrays=bool(fast_path(scenario)))
    note_stray_checks(scenario.strategy, scenario.claims, notify)
    selects = "selector" in options and strategy_of(scenario.strategy).chooses_new_source
    if selects and scenario.selector != "nearest" and not in_the_paper(known_faults(scenario)):
        notify(NEAREST_ONLY)


def _assigned(assignments: Sequence[str], notify: Notify) -> dict[str, str]:
    """Read the options ``--param p=0.6``. Of several values for one name, the last is used."""
    with blame("--param"):
        pairs = list(map(split_assignment, assignments))
    assigned = dict(pairs)
    for name in dict.fromkeys(name for name, value in pairs if value != assigned[name]):
        notify(
            f"--param: {printable(name)} is given more than once, and only the last value, "
            f"{quoted(assigned[name])}, is used; to try several, use batch"
        )
    return assigned


def _leaves_the_paper(spec: str | None) -> bool:
    """Say whether ``--topology`` names a network other than the paper's."""
    with blame("--topology"):
        return spec is not None and topology_of(spec).kind != DENSE


def with_code_read(given: Mapping[str, Any]) -> dict[str, Any]:
    """Return a sweep's options, with ``--param`` and ``--claims`` as Python would give them.

    The text of each ``--param`` is kept as `typed_params`, for `note_decimal_commas`.
    """
    with blame("--param"):
        sweep = sweep_in(given["params"]) if "params" in given else None
    claims = _claims_in(given.get("claims", ())) or None
    return {**given, "params": sweep, "typed_params": given.get("params", ()), "claims": claims}


def strategies_in(texts: list[str]) -> list[StrategyChoice]:
    """Read a list of our names, ``all`` and programs. A program's own name may have a comma."""
    items: list[str] = []
    for text in texts:
        is_one_file = names_a_program(text) and os.path.isfile(re.sub(r":\w+$", "", text))  # noqa: PTH113
        items += [text] if is_one_file else re.split("[,，]", text)
        if not all(map(plain, items)):
            raise InputError(f"--strategy: {quoted(text)} has an empty item; write a list like a,b")
    return [ALL if plain(item).lower() == ALL else parse_strategy(item) for item in items]


def _claims_in(names: Sequence[str]) -> list[ClaimsFile]:
    return [ClaimsFile.read(name) for name in names]


# The Study of --study supplies the fields that nothing else has given


def _filled_from_study(given: ScenarioInput, study: Study, path: str) -> ScenarioInput:
    """Add the study's value of each field that is not given, and of a list its first value.

    Claims that are given are added to the study's. A study supplies no faults. The word
    ``none`` undoes a setting that has no default to spell out, as in ``--within none``.
    """
    with blame(path):
        fields = read_fields(options_of(study), str)
    supplied = {}
    for name, setting in SHARED.items():
        if name in fields and name not in ("k", "topology", "params"):
            supplied[name] = fields[name][0] if setting.read_list else fields[name]
    if given.keys().isdisjoint(("k", "topology")):
        supplied |= _first_size(fields)
    inputs = {name: InputValue(v, f"{path}, {name}") for name, v in supplied.items()} | given
    for name in supplied.keys() & given.keys():
        if SHARED[name].default is None and given[name].value in ("none", ["none"], ("none",)):
            del inputs[name]
    if "selector" not in given and _is_off_the_paper(inputs):  # there is one selector there
        inputs.pop("selector", None)
    if "claims" in fields:
        added = given["claims"].value if "claims" in given else ()
        inputs["claims"] = InputValue(checked_claims([*fields["claims"], *added]), path)
    strategies = fields.get("strategy", ())
    for each in strategies:  # a scenario file only names a program, and the study has run this one
        if inputs["strategy"].value == name_of(each):
            inputs["strategy"] = inputs["strategy"]._replace(value=each)
    if "params" in fields:
        inputs = _first_params(fields["params"], strategies, _strategy_in(inputs), path) | inputs
    return inputs


def _first_size(fields: dict[str, Any]) -> dict[str, Any]:
    """Return the field that names a study's first network, or nothing if it names none."""
    for name in ("k", "topology"):
        if fields.get(name):
            return {name: fields[name][0]}
    return {}


def _is_off_the_paper(inputs: ScenarioInput) -> bool:
    if "topology" not in inputs:
        return False
    spec, place = inputs["topology"]
    with blame(place):
        return topology_of(spec).kind != DENSE


def _strategy_in(inputs: ScenarioInput) -> StrategyChoice:
    if "strategy" not in inputs:
        return DEFAULT
    value, place = inputs["strategy"]
    refuse_program(value, place)
    with blame(place):
        return checked_strategy(value)


def _first_params(
    sweep: Sweep, strategies: Sequence[StrategyChoice], chosen: StrategyChoice, path: str
) -> ScenarioInput:
    """Return the first value of each swept parameter that the chosen strategy has.

    A parameter that neither it nor any of the study's strategies has is refused.
    """
    place = f"{path}, params"
    with blame(place):
        check_sweep(sweep, list(dict.fromkeys([chosen, *strategies])))
        first = combinations_for(sweep, chosen)[0]
    return {PARAM + name: InputValue(value, place) for name, value in first.items()}
