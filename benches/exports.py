#!/usr/bin/env python3
"""Tests the exports, in both file formats, on the tiny cases, whose optima are known.

The solver must find each optimum from the run form, and contradict none from the others. Each optimal plan, written as
values of the variables, must be feasible in every form, as the solver reads it, at the same cost.

  benches/exports.py --solver highs
"""

import csv
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from harness import environment
from harness.depotree import Case, Depotree, last_line
from harness.peers import FORMS, SOLVERS, Task, load_highs
from harness.results import Result, is_above
from harness.session import parser_for

TINY = environment.REPOSITORY / "tests" / "cases" / "tiny"


def differ(one: float, other: float) -> bool:
    return is_above(one, other) or is_above(other, one)


def cost_if_feasible(model: Path) -> float | None:
    """Has HiGHS evaluate the values beside the model, with every column fixed."""
    highs = load_highs(
        model, {"output_flag": False, "primal_feasibility_tolerance": 1e-5, "mip_feasibility_tolerance": 1e-5}
    )
    values = dict(line.split() for line in model.with_suffix(".start").read_text(encoding="utf-8").splitlines())
    lp = highs.getLp()
    for column, (name, most) in enumerate(zip(lp.col_names_, lp.col_upper_, strict=True)):
        highs.changeColBounds(column, float(values[name]), min(most, float(values[name])))
    highs.run()
    return float(highs.getObjectiveValue()) if highs.getModelStatus().name == "kOptimal" else None


def complaint(result: Result, optimum: float | None, must_finish: bool) -> str:
    if result.fault or result.contradiction(optimum):
        return result.fault or result.contradiction(optimum)
    if result.objective is not None and (optimum is None or is_above(optimum, result.objective)):
        return f"has a plan that costs {result.objective}, but the optimum is {optimum}"
    if result.status == "optimal" and differ(result.objective or 0, optimum or 0):
        return f"ends at {result.objective}, but the optimum is {optimum}"
    return "ran out of time" if must_finish and not result.is_proved else ""


def faults(
    depotree: Depotree, solver: str, case: Case, optimum: float | None, limit: float, proved: Counter[str]
) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as scratch:
        for number, form in enumerate(FORMS):
            # Formats take turns here; below, each form is read in both.
            model = Path(scratch, form + (".mps", ".lp")[(proved["runs"] + number) % 2])
            if (exported := depotree.export(case, form, model)).code:
                yield f"{form}: {last_line(exported)}"
                continue
            task = Task(model, model.with_suffix(".sol"), 1e-9, limit, options=SOLVERS[solver].options)
            result = SOLVERS[solver].run(task)
            depotree.judge(case, form, task.solution, result)
            proved[form] += result.is_proved
            if text := complaint(result, optimum, must_finish=form == "runs"):
                yield f"{solver} on {model.name} {text}"
            elif result.status == "optimal" and optimum is not None:
                plan = task.solution.with_suffix(".plan.json")
                for other in (Path(scratch, f"{name}.{syntax}") for name in FORMS for syntax in ("mps", "lp")):
                    is_written = depotree.cost_as_values(case, other.stem, plan, other) is not None
                    cost = cost_if_feasible(other) if is_written else None
                    proved["values"] += 1
                    if cost is None or differ(cost, optimum):
                        yield f"the plan from {form} has the value {cost} in {other.name}, not {optimum}"


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--solver", choices=list(SOLVERS), default="highs")
    parser.add_argument("--time-limit", type=float, default=10, help="seconds a run (default: 10)")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="take only every Nth case")
    options = parser.parse_args()
    environment.require("highspy", SOLVERS[options.solver].package)
    depotree = Depotree(environment.find_depotree(options.depotree))
    rows = list(csv.reader((TINY / "optima.csv").read_text(encoding="utf-8").splitlines()))[1 :: options.every]
    proved: Counter[str] = Counter()
    count = 0
    for name, answer, *_ in rows:
        optimum = None if answer == "infeasible" else float(answer)
        for fault in faults(depotree, options.solver, Case(TINY / name), optimum, options.time_limit, proved):
            print(f"{name}: {fault}", flush=True)
            count += 1
    finished = ", ".join(f"{form} {proved[form]}" for form in FORMS)
    print(f"{len(rows)} cases; proved from {finished}; {proved['values']} plans tried as values; {count} faults")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
