#!/usr/bin/env python3
"""Times how soon large runs obey a limit or a signal, and checks what they leave behind. It needs Linux.

Each case must end within half a second of its limit or signal, or stay within its memory. Exits 1 if one does not.
The cases on Dask run only if the Python package is installed, on clusters that they start on the loopback address.

  benches/stops.py --depotree target/release/depotree
"""

import importlib.util
import json
import os
import random
import resource
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness import environment
from harness.session import parser_for
from harness.tables import markdown

ALLOWED_SECONDS = 0.5
CAP_BYTES = 2_000_000_000
ENDLESS = {"layout": "tangled", "stores": 40, "sites": 8, "periods": 24}


@dataclass(frozen=True)
class Outcome:
    case: str
    seconds_late: float | None
    is_sound: bool
    remark: str = ""

    @property
    def passes(self) -> bool:
        return self.is_sound and (self.seconds_late or 0) <= ALLOWED_SECONDS


@dataclass(frozen=True)
class Run:
    code: int
    seconds: float
    """From the start, or from the signal."""
    peak_mb: float
    errors: str


def write_tables(folder: Path, stores: int, sites: int, side: int = 0) -> None:
    """Places in France; with a `side`, on a square grid of roads instead."""
    folder.mkdir()
    chance = random.Random(1)
    (folder / "settings.csv").write_text("setting,value\nperiods,12\nround_trip,yes\n")
    (folder / "trucks.csv").write_text("id,capacity,cost_per_km\nsemi,80,2\n")
    links = [f"j{at},j{at + step},{chance.uniform(1, 3):.2f}" for at in range(side * side) for step in (1, side)]
    for table, count, column in [("sites", sites, "operating_cost"), ("stores", stores, "demand")]:
        rows = [f"{table}{at},{chance.uniform(44, 49):.3f},{chance.uniform(0, 7):.3f},50" for at in range(count)]
        (folder / f"{table}.csv").write_text("\n".join([f"id,lat,lon,{column}", *rows]))
        links += [f"{table}{at},j{chance.randrange(side * side)},1" for at in range(count if side else 0)]
    if side:
        (folder / "roads.csv").write_text("\n".join(["from,to,km", *links]))


def write_long(path: Path, periods: int) -> None:
    """1,000 stores that each need a run in every period."""
    stores = [{"id": f"s{at}", "demand": 5 + at % 7} for at in range(1000)]
    routes = [{"id": f"r{at}", "site": "A", "stops": [{"store": f"s{at}", "km": 10 + at}]} for at in range(1000)]
    sites = [{"id": "A", "initial": "warehouse", "warehouse": {"capacity": 10}}]
    trucks = [{"id": "van", "capacity": 20, "cost_per_km": 1}]
    lists = {"trucks": trucks, "sites": sites, "stores": stores, "routes": routes}
    path.write_text(json.dumps({"format": 1, "periods": periods, "annual_growth": 0.001, **lists}))


@dataclass(frozen=True)
class Command:
    program: list[str]
    folder: Path

    def run(self, line: str, interrupt_when: Callable[[float], bool] | None = None, is_capped: bool = False) -> Run:
        """`interrupt_when` gets the seconds since the start."""

        def prepare() -> None:
            signal.signal(signal.SIGINT, signal.SIG_DFL)
            if is_capped:
                resource.setrlimit(resource.RLIMIT_AS, (CAP_BYTES, CAP_BYTES))

        with (self.folder / "log").open("w+") as log:
            words, started = [*self.program, *line.split()], time.monotonic()
            child = subprocess.Popen(words, cwd=self.folder, stdout=subprocess.DEVNULL, stderr=log, preexec_fn=prepare)
            if interrupt_when:
                while not interrupt_when(time.monotonic() - started) and not has_ended(child.pid):
                    time.sleep(0.002)
                started = time.monotonic()
                os.kill(child.pid, signal.SIGINT)
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode, seconds = os.waitstatus_to_exitcode(status), time.monotonic() - started
            log.seek(0)
            return Run(child.returncode, seconds, usage.ru_maxrss * 1024e-6, log.read())

    def temporary_bytes(self) -> int:
        """At least 1 if there is any temporary file."""
        try:
            return sum(1 + path.stat().st_size for path in self.folder.glob(".depotree-*"))
        except FileNotFoundError:
            return 0

    def status(self) -> str:
        """Of plan.json, which is then removed."""
        if not (path := self.folder / "plan.json").exists():
            return "no file"
        with path.open() as file:
            head = file.read(100)
        path.unlink()
        return head.split('"status": "')[1].split('"')[0]


def has_ended(process: int) -> bool:
    return os.waitid(os.P_PID, process, os.WEXITED | os.WNOHANG | os.WNOWAIT) is not None


def after(seconds: float) -> Callable[[float], bool]:
    return lambda elapsed: elapsed >= seconds


def reading(command: Command) -> Iterator[Outcome]:
    write_tables(command.folder / "places", 5000, 500)
    write_tables(command.folder / "roads", 1000, 50, side=447)
    for name, title in [("places", "5,000 stores × 500 sites"), ("roads", "400,000 road links")]:
        line = f"solve {name} --out plan.json --quiet"
        for limit in (1, 2, 4, 8, 16):
            run = command.run(f"{line} --time-limit {limit}")
            yield Outcome(f"{title}, --time-limit {limit}", run.seconds - limit, command.status() != "no file")
        run = command.run(line, after(2))
        yield Outcome(f"{title}, Ctrl-C", run.seconds, command.status() != "no file")
        run = command.run(f"{line} --memory-limit 150 --time-limit 20")
        is_kept = run.peak_mb <= 150 and command.status() != "no file"
        yield Outcome(f"{title}, --memory-limit 150", None, is_kept, f"{run.peak_mb:.0f} MB")


