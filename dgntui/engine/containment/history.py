"""Remembers what earlier runs in this process have changed outside their routers.

A program that fills a table in its first run, and only reads it afterwards, would look
self-contained to a later `verify`. So every run of a user's code is compared, once, as it ends.
"""

import threading
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

from dgntui.engine.claims import Check
from dgntui.engine.containment import breach
from dgntui.engine.containment.breach import Breach
from dgntui.engine.containment.reach import Reach
from dgntui.engine.containment.shared import Baseline, Container, Shared, dict_of
from dgntui.engine.guards.frozen import reachable
from dgntui.engine.guards.turns import turn_of, turn_of_check

_MOST_REMEMBERED = 64


class _PastChange(NamedTuple):
    """A change that an earlier run made to something outside its routers."""

    codes: frozenset[CodeType]
    """The functions that could have made it. Once one is rewritten, it is another program."""
    shared: Shared
    """What was changed, with its first value."""
    breach: Breach


class _Thread(threading.local):
    is_watched = False


_past_changes: deque[_PastChange] = deque(maxlen=_MOST_REMEMBERED)
_baselines: dict[Any, tuple[Reach, Baseline]] = {}
_this_thread = _Thread()


@contextmanager
def noting_changes(root: Any) -> Iterator[None]:
    """Remember any change that the block makes to what a program or a claim can reach.

    Its cached functions begin the block empty, so that no earlier run can answer for this one.
    Enter this inside the `turn_of` or `turn_of_check` of `root`, which is that program or claim.
    """
    if _this_thread.is_watched or root.__module__.startswith("dgntui."):
        yield
        return
    baseline = _baselines.get(root)
    if not baseline or baseline[1].change():  # the user may have set something between two runs
        baseline = _new_baseline(root)
    reach, comparison = baseline
    reach.empty_caches()
    try:
        yield
    finally:
        if change := comparison.change():
            origin = change.shared.origin_of(change.name)
            remember_change(reach, change.shared, breach.changed_earlier(origin))
            _baselines[root] = reach, Baseline()  # one change is enough to know of


@contextmanager
def watched_otherwise() -> Iterator[None]:
    """Turn `noting_changes` off in this thread, for a block that a Watch compares more often."""
    before, _this_thread.is_watched = _this_thread.is_watched, True
    try:
        yield
    finally:
        _this_thread.is_watched = before


def remember_change(reach: Reach, shared: Shared, found: Breach) -> None:
    """Record that the code in `reach` changed a shared thing, unless that is already known."""
    same_code = (each for each in list(_past_changes) if each.codes == reach.codes)
    if not any(each.shared.holder is shared.holder for each in same_code):
        _past_changes.append(_PastChange(frozenset(reach.codes), shared, found))


def past_changes(reach: Reach) -> list[Breach]:
    """List the changes that earlier runs have made to things that this code reaches."""
    reached, found = {id(each.holder): each for each in reach.shared}, []
    for past in list(_past_changes):
        shared = reached.get(id(past.shared.holder))
        if shared and past.codes <= reach.codes:
            found.append(past.breach)
        elif isinstance(shared, Container) and past.shared.change():  # new code, and an old table
            found.append(breach.changed_earlier(shared.origin))
    return found


# What a program, and the claims about it, can reach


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


def reach_of(root: Any) -> Reach:
    """Return what a program or a claim can reach, reusing the walk of its latest run if any."""
    return (_baselines.get(root) or _new_baseline(root))[0]


def _new_baseline(root: Any) -> tuple[Reach, Baseline]:
    """Walk quickly from a program or a claim, and store the walk with its present values."""
    reach = Reach(is_quick=True)
    reach.add(root)
    if len(_baselines) >= _MOST_REMEMBERED:
        _baselines.clear()
    _baselines[root] = reach, Baseline(reach.changeable())
    return _baselines[root]
