"""Sets depotree against HiGHS on one instance under one set of forced terms."""

import json
import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from .depotree import Case, Depotree
from .instances.awkward import Draft, Json
from .oracle import Answer, ExportError, Oracle
from .peers import Options
from .results import Result, is_above

STRICT: Options = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
ATTEMPTS: list[Options] = [{}, {"presolve": "off"}, STRICT, STRICT | {"presolve": "off"}]
AGREES, DISPROVED, UNSETTLED = "agrees", "disproved", "unsettled"


class Fault(Exception):
    def __init__(self, kind: str, detail: str) -> None:
        super().__init__(detail)
        self.kind = kind


@dataclass
class Verdict:
    solves: list[Result] = field(default_factory=list)
    peer: list[str] = field(default_factory=list)
    """For each form, how HiGHS fared."""
    followed: int = 0
    """How many of the solves followed a known optimum."""
    fault: str = ""
    """Its kind, which shrinking keeps."""
    detail: str = ""
    flags: list[str] = field(default_factory=list)
    """Of the last solve."""
    known: Json | None = None
    """The cheapest checked plan."""
    legs: list[Result] = field(default_factory=list)
    """The solves that were stopped early, to be resumed."""


@contextmanager
def case_of(draft: Draft) -> Iterator[Case]:
    with tempfile.TemporaryDirectory() as scratch:
        case = Case(Path(scratch, "instance.json"), tuple(draft.forced))
        case.path.write_text(json.dumps(draft.instance), encoding="utf-8")
        yield case


