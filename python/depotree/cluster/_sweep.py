"""Many scenarios of one instance, each a task."""

import csv
import hashlib
import json
import os
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import distributed
import pandas

from .._errors import InputError
from .._instance import Instance, InstanceLike, ScenarioLike, instance_of, terms_of
from .._search import Request, require_seconds, run
from .._values import PathLike, flags, header_and_rows, warn_of, write_atomically
from ._client import connected, share, unpickled

Scenarios: TypeAlias = Mapping[str, ScenarioLike] | Iterable[ScenarioLike] | pandas.DataFrame | PathLike


def named(instance: Instance, scenarios: Any) -> list[tuple[str, str]]:
    """Each one's name, and its terms in JSON."""
    if isinstance(scenarios, pandas.DataFrame):
        header, rows = header_and_rows("scenarios", scenarios)
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder, "scenarios.csv")).open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([header, *rows])
            return named(instance, path)
    if isinstance(scenarios, str | os.PathLike):
        table, remarks = instance._base.scenario_table(os.fspath(scenarios))
        warn_of(remarks)
        return table
    pairs = scenarios.items() if isinstance(scenarios, Mapping) else enumerate(scenarios, 1)
    found = []
    for key, scenario in pairs:
        terms = terms_of(scenario)
        name = str(terms.pop("name", key))
        try:
            # Each is tried here, so that a fault is found before the first solve.
            found.append((name, instance._under(instance._resolved(terms))._scenario))
        except InputError as error:
            raise InputError(f'scenario "{name}": {error}') from None
    return found


def row_of(plan: Mapping[str, Any]) -> dict[str, Any]:
    last_modes = [site["modes"][-1] for site in plan["sites"]]
    counts = {f"{mode}s": last_modes.count(mode) if last_modes else None for mode in ("warehouse", "crossdock")}
    figures = {key: plan[key] for key in ("status", "objective", "bound", "gap")}
    return figures | counts | {key: plan["stats"][key] for key in ("seconds", "nodes")}


def solve_one(shared: bytes, scenario: str, request: Request) -> tuple[str, dict[str, Any]]:
    text = run(Instance(unpickled(shared)._base, scenario), request, progress=False).plans()[0].to_json()
    return text, row_of(json.loads(text))


def saved_row(path: Path) -> dict[str, Any] | None:
    """None if the file is missing or damaged, so that the scenario is solved again."""
    try:
        return row_of(json.loads(path.read_bytes()))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def sweep(
    instance: InstanceLike,
    scenarios: Scenarios,
    client: Any = None,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int = 1,
    folder: PathLike = "depotree-sweep",
    **options: object,
) -> pandas.DataFrame:
    """Solves the instance under each scenario, and returns a row for each, in their order.

    `scenarios` is a list of them, a dict of them by name, or the table that `depotree compare` takes, as a file or a
    DataFrame. The limit and the threads are each solve's; the other options are the command's search flags.

    Each finished plan is kept in `folder` on this machine, under a hash of the instance, the scenario and the settings.
    So the same call after a break solves only what is missing. The column `plan` has the files.
    """
    own, request = instance_of(instance), Request(flags({"gap": gap, "threads": threads, **options}), 1, time_limit)
    require_seconds(time_limit)
    jobs, data = named(own, scenarios), hashlib.sha256(own._base.state()[0].encode()).hexdigest()
    settings = [data, gap, time_limit, sorted(flags(options))]
    Path(folder).mkdir(parents=True, exist_ok=True)
    keys = {terms: hashlib.sha256(json.dumps([settings, terms]).encode()).hexdigest()[:24] for _, terms in jobs}
    files = {terms: Path(folder, f"{key}.json") for terms, key in keys.items()}
    rows = {terms: row for terms, path in files.items() if (row := saved_row(path))}
    if missing := [terms for terms in files if terms not in rows]:
        with connected(client) as cluster:
            shared = share(cluster, own)
            tasks = {cluster.submit(solve_one, shared, terms, request, pure=False): terms for terms in missing}
            failures = []
            try:
                for task in distributed.as_completed(list(tasks), loop=cluster.loop):
                    terms = tasks.pop(task)
                    try:
                        text, rows[terms] = task.result()
                    except Exception as error:
                        failures.append(error)
                        continue
                    write_atomically(files[terms], text + "\n")
                    task.release()
            finally:
                cluster.cancel(list(tasks))
        # Only now, so that one scenario's failure loses no other's plan.
        if failures:
            raise failures[0]
    return pandas.DataFrame([{"name": name, **rows[terms], "plan": str(files[terms])} for name, terms in jobs])
