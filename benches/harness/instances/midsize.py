"""A plain mid-size network, which each family then bends to its aim.

Routes are short and few sites reach a store, so that HiGHS mostly settles an instance within a second.
"""

import math
import random
from dataclasses import dataclass

from .awkward import Json

Point = tuple[float, float]
WIDTH = 200.0
"""Of the square that holds all places, in km."""
MOST_REVIEWS = 8


@dataclass(frozen=True)
class Shape:
    """Pairs are the least and the most."""

    sites: tuple[int, int] = (4, 8)
    stores: tuple[int, int] = (8, 20)
    periods: tuple[int, int] = (6, 18)
    sites_per_store: tuple[int, int] = (2, 3)
    stops: tuple[int, int] = (2, 3)
    site_reviews: tuple[int, ...] = (1, 2, 2, 3, 3, 6)
    blocks_per_horizon: tuple[int, ...] = (2, 2, 3, 3, 4)
    warehouse_chance: float = 0.7
    crossdock_chance: float = 0.5
    module_chance: float = 0.5


def size(rng: random.Random, least: int, most: int) -> int:
    """Mostly near the least, as the peer's time grows fast with the product of the sizes."""
    return least + int((most - least + 1) * rng.random() ** 2.5)


def total_demand(instance: Json) -> list[float]:
    return [sum(column) for column in zip(*(store["demand"] for store in instance["stores"]), strict=True)]


def warehouses(instance: Json) -> list[Json]:
    return [site["warehouse"] for site in instance["sites"] if "warehouse" in site]


def place(item: Json) -> Point:
    """Coordinates mean nothing to the solver, so they hold the place, in hundreds of km."""
    return 100 * item["lon"], 100 * item["lat"]


def km(one: Json, other: Json) -> float:
    (east, north), (other_east, other_north) = place(one), place(other)
    return math.sqrt((east - other_east) ** 2 + (north - other_north) ** 2)


def somewhere(rng: random.Random, name: str) -> Json:
    return {"id": name} | {key: round(rng.uniform(0, WIDTH / 100), 2) for key in ("lat", "lon")}


def make_site(rng: random.Random, shape: Shape, number: int, volume: float, modules: list[Json]) -> Json:
    """`volume` is what a site handles in a period, if about half of them operate. The first two can be warehouses."""

    def cost(least: float, most: float) -> int:
        return round(volume * rng.uniform(least, most))

    site = somewhere(rng, "ABCDEFGH"[number])
    may_store = number < 2 or rng.random() < shape.warehouse_chance
    may_dock = not may_store or rng.random() < shape.crossdock_chance
    choices = ["none", "none", *["warehouse"] * may_store, *["crossdock"] * may_dock]
    site["initial"] = "warehouse" if number == 0 and rng.random() < 0.8 else rng.choice(choices)
    if may_store:
        site["warehouse"] = {
            "capacity": cost(0.2, 1.5),
            "labor_cost": cost(0.5, 3),
            "operating_cost": cost(0, 1),
            "opening_cost": cost(0, 5),
            "closing_cost": cost(0, 2),
            "initial_stock": rng.choice([0, cost(0, 1)]) if site["initial"] == "warehouse" else 0,
            "inbound_cost": round(rng.uniform(0, 2), 1),
        }
        if rng.random() < shape.module_chance:
            site["warehouse"]["modules"] = [module["id"] for module in rng.sample(modules, rng.randint(1, 2))]
            site["warehouse"] |= rng.choice([{}, *({"max_expansions": most} for most in (1, 1, 2, 3))])
    if may_dock:
        site["crossdock"] = {
            "fee": round(rng.uniform(0.1, 0.8), 1),
            "fee_covers_delivery": False,
            "fixed_cost": cost(0, 0.5),
            "opening_cost": cost(0, 1),
            "closing_cost": rng.choice([0, cost(0, 1)]),
        }
        if rng.random() < 0.3:
            site["crossdock"] |= {"fee": round(rng.uniform(2, 5), 1), "fee_covers_delivery": True}
    return site


def make_route(name: str, site: Json, stores: list[Json]) -> Json:
    stops, before, distance = [], site, 5.0
    for store in sorted(stores, key=lambda store: km(site, store)):
        before, distance = store, distance + km(before, store)
        stops.append({"store": store["id"], "km": round(distance, 1)})
    return {"id": name, "site": site["id"], "stops": stops}


