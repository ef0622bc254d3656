#!/usr/bin/env python3
"""Tries to catch depotree being wrong: solves seeded instances with it and with HiGHS, and compares them.

Each instance is solved on two threads, then on one while it follows the optimal plan down the tree, then once more
under random terms of a random feasible plan. `depotree check` settles disputes. Where HiGHS cannot be trusted, the
optimum is known by construction. A fault is shrunk and saved, and the
exit code is then 1. Solves that run out of time, and mistakes of HiGHS, are counted apart.

  benches/campaign.py --jobs 2 --cache target/peer-cache
  benches/campaign.py --families awkward --count 5000 --jobs 2
  benches/campaign.py --quick --flags='--no-dominance --threads 4'
"""

import json
import random
import shlex
import sys
from collections import Counter
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

from harness import environment
from harness.depotree import Depotree
from harness.instances.awkward import Draft, Json
from harness.instances.extremes import with_huge_prices
from harness.instances.families import GROUPS, HUGE_PRICES, KNOWN, MIDSIZE, RESUMED, draft_of, families_in
from harness.instances.forcing import random_terms
from harness.instances.resuming import random_legs
from harness.instances.shrink import shrink
from harness.oracle import ExportError, Oracle
from harness.peers import FORMS
from harness.session import parser_for, positive
from harness.tables import markdown
from harness.trial import ATTEMPTS, DISPROVED, UNSETTLED, Trial, Verdict, case_of

Job = tuple[str, int]
"""A family and a seed."""
Outcome = list[tuple[Draft, Verdict]]
"""An instance as it is, and under forced terms or huge prices."""

QUICK_SEEDS = dict.fromkeys(GROUPS["tiny"], 20) | {"awkward": 50, "handover": 16}
"""These are cheap to solve. Every other family gets three."""
BEST_PLAN_CHANCE = 0.25
"""That the forced terms are the best plan's: random plans seldom have what a family aims at, such as a handover."""
BEST_PLAN_CHANCES = {"handover": 2 / 3, HUGE_PRICES: 1.0}
TINY_SECONDS = 20.0
"""A tiny instance that either solver cannot prove in this time has stalled it."""
LEAST_PROVED = 0.5
"""A campaign in which a smaller share of the solves ends with a proof has tested too little to pass."""


@dataclass(frozen=True)
class Campaign:
    midsize: Trial
    tiny: Trial
    folder: Path

    def trial(self, job: Job, is_second: bool) -> Trial:
        family, seed = job
        trial = self.midsize if family in MIDSIZE else self.tiny
        # Few mid-size instances get the ascent by default. Handovers aim at its capacity program.
        wants_ascent = seed % 4 != 0 if family == "handover" else family in MIDSIZE and seed % 3 == 0
        if wants_ascent and not any(flag.startswith(("--bound", "--plain-lp")) for flag in trial.flags):
            trial = replace(trial, flags=[*trial.flags, "--bound", "decomposition"])
        if family in RESUMED:
            trial = replace(trial, legs=random_legs(random.Random(f"legs {job} {is_second}")), threads=[1])
        if family in KNOWN or family == HUGE_PRICES and is_second:
            return replace(trial, forms=[])
        return replace(trial, threads=[1 + seed % 2]) if is_second else trial

    def second(self, job: Job, draft: Draft) -> tuple[Draft, Json] | None:
        """The instance under random terms of a random plan, or with huge prices that its best plan does not pay; and
        that plan. Other tiny instances have terms of their own."""
        if job[0] not in MIDSIZE and job[0] != HUGE_PRICES:
            return None
        trial, rng = self.trial(job, is_second=False), random.Random(f"terms {job}")
        oracle, form = trial.oracle, trial.forms[0]
        is_best = rng.random() < BEST_PLAN_CHANCES.get(job[0], BEST_PLAN_CHANCE)
        with case_of(draft) as case:
            plan = (oracle.best(case, form, ATTEMPTS[0]) if is_best else oracle.any_plan(case, form, job[1])).plan
        if plan is None:
            return None
        if job[0] == HUGE_PRICES:
            return with_huge_prices(rng, draft, plan), plan
        return Draft(draft.instance, random_terms(rng, draft.instance, plan)), plan

    def run(self, job: Job) -> Outcome:
        draft = draft_of(*job)
        outcome = [(draft, self.trial(job, is_second=False).judge(draft))]
        if not outcome[0][1].fault and (second := self.second(job, draft)):
            outcome.append((second[0], self.trial(job, is_second=True).judge(*second)))
        return outcome

    def ask_peer(self, job: Job) -> None:
        draft, trial = draft_of(*job), self.trial(job, is_second=False)
        second = self.second(job, draft)
        for each in [draft, second[0]] if second and job[0] in MIDSIZE else [draft]:
            with case_of(each) as case:
                for form in trial.forms:
                    trial.oracle.best(case, form, ATTEMPTS[0])

    def save(self, job: Job, outcome: Outcome, shrink_seconds: float) -> Path:
        (draft, verdict), trial = outcome[-1], self.trial(job, is_second=len(outcome) > 1)
        # A cut would change an optimum that is known by construction.
        if shrink_seconds and trial.forms:
            trial = replace(trial, oracle=replace(trial.oracle, cache=None))
            small = shrink(draft, lambda cut: trial.judge(cut).fault == verdict.fault, shrink_seconds)
            # A fault that depends on the timing of threads may not show again.
            if (again := trial.judge(small)).fault == verdict.fault:
                draft, verdict = small, again
        self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / f"{job[0]}-{job[1]}.json"
        path.write_text(json.dumps(draft.instance) + "\n", encoding="utf-8")
        command = ["depotree", "solve", path.name, *draft.forced, *verdict.flags, "--out", "plan.json"]
        if verdict.known:
            known = path.with_suffix(".known.json")
            known.write_text(json.dumps(verdict.known) + "\n", encoding="utf-8")
            command += ["--known-optimum", known.name] * verdict.followed
        legs = [f"After a solve with --checkpoint and {shlex.join(leg)}" for leg in trial.legs]
        note = "\n".join([verdict.detail, *legs, shlex.join(command)])
        path.with_suffix(".txt").write_text(note + "\n", encoding="utf-8")
        return path


