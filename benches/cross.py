#!/usr/bin/env python3
"""The branching study as a full cross: bound × split × choice, on rival, ruled and tangled instances.

Every run starts from the optimal plan and has no heuristics, so only the proofs differ. Each split is set against the
binary one with the same bound, choice and instance. Exits 1 if the runs disagree.

  benches/cross.py --size small --bounds bigm,hull,runs,auto --jobs 2
  benches/cross.py --size medium --bounds auto --jobs 2
"""

import json
import statistics
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count, product

from harness.depotree import Case
from harness.instances.families import draft_of
from harness.results import Result
from harness.session import Grid, Session, add_run_options, parser_for, positive
from harness.tables import figure, markdown, percent, shifted_mean, with_interval

SPLITS = ("binary", "terms", "sets")
CHOICES = ("most-fractional", "pseudocost", "strong", "default")
RECIPES = {
    "small": {
        "rival": "--layout brown --stores 6 --sites 4 --periods 4 --site-review 1 --route-review 2 --stops 2",
        "tangled": "--layout tangled --stores 5 --sites 4 --periods 3 --stops 2",
        "ruled": "--layout tangled --stores 5 --sites 4 --periods 3 --stops 2 --route-review 3",
    },
    "medium": {
        "rival": "--layout capped --stores 24 --sites 6 --periods 12 --site-review 1 --route-review 3",
        "tangled": "--layout tangled --stores 16 --sites 5 --periods 8",
        "ruled": "",
    },
}
FIRST_SEED = 9001
"""No instance from here on was used in tuning."""
NODE_SHIFT, TIME_SHIFT = 10, 0.01
MOST_SEEDS = 200


def instance(session: Session, family: str, seed: int) -> Case:
    path, recipe = session.folder / "generated" / f"{family}-{seed}.json", RECIPES[session.options.size][family]
    if not recipe:
        path.parent.mkdir(exist_ok=True)
        path.write_text(json.dumps(draft_of("all_rules", seed).instance), encoding="utf-8")
        return Case(path)
    session.depotree.generate([*recipe.split(), "--seed", str(seed)], path)
    if family == "ruled":
        file = json.loads(path.read_bytes())
        for warehouse in (site["warehouse"] for site in file["sites"] if "warehouse" in site):
            warehouse |= {"max_throughput": 0.7 * max(file["purchases"]), "handling_cost": 0.5}
        path.write_text(json.dumps(file | {"site_limits": [{"mode": "operating", "max": 3}]}), encoding="utf-8")
    return Case(path)


def chosen_cases(session: Session, family: str) -> list[Case]:
    """The first seeds that are proved within the limit. Medium ones must need a tree."""
    cases: list[Case] = []
    for seed in count(FIRST_SEED):
        if len(cases) == session.options.seeds or seed == FIRST_SEED + MOST_SEEDS:
            break
        case = instance(session, family, seed)
        result = session.solve(case, "reference", ["--quiet", "--threads", "1"], case.path.with_suffix(".plan"))
        if result.status == "optimal" and (session.options.size == "small" or result.nodes >= 10):
            cases.append(case)
    return cases


def ratios(rows: Iterable[Mapping[str, Result]], bound: str, split: str, choices: Sequence[str]) -> tuple[str, str]:
    """Of nodes where both splits gave a proof, and of time. An instance counts once, as the mean over the choices."""

    def interval(size: Callable[[Result], float], counts: Callable[[Result], bool]) -> str:
        pairs = [[(row[f"{bound} {split} {own}"], row[f"{bound} binary {own}"]) for own in choices] for row in rows]
        found = [[size(one) / size(base) for one, base in own if counts(one) and counts(base)] for own in pairs]
        return with_interval([statistics.geometric_mean(own) for own in found if own])

    nodes = interval(lambda run: run.nodes + NODE_SHIFT, lambda run: run.is_proved)
    return nodes, interval(lambda run: run.seconds + TIME_SHIFT, lambda _: True)


def tables(grid: Grid, bounds: Sequence[str]) -> str:
    by_choice, by_family = [], []
    for bound, choice in product(bounds, CHOICES):
        runs = [[row[f"{bound} {split} {choice}"] for row in grid.values()] for split in SPLITS]
        proved = ", ".join(str(sum(run.is_proved for run in own)) for own in runs)
        gap = percent(statistics.fmean(run.gap or 0 for run in runs[0]))
        nodes = figure(shifted_mean((run.nodes for run in runs[0]), NODE_SHIFT))
        seconds = figure(shifted_mean((run.seconds for run in runs[0]), TIME_SHIFT))
        others = [ratios(list(grid.values()), bound, split, [choice])[0] for split in SPLITS[1:]]
        by_choice.append([bound, choice, proved, nodes, seconds, gap, *others])
    for bound, family in product(bounds, RECIPES["small"]):
        rows = [row for name, row in grid.items() if name.startswith(family)]
        by_family.append([bound, family, *(cell for own in SPLITS[1:] for cell in ratios(rows, bound, own, CHOICES))])
    header = ["Bound", "Choice", f"Proved of {len(grid)}: binary, terms, sets", "Binary: nodes", "Seconds", "Mean gap"]
    ratio_header = [f"{split.title()}: {what}" for split in SPLITS[1:] for what in ("nodes", "time")]
    first = markdown([*header, "Terms: nodes", "Sets: nodes"], by_choice)
    return f"{first}\n\n{markdown(['Bound', 'Instances', *ratio_header], by_family)}"


def main() -> int:
    parser = parser_for(__doc__)
    add_run_options(parser, "cross", time_limit=1, gap=1e-4)
    parser.add_argument("--size", choices=RECIPES, default="small", help="the plain LPs suit only small (the default)")
    parser.add_argument("--bounds", default="bigm,hull,runs,auto", help="values of --bound (default: %(default)s)")
    parser.add_argument("--seeds", type=positive, default=5, help="instances of each kind (default: 5)")
    parser.add_argument("--jobs", type=positive, default=1, help="runs at a time; give each its own cores (default: 1)")
    options = parser.parse_args()
    session, bounds = Session(options, options.jobs, []), options.bounds.split(",")
    cases = [case for own in session.each(lambda it: chosen_cases(session, it), RECIPES["small"]) for case in own]

    def measure(case: Case, name: str) -> Result:
        flags = [f"--{flag}={value}" for flag, value in zip(("bound", "split", "branching"), name.split(), strict=True)]
        common = ["--quiet", "--threads", "1", "--no-heuristics", "--start", str(case.path.with_suffix(".plan"))]
        return session.solve(case, name, [*common, *flags])

    grid = session.grid(cases, [" ".join(own) for own in product(bounds, SPLITS, CHOICES)], measure)
    return session.finish(grid, tables(grid, bounds), f"one thread, {options.seeds} seeds of each kind")


if __name__ == "__main__":
    sys.exit(main())
