#!/usr/bin/env python3
"""Measures depotree.cluster on local clusters of one and of two one-thread workers.

It needs the package, built for release: pip install ".[cluster]". Exits 1 if two results contradict each other.

  benches/cluster.py --proof instances/rivals/de-120x12x60-green-r3-2.json --gap 0.001
"""

import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import distributed

import depotree
import depotree.cluster
from harness import environment
from harness.instances.families import MIDSIZE, draft_of
from harness.results import is_above
from harness.tables import figure, markdown

EMPTY_TASKS = 2000


@contextmanager
def local(workers: int) -> Iterator[Any]:
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=workers, **options) as cluster, distributed.Client(cluster) as client:
        # So that no timing includes a worker's imports.
        client.run(__import__, "depotree.cluster")
        yield client


def mismatches(client: Any, count: int) -> tuple[int, int]:
    """Of cluster solves of the campaign's instances, in tasks of 20 ms: how many are proved, and how many are wrong."""
    families, proved, wrong = list(MIDSIZE), 0, 0
    for at in range(count):
        instance = draft_of(families[at % len(families)], 1 + at // len(families)).instance
        alone = depotree.solve(instance, gap=0, time_limit=2, progress=False)
        spread = depotree.cluster.solve(instance, client, gap=0, time_limit=3, budget=0.02, progress=False)
        proved += {alone.status, spread.status} <= {"optimal", "infeasible"}
        for one, other in ((alone, spread), (spread, alone)):
            wrong += other.objective is not None and (one.bound is None or is_above(one.bound, other.objective))
    return proved, wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--proof", type=Path, required=True, help="an instance that takes 30 s or more")
    parser.add_argument("--gap", type=float, default=1e-4, help="of that proof (default: %(default)s)")
    parser.add_argument("--campaign", type=int, default=64, help="mid-size instances to solve (default: %(default)s)")
    parser.add_argument("--out", type=Path, default=Path("target/cluster"), help="a folder (default: %(default)s)")
    options = parser.parse_args()
    network = depotree.generate(layout="docks", stores=200, sites=16, periods=60, seed=9001)
    scenarios = [{"demand": 0.8 + at // 10 / 20, "cost": {"transport": 0.8 + at % 10 / 20}} for at in range(100)]
    sweeps, proofs, plans = [], [], []
    for workers in (1, 2):
        with local(workers) as client, tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            table = depotree.cluster.sweep(network, scenarios, client, gap=1e-3, folder=folder)
            sweeps.append(time.perf_counter() - start)
            plans.append(depotree.cluster.solve(options.proof, client, gap=options.gap, progress=False))
            proofs.append(plans[-1].to_dict()["stats"])
            if workers == 2:
                start = time.perf_counter()
                client.gather([client.submit(abs, task) for task in range(EMPTY_TASKS)])
                overhead = (time.perf_counter() - start) / EMPTY_TASKS
                proved, wrong = mismatches(client, options.campaign)
    wrong += sum(is_above(one.bound or 0, other.objective or 0) for one in plans for other in plans)
    tasks = [statistics.fmean(table["seconds"]), 2 * proofs[1]["seconds"] / proofs[1]["counts"]["tasks"]]
    titles = ["Sweep of 100 scenarios", f"Proof of {options.proof.stem} to {100 * options.gap:g}%"]
    rows = (
        [title, *map(figure, [*times, times[0] / times[1], task, task / overhead])]
        for title, times, task in zip(titles, [sweeps, [own["seconds"] for own in proofs]], tasks, strict=True)
    )
    header = ["Work", "1 worker (s)", "2 workers (s)", "Speed-up", "A task (s)", "Workers that could be fed"]
    report = (
        f"{markdown(header, rows)}\n\nAn empty task takes {figure(1000 * overhead)} ms; the last column divides a "
        f"task's time by that. Of {options.campaign} mid-size instances, {proved} were proved both on the cluster and "
        f"alone; {wrong} results contradict another. {environment.hardware()}.\n"
    )
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "report.md").write_text(report, encoding="utf-8")
    print(report, end="")
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
