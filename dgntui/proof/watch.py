"""Checks, after every call of a handler, that nothing which a program can reach has changed."""

import sys
from collections import deque
from collections.abc import Callable, Container, Hashable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, suppress
from dataclasses import fields
from enum import Enum
from functools import wraps
from types import FrameType, SimpleNamespace
from typing import Any, TypeVar
from weakref import WeakKeyDictionary
from zlib import crc32

from dgntui.engine.containment.allowed import CONSTANT_KINDS, Homes, is_a_true_key
from dgntui.engine.containment.breach import Breach, Origin, filled_on_loading, vague_key
from dgntui.engine.containment.history import (
    past_changes,
    reach_of,
    remember_change,
    watched_otherwise,
)
from dgntui.engine.containment.reach import Binding, Reach, cache_in, was_filled_on_loading
from dgntui.engine.containment.shared import Baseline, Change, assign, dict_of
from dgntui.engine.guards.frozen import SCALARS, is_frozen, is_frozen_dataclass
from dgntui.engine.parameters import Parameter
from dgntui.network.topology import Topology

Result = TypeVar("Result")

_MOST_KEYS = 200_000
"""Past so many distinct calls of a cached function, none is vouched for."""

_keys: WeakKeyDictionary[Any, dict[Hashable, Hashable]] = WeakKeyDictionary()
"""By a cached function, and by its arguments as it compares them, exactly what they were."""


class ChangedError(Exception):
    """The user's code changed something that is watched, or was found not to be self-contained."""


