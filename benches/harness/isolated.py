"""Runs a peer in a process of its own, so that its memory can be measured and a stall ended."""

import pickle
import sys
from dataclasses import replace

from . import process
from .depotree import last_line
from .environment import BENCHES
from .peers import SOLVERS, Task
from .results import Result

START = "import sys; sys.path.insert(0, sys.argv[1]); from harness.isolated import serve; serve(sys.argv[2])"


def serve(path: str) -> None:
    with open(path, "rb") as file:
        solver, task = pickle.load(file)
    result = SOLVERS[solver].run(replace(task, options=SOLVERS[solver].options))
    with open(path, "wb") as file:
        pickle.dump(result, file)


def run(solver: str, task: Task) -> Result:
    mailbox = task.solution.with_suffix(".pickle")
    mailbox.write_bytes(pickle.dumps((solver, task)))
    reading = 30 + task.model.stat().st_size / 5e6
    finished = process.run([sys.executable, "-c", START, BENCHES, mailbox], patience=1.5 * task.time_limit + reading)
    if finished.overran:
        return Result("unknown", None, None, task.time_limit, finished.cpu_seconds, finished.peak_mb)
    if finished.code:
        return Result("error", peak_mb=finished.peak_mb, fault=f"failed: {last_line(finished)}")
    result: Result = pickle.loads(mailbox.read_bytes())
    return replace(result, peak_mb=finished.peak_mb)
