"""Who is owed the message, and whether a strategy kept its promise to them.

What is owed and what is promised are worked out from the faults alone, never from the run.
"""

import inspect
from collections.abc import Sequence
from contextlib import nullcontext

import numpy as np

from dgntui.engine.claims import CLAIM, REACH, WITHIN, Check
from dgntui.engine.conditions import known_faults
from dgntui.engine.errors import is_interruption, program_error
from dgntui.engine.guards.supervision import Supervised, discard
from dgntui.engine.router import files_of
from dgntui.inputs.errors import InputError, nearest_hint, printable, quoted
from dgntui.inputs.options import Bound
from dgntui.network.arrays import Mask
from dgntui.network.candidates import UNREACHED, candidates, candidates_from, hops_around
from dgntui.network.faults import Fault
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for

# Says which claims a scenario asks of its run, and what its deadline is.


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


OUTSIDE, KEPT, BROKEN = "outside", "kept", "broken"

_SECONDS = 5


def owed(scenario: Scenario, faults: Sequence[Fault]) -> Mask:
    """Say by label whether the router has a path from the source that these faults never touch."""
    network = scenario.network
    if len(faults) >= network.connectivity:
        connected: Mask = hops_around(network, scenario.source.label, faults) != UNREACHED
        return connected
    routers = np.ones(network.nodes, np.bool_)
    routers[[fault.node.label for fault in faults if not fault.is_link]] = False
    return routers


def apart_from_the_source(scenario: Scenario) -> list[int]:
    """List the labels of the routers that no path joins to the source, even with no fault."""
    network = scenario.network
    if network.connectivity:
        return []
    hops = network.hops(scenario.source.label, np.arange(network.nodes))
    apart: list[int] = np.flatnonzero(hops == network.nodes).tolist()
    return apart


def promised_despite(scenario: Scenario) -> list[Fault]:
    """List the faults that excuse the strategy from reaching what they cut off.

    A fault that ends is no excuse, if the strategy's promise is eventual.
    """
    eventually = strategy_of(scenario.strategy).program.promises_eventually is True
    return [fault for fault in scenario.faults if fault.is_permanent or not eventually]


def count_owed(scenario: Scenario) -> int:
    """Count the routers that are owed the message, the source included."""
    if len(faults := promised_despite(scenario)) >= scenario.network.connectivity:
        return int(owed(scenario, faults).sum())
    return scenario.network.nodes - len({fault.node for fault in faults if not fault.is_link})


def is_promised(scenario: Scenario) -> bool:
    """Say whether the strategy promises to reach every owed router in this scenario.

    A root that the user chose must suit the faults. Outside the paper's network, some root must.
    """
    if scenario.loss:
        return False
    strategy, chosen = strategy_of(scenario.strategy), scenario.new_source
    try:
        with nullcontext() if strategy.is_ours else Supervised(_SECONDS, discard):
            promised = strategy.promises(scenario)
    except BaseException as error:
        if is_interruption(error):
            raise
        code = getattr(strategy.program.promises, "__code__", None)
        raise program_error(error, files_of(strategy.program), code) from error
    if promised and chosen and strategy.chooses_new_source:
        return chosen.label in candidates(scenario.network, known_faults(scenario))
    if promised and strategy.chooses_new_source and scenario.topology:
        roots = candidates_from(scenario.network, scenario.source.label, known_faults(scenario))
        return len(roots) > 0
    return promised
