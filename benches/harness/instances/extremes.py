"""Instances on which a MILP solver is too slow or not to be trusted. Their optima are known by construction."""

import copy
import itertools
import math
import random
from collections import Counter
from fractions import Fraction

from .awkward import MODES, Draft, Json, add_purchases, make_plain


def one_period(sites: list[Json], demands: list[float], routes: list[Json], capacity: float) -> Json:
    return {
        "format": 1,
        "periods": 1,
        "trucks": [{"id": "van", "capacity": capacity, "cost_per_km": 1}],
        "sites": sites,
        "stores": [{"id": f"s{number}", "demand": demand} for number, demand in enumerate(demands)],
        "routes": routes,
    }


def equal_stores(rng: random.Random) -> Draft:
    """Thousands of equal stores, and a few others, among sites that nearly tie. Each store has trips of its own, so
    the optimum is that of the best set of sites, which is found in exact fractions."""
    unit, sites = rng.choice([Fraction(1), Fraction(1), Fraction(1, 10), Fraction(7, 100)]), range(rng.randint(3, 8))
    fixed = [unit * rng.randint(1, 9) for _ in sites]

    def distances(among: range, *choices: int) -> dict[int, Fraction]:
        return {site: unit * rng.choice(choices) for site in rng.sample(among, rng.randint(2, min(3, len(among))))}

    # Where the equal stores have sites of their own, their long sum stands beside a small, close choice.
    many, few = (sites[:2], sites[2:]) if len(sites) > 4 and rng.random() < 0.7 else (sites, sites)
    groups = [(rng.randint(1000, 2500), distances(many, 1, 1, 1, 3)) for _ in range(rng.randint(1, 2))]
    groups += [(rng.randint(1, 2), distances(few, 0, 0, 0, 1, 4)) for _ in range(rng.randint(3, 8))]

    def cost(chosen: tuple[int, ...]) -> Fraction | None:
        reached = [(count, [km for site, km in reach.items() if site in chosen]) for count, reach in groups]
        if not all(kms for _, kms in reached):
            return None
        return sum((count * min(kms) for count, kms in reached), sum((fixed[site] for site in chosen), Fraction()))

    costs = (cost(chosen) for size in sites for chosen in itertools.combinations(sites, size + 1))
    reaches = [reach for count, reach in groups for _ in range(count)]
    routes = [
        {"id": f"r{site}-{store}", "site": f"S{site}", "stops": [{"store": f"s{store}", "km": float(km)}]}
        for store, reach in enumerate(reaches)
        for site, km in reach.items()
    ]
    specs = [{"id": f"S{site}", "warehouse": {"capacity": 0, "operating_cost": float(fixed[site])}} for site in sites]
    instance = one_period(specs, [1] * len(reaches), routes, capacity=1)
    # Rules that cannot bind, but that other parts of the solver have to carry.
    if rng.random() < 0.3:
        instance["site_limits"] = [{"mode": "warehouse", "max": len(sites)}]
    if rng.random() < 0.3:
        rng.choice(instance["sites"])["warehouse"]["max_throughput"] = len(reaches)
    if rng.random() < 0.3:
        instance["stock_cost"], instance["purchases"] = 0, len(reaches) + 1
    return Draft(instance, optimum=float(min(cost for cost in costs if cost is not None)))


def small_drops(rng: random.Random) -> Draft:
    """Equal drops on one long route, with a minimum fill. Some cheapest plan has only runs of consecutive stops."""
    count, capacity, demand = rng.randint(10, 64), rng.choice([10, 12, 25]), rng.choice([0.5, 1, 1, 2, 3])
    fill = rng.choice([0, 0.5, 0.7, 0.9])
    distances = list(itertools.accumulate((rng.choice([0, 1, 1, 5]) for _ in range(count - 1)), initial=10))

    def cost(first: int, end: int) -> float:
        trips = math.ceil((volume := (end - first) * demand) / capacity)
        return trips * distances[end - 1] if fill * trips * capacity <= volume + 1e-6 else math.inf

    lowest = [0.0]
    for end in range(1, count + 1):
        lowest.append(min(lowest[first] + cost(first, end) for first in range(end)))
    route = {"id": "r", "site": "A", "stops": [{"store": f"s{at}", "km": km} for at, km in enumerate(distances)]}
    site = {"id": "A", "initial": "warehouse", "warehouse": {"capacity": 0}}
    return Draft(one_period([site], [demand] * count, [route], capacity) | {"min_fill": fill}, optimum=lowest[-1])


