"""Limits, Ctrl-C and forks, outside a search."""

import _thread
import multiprocessing
import random
import threading

import pytest

import depotree


@pytest.fixture(scope="module")
def large_tables(tmp_path_factory):
    """Deriving their routes takes many seconds."""
    folder, place = tmp_path_factory.mktemp("large"), random.Random(1).uniform
    (folder / "trucks.csv").write_text("id,capacity,cost_per_km\nvan,20,1\n")
    for name, count, column in [("sites", 500, "operating_cost"), ("stores", 5000, "demand")]:
        rows = "".join(f"{name}{at},{place(44, 49):.3f},{place(0, 7):.3f},10\n" for at in range(count))
        (folder / f"{name}.csv").write_text(f"id,lat,lon,{column}\n{rows}")
    (folder / "settings.csv").write_text("setting,value\nperiods,1\n")
    return folder


def test_ctrl_c_ends_the_deriving_of_routes(large_tables):
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt) as raised:
        depotree.Instance.read(large_tables)
    assert raised.traceback[-1].name == "_read"


def test_the_time_limit_covers_the_deriving_of_routes(large_tables):
    with pytest.warns(depotree.DepotreeWarning, match="while it read the instance"):
        plan = depotree.solve(large_tables, time_limit=0)
    assert (plan.status, plan.objective, plan.bound) == ("unknown", None, 0)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_exports_after_its_parent(tangled, tmp_path):
    depotree.export(tangled[0], tmp_path / "parent.mps")
    child = multiprocessing.get_context("fork").Process(
        target=depotree.export, args=(tangled[0], tmp_path / "child.mps")
    )
    child.start()
    child.join(120)
    child.kill()
    assert (tmp_path / "child.mps").read_bytes() == (tmp_path / "parent.mps").read_bytes()
