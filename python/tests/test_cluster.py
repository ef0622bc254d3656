import os
import signal
from pathlib import Path

import distributed
import nbclient
import nbformat
import pandas
import pytest

import depotree
import depotree.cluster

# A poor rule on a poor bound, so that there is a tree to share.
WEAK = {"gap": 0, "bound": "decomposition", "no_exact_routes": True, "no_network_rent": True, "no_fixing": True}


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_a_cluster_proves_the_tiny_optima(client, tiny_cases):
    for path, optimum in tiny_cases:
        plan = depotree.cluster.solve(path, client, **WEAK)
        assert plan.status == ("infeasible" if optimum is None else "optimal")
        assert plan.objective == (None if optimum is None else pytest.approx(optimum))


def test_a_killed_worker_changes_neither_the_optimum_nor_any_bound(client, tangled):
    (path, optimum), bounds, killed = tangled, [], []

    def watch(progress):
        bounds.append(progress.bound)
        busy = [worker for worker, tasks in client.processing().items() if tasks]
        if progress.nodes > 5 and busy and not killed:
            killed.append(client.run(os.getpid, workers=busy[:1])[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    plan = depotree.cluster.solve(path, client, budget=0.1, progress=watch, **WEAK | {"gap": 1e-3})
    assert killed and plan.to_dict()["stats"]["counts"]["tasks"] > 4
    assert plan.status == "optimal" and plan.objective == pytest.approx(optimum, rel=1e-3)
    assert bounds == sorted(bounds) and plan.bound <= optimum * (1 + 1e-9)


def test_a_time_limit_leaves_a_valid_bound(client):
    hard = depotree.generate(layout="tangled", stores=24, sites=7, periods=12)
    plan = depotree.cluster.solve(hard, client, time_limit=1, branching="first", **WEAK)
    assert plan.status in ("feasible", "unknown") and plan.bound <= depotree.solve(hard, node_limit=1).objective


def test_a_sweep_goes_on_from_its_folder(client, tangled, tmp_path):
    scenarios = {"base": {}, "dear": depotree.Scenario(cost={"transport": 1.5}), "none": {"max_warehouses": 0}}
    first = depotree.cluster.sweep(tangled[0], scenarios, client, folder=tmp_path)
    assert list(first["status"]) == ["optimal", "optimal", "infeasible"]
    assert first["objective"][0] == pytest.approx(tangled[1], rel=1e-4)
    assert depotree.check(tangled[0], first["plan"][1]) == pytest.approx(first["objective"][1])
    Path(first["plan"][1]).write_text("{")
    table = pandas.DataFrame({"name": ["base", "dear"], "transport_change": [None, "+50%"]})
    second = depotree.cluster.sweep(tangled[0], table, client, folder=tmp_path)
    assert list(second["plan"]) == list(first["plan"][:2])
    assert list(second["seconds"] == first["seconds"][:2]) == [True, False]
    with pytest.raises(depotree.InputError, match='scenario "1".*Nowhere'):
        depotree.cluster.sweep(tangled[0], [{"fix": "Nowhere=none"}], client, folder=tmp_path)


def test_the_notebook_goes_from_data_frames_to_a_map_and_a_sweep(repository, tmp_path):
    notebook = nbformat.read(repository / "examples/network.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    shown = "".join(
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    )
    assert "<iframe" in shown and "at most one" in shown and "optimal" in shown
