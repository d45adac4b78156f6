"""What earlier runs in this process have changed outside their routers.

A program that fills a table in its first run, and only reads it afterwards, would look
self-contained to a later `verify`. So every run of a user's code is compared, once, as it ends.
"""

import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from types import CodeType
from typing import Any, NamedTuple

from dgntui.engine.containment import breach
from dgntui.engine.containment.breach import Breach
from dgntui.engine.containment.comparison import Comparison
from dgntui.engine.containment.reach import Reach

_MOST_REMEMBERED = 64


class _PastChange(NamedTuple):
    codes: frozenset[CodeType]
    """The functions that could have made it. Once one is rewritten, it is another program."""
    holder: Any
    breach: Breach


class _Thread(threading.local):
    is_watched = False


_past_changes: deque[_PastChange] = deque(maxlen=_MOST_REMEMBERED)
_baselines: dict[Any, tuple[Reach, Comparison]] = {}
_this_thread = _Thread()


def remember_change(reach: Reach, holder: Any, found: Breach) -> None:
    """Note that the code which this walk has reached changed this holder."""
    if not any(each.holder is holder and each.codes == reach.codes for each in _past_changes):
        _past_changes.append(_PastChange(frozenset(reach.codes), holder, found))


def past_changes(reach: Reach) -> list[Breach]:
    """List the changes that earlier runs of this code made to things that it still reaches."""
    holders = {id(each.holder) for each in reach.shared}
    return [
        each.breach
        for each in list(_past_changes)
        if id(each.holder) in holders and each.codes <= reach.codes
    ]


def reach_of(root: Any) -> Reach:
    """Return the walk from a program or a claim that was made for its latest run, or a new one."""
    return (_baselines.get(root) or _new_baseline(root))[0]


@contextmanager
def noting_changes(root: Any) -> Iterator[None]:
    """Run a block, in the turn of a program or a claim, and remember what it changes."""
    if _this_thread.is_watched or root.__module__.startswith("dgntui."):
        yield
        return
    baseline = _baselines.get(root)
    if not baseline or baseline[1].change():  # the user may have set something between two runs
        baseline = _new_baseline(root)
    reach, comparison = baseline
    try:
        yield
    finally:
        if change := comparison.change():
            origin = change.shared.origin_of(change.name)
            remember_change(reach, change.shared.holder, breach.changed_earlier(origin))
            _baselines[root] = reach, Comparison()  # one change is enough to know of


@contextmanager
def watched_otherwise() -> Iterator[None]:
    """Turn `noting_changes` off in this thread, for a block that a Watch compares more often."""
    before, _this_thread.is_watched = _this_thread.is_watched, True
    try:
        yield
    finally:
        _this_thread.is_watched = before


def _new_baseline(root: Any) -> tuple[Reach, Comparison]:
    reach = Reach()
    reach.add(root)
    if len(_baselines) >= _MOST_REMEMBERED:
        _baselines.clear()
    _baselines[root] = reach, Comparison(reach.changeable())
    return _baselines[root]
