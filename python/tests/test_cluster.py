import _thread
import json
import os
import signal
import threading
import time
from pathlib import Path

import distributed
import nbclient
import nbformat
import pandas
import psutil
import pytest

import depotree
import depotree.cluster

# A poor rule on a poor bound, so that there is a tree to share.
WEAK = {"gap": 0, "bound": "decomposition", "no_exact_routes": True, "no_network_rent": True, "no_fixing": True}


LOOPBACK = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def endless():
    """Under WEAK it has a plan soon, and no proof for hours."""
    return depotree.generate(layout="tangled", stores=14, sites=6, periods=12, stops=2)


def wait_until(is_reached):
    """The limit is only so that a broken test fails instead of hanging."""
    deadline = time.monotonic() + 60
    while not is_reached():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def executing(client):
    return sum(client.run(lambda dask_worker: dask_worker.state.executing_count).values())


def interrupt_when(is_reached):
    def watch(progress):
        if is_reached(progress):
            raise KeyboardInterrupt

    return watch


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
        if progress.nodes > 0 and busy and not killed:
            killed.append(client.run(os.getpid, workers=busy[:1])[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    plan = depotree.cluster.solve(path, client, budget=0.1, progress=watch, branching="first", **WEAK | {"gap": 1e-3})
    assert killed and plan.to_dict()["stats"]["counts"]["tasks"] > 2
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


def test_a_sweep_keeps_the_instances_own_scenario_or_refuses(client, tangled, tmp_path):
    dear = depotree.Instance.read(tangled[0]).with_scenario(cost={"transport": 1.5})
    table = pandas.DataFrame({"name": ["base", "more"], "demand_change": [None, "+10%"]})
    with pytest.raises(depotree.InputError, match='scenario "more".*under a scenario already'):
        depotree.cluster.sweep(dear, table, client, folder=tmp_path)
    found = depotree.cluster.sweep(dear, table[:1], client, gap=0.1, folder=tmp_path)
    assert json.loads(Path(found["plan"][0]).read_text())["scenario"] == {"cost": {"transport": 1.5}}


def test_the_sweep_of_an_earlier_release_keeps_its_plan_and_is_searched_again(client, repository, tmp_path):
    released = repository / "tests/cases/released/496029e"
    false = json.loads((released / "rent-3-periods.ckpt").read_text().splitlines()[1])["best"]
    # The name that this release gave the result.
    (file := tmp_path / "31c40c4cc0abd1308aa708a0.json").write_text(
        json.dumps(false | {"status": "optimal", "bound": 21_030})
    )
    with pytest.warns(depotree.DepotreeWarning, match="only their plans were kept"):
        found = depotree.cluster.sweep(
            released / "rent-3-periods.json", [{}], client, folder=tmp_path, node_limit=0, no_heuristics=True
        )
    assert (found["plan"][0], found["status"][0], found["objective"][0]) == (str(file), "feasible", 21_030)


def test_ctrl_c_in_a_sweep_stops_the_workers(client, endless, tmp_path):
    threading.Thread(target=lambda: wait_until(lambda: executing(client) == 2) or _thread.interrupt_main()).start()
    with pytest.raises(KeyboardInterrupt):
        depotree.cluster.sweep(
            endless, [{"cost": {"rent": 1 + at}} for at in range(5)], client, folder=tmp_path, **WEAK
        )
    wait_until(lambda: executing(client) == 0)


def test_a_stalled_worker_holds_up_neither_a_proof_nor_its_end(client, tangled):
    stalled = next(iter(client.run(os.getpid).values()))
    os.kill(stalled, signal.SIGSTOP)
    try:
        plan = depotree.cluster.solve(tangled[0], client, budget=0.1, **WEAK | {"gap": 1e-2})
    finally:
        os.kill(stalled, signal.SIGCONT)
    assert plan.status == "optimal" and plan.bound <= tangled[1] * (1 + 1e-9)
    wait_until(lambda: executing(client) == 0)


def test_a_restart_of_the_scheduler_loses_nothing(client, endless):
    before = []

    def is_far_enough(progress):
        if progress.best and not before:
            before.append(progress)
            client.restart()
        return before and progress.nodes > before[0].nodes + 10

    with pytest.warns(depotree.DepotreeWarning, match="interrupted"):
        plan = depotree.cluster.solve(endless, client, budget=0.1, progress=interrupt_when(is_far_enough), **WEAK)
    assert plan.objective <= before[0].best and plan.bound >= before[0].bound


def test_an_adaptive_cluster_grows_and_a_closed_one_leaves_the_best_plan(endless):
    with (
        distributed.LocalCluster(n_workers=0, threads_per_worker=1, **LOOPBACK) as cluster,
        distributed.Client(cluster) as client,
    ):
        cluster.adapt(minimum=0, maximum=2, interval="100ms", target_duration="1s")

        def close_once_grown(progress):
            if progress.best and len(cluster.scheduler.workers) == 2:
                client.close()

        with pytest.warns(depotree.DepotreeWarning, match="scheduler has closed"):
            plan = depotree.cluster.solve(
                endless, client, budget=0.2, time_limit=120, progress=close_once_grown, **WEAK
            )
    assert plan.status == "feasible"


def test_the_local_cluster_has_a_worker_for_each_allowed_core_and_leaves_none(endless, monkeypatch):
    def workers():
        return {child for child in psutil.Process().children() if "spawn_main" in " ".join(child.cmdline())}

    monkeypatch.setattr(depotree._native, "cores", lambda: 1)
    others, seen = workers(), set()
    watch = interrupt_when(lambda progress: seen.update(workers() - others) or progress.best)
    with pytest.warns(depotree.DepotreeWarning, match="interrupted"):
        assert depotree.cluster.solve(endless, progress=watch, **WEAK).status == "feasible"
    assert len(seen) == 1 and not psutil.wait_procs(seen, 60)[1]


def test_the_notebook_goes_from_data_frames_to_a_map_and_a_sweep(repository, tmp_path):
    notebook = nbformat.read(repository / "examples/network.ipynb", as_version=4)
    nbclient.execute(notebook, cwd=tmp_path, timeout=300)
    shown = "".join(
        output.get("data", {}).get("text/html", "") for cell in notebook.cells for output in cell.get("outputs", [])
    )
    assert "<iframe" in shown and "at most one" in shown and "optimal" in shown
