"""Mid-size instances with the planner's rules: throughput, handling costs and rates, distance, and site limits."""

import random

from .aims import moving, plain, rival_network
from .awkward import MODES, Json
from .midsize import Shape, total_demand, warehouses


def base(rng: random.Random) -> Json:
    kind = rng.random()
    if kind < 0.5:
        return rival_network(rng, has_stock=kind < 0.2)
    return moving(rng) if kind < 0.65 else plain(rng, Shape(sites=(4, 6), stores=(8, 14), sites_per_store=(3, 3)))


def limit_throughput(rng: random.Random, instance: Json) -> None:
    peak, count = max(total_demand(instance)), len(warehouses(instance))
    for site in instance["sites"]:
        for mode, least, most in (("warehouse", 1.1 / count, 0.4 + 1 / count), ("crossdock", 0.08, 0.35)):
            if mode in site and rng.random() < 0.8:
                site[mode]["max_throughput"] = round(peak * rng.uniform(least, most))
    for module in instance["modules"]:
        module["throughput"] = round(peak * rng.choice([0, 0.1, 0.25]))
        # Such a module is built for its throughput alone.
        if module["throughput"] and rng.random() < 0.2:
            module["capacity"] = 0


def add_rates(rng: random.Random, instance: Json) -> None:
    for warehouse in warehouses(instance):
        warehouse["handling_cost"] = rng.choice([0, round(rng.uniform(0, 2), 1)])
    # A store's rate then differs from route to route of one site, which bears on the dominance of runs.
    for route in instance["routes"]:
        for stop in route["stops"] if rng.random() < 0.8 else ():
            stop["rate"] = round(stop["km"] * rng.uniform(0, 0.03), 2)
    for truck in instance["trucks"] if rng.random() < 0.3 else ():
        truck["cost_per_km"] = 0


def limit_distance(rng: random.Random, instance: Json) -> None:
    """To the very distance of a stop, at or a little above the least that reaches every store."""
    stops = [stop for route in instance["routes"] for stop in route["stops"]]
    needed = max(min(stop["km"] for stop in stops if stop["store"] == store["id"]) for store in instance["stores"])
    distances = sorted(stop["km"] for stop in stops if stop["km"] >= needed)
    instance["max_km"] = rng.choice(distances[: len(distances) // 2 + 1])


def limit_sites(rng: random.Random, instance: Json) -> None:
    instance["site_limits"] = []
    for mode in rng.sample([*MODES, "operating"], rng.choice([1, 1, 2])):
        able = [site["id"] for site in instance["sites"] if mode in site or mode == "operating"]
        limit: Json = {"mode": mode}
        if len(able) > 2 and rng.random() < 0.4:
            limit["sites"] = able = rng.sample(able, rng.randint(2, len(able) - 1))
        # Left free, about half of the sites operate, so these mostly bind.
        few = {"warehouse": rng.choice([1, 1, 2]), "crossdock": rng.choice([0, 1])}.get(mode, (len(able) + 1) // 2)
        many, some = rng.randint(3 * len(able) // 4, len(able)), rng.randint(len(able) // 3, len(able))
        limit |= rng.choice([{"max": few}, {"max": few}, {"min": many}, {"min": some, "max": some}])
        if rng.random() < 0.5:
            limit["first_period"], limit["last_period"] = sorted(rng.choices(range(1, instance["periods"] + 1), k=2))
        instance["site_limits"].append(limit)


def throughput(rng: random.Random) -> Json:
    instance = base(rng)
    limit_throughput(rng, instance)
    return instance


def modules(rng: random.Random) -> Json:
    """Demand outgrows what the warehouses can handle, from loosely to barely feasible, and only modules add to that."""
    instance: Json = rival_network(rng, has_stock=False) | {"site_review": rng.choice([3, 4, 6]), "route_review": 3}
    growth, periods = rng.uniform(0.3, 1.2), instance["periods"]
    for store in instance["stores"]:
        store["demand"] = [round(volume * (1 + growth * at / periods), 1) for at, volume in enumerate(store["demand"])]
    start = max(total_demand(instance)[: instance["site_review"]])
    limit = start / len(warehouses(instance)) * rng.choice([1.05, 1.2, 1.5, 2.2])
    for module, share in zip(instance["modules"], (0.35, 0.8), strict=True):
        module |= {"capacity": 0, "throughput": round(limit * share)}
    for warehouse in warehouses(instance):
        warehouse["max_throughput"] = round(limit * rng.uniform(0.85, 1.25))
        warehouse |= {"modules": ["small", "large"], "max_expansions": rng.randint(1, 3)}
    return instance


def rates(rng: random.Random) -> Json:
    """Half of these have a greatest distance too."""
    instance = base(rng)
    add_rates(rng, instance)
    if rng.random() < 0.5:
        limit_distance(rng, instance)
    return instance


def site_limits(rng: random.Random) -> Json:
    instance = base(rng)
    limit_sites(rng, instance)
    return instance


def all_rules(rng: random.Random) -> Json:
    instance = base(rng)
    for add in rng.sample([limit_throughput, add_rates, limit_distance, limit_sites], rng.randint(2, 4)):
        add(rng, instance)
    return instance
