"""One proof on many workers. Each task searches some subtrees for a while, and what is left is dealt out again."""

import math
import pickle
import time
import uuid
from dataclasses import dataclass, field
from typing import Any

import distributed

from .. import _native
from .._instance import InstanceLike, ScenarioLike, instance_of
from .._plan import Plan
from .._progress import Printer, Progress, ProgressOption
from .._search import INTERRUPTED, Request, require_seconds
from .._values import warn_of
from ._client import POLL_SECONDS, Cluster, Lost, Task, connected, finished
from ._task import search, stop

LEAST_BUDGET = 1.0
"""In seconds. Tasks are short, as a worker hears of better plans, and can share its subtrees, only between them."""
BUDGET_PER_START = 20
"""A task runs for at least this many times what it takes to start one."""
SECONDS_PER_BYTE = 5e-7
"""About what it takes to send a checkpoint to a worker and back."""
SMALL_INSTANCE_BYTES = 100_000
"""It goes with every task. A larger one goes with those of the root, and to a worker that turns out to lack it."""
NODES_PER_IDLE_WORKER = 4
"""While there are too few subtrees to go round, a task ends after this many nodes for each worker without one."""
OVERDUE_BUDGETS = 3
"""After so many budgets a worker may have stalled, and an idle one searches its share too."""
MOST_LOSSES = 10
"""Dask repeats a task whose worker died, and gives up after some tries. The proof gives up after so many of those."""
PROGRESS_SECONDS = 0.2
GRACE_SECONDS = 0.25
"""How long the tasks have to return their plans, once they are told to stop."""
EARLY_SHARE, MOST_EARLY_SECONDS = 0.05, 0.5
"""They are told so this much before the time limit, as a large plan takes longer to come back."""
CLOSED = "warning: the cluster's scheduler has closed; this is the best plan and bound so far"


@dataclass(frozen=True)
class Job:
    share: int | None
    """None for the root."""
    node_limit: int | None
    checkpoint_bytes: int
    started: float


@dataclass
class Proof:
    cluster: Cluster
    frontier: _native.Frontier
    pickled: bytes
    keywords: dict[str, object]
    deadline: float
    fixed_budget: float | None
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    running: dict[Task, Job] = field(default_factory=dict)
    tasks: int = 0
    losses: int = 0
    start_seconds: float = 0.0
    """What the last task took for presolve and for passing its subtrees."""

    def budget(self) -> float:
        return (
            max(LEAST_BUDGET, BUDGET_PER_START * self.start_seconds) if self.fixed_budget is None else self.fixed_budget
        )

    def is_finished(self) -> bool:
        return self.frontier.has_root() and self.frontier.figures()[1] == 0

    def submit(self, share: int | None, node_limit: int | None, *, with_instance: bool = False) -> None:
        checkpoint = None if share is None else self.frontier.checkpoint(share)
        if share is not None and checkpoint is None:
            return
        left = self.deadline - time.monotonic()
        request = Request(
            {**self.keywords, "node_limit": node_limit},
            time_limit=max(left, 0) if math.isfinite(left) else None,
            cutoff=self.frontier.figures()[2],
            resume=checkpoint,
            budget=self.budget(),
        )
        with_instance |= share is None or len(self.pickled) <= SMALL_INSTANCE_BYTES
        try:
            task = self.cluster.submit(search, self.name, self.pickled if with_instance else None, request)
        except Lost:
            self.give_back(share)
            return
        self.running[task] = Job(share, node_limit, len(checkpoint or ""), time.monotonic())
        self.tasks += 1

    def give_back(self, share: int | None) -> None:
        if share is not None:
            self.frontier.give_back(share)

    def hand_out(self) -> None:
        idle = max(1, self.cluster.threads()) - len(self.running)
        if not self.frontier.has_root():
            # Each worker needs the root's duals and pseudocosts, and has nothing else to do yet.
            for _ in range(idle):
                self.submit(None, node_limit=1)
            return
        shares = self.frontier.deal(max(0, idle + self.cluster.backlog(self.budget())))
        unfed = max(0, idle - len(shares))
        for share in shares:
            self.submit(share, NODES_PER_IDLE_WORKER * unfed or None)
        due = time.monotonic() - OVERDUE_BUDGETS * max(LEAST_BUDGET, self.budget())
        latest = {job.share: job.started for job in self.running.values() if job.share is not None}
        overdue = [share for share, started in latest.items() if started < due and self.frontier.checkpoint(share)]
        for share in overdue[:unfed]:
            self.submit(share, None)

    def take_in(self, task: Task) -> None:
        job = self.running.pop(task)
        try:
            result = task.result()
        except (distributed.KilledWorker, Lost) as error:
            self.give_back(job.share)
            self.losses += isinstance(error, distributed.KilledWorker)
            if self.losses > MOST_LOSSES:
                raise
            return
        finally:
            self.cluster.release(task)
        if result is not None:
            self.frontier.take_in(job.share, result.plan, result.checkpoint)
            self.start_seconds = result.presolve_seconds + SECONDS_PER_BYTE * job.checkpoint_bytes
        elif time.monotonic() < self.deadline:
            self.submit(job.share, job.node_limit, with_instance=True)

    def work(self, printer: Printer, started: float) -> None:
        shown = started
        early = min(EARLY_SHARE * (self.deadline - started), MOST_EARLY_SECONDS)
        while not self.is_finished() and (left := self.deadline - early - time.monotonic()) > 0:
            if self.cluster.is_closed():
                raise Lost
            self.hand_out()
            if not self.running:
                time.sleep(min(left, POLL_SECONDS))
            for task in (done := finished(self.running, min(left, POLL_SECONDS))):
                self.take_in(task)
            if done or time.monotonic() >= shown + PROGRESS_SECONDS:
                shown = time.monotonic()
                printer.show(Progress(shown - started, *self.frontier.figures()))

    def end(self) -> None:
        """Stops the tasks, and takes in the plans of those that answer in time."""
        now = time.monotonic()
        is_due = self.deadline - now <= MOST_EARLY_SECONDS
        last, self.deadline = (max(now, self.deadline) if is_due else now) + GRACE_SECONDS, now
        self.cluster.broadcast(stop, self.name)
        while self.running and not self.is_finished() and (left := last - time.monotonic()) > 0:
            for task in finished(self.running, left):
                self.take_in(task)


def solve(
    instance: InstanceLike,
    client: Any = None,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    scenario: ScenarioLike | None = None,
    threads: int = 1,
    budget: float | None = None,
    progress: ProgressOption = None,
    **options: object,
) -> Plan:
    """Proves one instance on all of a cluster's workers, and returns an ordinary, checked Plan.

    A task has `threads` threads, and searches for `budget` seconds; by default, as long as repays its start. Workers
    may come, go or stall meanwhile, and the scheduler may restart. The other arguments are those of `depotree.solve`.
    """
    require_seconds(time_limit)
    started, own, printer = time.monotonic(), instance_of(instance, scenario), Printer(progress)
    deadline = math.inf if time_limit is None else started + time_limit
    keywords = {**options, "gap": gap, "threads": threads}
    frontier = _native.Frontier(keywords)
    with connected(client) as cluster:
        proof = Proof(cluster, frontier, pickle.dumps(own), keywords, deadline, budget)
        try:
            proof.work(printer, started)
        except KeyboardInterrupt:
            warn_of([INTERRUPTED])
        except Lost:
            warn_of([CLOSED])
        finally:
            printer.close()
            proof.end()
    return Plan(frontier.plan(own._native, time.monotonic() - started, proof.tasks), own)
