"""Tables of known answers: optima, or best plans and bounds."""

import csv
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

from .results import Result, is_above


@dataclass(frozen=True)
class Known:
    """The optimum lies between the bound and the plan, as far as they are known."""

    best_plan: float | None
    best_bound: float | None
    is_infeasible: bool = False

    @classmethod
    def of(cls, row: Mapping[str, str]) -> "Known":
        plan, bound = (row["optimum"],) * 2 if "optimum" in row else (row["best_plan"], row["best_bound"])
        if plan == "infeasible":
            return cls(None, None, is_infeasible=True)
        return cls(float(plan) if plan else None, float(bound) if bound else None)

    def contradiction(self, result: Result) -> str:
        """Empty if the result fits."""
        cost = result.checked_cost
        if cost is not None and self.is_infeasible:
            return "has a plan, but is known to be infeasible"
        if cost is not None and self.best_bound is not None and is_above(self.best_bound, cost):
            return f"has a plan that costs {cost}, below the known bound {self.best_bound}"
        return result.contradiction(self.best_plan)

    def excess(self, result: Result) -> float | None:
        """How much dearer the result's plan is than the best known, as a share; None if either is missing."""
        return result.checked_cost / self.best_plan - 1 if result.checked_cost is not None and self.best_plan else None


def read_rows(table: Path, only: str = "*") -> list[dict[str, str]]:
    """The rows whose `file` matches one of the patterns, which commas separate. There is at least one."""
    if not table.is_file():
        sys.exit(f"error: there is no table {table}")
    reader = csv.DictReader(table.read_text(encoding="utf-8-sig").splitlines())
    columns = set(reader.fieldnames or ())
    if not ({"file", "optimum"} <= columns or {"file", "best_plan", "best_bound"} <= columns):
        sys.exit(f"error: {table} needs the column file, and either optimum or best_plan and best_bound")
    rows = [row for row in reader if any(fnmatch(row["file"], pattern) for pattern in only.split(","))]
    if not rows:
        sys.exit(f"error: no file in {table} matches {only}")
    return rows
