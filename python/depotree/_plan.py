"""Plans, their tables and their report."""

from __future__ import annotations

import functools
import html
import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._instance import Instance, InstanceLike, instance_of
from ._values import PathLike, to_json, write_atomically

if TYPE_CHECKING:
    import pandas

COUNTS = ("year", "period", "first_period", "last_period", "run", "stores", "trips")
"""The columns of whole numbers, beside those of trips."""


@dataclass(frozen=True)
class Report:
    """A page that works offline. A notebook shows it in a frame."""

    html: str = field(repr=False)

    def write(self, path: PathLike) -> None:
        write_atomically(Path(path), self.html)

    def _repr_html_(self) -> str:
        frame = 'sandbox="allow-scripts" style="width: 100%; height: 900px; border: 0"'
        return f'<iframe {frame} srcdoc="{html.escape(self.html)}"></iframe>'


class Plan:
    """The outcome of a solve: the decisions, their cost, and the proof of their gap. A notebook shows its report."""

    status: str
    """optimal, feasible, infeasible, unknown or cutoff."""
    objective: float | None
    """The discounted cost; None if there is no plan."""
    bound: float | None
    """No plan costs less."""
    gap: float | None

    def __init__(self, native: _native.Plan, instance: Instance | Callable[[], Instance]) -> None:
        """Use `depotree.solve`, `read` or `from_dict`."""
        self._native, self._instance = native, instance
        self.status, self.objective, self.bound, self.gap = native.figures()

    @functools.cached_property
    def instance(self) -> Instance:
        """If the time limit came while the instance was read, it is read now."""
        return self._instance() if callable(self._instance) else self._instance

    @classmethod
    def read(cls, path: PathLike, instance: InstanceLike) -> Plan:
        return cls(_native.Plan.read(os.fspath(path)), instance_of(instance))

    @classmethod
    def from_dict(cls, data: Mapping[str, Any], instance: InstanceLike) -> Plan:
        return cls(_native.Plan.from_json(to_json(data)), instance_of(instance))

    def to_dict(self) -> dict[str, Any]:
        """The content of the plan's file."""
        return dict(json.loads(self._native.to_json()))

    def write(self, path: PathLike) -> None:
        self._native.write(os.fspath(path))

    def summary(self) -> str:
        """What `depotree solve` prints."""
        return self._native.summary(self.instance._native)

    def tables(self) -> dict[str, pandas.DataFrame]:
        """The plan as DataFrames, by the names of its tables. It needs pandas.

        They are summary, costs, sites, expansions, shipments, runs, deliveries, stores (the cost to serve),
        site_costs, trucks and conditions.
        """
        import pandas

        frames = {}
        for name, header, rows in self._native.tables(self.instance._native):
            counts = {column: int for column in header if column in COUNTS or column.startswith("trips_")}
            frames[name.removeprefix("plan_")] = pandas.DataFrame(rows, columns=header).astype(counts)
        return frames

    def report(self, baseline: Plan | None = None) -> Report:
        """The page with the decision, the map and the costs; against a baseline, with the saving too."""
        # Each plan brings its own scenario.
        return Report(self._native.report(self.instance._base, baseline._native if baseline else None))

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (self._native.to_json(), self.instance)

    def __repr__(self) -> str:
        return f"<depotree.Plan {self.status}: objective {self.objective}, bound {self.bound}, gap {self.gap}>"


PlanLike: TypeAlias = Plan | Mapping[str, Any] | PathLike


def _unpickle(text: str, instance: Instance) -> Plan:
    return Plan(_native.Plan.from_json(text), instance)


def plan_of(given: PlanLike, instance: Instance) -> Plan:
    if isinstance(given, Plan):
        return given
    return Plan.from_dict(given, instance) if isinstance(given, Mapping) else Plan.read(given, instance)


def check(instance: InstanceLike, plan: PlanLike) -> float:
    """Verifies a plan from any source, and returns its discounted cost. Raises RuleViolation if it breaks a rule."""
    own = instance_of(instance)
    return plan_of(plan, own)._native.check(own._native)
