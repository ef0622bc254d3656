"""Instances and what-ifs."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any, TypeAlias

from . import _native
from ._errors import InputError
from ._values import PathLike, header_and_rows, to_json, warn_of

NO_SCENARIO = "{}"


@dataclass(frozen=True, kw_only=True)
class Scenario:
    """A what-if. Each field is written as the command's flag of that name is, and periods count from 1."""

    keep_current: bool = False
    fix: str | Sequence[str] | Mapping[str, str] = ()
    """Such as "North=none@13-", or {"North": "none@13-"}."""
    build: str | Sequence[str] | Mapping[str, str] = ()
    """Such as "North=small@13"."""
    no_build: str | Sequence[str] = ()
    demand: float | str | None = None
    """A factor, or a change such as "+10%"."""
    growth: float | str | None = None
    extra_growth: float | str | None = None
    discount_rate: float | str | None = None
    cost: Mapping[str, float | str] | None = None
    """A factor or a change for each cost item, such as {"transport": 1.25}."""
    min_warehouses: int | None = None
    max_warehouses: int | None = None
    max_km: float | None = None
    budget: float | str | Sequence[float | str] = ()
    """What each year may spend on openings and modules, such as 2_500_000, "2.5M" or "500k@2-"."""
    require: str | Sequence[str] = ()
    """Propositions, such as "North=none -> East=warehouse"."""
    futures: PathLike | None = None
    """A CSV file, a workbook or a JSON file that lists the futures to plan for."""
    commit: int | None = None
    """How many first periods all futures share."""


ScenarioLike: TypeAlias = Scenario | Mapping[str, Any]
MappingLike: TypeAlias = PathLike | Mapping[str, Any]


def native_mapping(mapping: MappingLike | None) -> tuple[str | None, str] | None:
    if mapping is None:
        return None
    return (None, to_json(mapping)) if isinstance(mapping, Mapping) else (os.fspath(mapping), "")


class Instance:
    """A validated network with its demand and costs. It cannot be changed; `with_scenario` gives another."""

    def __init__(self, base: _native.Instance, scenario: str = NO_SCENARIO) -> None:
        """Use `read`, `from_dict`, `from_tables` or `depotree.generate`."""
        if not isinstance(base, _native.Instance):
            raise TypeError("use Instance.read, Instance.from_dict or Instance.from_tables")
        self._base, self._scenario = base, scenario
        self._native = base if scenario == NO_SCENARIO else base.with_scenario(scenario)

    @classmethod
    def read(
        cls,
        path: PathLike,
        *,
        format: str | None = None,
        decimal: str | None = None,
        encoding: str | None = None,
        currency: str | None = None,
        mapping: MappingLike | None = None,
    ) -> Instance:
        """Reads a JSON file, a workbook or a folder of CSV tables; or with a `format` of `--from`, a location file.

        `mapping` says how to read the tables: the path of a mapping's file, or a dict of the same keys.
        """
        keywords: dict[str, object] = {"from": format, "decimal": decimal, "encoding": encoding, "currency": currency}
        return cls._read(path, keywords, mapping)

    @classmethod
    def _read(
        cls,
        path: PathLike,
        keywords: dict[str, object],
        mapping: MappingLike | None = None,
        seconds: float | None = None,
    ) -> Instance:
        """Raises TimeoutError after so many seconds."""
        base, remarks = _native.Instance.read(os.fspath(path), keywords, native_mapping(mapping), seconds)
        warn_of(remarks)
        return cls(base)

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Instance:
        """From the content of an instance file."""
        return cls(_native.Instance.from_json(to_json(data)))

    @classmethod
    def from_tables(cls, *, mapping: MappingLike | None = None, **tables: Any) -> Instance:
        """From tables with the names and columns of a workbook's sheets: `sites`, `stores`, `trucks` and so on.

        Each is a DataFrame, a list of dicts or a dict of columns, and `settings` may be a plain dict. A DataFrame's
        index counts as a column if it has a name or holds text. Messages count the header as row 1.
        """
        given = [(name, *header_and_rows(name, table)) for name, table in tables.items() if table is not None]
        base, remarks = _native.Instance.from_tables(given, native_mapping(mapping))
        warn_of(remarks)
        return cls(base)

    @property
    def name(self) -> str | None:
        return self._base.name()

    @property
    def periods(self) -> int:
        return self._base.periods()

    @property
    def account(self) -> str:
        """What was understood of its tables, in a few lines to check; empty if it did not come from tables."""
        return self._base.account()

    def with_scenario(self, scenario: ScenarioLike | None = None, /, **terms: Any) -> Instance:
        """This instance under a what-if, given as a `Scenario` or as its fields. Its plans record the scenario."""
        return self._under(self._resolved({**terms_of(scenario), **terms}))

    def to_dict(self) -> dict[str, Any]:
        """The content of its JSON file, with any derived routes, and without any scenario."""
        return dict(json.loads(self._base.state()[0]))

    def write(self, path: PathLike) -> None:
        """Writes `to_dict()` as JSON."""
        self._base.write(os.fspath(path))

    def _resolved(self, terms: Mapping[str, Any]) -> str:
        known = [field.name for field in fields(Scenario)]
        if unknown := [key for key in terms if key not in known]:
            raise InputError(f"scenario: {unknown[0]!r} is unknown; use {', '.join(known)}")
        return self._base.scenario(dict(terms))

    def _under(self, scenario: str) -> Instance:
        if scenario != NO_SCENARIO and self._scenario != NO_SCENARIO:
            raise InputError("scenario: the instance is under a scenario already")
        return self if scenario == NO_SCENARIO else Instance(self._base, scenario)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickle, (*self._base.state(), self._scenario)

    def __repr__(self) -> str:
        scenario = "" if self._scenario == NO_SCENARIO else f" under {self._scenario}"
        return f"<depotree.Instance {self.name or 'without a name'}, {self.periods} periods{scenario}>"


InstanceLike: TypeAlias = Instance | Mapping[str, Any] | PathLike


def _unpickle(data: str, provenance: str, scenario: str) -> Instance:
    return Instance(_native.Instance.from_state(data, provenance), scenario)


def terms_of(scenario: ScenarioLike | None) -> dict[str, Any]:
    return asdict(scenario) if isinstance(scenario, Scenario) else dict(scenario or {})


def instance_of(given: InstanceLike, scenario: ScenarioLike | None = None) -> Instance:
    if isinstance(given, Mapping):
        given = Instance.from_dict(given)
    elif isinstance(given, str | os.PathLike):
        given = Instance.read(given)
    elif not isinstance(given, Instance):
        raise TypeError(f"an instance is a path, a dict or an Instance, not {type(given).__name__}")
    return given if scenario is None else given.with_scenario(scenario)


def generate(**recipe: object) -> Instance:
    """A synthetic instance. The keywords are the flags of `depotree generate`, such as layout and seed."""
    return Instance(_native.Instance.generate(recipe))


def explain(instance: InstanceLike, *, scenario: ScenarioLike | None = None) -> list[str]:
    """Why the instance has no plan. The list is empty if it has one, or if no cause is found in ten seconds."""
    return instance_of(instance, scenario)._native.explain()


def export(instance: InstanceLike, path: PathLike, *, form: str = "runs", scenario: ScenarioLike | None = None) -> None:
    """Writes the instance as a MILP, to a name that ends in .mps or .lp. The forms are bigm, hull, runs and paths."""
    instance_of(instance, scenario)._native.export(os.fspath(path), form)
