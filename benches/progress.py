#!/usr/bin/env python3
"""Measures how good the plan is after some seconds, and how long each gap takes, on a table of best known plans.

Each cell is a run of its own, with that time limit or that gap. Exits 1 if a plan fails `depotree check`, or a run
contradicts the table or another run.

  benches/progress.py instances/rivals/reference.csv --after 1,5 --gaps 1e-2,1e-3 --time-limit 20
"""

import sys
from collections.abc import Mapping
from pathlib import Path

from harness.depotree import Case
from harness.known import Known, read_rows
from harness.results import Result
from harness.session import Grid, Session, add_run_options, case_of, parser_for, positive
from harness.tables import figure, markdown, percent, signed_percent


def numbers(text: str) -> list[float]:
    values = sorted({float(word) for word in text.split(",") if word})
    if any(not value >= 0 for value in values):
        raise ValueError(text)
    return values


def after(seconds: float) -> str:
    return f"after {seconds:g} s"


def to(gap: float) -> str:
    return f"to {100 * gap:g}%"


def measure(session: Session, case: Case) -> dict[str, Result]:
    options, results = session.options, {}
    flags = ["--quiet", "--threads", str(options.threads)]
    for seconds in options.after:
        results[after(seconds)] = session.solve(case, after(seconds), flags, time_limit=seconds)
    for gap in reversed(options.gaps):
        results[to(gap)] = session.solve(case, to(gap), flags, gap=gap)
        # A smaller gap would only use up the limit again.
        if not results[to(gap)].is_proved:
            break
    return results


def plan_table(grid: Grid, known: Mapping[str, Known], times: list[float]) -> str:
    def cells(answer: Known, result: Result) -> list[str]:
        if result.checked_cost is None:
            return ["infeasible" if result.status == "infeasible" else "no plan", "-"]
        return [signed_percent(answer.excess(result)), percent(result.gap)]

    header = [title for seconds in times for title in (f"Above the best known, {after(seconds)}", "Gap")]
    rows = (
        [name, *(cell for seconds in times for cell in cells(known[name], results[after(seconds)]))]
        for name, results in grid.items()
    )
    return markdown(["Instance", *header], rows)


def gap_table(grid: Grid, gaps: list[float], limit: float) -> str:
    def cell(result: Result | None) -> str:
        if result is None or result.fault:
            return "-" if result is None else "failed"
        return figure(result.seconds) if result.is_proved else f"> {limit:g} ({percent(result.gap)})"

    rows = (
        [name, *(cell(results.get(to(gap))) for gap in gaps), f"{max(run.peak_mb for run in results.values()):,.0f}"]
        for name, results in grid.items()
    )
    return markdown(["Instance", *(f"Seconds {to(gap)}" for gap in gaps), "Peak MB"], rows)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("table", type=Path, help="a CSV file of known answers, beside its instances")
    parser.add_argument("--only", default="*", metavar="PATTERNS", help="of the files to take: 'es-*,fr-*'")
    parser.add_argument("--from", dest="dialect", metavar="FORMAT", help="as for depotree, or auto: orlib or simple")
    parser.add_argument("--after", type=numbers, default="5", metavar="SECONDS,...", help="default: 5; '' for none")
    parser.add_argument("--gaps", type=numbers, default="1e-3", metavar="GAP,...", help="default: 1e-3; '' for none")
    parser.add_argument("--threads", type=positive, default=2, help="default: 2")
    add_run_options(parser, "progress", time_limit=20, gap=1e-4)
    options = parser.parse_args()
    if not options.after and not options.gaps or 0 in options.after:
        parser.error("give times above 0 with --after, or gaps with --gaps")
    rows = read_rows(options.table, options.only)
    session = Session(options, cases=[case_of(options.table.parent / row["file"], options.dialect) for row in rows])
    known = {case.name: Known.of(row) for case, row in zip(session.cases, rows, strict=True)}
    grid = dict(zip(known, session.each(lambda case: measure(session, case), session.cases), strict=True))
    tables = [plan_table(grid, known, options.after)] if options.after else []
    tables += [gap_table(grid, options.gaps[::-1], options.time_limit)] if options.gaps else []
    settings = f"{options.threads} thread(s); a column's own time or gap replaces these"
    return session.finish(grid, "\n\n".join(tables), settings, known)


if __name__ == "__main__":
    sys.exit(main())
