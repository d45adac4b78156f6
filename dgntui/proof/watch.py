"""Checks, after every call of a handler, that nothing which a program can reach has changed."""

import sys
from collections import deque
from collections.abc import Callable, Container, Hashable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import wraps
from types import FrameType, SimpleNamespace
from typing import Any, TypeVar
from zlib import crc32

from dgntui.engine.containment.allowed import CONSTANT_KINDS, Homes, is_a_true_key
from dgntui.engine.containment.breach import Breach, Origin, vague_key
from dgntui.engine.containment.history import past_changes, remember_change, watched_otherwise
from dgntui.engine.containment.reach import Binding, Reach, cache_in
from dgntui.engine.containment.shared import Baseline, Change, assign, dict_of
from dgntui.engine.guards.frozen import SCALARS, is_frozen
from dgntui.engine.parameters import Parameter
from dgntui.engine.router import Router
from dgntui.network.topology import Topology

Result = TypeVar("Result")

_MOST_KEYS = 200_000
"""Past so many distinct calls of cached functions, none is vouched for."""


class ChangedError(Exception):
    """The user's code changed something that is watched, or was found not to be self-contained."""


class Watch:
    """Runs the user's code, and notes the first change that it makes to anything it can reach.

    A cached function's results are watched too, from when it returns them until the run ends. To
    see them, each name of such a function is bound to a stand-in while the user's code runs.

    The caches stay warm from run to run, which assumes that equal arguments give equal results.
    That is false of ``1`` and ``True``, or of two kinds of NamedTuple. So the stand-in sets
    `caches_may_confuse` as soon as it is given arguments that equal others, but are not alike.

    Args:
        reach: A finished walk from the program and its claims.
        origin: Where the program is defined.
    """

    def __init__(self, reach: Reach, origin: Origin) -> None:
        self._reach, self._origin = reach, origin
        self.breach: Breach | None = next(iter(past_changes(reach)), None)
        """The first breach that any run has shown. After it, there is no need to watch."""
        self.may_cache_a_router = False
        """Whether a cached function has been given anything but constants and the network."""
        self.caches_may_confuse = False
        self._lasting_keys: dict[Hashable, Hashable] = {}
        """By a cached function and its arguments, as it compares them, exactly what they were."""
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
        self._keys_with_a_router: dict[Hashable, Hashable] = {}

    def run(
        self,
        work: Callable[[], Result],
        turn: AbstractContextManager[None],
        describe: Callable[[Origin], Breach],
    ) -> Result:
        """Call `work`, and set `breach` if the user's code changes anything that is watched.

        `work` must return that code's errors as values. After a change it is called a second time,
        to find the line that made the change.

        Args:
            turn: The context in which the program's or the claim's code must run.
            describe: Gives the words for a change that this work makes.
        """
        with turn, watched_otherwise(), self._standing_in():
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
            ChangedError: If it changes anything, shows a breach, or may confuse a cache.
        """
        with watched_otherwise(), self._standing_in():
            try:
                yield
            finally:
                self.compare()
                has_changed, self._change = self._change is not None, None
                if has_changed:
                    self._put_back()
        if has_changed or self.breach or self.caches_may_confuse:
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
                if type(argument) not in CONSTANT_KINDS and not isinstance(argument, Topology):
                    self.may_cache_a_router = True
            result = cache(*arguments, **keywords)
            if not (self.breach or self.caches_may_confuse):
                self._note_a_key(cache, (*arguments, *keywords.items()))
            self._add(result, origin)
            return result

        vars(stand_in).update(cache_info=cache.cache_info, cache_clear=cache.cache_clear)
        return stand_in if binding.value is cache else type(binding.value)(stand_in)

    def _note_a_key(self, cache: Any, arguments: tuple[Any, ...]) -> None:
        """Remember a call of a cached function, and see if an earlier one could answer for it."""
        is_a_method = bool(arguments) and isinstance(arguments[0], Router)
        keys = self._keys_with_a_router if is_a_method else self._lasting_keys
        exact = _exactly(arguments)
        if keys.setdefault((cache, arguments), exact) != exact or len(keys) > _MOST_KEYS:
            self.caches_may_confuse = True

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


def _exactly(value: Any) -> Hashable:
    """Give a key that two values share only if their types are alike too, at every depth."""
    kind: Any = type(value)
    if kind in (int, str) or kind.__eq__ is object.__eq__ or isinstance(value, Topology):
        return kind, value
    if isinstance(value, tuple | frozenset):
        return kind, *map(_exactly, value)
    if is_dataclass(value):
        return kind, *(_exactly(getattr(value, each.name)) for each in fields(value))
    return kind, value, repr(value)  # 0.0 equals -0.0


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
