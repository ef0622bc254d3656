"""The families by name. A family and a seed give an instance."""

import random
from collections.abc import Callable

from . import aims, awkward, extremes, resuming, ruled, studied
from .awkward import Draft, Json

AWKWARD, HUGE_PRICES = "awkward", "huge_prices"
PAPER = [aims.moving, aims.swelling, aims.pausing, aims.reviews, aims.shares, aims.long_routes, aims.feeders]
PAPER += [aims.ties, aims.wide_costs, aims.handover, aims.rivals, aims.rivals_stock]
RULES = [ruled.throughput, ruled.modules, ruled.rates, ruled.site_limits, ruled.all_rules]
STUDIED = [studied.trips, studied.needs, studied.overflow, studied.conditions, studied.dates, studied.all_studied]
MIDSIZE: dict[str, Callable[[random.Random], Json]] = {make.__name__: make for make in PAPER + RULES + STUDIED}
MIDSIZE["resumed"] = ruled.all_rules
TINY: dict[str, Callable[[random.Random], Draft]] = {
    "awkward_studied": studied.awkward_studied,
    "awkward_resumed": resuming.awkward_resumed,
    HUGE_PRICES: extremes.modest_prices,
}
"""Besides `awkward`, whose seeds are its own."""
KNOWN = {make.__name__: make for make in (extremes.equal_stores, extremes.small_drops)}
"""Their drafts come with the optimum."""
RESUMED = ["resumed", "awkward_resumed"]
GROUPS = {
    "all": [*MIDSIZE, AWKWARD, *TINY, *KNOWN],
    "midsize": list(MIDSIZE),
    "paper": [make.__name__ for make in PAPER],
    "rules": [make.__name__ for make in RULES],
    "studied": [*(make.__name__ for make in STUDIED), "awkward_studied"],
    "tiny": [AWKWARD, *TINY],
    "extremes": [HUGE_PRICES, *KNOWN],
}


def families_in(names: list[str]) -> list[str]:
    """Each name is a family or a group."""
    return list(dict.fromkeys(family for name in names for family in GROUPS.get(name, [name])))


def draft_of(family: str, seed: int) -> Draft:
    if family == AWKWARD:
        return awkward.draft_of(seed)
    rng = random.Random(f"{family} {seed}")
    return Draft(MIDSIZE[family](rng)) if family in MIDSIZE else (TINY | KNOWN)[family](rng)
