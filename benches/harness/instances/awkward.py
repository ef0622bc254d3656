"""Small seeded instances, full of what breaks solvers."""

import copy
import random
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

Json = dict[str, Any]
COST_KEYS = {
    *("cost_per_km", "cost", "investment", "labor_cost", "operating_cost", "opening_cost", "closing_cost"),
    *("inbound_cost", "fee", "fixed_cost", "stock_cost", "rent_cost"),
}
MODES = ("warehouse", "crossdock")


@dataclass
class Draft:
    instance: Json
    forced: list[str] = field(default_factory=list)
    """What-if flags, one word each."""
    twists: list[str] = field(default_factory=list)
    optimum: float | None = None
    """If it is known by construction; infinite if there is no plan."""


def objects(value: Any) -> Iterator[Json]:
    """Every JSON object in a value, itself included."""
    if isinstance(value, dict):
        yield value
    for inner in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from objects(inner)


def change_costs(draft: Draft, change: Callable[[float], float]) -> None:
    for item in objects(draft.instance):
        for key in sorted(COST_KEYS & item.keys()):
            item[key] = change(item[key])


def make_site(rng: random.Random, name: str, scale: float, modules: list[str], is_first: bool) -> Json:
    def cost(most: float) -> float:
        return round(scale * rng.uniform(0, most)) if rng.random() < 0.75 else 0

    sections = rng.choice([MODES, MODES, MODES[:1], MODES[:1] if is_first else MODES[1:]])
    initial = "warehouse" if is_first and rng.random() < 0.8 else rng.choice([*sections, "none"])
    site: Json = {"id": name, "initial": initial}
    if "warehouse" in sections:
        site["warehouse"] = {
            "capacity": round(scale * rng.uniform(0, 1)),
            "labor_cost": cost(3),
            "operating_cost": cost(1),
            "opening_cost": cost(3),
            "closing_cost": cost(2),
            "initial_stock": rng.choice([0, round(scale * rng.uniform(0, 1.5), 1)]) if initial == "warehouse" else 0,
            "inbound_cost": rng.choice([0, 0.5, 3, 8]),
            "max_inbound_share": rng.choice([1, 1, 1, 1, 0.7] if is_first else [1, 1, 0.6, 0.5, 0.3, 0]),
            "modules": [module for module in modules if rng.random() < 0.6],
        } | rng.choice([{}, {}, {"max_expansions": rng.randint(0, 2)}])
    if "crossdock" in sections:
        site["crossdock"] = {
            "fee": round(rng.uniform(0, 5), 1),
            "fee_covers_delivery": rng.random() < 0.5,
            "fixed_cost": cost(1),
            "opening_cost": cost(1),
            "closing_cost": cost(1),
        }
    return site


def make_routes(rng: random.Random, sites: list[str], stores: list[str], trucks: list[str]) -> list[Json]:
    paths = [(sites[0], stores[first : first + 3]) for first in range(0, len(stores), 3)]
    paths += [
        (site, rng.sample(stores, rng.randint(1, min(4, len(stores)))))
        for site in sites
        for _ in range(rng.randint(1, 2))
    ]
    routes = []
    for number, (site, path) in enumerate(paths, 1):
        distances = sorted(round(rng.uniform(1, 90), 1) for _ in path)
        stops = [{"store": store, "km": km} for store, km in zip(path, distances, strict=True)]
        fleet = {"trucks": rng.sample(trucks, rng.randint(1, len(trucks)))} if rng.random() < 0.2 else {}
        routes.append({"id": f"r{number}", "site": site, "stops": stops} | fleet)
    return routes


def make_plain(rng: random.Random, periods: int) -> Json:
    stores = [
        {"id": f"s{number}", "demand": [round(rng.uniform(8, 60), 1) for _ in range(periods)]}
        for number in range(1, rng.randint(1, 5) + 1)
    ]
    scale = 35.0 * len(stores)
    trucks = [
        {"id": name, "capacity": capacity, "cost_per_km": round(cost * rng.uniform(0.7, 1.3), 2)}
        for name, capacity, cost in [
            ("van", 12, 1.0),
            *rng.sample([("rigid", 25.5, 1.7), ("semi", 60, 2.7)], rng.randint(0, 2)),
        ]
    ]
    modules = [
        {
            "id": f"m{size}",
            "capacity": round(0.4 * scale * size),
            "investment": round(rng.uniform(0, scale * size)),
            "labor_cost": round(rng.uniform(0, 0.4 * scale)),
        }
        for size in range(1, rng.randint(0, 2) + 1)
    ]
    names = list("ABCD"[: rng.choice([1, 2, 3, 3, 3, 4])])
    sites = [make_site(rng, name, scale, [str(module["id"]) for module in modules], name == "A") for name in names]
    return {
        "format": 1,
        "periods": periods,
        "periods_per_year": rng.choice([1, 2, 12]),
        "discount_rate": rng.choice([0, 0.08, 0.5]),
        "site_review": rng.choice([1, 1, 2, 3]),
        "route_review": rng.choice([1, 1, 2, periods]),
        "min_visits": rng.choice([0, 1, 1, 2, 3]),
        "min_fill": rng.choice([0, 0, 0.2, 0.4, 0.6]),
        "storage_fraction": rng.choice([1, 0.8, 0.5, 0]),
        "stock_cost": rng.choice([0, 0.4]),
        "rent_cost": rng.choice([0, 1, 5, 15]),
        "trucks": trucks,
        "modules": modules,
        "sites": sites,
        "lanes": [
            {"from": site["id"], "to": to, "cost": round(rng.uniform(0, 3), 1)}
            for site in sites
            for to in names
            if "warehouse" in site and to != site["id"] and rng.random() < 0.7
        ],
        "stores": stores,
        "routes": make_routes(
            rng, names, [str(store["id"]) for store in stores], [str(truck["id"]) for truck in trucks]
        ),
    }


