"""Rules 17 to 21, added to tiny or mid-size instances: trips, stores' needs, overflow, conditions and dates."""

import math
import random

from . import awkward
from .aims import long_routes
from .awkward import MODES, Draft, Json
from .midsize import total_demand
from .ruled import add_rates, base, limit_sites, limit_throughput


def add_trips(rng: random.Random, instance: Json) -> None:
    """The costs are not in proportion, so that the best truck changes with the distance and the stops."""
    for key, most in rng.sample([("cost_per_trip", 80), ("cost_per_stop", 25)], rng.randint(1, 2)):
        for truck in instance["trucks"]:
            truck[key] = rng.choice([0, rng.randint(1, most), rng.randint(1, most)])
    for route in instance["routes"]:
        driven = 0.0
        for stop in route["stops"] if rng.random() < 0.8 else ():
            # The way back may shrink along a route, but the whole drive may not.
            stop["back_km"] = math.ceil(max(stop["km"] * rng.uniform(0.3, 1), driven - stop["km"] + 0.01))
            driven = stop["km"] + stop["back_km"]


def add_needs(rng: random.Random, instance: Json) -> None:
    """Stores pause too, as only those with demand count for the visits."""
    trucks = [truck["id"] for truck in instance["trucks"]]
    for store in instance["stores"]:
        if rng.random() < 0.4:
            store["min_visits"] = rng.choice([0, 1, 2, 2, 3])
        if rng.random() < 0.3:
            first = trucks[:1] if rng.random() < 0.8 else []
            store["trucks"] = sorted({*first, rng.choice(trucks)})
        if rng.random() < 0.25:
            store["demand"] = [volume * (rng.random() < 0.7) for volume in store["demand"]]


def add_overflow(rng: random.Random, instance: Json) -> None:
    """Limits that bind, most of them with a price."""
    share = max(total_demand(instance)) / len(instance["sites"])
    for section in [site[mode] for site in instance["sites"] for mode in MODES if mode in site]:
        if rng.random() < 0.75:
            section["max_throughput"] = round(share * rng.uniform(0.2, 2))
            section["overflow_cost"] = rng.choice([0, 0.5, 2, 2, 6, 40])
    for module in instance["modules"]:
        module.setdefault("throughput", round(share * rng.choice([0, 0.5, 1])))


def random_term(rng: random.Random, instance: Json, period: int) -> Json:
    site = rng.choice(instance["sites"])
    modes = [mode for mode in MODES if mode in site]
    kinds = [("is", mode) for mode in (*modes, *modes, "none")]
    kinds += [(kind, mode) for kind in ("opens", "closes") for mode in modes]
    kinds += [("builds", module) for module in site.get("warehouse", {}).get("modules", [])]
    kind, value = rng.choice(kinds)
    return {"site": site["id"], "period": period, kind: value}


def budget(rng: random.Random, instance: Json, reviews: range) -> Json:
    """On the modules and openings of the first reviews."""
    costs = {module["id"]: module["investment"] for module in instance["modules"]}
    terms: list[Json] = []
    for site in instance["sites"]:
        for period in reviews[: rng.randint(1, 3)]:
            place = {"site": site["id"], "period": period}
            terms += [place | {"opens": mode, "weight": rng.randint(20, 200)} for mode in MODES if mode in site]
            modules = site.get("warehouse", {}).get("modules", [])
            terms += [place | {"builds": module, "weight": costs[module]} for module in modules]
    return {"max": rng.choice(terms)["weight"] + rng.choice([0, 100, 200]), "terms": terms}


def add_conditions(rng: random.Random, instance: Json) -> None:
    """Clauses, implications, budgets and weighted sums. A few terms lie outside the reviews."""
    reviews = range(1, instance["periods"] + 1, instance["site_review"])

    def terms(*weights: float) -> list[Json]:
        periods = reviews if rng.random() < 0.85 else range(1, instance["periods"] + 1)
        return [random_term(rng, instance, rng.choice(periods)) | {"weight": weight} for weight in weights]

    instance["conditions"] = []
    for number in range(rng.randint(1, 4)):
        weights, least = (
            [rng.choice([-2, -1, 0.5, 1, 1, 3]) for _ in range(rng.randint(2, 6))],
            rng.choice([-1, 0, 0.5]),
        )
        choices = [
            {"min": 1, "terms": terms(1, 1, 1)},
            {"max": 0, "terms": terms(1, -1)},
            {"max": 1, "terms": terms(1, 1, 1)},
            {"min": least, "max": least + rng.choice([0, 1, 3]), "terms": terms(*weights)},
            budget(rng, instance, reviews),
        ]
        instance["conditions"].append({"id": f"c{number}"} | rng.choice(choices))


def add_dates(rng: random.Random, instance: Json) -> None:
    """Costs that jump up and down, so that the best period for a change is not just the first or the last."""
    if rng.random() < 0.7:
        instance["asset_life"] = rng.choice([0.5, 1.2, 3, 20]) * instance["periods"] / instance["periods_per_year"]
    for section in [site[mode] for site in instance["sites"] for mode in MODES if mode in site]:
        for key in ("opening_cost", "closing_cost"):
            if rng.random() < 0.6:
                typical = section.get(key, 0) + 20
                section[key] = [typical * rng.choice([0, 0.3, 1, 1, 4]) for _ in range(instance["periods"])]


ADDITIONS = [add_trips, add_needs, add_overflow, add_conditions, add_dates]


def trips(rng: random.Random) -> Json:
    add_trips(rng, instance := long_routes(rng) if rng.random() < 0.3 else base(rng))
    return instance


def needs(rng: random.Random) -> Json:
    add_needs(rng, instance := long_routes(rng) if rng.random() < 0.3 else base(rng))
    return instance


def overflow(rng: random.Random) -> Json:
    add_overflow(rng, instance := base(rng))
    return instance


def conditions(rng: random.Random) -> Json:
    add_conditions(rng, instance := base(rng))
    return instance


def dates(rng: random.Random) -> Json:
    add_dates(rng, instance := base(rng))
    return instance


def all_studied(rng: random.Random) -> Json:
    """With one of rules 13 to 16 too."""
    instance = base(rng)
    for add in [rng.choice([limit_throughput, add_rates, limit_sites]), *ADDITIONS]:
        add(rng, instance)
    return instance


def awkward_studied(rng: random.Random) -> Draft:
    draft = awkward.draft_of(rng.getrandbits(32))
    for add in rng.sample(ADDITIONS, rng.choice([1, 1, 2, 3, 5])):
        add(rng, draft.instance)
    return draft
