"""The cluster to work on, and how an instance gets to its workers."""

import functools
import os
import pickle
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import distributed

from .._instance import Instance


@contextmanager
def connected(client: Any) -> Iterator[Any]:
    """The client that was given, or one of a local cluster on the loopback address, with a worker for each core."""
    if client is not None:
        yield client
        return
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=cores, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster, set_as_default=False) as local,
    ):
        yield local


def share(client: Any, instance: Instance) -> Any:
    """A future of the pickled instance. As it is a task's result, the scheduler makes it again if its workers die."""
    return client.submit(bytes, pickle.dumps(instance), pure=False)


@functools.lru_cache(maxsize=1)
def unpickled(shared: bytes) -> Instance:
    instance: Instance = pickle.loads(shared)
    return instance
