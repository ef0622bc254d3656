"""Python's values as the native part takes them: JSON and the cells of tables."""

import datetime
import decimal
import json
import math
import numbers
import os
import sys
import tempfile
import warnings
from collections.abc import Iterable, Mapping, Set
from pathlib import Path
from typing import Any, TypeAlias

from ._errors import DepotreeNote, DepotreeWarning, InputError

PathLike: TypeAlias = str | os.PathLike[str]
Cell: TypeAlias = str | float | None


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def to_json(data: Mapping[str, Any]) -> str:
    try:
        return json.dumps(dict(data), default=lambda value: value.tolist())
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"it cannot be written as JSON: {error}") from None


def cell(value: Any) -> Cell:
    """A missing value is NaN: an empty cell, or between two places, no road."""
    # The types of pandas and NumPy are named, as neither need be installed.
    kind = type(value).__name__
    if value is None or kind in ("NAType", "NaTType") or (kind == "datetime64" and str(value) == "NaT"):
        return math.nan
    if kind == "datetime64":
        return str(value.astype("datetime64[D]"))
    if kind == "Period" and value.freqstr.startswith("W"):
        value = value.start_time
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    # Widened bit for bit, a short 0.1 would become 0.10000000149.
    if kind in ("float16", "float32"):
        return float(str(value))
    if isinstance(value := plain(value), bool):
        return "yes" if value else "no"
    if isinstance(value, decimal.Decimal):
        value = int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    # A long id would lose digits as a float.
    if isinstance(value, numbers.Real) and not (isinstance(value, int) and abs(value) >= 2**53):
        return float(value)
    return str(value)


def header_and_rows(name: str, table: Any) -> tuple[list[str], list[list[Cell]]]:
    """Of a DataFrame, a Series, a dict of columns, a list of dicts, or for settings a plain dict."""
    rows: Iterable[Iterable[Any]]
    is_labelled = isinstance(table, Mapping) or is_series(table)
    if name == "settings" and is_labelled and not any(is_column(value) for _, value in table.items()):
        header, rows = ["setting", "value"], table.items()
    elif is_series(table) or hasattr(table, "itertuples"):
        header, rows = of_frame(name, table.to_frame() if is_series(table) else table)
    elif isinstance(table, Mapping) and any(map(is_column, table.values())):
        header, rows = of_columns(name, table)
    elif isinstance(table, list | tuple) and all(isinstance(row, Mapping) for row in table):
        header = list(dict.fromkeys(key for row in table for key in row))
        rows = ([row.get(key) for key in header] for row in table)
    else:
        raise InputError(f'table "{name}": give a DataFrame, a list of dicts, or a dict of columns of one length')
    return [title(column) for column in header], [[cell(value) for value in row] for row in rows]


def is_series(value: Any) -> bool:
    return hasattr(value, "to_frame") and hasattr(value, "items")


def is_column(value: Any) -> bool:
    return hasattr(value, "__len__") and not isinstance(value, str | bytes) and getattr(value, "ndim", 1) > 0


def of_frame(name: str, frame: Any) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    """The index counts as columns if it has a name or holds text."""
    header = list(frame.columns)
    series = (frame.iloc[:, at] for at in range(len(header)))
    columns = [list(column.to_numpy() if column.dtype.kind == "f" else column) for column in series]
    if any(frame.index.names) or frame.index.inferred_type == "string":
        for at, level in reversed(list(enumerate(frame.index.names))):
            add_index(name, level, list(frame.index.get_level_values(at)), header, columns)
    return header, zip(*columns, strict=True)


def of_columns(name: str, table: Mapping[Any, Any]) -> tuple[list[Any], Iterable[Iterable[Any]]]:
    """As `pandas.DataFrame` reads it: Series and dicts are aligned by label, and a single value fills a column."""
    if any(map(is_series, table.values())):
        try:
            return of_frame(name, sys.modules["pandas"].DataFrame(dict(table)))
        except (TypeError, ValueError) as error:
            raise InputError(f'table "{name}": {error}') from None
    labelled = [column for column in table.values() if isinstance(column, Mapping)]
    listed = [column for column in table.values() if is_column(column) and not isinstance(column, Mapping)]
    if labelled and listed:
        raise InputError(f'table "{name}": some columns are dicts and some are lists, so their rows cannot be matched')
    if len({len(column) for column in listed}) > 1 or any(isinstance(column, Set) for column in listed):
        raise InputError(f'table "{name}": give a dict of columns of one length, each a list or an array')
    labels = list(dict.fromkeys(label for column in labelled for label in column))

    def values(column: Any) -> list[Any]:
        if isinstance(column, Mapping):
            return [column.get(label) for label in labels]
        return list(column) if is_column(column) else [column] * len(labels if labelled else listed[0])

    header, columns = list(table), [values(column) for column in table.values()]
    if labels and all(isinstance(label, str) for label in labels):
        add_index(name, None, labels, header, columns)
    return header, zip(*columns, strict=True)


def add_index(name: str, level: Any, labels: list[Any], header: list[Any], columns: list[list[Any]]) -> None:
    """Puts the rows' labels first, unless a column repeats them."""
    texts = [str(cell(label)) for label in labels]
    twins = [column for key, column in zip(header, columns, strict=True) if level in (None, key)]
    if any([str(cell(value)) for value in column] == texts for column in twins) or (level is None and "id" in header):
        return
    if level is not None and level in header:
        raise InputError(f'table "{name}": its index and a column are both named "{level}", but differ')
    header.insert(0, "id" if level is None else level)
    columns.insert(0, labels)


def title(column: Any) -> str:
    """The levels of a pivot table's column are joined."""
    parts = [cell(part) for part in (column if isinstance(column, tuple) else [column])]
    texts = (
        part if isinstance(part, str) else "" if part is None or math.isnan(part) else f"{part:.15g}" for part in parts
    )
    return " ".join(filter(None, texts))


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
