"""Runs a process and measures it."""

import os
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

BYTES_PER_MAXRSS = 1 if sys.platform == "darwin" else 1024

interrupted = threading.Event()
"""Once it is set, running processes are ended and their results dropped."""


@dataclass(frozen=True)
class Finished:
    code: int
    output: str
    """Both streams."""
    seconds: float
    cpu_seconds: float
    peak_mb: float
    overran: bool
    """Whether it had to be killed."""


def peak_so_far(pid: int) -> int:
    """In bytes; 0 where the system does not say."""
    try:
        lines = Path(f"/proc/{pid}/status").read_text(encoding="utf-8").splitlines()
    except OSError:
        return 0
    return sum(int(line.split()[1]) * 1024 for line in lines if line.startswith("VmHWM:"))


def run(command: Sequence[str | Path], patience: float = float("inf")) -> Finished:
    """Kills the process after `patience` seconds."""
    done, overran = threading.Event(), threading.Event()
    sampled = [0]
    with tempfile.TemporaryFile() as output:
        start = time.perf_counter()
        # In its own session, Ctrl-C does not reach it: a solver would stop early and pass that off as a result.
        child = subprocess.Popen(command, stdout=output, stderr=output, start_new_session=True)

        def watch() -> None:
            while not done.wait(min(0.05, (time.perf_counter() - start) / 20)):
                sampled[0] = max(sampled[0], peak_so_far(child.pid))
                if interrupted.is_set() or time.perf_counter() - start > patience:
                    overran.set()
                    os.kill(child.pid, signal.SIGKILL)
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            child.kill()
            raise
        finally:
            done.set()
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        if interrupted.is_set():
            raise KeyboardInterrupt
        output.seek(0)
        text = output.read().decode(errors="replace")
    # Linux starts a child's maxrss at its parent's, so it says nothing of a child that stays smaller than this script.
    is_own = usage.ru_maxrss > resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak = usage.ru_maxrss * BYTES_PER_MAXRSS if is_own or sys.platform != "linux" else sampled[0]
    return Finished(child.returncode, text, seconds, usage.ru_utime + usage.ru_stime, peak / 2**20, overran.is_set())
