"""HiGHS and SCIP on an exported program. Their time starts once they have read it."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .results import Result, gap_of

Options = dict[str, bool | int | float | str]


@dataclass(frozen=True)
class Task:
    model: Path
    solution: Path
    gap: float
    time_limit: float
    threads: int = 1
    options: Options = field(default_factory=dict)


class Stopwatch:
    def __init__(self) -> None:
        self.start, self.cpu_start = time.perf_counter(), time.process_time()
        self.progress: list[tuple[float, float]] = []

    def note(self, objective: float, bound: float) -> None:
        gap = gap_of(objective, bound)
        if gap is not None and (not self.progress or gap < 0.99 * self.progress[-1][1]):
            self.progress.append((time.perf_counter() - self.start, gap))

    def stop(self) -> Result:
        seconds, cpu_seconds = time.perf_counter() - self.start, time.process_time() - self.cpu_start
        return Result("unknown", seconds=seconds, cpu_seconds=cpu_seconds, progress=self.progress)


def load_highs(model: Path, options: Options) -> Any:
    import highspy

    highs = highspy.Highs()
    for name, value in ({"log_to_console": False} | options).items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise ValueError(f"HiGHS refuses the option {name}={value}")
    if highs.readModel(str(model)) == highspy.HighsStatus.kError:
        raise ValueError(f"HiGHS cannot read {model}")
    return highs


def run_highs(task: Task) -> Result:
    limits: Options = {"mip_rel_gap": task.gap, "mip_abs_gap": 0.0, "time_limit": float(task.time_limit)}
    threads: Options = {"threads": task.threads, "parallel": "on" if task.threads > 1 else "off"}
    highs = load_highs(task.model, limits | threads | {"mip_min_logging_interval": 1.0} | task.options)
    watch = Stopwatch()
    highs.cbMipLogging.subscribe(
        lambda event: watch.note(event.data_out.mip_primal_bound, event.data_out.mip_dual_bound)
    )
    highs.run()
    result, info, status = watch.stop(), highs.getInfo(), highs.getModelStatus().name
    # No cost is negative, so no program is unbounded.
    if status in ("kInfeasible", "kUnboundedOrInfeasible"):
        result.status = "infeasible"
        return result
    if highs.getSolution().value_valid and math.isfinite(info.objective_function_value):
        result.status = "optimal" if status == "kOptimal" else "feasible"
        result.objective = info.objective_function_value
        highs.writeSolution(str(task.solution), 0)
    is_mip = info.mip_node_count >= 0
    result.nodes = max(0, info.mip_node_count)
    if status in ("kOptimal", "kTimeLimit"):
        result.bound = max(0.0, info.mip_dual_bound) if is_mip else result.objective
    else:
        result.status, result.fault = "error", f"failed: {status}"
    return result


def run_scip(task: Task) -> Result:
    import pyscipopt

    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.readProblem(str(task.model))
    # SCIP divides the gap by the bound, not by the objective.
    scip.setParams({"limits/gap": task.gap / (1 - task.gap), "limits/time": task.time_limit} | task.options)
    watch = Stopwatch()
    if task.threads > 1:
        scip.setParams({"parallel/minnthreads": task.threads, "parallel/maxnthreads": task.threads})
        scip.solveConcurrent()
    else:

        def note(model: Any, _event: Any) -> None:
            if model.getNSols():
                watch.note(model.getSolObjVal(model.getBestSol()), model.getDualbound())

        scip.attachEventHandlerCallback(note, [pyscipopt.SCIP_EVENTTYPE.GAPUPDATED])
        scip.optimize()
    result, status = watch.stop(), scip.getStatus()
    result.nodes = scip.getNTotalNodes()
    if status in ("infeasible", "inforunbd"):
        result.status = "infeasible"
        return result
    result.bound = max(0.0, scip.getDualbound())
    if scip.getNSols():
        result.status = "optimal" if status in ("optimal", "gaplimit") else "feasible"
        result.objective = scip.getObjVal()
        scip.writeBestSol(str(task.solution))
    return result


@dataclass(frozen=True)
class Solver:
    package: str
    run: Callable[[Task], Result]
    options: Options = field(default_factory=dict)


SOLVERS = {
    "highs": Solver("highspy", run_highs),
    # Probing in presolve can stall on these programs.
    "highs-noprobing": Solver("highspy", run_highs, {"presolve_rule_off": 32768}),
    "scip": Solver("pyscipopt", run_scip),
    "scip-noprobing": Solver("pyscipopt", run_scip, {"propagating/probing/maxprerounds": 0}),
}
FORMS = ("runs", "paths", "hull", "bigm")