@dataclass(frozen=True)
class Trial:
    depotree: Depotree
    oracle: Oracle
    flags: Sequence[str]
    forms: Sequence[str]
    time_limit: float
    threads: Sequence[int] = (2, 1)
    """One solve with each. The last follows the optimal plan, if one is known by then."""
    legs: Sequence[Sequence[str]] = ()
    """The flags of solves that write a checkpoint, each resuming the one before. The last solve resumes them."""
    is_tiny: bool = False
    """A tiny instance must be proved, and its plan is always tried in the exports."""

    def judge(self, draft: Draft, feasible: Json | None = None) -> Verdict:
        """`feasible` is a checked plan that obeys the forced terms."""
        verdict = Verdict(known=feasible)
        with case_of(draft) as case:
            try:
                answers = [self.oracle.best(case, form, ATTEMPTS[0]) for form in self.forms]
                for answer in answers:
                    offer(verdict, answer.plan)
                is_settled = any(answer.status == "optimal" for answer in answers)
                for number, threads in enumerate(self.threads, 1):
                    is_settled |= any(result.status == "optimal" for result in verdict.solves)
                    self.solve(case, threads, number == len(self.threads), is_settled, verdict)
                if draft.optimum is not None:
                    require_optimum(verdict, draft.optimum)
                for form, answer in zip(self.forms, answers, strict=True):
                    verdict.peer.append(self.compare(case, form, answer, verdict))
            except ExportError as error:
                verdict.fault, verdict.detail = "refused", f"depotree exports no program: {error}"
            except Fault as fault:
                verdict.fault, verdict.detail = fault.kind, str(fault)
        return verdict

    def solve(self, case: Case, threads: int, is_last: bool, is_settled: bool, verdict: Verdict) -> None:
        follows = is_last and is_settled and not self.legs
        plan, known = case.path.with_name("plan.json"), case.path.with_name("known.json")
        has_threads = any(flag.startswith("--threads") for flag in self.flags)
        verdict.flags = ["--gap", "0", *([] if has_threads else ["--threads", str(threads)]), *self.flags]
        verdict.flags += self.begin(case, verdict) if is_last and self.legs else ()
        known.write_text(json.dumps(verdict.known), encoding="utf-8")
        following = ["--known-optimum", str(known)] if follows else []
        ours = self.depotree.solve(case, [*verdict.flags, "--quiet", *following], self.time_limit, plan)
        verdict.solves.append(ours)
        verdict.followed += follows
        require_no_failure(ours)
        if ours.objective is not None:
            offer(verdict, json.loads(plan.read_bytes()))
        require_no_contradiction(verdict)
        claims_too_much = ours.status == "optimal" and is_above(ours.objective or 0, ours.bound or 0)
        if claims_too_much or self.is_tiny and not ours.is_proved:
            raise Fault("no proof", f"depotree ends {ours.status}, with the gap {ours.gap}")

    def begin(self, case: Case, verdict: Verdict) -> list[str]:
        """Runs the legs, and returns the flags that resume them. A cutoff hides nothing but dearer plans."""
        checkpoint = str(case.path.with_name("search.ckpt"))
        for number, leg in enumerate(self.legs):
            resuming = ["--resume", checkpoint] if number else []
            flags = ["--gap=0", "--threads=1", "--quiet", *leg, "--checkpoint", checkpoint, *resuming]
            verdict.legs.append(self.depotree.solve(case, flags, self.time_limit))
            require_no_failure(verdict.legs[-1])
        cutoff = [f"--cutoff={2 * verdict.known['objective'] + 1}"] if verdict.known and len(self.legs) % 2 else []
        return ["--resume", checkpoint, "--no-heuristics", *cutoff]

    def compare(self, case: Case, form: str, answer: Answer, verdict: Verdict) -> str:
        """A claim of HiGHS that a checked plan disproves is tried again with other options."""
        outcome = UNSETTLED
        for number, options in enumerate(ATTEMPTS):
            answer = self.oracle.best(case, form, options) if number else answer
            offer(verdict, answer.plan)
            require_no_contradiction(verdict)
            cost = verdict.known["objective"] if verdict.known else None
            is_disproved = bool(answer.result.contradiction(cost))
            if cost is not None and (is_disproved or self.is_tiny and not number):
                self.require_in_program(case, form, verdict, cost)
            if is_disproved:
                outcome = DISPROVED
            elif answer.result.is_proved and not is_above(answer.result.objective or 0, cost or 0):
                return AGREES
            elif answer.stopped_at is not None:
                break
        return outcome

    def require_in_program(self, case: Case, form: str, verdict: Verdict, cost: float) -> None:
        """Only if the plan solves the program is a higher bound the fault of HiGHS, and not of the export."""
        known = case.path.with_name("known.json")
        known.write_text(json.dumps(verdict.known), encoding="utf-8")
        value = self.depotree.cost_as_values(case, form, known, known.with_name("model.mps"))
        if value is None or is_above(value, cost):
            raise Fault(f"{form} export", f"a plan that costs {cost} has the value {value} in the form {form}")


def offer(verdict: Verdict, plan: Json | None) -> None:
    """Of plans that tie, the first stays: the peer's need not be the one that the search would find."""
    if plan and (not verdict.known or plan["objective"] < verdict.known["objective"] * (1 - 1e-10)):
        verdict.known = plan


def require_no_failure(ours: Result) -> None:
    if ours.fault:
        kind = "cut off" if "cut off" in ours.fault else "failure" if ours.status == "error" else "invalid plan"
        raise Fault(kind, f"depotree {ours.fault}")


def require_optimum(verdict: Verdict, optimum: float) -> None:
    """The optimum is exact, so a bound gets no more allowance than the rounding of the file's numbers."""
    for ours in verdict.solves:
        bound = math.inf if ours.status == "infeasible" else ours.bound or 0
        if bound > optimum * (1 + 1e-14):
            raise Fault("false bound", f"depotree has the bound {bound!r}, but the optimum is {optimum!r}")
        if ours.objective is not None and is_above(optimum, ours.objective):
            raise Fault("invalid plan", f"depotree has a plan of {ours.objective}, but the optimum is {optimum}")


def require_no_contradiction(verdict: Verdict) -> None:
    for ours in verdict.legs + verdict.solves:
        if complaint := ours.contradiction(verdict.known["objective"] if verdict.known else None):
            raise Fault(f"wrongly {ours.status}" if ours.is_proved else "false bound", f"depotree {complaint}")