class Watch:
    """Runs the user's code, and notes the first change that it makes to anything it can reach.

    A cached function's results are watched too, from when it returns them until the run ends. To
    see them, each name of such a function is bound to a stand-in while the user's code runs.

    Only a table keeps the caches warm from run to run, and it skips calls that would have filled
    them. That assumes that a result follows from the arguments alone. So `caches_are_safe` turns
    false at an argument that is not a plain value, or that equals an earlier one but is not alike,
    as ``1`` and ``True`` are, or two kinds of NamedTuple.

    Args:
        reach: A finished walk from the program and its claims.
        origin: Where the program is defined.
    """

    def __init__(self, reach: Reach, origin: Origin) -> None:
        self._reach, self._origin = reach, origin
        self.breach: Breach | None = next(iter(past_changes(reach)), None)
        """The first breach that any run has shown. After it, there is no need to watch."""
        # With `is`, a router could tell that another has pushed a result out of the cache.
        self.caches_are_safe = not (reach.caches and reach.names.compares_identities)
        self._change: Change | None = None
        self._stand_ins = [(each, self._stand_in_for(each)) for each in reach.caches]
        self._reach.empty_caches()  # an earlier run may have changed what they hold
        with self._standing_in():
            self._lasting = Baseline(reach.changeable())
        self.begin_run()

    def begin_run(self) -> None:
        """Stop watching what only the last run's routers could reach."""
        self._branch: Reach | None = None
        self._of_this_run: Baseline | None = None
        self._frozen: dict[int, Any] = {}

    def run(
        self,
        work: Callable[[], Result],
        root: Any,
        turn: AbstractContextManager[None],
        describe: Callable[[Origin], Breach],
    ) -> Result:
        """Call `work`, and set `breach` if the user's code changes anything that is watched.

        `work` must return that code's errors as values. After a change it is called a second time,
        to find the line that made the change.

        Args:
            root: That program or claim. Its caches are emptied first, as they are in any run.
            turn: The context in which the program's or the claim's code must run.
            describe: Gives the words for a change that this work makes.
        """
        with turn, ExitStack() as stack:
            reach_of(root).empty_caches()
            stack.enter_context(watched_otherwise())
            stack.enter_context(self._standing_in())
            result = work()
            self.compare()
            if (change := self._change) and not self.breach:
                self.breach = describe(self._line_that_makes(change, work))
                remember_change(self._reach, change.shared, self.breach)
            return result

    @contextmanager
    def attempting(self) -> Iterator[None]:
        """Watch a block that holds the program's turn, and undo any change that it makes.

        Raises:
            ChangedError: If it changes anything, shows a breach, or makes a cache unsafe.
        """
        self._reach.keep_caches_to_itself()
        with watched_otherwise(), self._standing_in():
            try:
                yield
            finally:
                self.compare()
                has_changed, self._change = self._change is not None, None
                if has_changed:
                    self._put_back()
        if has_changed or self.breach or not self.caches_are_safe:
            raise ChangedError

    def _put_back(self) -> None:
        """Restore every first value, and empty the caches, whose results may have been changed."""
        self._lasting.restore()
        self._reach.empty_caches()
        self.begin_run()

    def observer(self, router: Any) -> "_WatchedRouter":
        """Wrap a new router for the event loop, so that a comparison follows each handler."""
        self.compare()
        return _WatchedRouter(router, self)

    def compare(self) -> None:
        """Compare the watched things with their first values, and keep the first change found."""
        if self._change is None:
            self._change = self._lasting.change()
        if self._change is None and self._of_this_run:
            self._change = self._of_this_run.change()

    def add_header(self, header: Any) -> None:
        """Watch a frozen header for the rest of this run, since its receivers share it.

        Any other header is copied for each receiver, and needs no watching.
        """
        is_plain = isinstance(header, tuple) and CONSTANT_KINDS.issuperset(map(type, header))
        is_known = is_plain and id(type(header)) in self._reach.values
        if not is_known and is_frozen(header, self._frozen):
            self._add(header, self._origin._replace(name="a header that was sent"))

    def _add(self, value: Any, origin: Origin) -> None:
        """Watch a value, with all that is in it, for the rest of this run."""
        if type(value) in CONSTANT_KINDS or id(value) in (self._branch or self._reach).values:
            return
        self._branch = branch = self._branch or self._reach.branch()
        branch.add_value(value, origin)
        self._of_this_run = self._of_this_run or Baseline()
        self._of_this_run.add(branch.changeable())
        branch.shared.clear()
        if branch.forbidden and not self.breach:
            self.breach = branch.forbidden[0]

    def _stand_in_for(self, binding: Binding) -> Any:
        """Wrap a cached function so that its arguments are checked and its results are watched."""
        cache = cache_in(binding.value)
        origin = binding.origin._replace(name=f"the result of {cache.__name__}")

        @wraps(cache)
        def stand_in(*arguments: Any, **keywords: Any) -> Any:
            for argument in (*arguments, *keywords.values()):
                if not (self.breach or is_a_true_key(argument)):
                    self.breach = vague_key(binding.origin, argument)
            if not _is_a_safe_key(cache, (*arguments, *keywords.items())):
                self.caches_are_safe = False
                if was_filled_on_loading(cache):
                    self.breach = self.breach or filled_on_loading(binding.origin)
            result = cache(*arguments, **keywords)
            self._add(result, origin)
            return result

        vars(stand_in).update(cache_info=cache.cache_info, cache_clear=cache.cache_clear)
        return stand_in if binding.value is cache else type(binding.value)(stand_in)

    @contextmanager
    def _standing_in(self) -> Iterator[None]:
        """Bind the name of each cached function to its stand-in until the block ends."""
        for binding, stand_in in self._stand_ins:
            assign(binding.holder, binding.name, stand_in)
        try:
            yield
        finally:
            for binding, _ in self._stand_ins:
                assign(binding.holder, binding.name, binding.value)

    def _line_that_makes(self, change: Change, work: Callable[[], object]) -> Origin:
        """Find the line of the user's code that makes a change.

        This puts the first values back, and does the work again a line at a time.
        """

        def is_made() -> bool:
            comparisons = [each for each in (self._lasting, self._of_this_run) if each]
            found = (each.changes() for each in comparisons if each.change())
            return any(each.name == change.name for changes in found for each in changes)

        self._put_back()
        files = {code.co_filename for code in self._reach.codes} - {"<string>"}
        with _first_line_after_which(is_made, files) as places:
            work()
        return Origin(change.name, *places[0]) if places else change.shared.origin_of(change.name)


def _is_a_safe_key(cache: Any, arguments: tuple[Any, ...]) -> bool:
    """Remember a call of a cached function. Say whether only its like could answer for it."""
    keys = _keys.setdefault(cache, {})
    try:
        exact = _exactly(arguments)
        return len(keys) < _MOST_KEYS and keys.setdefault(arguments, exact) == exact
    except (LookupError, TypeError):
        return False


