#!/usr/bin/env python3
"""Runs depotree and MILP solvers side by side, with the same gap, threads and time limit.

depotree's time is its whole process. A peer's starts once it has read the exported program, and the figure in the
table is that of the best peer. Exits 1 if a plan fails `depotree check` or a claim is disproved by a checked plan.

  benches/compare.py instances/*.json --peers highs:runs,scip:runs --time-limit 60
  benches/compare.py instances/rivals/*.json --peers highs:runs,highs:paths --gap 1e-3 --most-ratio 100
"""

import math
import sys
from collections.abc import Mapping

from harness import environment, versus
from harness.session import Grid, Session, add_session_options, parser_for
from harness.tables import figure, markdown, shifted_mean


def by_solver(grid: Grid, times: Mapping[str, list[float]], limit: float, shift: float) -> str:
    rows = []
    for name, row in times.items():
        capped = [
            versus.counted_time(results[name], time, limit) for results, time in zip(grid.values(), row, strict=True)
        ]
        cpu = shifted_mean((results[name].cpu_seconds for results in grid.values()), shift)
        proved = f"{sum(map(math.isfinite, row))} of {len(row)}"
        rows.append([name, proved, figure(shifted_mean(capped, shift)), figure(cpu)])
    return markdown(["Solver", "Proved", "Shifted mean (s)", "Of CPU time (s)"], rows)


def main() -> int:
    parser = parser_for(__doc__)
    add_session_options(parser, "compare", time_limit=600)
    versus.add_peer_options(parser, "highs:runs,highs-noprobing:runs")
    options = parser.parse_args()
    if not options.instances or not options.peers:
        parser.error("give at least one instance and one peer")
    environment.require("matplotlib", *versus.packages_of(options.peers))
    session = Session(options, options.jobs)
    grid = versus.measure_all(session)
    names = [versus.OURS, *options.peers]
    times = {name: [versus.proof_times(results)[name] for results in grid.values()] for name in names}
    tables = [
        versus.side_by_side(grid, options.time_limit, options.shift),
        by_solver(grid, times, options.time_limit, options.shift),
    ]
    code = session.finish(grid, "\n\n".join(tables), versus.described(options))

    from harness import plots  # Only now is matplotlib sure to be there.

    plots.performance_profile(times, session.folder / "profile.svg")
    plots.gap_against_time(grid, options.gap, session.folder / "gap.svg")
    return code


if __name__ == "__main__":
    sys.exit(main())
