#!/usr/bin/env python3
"""Holds the root's bounds against HiGHS's LPs of the exports, on the tiny and the ruled cases.

Each plain LP must have the value of its export within 1e-6, and the plan's bound must be no less. The exports of the
root's children must between them have the optimum, and none less than its traced bound.

  benches/relaxations.py --every 4
"""

import json
import math
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness import environment
from harness.depotree import Case, Depotree
from harness.known import Known, read_rows
from harness.peers import load_highs
from harness.results import is_above
from harness.session import parser_for, positive

CASES = environment.REPOSITORY / "tests" / "cases"
# With no plan to prune against, the root is not cut short.
BARE = ["--quiet", "--threads", "1", "--gap", "0", "--no-heuristics"]


def value_of(depotree: Depotree, case: Case, form: str, model: Path, *flags: str | Path, relaxed: bool) -> float:
    if (exported := depotree.export(case, form, model, *flags)).code:
        sys.exit(exported.output)
    highs = load_highs(model, {"solve_relaxation": relaxed, "mip_rel_gap": 1e-9, "threads": 1})
    highs.run()
    return float(highs.getInfo().objective_function_value) if highs.getModelStatus().name == "kOptimal" else math.inf


def traced(depotree: Depotree, case: Case, trace: Path, *flags: str) -> tuple[float, list[dict[str, Any]]]:
    bound = depotree.solve(case, [*BARE, *flags, "--trace", str(trace)], 60).bound
    return math.inf if bound is None else bound, [json.loads(line) for line in trace.read_bytes().splitlines()]


def faults(depotree: Depotree, case: Case, optimum: float, folder: Path, counts: Counter[str]) -> Iterator[str]:
    model, trace = folder / "model.mps", folder / "trace.jsonl"
    for form in ("runs", "hull", "bigm"):
        value = value_of(depotree, case, form, model, relaxed=True)
        bound, nodes = traced(depotree, case, trace, "--bound", form, "--node-limit", "1")
        if is_above(value, bound):
            yield f"{form}: the plan's bound is {bound}, and the LP's value {value}"
        if nodes and nodes[0]["lp"]:
            counts["LPs"] += 1
            own = math.inf if nodes[0]["lp"] == "infeasible" else nodes[0]["own_bound"]
            if own is None or is_above(own, value) or is_above(value, own):
                yield f"{form}: the root's LP is {nodes[0]['lp']} at {own}, and HiGHS has {value}"
    _, nodes = traced(depotree, case, trace, "--plain-lp", "--split", "terms")
    children = [node for node in nodes if node["parent"] == 0]
    flags = [("--trace", str(trace), "--node", str(node["node"])) for node in children]
    values = [value_of(depotree, case, "runs", model, *own, relaxed=False) for own in flags]
    counts["nodes"] += len(children)
    if values and (is_above(min(values), optimum) or is_above(optimum, min(values))):
        yield f"the root's children have the optima {values}, and the instance {optimum}"
    for node, value in zip(children, values, strict=True):
        if is_above(math.inf if node["bound"] is None else node["bound"], value):
            yield f"node {node['node']} has the bound {node['bound']}, and its export the optimum {value}"


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--every", type=positive, default=1, metavar="N", help="take only every Nth case")
    options = parser.parse_args()
    environment.require("highspy")
    depotree, counts = Depotree(environment.find_depotree(options.depotree)), Counter[str]()
    rows = [(CASES / folder, row) for folder in ("tiny", "ruled") for row in read_rows(CASES / folder / "optima.csv")]
    for folder, row in rows[:: options.every]:
        optimum, counts["cases"] = Known.of(row).best_plan, counts["cases"] + 1
        with tempfile.TemporaryDirectory() as scratch:
            case = Case(folder / row["file"])
            for fault in faults(depotree, case, math.inf if optimum is None else optimum, Path(scratch), counts):
                print(f"{row['file']}: {fault}", flush=True)
                counts["faults"] += 1
    cases, programs, nodes = (counts[key] for key in ("cases", "LPs", "nodes"))
    print(f"{cases} cases, {programs} root LPs, {nodes} exported nodes; {counts['faults']} faults")
    return 1 if counts["faults"] or not counts["LPs"] or not counts["nodes"] else 0


if __name__ == "__main__":
    sys.exit(main())
