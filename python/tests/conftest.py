import csv
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="session")
def repository():
    return REPOSITORY


@pytest.fixture(scope="session")
def tiny_cases():
    """Some paths, each with its optimum or None."""
    folder = REPOSITORY / "tests/cases/tiny"
    rows = list(csv.DictReader((folder / "optima.csv").read_text().splitlines()))[::6]
    assert len(rows) > 10
    return [(folder / row["file"], None if row["optimum"] == "infeasible" else float(row["optimum"])) for row in rows]


@pytest.fixture(scope="session")
def tangled():
    """A path that needs a tree, with its optimum."""
    return REPOSITORY / "tests/cases/tangled/tangled-01.json", 241_622.2710
