"""A series of measured runs that can be interrupted and taken up again."""

import argparse
import csv
import json
import shlex
import signal
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import TypeVar

from . import environment, process
from .depotree import Case, Depotree, fingerprint
from .results import Result, disagreements

Item = TypeVar("Item")
Grid = Mapping[str, Mapping[str, Result]]
"""Results by instance, then by the name of the solver or setting."""


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--depotree", metavar="COMMAND", help="the command to run (default: build it with cargo)")
    parser.add_argument("--flags", type=shlex.split, default=[], help="more flags for solve: --flags='--select dive'")
    return parser


def add_session_options(parser: argparse.ArgumentParser, name: str, time_limit: float) -> None:
    parser.add_argument("instances", nargs="*", type=Path, metavar="INSTANCE")
    parser.add_argument("--from", dest="dialect", choices=["orlib", "simple", "auto"], help="facility-location files")
    parser.add_argument("--gap", type=float, default=1e-4, help="default: %(default)s")
    parser.add_argument("--time-limit", type=float, default=time_limit, help="seconds a run (default: %(default)s)")
    parser.add_argument("--out", type=Path, default=Path("target", name), help="a folder (default: %(default)s)")
    parser.add_argument("--fresh", action="store_true", help="measure again the runs that --out holds")


def case_of(path: Path, dialect: str | None) -> Case:
    if not path.exists():
        sys.exit(f"error: there is no {path}")
    if dialect == "auto":
        dialect = "simple" if path.read_bytes().lstrip().startswith(b"FILE:") else "orlib"
    return Case(path, ("--from", dialect) if dialect else ())


class Session:
    """Each finished run is a line of runs.jsonl, under a key made of all that it depends on."""

    def __init__(self, options: argparse.Namespace, jobs: int = 1) -> None:
        self.options, self.jobs = options, jobs
        self.cases = [case_of(path, options.dialect) for path in options.instances]
        if len({case.name for case in self.cases}) < len(self.cases):
            sys.exit("error: two instances have the same name")
        self.depotree = Depotree(environment.find_depotree(options.depotree))
        self.build = fingerprint(self.depotree.command)
        self.folder: Path = options.out
        self.folder.mkdir(parents=True, exist_ok=True)
        self.journal, self.lock = self.folder / "runs.jsonl", threading.Lock()
        self.known: dict[str, Result] = {}
        if self.journal.exists() and not options.fresh:
            for line in self.journal.read_text(encoding="utf-8").splitlines():
                try:
                    key, fields = json.loads(line)
                except ValueError:
                    continue  # A line that a crash cut short.
                self.known[key] = Result(**fields)

    def remember(self, label: str, inputs: Sequence[object], measure: Callable[[], Result]) -> Result:
        key = json.dumps([label, self.options.gap, self.options.time_limit, *inputs])
        if key in self.known:
            return self.known[key]
        result = measure()
        with self.lock, self.journal.open("a", encoding="utf-8") as journal:
            if result.status != "error":
                self.known[key] = result
                journal.write("\n" + json.dumps([key, asdict(result)]))
            print(f"{label}: {result.status} in {result.seconds:.2f} s {result.fault}", file=sys.stderr)
        return result

    def solve(self, case: Case, name: str, flags: Sequence[str], keep: Path | None = None) -> Result:
        flags = ["--gap", str(self.options.gap), *self.options.flags, *flags]
        inputs = [self.build, fingerprint(case.path), case.flags, flags]
        limit = self.options.time_limit
        return self.remember(f"{case.name}, {name}", inputs, lambda: self.depotree.solve(case, flags, limit, keep))

    def each(self, measure: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        pool = ThreadPoolExecutor(self.jobs)
        try:
            return list(pool.map(measure, items))
        except KeyboardInterrupt:
            sys.exit(f"interrupted; finished runs are kept in {self.journal}, and the same command goes on from there")
        finally:
            # Whatever ended the series, no solver is left running.
            process.interrupted.set()
            pool.shutdown(cancel_futures=True)
            process.interrupted.clear()

    def grid(self, cases: Sequence[Case], names: Sequence[str], measure: Callable[[Case, str], Result]) -> Grid:
        results = iter(self.each(lambda pair: measure(*pair), [(case, name) for case in cases for name in names]))
        return {case.name: {name: next(results) for name in names} for case in cases}

    def finish(self, grid: Grid, report: str, settings: str) -> int:
        """Writes results.csv and report.md, prints the report, and returns the exit code: 1 if runs disagree."""
        columns = ["status", "objective", "bound", "gap", "seconds", "cpu_seconds", "peak_mb", "nodes", "size", "fault"]
        with (self.folder / "results.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["instance", "run", *columns])
            for instance, results in grid.items():
                writer.writerows(
                    [instance, name, *(getattr(result, key) for key in columns)] for name, result in results.items()
                )
        complaints = [line for instance, results in grid.items() for line in disagreements(instance, results)]
        verdict = "\n".join(["**Disagreements**\n", *(f"- {line}" for line in complaints)])
        limits = f"Gap {self.options.gap:g}, time limit {self.options.time_limit:g} s, {self.jobs} run(s) at a time"
        footer = f"{limits}, {settings}. {environment.hardware()}."
        text = (
            f"{report}\n\n{verdict if complaints else 'Every plan passed `check`, and no runs disagree.'}\n\n{footer}\n"
        )
        (self.folder / "report.md").write_text(text, encoding="utf-8")
        print(text, end="")
        return 1 if complaints else 0
