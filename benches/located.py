#!/usr/bin/env python3
"""Solves the public capacitated location and p-median sets, against their published optima and beside HiGHS.

The files are not part of this project. FOLDER holds a folder for each set, and optima.csv with the columns `file` (such
as holmberg/p1) and `optimum` (a cost, or `infeasible`). Exits 1 if a run contradicts a published value or another run.

  benches/located.py FOLDER --only 'holmberg/*,orlib-cap/*' --most-ratio 20 --jobs 2
  benches/located.py FOLDER --only 'yang/*' --peers none --threads 2 --time-limit 5
"""

import sys
from collections.abc import Mapping
from pathlib import Path

from harness import environment, versus
from harness.depotree import Case
from harness.known import Known, read_rows
from harness.session import Grid, Session, add_run_options, parser_for, positive
from harness.tables import figure, markdown, percent, signed_percent
from harness.versus import OURS

FORMATS = {
    "holmberg": "holmberg",
    "yang": "holmberg",
    "diaz-fernandez": "diaz-fernandez",
    "orlib-cap": "orlib-cap",
    "pmed": "pmed",
    "pmedcap": "pmedcap",
}
"""For each set's folder, the value of --from."""


def set_of(name: str) -> str:
    return name.partition("/")[0]


def by_set(grid: Grid) -> dict[str, Grid]:
    names = dict.fromkeys(map(set_of, grid))
    return {name: {file: results for file, results in grid.items() if set_of(file) == name} for name in names}


def against_published(grid: Grid, known: Mapping[str, Known]) -> str:
    rows = []
    for name, own in by_set(grid).items():
        ours = {file: results[OURS] for file, results in own.items()}
        times = [result.seconds for result in ours.values() if result.is_proved and not result.fault]
        feasible = {file: result for file, result in ours.items() if not known[file].is_infeasible}
        excesses = [excess for file, result in feasible.items() if (excess := known[file].excess(result)) is not None]
        gaps = [result.gap for result in feasible.values() if result.gap is not None]
        worst = [signed_percent(max(excesses, default=None)), percent(max(gaps)) if gaps else "-"]
        rows.append(
            [name, len(ours), len(times), figure(max(times)) if times else "-", len(feasible) - len(gaps), *worst]
        )
    header = ["Set", "Files", "Proved", "Slowest proof (s)", "No plan", "Most above the published", "Largest gap"]
    return markdown(header, rows)


def against_peers(grid: Grid, limit: float, shift: float) -> str:
    rows = []
    for name, own in by_set(grid).items():
        pairs = [pair for results in own.values() if (pair := versus.pair_of(results, limit))]
        proved = [sum(results[OURS].is_proved for results in own.values())]
        proved.append(sum(results[versus.best_peer(results)].is_proved for results in own.values()))
        mean = versus.mean_of(pairs, shift) if pairs else None
        means = [figure(mean.base), figure(mean.other), mean.ratio] if mean else ["-"] * 3
        rows.append([name, len(own), *proved, len(pairs), *means])
    header = ["Set", "Files", "Proved by depotree", "By the peer", "In the means", "depotree (s)", "Peer (s)", "Ratio"]
    return f"{markdown(header, rows)}\n\nThe means are geometric, shifted by {shift:g} s."


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    parser.add_argument("--only", default="*", metavar="PATTERNS", help="of the files to take: 'holmberg/*,pmed/*'")
    parser.add_argument("--every", type=positive, default=1, metavar="N", help="take only every Nth of them")
    add_run_options(parser, "located", time_limit=30, gap=0)
    versus.add_peer_options(parser, "highs:runs")
    options = parser.parse_args()
    rows = read_rows(options.folder / "optima.csv", options.only)[:: options.every]
    for file in (row["file"] for row in rows):
        if set_of(file) not in FORMATS or not (options.folder / file).is_file():
            parser.error(f"optima.csv names {file}, which is no file in one of the folders {', '.join(FORMATS)}")
    environment.require(*versus.packages_of(options.peers))
    known = {row["file"]: Known.of(row) for row in rows}
    cases = [Case(options.folder / file, ("--from", FORMATS[set_of(file)]), file) for file in known]
    session = Session(options, options.jobs, cases)
    grid = versus.measure_all(session)
    tables = [against_published(grid, known)]
    tables += [against_peers(grid, options.time_limit, options.shift)] if options.peers else []
    return session.finish(grid, "\n\n".join(tables), versus.described(options), known)


if __name__ == "__main__":
    sys.exit(main())
