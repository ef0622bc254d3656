"""What a solver's run gave, and which runs contradict one another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

TOLERANCE = 1e-6
"""Two optima match within this relative difference."""


@dataclass
class Result:
    status: str
    """optimal, feasible, infeasible, unknown or error."""
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    peak_mb: float = 0.0
    nodes: int = 0
    fault: str = ""
    """Why the run failed, or why `check` refused its plan."""
    size: str = ""
    """Of the exported program."""
    progress: list[tuple[float, float]] = field(default_factory=list)
    """Seconds and gap."""
    time_limit: float | None = None
    """If it had one of its own, below the session's."""
    counts: dict[str, int] = field(default_factory=dict)
    """Of the plan's statistics."""

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    @property
    def checked_cost(self) -> float | None:
        return None if self.fault else self.objective

    @property
    def gap(self) -> float | None:
        return gap_of(self.objective, self.bound)

    def contradiction(self, cost: float | None) -> str:
        """What it claims that a checked plan of this cost disproves; empty if nothing."""
        if cost is None:
            return ""
        if self.status == "infeasible":
            return f"says infeasible, but a checked plan costs {cost:.12g}"
        if self.bound is not None and is_above(self.bound, cost):
            return f"has the bound {self.bound:.12g}, but a checked plan costs {cost:.12g}"
        return ""


def is_above(one: float, other: float) -> bool:
    return one > other + TOLERANCE * abs(other) + 1e-9


def gap_of(objective: float | None, bound: float | None) -> float | None:
    if objective is None or bound is None or not math.isfinite(objective):
        return None
    return min(1.0, max(0.0, (objective - bound) / objective)) if objective > 0 else 0.0


def best_cost(results: Mapping[str, Result]) -> float | None:
    return min((result.checked_cost for result in results.values() if result.checked_cost is not None), default=None)


def disagreements(instance: str, results: Mapping[str, Result]) -> list[str]:
    """Judges the runs on one instance by the best plan that `check` accepts."""
    cost = best_cost(results)
    complaints = {name: result.fault or result.contradiction(cost) for name, result in results.items()}
    return [f"{instance}: {name} {complaint}" for name, complaint in complaints.items() if complaint]
