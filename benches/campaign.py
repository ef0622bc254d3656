#!/usr/bin/env python3
"""Tries to catch depotree being wrong: solves seeded, awkward instances with it and with HiGHS, and compares them.

`depotree check` settles disputes. Each fault of depotree or of an export is shrunk and saved, and the exit code is
then 1. Mistakes of HiGHS that a checked plan disproves are counted apart.

  benches/campaign.py --count 5000 --jobs 2
  benches/campaign.py --quick --flags='--no-dominance --threads 4'
"""

import json
import shlex
import sys
import tempfile
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from harness import environment
from harness.awkward import Draft, draft_of
from harness.depotree import Case, Depotree, last_line
from harness.peers import FORMS, Options, Task, exact_cost, run_highs
from harness.results import Result, is_above
from harness.session import parser_for, positive
from harness.shrink import shrink
from harness.tables import markdown

QUICK_COUNT = 150
STRICT: Options = {"mip_feasibility_tolerance": 1e-9, "primal_feasibility_tolerance": 1e-9}
ATTEMPTS: list[Options] = [{}, {"presolve": "off"}, STRICT, STRICT | {"presolve": "off"}]
AGREES, RETRIED, DISPROVED, UNSETTLED = "Agrees", "Agrees with other options", "HiGHS disproved", "Unsettled"


@dataclass
class Verdict:
    status: str
    forms: dict[str, str] = field(default_factory=dict)
    fault: str = ""
    """Its kind, which shrinking keeps."""
    detail: str = ""


@dataclass(frozen=True)
class Campaign:
    depotree: Depotree
    flags: list[str]
    forms: list[str]
    time_limit: float
    folder: Path

    def judge(self, draft: Draft) -> Verdict:
        with tempfile.TemporaryDirectory() as scratch:
            case, plan = Case(Path(scratch, "instance.json"), tuple(draft.forced)), Path(scratch, "plan.json")
            case.path.write_text(json.dumps(draft.instance), encoding="utf-8")
            threads = [] if any(flag.startswith("--threads") for flag in self.flags) else ["--threads", "1"]
            ours = self.depotree.solve(case, ["--gap", "0", "--quiet", *threads, *self.flags], self.time_limit, plan)
            verdict = Verdict(ours.status)
            if ours.fault:
                is_refused = ours.status == "error" and self.depotree.export(case, "hull", Path(scratch, "m.lp")).code
                kind = "refused" if is_refused else "failure" if ours.status == "error" else "invalid plan"
                verdict.fault, verdict.detail = kind, f"depotree {ours.fault}"
            elif not ours.is_proved or (ours.objective is not None and is_above(ours.objective, ours.bound or 0)):
                verdict.fault, verdict.detail = "no proof", f"depotree ends {ours.status}, with the gap {ours.gap}"
            for form in self.forms:
                if not verdict.fault:
                    self.compare(case, form, ours, plan, verdict)
            return verdict

    def compare(self, case: Case, form: str, ours: Result, plan: Path, verdict: Verdict) -> None:
        model, solution = plan.with_name("model.mps"), plan.with_name("peer.sol")
        if ours.objective is None:
            if (exported := self.depotree.export(case, form, model)).code:
                verdict.fault, verdict.detail = f"{form} export", last_line(exported)
                return
        # Only if our plan is a solution of the program is a higher bound the fault of HiGHS, and not of the export.
        elif (cost := self.depotree.cost_as_values(case, form, plan, model)) is None or is_above(cost, ours.objective):
            verdict.fault, verdict.detail = f"{form} export", f"a plan that costs {ours.objective} has the value {cost}"
            return
        verdict.forms[form] = UNSETTLED
        for number, options in enumerate(ATTEMPTS):
            peer = run_highs(Task(model, solution, 1e-9, self.time_limit, options={"output_flag": False} | options))
            self.depotree.judge(case, form, solution, peer)
            if ours.contradiction(peer.checked_cost):
                # `check` allows for rounding, which HiGHS may spend where a m³ is very dear.
                if not (complaint := ours.contradiction(exact_cost(model, solution))):
                    continue
                verdict.fault, verdict.detail = f"wrongly {ours.status}", f"depotree {complaint} (HiGHS on {form})"
                return
            if peer.contradiction(ours.objective):
                verdict.forms[form] = DISPROVED
            elif (
                peer.status == ours.status and not peer.fault and not is_above(peer.objective or 0, ours.objective or 0)
            ):
                verdict.forms[form] = RETRIED if number else AGREES
                return

    def run(self, seed: int) -> Verdict:
        return self.judge(draft_of(seed))

    def save(self, seed: int, verdict: Verdict, is_shrunk: bool) -> Path:
        draft = draft_of(seed)
        twists = ", ".join(draft.twists) or "none"
        if is_shrunk:
            draft = shrink(draft, lambda cut: self.judge(cut).fault == verdict.fault)
            verdict = self.judge(draft)
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"seed-{seed}.json"
        path.write_text(json.dumps(draft.instance) + "\n", encoding="utf-8")
        command = shlex.join(
            ["depotree", "solve", path.name, "--gap", "0", *draft.forced, *self.flags, "--out", "plan.json"]
        )
        note = f"{verdict.detail or verdict.forms}\n{command}\ntwists: {twists}\n"
        path.with_suffix(".txt").write_text(note, encoding="utf-8")
        return path


