#!/usr/bin/env python3
"""Measures how depotree scales: time with threads on the instances given, or with --memory, memory with size.

benches/scaling.py instances/*.json --threads 4
benches/scaling.py --memory --recipe='--layout mesh'
"""

import json
import math
import shlex
import statistics
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness.depotree import Case
from harness.replay import Recording
from harness.results import Result
from harness.session import Session, add_session_options, parser_for, positive
from harness.tables import figure, markdown, percent

WORKERS = (2, 8, 16, 64)
SPANS = {"2 s or more": (2, math.inf), "0.2 to 2 s": (0.2, 2)}


def replayed(session: Session, case: Case, seconds: float) -> list[float]:
    """The simulated speed-ups. What the process does outside the search, such as reading, counts as serial."""
    with tempfile.TemporaryDirectory() as scratch:
        flags = ["--gap", str(session.options.gap), *session.options.flags, "--tasks", f"{scratch}/tasks.json"]
        plan = Path(scratch, "plan.json")
        whole = session.depotree.solve(case, ["--quiet", "--threads", "1", *flags[:-2]], seconds * 3 + 1, plan).seconds
        outside = max(0.0, whole - json.loads(plan.read_bytes())["stats"]["seconds"])
        session.depotree.run("solve", *case.arguments, "--quiet", *flags)
        recording = Recording.read(Path(scratch, "tasks.json"))
    alone = outside + sum(recording.nanoseconds) / 1e9
    return [alone / (outside + recording.seconds_on(workers)) for workers in WORKERS]


def with_threads(session: Session) -> int:
    threads = session.options.threads
    settings = {"alone": ["--threads", "1"], "shared": ["--threads", str(threads)], "copies": ["--threads", "1"]}
    grid: dict[str, dict[str, Result]] = {case.name: {} for case in session.cases}

    def measure(case: Case, run: str) -> Result:
        # Runs that share nothing show what the machine's cores give together. They are done when the slowest is.
        names = [f"{run}, copy {copy + 1}" for copy in range(threads)] if runs[run] == "copies" else [run]
        with ThreadPoolExecutor(len(names)) as pool:
            results = list(pool.map(lambda name: session.solve(case, name, ["--quiet", *settings[runs[run]]]), names))
        grid[case.name].update(zip(names, results, strict=True))
        return max(results, key=lambda result: result.seconds)

    # Settings take turns, so that a slow spell of the machine falls on all of them.
    runs = {f"{name}, run {turn + 1}": name for turn in range(session.options.repeats) for name in settings}
    runs = {run: name for run, name in runs.items() if name != "copies" or run == "copies, run 1"}
    slowest, rows = session.grid(session.cases, list(runs), measure), {}
    for case in (case for case in session.cases if all(result.is_proved for result in grid[case.name].values())):
        alone, shared, copies = (
            statistics.median(slowest[case.name][run].seconds for run in runs if runs[run] == name) for name in settings
        )
        rows[case.name] = [alone, shared, alone / shared, threads * alone / copies, *replayed(session, case, alone)]
    means = {
        f"**Geometric mean**, {title}": [statistics.geometric_mean(column) for column in zip(*own, strict=True)]
        for title, (least, most) in SPANS.items()
        if (own := [row for row in rows.values() if least <= row[0] < most])
    }
    header = ["Instance", "1 thread (s)", f"{threads} threads (s)", "Speed-up", "Ceiling"]
    header += [f"Simulated, {workers} workers" for workers in WORKERS]
    table = markdown(header, ([name, *map(figure, row)] for name, row in (rows | means).items()))
    notes = [f"\n\n{instance} is left out: a run ended without a proof." for instance in grid if instance not in rows]
    return session.finish(grid, table + "".join(notes), f"the median of {session.options.repeats} run(s)")


def with_size(session: Session) -> int:
    options = session.options
    sizes = [
        (options.stores, options.periods),
        (10 * options.stores, options.periods),
        (options.stores, 10 * options.periods),
    ]

    def generate(stores: int, periods: int) -> Case:
        flags = ["--stores", str(stores), "--periods", str(periods), *options.recipe]
        return session.depotree.generate(flags, session.folder / f"{stores}-stores-{periods}-periods.json")

    threads = ["--threads", str(options.threads)]
    grid = session.grid(
        [generate(*size) for size in sizes], ["depotree"], lambda case, name: session.solve(case, name, threads)
    )
    results: list[Result] = [row["depotree"] for row in grid.values()]
    rows = [
        [
            *size,
            figure(result.peak_mb),
            figure(result.peak_mb / results[0].peak_mb),
            figure(result.seconds),
            percent(result.gap),
        ]
        for size, result in zip(sizes, results, strict=True)
    ]
    report = markdown(["Stores", "Periods", "Peak memory (MB)", "Times the first", "Seconds", "Gap"], rows)
    return session.finish(
        grid, report, f"{threads[1]} thread(s), generated with {shlex.join(options.recipe) or 'defaults'}"
    )


def main() -> int:
    parser = parser_for(__doc__)
    add_session_options(parser, "scaling", time_limit=60)
    parser.add_argument("--threads", type=positive, default=2, help="the count to set against 1 (default: 2)")
    parser.add_argument("--repeats", type=positive, default=3, help="runs of each setting (default: 3)")
    parser.add_argument("--memory", action="store_true", help="solve generated networks of one and ten times the size")
    parser.add_argument("--stores", type=positive, default=121, help="with --memory, the base size (default: 121)")
    parser.add_argument("--periods", type=positive, default=120, help="with --memory, the base size (default: 120)")
    parser.add_argument("--recipe", type=shlex.split, default=[], help="with --memory, more flags for generate")
    options = parser.parse_args()
    if options.memory == bool(options.instances) or not (options.memory or options.threads > 1):
        parser.error("give either --memory, or instances and a count of threads above 1")
    return (with_size if options.memory else with_threads)(Session(options))


if __name__ == "__main__":
    sys.exit(main())
