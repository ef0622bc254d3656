#!/usr/bin/env python3
"""Sends random kills and signals to solves, and looks for a lost plan, a damaged file or a wrong answer after a resume.

Each solve of a tangled case resumes from the checkpoint that the one before left, until the case is proved or has had
its share. Every bound and plan is held against the case's known values.

  benches/kills.py --count 1000
"""

import csv
import hashlib
import json
import os
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import environment
from harness.results import is_above
from harness.session import parser_for, positive

CASES = environment.REPOSITORY / "tests" / "cases" / "tangled"
# A doubled signal is what `timeout` sends: to the process, and at once to its group.
BLOWS = ("KILL", "KILL", "INT", "TERM", "HUP", "TERM TERM", "INT INT", "HUP HUP", "QUIT", "USR1", "XCPU")
SOLVES_A_CASE = 8
# Only so that a hang is reported.
PATIENCE = 120


@dataclass(frozen=True)
class Case:
    path: Path
    best_bound: float
    best_plan: float


def default_signals() -> None:
    """A solve leaves alone what its parent ignores, as this script does under nohup or in the background."""
    for number in (signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, signal.SIG_DFL)


def strike(command: list[str], folder: Path, blow: str, delay: float) -> tuple[int, bool]:
    """Returns the exit code, and whether the solve still ran when the blow came."""
    log = folder / "log"
    with log.open("wb") as errors:
        solve = subprocess.Popen(
            command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors, preexec_fn=default_signals
        )
    try:
        # No program can catch a signal before it has started up; its first line shows that it has.
        while blow != "KILL" and not log.stat().st_size and solve.poll() is None:
            time.sleep(0.002)
        time.sleep(delay)
        is_running = solve.poll() is None
        for name in blow.split() if is_running else ():
            os.kill(solve.pid, signal.Signals["SIG" + name])
            time.sleep(0.001)
        return solve.wait(PATIENCE), is_running
    finally:
        solve.kill()
        solve.wait()


def read_checkpoint(path: Path) -> tuple[float | None, float | None]:
    """Its bound and its best plan's cost. Raises ValueError if it is damaged."""
    first, state = path.read_bytes().split(b"\n", 1)
    header = json.loads(first)
    if hashlib.sha256(state.strip()).hexdigest() != header["sha256"]:
        raise ValueError("the checkpoint's checksum does not match")
    return header["bound"], (json.loads(state)["best"] or {}).get("objective")


def shown_costs(log: Path) -> list[float]:
    """The costs of the plans that the progress lines announced, less their rounding."""
    rows = [line.split() for line in log.read_text(encoding="utf-8").splitlines() if line.endswith("%")]
    return [float(row[3]) + 0.01 for row in rows if len(row) == 6]


def wrong_answers(plan: dict[str, Any], case: Case) -> Iterator[str]:
    objective, bound = plan["objective"], plan["bound"]
    if plan["status"] == "infeasible" or is_above(bound, case.best_plan):
        yield f"it is {plan['status']} with the bound {bound}, but a plan costs {case.best_plan}"
    if objective is not None and is_above(case.best_bound, objective):
        yield f"its plan costs {objective}, below the known bound {case.best_bound}"
    if plan["status"] == "optimal" and is_above(objective, case.best_plan):
        yield f"{objective} is called optimal, but a plan costs {case.best_plan}"


def faults(depotree: str, case: Case, folder: Path, code: int, is_killed: bool) -> Iterator[str]:
    plan_file, report, checkpoint = folder / "plan.json", folder / "report.html", folder / "run.ckpt"
    try:
        bound, saved = read_checkpoint(checkpoint) if checkpoint.exists() else (0.0, None)
        plan = json.loads(plan_file.read_bytes()) if plan_file.exists() else None
    except ValueError as error:
        yield f"a file is damaged: {error}"
        return
    if bound is None or is_above(bound, case.best_plan):
        yield f"the checkpoint has the bound {bound}, but a plan costs {case.best_plan}"
    if report.exists() and not report.read_bytes().rstrip().endswith(b"</html>"):
        yield "the report is cut short"
    if not is_killed and (code not in (0, 4) or plan is None or not report.exists()):
        yield f"the exit code is {code}, and it wrote {sorted(path.name for path in folder.iterdir())}"
    if plan is None:
        return
    yield from wrong_answers(plan, case)
    seen = shown_costs(folder / "log") + ([] if saved is None else [saved])
    if seen and (plan["objective"] is None or is_above(plan["objective"], min(seen))):
        yield f"a plan of {min(seen)} was lost: the file has {plan['objective']}"
    if plan["objective"] is not None:
        checked = subprocess.run([depotree, "check", case.path, plan_file], capture_output=True, text=True, check=False)
        if checked.returncode:
            yield f"its plan is refused: {checked.stdout}{checked.stderr}"


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--count", type=positive, default=1000, help="blows that must land (default: %(default)s)")
    parser.add_argument("--longest", type=float, default=0.5, help="seconds before a blow (default: %(default)s)")
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    depotree, draw = str(environment.find_depotree(options.depotree).resolve()), random.Random(options.seed)
    rows = csv.DictReader((CASES / "reference.csv").read_text(encoding="utf-8").splitlines())
    feasible = [row for row in rows if row["best_plan"] != "infeasible"]
    cases = [Case(CASES / row["file"], float(row["best_bound"]), float(row["best_plan"])) for row in feasible]
    landed: Counter[str] = Counter()
    solves = resumes = proofs = count = 0
    while landed.total() < options.count:
        case = draw.choice(cases)
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            for _ in range(min(SOLVES_A_CASE, options.count - landed.total())):
                command = [depotree, "solve", str(case.path), "--out", "plan.json", "--report", "report.html"]
                command += ["--gap", "0", "--threads", str(draw.randint(1, 3)), *options.flags]
                command += ["--checkpoint", "run.ckpt", "--checkpoint-every", draw.choice(["0", "0.05"])]
                if (folder / "run.ckpt").exists():
                    command += ["--resume", "run.ckpt"]
                    resumes += 1
                for name in ("plan.json", "report.html"):
                    (folder / name).unlink(missing_ok=True)
                blow = draw.choice(BLOWS)
                code, has_landed = strike(command, folder, blow, options.longest * draw.random() ** 2)
                solves += 1
                landed[blow] += has_landed
                for fault in faults(depotree, case, folder, code, is_killed=blow == "KILL" and has_landed):
                    print(f"{case.path.name}, solve {solves}, after {blow}: {fault}", flush=True)
                    count += 1
                if not has_landed:
                    proofs += code == 0
                    break
        if solves > 20 * options.count:
            sys.exit("the solves end before the blows land; lower --longest")
    print(", ".join(f"{blow} {times}" for blow, times in sorted(landed.items())))
    print(f"{landed.total()} blows in {solves} solves; {resumes} resumed, {proofs} ran to the end; {count} faults")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