def modest_prices(rng: random.Random) -> Draft:
    """A tiny instance that HiGHS can be trusted with, before `with_huge_prices`."""
    instance = make_plain(rng, rng.randint(1, 5))
    if rng.random() < 0.7:
        add_purchases(rng, instance)
    # Where rent is dear already, the best plan builds modules to avoid it.
    return Draft(instance | {"rent_cost": rng.choice([1, 300])})


def rents(instance: Json, plan: Json) -> bool:
    """Whether some warehouse holds more than its space."""
    demands = {store["id"]: store["demand"] for store in instance["stores"]}
    homes = {route["id"]: route["site"] for route in instance["routes"]}
    capacities = {module["id"]: module["capacity"] for module in instance["modules"]}
    changes: Counter[tuple[str, int]] = Counter()
    for shipment in plan["shipments"]:
        changes[shipment["from"], shipment["period"]] -= shipment["volume"]
        changes[shipment["to"], shipment["period"]] += shipment["volume"]
    for run in plan["runs"]:
        for period, _ in enumerate(run["trips"], run["first_period"]):
            changes[homes[run["route"]], period] -= sum(demands[store][period - 1] for store in run["stores"])
    for site, planned in zip(instance["sites"], plan["sites"], strict=True):
        stock, capacity = (site.get("warehouse", {}).get(key, 0) for key in ("initial_stock", "capacity"))
        for period, received in enumerate(planned["received"], 1):
            stock += received + changes[site["id"], period]
            if stock > instance["storage_fraction"] * capacity + 1e-7:
                return True
            capacity += sum(capacities[it["module"]] for it in planned.get("expansions", []) if it["period"] == period)
    return False


def unpaid_prices(instance: Json, plan: Json) -> list[tuple[Json, str]]:
    """The prices that a plan does not pay, each as an object of the instance and its key."""
    built = {step["module"] for site in plan["sites"] for step in site.get("expansions", [])}
    driven = {truck for run in plan["runs"] for trips in run["trips"] for truck in trips}
    shipped = {(shipment["from"], shipment["to"]) for shipment in plan["shipments"]}
    unpaid = [(it, key) for it in instance["modules"] if it["id"] not in built for key in ("investment", "labor_cost")]
    unpaid += [
        (it, key) for it in instance["trucks"] if it["id"] not in driven for key in ("cost_per_km", "cost_per_trip")
    ]
    unpaid += [(lane, "cost") for lane in instance["lanes"] if (lane["from"], lane["to"]) not in shipped]
    unpaid += [(instance, "rent_cost")] * 3 * (not rents(instance, plan))
    for site, planned in zip(instance["sites"], plan["sites"], strict=True):
        changes = [pair for pair in itertools.pairwise([site["initial"], *planned["modes"]]) if pair[0] != pair[1]]
        for mode in (mode for mode in MODES if mode in site):
            keys = ["closing_cost"] * all(old != mode for old, _ in changes)
            keys += ["opening_cost"] * all(new != mode for _, new in changes)
            keys += ["inbound_cost"] * (mode == "warehouse" and not any(planned["received"]))
            if mode not in planned["modes"]:
                keys += ["labor_cost"] if mode == "warehouse" else ["fee", "fixed_cost"]
            unpaid += [(site[mode], key) for key in keys]
    return unpaid


def with_huge_prices(rng: random.Random, draft: Draft, plan: Json) -> Draft:
    """Raises prices that an optimal plan does not pay to between 10⁶ and 10¹⁵. The plan stays optimal."""
    unpaid = unpaid_prices(instance := copy.deepcopy(draft.instance), plan)
    for item, key in rng.sample(unpaid, min(len(unpaid), rng.choice([1, 1, 2, 4, len(unpaid)]))):
        old = item.get(key, 0)
        item[key] = max(10.0 ** rng.randint(6, 15), *(old if isinstance(old, list) else [old]))
    return Draft(instance, draft.forced)
