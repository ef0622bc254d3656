"""A sweep's folder: each finished plan, under a hash of the instance, the scenario and the settings."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import _native
from .._errors import DepotreeError
from .._instance import Instance
from .._values import plain, write_atomically


@dataclass(frozen=True)
class Saved:
    row: dict[str, Any] | None = None
    """None if the scenario has to be solved."""
    start: str | None = None
    """The plan of an earlier release."""
    is_outdated: bool = False
    """Whether there is a file, but its bound may be false."""


def row_of(plan: Mapping[str, Any]) -> dict[str, Any]:
    sites = plan["sites"] or [site for future in plan.get("futures", [])[:1] for site in future["sites"]]
    last_modes = [site["modes"][-1] for site in sites]
    counts = {f"{mode}s": last_modes.count(mode) if last_modes else None for mode in ("warehouse", "crossdock")}
    figures = {key: plan[key] for key in ("status", "objective", "bound", "gap")}
    return figures | counts | {key: plan["stats"][key] for key in ("seconds", "nodes")}


def hashed_words(options: Mapping[str, object]) -> list[str]:
    """The options as every release has hashed them. A change here hides the folders that users have."""
    words = []
    for name, given in options.items():
        word, value = "--" + name.replace("_", "-"), plain(given)
        if value is True:
            words.append(word)
        elif value is not None and value is not False:
            words += [f"{word}={item}" for item in (value if isinstance(value, list | tuple) else [value])]
    return sorted(words)


class Folder:
    def __init__(
        self, path: Path, instance: Instance, gap: float, time_limit: float | None, options: Mapping[str, object]
    ) -> None:
        path.mkdir(parents=True, exist_ok=True)
        self.path, self.instance = path, instance
        versions = [instance._base.state()[0], *instance._base.earlier_data()]
        digests = [hashlib.sha256(data.encode()).hexdigest() for data in versions]
        self.settings = [[digest, gap, time_limit, hashed_words(options)] for digest in digests]

    def files(self, scenario: str) -> list[Path]:
        """Today's, then those of releases that derived other routes."""
        keys = [hashlib.sha256(json.dumps([settings, scenario]).encode()).hexdigest() for settings in self.settings]
        return [self.path / f"{key[:24]}.json" for key in keys]

    def read(self, scenario: str) -> Saved:
        """A file that is missing or damaged counts as none."""
        for rank, file in enumerate(self.files(scenario)):
            try:
                plan = json.loads(text := file.read_text(encoding="utf-8"))
                if rank == 0 and plan.get("bound_revision", 0) >= _native.BOUND_REVISION:
                    return Saved(row_of(plan))
                if plan["objective"] is not None:
                    _native.Plan.from_json(text).check(Instance(self.instance._base, scenario)._native)
                return Saved(start=None if plan["objective"] is None else text, is_outdated=True)
            except (FileNotFoundError, AttributeError, ValueError, KeyError, TypeError, DepotreeError):
                continue
        return Saved()

    def write(self, scenario: str, text: str) -> dict[str, Any]:
        """Returns the plan's row."""
        plan = json.loads(text) | {"bound_revision": _native.BOUND_REVISION}
        write_atomically(self.files(scenario)[0], json.dumps(plan, separators=(",", ":")) + "\n")
        return row_of(plan)
