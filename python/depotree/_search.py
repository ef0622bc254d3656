"""Solving on this machine."""

import os
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._branching import Rule, native_rule
from ._errors import InputError
from ._instance import Instance, InstanceLike, ScenarioLike, instance_of
from ._plan import Plan, PlanLike, plan_of
from ._progress import Printer, Progress, ProgressOption
from ._values import warn_of

POLL_MILLISECONDS = 50
LEAST_READING_SECONDS = 0.35
"""So that under any time limit a small file is read, and has its faults named."""
INTERRUPTED = "warning: the search was interrupted; this is its best plan and bound so far"


@dataclass(frozen=True)
class Request:
    keywords: dict[str, object]
    """Those that shape the search, such as gap and threads."""
    count: int = 1
    time_limit: float | None = None
    memory_limit: int | None = None
    cutoff: float | None = None
    start: _native.Plan | None = None
    rule: object = None
    resume: str | None = None
    carryover: _native.Carryover | None = None
    """For a search of some subtrees, which also keeps the state of its tree."""
    budget: float | None = None
    """The search ends with the first node that is done this many seconds after its first, so no node is cut short."""


def require_seconds(time_limit: float | None) -> None:
    if time_limit is not None and not time_limit >= 0:
        raise InputError(f"time_limit: must be a number of seconds, 0 or more, but is {time_limit}")


def run(instance: Instance, request: Request, progress: ProgressOption) -> _native.Search:
    """Returns the search once it has ended. Ctrl-C ends it early."""
    require_seconds(request.time_limit)
    search, printer, has_ended = _native.Search(instance._native, request), Printer(progress), False
    try:
        while not has_ended:
            has_ended = search.wait(POLL_MILLISECONDS)
            if news := search.progress():
                printer.show(Progress(*news))
    except KeyboardInterrupt:
        search.cancel()
        warn_of([INTERRUPTED])
    finally:
        search.cancel()
        while not search.wait(POLL_MILLISECONDS):
            pass
        printer.close()
    return search


def plans(instance: Instance, count: int, progress: ProgressOption, given: Mapping[str, Any]) -> list[Plan]:
    options = dict(given)
    start, megabytes = options.pop("start", None), options.pop("memory_limit", None)
    if megabytes is not None and not megabytes >= 1:
        raise InputError(f"memory_limit: must be 1 MB or more, but is {megabytes}")
    request = Request(
        count=count,
        time_limit=options.pop("time_limit", None),
        memory_limit=None if megabytes is None else int(megabytes * 1e6),
        cutoff=options.pop("cutoff", None),
        start=None if start is None else plan_of(start, instance)._native,
        rule=native_rule(options.pop("branching")) if callable(options.get("branching")) else None,
        keywords=options,
    )
    # Each further design has a scenario of its own, which leaves out those before it.
    found = run(instance, request, progress).plans()
    return [Plan(plan, Instance(instance._base) if rank else instance) for rank, plan in enumerate(found)]


def solve(
    instance: InstanceLike,
    *,
    gap: float = 1e-4,
    time_limit: float | None = None,
    threads: int | None = None,
    scenario: ScenarioLike | None = None,
    start: PlanLike | None = None,
    branching: str | Rule | None = None,
    progress: ProgressOption = None,
    **options: object,
) -> Plan:
    """Finds the cheapest plan and proves its gap, or proves that there is none.

    Every outcome is a Plan, whose status says what is known. Ctrl-C stops the search, and the best plan so far is
    returned with a warning. Other Python threads go on meanwhile.

    `branching` names a built-in rule, or is a function from a Node to a Split. `progress` is a function that gets each
    Progress, or whether to print it; by default a long solve does so in a terminal or a notebook. The other options
    are `cutoff`, `memory_limit` in MB, and the command's search flags, such as `node_limit=100` or `bound="pdhg"`.
    """
    options |= {"gap": gap, "time_limit": time_limit, "threads": threads, "start": start, "branching": branching}
    # A start plan can be returned only with its instance, so that is then read in full.
    if isinstance(instance, str | os.PathLike) and time_limit is not None and start is None:
        require_seconds(time_limit)
        started, path = time.monotonic(), instance
        try:
            instance = Instance._read(path, {}, seconds=max(time_limit, LEAST_READING_SECONDS))
        except TimeoutError:
            warn_of(["warning: the time limit stopped the solve while it read the instance and derived its routes"])
            return Plan(_native.Plan.unstarted(time.monotonic() - started), lambda: instance_of(path, scenario))
        options["time_limit"] = max(0.0, time_limit - (time.monotonic() - started))
    return plans(instance_of(instance, scenario), 1, progress, options)[0]


def alternatives(
    instance: InstanceLike,
    count: int,
    *,
    scenario: ScenarioLike | None = None,
    progress: ProgressOption = None,
    **options: object,
) -> list[Plan]:
    """The `count` cheapest designs that differ in some site's last mode, cheapest first. The options are `solve`'s.

    There are fewer if fewer exist; or, with a warning, if a limit stopped the search for the next.
    """
    if count < 1:
        raise InputError(f"count: must be 1 or more, but is {count}")
    found = plans(instance_of(instance, scenario), count, progress, options)
    if found[-1].status == "unknown":
        warn_of([f"warning: the search stopped before it found design {len(found)}, which may still exist"])
    return [plan for plan in found if plan.objective is not None]