def summary(verdicts: dict[int, Verdict], forms: list[str]) -> str:
    outcomes = [AGREES, RETRIED, DISPROVED, UNSETTLED]
    counts = Counter(pair for verdict in verdicts.values() for pair in verdict.forms.items())
    table = markdown(["HiGHS on", *outcomes], ([form, *(counts[form, each] for each in outcomes)] for form in forms))
    statuses = Counter(verdict.status for verdict in verdicts.values())
    twists = Counter(twist for seed in verdicts for twist in draft_of(seed).twists)
    listed = [", ".join(f"{name} {count}" for name, count in sorted(each.items())) for each in (statuses, twists)]
    faults = sum(bool(verdict.fault) for verdict in verdicts.values())
    return f"{table}\n\nStatuses: {listed[0]}.\nTwists: {listed[1]}.\n{len(verdicts)} instances, {faults} faults."


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--count", type=positive, default=5000, help="instances (default: 5000)")
    parser.add_argument("--quick", dest="count", action="store_const", const=QUICK_COUNT, help=f"--count {QUICK_COUNT}")
    parser.add_argument("--seed", type=int, default=1, help="of the first instance (default: 1)")
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=["hull", "runs"], help="default: hull runs")
    parser.add_argument("--time-limit", type=float, default=20, help="seconds a run (default: 20)")
    parser.add_argument("--jobs", type=positive, default=1, help="instances at a time (default: 1)")
    parser.add_argument("--shrink", type=int, default=3, metavar="N", help="faults of each kind to shrink (default: 3)")
    parser.add_argument("--out", type=Path, default=Path("target/campaign"), help="for faults (default: %(default)s)")
    options = parser.parse_args()
    environment.require("highspy")
    depotree = Depotree(environment.find_depotree(options.depotree))
    campaign = Campaign(depotree, options.flags, options.forms, options.time_limit, options.out)
    seeds = range(options.seed, options.seed + options.count)
    verdicts: dict[int, Verdict] = {}
    kinds: Counter[str] = Counter()
    pool = ProcessPoolExecutor(options.jobs)
    try:
        for seed, verdict in zip(seeds, pool.map(campaign.run, seeds), strict=True):
            verdicts[seed] = verdict
            if verdict.fault:
                kinds[verdict.fault] += 1
                # Each cut of a case that runs out of time would take the whole limit.
                is_shrunk = kinds[verdict.fault] <= options.shrink and verdict.fault not in ("refused", "no proof")
                print(f"seed {seed}: {verdict.detail}; see {campaign.save(seed, verdict, is_shrunk)}", flush=True)
            elif UNSETTLED in verdict.forms.values():
                print(f"seed {seed}: unsettled; see {campaign.save(seed, verdict, is_shrunk=False)}", flush=True)
            if len(verdicts) % 500 == 0:
                print(f"{len(verdicts)} of {len(seeds)}", file=sys.stderr)
    except KeyboardInterrupt:
        print(f"interrupted; go on with --seed {options.seed + len(verdicts)}", file=sys.stderr)
    finally:
        pool.shutdown(cancel_futures=True)
    print(summary(verdicts, options.forms))
    return 1 if kinds or len(verdicts) < len(seeds) else 0


if __name__ == "__main__":
    sys.exit(main())