def zero_costs(rng: random.Random, draft: Draft) -> None:
    share = rng.choice([0.3, 0.7, 1.0])
    change_costs(draft, lambda cost: 0 if rng.random() < share else cost)


def ties(rng: random.Random, draft: Draft) -> None:
    change_costs(draft, lambda cost: 1 if cost < 20 else 100)
    for route in draft.instance["routes"]:
        for stop, km in zip(route["stops"], sorted(rng.choice([0, 10, 10, 20]) for _ in route["stops"]), strict=True):
            stop["km"] = km
    for store in draft.instance["stores"]:
        store["demand"] = [rng.choice([12, 24])] * draft.instance["periods"]


def duplicate_routes(rng: random.Random, draft: Draft) -> None:
    routes = draft.instance["routes"]
    for number, route in enumerate(rng.choices(routes, k=2)):
        routes.insert(rng.randint(0, len(routes)), copy.deepcopy(route) | {"id": f"copy{number}"})


def wide_costs(rng: random.Random, draft: Draft) -> None:
    share = rng.choice([0.1, 0.3, 1.0])
    change_costs(draft, lambda cost: 10.0 ** rng.randint(-4, 10) if rng.random() < share else cost)


def exact_volumes(rng: random.Random, draft: Draft) -> None:
    """Alone or two together, stores come just to a capacity or a minimum fill, or miss it by a hair."""
    instance = draft.instance
    instance["min_fill"] = rng.choice([instance["min_fill"], 0.3, 0.7, 1])
    for period in range(instance["periods"]):
        stores = [store["demand"] for store in instance["stores"]]
        while stores:
            room = rng.choice(instance["trucks"])["capacity"] * max(instance["min_visits"], rng.randint(1, 3))
            volume = room * rng.choice([1, instance["min_fill"] or 1]) + rng.choice(
                [0] * 8 + [4e-7, -4e-7, 0.01, -0.01]
            )
            part = round(volume * rng.uniform(0.2, 0.8), 1) if len(stores) > 1 and rng.random() < 0.3 else 0
            for share in (part, volume - part) if part else (volume,):
                stores.pop()[period] = share


def no_demand(rng: random.Random, draft: Draft) -> None:
    for store in draft.instance["stores"]:
        share = rng.choice([0, 0.4, 0.4, 1])
        store["demand"] = [0 if rng.random() < share else volume for volume in store["demand"]]


def short_block(rng: random.Random, draft: Draft) -> None:
    periods = draft.instance["periods"]
    draft.instance["route_review"] = rng.choice([review for review in range(2, periods + 2) if periods % review])


def idle_site(rng: random.Random, draft: Draft) -> None:
    sites, instance = draft.instance["sites"], draft.instance
    if len(sites) > 1:
        idle = rng.choice(sites[1:])["id"]
        instance["routes"] = [route for route in instance["routes"] if route["site"] != idle]


def forced_terms(rng: random.Random, draft: Draft) -> None:
    instance = draft.instance
    if rng.random() < 0.15:
        draft.forced.append("--keep-current")
    for site in rng.sample(instance["sites"], rng.randint(1, min(2, len(instance["sites"])))):
        first = rng.randrange(0, instance["periods"], instance["site_review"]) + 1
        last, warehouse = rng.randint(first, instance["periods"]), site.get("warehouse", {})
        choices = [f"--fix={site['id']}={mode}@{first}-{last}" for mode in (*MODES, "none") if mode in (*site, "none")]
        choices += [f"--build={site['id']}={module}@{first}" for module in warehouse.get("modules", [])]
        draft.forced.append(rng.choice([*choices, f"--no-build={site['id']}"] if warehouse else choices))


def add_purchases(rng: random.Random, instance: Json) -> None:
    """Lumpy, and nearly always enough."""
    stock, purchases = sum(site.get("warehouse", {}).get("initial_stock", 0) for site in instance["sites"]), []
    for period in range(instance["periods"]):
        demand = sum(store["demand"][period] for store in instance["stores"])
        needed = demand - stock if rng.random() < 0.98 else 0
        purchases.append(max(needed, round(demand * rng.choice([0, 0.5, 1, 1.5, 2.5]), 1)))
        stock += purchases[-1] - demand
    instance["purchases"] = purchases


TWISTS = [
    ties,
    zero_costs,
    duplicate_routes,
    wide_costs,
    exact_volumes,
    no_demand,
    short_block,
    idle_site,
    forced_terms,
]


def draft_of(seed: int) -> Draft:
    rng = random.Random(seed)
    draft = Draft(make_plain(rng, rng.choice([1, 2, 3, 3, 4, 5])))
    if draft.instance["periods"] == 1:
        draft.twists.append("one_period")
    for twist in TWISTS:
        if rng.random() < 0.2:
            twist(rng, draft)
            draft.twists.append(twist.__name__)
    if rng.random() < 0.7:
        add_purchases(rng, draft.instance)
    return draft
