"""HiGHS's answers for the campaign: exact, checked plans and bounds, which a folder can keep from run to run."""

import hashlib
import json
import math
import os
import random
import time
from collections.abc import Callable
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from .depotree import Case, Depotree, fingerprint, last_line
from .environment import PINS
from .peers import Options, load_highs
from .results import Result

EXACT: Options = {"output_flag": False, "threads": 1, "parallel": "off", "mip_rel_gap": 1e-9, "mip_abs_gap": 0.0}
EXACT |= {"mip_allow_restart": False}
EARLY_STOP: Options = {"mip_rel_gap": 0.3, "mip_max_improving_sols": 2}
WALL_SECONDS_PER_CPU_SECOND = 40
"""The limit is in CPU time, so that a busy machine settles as much. Steps that never ask for it need a backstop."""


class ExportError(Exception):
    """depotree would not write the program."""


@dataclass
class Answer:
    status: str
    """optimal, infeasible, or unknown if HiGHS was stopped or has no plan that `check` accepts."""
    bound: float | None = None
    plan: dict[str, Any] | None = None
    cpu_seconds: float = 0.0
    stopped_at: float | None = None
    """The limit, if it was reached."""

    @property
    def result(self) -> Result:
        return Result(self.status, self.plan["objective"] if self.plan else None, self.bound)


@dataclass(frozen=True)
class Oracle:
    depotree: Depotree
    cpu_limit: float
    cache: Path | None

    def best(self, case: Case, form: str, options: Options) -> Answer:
        return self.cached(case, [form, options], lambda: self.solve(case, form, options, None))

    def any_plan(self, case: Case, form: str, seed: int) -> Answer:
        """One of the first plans found for costs shaken at random, at its true cost. There is no bound."""
        return self.cached(case, [form, seed], lambda: self.solve(case, form, EARLY_STOP, seed))

    def cached(self, case: Case, question: list[object], solve: Callable[[], Answer]) -> Answer:
        if self.cache is None:
            return solve()
        key = json.dumps([fingerprint(case.path), case.flags, PINS["highspy"], *question])
        path = self.cache / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.json"
        if path.exists():
            answer = Answer(**json.loads(path.read_bytes()))
            if answer.stopped_at is None or answer.stopped_at >= self.cpu_limit:
                return answer
        answer = solve()
        self.cache.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(f".{os.getpid()}")
        unfinished.write_text(json.dumps(asdict(answer), separators=(",", ":")), encoding="utf-8")
        unfinished.replace(path)
        return answer

    def solve(self, case: Case, form: str, options: Options, seed: int | None) -> Answer:
        """Works in the folder of the case."""
        model, solution, plan = (case.path.with_name(name) for name in ("peer.mps", "peer.sol", "peer.json"))
        if (exported := self.depotree.export(case, form, model)).code:
            raise ExportError(last_line(exported))
        highs = load_highs(model, EXACT | {"time_limit": WALL_SECONDS_PER_CPU_SECOND * self.cpu_limit} | options)
        costs, start = list(highs.getLp().col_cost_), time.process_time()
        if seed is not None:
            shake_costs(highs, random.Random(seed))
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(time.process_time() - start > self.cpu_limit))
        highs.run()
        status, info = highs.getModelStatus().name, highs.getInfo()
        is_stopped = status in ("kInterrupt", "kTimeLimit")
        answer = Answer("unknown", None, None, time.process_time() - start, self.cpu_limit if is_stopped else None)
        # No cost is negative, so no program is unbounded.
        if status in ("kInfeasible", "kUnboundedOrInfeasible"):
            answer.status = "infeasible"
            return answer
        if seed is None and (is_stopped or status == "kOptimal"):
            is_lp = info.mip_node_count < 0 and status == "kOptimal"
            bound = info.objective_function_value if is_lp else info.mip_dual_bound
            answer.bound = max(0.0, bound) if math.isfinite(bound) else None
        if highs.getSolution().value_valid and write_exact(highs, costs, solution):
            arguments: list[str | Path] = [case.path, solution, *case.flags, "--form", form, "--out", plan]
            if self.depotree.run("import", *arguments).code == 0:
                answer.plan = json.loads(plan.read_bytes())
                answer.status = "optimal" if status == "kOptimal" and seed is None else "unknown"
        return answer


def shake_costs(highs: Any, rng: random.Random) -> None:
    """Some binaries get a negative cost, so that plans hold sites and modules that no optimum would."""
    lp, spread = highs.getLp(), rng.choice([0.3, 1.2, 2.0])
    for column, (cost, most) in enumerate(zip(lp.col_cost_, lp.col_upper_, strict=True)):
        factor = rng.uniform(1 - spread, 1 + spread)
        highs.changeColCost(column, cost * (factor if most <= 1 else max(factor, 0)))


def write_exact(highs: Any, costs: list[float], solution: Path) -> bool:
    """Keeps the integers, and finds their cheapest flows with exact balances. False if there are none.

    `check` allows for rounding, which a MILP solver may spend where a m³ is very dear.
    """
    import highspy

    values = list(highs.getSolution().col_value)
    highs.changeColsCost(len(costs), list(range(len(costs))), costs)
    for column, kind in enumerate(highs.getLp().integrality_):
        if kind == highspy.HighsVarType.kInteger:
            highs.changeColIntegrality(column, highspy.HighsVarType.kContinuous)
            highs.changeColBounds(column, round(values[column]), round(values[column]))
    highs.setOptionValue("primal_feasibility_tolerance", 1e-9)
    highs.setOptionValue("time_limit", math.inf)
    highs.run()
    highs.writeSolution(str(solution), 0)
    return bool(highs.getModelStatus().name == "kOptimal")
