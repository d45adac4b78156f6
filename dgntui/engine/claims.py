"""Claims and metrics: the user's own questions about a finished run."""

import gc
import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import islice
from typing import Any, TypeAlias, TypeVar

from dgntui.engine.errors import MisuseError, ProgramError, place_name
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

_MOST_SEARCHED = 1_000
_OURS = {"builtins", "dgntui.engine.router"}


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


def refuse_hidden_claims(members: Mapping[str, object], module: str) -> None:
    """Refuse a claim of this module that one of its members holds, but that would never be asked.

    The usual cause is a decorator above ``@claim`` that does not use `functools.wraps`.
    """
    asked = checks_in(members.values())
    inner = {id(each) for check in asked for each in _held_by(check, module)}
    for name, member in members.items():
        if name.startswith("__") or _check_inside(member):
            continue
        for each in _held_by(member, module):
            is_a_claim = inspect.isfunction(each) and vars(each).get(_MARK) == CLAIM
            if is_a_claim and each.__module__ == module and id(each) not in inner:
                code = each.__code__
                where = "a decorator hides it" if name == each.__name__ else f"it lies in {name}"
                raise ProgramError(
                    f"{place_name(code.co_filename)}, line {code.co_firstlineno}: the claim "
                    f"{name_of_check(each)} would never be asked, since {where}; "
                    "move it out, or put @claim above every other decorator"
                )


def _held_by(member: object, module: str) -> Iterator[Any]:
    """Yield a member and the objects that it holds, the nearest first, but no router program's."""
    found, seen = [member], {id(member)}
    for each in islice(found, _MOST_SEARCHED):
        yield each
        parts: Iterable[object] = gc.get_referents(each)
        if inspect.isfunction(each):
            parts = [each.__closure__, each.__defaults__, each.__kwdefaults__, vars(each)]
        elif inspect.ismodule(each) or inspect.isframe(each):
            parts = ()
        elif inspect.isclass(each):
            is_plain = each.__module__ == module and not hasattr(each, "_dgntui_label")
            parts = vars(each).values() if is_plain else ()
        for part in parts:
            if gc.is_tracked(part) and id(part) not in seen:
                seen.add(id(part))
                found.append(part)


def checks_of(program: type) -> list[Check]:
    """Return the claims and metrics that a program's class defines or inherits."""
    members: Mapping[str, object] = {
        name: value for base in reversed(program.__mro__) for name, value in vars(base).items()
    }
    for module in {base.__module__ for base in program.__mro__} - _OURS:
        refuse_hidden_claims(members, module)
    return checks_in(members.values())


def _unwrapped(member: object) -> Any:
    """Return the function inside a staticmethod, or else the member itself."""
    return member.__func__ if isinstance(member, staticmethod) else member