def make_routes(rng: random.Random, shape: Shape, sites: list[Json], stores: list[Json]) -> list[Json]:
    """Each site sweeps the stores that it is among the nearest to. One more route of its own overlaps the others."""
    rivals, routes = size(rng, *shape.sites_per_store), []
    nearest = {store["id"]: sorted(sites, key=lambda site: km(site, store))[:rivals] for store in stores}
    for site in sites:
        own = [store for store in stores if site in nearest[store["id"]]]
        own.sort(key=lambda store: math.atan2(store["lat"] - site["lat"], store["lon"] - site["lon"]))
        length = rng.randint(*shape.stops)
        paths = [own[first : first + length] for first in range(0, len(own), length)]
        if len(own) > length:
            paths.append(rng.sample(own, min(length, 3)))
        routes += [make_route(f"{site['id']}{number}", site, path) for number, path in enumerate(paths, 1)]
    return routes


def make_lanes(rng: random.Random, sites: list[Json]) -> list[Json]:
    """The first site supplies every other; the rest, some."""
    return [
        {"from": start["id"], "to": end["id"], "cost": round(km(start, end) * rng.uniform(0.005, 0.02), 2)}
        for start in sites
        for end in sites
        if "warehouse" in start and start is not end and (start is sites[0] or rng.random() < 0.45)
    ]


def make_network(rng: random.Random, shape: Shape) -> Json:
    """It has no purchases yet."""
    periods = size(rng, *shape.periods)
    stores = [somewhere(rng, f"s{number}") for number in range(1, size(rng, *shape.stores) + 1)]
    for store in stores:
        mean = rng.uniform(15, 60)
        store["demand"] = [round(mean * rng.uniform(0.8, 1.2), 1) for _ in range(periods)]
    count = size(rng, *shape.sites)
    volume = 75.0 * len(stores) / count
    modules = [
        {
            "id": name,
            "capacity": round(volume * share),
            "investment": round(volume * share * rng.uniform(0.5, 4)),
            "labor_cost": round(volume * share * rng.uniform(0, 0.6)),
        }
        for name, share in (("small", 0.5), ("large", rng.choice([1, 1.5, rng.uniform(0.7, 2)])))
    ]
    sites = [make_site(rng, shape, number, volume, modules) for number in range(count)]
    trucks = [("van", 20, 1.0), *rng.sample([("rigid", 45, 1.6), ("semi", 90, 2.4)], rng.randint(1, 2))]
    return {
        "format": 1,
        "periods": periods,
        "periods_per_year": rng.choice([3, 4, 12]),
        "discount_rate": rng.choice([0, 0.08, 0.3]),
        "site_review": max(rng.choice(shape.site_reviews), math.ceil(periods / MOST_REVIEWS)),
        "route_review": math.ceil(periods / rng.choice(shape.blocks_per_horizon)),
        "min_visits": rng.choice([0, 1, 1, 2]),
        "min_fill": rng.choice([0, 0, 0.2, 0.3]),
        "storage_fraction": rng.choice([1, 0.85]),
        "stock_cost": rng.choice([0, 0.2]),
        "rent_cost": rng.choice([1, 3, 8]),
        "trucks": [{"id": name, "capacity": capacity, "cost_per_km": cost} for name, capacity, cost in trucks],
        "modules": modules,
        "sites": sites,
        "lanes": make_lanes(rng, sites),
        "stores": stores,
        "routes": make_routes(rng, shape, sites, stores),
    }


def hold_stock(instance: Json, targets: list[float]) -> None:
    """Sets the purchases that bring each period's closing stock to its target, or as near as demand drains it."""
    stock, purchases = sum(warehouse["initial_stock"] for warehouse in warehouses(instance)), []
    for demand, target in zip(total_demand(instance), targets, strict=True):
        purchases.append(max(0.0, round(round(target, 1) + demand - stock, 1)))
        stock += purchases[-1] - demand
    instance["purchases"] = purchases


def hold_some_stock(rng: random.Random, instance: Json) -> None:
    level = rng.choice([0, 0.3, 0.8])
    hold_stock(instance, [demand * level * rng.uniform(0.6, 1.4) for demand in total_demand(instance)])
