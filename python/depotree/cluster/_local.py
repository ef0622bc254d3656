"""A cluster on the loopback address, with a worker for each core that this process may use."""

import os
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import distributed

from .. import _native

CLOSING_SECONDS = 0.1
"""How long the caller waits for the scheduler to close. It goes on closing after that."""
KILL = getattr(signal, "SIGKILL", signal.SIGTERM)


class Workers:
    """The worker processes of one cluster. Dask's own way to close a busy or stalled one takes seconds."""

    def __init__(self) -> None:
        self.nannies: list[Any] = []

    def nanny(self, *arguments: Any, **options: Any) -> Any:
        self.nannies.append(distributed.Nanny(*arguments, **options))
        return self.nannies[-1]

    def kill(self) -> None:
        for nanny in self.nannies:
            # A nanny and its process may go at any moment.
            with suppress(AttributeError, OSError, TypeError):
                if nanny.process.is_alive():
                    # So that it does not start its worker again.
                    if nanny.status.name == "running":
                        nanny.close_gracefully()
                    os.kill(nanny.pid, KILL)

    def kill_while(self, closing: threading.Thread) -> None:
        """For those that were still about to start."""
        while closing.is_alive():
            closing.join(CLOSING_SECONDS / 5)
            self.kill()


@contextmanager
def local_client() -> Iterator[Any]:
    """The workers start while the caller goes on, so that a time limit holds from the first moment."""
    workers = Workers()
    addresses = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    cluster = distributed.LocalCluster(
        n_workers=0,
        processes=True,
        threads_per_worker=1,
        worker_class=workers.nanny,
        silence_logs="CRITICAL",
        **addresses,
    )
    client = None

    def close() -> None:
        if client is not None:
            client.close()
        cluster.close()

    try:
        client = distributed.Client(cluster, set_as_default=False)
        cluster.scale(_native.cores())
        yield client
    finally:
        workers.kill()
        closing = threading.Thread(target=close)
        closing.start()
        threading.Thread(target=workers.kill_while, args=[closing]).start()
        closing.join(CLOSING_SECONDS)
