#!/usr/bin/env python3
"""Runs depotree and MILP solvers side by side, with the same gap, threads and time limit.

depotree's time is its whole process. A peer's starts once it has read the exported program, and the figure in the
table is that of the best peer. Exits 1 if a plan fails `depotree check` or a claim is disproved by a checked plan.

  benches/compare.py instances/*.json --peers highs:runs,scip:runs --time-limit 60
"""

import math
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from harness import environment, isolated
from harness.depotree import Case, fingerprint, last_line
from harness.peers import FORMS, SOLVERS, Task
from harness.results import Result, best_cost
from harness.session import Grid, Session, add_session_options, parser_for, positive
from harness.tables import figure, markdown, percent, shifted_mean

OURS = "depotree"
ALL_PEERS = [f"{solver}:{form}" for solver in SOLVERS for form in FORMS]


def measure(session: Session, case: Case, name: str) -> Result:
    options = session.options
    if name == OURS:
        return session.solve(case, name, ["--threads", str(options.threads)])
    solver, form = name.split(":")
    with tempfile.TemporaryDirectory() as scratch:
        task = Task(
            Path(scratch, "model.mps"), Path(scratch, "peer.sol"), options.gap, options.time_limit, options.threads
        )
        exported = session.depotree.export(case, form, task.model)
        if exported.code:
            return Result("error", fault=f"has no program: {last_line(exported)}")

        def run() -> Result:
            result = isolated.run(solver, task)
            session.depotree.judge(case, form, task.solution, result)
            result.size = last_line(exported)
            return result

        inputs = [fingerprint(task.model), environment.PINS[SOLVERS[solver].package], options.threads]
        return session.remember(f"{case.name}, {name}", inputs, run)


def proof_times(results: Mapping[str, Result]) -> dict[str, float]:
    """Infinite without a proof that stands. A peer keeps its time even if `check` finds fault with its rounding."""
    cost = best_cost(results)

    def stands(name: str, result: Result) -> bool:
        return result.is_proved and not result.contradiction(cost) and not (name == OURS and result.fault)

    return {name: result.seconds if stands(name, result) else math.inf for name, result in results.items()}


def best_peer(results: Mapping[str, Result]) -> str:
    times = proof_times(results)

    def rank(name: str) -> tuple[float, bool, float]:
        result = results[name]
        return times[name], result.status == "error", math.inf if result.gap is None else result.gap

    return min((name for name in results if name != OURS), key=rank)


def ratio(peer: float, ours: float, peer_stopped: bool, ours_stopped: bool) -> str:
    if peer_stopped and ours_stopped:
        return "-"
    return ("at least " if peer_stopped else "at most " if ours_stopped else "") + figure(peer / ours)


def outcome(result: Result, time: float, limit: float) -> str:
    if math.isfinite(time):
        return figure(time)
    return "wrong or failed" if result.is_proved or result.status == "error" else f"> {limit:g} ({percent(result.gap)})"


def side_by_side(grid: Grid, limit: float, shift: float) -> str:
    """A time-out counts as the limit. Instances on which both sides ran out of time, or one failed, are in no mean."""
    rows, pairs = [], []
    for instance, results in grid.items():
        times, name = proof_times(results), best_peer(results)
        sides = [(results[side], times[side]) for side in (name, OURS)]
        stopped = [math.isinf(time) for _, time in sides]
        peer, ours = (limit if math.isinf(time) else max(time, 1e-6) for _, time in sides)
        failed = any(math.isinf(time) and (result.is_proved or result.status == "error") for result, time in sides)
        if not failed and not all(stopped):
            pairs.append((peer, ours, *stopped))
        cells = [outcome(result, time, limit) for result, time in reversed(sides)]
        memory = [f"{result.peak_mb:,.0f}" for result, _ in reversed(sides)]
        rows.append([instance, *cells, name, "-" if failed else ratio(peer, ours, *stopped), *memory])
    for title, by in (("Geometric mean", 0.0), (f"Shifted by {shift:g} s", shift)) if pairs else ():
        peer, ours = (shifted_mean((pair[side] for pair in pairs), by) for side in (0, 1))
        stopped = [any(pair[side] for pair in pairs) for side in (2, 3)]
        speed = f"{figure(peer / ours)} (time-outs on both sides)" if all(stopped) else ratio(peer, ours, *stopped)
        rows.append([f"**{title}**, of {len(pairs)}", figure(ours), figure(peer), "", f"**{speed}**", "", ""])
    return markdown(["Instance", "depotree (s)", "Best peer (s)", "Peer", "Ratio", "depotree (MB)", "Peer (MB)"], rows)


def by_solver(grid: Grid, times: Mapping[str, list[float]], limit: float, shift: float) -> str:
    rows = []
    for name, row in times.items():
        capped = [limit if math.isinf(time) else time for time in row]
        cpu = shifted_mean((results[name].cpu_seconds for results in grid.values()), shift)
        proved = f"{sum(map(math.isfinite, row))} of {len(row)}"
        rows.append([name, proved, figure(shifted_mean(capped, shift)), figure(cpu)])
    return markdown(["Solver", "Proved", "Shifted mean (s)", "Of CPU time (s)"], rows)


def main() -> int:
    parser = parser_for(__doc__)
    add_session_options(parser, "compare", time_limit=600)
    choices = f"solvers: {', '.join(SOLVERS)}; forms: {', '.join(FORMS)}"
    parser.add_argument(
        "--peers", default="highs:runs,highs-noprobing:runs", help=f"SOLVER:FORM,... or all ({choices})"
    )
    parser.add_argument("--threads", type=positive, default=1, help="for every solver (default: 1)")
    parser.add_argument("--jobs", type=positive, default=1, help="runs at a time; give each its own cores (default: 1)")
    parser.add_argument("--shift", type=float, default=0.1, help="of the shifted mean, in seconds (default: 0.1)")
    options = parser.parse_args()
    peers = ALL_PEERS if options.peers == "all" else list(dict.fromkeys(options.peers.split(",")))
    if not options.instances or not set(peers) <= set(ALL_PEERS):
        parser.error(f"give at least one instance, and peers as SOLVER:FORM ({choices})")
    packages = sorted({SOLVERS[peer.split(":")[0]].package for peer in peers})
    environment.require("matplotlib", *packages)
    session = Session(options, options.jobs)
    grid = session.grid(session.cases, [OURS, *peers], lambda case, name: measure(session, case, name))
    times = {name: [proof_times(results)[name] for results in grid.values()] for name in [OURS, *peers]}
    tables = [
        side_by_side(grid, options.time_limit, options.shift),
        by_solver(grid, times, options.time_limit, options.shift),
    ]
    versions = ", ".join(f"{package} {environment.PINS[package]}" for package in packages)
    code = session.finish(grid, "\n\n".join(tables), f"{options.threads} thread(s) each; {versions}")

    from harness import plots  # Only now is matplotlib sure to be there.

    plots.performance_profile(times, session.folder / "profile.svg")
    plots.gap_against_time(grid, options.gap, session.folder / "gap.svg")
    return code


if __name__ == "__main__":
    sys.exit(main())
