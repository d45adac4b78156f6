"""Spreads work over cores or a cluster. Results always come back in the order of the work."""

import io
import os
import pickle
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from functools import partial
from itertools import islice
from pathlib import Path
from types import FunctionType
from typing import Any, NamedTuple, TypeVar

import cloudpickle

from dgntui._signals import handled_by
from dgntui.engine.guards import watch_process
from dgntui.engine.guards.turns import usual_path
from dgntui.engine.router import Router
from dgntui.inputs.errors import Notify, WorkersLostError, ignore, printable

Item = TypeVar("Item")
Answer = TypeVar("Answer")


def ordered_map(
    function: Callable[[Item], Answer],
    items: Iterable[Item],
    jobs: int = 1,
    scheduler: str | None = None,
    *,
    notify: Notify = ignore,
) -> Generator[Answer, None, None]:
    """Yield the function's result for each item, in order.

    The work is done on a Dask cluster, in `jobs` processes, or here. -1 jobs is one for each core.

    Raises:
        WorkersLostError: If the processes or the cluster die. The results so far are good.
    """
    if scheduler is not None:
        from dgntui.workers.cluster import on_cluster

        return on_cluster(function, items, scheduler, notify)
    if jobs != 1:
        return _in_processes(function, items, jobs)
    return (function(item) for item in items)


def _in_processes(
    function: Callable[[Item], Answer], items: Iterable[Item], jobs: int
) -> Generator[Answer, None, None]:
    """Yield the function's result for each item, in order, from a pool of `jobs` processes."""
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, effective_n_jobs

    setup = {"initializer": _start_worker, "initargs": (os.getpid(), tuple(usual_path()))}
    in_this_folder = partial(_call_in, Path.cwd(), function)
    # joblib would run ahead of a slow reader without limit, so it gets the work in rounds.
    items, round_size = iter(items), 64 * effective_n_jobs(jobs)
    try:
        with warnings.catch_warnings(), Parallel(jobs, return_as="generator", **setup) as pool:
            warnings.filterwarnings("ignore", module="joblib")  # it reports cancelled work
            # A worker that is started meanwhile inherits this, and is deaf while it loads.
            with handled_by(signal.SIG_IGN, [signal.SIGINT]):
                started = pool([delayed(int)()])  # the first task starts every worker
            list(started)
            while work := list(map(_Shipment.of, islice(items, round_size))):
                answers = pool(delayed(in_this_folder)(each) for each in work)
                for answer, shipment in zip(answers, work, strict=True):
                    yield shipment.unpack(answer)
    except BrokenExecutor:
        raise WorkersLostError(
            "--jobs: a worker died; if it has not said why, perhaps for want of memory; use fewer"
        ) from None


def _call_in(folder: Path, function: Callable[[Item], Answer], shipment: "_Shipment") -> bytes:
    """Call a function in the parent's working folder, which may have changed since we started."""
    os.chdir(folder)
    return shipment.answer(function)


def _start_worker(parent: int, import_path: tuple[str, ...]) -> None:
    """Set a new worker's import path, and have it end if it gets stuck or its parent dies."""
    # The path that it inherits has the folders of one program, in which the others would look too.
    sys.path[:] = import_path
    # Ctrl-C reaches the workers too. They leave it to their parent, which stops them.
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)  # the parent was killed, and nobody is left to take the results

    if hasattr(os, "fork"):
        _fork_a_watcher()
    if os.name == "posix":
        threading.Thread(target=follow, daemon=True).start()


def _fork_a_watcher() -> None:
    """Fork a child that kills this worker, and says why, if the user's code gets stuck in it.

    The child is the one that watches, because the pool knows the worker by its process id.
    """
    reading, writing = os.pipe()
    worker = os.getpid()
    if os.fork():
        os.close(reading)
        watch_process.report_to(writing)
        return
    try:
        # The pool sees that a worker has died when its pipes close, so none may stay open here.
        pipe = os.dup2(reading, 0)
        os.close(1)
        os.closerange(3, os.sysconf("SC_OPEN_MAX"))
        watcher = watch_process.Watcher(worker, pipe)
        while watcher.listen():
            if watcher.is_overdue:
                error = printable(watcher.stuck_call().first_line)
                os.write(2, f"dgntui: {error}\n".encode())
                os.kill(worker, signal.SIGKILL)
                break
    finally:
        os._exit(0)


# Keeping the user's code out of what a worker sends back


class _Shipment(NamedTuple):
    """An item of work, with the programs and claims that are in it.

    A class from a script or a notebook travels by value. If it came back in an answer, cloudpickle
    would overwrite the user's own class with the worker's copy, and with what a run left in that.
    """

    item: Any
    code: list[Any]

    @classmethod
    def of(cls, item: Any) -> "_Shipment":
        """Wrap an item of work, listing the programs and functions that it holds."""
        finder = _CodeFinder(io.BytesIO())
        finder.code = []
        finder.dump(item)
        return cls(item, finder.code)

    def answer(self, function: Callable[[Any], Any]) -> bytes:
        """In the worker, do the work, and pickle its result with numbers in place of the code."""
        file = io.BytesIO()
        pickler = _CodeNumberer(file)
        pickler.numbers = {id(each): number for number, each in enumerate(self.code)}
        pickler.dump(function(self.item))
        return file.getvalue()

    def unpack(self, answer: bytes) -> Any:
        """In the parent, read a result, with the parent's own code in place of the numbers."""
        unpickler = _CodeFiller(io.BytesIO(answer))
        unpickler.code = self.code
        return unpickler.load()


class _CodeFinder(pickle.Pickler):
    """Goes through a value as if to pickle it, and lists its programs and functions in `code`."""

    code: list[Any]

    def reducer_override(self, value: Any) -> Any:
        is_program = isinstance(value, type) and issubclass(value, Router)
        if is_program or isinstance(value, FunctionType):
            self.code.append(value)
            return tuple, ()
        return NotImplemented


class _CodeNumberer(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles a value, with a number in place of each program or function in `numbers`."""

    numbers: dict[int, int]

    def persistent_id(self, value: Any) -> int | None:
        return self.numbers.get(id(value))


class _CodeFiller(pickle.Unpickler):
    """Unpickles a value, putting the program or function from `code` in place of each number."""

    code: list[Any]

    def persistent_load(self, number: int) -> Any:
        return self.code[number]