def explaining(command: Command) -> Iterator[Outcome]:
    """Three stores that cannot be paired off, among many for each of which a remedy is tried."""
    command.run("generate --layout flow --stores 600 --sites 10 --periods 12 --stops 2 --out odd.json")
    file = json.loads((command.folder / "odd.json").read_text())
    file["trucks"].append({"id": "pair", "capacity": 1e6, "cost_per_km": 1})
    file["trucks"][0]["capacity"], file["min_fill"] = 0.5, 0.6
    file.pop("purchases", None)
    for route in file["routes"]:
        route["trucks"] = [file["trucks"][0]["id"]]
    file["stores"] += [{"id": name, "demand": 5e5} for name in "abc"]
    for pair in ("ab", "bc"):
        stops = [{"store": name, "km": 1} for name in pair]
        file["routes"].append({"id": pair, "site": file["sites"][0]["id"], "trucks": ["pair"], "stops": stops})
    (command.folder / "odd.json").write_text(json.dumps(file))
    whole = command.run("solve odd.json --out plan.json --quiet")
    command.status()
    run = command.run("solve odd.json --out plan.json --quiet", lambda _: (command.folder / "plan.json").exists())
    remark = f"{whole.seconds:.1f} s with no signal"
    yield Outcome("Explaining, Ctrl-C", run.seconds, command.status() == "infeasible", remark)


def writing(command: Command) -> Iterator[Outcome]:
    command.run("generate --stores 400 --sites 6 --periods 120 --out wide.json")
    run = command.run("export wide.json --form hull --out wide.mps", lambda _: command.temporary_bytes() > 1e6)
    is_clean = run.code == -signal.SIGINT and not command.temporary_bytes()
    yield Outcome("export, Ctrl-C", run.seconds, is_clean)
    write_long(command.folder / "1000.json", 1000)
    write_long(command.folder / "5000.json", 5000)
    run = command.run("solve 5000.json --out plan.json --quiet", is_capped=True)
    is_refused = run.code == 2 and "more than this process can have" in run.errors
    yield Outcome("1,000 stores × 5,000 periods in 2 GB", None, is_refused, f"refused after {run.seconds:.1f} s")
    for tables in ("plan.xlsx", "tables"):
        line = f"solve 1000.json --quiet --tables {tables} --memory-limit 1200"
        run = command.run(line, is_capped=True)
        is_kept = run.code == 0 and run.peak_mb <= 1200
        case = f"1,000 × 1,000 in 2 GB, --tables {tables} --memory-limit 1200"
        yield Outcome(case, None, is_kept, f"{run.peak_mb:.0f} MB, {run.seconds:.0f} s")


def on_dask(folder: Path) -> Iterator[Outcome]:
    import distributed

    import depotree
    import depotree.cluster

    def busy(client: Any) -> int:
        return sum(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

    instance, limit = depotree.generate(**ENDLESS), 4.0
    for seconds in (0.5, limit):
        started = time.monotonic()
        plan = depotree.cluster.solve(instance, gap=0, time_limit=seconds, progress=False)
        late, is_sound = time.monotonic() - started - seconds, seconds < limit or plan.status == "feasible"
        yield Outcome(f"Dask: its own local cluster, time_limit {seconds:g}", late, is_sound)
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as local,
        distributed.Client(local) as client,
    ):
        client.run(__import__, "depotree.cluster")
        threading.Timer(limit, signal.raise_signal, [signal.SIGINT]).start()
        started = time.monotonic()
        try:
            depotree.cluster.sweep(
                instance, [{"cost": {"rent": 1 + at}} for at in range(6)], client, gap=0, folder=folder
            )
        except KeyboardInterrupt:
            while busy(client) and time.monotonic() < started + 2 * limit:
                time.sleep(0.01)
            yield Outcome("Dask: Ctrl-C in sweep, until the workers rest", time.monotonic() - started - limit, True)
        stalled = next(iter(client.run(os.getpid).values()))
        threading.Timer(limit / 2, os.kill, [stalled, signal.SIGSTOP]).start()
        started = time.monotonic()
        try:
            plan = depotree.cluster.solve(instance, client, gap=0, time_limit=limit, progress=False)
        finally:
            late = time.monotonic() - started - limit
            os.kill(stalled, signal.SIGCONT)
        yield Outcome("Dask: a stalled worker", late, plan.status == "feasible")


def main() -> int:
    parser = parser_for(__doc__)
    kinds = ["reading", "explaining", "writing", "dask"]
    parser.add_argument("--only", nargs="+", choices=kinds, default=kinds, help="the cases to run (default: all)")
    options = parser.parse_args()
    outcomes: list[Outcome] = []
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        for cases in (reading, explaining, writing):
            if cases.__name__ in options.only:
                outcomes += cases(Command([str(environment.find_depotree(options.depotree).resolve())], Path(folder)))
        if "dask" in options.only and importlib.util.find_spec("depotree"):
            with warnings.catch_warnings(action="ignore"):
                outcomes += on_dask(Path(folder))
        elif "dask" in options.only:
            print('The cases on Dask were left out; they need: pip install ".[cluster]"')
    rows = (
        [it.case, "" if it.seconds_late is None else f"{it.seconds_late:.2f}", it.remark, "yes" if it.passes else "NO"]
        for it in outcomes
    )
    print(markdown(["Case", "Late (s)", "Measured", "Passes"], rows))
    return 0 if all(outcome.passes for outcome in outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