def tally(outcome: Outcome) -> Counter[str]:
    verdicts = [verdict for _, verdict in outcome]
    solves = [result for verdict in verdicts for result in verdict.solves]
    return Counter(
        {
            "Instances": 1,
            "Infeasible": any(result.status == "infeasible" for result in verdicts[0].solves),
            "Unsettled by HiGHS": UNSETTLED in verdicts[0].peer,
            "HiGHS disproved": any(DISPROVED in verdict.peer for verdict in verdicts),
            "Solves": len(solves),
            "With forced terms": sum(len(verdict.solves) for draft, verdict in outcome if draft.forced),
            "With a known optimum": sum(verdict.followed for verdict in verdicts),
            "Out of time": sum(result.status in ("feasible", "unknown") for result in solves),
            "Faults": any(verdict.fault for verdict in verdicts),
        }
    )


def stages(outcome: Outcome) -> Counter[str]:
    """For each count of the plans' statistics, the solves in which it was above 0."""
    reached: Counter[str] = Counter()
    for _, verdict in outcome:
        for result in verdict.solves:
            reached.update({name: int(count > 0) for name, count in result.counts.items()})
    return reached


def summary(tallies: Mapping[str, Counter[str]], reached: Counter[str]) -> str:
    total: Counter[str] = Counter()
    for each in tallies.values():
        total.update(each)
    rows = ([name, *(int(each[key]) for key in total)] for name, each in {**tallies, "**All**": total}.items())
    return "\n\n".join(
        [
            markdown(["Family", *total], rows),
            markdown(["Count in `stats`", "Solves in which it was above 0"], sorted(reached.items())),
            f"{total['Instances']} instances, {int(total['Faults'])} faults.",
        ]
    )


