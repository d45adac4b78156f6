"""Long work: a progress bar, and a clean stop on Ctrl-C."""

import sys
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager
from itertools import chain, islice
from types import FrameType
from typing import TYPE_CHECKING, TypeVar

import typer

from dgntui._signals import handled_by, killed_by
from dgntui.console.output import notify
from dgntui.inputs.errors import InputError

if TYPE_CHECKING:
    from rich.progress import Progress

Item = TypeVar("Item")

_QUIET_SECONDS = 0.5


@contextmanager
def progress_bar(what: str, *, shown: bool = True) -> Iterator[Callable[[int, int], None]]:
    """Give a function to call with the work done and its total. Quick work shows no bar."""
    due = time.monotonic() + _QUIET_SECONDS
    bar: Progress | None = None

    def update(done: int, total: int) -> None:
        nonlocal bar
        if bar is None and shown and time.monotonic() > due and sys.stderr.isatty():
            bar = _started_bar(what)
        if bar is not None:
            bar.update(bar.task_ids[0], completed=done, total=total)

    try:
        yield update
    finally:
        if bar is not None:
            bar.stop()


def _started_bar(what: str) -> "Progress":
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
    bar.add_task(what)
    bar.start()
    return bar


class _Stop(BaseException):
    """Raised by the signal handler to break off the wait for a result."""

    pass


class InterruptGuard:
    """Lets a signal end the work between two results, and never in the middle of a row."""

    def __init__(self) -> None:
        self.signal: int | None = None
        self._failure: InputError | None = None
        self._working = False
        self.footnote: dict[str, bool] = {}
        """Fields for the end of a JSON document."""

    @property
    def stopped(self) -> bool:
        """Say whether the work was ended before its time."""
        return bool(self.signal or self._failure)

    def fail(self, error: InputError) -> None:
        """Mark the work as stopped by an error, which `end` raises once the rows are written."""
        self._failure, self.footnote["interrupted"] = error, True

    def end(self, notice: str) -> None:
        """Raise the error that stopped the work, or after a signal print `notice` and exit."""
        if self._failure:
            raise self._failure
        if self.signal:
            notify(notice)
            raise typer.Exit(killed_by(self.signal))

    def on_signal(self, number: int, _frame: FrameType | None) -> None:
        """Note a signal, and break off the wait for a result if one is under way."""
        self.signal, self.footnote["interrupted"] = number, True
        if self._working:
            self._working = False
            raise _Stop

    def results(
        self,
        results: Generator[Item, None, None],
        total: int,
        size: Callable[[Item], int] = lambda _: 1,
        *,
        bar: bool = True,
        done: int = 0,
    ) -> Generator[Item, None, None]:
        """Pass results on until a signal comes. Each counts `size` towards the total."""
        with progress_bar("trials", shown=bar) as update, closing(results):
            while (result := self._next(results)) is not None:
                done += size(result)
                update(done, total)
                yield result

    def _next(self, results: Iterator[Item]) -> Item | None:
        """Wait for the next result. Return None at the end, or once a signal has come."""
        try:
            self._working = True
            result = None if self.signal else next(results, None)
            self._working = False
        except _Stop:
            return None
        finally:
            self._working = False
        return result

    def some(self, rows: Iterator[Item]) -> Iterator[Item]:
        """Wait for the first row. If a signal comes first, end here, before a file is touched."""
        first = list(islice(rows, 1))
        if not first:
            self.end("interrupted before any row was finished")
        return chain(first, rows)


@contextmanager
def interruptible() -> Iterator[InterruptGuard]:
    """Give a guard that catches signals in the block, and exit afterwards if one came."""
    guard = InterruptGuard()
    with handled_by(guard.on_signal):
        yield guard
    guard.end("interrupted; the finished rows were kept")
