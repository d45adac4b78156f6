"""Runs work on a Dask cluster, and explains a failure of the cluster."""

import asyncio
import logging
import pkgutil
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from copy import copy
from importlib import import_module
from typing import Any, TypeVar

from dgntui._version import __version__
from dgntui.engine.guards.supervision import escapable
from dgntui.inputs.errors import InputError, Notify, WorkersLostError, missing_extra, quoted

Item = TypeVar("Item")
Answer = TypeVar("Answer")

_PATIENCE_SECONDS = 4
_LOOK_EVERY_SECONDS = 1
_NOISY_LOGGERS = ("distributed", "distributed.client", "tornado.application", "asyncio")
"""These log a lost connection as tracebacks."""


def on_cluster(
    function: Callable[[Item], Answer], items: Iterable[Item], scheduler: object, notify: Notify
) -> Generator[Answer, None, None]:
    """Yield the function's result for each item, in order, working them out on a Dask cluster.

    `scheduler` is an address, a Dask client or a cluster. The last two are left open.
    """
    with _client_for(scheduler) as (client, address):
        mismatch = ""
        pending: deque[Any] = deque()
        try:
            if mismatch := _mismatch(client.get_versions(check=False)):
                notify(f"--scheduler: {mismatch}; they may not work together")
            _check_workers(client, address)
            window = 4 * sum(client.nthreads().values())
            for item in items:
                pending.append(client.submit(_call, function, item, pure=False))
                if len(pending) >= window:
                    yield _awaited(pending.popleft(), client, notify)
            while pending:
                yield _awaited(pending.popleft(), client, notify)
        except (InputError, MemoryError):
            raise
        except Exception as error:  # noqa: BLE001 - Dask fails with plain Exceptions too
            raise WorkersLostError(f"--scheduler: {_cause(error, address, mismatch)}") from None
        finally:
            for future in pending:  # or a client that stays open would go on with them
                future.release()


def _call(function: Callable[[Item], Answer], item: Item) -> Answer:
    """Call the function on a worker, raising any InputError without its cause.

    Dask sends an error's cause back too, but its class may be one that only the worker has.
    """
    try:
        return escapable(lambda: function(item))
    except InputError as error:
        without_cause = copy(error)
    raise without_cause


def _awaited(future: Any, client: Any, notify: Notify) -> Any:
    """Wait for a future's result, however long: a cluster without workers may yet get new ones."""
    deserted = False
    while True:
        with suppress(TimeoutError):
            return future.result(timeout=_LOOK_EVERY_SECONDS)
        if future.done():
            return future.result()
        workers = client.sync(client.scheduler.ncores, callback_timeout=30 * _PATIENCE_SECONDS)
        if not workers and not deserted:
            notify("--scheduler: the cluster has no workers left; waiting for one, or for Ctrl-C")
        deserted = not workers


def _cause(error: Exception, address: str, mismatch: str) -> str:
    """Say in words why the cluster failed. `mismatch` tells how its versions differ from ours."""
    from distributed import KilledWorker

    if mismatch:
        return f"cannot work with {address}: {mismatch}; install the same versions"
    if isinstance(error, KilledWorker):
        return f"workers at {address} keep dying of one task, perhaps for want of memory"
    if isinstance(error, OSError | CancelledError):
        return f"lost the cluster at {address}"
    return f"lost the cluster at {address}: {quoted(error)}"


@contextmanager
def _client_for(scheduler: Any) -> Iterator[tuple[Any, str]]:
    """Give a Dask client for an address, a client or a cluster, and the address for messages."""
    try:
        import distributed
    except ImportError:
        raise missing_extra("--scheduler", "cluster") from None

    if getattr(scheduler, "asynchronous", False):
        raise InputError("scheduler: an asynchronous client or cluster cannot be waited for")
    if isinstance(scheduler, distributed.Client):
        if scheduler.status != "running" or scheduler.scheduler is None:
            raise InputError(f"scheduler: the client is {scheduler.status}; give a running one")
        yield scheduler, str(scheduler.scheduler.address)
        return
    address = getattr(scheduler, "scheduler_address", scheduler)
    if not isinstance(address, str):
        raise InputError(
            f"scheduler is an address, a Dask client or a cluster, not {quoted(scheduler)}"
        )
    with _silenced(), _connected(scheduler, address) as client:
        yield client, address


@contextmanager
def _silenced() -> Iterator[None]:
    """Keep Dask's loggers quiet within a block."""
    levels = {logger: logger.level for logger in map(logging.getLogger, _NOISY_LOGGERS)}
    try:
        for logger in levels:
            logger.setLevel(logging.CRITICAL)
        yield
    finally:
        for logger, level in levels.items():
            logger.setLevel(level)


@contextmanager
def _connected(scheduler: object, address: str) -> Iterator[Any]:
    """Connect a new Dask client for a block, or raise an InputError that says why that failed.

    A cluster is given to the client as it is, since its address lacks its TLS settings.
    """
    from distributed import Client

    client: Any = object.__new__(Client)  # in two steps, to have it if it fails
    try:
        if not address.strip():  # Dask would start a cluster of its own
            raise ValueError
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # its table of versions, which `_mismatch` shortens
            client.__init__(scheduler, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except Exception as error:  # noqa: BLE001 - whatever answers there decides its kind
        client.status = "closed"  # or its finaliser waits in vain, and prints a traceback
        if not isinstance(error, OSError | ValueError) and (mismatch := _asked_directly(address)):
            raise InputError(f"--scheduler: {_cause(error, address, mismatch)}") from None
        raise InputError(
            f"--scheduler: no Dask scheduler answers at {quoted(address)}; "
            "check the address, like tcp://127.0.0.1:8786, or use --jobs"
        ) from None
    try:
        yield client
    finally:
        with suppress(Exception):  # the scheduler may be gone
            client.close(timeout=_PATIENCE_SECONDS)


def _check_workers(client: Any, address: str) -> None:
    """Refuse a cluster unless it has workers, and each of them has this version of dgntui."""
    try:
        client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        versions = set(client.run(pkgutil.resolve_name, "dgntui:__version__").values())
    except (TimeoutError, ImportError):
        versions = set()
    if versions != {__version__}:
        found = f", and has {', '.join(sorted(versions))}" if versions else ""
        raise InputError(
            f"--scheduler: {address} needs workers, each with dgntui {__version__}{found}"
        )


def _asked_directly(address: str) -> str:
    """Ask a scheduler for its versions without a client, and say how they differ from ours.

    This is for a scheduler whose version is too far from ours for a client to connect.
    """
    dask: Any = import_module("distributed")

    async def ask() -> Any:
        async with dask.rpc(address, timeout=_PATIENCE_SECONDS) as scheduler:
            return await asyncio.wait_for(scheduler.versions(packages=[]), _PATIENCE_SECONDS)

    with suppress(Exception), ThreadPoolExecutor(1) as thread:  # a notebook's own has a loop
        theirs = thread.submit(asyncio.run, ask()).result()
        ours = dask.versions.get_versions(packages=[])
        return _mismatch({"client": ours, "scheduler": theirs, "workers": {}})
    return ""


def _mismatch(versions: dict[str, Any]) -> str:
    """Say which versions of Dask and Python the cluster has that differ from ours; "" if none."""

    def named(machine: Any) -> str:
        packages = machine["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return f"Dask {packages['distributed']} on Python {python}"

    ours = named(versions["client"])
    theirs = set(map(named, [versions["scheduler"], *versions["workers"].values()])) - {ours}
    return f"the cluster has {' and '.join(sorted(theirs))}, and this is {ours}" if theirs else ""
