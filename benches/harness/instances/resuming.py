"""Searches that are stopped after a few nodes, and resumed under other flags."""

import random

from . import awkward
from .awkward import Draft

CHOICES = [
    ["--branching=first", "--branching=most-fractional", "--branching=pseudocost", "--branching=binary"],
    ["--order=feed,site", "--order=route,feed", "--order=expansion,site"],
    ["--split=terms", "--split=binary"],
    ["--select=depth", "--select=dive"],
    ["--no-dominance"],
    ["--no-propagation"],
    ["--no-fixing"],
    ["--no-exact-routes"],
]


def random_legs(rng: random.Random) -> list[list[str]]:
    """The flags of each solve before the last. Most are without heuristics, whose plan would hide a lost node."""
    without_plans = ["--no-heuristics"] * (rng.random() < 0.8)
    return [
        [*without_plans, f"--node-limit={nodes}", *(rng.choice(flags) for flags in CHOICES if rng.random() < 0.3)]
        for nodes in sorted(rng.sample(range(1, 8), rng.randint(1, 3)))
    ]


def awkward_resumed(rng: random.Random) -> Draft:
    """With a cross-dock that is of no use. Its choice of feeder ties, and each search may break the tie its own way."""
    draft = awkward.draft_of(rng.getrandbits(32))
    instance = draft.instance
    feeders = [site["id"] for site in instance["sites"] if "warehouse" in site]
    instance["sites"].append({"id": "X", "initial": "none", "crossdock": {"fee": 30, "fixed_cost": 1}})
    instance["lanes"] += [{"from": feeder, "to": "X", "cost": 1} for feeder in rng.sample(feeders, len(feeders))]
    instance["routes"].append({"id": "x", "site": "X", "stops": [{"store": instance["stores"][0]["id"], "km": 10}]})
    return draft
