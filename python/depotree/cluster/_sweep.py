"""Many scenarios of one instance, each a task."""

import contextlib
import csv
import math
import os
import pickle
import tempfile
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import pandas

from .. import _native
from .._errors import InputError
from .._instance import Instance, InstanceLike, ScenarioLike, instance_of, terms_of
from .._search import Request, require_seconds
from .._values import PathLike, header_and_rows, warn_of
from ._client import Cluster, Lost, connected, finished
from ._folder import Folder
from ._task import solve_scenario

MOST_RESTARTS = 10
"""Of the scheduler, before a sweep gives up."""

Scenarios: TypeAlias = Mapping[str, ScenarioLike] | Iterable[ScenarioLike] | pandas.DataFrame | PathLike


def named(instance: Instance, scenarios: Any) -> list[tuple[str, str]]:
    """Each one's name, and its terms in JSON."""
    if isinstance(scenarios, pandas.DataFrame):
        header, rows = header_and_rows("scenarios", scenarios)
        rows = [[None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows]
        with tempfile.TemporaryDirectory() as folder:
            with (path := Path(folder, "scenarios.csv")).open("w", encoding="utf-8", newline="") as file:
                csv.writer(file).writerows([header, *rows])
            return named(instance, path)
    pairs: Iterable[tuple[object, Any]]
    if isinstance(scenarios, str | os.PathLike):
        pairs, remarks = instance._base.scenario_table(os.fspath(scenarios))
        warn_of(remarks)
        return [(str(name), tried(instance, name, terms)) for name, terms in pairs]
    pairs = scenarios.items() if isinstance(scenarios, Mapping) else enumerate(scenarios, 1)
    found = []
    for key, scenario in pairs:
        terms = terms_of(scenario)
        name = str(terms.pop("name", key))
        found.append((name, tried(instance, name, terms)))
    return found


def tried(instance: Instance, name: object, terms: str | Mapping[str, Any]) -> str:
    """The scenario that the instance is under with these terms. So a fault is found before the first solve."""
    try:
        return instance._under(terms if isinstance(terms, str) else instance._resolved(terms))._scenario
    except InputError as error:
        raise InputError(f'scenario "{name}": {error}') from None


def solve_all(
    cluster: Cluster, folder: Folder, request: Request, starts: Mapping[str, str | None]
) -> dict[str, dict[str, Any]]:
    """Solves the scenarios of `starts`, and saves each plan as it comes. Returns their rows."""
    rows: dict[str, dict[str, Any]] = {}
    failures: dict[str, Exception] = {}
    for _ in range(1 + MOST_RESTARTS):
        if cluster.is_closed() or not (missing := [it for it in starts if it not in rows and it not in failures]):
            break
        with contextlib.suppress(Lost):
            shared = cluster.share(pickle.dumps(folder.instance))
            tasks = {cluster.submit(solve_scenario, shared, it, request, starts[it]): it for it in missing}
            while tasks and not cluster.is_closed():
                for task in finished(tasks):
                    scenario, error = tasks.pop(task), task.exception()
                    if error is None:
                        rows[scenario] = folder.write(scenario, task.result())
                    elif isinstance(error, Exception) and not isinstance(error, Lost):
                        failures[scenario] = error
                    cluster.release(task)
    # Only now, so that one scenario's failure loses no other's plan.
    if failures:
        raise next(iter(failures.values()))
    if len(rows) < len(starts):
        raise ConnectionError(f"the cluster's scheduler was lost; the plans so far are in {folder.path}")
    return rows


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
    DataFrame. The limit and the threads are each solve's; the other options shape its search.

    Each finished plan is kept in `folder` on this machine, under a hash of the instance, the scenario and the settings.
    So the same call after a break solves only what is missing. The column `plan` has the files.
    """
    own, request = instance_of(instance), Request({"gap": gap, "threads": threads, **options}, 1, time_limit)
    require_seconds(time_limit)
    # It refuses bad options here, and not on a worker.
    _native.Frontier(request.keywords)
    jobs, plans = named(own, scenarios), Folder(Path(folder), own, gap, time_limit, options)
    saved = {terms: plans.read(terms) for _, terms in jobs}
    rows = {terms: found.row for terms, found in saved.items() if found.row}
    if outdated := sum(found.is_outdated for found in saved.values()):
        cause = f"{outdated} of the results in {folder} are from a version whose bounds could be false"
        warn_of([f"warning: {cause}, so only their plans were kept, and their searches began again"])
    if starts := {terms: found.start for terms, found in saved.items() if terms not in rows}:
        with connected(client) as cluster:
            rows |= solve_all(cluster, plans, request, starts)
    return pandas.DataFrame([{"name": name, **rows[terms], "plan": str(plans.files(terms)[0])} for name, terms in jobs])
