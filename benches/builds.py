#!/usr/bin/env python3
"""Times an old build of depotree against a new one, in turns, so that the machine's moods fall on both.

The ratio is the new time over the old: above 1, the new build is slower. Exits 1 if a plan fails the new build's
`check`, or a checked plan of one build disproves a claim of the other.

  benches/builds.py --old old/depotree instances/networks/*.json tests/cases/tangled/*.json --time-limit 10
"""

import statistics
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from harness import environment
from harness.depotree import Case, Depotree, fingerprint, last_line
from harness.results import Result
from harness.session import Grid, Session, add_session_options, parser_for, positive
from harness.tables import figure, markdown, percent
from harness.versus import Pair, mean_of

SIDES = ("old", "new")


def median_run(results: Mapping[str, Result], side: str) -> Result:
    own = [result for name, result in results.items() if name.startswith(side)]
    middle = statistics.median_high(result.seconds for result in own)
    return next(result for result in own if result.seconds == middle)


def table(grid: Grid, limit: float) -> str:
    """A time-out counts as the limit. Instances on which both builds ran out of time, or one failed, are in no mean."""
    rows, pairs = [], []
    for instance, results in grid.items():
        old, new = (median_run(results, side) for side in SIDES)
        cells = [figure(run.seconds) if run.is_proved else f"> {limit:g} ({percent(run.gap)})" for run in (old, new)]
        if any(result.fault for result in results.values()):
            rows.append([instance, "-", "-", "a run failed"])
        elif not (old.is_proved or new.is_proved):
            rows.append([instance, *cells, "-"])
        else:
            new_time, old_time = (run.seconds if run.is_proved else limit for run in (new, old))
            pairs.append(Pair(new_time, old_time, not new.is_proved, not old.is_proved))
            rows.append([instance, *cells, pairs[-1].ratio])
    if pairs:
        mean = mean_of(pairs, shift=0)
        rows.append(
            [f"**Geometric mean**, of {len(pairs)}", figure(mean.base), figure(mean.other), f"**{mean.ratio}**"]
        )
    return markdown(["Instance", "Old (s)", "New (s)", "New / old"], rows)


def main() -> int:
    parser = parser_for(__doc__)
    add_session_options(parser, "builds", time_limit=10)
    parser.add_argument("--old", required=True, metavar="COMMAND", help="the build to set --depotree against")
    parser.add_argument("--threads", type=positive, default=2, help="default: 2")
    parser.add_argument(
        "--repeats", type=positive, default=1, help="runs of each build; the median counts (default: 1)"
    )
    options = parser.parse_args()
    if not options.instances:
        parser.error("give at least one instance")
    old = Depotree(environment.find_depotree(options.old))
    session, old_build = Session(options), fingerprint(old.command)
    threads = ["--quiet", "--threads", str(options.threads)]
    old_flags = ["--gap", str(options.gap), *threads]

    def solve_old(case: Case) -> Result:
        with tempfile.TemporaryDirectory() as scratch:
            result = old.solve(case, old_flags, options.time_limit, keep=(plan := Path(scratch, "plan.json")))
            if result.checked_cost is not None:
                checked = session.depotree.run("check", case.path, plan, *case.flags)
                result.fault = f"has a plan that the new build calls {last_line(checked)}" if checked.code else ""
            return result

    def measure(case: Case, name: str) -> Result:
        if name.startswith("new"):
            return session.solve(case, name, threads)
        # With the new build in the key, the old one is timed again whenever the new one is.
        inputs = [old_build, session.build, fingerprint(case.path), case.flags, old_flags, options.flags]
        return session.remember(f"{case.name}, {name}", inputs, lambda: solve_old(case))

    names = [f"{side}, run {turn + 1}" for turn in range(options.repeats) for side in SIDES]
    grid = session.grid(session.cases, names, measure)
    settings = f"{options.threads} thread(s), the median of {options.repeats} run(s)"
    return session.finish(grid, table(grid, options.time_limit), settings)


if __name__ == "__main__":
    sys.exit(main())
