#!/usr/bin/env python3
"""Has HiGHS, SCIP, CBC and GLPK solve exports of the ruled cases, and imports each kind of file that they write.

Every file must give the known optimum, or say that there is none. CBC must also take a plan as its start. It needs the
commands cbc and glpsol (Debian: coinor-cbc, glpk-utils).

  benches/imports.py --every 4
"""

import csv
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle, product
from pathlib import Path

from harness import environment
from harness.depotree import Case, Depotree, last_line
from harness.peers import load_highs
from harness.results import is_above
from harness.session import parser_for, positive

RULED = environment.REPOSITORY / "tests" / "cases" / "ruled"
SECONDS = 60
TRUCKS = [{"id": "t" * 40, "capacity": 10, "cost_per_km": 1}]
NO_ROWS = {"format": 1, "periods": 1, "trucks": TRUCKS, "sites": [], "stores": [], "routes": []}
# Its hull form has names of over 100 characters, before they are cut. The one trip costs 7.
LONG_IDS = NO_ROWS | {
    "sites": [{"id": "w" * 40, "warehouse": {"capacity": 0}}],
    "stores": [{"id": "s" * 40, "demand": 5}],
    "routes": [{"id": "r" * 40, "site": "w" * 40, "stops": [{"store": "s" * 40, "km": 7}]}],
}


def call(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=2 * SECONDS).stdout


def solutions(model: Path) -> list[Path]:
    """Solves the model with each solver, and returns the files that they wrote."""
    import pyscipopt

    kinds = ("highs", "highs-sparse", "scip", "cbc", "cbc-all", "glpk", "glpk-report")
    files = {kind: model.with_name(f"{kind}.sol") for kind in kinds}
    highs = load_highs(model, {"mip_rel_gap": 0.0, "threads": 1, "time_limit": float(SECONDS)})
    highs.run()
    highs.writeSolution(str(files["highs"]), 0)
    highs.writeSolution(str(files["highs-sparse"]), 4)
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(model))
    scip.setParams({"limits/time": SECONDS})
    scip.optimize()
    if scip.getStatus() == "infeasible":
        # Its Python interface writes no file then.
        del files["scip"]
    else:
        scip.writeBestSol(str(files["scip"]))
    with_rows: list[str | Path] = ["printingOptions", "all", "solution", files["cbc-all"]]
    call("cbc", model, "seconds", str(SECONDS), "solve", "solution", files["cbc"], *with_rows)
    syntax = "--lp" if model.suffix == ".lp" else "--freemps"
    call("glpsol", syntax, model, "--tmlim", str(SECONDS), "--write", files["glpk"], "--output", files["glpk-report"])
    return list(files.values())


def needs_seven_digits(plan: Path) -> bool:
    """GLPK's report has six. From 1,000 m³ on, its rounding is more than `check` forgives."""
    return any(volume >= 1000 for site in json.loads(plan.read_bytes())["sites"] for volume in site["received"])


def faults(depotree: Depotree, case: Case, optimum: float | None, form: str, model: Path) -> Iterator[str]:
    if (exported := depotree.export(case, form, model)).code:
        yield last_line(exported)
        return
    plan, start = model.with_name("plan.json"), model.with_name("start.sol")
    for solution in solutions(model):
        imported = depotree.run("import", case.path, solution, "--form", form, "--out", plan)
        is_rounded = imported.code == 1 and solution.stem == "glpk-report" and needs_seven_digits(plan)
        if imported.code != (3 if optimum is None else 0) and not (is_rounded and optimum):
            yield f"{solution.stem}: {last_line(imported)}"
        elif optimum is not None:
            cost = json.loads(plan.read_bytes())["objective"]
            if is_above(cost, optimum) or is_above(optimum, cost):
                yield f"{solution.stem} costs {cost}, but the optimum is {optimum}"
    if optimum:
        depotree.run("solve", case.path, "--out", plan, "--time-limit", str(SECONDS))
        depotree.export(case, form, model, "--plan", plan, "--values", start, "--values-format", "cbc")
        said = call("cbc", model, "preprocess", "off", "mipstart", start, "maxNodes", "0", "solve")
        if "mipstart provided solution" not in said.lower():
            yield "CBC does not take the start"


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--every", type=positive, default=1, metavar="N", help="take only every Nth case")
    options = parser.parse_args()
    environment.require("highspy", "pyscipopt")
    if missing := [command for command in ("cbc", "glpsol") if not shutil.which(command)]:
        sys.exit(f"not installed: {', '.join(missing)}")
    depotree = Depotree(environment.find_depotree(options.depotree))
    rows = list(csv.reader((RULED / "optima.csv").read_text(encoding="utf-8").splitlines()))[1 :: options.every]
    turns = cycle(product(("runs", "paths"), ("mps", "lp")))
    trials = [(RULED / name, None if cost == "infeasible" else float(cost), *next(turns)) for name, cost, *_ in rows]
    count = 0
    with tempfile.TemporaryDirectory() as scratch:
        for name, instance, cost in (("no-rows.json", NO_ROWS, 0.0), ("long-ids.json", LONG_IDS, 7.0)):
            Path(scratch, name).write_text(json.dumps(instance), encoding="utf-8")
            trials += [(Path(scratch, name), cost, form, syntax) for form, syntax in (("hull", "lp"), ("bigm", "mps"))]
        for path, optimum, form, syntax in trials:
            model = Path(tempfile.mkdtemp(dir=scratch), f"{form}.{syntax}")
            for fault in faults(depotree, Case(path), optimum, form, model):
                print(f"{path.name} as {model.name}: {fault}", flush=True)
                count += 1
    print(f"{len(trials)} programs, each given to four solvers; {count} faults")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
