"""Asking the user's claims and metrics about a finished run."""

import math
from collections.abc import Iterable
from numbers import Real
from typing import Any

from dgntui.engine.claims import CLAIM, Check, kind_of, name_of_check
from dgntui.engine.containment.history import noting_changes
from dgntui.engine.errors import MisuseError, ProgramError, is_interruption, program_error
from dgntui.engine.guards.supervision import Printer, Supervised
from dgntui.engine.guards.turns import turn_of_check
from dgntui.inputs.errors import Notify, quoted
from dgntui.inputs.limits import MAX_PROGRAM_K
from dgntui.inputs.python_values import native
from dgntui.network.topology import Topology
from dgntui.simulation.scenario import Scenario
from dgntui.strategies.catalog import strategy_of
from dgntui.strategies.claims_file import Claims

_LARGEST = 1e100
"""The squares of a batch's values have to fit a float."""


def is_too_large_for_programs(network: Topology) -> bool:
    """Say whether only an array version can be played, so that claims have to make do with it."""
    return network.scale > MAX_PROGRAM_K


def note_checks_on_arrays(claims: Claims, networks: Iterable[Topology], notify: Notify) -> None:
    """Give a notice if, in any of these networks, claims or metrics are asked of an array run."""
    if claims and any(map(is_too_large_for_programs, networks)):
        notify(
            f"over k={MAX_PROGRAM_K} no router program is played, so claims and metrics are asked "
            "of the array version, whose trace has other header fields and no timers"
        )


def answer_of(check: Check, run: Any, printer: Printer | None = None) -> Any:
    """Ask a claim or a metric about a run. A claim gives a bool, and a metric a number or None.

    Raises:
        ProgramError: If it raises, takes too long, or gives anything else.
    """
    scenario: Scenario = run.scenario
    seconds = 5 + scenario.network.nodes / 10_000
    program = strategy_of(scenario.strategy).program
    try:
        with turn_of_check(check, program), noting_changes(check), Supervised(seconds, printer):
            return _checked(check, native(check(run)))
    except BaseException as error:
        if isinstance(error, ProgramError | MemoryError) or is_interruption(error):
            raise
        raise program_error(error, {check.__code__.co_filename}, check.__code__) from error


def _checked(check: Check, value: Any) -> Any:
    """Give back a check's answer, and refuse one of the wrong type.

    A generator or a list would pass for true, so a claim must give a bool itself.
    """
    if kind_of(check) == CLAIM:
        if isinstance(value, bool):
            return value
        wanted = "True or False"
    elif value is None:
        return None
    elif isinstance(value, Real) and abs(value) < _LARGEST:  # type: ignore[operator]
        return int(value) if isinstance(value, int) else float(value)
    else:
        is_huge = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        wanted = f"a number below {_LARGEST:g}" if is_huge else "a finite number or None"
    hint = "; is its return missing?" if value is None else ""
    raise MisuseError(
        f"the {kind_of(check)} {name_of_check(check)} gave {quoted(value)}, and must give "
        f"{wanted}{hint}"
    )
