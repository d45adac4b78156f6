"""Spreads work over cores or a cluster. Results always come back in the order of the work."""

import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Generator, Iterable
from contextlib import ExitStack, closing
from functools import partial
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from dgntui._signals import handled_by
from dgntui.engine.guards import watch_process
from dgntui.engine.guards.turns import usual_path
from dgntui.inputs.errors import Notify, WorkersLostError, ignore, printable

if TYPE_CHECKING:
    from dgntui.workers.shipping import Shipment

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

    from dgntui.workers.shipping import Shipment  # it loads cloudpickle, which one job does without

    setup = {"initializer": _start_worker, "initargs": (os.getpid(), tuple(usual_path()))}
    # Whatever the caller has configured, only these workers load our code and can be watched.
    backend = {"backend": "loky", "prefer": None, "require": None}
    in_this_folder = partial(_call_in, Path.cwd(), function)
    # joblib would run ahead of a slow reader without limit, so it gets the work in rounds.
    items, round_size = iter(items), 64 * effective_n_jobs(jobs)
    try:
        with warnings.catch_warnings(), ExitStack() as stack:
            # It reports cancelled work, and that it works here if this is a worker already.
            warnings.filterwarnings("ignore", module="joblib")
            pool = stack.enter_context(Parallel(jobs, return_as="generator", **backend, **setup))
            # A worker that is started meanwhile inherits this, and is deaf while it loads.
            with handled_by(signal.SIG_IGN, [signal.SIGINT]):
                started = pool([delayed(int)()])  # the first task starts every worker
            list(started)
            while work := list(map(Shipment.of, islice(items, round_size))):
                # Left to be collected, it would report its cancelled work after the filter is gone.
                with closing(pool(delayed(in_this_folder)(each) for each in work)) as answers:
                    for answer, shipment in zip(answers, work, strict=True):
                        yield shipment.unpack(answer)
    except BrokenExecutor:
        raise WorkersLostError(
            "--jobs: a worker died; if it has not said why, perhaps for want of memory; use fewer"
        ) from None


def _call_in(folder: Path, function: Callable[[Item], Answer], shipment: "Shipment") -> bytes:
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
