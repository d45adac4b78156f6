"""Claims and metrics: the user's own questions about a finished run."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import Any, TypeAlias, TypeVar

from dgntui.engine.errors import MisuseError
from dgntui.inputs.errors import quoted

CLAIM, METRIC = "claim", "metric"
REACH = "reach"
"""The claim that every strategy has: each router that is owed the message gets it."""
WITHIN = "within"
"""The claim that a deadline is: no router first gets the message after that step."""

Check: TypeAlias = Callable[[Any], Any]
"""A claim or a metric."""
Function = TypeVar("Function")

_MARK = "_dgntui_check"
_CACHE = type(lru_cache(len))


def claim(function: Function) -> Function:
    """Mark a function of the finished Run that says whether something is true of it."""
    return _marked(function, CLAIM)


def metric(function: Function) -> Function:
    """Mark a function of the finished Run that gives a number."""
    return _marked(function, METRIC)


def _marked(given: Function, kind: str) -> Function:
    """Note on a function that it is a claim or a metric, and return it. Refuse an unfit one."""
    function = _unwrapped(given)
    if not inspect.isfunction(function):
        raise MisuseError(f"@{kind} goes above a def, with no brackets; it got {quoted(given)}")
    name = function.__name__
    if kind == CLAIM and name == REACH:
        raise MisuseError(f"{REACH} is the claim that every strategy has; name yours otherwise")
    if getattr(function, _MARK, kind) != kind:
        raise MisuseError(f"{name} cannot be both a claim and a metric")
    try:
        inspect.signature(function).bind("run")
    except TypeError:
        raise MisuseError(f"a {kind} takes the run alone; write def {name}(run)") from None
    setattr(function, _MARK, kind)
    return given


def kind_of(check: Check) -> str:
    """Return `CLAIM` or `METRIC` for a function. One that is not marked is a claim."""
    return getattr(check, _MARK, CLAIM)


def name_of_check(check: Check) -> str:
    """Return the name under which a claim or a metric is shown; ``lambda`` for a lambda."""
    return check.__name__.strip("<>")


def checks_in(members: Iterable[object]) -> list[Check]:
    """Return the functions among `members` that are marked as claims or metrics, each once.

    One that a further decorator has hidden counts too: to pass it over would be a false yes.
    """
    return list(dict.fromkeys(filter(None, map(_check_inside, members))))


def _check_inside(member: object) -> Check | None:
    """Return the claim or metric that a member is or wraps, or None if there is none."""
    if isinstance(member, staticmethod | classmethod):
        return _check_inside(member.__func__)
    if isinstance(member, property):
        return _check_inside(member.fget)
    if isinstance(member, _CACHE):
        return _check_inside(member.__wrapped__)
    return member if inspect.isfunction(member) and _MARK in vars(member) else None


def checks_of(program: type) -> list[Check]:
    """Return the claims and metrics that a program's class defines or inherits."""
    members: Mapping[str, object] = {
        name: value for base in reversed(program.__mro__) for name, value in vars(base).items()
    }
    return checks_in(members.values())


def _unwrapped(member: object) -> Any:
    """Return the function inside a staticmethod, or else the member itself."""
    return member.__func__ if isinstance(member, staticmethod) else member
