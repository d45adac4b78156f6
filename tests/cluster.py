"""A Dask cluster for the tests."""

import subprocess

import pytest

from tests.commands import DGNTUI


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and a worker, each a process of its own on this machine."""
    home = tmp_path_factory.mktemp("cluster")
    dask = [DGNTUI[0], "-m"]
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    shared += ["--scheduler-file", "address.json"]
    processes = [
        subprocess.Popen([*dask, *line.split(), *shared], cwd=home, stderr=subprocess.DEVNULL)
        for line in (
            "distributed.cli.dask_scheduler --port 0",
            "distributed.cli.dask_worker --no-nanny --nthreads 1",
        )
    ]
    try:
        import distributed

        with distributed.Client(scheduler_file=home / "address.json", timeout=60) as client:
            client.wait_for_workers(1, timeout=60)
            address = client.scheduler.address
        yield address, *processes
    finally:
        for process in processes:
            process.kill()
            process.wait()
