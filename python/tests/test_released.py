"""What a release has stored still opens, and a program written against it still runs."""

import pickle
import subprocess
import sys

import pytest

import depotree


def test_the_program_prints_what_it_did(repository):
    program = repository / "tests/cases/released/496029e/program.py"
    assert subprocess.check_output([sys.executable, program], text=True).strip() == "85170 6406000.0"


@pytest.mark.filterwarnings("ignore::depotree.DepotreeWarning")
def test_a_plan_on_the_routes_of_the_first_release_opens(repository):
    folder = repository / "tests/cases/released/7e5c390"
    plan = pickle.loads(pickle.dumps(depotree.Plan.read(folder / "derived.plan.json", folder / "derived")))
    assert depotree.check(folder / "derived", plan) == pytest.approx(741_825.92)
    assert "741,826" in plan.summary() and "741,826" in plan.report().html and len(plan.tables()["runs"])
    kept = depotree.solve(plan.instance, start=plan, time_limit=0)
    assert kept.objective == pytest.approx(741_825.92) and "741,826" in kept.summary()
