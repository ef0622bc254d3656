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
from .known import Known
from .results import Result, disagreements

Item = TypeVar("Item")
Measured = TypeVar("Measured")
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
    """For a script that is given instances."""
    parser.add_argument("instances", nargs="*", type=Path, metavar="INSTANCE")
    parser.add_argument("--from", dest="dialect", metavar="FORMAT", help="as for depotree, or auto: orlib or simple")
    add_run_options(parser, name, time_limit, gap=1e-4)


def add_run_options(parser: argparse.ArgumentParser, name: str, time_limit: float, gap: float) -> None:
    parser.add_argument("--gap", type=float, default=gap, help="default: %(default)s")
    parser.add_argument("--time-limit", type=float, default=time_limit, help="seconds a run (default: %(default)s)")
    parser.add_argument("--out", type=Path, default=Path("target", name), help="a folder (default: %(default)s)")
    parser.add_argument("--fresh", action="store_true", help="measure again the runs that --out holds")


def case_of(path: Path, dialect: str | None) -> Case:
    if not path.exists():
        sys.exit(f"error: there is no {path}")
    if dialect == "auto":
        dialect = "simple" if path.read_bytes().lstrip().startswith(b"FILE:") else "orlib"
    return Case(path, ("--from", dialect) if dialect else ())


def cell(column: str, value: object) -> object:
    """Costs keep their digits; the rest are measurements, and have few."""
    if not isinstance(value, float):
        return value
    return f"{value:.12g}" if column in ("objective", "bound") else f"{value:.5g}"


class Session:
    """Each finished run is a line of runs.jsonl, under a key made of all that it depends on."""

    def __init__(self, options: argparse.Namespace, jobs: int = 1, cases: list[Case] | None = None) -> None:
        """Without `cases`, they are the instances of the command line."""
        self.options, self.jobs = options, jobs
        self.cases = [case_of(path, options.dialect) for path in options.instances] if cases is None else cases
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

    def solve(
        self,
        case: Case,
        name: str,
        flags: Sequence[str],
        keep: Path | None = None,
        *,
        gap: float | None = None,
        time_limit: float | None = None,
    ) -> Result:
        """The gap and the time limit are the session's, unless they are given."""
        flags = ["--gap", str(self.options.gap if gap is None else gap), *self.options.flags, *flags]
        limit = time_limit or self.options.time_limit
        inputs = [self.build, fingerprint(case.path), case.flags, flags, limit]
        return self.remember(f"{case.name}, {name}", inputs, lambda: self.depotree.solve(case, flags, limit, keep))

    def each(self, measure: Callable[[Item], Measured], items: Iterable[Item]) -> list[Measured]:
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

    def finish(self, grid: Grid, report: str, settings: str, known: Mapping[str, Known] | None = None) -> int:
        """Writes results.csv and report.md, prints the report, and returns the exit code.

        That is 1 if runs disagree with one another, or with what is `known` of their instance.
        """
        columns = ["status", "objective", "bound", "gap", "seconds", "cpu_seconds", "peak_mb", "nodes", "size", "fault"]
        with (self.folder / "results.csv").open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file)
            writer.writerow(["instance", "run", *columns])
            for instance, results in grid.items():
                for name, result in results.items():
                    writer.writerow([instance, name, *(cell(key, getattr(result, key)) for key in columns)])
        complaints = [line for instance, results in grid.items() for line in disagreements(instance, results)]
        complaints += [
            f"{instance}: {name} {complaint}"
            for instance, answer in (known or {}).items()
            for name, result in grid[instance].items()
            if (complaint := answer.contradiction(result))
        ]
        verdict = "\n".join(["**Disagreements**\n", *(f"- {line}" for line in complaints)])
        limits = f"Gap {self.options.gap:g}, time limit {self.options.time_limit:g} s, {self.jobs} run(s) at a time"
        footer = f"{limits}, {settings}. {environment.hardware()}."
        text = (
            f"{report}\n\n{verdict if complaints else 'Every plan passed `check`, and no runs disagree.'}\n\n{footer}\n"
        )
        (self.folder / "report.md").write_text(text, encoding="utf-8")
        print(text, end="")
        return 1 if complaints else 0
