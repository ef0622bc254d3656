"""A Dask client none of whose calls waits for the scheduler or a worker, since either may have stalled."""

import asyncio
import concurrent.futures
import math
from collections.abc import Awaitable, Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TypeAlias

import distributed

from ._local import local_client

Task: TypeAlias = concurrent.futures.Future[Any]

POLL_SECONDS = 0.05
GROWTH = 3
"""An adaptive cluster is shown enough work for this many times its threads."""


class Lost(Exception):
    """The scheduler restarted or closed while it had the task."""


class Cluster:
    def __init__(self, client: Any) -> None:
        self.client = client
        self.futures: dict[Task, Any] = {}
        """Dask's future of each task that has not been released."""
        self._threads = 0
        self._counting: Task | None = None

    def _start(self, call: Callable[[], Awaitable[Any]]) -> Task:
        async def run() -> Any:
            try:
                return await call()
            except concurrent.futures.CancelledError as error:
                raise Lost(str(error)) from None

        return asyncio.run_coroutine_threadsafe(run(), self.client.loop.asyncio_loop)

    def is_closed(self) -> bool:
        return self.client.status in ("closing", "closed")

    @contextmanager
    def _open(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self.client.status == "running" and not isinstance(error, concurrent.futures.CancelledError):
                raise
            raise Lost(str(error)) from None

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Task:
        with self._open():
            future = self.client.submit(function, *arguments, pure=False)
            task = self._start(lambda: future)
        self.futures[task] = future
        return task

    def share(self, data: bytes) -> Any:
        """A future for other tasks to take. As it is a task's result, the scheduler makes it again if workers die."""
        with self._open():
            return self.client.submit(bytes, data, pure=False)

    def release(self, task: Task) -> None:
        """If it is still running, its worker sees that and stops it."""
        with suppress(RuntimeError):
            task.cancel()
            self.futures.pop(task).release()

    def broadcast(self, function: Callable[..., Any], *arguments: Any) -> None:
        async def run() -> None:
            with suppress(Exception):
                await self.client.run(function, *arguments, on_error="ignore")

        if not self.is_closed():
            self._start(run)

    def threads(self) -> int:
        """Those of all workers, as last counted."""
        if self._counting is None or self._counting.done():
            with self._open():
                self._counting = self._start(self.client.nthreads)
        with suppress(Exception):
            self._threads = sum(self._counting.result(POLL_SECONDS / 5).values())
        return self._threads

    def backlog(self, task_seconds: float) -> int:
        """The tasks that have to wait for an adaptive cluster to grow, as it scales by the seconds of work it sees."""
        adaptive = getattr(self.client.cluster, "_adaptive", None)
        if adaptive is None or not adaptive.periodic_callback or len(adaptive.plan) >= adaptive.maximum:
            return 0
        seconds: float = adaptive.target_duration
        return math.ceil(GROWTH * max(1, self._threads) * seconds / max(task_seconds, POLL_SECONDS))


def finished(tasks: Collection[Task], seconds: float = POLL_SECONDS) -> set[Task]:
    """Returns once any task is done, or after so long."""
    return concurrent.futures.wait(tasks, seconds, concurrent.futures.FIRST_COMPLETED).done


@contextmanager
def connected(client: Any) -> Iterator[Cluster]:
    """The cluster of this client, or a local one. Its tasks are stopped at the end."""
    with local_client() if client is None else nullcontext(client) as opened:
        cluster = Cluster(opened)
        try:
            yield cluster
        finally:
            for task in list(cluster.futures):
                cluster.release(task)


def is_released() -> bool:
    """On a worker: whether nobody waits for this thread's task any more, as after Ctrl-C or a client's death."""
    worker = distributed.get_worker()
    task = worker.state.tasks.get(worker.get_current_task())
    return task is None or task.state == "cancelled" or worker.status.name in ("closing", "closed")
