"""Says which claims a scenario asks of its run, and what its deadline is."""

import inspect

from dgntui.engine.claims import CLAIM, REACH, WITHIN, Check
from dgntui.inputs.bound import Bound
from dgntui.inputs.errors import InputError, nearest_hint, printable, quoted
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.claims_file import checks_for


def deadline_of(scenario: Scenario) -> int | None:
    """Return the last step in which a router may first get the message, or None if any will do."""
    return None if scenario.within is None else Bound.parse(scenario.within).at(scenario.k)


def deadline_claim(scenario: Scenario, delivered_at: int) -> dict[str, bool]:
    """Return the answer of the claim ``within`` by its name, or nothing if there is no deadline."""
    deadline = deadline_of(scenario)
    return {} if deadline is None else {WITHIN: delivered_at <= deadline}


def is_asked(scenario: Scenario, name: str) -> bool:
    """Say whether the claim of this name is asked. A deadline that is set is always asked."""
    if name == WITHIN and scenario.within is not None:
        return True
    return scenario.claim is None or name in scenario.claim


def asked_checks(scenario: Scenario, kind: str) -> dict[str, Check]:
    """Return, by name, those of the user's claims that are asked, or all of their metrics."""
    checks = checks_for(scenario.strategy, scenario.claims, kind)
    return {name: c for name, c in checks.items() if kind != CLAIM or is_asked(scenario, name)}


def unknown_claims(scenario: Scenario) -> dict[str, InputError]:
    """Return an error for each name in the scenario's `claim` that no claim has."""
    if scenario.claim is None:
        return {}
    deadline = [] if scenario.within is None else [WITHIN]
    known = [REACH, *deadline, *checks_for(scenario.strategy, scenario.claims, CLAIM)]
    return {
        name: InputError(f"no claim is named {quoted(name)}; {nearest_hint(name, known)}")
        for name in scenario.claim
        if name not in known
    }


def refuse_unknown_claims(scenario: Scenario) -> None:
    """Raise an error if the scenario asks a claim that is not there, which could never be false."""
    for error in unknown_claims(scenario).values():
        raise error


def words_of_claim(scenario: Scenario, name: str) -> str:
    """Return the first line of the docstring of a user's claim, in quotes, or else nothing."""
    check = checks_for(scenario.strategy, scenario.claims, CLAIM).get(name)
    lines = (inspect.getdoc(check) or "").strip().splitlines() if check else []
    return f'"{printable(lines[0].strip())}"' if lines else ""
