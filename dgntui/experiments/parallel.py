"""Spreading work over cores or a cluster. Results always come back in the order of the work."""

import logging
import signal
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import islice
from typing import Any, TypeVar

from dgntui import __version__
from dgntui._signals import handled_by
from dgntui.network.errors import InputError, missing_extra, quoted

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_PATIENCE_SECONDS = 4


def ordered_map(
    function: Callable[[Item], Answer],
    items: Iterable[Item],
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Answer, None, None]:
    """Like `map`, on a Dask cluster, in so many processes, or here. -1 jobs is one per core."""
    if scheduler is not None:
        return _on_cluster(function, items, scheduler)
    if jobs != 1:
        return _in_processes(function, items, jobs)
    return (function(item) for item in items)


def _in_processes(
    function: Callable[[Item], Answer], items: Iterable[Item], jobs: int
) -> Generator[Answer, None, None]:
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, delayed, effective_n_jobs

    # Ctrl-C reaches the workers too. They leave it to this process, which stops them.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    # joblib would run ahead of a slow reader without limit, so it gets the work in rounds.
    items, round_size = iter(items), 64 * effective_n_jobs(jobs)
    try:
        with warnings.catch_warnings(), Parallel(jobs, return_as="generator", **deaf) as pool:
            warnings.filterwarnings("ignore", module="joblib")  # it reports cancelled work
            # A worker that is started meanwhile inherits this, and is deaf while it loads.
            with handled_by(signal.SIG_IGN, [signal.SIGINT]):
                started = pool([delayed(int)()])  # the first task starts every worker
            list(started)
            while work := list(islice(items, round_size)):
                yield from pool(delayed(function)(item) for item in work)
    except BrokenExecutor:
        raise InputError("--jobs: a worker died, perhaps for want of memory; use fewer") from None


def _on_cluster(
    function: Callable[[Item], Answer], items: Iterable[Item], address: str
) -> Generator[Answer, None, None]:
    with _connect(address) as client:
        from distributed import CancelledError, KilledWorker

        window = 4 * sum(client.nthreads().values())
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(client.submit(function, item, pure=False))
                if len(pending) >= window:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except (OSError, CancelledError, KilledWorker) as error:
            raise InputError(f"--scheduler: lost the cluster at {address}: {error}") from None


def _connect(address: str) -> Any:
    """A client of a scheduler that has workers, all of which run this version of dgntui."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None

    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError
        client = connect(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError):
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {quoted(address)}; "
            "check the address, like tcp://127.0.0.1:8786, or use --jobs"
        ) from None
    try:
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        versions = set(client.run(lambda: __import__("dgntui").__version__).values())
    except (TimeoutError, ImportError):
        versions = set()
    if versions != {__version__}:
        client.close()
        raise InputError(f"--scheduler: {address} needs workers, each with dgntui {__version__}")
    return client
