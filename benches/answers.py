#!/usr/bin/env python3
"""Solves instances whose answers are known, and fails on any result that contradicts one.

The table names each instance in its column `file`. With a column `optimum`, that cost must be proved. With `best_plan`
and `best_bound` instead, the search may stop early, but must stay between them. A cost may be `infeasible`.

  benches/answers.py tests/cases/tiny/optima.csv --gap 0
"""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from harness import environment
from harness.depotree import Case, Depotree
from harness.known import Known, read_rows
from harness.results import Result
from harness.session import parser_for


def complaint(result: Result, row: Mapping[str, str]) -> str:
    """What is wrong with the result, given its row of the table; empty if nothing."""
    if result.fault:
        return result.fault
    is_late = "optimum" in row and not result.is_proved
    return Known.of(row).contradiction(result) or ("ran out of time" if is_late else "")


def second_opinion(checker: Path, instance: Path, plan: Path) -> str:
    finished = subprocess.run([sys.executable, checker, instance, plan], capture_output=True, text=True, check=False)
    return f"has a plan that {checker.name} refuses: {finished.stdout}{finished.stderr}" if finished.returncode else ""


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("table", type=Path, help="a CSV file, beside its instances")
    parser.add_argument("--only", default="*", metavar="PATTERNS", help="of the files to take: 'es-*,fr-*'")
    parser.add_argument("--gap", default="1e-4", help="default: %(default)s")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds a run (default: %(default)s)")
    parser.add_argument("--checker", type=Path, help="a Python script that must accept each INSTANCE PLAN too")
    options = parser.parse_args()
    depotree = Depotree(environment.find_depotree(options.depotree))
    rows = read_rows(options.table, options.only)
    proved = planned = failed = 0
    with tempfile.TemporaryDirectory() as scratch:
        plan = Path(scratch, "plan.json")
        for row in rows:
            case = Case(options.table.parent / row["file"])
            result = depotree.solve(case, ["--gap", options.gap, *options.flags], options.time_limit, keep=plan)
            fault = complaint(result, row)
            if not fault and options.checker and result.objective is not None:
                fault = second_opinion(options.checker, case.path, plan)
            if fault:
                print(f"{case.name} {fault}", flush=True)
            proved += result.is_proved
            planned += result.objective is not None
            failed += bool(fault)
    print(f"{len(rows)} cases; {proved} proved; {planned} with a plan; {failed} faults")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
