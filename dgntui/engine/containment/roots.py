"""Finds everything that a whole program, and the claims asked about it, can reach."""

from collections.abc import Collection, Iterable
from types import FunctionType, ModuleType
from typing import Any

from dgntui.engine.claims import Check
from dgntui.engine.containment.history import reach_of
from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.shared import dict_of
from dgntui.engine.frozen import reachable
from dgntui.engine.turns import turn_of, turn_of_check


def reach_from(program: type, checks: Iterable[Check], trust: Collection[str] = ()) -> Reach:
    """Find all that a program, and some claims or metrics about it, can reach."""
    reach = Reach(trust)
    with turn_of(program):
        reach.add(program)
    for check in checks:
        with turn_of_check(check, program):
            reach.add(check)
    return reach


def constants_of(program: type) -> list[Any]:
    """List every object that a program can reach without a router, with what its caches hold."""
    reach = reach_of(program)
    named = (
        (each.holder if type(each.holder) is dict else dict_of(each.holder)).get(each.name)
        for each in reach.bindings
        if type(each.holder) is dict or isinstance(each.holder, type | ModuleType)
    )
    roots = [*reach.values.values(), *named, *(each.value for each in reach.caches)]
    return list(reachable(roots, lambda value: isinstance(value, type | FunctionType | ModuleType)))
