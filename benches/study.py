#!/usr/bin/env python3
"""Compares branching rules, node orders and switches, by shifted geometric means of nodes and time.

Each setting is set against the default, on the instances on which the default needs a tree. Exits 1 if a plan fails
`depotree check` or the settings disagree on an optimum.

  benches/study.py --generate 60 --settings branching --start --jobs 2
  benches/study.py instances/*.json --settings no-dominance --set 'mine=--branching strong --select dive'
"""

import shlex
import sys
from pathlib import Path

from harness.depotree import Case, fingerprint
from harness.results import Result
from harness.session import Grid, Session, add_session_options, parser_for, positive
from harness.tables import figure, markdown, shifted_mean, with_interval

DEFAULT = "default"
SWITCHES = [
    "no-dominance",
    "no-propagation",
    "no-heuristics",
    "no-exact-routes",
    "no-network-rent",
    "no-fixing",
    "no-node-lp",
    "plain-lp",
]
GROUPS = {
    "branching": {
        rule: ["--branching", rule] for rule in ("first", "most-fractional", "pseudocost", "strong", "binary")
    },
    "select": {order: ["--select", order] for order in ("best", "depth", "dive")},
    "bounds": {method: ["--bound", method] for method in ("pdhg", "simplex", "decomposition")},
    "switches": {switch: [f"--{switch}"] for switch in SWITCHES},
}
NAMED = {name: flags for group in GROUPS.values() for name, flags in group.items()}
RECIPE = "--layout tangled --stores 12 --sites 4 --periods 6"
NODE_SHIFT, TIME_SHIFT = 10, 0.1


def reference_plan(session: Session, case: Case) -> Path:
    return session.folder / "starts" / f"{case.name}-{fingerprint(case.path)}-{session.build}.json"


def measure(session: Session, case: Case, name: str, flags: list[str]) -> Result:
    start = ["--start", str(reference_plan(session, case))] if session.options.start else []
    return session.solve(case, name, ["--quiet", "--threads", str(session.options.threads), *start, *flags])


def needing_a_tree(session: Session, cases: list[Case]) -> list[Case]:
    if session.options.start:
        (session.folder / "starts").mkdir(exist_ok=True)
        flags = ["--quiet", "--threads", str(session.options.threads)]
        found = session.each(lambda case: session.solve(case, "reference", flags, reference_plan(session, case)), cases)
        exit_on_faults(cases, found)
        cases = [case for case, result in zip(cases, found, strict=True) if result.objective is not None]
    defaults = session.each(lambda case: measure(session, case, DEFAULT, []), cases)
    exit_on_faults(cases, defaults)
    kept = [case for case, result in zip(cases, defaults, strict=True) if result.nodes >= session.options.min_nodes]
    return kept[: session.options.keep]


def exit_on_faults(cases: list[Case], results: list[Result]) -> None:
    faults = [f"{case.name}: {result.fault}" for case, result in zip(cases, results, strict=True) if result.fault]
    if faults:
        sys.exit("\n".join(faults))


def table(grid: Grid, names: list[str], limit: float) -> str:
    """Nodes are compared where a setting and the default both finished, as a stopped search has too few of them."""

    def seconds(result: Result) -> float:
        return TIME_SHIFT + (result.seconds if result.is_proved else limit)

    def mean_time(name: str) -> float:
        return shifted_mean((row[name].seconds if row[name].is_proved else limit for row in grid.values()), TIME_SHIFT)

    rows = []
    for name in names:
        both = [row for row in grid.values() if row[name].is_proved and row[DEFAULT].is_proved]
        nodes = ["-", "-"]
        if both:
            own, default = (shifted_mean((row[side].nodes for row in both), NODE_SHIFT) for side in (name, DEFAULT))
            nodes = [figure(own), f"{own / default:.2f}"]
        proved = f"{sum(row[name].is_proved for row in grid.values())} of {len(grid)}"
        ratios = [seconds(row[name]) / seconds(row[DEFAULT]) for row in grid.values()]
        rows.append([name, proved, *nodes, figure(mean_time(name)), with_interval(ratios)])
    note = (
        f"Geometric means, shifted by {NODE_SHIFT} nodes and {TIME_SHIFT} s. A run with no proof counts as the time "
        "limit.\nNodes and their ratio are over the instances that both the setting and the default proved. "
        "In brackets is the 95% confidence interval of the ratio of the shifted times."
    )
    return (
        markdown(["Setting", "Proved", "Nodes", "Against default", "Seconds", "Against default"], rows) + "\n\n" + note
    )


def main() -> int:
    parser = parser_for(__doc__)
    add_session_options(parser, "study", time_limit=30)
    known = ", ".join([*GROUPS, *NAMED])
    parser.add_argument("--settings", help=f"a list with commas, of {known} (default: all, unless --set is given)")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=FLAGS", help="a setting of your own")
    parser.add_argument("--generate", type=positive, default=0, metavar="N", help="add instances of seeds 1 to N")
    parser.add_argument("--recipe", type=shlex.split, default=RECIPE, help="flags for generate (default: %(default)s)")
    parser.add_argument("--min-nodes", type=positive, default=5, help="what counts as a tree (default: 5)")
    parser.add_argument("--keep", type=positive, metavar="N", help="use only the first N instances that need a tree")
    parser.add_argument("--start", action="store_true", help="start every run from the plan that the default finds")
    parser.add_argument("--threads", type=positive, default=1, help="for each run (default: 1)")
    parser.add_argument("--jobs", type=positive, default=1, help="runs at a time; give each its own cores (default: 1)")
    options = parser.parse_args()
    settings: dict[str, list[str]] = {DEFAULT: []}
    for name in options.settings.split(",") if options.settings else [] if options.set else GROUPS:
        if name not in (*GROUPS, *NAMED, DEFAULT):
            parser.error(f"{name} is no setting; use {known}")
        settings |= GROUPS.get(name) or {name: NAMED.get(name, [])}
    for name, equals, flags in (text.partition("=") for text in options.set):
        if not equals or name in settings:
            parser.error(f"--set {name}: write NAME=FLAGS, with a new name")
        settings[name] = shlex.split(flags)
    if not options.instances and not options.generate:
        parser.error("give instances, or --generate")
    session = Session(options, options.jobs)
    offered = session.cases + [
        session.depotree.generate(
            [*options.recipe, "--seed", str(seed)], session.folder / "generated" / f"seed-{seed}.json"
        )
        for seed in range(1, options.generate + 1)
    ]
    cases = needing_a_tree(session, offered)
    if not cases:
        sys.exit(f"error: no instance needs {options.min_nodes} nodes")
    grid = session.grid(cases, list(settings), lambda case, name: measure(session, case, name, settings[name]))
    start = ", each from the default's plan" if options.start else ""
    kept = f"{len(cases)} of {len(offered)} instances need {options.min_nodes} nodes or more"
    described = f"{options.threads} thread(s){start}; {kept}"
    return session.finish(grid, table(grid, list(settings), options.time_limit), described)


if __name__ == "__main__":
    sys.exit(main())
