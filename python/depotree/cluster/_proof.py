"""One proof on many workers. Each task searches some subtrees for a while, and what is left is dealt out again."""

import json
import math
import time
import uuid
from dataclasses import dataclass, field
from typing import Any

import distributed

from .._errors import InternalError
from .._instance import Instance, InstanceLike, ScenarioLike, instance_of
from .._plan import Plan, check
from .._progress import Printer, Progress, ProgressOption
from .._search import INTERRUPTED, Request, require_seconds, run
from .._values import flags, warn_of
from ._client import connected, share
from ._frontier import Frontier, Subtree
from ._task import forget, search

SMALLEST_GAP = 1e-9
"""A gap of 0 means this."""
LEAST_BUDGET = 1.0
"""In seconds. Tasks are short, as a worker hears of better plans, and can share its subtrees, only between them."""
BUDGET_PER_START = 20
"""A task runs for at least this many times what it takes to start one."""
SECONDS_PER_SUBTREE = 1e-4
"""About what it takes to send a subtree to a worker and back."""
NODES_PER_IDLE_WORKER = 4
"""While there are too few subtrees to go round, a task ends after this many nodes for each worker without one."""
MOST_LOSSES = 10
"""Dask repeats a task whose worker died, and gives up after some tries. The proof gives up after so many of those."""
POLL_SECONDS = 0.2
GRACE_SECONDS = 2.0
"""How long after the time limit a task's result is still waited for."""


@dataclass
class Proof:
    client: Any
    shared: Any
    gap: float
    deadline: float
    options: dict[str, object]
    budget: float | None
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    frontier: Frontier = field(default_factory=Frontier)
    running: dict[Any, list[Subtree] | None] = field(default_factory=dict)
    """Each task with its subtrees; None for the root."""
    has_root: bool = False
    outcome: dict[str, Any] = field(default_factory=dict)
    """The best plan's file, or while there is none, the last file without a plan."""
    proved: float = 0.0
    nodes: int = 0
    tasks: int = 0
    losses: int = 0
    start_seconds: float = 0.0
    """What the last task took for presolve and for passing its subtrees."""

    @property
    def best(self) -> float | None:
        return self.outcome.get("objective")

    def open_subtrees(self) -> list[Subtree]:
        return [*self.frontier.waiting, *(node for nodes in self.running.values() for node in nodes or [])]

    def is_finished(self) -> bool:
        return self.has_root and not self.open_subtrees()

    def bound(self) -> float:
        """The least over all subtrees. A running or lost one counts at the bound that it was handed out with."""
        if self.has_root:
            lowest = min([self.frontier.closed_bound, *(node.bound for node in self.open_subtrees())])
            self.proved = max(self.proved, lowest)
        return self.proved if self.best is None else min(self.proved, self.best)

    def submit(self, subtrees: list[Subtree] | None, node_limit: int | None) -> None:
        left = self.deadline - time.monotonic()
        request = Request(
            flags({**self.options, "gap": self.gap, "node_limit": node_limit}),
            time_limit=max(left, 0) if math.isfinite(left) else None,
            cutoff=self.best,
            resume=None if subtrees is None else self.frontier.state_of(subtrees),
            budget=max(LEAST_BUDGET, BUDGET_PER_START * self.start_seconds) if self.budget is None else self.budget,
        )
        self.running[self.client.submit(search, self.shared, self.name, request, pure=False)] = subtrees
        self.tasks += 1

    def hand_out(self) -> None:
        idle = max(1, sum(self.client.nthreads().values())) - len(self.running)
        if not self.has_root:
            # Each worker needs the root's duals and pseudocosts, and has nothing else to do yet.
            for _ in range(idle):
                self.submit(None, node_limit=1)
            return
        shares = self.frontier.deal(idle) if idle > 0 else []
        for subtrees in shares:
            self.submit(subtrees, NODES_PER_IDLE_WORKER * (idle - len(shares)) or None)

    def take_in(self, task: Any) -> None:
        try:
            text, plan = task.result()
        except distributed.KilledWorker:
            self.losses += 1
            self.frontier.waiting += self.running.pop(task) or []
            if self.losses > MOST_LOSSES:
                raise
            return
        if self.best is None or plan["objective"] is not None and plan["objective"] < self.best:
            self.outcome = plan
        subtrees = self.running[task]
        if text is None:
            self.frontier.waiting += subtrees or []
        elif subtrees is not None or not self.has_root:
            self.frontier.take_in(json.loads(text))
            self.has_root = True
            self.nodes += plan["stats"]["nodes"]
        # Only now, so that an interrupt in between leaves the subtrees counted twice rather than not at all.
        del self.running[task]
        presolve = plan["stats"].get("times", {}).get("presolve", 0.0)
        self.start_seconds = presolve + SECONDS_PER_SUBTREE * len(subtrees or [])
        if self.best is not None:
            # A hair above, as in the search, so that the gap stays within the one asked for after rounding.
            self.frontier.prune(self.best * (1 - 0.999 * self.gap))

    def work(self, printer: Printer, started: float) -> None:
        while not self.is_finished() and time.monotonic() < self.deadline + GRACE_SECONDS:
            if time.monotonic() < self.deadline:
                self.hand_out()
            if not self.running:
                return
            try:
                with self.client.as_current():
                    done = distributed.wait(list(self.running), POLL_SECONDS, "FIRST_COMPLETED").done
            except TimeoutError:
                done = set()
            for task in done:
                self.take_in(task)
            seconds = time.monotonic() - started
            printer.show(Progress(seconds, self.nodes, len(self.open_subtrees()), self.best, self.bound()))

    def plan(self, instance: Instance, seconds: float) -> Plan:
        bound, stats = self.bound(), {"seconds": seconds, "nodes": self.nodes, "counts": {"tasks": self.tasks}}
        file = {"format": 1, "objective": None, "sites": [], "runs": [], **self.outcome, "bound": bound, "stats": stats}
        if self.best is None:
            is_infeasible = self.is_finished() and math.isinf(bound)
            file |= {"status": "infeasible", "bound": None} if is_infeasible else {"status": "unknown"}
            return Plan.from_dict(file, instance)
        gap = (self.best - bound) / self.best if self.best > bound else 0.0
        plan = Plan.from_dict(file | {"gap": gap, "status": "optimal" if gap <= self.gap else "feasible"}, instance)
        if not math.isclose(check(instance, plan), self.best, rel_tol=1e-6, abs_tol=1e-9):
            raise InternalError("a worker's plan does not cost what it says")
        return plan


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
    may come and go meanwhile. The other arguments are those of `depotree.solve`, and the command's search flags.
    """
    require_seconds(time_limit)
    own, started, printer = instance_of(instance, scenario), time.monotonic(), Printer(progress)
    deadline = math.inf if time_limit is None else started + time_limit
    # A search that ends at once refuses bad options here, and not on a worker.
    run(own, Request(flags({**options, "gap": gap, "threads": threads, "node_limit": 0}), 1, 0), progress=False).plans()
    with connected(client) as cluster:
        options["threads"] = threads
        proof = Proof(cluster, share(cluster, own), max(gap, SMALLEST_GAP), deadline, options, budget)
        try:
            proof.work(printer, started)
        except KeyboardInterrupt:
            warn_of([INTERRUPTED])
        finally:
            printer.close()
            cluster.cancel(list(proof.running))
            cluster.run(forget, proof.name, on_error="ignore")
    return proof.plan(own, time.monotonic() - started)
