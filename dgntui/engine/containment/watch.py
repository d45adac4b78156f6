"""The second test: after every call of a handler, nothing that a program can reach has changed."""

import sys
from collections.abc import Callable, Container, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import wraps
from types import FrameType
from typing import Any, TypeVar

from dgntui.engine.containment.allowed import CONSTANT_KINDS, is_a_true_key
from dgntui.engine.containment.breach import Breach, Origin, vague_key
from dgntui.engine.containment.comparison import Change, Comparison
from dgntui.engine.containment.functions import Binding
from dgntui.engine.containment.history import past_changes, remember_change, watched_otherwise
from dgntui.engine.containment.reach import Reach, cache_in
from dgntui.engine.containment.shared import assign
from dgntui.engine.frozen import is_frozen

Result = TypeVar("Result")


class Watch:
    """Runs the user's code, and notes the first change that it makes to anything it can reach.

    A cached function's results are watched too, from when it returns them until the run ends. To
    see them, each name of such a function is bound to a stand-in while the user's code runs.

    Args:
        reach: A finished walk from the program and its claims.
        origin: Where the program is defined.
    """

    def __init__(self, reach: Reach, origin: Origin) -> None:
        self._reach, self._origin = reach, origin
        self.breach: Breach | None = next(iter(past_changes(reach)), None)
        """The first one that any run has shown. From then on, there is no need to watch."""
        self._change: Change | None = None
        self._stand_ins = [(each, self._stand_in_for(each)) for each in reach.caches]
        self._clear_caches()  # an earlier run may have changed what they hold
        with self._standing_in():
            self._lasting = Comparison(reach.changeable())
        self.begin_run()

    def begin_run(self) -> None:
        """Stop watching what only the last run's routers could reach."""
        self._branch: Reach | None = None
        self._of_this_run: Comparison | None = None
        self._frozen: dict[int, Any] = {}

    def run(
        self,
        work: Callable[[], Result],
        turn: AbstractContextManager[None],
        describe: Callable[[Origin], Breach],
    ) -> Result:
        """Do work that calls the user's code, and returns that code's errors as values.

        Args:
            turn: That of the program or the claim.
            describe: Gives the words for a change that this work makes.
        """
        with turn, watched_otherwise(), self._standing_in():
            result = work()
            self.compare()
            if (change := self._change) and not self.breach:
                self.breach = describe(self._line_that_makes(change, work))
                remember_change(self._reach, change.shared, self.breach)
            return result

    def observer(self, router: Any) -> "_WatchedRouter":
        """Give the event loop a stand-in for a new router, which compares after each handler."""
        self.compare()
        return _WatchedRouter(router, self)

    def compare(self) -> None:
        """Look for a change, unless one has been found."""
        if self._change is None:
            self._change = self._lasting.change()
        if self._change is None and self._of_this_run:
            self._change = self._of_this_run.change()

    def add_header(self, header: Any) -> None:
        """Watch a header that its receivers share. One that could change is copied for each."""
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
        self._of_this_run = self._of_this_run or Comparison()
        self._of_this_run.add(branch.changeable())
        branch.shared.clear()
        if branch.forbidden and not self.breach:
            self.breach = branch.forbidden[0]

    def _stand_in_for(self, binding: Binding) -> Any:
        cache = cache_in(binding.value)
        origin = binding.origin._replace(name=f"the result of {cache.__name__}")

        @wraps(cache)
        def stand_in(*arguments: Any, **keywords: Any) -> Any:
            for argument in (*arguments, *keywords.values()):
                if not (self.breach or is_a_true_key(argument)):
                    self.breach = vague_key(binding.origin, argument)
            result = cache(*arguments, **keywords)
            self._add(result, origin)
            return result

        vars(stand_in).update(cache_info=cache.cache_info, cache_clear=cache.cache_clear)
        return stand_in if binding.value is cache else type(binding.value)(stand_in)

    @contextmanager
    def _standing_in(self) -> Iterator[None]:
        for binding, stand_in in self._stand_ins:
            assign(binding.holder, binding.name, stand_in)
        try:
            yield
        finally:
            for binding, _ in self._stand_ins:
                assign(binding.holder, binding.name, binding.value)

    def _clear_caches(self) -> None:
        for binding in self._reach.caches:
            cache_in(binding.value).cache_clear()

    def _line_that_makes(self, change: Change, work: Callable[[], object]) -> Origin:
        """Put everything back, and do the work again a line at a time, until the change is made."""

        def is_made() -> bool:
            comparisons = [each for each in (self._lasting, self._of_this_run) if each]
            found = (each.changes() for each in comparisons if each.change())
            return any(each.name == change.name for changes in found for each in changes)

        self._lasting.restore()
        self._clear_caches()
        self.begin_run()
        files = {code.co_filename for code in self._reach.codes} - {"<string>"}
        with _first_line_after_which(is_made, files) as places:
            work()
        return Origin(change.name, *places[0]) if places else change.shared.origin_of(change.name)


class _WatchedRouter:
    """Stands in for a router in the event loop."""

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
        self._watch.compare()
        return returned


@contextmanager
def _first_line_after_which(
    is_true: Callable[[], bool], files: Container[str]
) -> Iterator[list[tuple[str, int]]]:
    """Trace a block. The list gets the file and the line after which a condition first holds."""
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
