#!/usr/bin/env python3
"""Measures how depotree scales: time with threads on the instances given, or with --memory, memory with size.

benches/scaling.py instances/*.json --threads 2,4
benches/scaling.py --memory --recipe='--layout mesh'
"""

import shlex
import statistics
import sys
from concurrent.futures import ThreadPoolExecutor

from harness.depotree import Case
from harness.results import Result
from harness.session import Session, add_session_options, parser_for, positive
from harness.tables import figure, markdown, percent

PREDICTED_CORES = (16, 64)


def serial_fraction(speedup: float, threads: int) -> float:
    """Amdahl's law solved for the serial part (Karp and Flatt), which so takes in all overhead."""
    return min(1.0, max(0.0, (1 / speedup - 1 / threads) / (1 - 1 / threads)))


def thread_row(title: str, times: dict[str, float], counts: list[int]) -> list[str]:
    most = counts[-1]
    speedup = times["1"] / times[str(most)]
    serial = serial_fraction(speedup, most)
    predicted = [figure(1 / (serial + (1 - serial) / cores)) for cores in PREDICTED_CORES]
    extra = f"{100 * (times['deterministic'] / times[str(most)] - 1):+.0f}%"
    return [
        title,
        *(figure(times[str(count)]) for count in counts),
        f"{speedup:.2f}",
        f"{most * times['1'] / times['copies']:.2f}",
        percent(serial),
        *predicted,
        extra,
    ]


def with_threads(session: Session) -> int:
    counts = sorted({1, *session.options.threads})
    settings = {str(count): ["--threads", str(count)] for count in counts}
    settings["deterministic"] = ["--threads", str(counts[-1]), "--deterministic"]
    settings["copies"] = settings["1"]

    grid: dict[str, dict[str, Result]] = {case.name: {} for case in session.cases}

    def measure(case: Case, run: str) -> Result:
        # Runs that share nothing show what the machine's cores give together. They are done when the slowest is.
        names = [f"{run}, copy {copy + 1}" for copy in range(counts[-1])] if runs[run] == "copies" else [run]
        with ThreadPoolExecutor(len(names)) as pool:
            results = list(pool.map(lambda name: session.solve(case, name, settings[runs[run]]), names))
        grid[case.name].update(zip(names, results, strict=True))
        return max(results, key=lambda result: result.seconds)

    # Settings take turns, so that a slow spell of the machine falls on all of them.
    runs = {f"{name}, run {turn + 1}": name for turn in range(session.options.repeats) for name in settings}
    slowest = session.grid(session.cases, list(runs), measure)
    medians = {
        instance: {
            name: statistics.median(results[run].seconds for run in runs if runs[run] == name) for name in settings
        }
        for instance, results in slowest.items()
        if all(result.is_proved for result in grid[instance].values())
    }
    rows = [thread_row(instance, times, counts) for instance, times in medians.items()]
    if medians:
        means = {name: statistics.geometric_mean(times[name] for times in medians.values()) for name in settings}
        rows.append(thread_row("**Geometric mean**", means, counts))
    header = ["Instance", *(f"{count} thread(s) (s)" for count in counts), "Speed-up", "Ceiling", "Serial fraction"]
    header += [*(f"Predicted, {cores} cores" for cores in PREDICTED_CORES), "Cost of --deterministic"]
    notes = [f"The predictions are Amdahl's law for the serial fraction at {counts[-1]} threads, not measurements."]
    notes += [f"The ceiling is the throughput of {counts[-1]} one-thread runs at once, against that of one."]
    notes += [f"{instance} is left out: a run ended without a proof." for instance in grid if instance not in medians]
    report = markdown(header, rows) + "\n\n" + "\n".join(notes)
    return session.finish(grid, report, f"the median of {session.options.repeats} run(s)")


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

    threads = ["--threads", str(max(options.threads))]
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
    parser.add_argument(
        "--threads",
        type=lambda text: [positive(word) for word in text.split(",")],
        default=[2],
        help="counts to set against 1 (default: 2)",
    )
    parser.add_argument("--repeats", type=positive, default=3, help="runs of each setting (default: 3)")
    parser.add_argument("--memory", action="store_true", help="solve generated networks of one and ten times the size")
    parser.add_argument("--stores", type=positive, default=121, help="with --memory, the base size (default: 121)")
    parser.add_argument("--periods", type=positive, default=120, help="with --memory, the base size (default: 120)")
    parser.add_argument("--recipe", type=shlex.split, default=[], help="with --memory, more flags for generate")
    options = parser.parse_args()
    if options.memory == bool(options.instances) or not (options.memory or max(options.threads) > 1):
        parser.error("give either --memory, or instances and a count of threads above 1")
    return (with_size if options.memory else with_threads)(Session(options))


if __name__ == "__main__":
    sys.exit(main())
