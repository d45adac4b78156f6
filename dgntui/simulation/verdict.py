"""The one place in which a run is judged: who is owed the message, and which claims fail.

``run --check``, `batch`, `verify`, marking and the debugger all come here.
"""

import inspect
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from functools import lru_cache
from typing import NamedTuple, Protocol, cast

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
from dgntui.simulation.settings import EVERY_SHORTCUT_KNOWS, Shortcut
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import checks_for

OUTSIDE, KEPT, BROKEN = "outside", "kept", "broken"
"""What became of a strategy's own promise."""
MISSED, LATE, FALSE, ERROR = "missed", "late", "claim", "error"
"""The reasons for which a run fails."""
_SECONDS = 5
_PROMISES = Shortcut(*EVERY_SHORTCUT_KNOWS, "topology", "params", "claims")
"""A program's promise is told only the faults, so it cannot allow for any other harm."""


class Asking(Protocol):
    """The settings that say which claims are asked. A Scenario has them, and so has its Study."""

    @property
    def within(self) -> str | None: ...
    @property
    def claim(self) -> tuple[str, ...] | None: ...
    @property
    def eventually(self) -> bool: ...


class Verdict(NamedTuple):
    """What one run comes to."""

    missed: Sequence[int]
    """The labels of the routers that are owed the message, and never get it."""
    answers: dict[str, bool]
    """By name, whether each claim that is asked is true, with ``reach`` first."""
    reason: str | None
    """`MISSED`, `LATE` or `FALSE`, for the first of those that fails. None if all hold."""


def verdict_on(
    scenario: Scenario, unreached: Sequence[int], delivered_at: int, own: Mapping[str, bool]
) -> Verdict:
    """Judge a run by its figures, however it was played.

    Args:
        unreached: The labels of the healthy routers that never got the message.
        own: By name, the answers of the user's claims, which `asked_checks` lists.
    """
    missed = owed_among(scenario, unreached, scenario.eventually)
    answers = {REACH: not len(missed)} if is_asked(scenario, REACH) else {}
    answers |= answers_beside_reach(scenario, delivered_at, own)
    reason = None
    if answers.get(REACH) is False:
        reason = MISSED
    elif False in answers.values():
        reason = LATE if steps_late(scenario, delivered_at) else FALSE
    return Verdict(missed, answers, reason)


def answers_beside_reach(
    scenario: Scenario, delivered_at: int, own: Mapping[str, bool]
) -> dict[str, bool]:
    """Return a run's `claims`: the answer of any deadline, and then those of the user's claims."""
    if scenario.within is None:
        return dict(own)
    # One of the user's may be named within too, and then both must hold.
    is_in_time = not steps_late(scenario, delivered_at) and own.get(WITHIN, True)
    return {WITHIN: is_in_time} | {name: holds for name, holds in own.items() if name != WITHIN}


# Which claims are asked


def is_asked(question: Asking, name: str) -> bool:
    """Say whether the claim of this name is asked. A deadline that is set is always asked."""
    if name == WITHIN and question.within is not None:
        return True
    return question.claim is None or name in question.claim


def speaks_of_reach(question: Asking) -> bool:
    """Say whether a setting bears on ``reach``. If none does, results give only `success`."""
    return question.claim is not None or question.eventually


def lists_reach(question: Asking) -> bool:
    """Say whether the rows of a batch give the answer of ``reach``, beside their success."""
    return speaks_of_reach(question) and is_asked(question, REACH)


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


def deadline_of(scenario: Scenario) -> int | None:
    """Return the last step in which a router may first get the message, or None if any will do."""
    return None if scenario.within is None else _bound(scenario.within).at(scenario.k)


_bound = lru_cache(maxsize=16)(Bound.parse)  # a search asks for each of its scenarios


def steps_late(scenario: Scenario, delivered_at: int) -> int:
    """Count the steps by which a delivery misses the scenario's deadline. It is 0 if on time."""
    deadline = deadline_of(scenario)
    return 0 if deadline is None else max(delivered_at - deadline, 0)


# Who is owed the message. That is worked out from the faults alone, never from the run.


def owed_among(scenario: Scenario, labels: Sequence[int], eventually: bool) -> Sequence[int]:
    """Return those of these routers that are owed the message."""
    if not len(labels):
        return ()
    array = np.asarray(labels)
    is_owed = owed(scenario, _excuses(scenario, eventually))
    return cast("Sequence[int]", array[is_owed[array]])


def _excuses(scenario: Scenario, eventually: bool) -> list[Fault]:
    """List the faults that excuse a miss. With `eventually`, one that ends is no excuse."""
    return [fault for fault in scenario.faults if fault.is_permanent or not eventually]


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


# The strategy's own promise, which is the guarantee


def promises_eventually(scenario: Scenario) -> bool:
    """Say whether the strategy's promise is to each router that is connected in the end."""
    return strategy_of(scenario.strategy).program.promises_eventually is True


def options_outside_promises(scenario: Scenario) -> list[str]:
    """List the options of a scenario, such as ``--loss``, under which nothing is promised."""
    return [each.option for each in _PROMISES.obstacles_in(scenario)]


def count_promised(scenario: Scenario) -> int:
    """Count the routers that the strategy's promise is about, the source included."""
    return count_owed(scenario, promises_eventually(scenario))


def count_owed(scenario: Scenario, eventually: bool) -> int:
    """Count the routers that are owed the message, the source included."""
    faults = _excuses(scenario, eventually)
    if len(faults) >= scenario.network.connectivity:
        return int(owed(scenario, faults).sum())
    return scenario.network.nodes - len({fault.node for fault in faults if not fault.is_link})


def is_promised(scenario: Scenario) -> bool:
    """Say whether the strategy promises to reach every owed router in this scenario.

    A root that the user chose must suit the faults. Outside the paper's network, some root must.
    """
    if options_outside_promises(scenario):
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
