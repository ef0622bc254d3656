"""Shows that the scripts can find fault, and that their figures follow from the times. They need no solver.

python3 -m unittest discover -s benches
"""

import random
import tempfile
import unittest
from pathlib import Path

import builds
from answers import complaint
from harness import page
from harness.instances import families
from harness.instances.awkward import Draft, Json, draft_of
from harness.instances.extremes import with_huge_prices
from harness.instances.forcing import random_terms
from harness.instances.shrink import shrink
from harness.replay import Recording
from harness.results import Result, disagreements
from harness.trial import Fault, Verdict, require_no_contradiction, require_optimum
from harness.versus import side_by_side


def proved(cost: float, seconds: float = 1.0) -> Result:
    return Result("optimal", cost, cost, seconds)


class Scripts(unittest.TestCase):
    def test_only_a_checked_plan_disproves_a_claim(self) -> None:
        results = {
            "right": proved(100),
            "rounded": proved(100.00005),
            "dear": proved(101),
            "empty": Result("infeasible"),
            "cheat": Result("optimal", 50, 50, fault="breaks a rule"),
        }
        self.assertEqual([line.split()[1] for line in disagreements("case", results)], ["dear", "empty", "cheat"])

    def test_a_result_must_fit_the_known_answer(self) -> None:
        exact, between = {"optimum": "100"}, {"best_plan": "100", "best_bound": "90"}
        stopped = Result("feasible", 110, 95)
        self.assertEqual([complaint(proved(100), exact), complaint(stopped, between)], ["", ""])
        self.assertIn("ran out of time", complaint(stopped, exact))
        self.assertIn("has the bound 101", complaint(proved(101), exact))
        self.assertIn("below the known bound", complaint(proved(89), between))
        self.assertIn("says infeasible", complaint(Result("infeasible"), between))
        self.assertIn("known to be infeasible", complaint(proved(1), {"optimum": "infeasible"}))

    def test_the_best_peer_counts_and_a_time_out_gives_at_least(self) -> None:
        stopped = Result("feasible", 110, 99, 61)
        grid = {
            "a": {"depotree": proved(100, 2), "slow": proved(100, 50), "fast": proved(100, 8)},
            "b": {"depotree": proved(100, 0.6), "slow": stopped, "fast": Result("unknown")},
            "c": {"depotree": proved(105, 0.1), "slow": stopped, "fast": proved(100, 8)},
        }
        table = side_by_side(grid, limit=60, shift=1)
        self.assertIn("| a | 2.00 | 8.00 | fast | 4.00 |", table)
        self.assertIn("| b | 0.600 | > 60 (10%) | slow | at least 100 |", table)
        self.assertIn("| c | wrong or failed | 8.00 | fast | - |", table)
        self.assertIn("**Geometric mean**, of 2 | 1.10 | 21.9 |  | **at least 20.0**", table)

    def test_a_peer_that_is_stopped_early_counts_as_its_own_limit(self) -> None:
        grid = {"a": {"depotree": proved(100, 0.1), "peer": Result("feasible", 110, 99, 5.2, time_limit=5)}}
        self.assertIn("| a | 0.100 | > 5 (10%) | peer | at least 50.0 |", side_by_side(grid, limit=60, shift=1))

    def test_builds_are_compared_by_their_median_runs(self) -> None:
        grid = {
            "a": {f"old {at}": proved(1, at) for at in (1, 2, 9)} | {"new": proved(1, 1)},
            "b": {"old": proved(1, 1.25), "new": Result("feasible", 2, 1, 10.3)},
            "c": {"old": Result("unknown"), "new": Result("unknown")},
        }
        table = builds.table(grid, limit=10)
        self.assertIn("| a | 2.00 | 1.00 | 0.500 |", table)
        self.assertIn("of 2 | 1.58 | 3.16 | **at least 2.00** |", table)

    def test_a_stopped_solve_is_no_fault_unless_its_bound_is_false(self) -> None:
        require_no_contradiction(Verdict([Result("feasible", 110, 100)], known={"objective": 100}))
        with self.assertRaisesRegex(Fault, "has the bound 101"):
            require_no_contradiction(Verdict([Result("feasible", 110, 101)], known={"objective": 100}))

    def test_a_known_optimum_disproves_a_bound_that_is_a_hair_too_high(self) -> None:
        require_optimum(Verdict([proved(2013)]), 2013)
        for wrong in (proved(2013.000001), proved(2012), Result("infeasible")):
            with self.assertRaises(Fault):
                require_optimum(Verdict([wrong]), 2013)

    def test_only_prices_that_the_plan_does_not_pay_become_huge(self) -> None:
        lanes = [{"from": "A", "to": to, "cost": 1} for to in "BC"]
        trucks = [{"id": name, "cost_per_km": 1} for name in ("van", "semi")]
        site = {"id": "A", "initial": "warehouse", "warehouse": {"capacity": 4}}
        instance: Json = {"modules": [], "sites": [site], "stores": [], "trucks": trucks, "lanes": lanes}
        instance["routes"] = [{"id": "r", "site": "A"}]
        draft = Draft(instance | {"rent_cost": 1, "storage_fraction": 1})
        plan = {
            "sites": [{"id": "A", "modes": ["warehouse"], "received": [6]}],
            "runs": [{"route": "r", "first_period": 1, "stores": [], "trips": [{"van": 1}]}],
            "shipments": [{"from": "A", "to": "B", "period": 1, "volume": 1}],
        }
        raised = [with_huge_prices(random.Random(seed), draft, plan).instance for seed in range(20)]
        paid = {(it["rent_cost"], it["lanes"][0]["cost"], it["trucks"][0]["cost_per_km"]) for it in raised}
        self.assertEqual(paid, {(1, 1, 1)})
        self.assertTrue(any(it["lanes"][1]["cost"] >= 1e6 and it["trucks"][1]["cost_per_km"] >= 1e6 for it in raised))

    def test_midsize_instances_have_the_stated_sizes(self) -> None:
        self.assertEqual(len(families.MIDSIZE), 24)
        for family in families.MIDSIZE:
            for seed in range(40):
                instance = families.draft_of(family, seed).instance
                self.assertIn(len(instance["sites"]), range(4, 9))
                self.assertIn(len(instance["stores"]), range(8, 21))
                self.assertIn(instance["periods"], range(6, 19))

    def test_forced_terms_are_the_plans_own(self) -> None:
        instance = {"sites": [{"id": "A", "warehouse": {"modules": ["m"]}}]}
        site = {"id": "A", "modes": ["none", "warehouse", "warehouse"], "expansions": [{"period": 2, "module": "m"}]}
        drawn = {term for seed in range(200) for term in random_terms(random.Random(seed), instance, {"sites": [site]})}
        modes = {f"--fix=A={term}" for term in ("none@1-1", "warehouse@2-2", "warehouse@2-3", "warehouse@3-3")}
        self.assertEqual(drawn, modes | {"--build=A=m@2", "--no-build=A@1-1", "--no-build=A@3-3"})

    def test_a_replay_shares_out_only_what_does_not_wait(self) -> None:
        fork_and_join = Recording([10**9] * 6, [[1, 2, 3, 4], [5], [5], [5], [5], []], [0, 1, 1, 1, 1, 4])
        self.assertEqual([round(fork_and_join.seconds_on(workers)) for workers in (1, 2, 4, 64)], [6, 4, 3, 3])

    def test_the_page_takes_its_tables_from_the_reports(self) -> None:
        grid = {
            "a": {"depotree": proved(1, 2), "peer": proved(1, 8)},
            "b": {"depotree": proved(1, 0.6), "peer": Result("unknown")},
        }
        with tempfile.TemporaryDirectory() as scratch:
            for name in page.COMPARISONS:
                Path(scratch, f"{name}.md").write_text(f"command\n\n{side_by_side(grid, 60, 1)}\n\n| second |\n")
            (path := Path(scratch, "page")).write_text(
                "".join(f"<!-- {name} -->\nold\n<!-- end -->\n" for name in ("summary", "rivals 2", "missing"))
            )
            page.rewrite(path, Path(scratch))
            self.assertIn("| 2 and 1 of 2 | 1.10 | **at least 20.0** | 4.00 (a) |", text := path.read_text())
        self.assertTrue(text.endswith("2 -->\n| second |\n<!-- end -->\n<!-- missing -->\nold\n<!-- end -->\n"))

    def test_shrinking_keeps_only_what_the_fault_needs(self) -> None:
        def has_long_route(draft: Draft) -> bool:
            return draft.instance["periods"] > 0 and any(len(route["stops"]) > 1 for route in draft.instance["routes"])

        left = shrink(next(filter(has_long_route, map(draft_of, range(100)))), has_long_route).instance
        self.assertEqual([left["periods"], *(len(left[kind]) for kind in ("sites", "routes", "stores"))], [1, 1, 1, 2])
