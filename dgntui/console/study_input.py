"""Lets the Study of ``--study`` supply the fields of one scenario that nothing else has given."""

from collections.abc import Sequence
from typing import Any

from dgntui.files.scenario_input import PARAM, InputValue, ScenarioInput
from dgntui.inputs.errors import blame
from dgntui.network.specs import DENSE, topology_of
from dgntui.strategies.catalog import DEFAULT, StrategyChoice, checked_strategy, name_of
from dgntui.strategies.claims_file import checked_claims
from dgntui.strategies.loading import refuse_program
from dgntui.strategies.sweeps import Sweep, check_sweep, combinations_for
from dgntui.studies.options import read_fields
from dgntui.studies.study import Study, options_of

_WHOLE = ("source", "always_relocate", "limit", "seed", "title", "within", "claim", "eventually")
_FIRST_OF = ("strategy", "selector", "loss")


def filled_from_study(given: ScenarioInput, study: Study, path: str) -> ScenarioInput:
    """Add the study's value of each field that is not given, and of a list its first value.

    Claims that are given are added to the study's. A study supplies no faults.
    """
    with blame(path):
        fields = read_fields(options_of(study), str)
    supplied = {name: fields[name] for name in _WHOLE if name in fields}
    supplied |= {name: fields[name][0] for name in _FIRST_OF if name in fields}
    if given.keys().isdisjoint(("k", "topology")):
        supplied |= _first_size(fields)
    inputs = {name: InputValue(v, f"{path}, {name}") for name, v in supplied.items()} | given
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
