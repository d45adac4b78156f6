"""``scheduler=`` in the caller's own process, on a cluster of threads."""

import logging

import pytest
from distributed import Client, LocalCluster

import dgntui

OPTIONS = {"k": 3, "failures": 1, "trials": 2}


@pytest.fixture(scope="module")
def local_cluster():
    here = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp://"}
    with LocalCluster(n_workers=1, threads_per_worker=1, processes=False, **here) as cluster:
        yield cluster


def test_a_client_or_a_cluster_is_taken_and_left_open(local_cluster):
    with Client(local_cluster, set_as_default=False) as client:
        for scheduler in (client, local_cluster):
            assert dgntui.batch(**OPTIONS, scheduler=scheduler) == dgntui.batch(**OPTIONS)
            assert client.submit(abs, -1).result() == 1
    with pytest.raises(dgntui.InputError, match="the client is closed"):
        dgntui.batch(**OPTIONS, scheduler=client)


def test_the_callers_logging_is_left_as_it_was(local_cluster, caplog):
    names = ("asyncio", "distributed", "distributed.client", "tornado.application")
    for name in names:
        caplog.set_level(logging.WARNING, name)
    dgntui.batch(**OPTIONS, scheduler=local_cluster.scheduler_address)
    with pytest.raises(dgntui.InputError, match="no Dask scheduler answers"):
        dgntui.batch(**OPTIONS, scheduler="")
    assert {logging.getLogger(name).level for name in names} == {logging.WARNING}


def test_anything_else_is_refused():
    with pytest.raises(dgntui.InputError, match="a Dask client or a cluster, not 8786"):
        dgntui.batch(**OPTIONS, scheduler=8786)