def run_all(campaign: Campaign, jobs: list[Job], pool: ProcessPoolExecutor, shrink_seconds: float) -> int:
    tallies: dict[str, Counter[str]] = {}
    reached: Counter[str] = Counter()
    kinds: set[str] = set()
    stopped: list[str] = []
    done = 0
    try:
        for job, outcome in zip(jobs, pool.map(campaign.run, jobs), strict=True):
            done += 1
            tallies.setdefault(job[0], Counter()).update(counts := tally(outcome))
            reached.update(stages(outcome))
            stopped += [f"{job[0]} {job[1]}"] * bool(counts["Out of time"])
            if (verdict := outcome[-1][1]).fault:
                # Each cut of a case that runs out of time would take the whole limit.
                is_shrunk = verdict.fault not in kinds | {"refused", "no proof"}
                kinds.add(verdict.fault)
                path = campaign.save(job, outcome, shrink_seconds * is_shrunk)
                print(f"{job[0]}, seed {job[1]}: {verdict.detail}; see {path}", flush=True)
            if done % 200 == 0:
                print(f"{done} of {len(jobs)}", file=sys.stderr)
    except KeyboardInterrupt:
        print(f"interrupted after {done} of {len(jobs)}", file=sys.stderr)
    print(summary(tallies, reached))
    if stopped:
        campaign.folder.mkdir(parents=True, exist_ok=True)
        (listing := campaign.folder / "out-of-time.txt").write_text("\n".join(stopped) + "\n", encoding="utf-8")
        print(f"On {len(stopped)} of them a solve ran out of time; see {listing}.")
    late, solves = (sum(each[key] for each in tallies.values()) for key in ("Out of time", "Solves"))
    if is_thin := late > (1 - LEAST_PROVED) * solves:
        print("Too few solves ended with a proof; raise --time-limit.")
    return 1 if kinds or is_thin or done < len(jobs) else 0


def main() -> int:
    parser = parser_for(__doc__)
    names = [*GROUPS, *GROUPS["all"]]
    parser.add_argument(
        "--families", nargs="+", choices=names, metavar="NAME", help=f"{', '.join(names)} (default: midsize)"
    )
    parser.add_argument("--count", type=positive, default=2000, help="instances, a family at a turn (default: 2000)")
    parser.add_argument("--quick", action="store_true", help="a few of each family (by default of all), for CI")
    parser.add_argument("--seed", type=int, default=1, help="of each family's first instance (default: 1)")
    parser.add_argument("--forms", nargs="+", choices=FORMS, help="default: runs, and for tiny instances hull too")
    parser.add_argument("--time-limit", type=float, default=1, help="seconds a mid-size solve (default: 1)")
    parser.add_argument("--peer-limit", type=float, default=2, help="the same for HiGHS, of CPU time (default: 2)")
    parser.add_argument("--cache", type=Path, metavar="DIR", help="keeps HiGHS's answers from run to run")
    parser.add_argument("--fill", action="store_true", help="only fill the cache, and solve nothing with depotree")
    parser.add_argument("--jobs", type=positive, default=1, help="instances at a time (default: 1)")
    parser.add_argument("--shrink", type=float, default=20, help="seconds for each kind's first fault (default: 20)")
    parser.add_argument("--out", type=Path, default=Path("target/campaign"), help="for faults (default: %(default)s)")
    options = parser.parse_args()
    if options.fill and not options.cache:
        parser.error("--fill needs --cache")
    environment.require("highspy")
    depotree = Depotree(environment.find_depotree(options.depotree))
    oracle = Oracle(depotree, options.peer_limit, options.cache)
    midsize = Trial(depotree, oracle, options.flags, options.forms or ["runs"], options.time_limit)
    patient, forms = replace(oracle, cpu_limit=TINY_SECONDS), options.forms or ["hull", "runs"]
    tiny = replace(midsize, oracle=patient, forms=forms, time_limit=TINY_SECONDS, is_tiny=True)
    campaign = Campaign(midsize, tiny, options.out)
    families = families_in(options.families or ["all" if options.quick else "midsize"])
    if options.quick:
        jobs = [(family, options.seed + turn) for family in families for turn in range(QUICK_SEEDS.get(family, 3))]
    else:
        jobs = [(families[at % len(families)], options.seed + at // len(families)) for at in range(options.count)]
    pool = ProcessPoolExecutor(options.jobs)
    try:
        if not options.fill:
            return run_all(campaign, jobs, pool, options.shrink)
        for done, _ in enumerate(pool.map(campaign.ask_peer, jobs), 1):
            if done % 100 == 0 or done == len(jobs):
                print(f"{done} of {len(jobs)}", flush=True)
        return 0
    except ExportError as error:
        sys.exit(f"depotree exports no program: {error}")
    finally:
        pool.shutdown(cancel_futures=True)


if __name__ == "__main__":
    sys.exit(main())