def _exactly(value: Any) -> Hashable:
    """Give a key that two values share only if their types are alike too, at every depth.

    Raises:
        LookupError: If it holds anything but scalars, tuples, frozen fields, enums and networks.
    """
    kind: Any = type(value)
    if kind in (float, complex):
        return kind, repr(value)  # 0.0 equals -0.0
    if kind in SCALARS or isinstance(value, Enum | Topology):
        return kind, value
    attributes = getattr(value, "__dict__", {})
    if isinstance(value, tuple | frozenset) and not attributes:
        return kind, *map(_exactly, value)
    if is_frozen_dataclass(kind):
        parts = {each.name: getattr(value, each.name) for each in fields(value)} | attributes
        return kind, *map(_exactly, parts.items())
    raise LookupError


class _WatchedRouter:
    """Stands in for a router in the event loop, and looks for changes after each handler."""

    __slots__ = ("_dgntui_router", "_watch")

    def __init__(self, router: Any, watch: Watch) -> None:
        self._dgntui_router, self._watch = router, watch

    def receive(self, port: str, header: Any) -> Any:
        if header is not None:
            self._watch.add_header(header)
        returned = self._dgntui_router.receive(port, header)
        self._watch.compare()
        return returned

    def start(self) -> Any:
        return self._compared(self._dgntui_router.start())

    def wake(self) -> Any:
        return self._compared(self._dgntui_router.wake())

    def port_changed(self, port: str, up: bool) -> Any:
        return self._compared(self._dgntui_router.port_changed(port, up))

    def _compared(self, returned: Any) -> Any:
        """Have the Watch look for a change, and pass on what the handler returned."""
        self._watch.compare()
        return returned


@contextmanager
def _first_line_after_which(
    is_true: Callable[[], bool], files: Container[str]
) -> Iterator[list[tuple[str, int]]]:
    """Trace a block, to find the first line in `files` after which `is_true` holds.

    The list that is yielded gets that file and line, and stays empty if there is none.
    """
    found: list[tuple[str, int]] = []
    running: tuple[str, int] | None = None

    def trace(frame: FrameType, event: str, _argument: object) -> Any:
        nonlocal running
        if found or frame.f_code.co_filename not in files:
            return None
        if running and is_true():
            found.append(running)
        now = frame.f_back if event == "return" else frame
        while now and now.f_code.co_filename not in files:
            now = now.f_back
        if now:
            running = now.f_code.co_filename, now.f_lineno
        return trace

    earlier = sys.gettrace()
    sys.settrace(trace)
    try:
        yield found
    finally:
        sys.settrace(earlier)


# Comparing two loadings of a program's file


def fingerprints_of(reach: Reach) -> dict[Origin, int]:
    """Return a hash of the value of each name that the walk reached, by where it is used."""
    found = {}
    for binding in reach.bindings:
        with suppress(RecursionError, TypeError, ValueError):  # such a value goes unchecked
            found[binding.origin] = fingerprint(binding.value, reach.homes, {})
    return found


def fingerprint(value: Any, homes: Homes, known: dict[int, int]) -> int:
    """Hash the plain data in a value, ignoring the order of a set or a dict.

    `known` holds, by id, the hashes that are already worked out.
    """
    if type(value) in SCALARS:
        return crc32(repr(value).encode(errors="replace"))
    if id(value) in known:
        return known[id(value)]
    known[id(value)] = 0  # in case it holds itself

    def of(part: Any) -> int:
        return fingerprint(part, homes, known)

    parts = []
    if isinstance(value, list | tuple | deque):
        parts = list(map(of, value))
    elif isinstance(value, set | frozenset):
        parts = sorted(map(of, value))
    elif isinstance(value, dict):
        parts = sorted(hash((of(key), of(item))) for key, item in value.items())
    elif isinstance(value, Enum):
        parts = [of(value.value)]
    elif isinstance(value, SimpleNamespace | Parameter) or homes.is_own(type(value)):
        parts = [of(dict_of(value))] if type(value).__dictoffset__ and not callable(value) else []
    known[id(value)] = hash(tuple(parts))
    return known[id(value)]
