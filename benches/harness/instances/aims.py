"""Mid-size instances under the paper's rules. Each function aims at one thing that a bound may get wrong."""

import math
import random

from .awkward import Draft, Json, change_costs
from .midsize import (
    Shape,
    hold_some_stock,
    hold_stock,
    km,
    make_network,
    make_route,
    total_demand,
    warehouses,
)


def plain(rng: random.Random, shape: Shape) -> Json:
    instance = make_network(rng, shape)
    hold_some_stock(rng, instance)
    return instance


def moving(rng: random.Random) -> Json:
    """Demand moves from one site's surroundings to another's, so sites open and close in mid-horizon."""
    instance = make_network(rng, Shape(site_reviews=(1, 2, 3), blocks_per_horizon=(3, 3, 4)))
    start, end = rng.sample(instance["sites"], 2)
    instance["min_fill"] = 0
    for store in instance["stores"]:
        turn = km(start, store) / (km(start, store) + km(end, store) + 1)
        for period, volume in enumerate(store["demand"]):
            nearness = 1 - 2.5 * abs(period / (instance["periods"] - 1) - turn)
            store["demand"][period] = round(2.5 * volume * max(0, nearness), 1)
    hold_some_stock(rng, instance)
    return instance


def swelling(rng: random.Random) -> Json:
    """Stock swells to several periods' demand and drains again, while rent is dear and most sites may build."""
    instance = make_network(rng, Shape(sites=(4, 6), stores=(8, 14), module_chance=0.7, crossdock_chance=0.3))
    peak, length = rng.uniform(1, 3) * total_demand(instance)[0], rng.randint(5, instance["periods"] + 3)
    hold_stock(instance, [peak * (1 - abs(2 * (at % length) / length - 1)) for at in range(instance["periods"])])
    return instance | {"rent_cost": rng.choice([3, 8, 30])}


def pausing(rng: random.Random) -> Json:
    """Stores open, pause and close, within blocks and between them."""
    instance = make_network(rng, Shape())
    periods = instance["periods"]
    for store in instance["stores"]:
        first, last = sorted(rng.sample(range(1, periods), 2))
        idle = rng.choice([range(0), range(first), range(first, last), range(last, periods)])
        store["demand"] = [0 if period in idle else volume for period, volume in enumerate(store["demand"])]
    hold_some_stock(rng, instance)
    return instance


def reviews(rng: random.Random) -> Json:
    """Reviews of sites, reviews of routes and years do not align."""
    instance = moving(rng) if rng.random() < 0.5 else plain(rng, Shape())
    site_review, route_review = rng.choice([(2, 3), (3, 2), (3, 4), (4, 3), (2, 5), (5, 2), (3, 5), (4, 7)])
    return instance | {"site_review": site_review, "route_review": route_review, "periods_per_year": rng.choice([5, 7])}


def shares(rng: random.Random) -> Json:
    """No warehouse may receive everything, and the cheapest may receive least."""
    instance = plain(
        rng, Shape(sites=(4, 6), stores=(8, 14), warehouse_chance=0.8, crossdock_chance=0.3, module_chance=0.2)
    )
    own = sorted(warehouses(instance), key=lambda warehouse: warehouse["inbound_cost"])
    limits = sorted(round(min(0.9, rng.uniform(1.05, 2.4) / len(own)), 2) for _ in own)
    for rank, (warehouse, share) in enumerate(zip(own, limits, strict=True)):
        warehouse |= {"max_inbound_share": share, "inbound_cost": warehouse["inbound_cost"] + rank}
    return instance


def long_routes(rng: random.Random) -> Json:
    """A route or two has too many stops for all its runs to be listed."""
    instance = plain(rng, Shape(sites=(4, 5), stores=(11, 14), periods=(6, 9), blocks_per_horizon=(1, 2)))
    for site in rng.sample(instance["sites"], rng.randint(1, 2)):
        route = make_route(f"{site['id']}-long", site, rng.sample(instance["stores"], rng.randint(10, 11)))
        for stop in route["stops"]:
            stop["km"] = round(30 + 0.15 * stop["km"], 1)
        instance["routes"].append(route)
    return instance


def feeders(rng: random.Random) -> Json:
    """Cross-docks deliver in long blocks, within which a dear warehouse that could feed them wants to close."""
    shape = Shape(site_reviews=(1, 2), blocks_per_horizon=(1, 2, 3), warehouse_chance=0.3, crossdock_chance=0.8)
    instance = make_network(rng, shape)
    dear, cheap = instance["sites"][:2]
    dear["initial"] = "warehouse"
    dear["warehouse"]["labor_cost"] *= rng.choice([2, 4])
    # While the stock lasts, its space is worth paying for.
    stock = round(total_demand(instance)[0] * rng.uniform(1, 4))
    dear["warehouse"] |= {"initial_stock": stock, "capacity": stock}
    joined = {(lane["from"], lane["to"]) for lane in instance["lanes"]}
    instance["lanes"] += [
        {"from": cheap["id"], "to": site["id"], "cost": round(rng.uniform(1, 4), 1)}
        for site in instance["sites"][2:]
        if (cheap["id"], site["id"]) not in joined
    ]
    hold_stock(instance, [0.0] * instance["periods"])
    return instance


