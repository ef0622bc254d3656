"""The depotree command, as the scripts use it."""

import hashlib
import json
import re
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from . import process
from .results import Result

PROGRESS = re.compile(r"^\s*([\d.]+)s?\s+\d+\s+\d+\s+\S+\s+\S+\s+([\d.e+-]+)%", re.MULTILINE)


def fingerprint(path: Path) -> str:
    """Of a file, or of the files in a folder."""
    digest = hashlib.sha256()
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        if file.is_file():
            with file.open("rb") as stream:
                while chunk := stream.read(1 << 20):
                    digest.update(chunk)
    return digest.hexdigest()[:16]


def last_line(finished: process.Finished) -> str:
    lines = [line for line in finished.output.splitlines() if line.strip() and not line.startswith("note:")]
    return lines[-1] if lines else f"exit code {finished.code}"


@dataclass(frozen=True)
class Case:
    """An instance, with the flags that every command needs to read it: --from, and forced terms."""

    path: Path
    flags: tuple[str, ...] = ()
    label: str = ""
    """Its name in reports, where the file's own would be ambiguous."""

    @property
    def arguments(self) -> list[str]:
        return [str(self.path), *self.flags]

    @property
    def name(self) -> str:
        return self.label or (self.path.stem if self.path.suffix in (".json", ".txt", ".xlsx") else self.path.name)


@dataclass(frozen=True)
class Depotree:
    command: Path

    def run(self, *arguments: str | Path, patience: float = float("inf")) -> process.Finished:
        return process.run([self.command, *arguments], patience)

    def generate(self, flags: Sequence[str], path: Path) -> Case:
        path.parent.mkdir(parents=True, exist_ok=True)
        finished = self.run("generate", *flags, "--out", path)
        if finished.code:
            sys.exit(finished.output)
        return Case(path)

    def solve(self, case: Case, flags: Sequence[str], time_limit: float, keep: Path | None = None) -> Result:
        """Times the whole process, then checks its plan. The plan file goes to `keep`, if that is given."""
        with tempfile.TemporaryDirectory() as scratch:
            path = keep or Path(scratch, "plan.json")
            arguments = [*case.arguments, "--time-limit", str(time_limit), *flags]
            finished = self.run("solve", *arguments, "--out", path, patience=2 * time_limit + 30)
            result = Result("error", None, None, finished.seconds, finished.cpu_seconds, finished.peak_mb)
            if finished.code not in (0, 3, 4):
                result.fault = "ran far past its time limit" if finished.overran else f"failed: {last_line(finished)}"
                return result
            plan = json.loads(path.read_bytes())
            result.status, result.objective, result.bound = plan["status"], plan["objective"], plan["bound"]
            result.nodes = plan["stats"]["nodes"]
            result.counts = {"lp_solves": plan["stats"]["lp_solves"]} | plan["stats"].get("counts", {})
            # Its lines round the time to hundredths; the doubt goes against depotree.
            points = PROGRESS.findall(finished.output)
            result.progress = [(min(float(at) + 0.005, result.seconds), float(gap) / 100) for at, gap in points]
            if result.objective is not None and (checked := self.run("check", case.path, path, *case.flags)).code:
                result.fault = f"has a plan that is {last_line(checked)}"
            return result

    def export(self, case: Case, form: str, model: Path, *flags: str | Path) -> process.Finished:
        return self.run("export", *case.arguments, "--form", form, "--out", model, *flags)

    def judge(self, case: Case, form: str, solution: Path, result: Result) -> None:
        """Turns a peer's solution into a plan beside it, and notes its checked cost or its fault in `result`."""
        if result.objective is None:
            return
        plan = solution.with_suffix(".plan.json")
        finished = self.run("import", case.path, solution, *case.flags, "--form", form, "--out", plan)
        if finished.code:
            result.fault = f"has a plan that is refused: {last_line(finished)}"
        else:
            result.objective = json.loads(plan.read_bytes())["objective"]

    def cost_as_values(self, case: Case, form: str, plan: Path, model: Path) -> float | None:
        """Writes the model, and the plan as its values beside it (.start). None if they break one of its rows."""
        values = model.with_suffix(".start")
        if self.export(case, form, model, "--plan", plan, "--values", values).code:
            return None
        return float(values.read_text(encoding="utf-8").split(maxsplit=2)[1])
