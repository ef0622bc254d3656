"""How a client's tables are understood."""

import os
from dataclasses import dataclass

from . import _native
from ._instance import Instance, MappingLike, native_mapping
from ._values import PathLike, warn_of


@dataclass(frozen=True)
class Reading:
    instance: Instance | None
    """None if the tables are refused."""
    faults: str | None
    """Why they are."""
    account: str
    """Each sheet and column with its role, unit and conversion, or with what it holds if it was left out."""
    mapping: str
    """The text of a mapping's file with the guesses, to edit."""

    def __str__(self) -> str:
        return "\n".join(filter(None, [self.instance.account if self.instance else "", self.account, self.faults]))


def read(
    path: PathLike, *, mapping: MappingLike | None = None, decimal: str | None = None, encoding: str | None = None
) -> Reading:
    """What `depotree read` shows of a workbook or a folder of tables, also if they are refused."""
    keywords: dict[str, object] = {"decimal": decimal, "encoding": encoding}
    base, faults, account, guesses, remarks = _native.Instance.reading(
        os.fspath(path), keywords, native_mapping(mapping)
    )
    warn_of(remarks)
    return Reading(None if base is None else Instance(base), faults, account, guesses)
