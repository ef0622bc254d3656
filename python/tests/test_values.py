"""Python's containers and value types as tables."""

import warnings
from decimal import Decimal

import numpy
import pandas
import pytest

import depotree

STORES = pandas.DataFrame({"id": ["x", "y", "z"], "demand": [10.5, 20.0, 0.1]})
RATES = [{"from": "A", "to": store, "rate": 1} for store in "xyz"]
SITES = {"id": ["A"], "operating_cost": [5]}


def read(**tables):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        given = {"settings": {"periods": 2}, "sites": SITES, "stores": STORES, "rates": RATES} | tables
        return depotree.Instance.from_tables(**given).to_dict()


def demands(**tables):
    return {store["id"]: store["demand"] for store in read(**tables)["stores"]}


@pytest.mark.parametrize(
    "stores",
    [
        STORES.to_dict(),
        STORES.to_dict("list"),
        STORES.to_dict("series"),
        STORES.set_index("id").to_dict(),
        STORES.set_index("id", drop=False),
        STORES.set_index(STORES["id"].to_numpy()),
        STORES.astype({"demand": "float32"}),
        {"id": STORES["id"], "demand": STORES["demand"][::-1]},
        {"id": {0: "x", 1: "y", 2: "z"}, "demand": {2: 0.1, 1: 20, 0: 10.5}},
        {"id": numpy.array(list("xyz")), "demand": numpy.array([10.5, 20, 0.1], dtype="float32")},
        {"id": list("xyz"), "demand": [Decimal("10.500"), Decimal("2E+1"), Decimal("0.1")], "region": "North"},
    ],
)
def test_a_dict_is_read_as_a_data_frame_reads_it(stores):
    assert demands(stores=stores) == {"x": 10.5, "y": 20.0, "z": 0.1}


@pytest.mark.parametrize(
    "stores",
    [
        {"id": ["x", "y", "z"], "demand": [1, 2]},
        {"id": ["x", "y", "z"], "demand": {0: 1, 1: 2, 2: 3}},
        {"id": {"x", "y", "z"}, "demand": [1, 2, 3]},
        STORES.set_index(pandas.Index(["a", "b", "c"], name="id")),
    ],
)
def test_rows_that_cannot_be_matched_are_refused(stores):
    with pytest.raises(depotree.InputError, match='table "stores"'):
        read(stores=stores)


@pytest.mark.parametrize(
    ("periods", "per_year"),
    [
        (numpy.array(["2026-01-01", "2026-02-01"], dtype="datetime64[ns]"), 12),
        (numpy.array(["2026-01", "2026-02"], dtype="datetime64[M]"), 12),
        (pandas.period_range("2026-12-28", periods=2, freq="W"), 52),
        (pandas.period_range("2026Q1", periods=2, freq="Q"), 4),
    ],
)
def test_dates_and_periods(periods, per_year):
    demand = {"period": periods, "x": [1, 2], "y": [3, 4], "z": [5, 6]}
    instance = read(stores={"id": list("xyz")}, demand=demand)
    assert instance["stores"][1]["demand"] == [3, 4]
    assert instance.get("periods_per_year", 12) == per_year


def test_nan_is_no_road_between_two_places_and_an_empty_cost_gets_a_note():
    sites = {"id": ["A", "B"], "lat": 50, "lon": [8, 8.1], "operating_cost": 5, "labor_cost": [1, numpy.nan]}
    tables = {
        "settings": {"periods": 1, "round_trip": False},
        "stores": {"id": ["x"], "lat": 50.5, "lon": 8, "demand": 1},
        "trucks": {"id": ["van"], "capacity": 9, "cost_per_km": 1},
        "distances": {"from": ["A", "B"], "to": "x", "km": [70, numpy.nan]},
    }
    with pytest.warns(depotree.DepotreeNote) as notes:
        instance = depotree.Instance.from_tables(sites=sites, **tables)
    assert [route["site"] for route in instance.to_dict()["routes"]] == ["A"]
    assert any("read as no labor_cost" in str(note.message) for note in notes)
