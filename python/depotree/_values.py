"""Python's values as the native part takes them: flags, JSON and the cells of tables."""

import datetime
import json
import math
import numbers
import os
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import DepotreeNote, DepotreeWarning, InputError

PathLike: TypeAlias = str | os.PathLike[str]
Cell: TypeAlias = str | float | None


def flags(options: Mapping[str, object]) -> list[str]:
    """`max_km=300` is `--max-km=300`. A list repeats its flag, and a dict gives `--flag=KEY=VALUE` for each item."""
    words = []
    for name, given in options.items():
        flag, value = "--" + name.replace("_", "-"), plain(given)
        if isinstance(value, Mapping):
            value = [f"{key}={item}" for key, item in value.items()]
        if value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words += [f"{flag}={item}" for item in (value if isinstance(value, list | tuple) else [value])]
    return words


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def to_json(data: Mapping[str, Any]) -> str:
    try:
        return json.dumps(dict(data), default=lambda value: value.tolist())
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"it cannot be written as JSON: {error}") from None


def cell(value: Any) -> Cell:
    # The types of pandas's missing values are named, as pandas need not be installed.
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return None
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value := plain(value), bool):
        return "yes" if value else "no"
    # A long id would lose digits as a float.
    if isinstance(value, numbers.Real) and not (isinstance(value, int) and abs(value) >= 2**53):
        return None if math.isnan(value) else float(value)
    return str(value)


def header_and_rows(name: str, table: Any) -> tuple[list[str], list[list[Cell]]]:
    """Of a DataFrame, a Series, a dict of columns, a list of dicts, or for settings a plain dict."""
    rows: Iterable[Iterable[Any]]
    if name == "settings" and (isinstance(table, Mapping) or hasattr(table, "to_frame")) and "value" not in table:
        header, rows = ["setting", "value"], table.items()
    elif hasattr(table, "to_frame") or hasattr(table, "itertuples"):
        frame = table.to_frame() if hasattr(table, "to_frame") else table
        if any(frame.index.names) or frame.index.inferred_type == "string":
            frame = frame.rename_axis([level or "id" for level in frame.index.names]).reset_index()
        header, rows = list(frame.columns), frame.itertuples(index=False, name=None)
    elif isinstance(table, Mapping) and len({len(column) for column in table.values() if is_column(column)}) == 1:
        header, rows = list(table), zip(*map(column_of, table.values(), table), strict=True)
    elif isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        header = list(dict.fromkeys(key for row in table for key in row))
        rows = ([row.get(key) for key in header] for row in table)
    else:
        raise InputError(f'table "{name}": give a DataFrame, a list of dicts, or a dict of columns of one length')
    return [title(column) for column in header], [[cell(value) for value in row] for row in rows]


def is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str)


def column_of(value: Any, key: object) -> Iterable[Any]:
    if not is_column(value):
        raise InputError(f'column "{key}": give a list with a value for each row')
    return list(value)


def title(column: Any) -> str:
    """The levels of a pivot table's column are joined."""
    parts = [cell(part) for part in (column if isinstance(column, tuple) else [column])]
    return " ".join(f"{part:.15g}" if isinstance(part, float) else part for part in parts if part not in (None, ""))


def warn_of(remarks: Iterable[str]) -> None:
    """Each warning points at the caller's line, the first outside this package."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "depotree":
        level, frame = level + 1, frame.f_back
    for kind, _, text in (remark.partition(": ") for remark in remarks):
        warnings.warn(text, DepotreeNote if kind == "note" else DepotreeWarning, stacklevel=level)


def write_atomically(path: Path, text: str) -> None:
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".depotree-") as folder:
        with (unfinished := Path(folder, path.name)).open("w", encoding="utf-8") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        unfinished.replace(path)