def ties(rng: random.Random) -> Json:
    """Costs, distances and demands take two or three values each, and all are whole."""
    instance: Json = make_network(rng, Shape(sites=(4, 6), stores=(8, 14))) | {"discount_rate": 0}
    change_costs(Draft(instance), lambda cost: 0 if cost < 0.5 else 1 if cost < 20 else 200)
    for route in instance["routes"]:
        for stop in route["stops"]:
            stop["km"] = 50 * math.ceil(stop["km"] / 80)
    for store in instance["stores"]:
        store["demand"] = [rng.choice([20, 40])] * instance["periods"]
    for warehouse in warehouses(instance):
        warehouse |= {"capacity": 100, "initial_stock": 100 * (warehouse["initial_stock"] > 0)}
    hold_stock(instance, [rng.choice([0.0, 200.0, 400.0])] * instance["periods"])
    return instance


def wide_costs(rng: random.Random) -> Json:
    """Some things are forbidden by a huge cost and some are nearly free, in a currency of any size."""
    instance = plain(rng, Shape())
    unit, share = rng.choice([1e-3, 1, 1, 1e3]), rng.choice([0.03, 0.1, 0.2])
    odd = [1e-4, 1e-2, 1e4, 1e6, 1e6, 1e7]
    change_costs(Draft(instance), lambda cost: unit * (rng.choice(odd) if rng.random() < share else cost))
    return instance


def handover(rng: random.Random) -> Json:
    """B takes over from A, and builds in A's last period, while A's modules still stand."""
    shape = Shape(sites=(4, 5), stores=(8, 10), periods=(6, 8), warehouse_chance=0, sites_per_store=(1, 1))
    instance: Json = make_network(rng, shape) | {
        "site_review": 1,
        "route_review": 1,
        "min_fill": 0,
        "storage_fraction": 1,
    }
    periods, (old, new, *docks) = instance["periods"], instance["sites"]
    last = rng.randint(1, periods - 3)
    instance["routes"] = []
    for number, store in enumerate(instance["stores"]):
        site, active = (new, range(last, periods)) if number % 2 else (old, range(last + 1))
        store["demand"] = [round(volume) if at in active else 0 for at, volume in enumerate(store["demand"])]
        servers = [site, *rng.sample(docks, number > 3)]
        instance["routes"] += [make_route(f"{server['id']}{number}", server, [store]) for server in servers]
    unit = rng.choice([150, 250])
    instance["modules"] = [
        {
            "id": name,
            "capacity": size * unit,
            "investment": rng.randint(1, 6) * unit,
            "labor_cost": rng.randint(0, unit),
        }
        for name, size in (("small", 1), ("large", rng.randint(2, 4)))
    ]
    for site, module in ((old, "small"), (new, "large")):
        site.pop("crossdock", None)
        site["initial"] = "none"
        site["warehouse"] = {
            "capacity": rng.choice([0, 20]),
            "labor_cost": rng.choice([30, 60]) * unit,
            "initial_stock": 0,
            "inbound_cost": rng.choice([0, 1]),
            "modules": [module],
            "max_expansions": 1 if site is new else rng.choice([1, 1, 2]),
        }
    instance["lanes"] = [
        {"from": start["id"], "to": end["id"], "cost": rng.choice([0, 1])}
        for start, end in [(old, new), *((rng.choice([old, new]), dock) for dock in docks)]
    ]
    small, large = (module["capacity"] * rng.uniform(0.9, 1.1) for module in instance["modules"])
    hold_stock(instance, [0 if at == 0 else small if at <= last else large for at in range(periods)])
    return instance | {"rent_cost": rng.choice([15, 30])}


def rival_network(rng: random.Random, has_stock: bool) -> Json:
    """Every site may be a warehouse, at much the same cost, and most of them reach each store."""
    shape = Shape(
        stores=(8, 16) if has_stock else (8, 20),
        sites_per_store=(3, 4),
        site_reviews=(6,),
        warehouse_chance=rng.choice([1, 1, 0.2]),
        crossdock_chance=rng.choice([0.5, 1] if has_stock else [0, 0.5, 1]),
        module_chance=float(has_stock),
    )
    instance: Json = make_network(rng, shape) | {"route_review": rng.choice([3, 6, 6])}
    fixed_cost = total_demand(instance)[0] * rng.choice([0.3, 0.6, 1.2])
    is_green = rng.random() < 0.3
    for warehouse in warehouses(instance):
        warehouse["labor_cost"] = round(fixed_cost * rng.uniform(0.85, 1.15))
        warehouse["initial_stock"] *= has_stock and not is_green
    for site in instance["sites"] if is_green else ():
        site["initial"] = "none"
    if has_stock:
        hold_stock(instance, [demand * rng.uniform(0.7, 1.3) for demand in total_demand(instance)])
    return instance


def rivals(rng: random.Random) -> Json:
    """Rival sites with no stock, as in the layouts flow and docks."""
    return rival_network(rng, has_stock=False)


def rivals_stock(rng: random.Random) -> Json:
    """Rival sites with stock and modules, as in the layouts hubs, brown, green and capped."""
    instance = rival_network(rng, has_stock=True)
    for warehouse in warehouses(instance) if rng.random() < 0.3 else ():
        warehouse["max_inbound_share"] = round(rng.uniform(0.5, 0.7), 2)
    return instance
