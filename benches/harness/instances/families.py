"""The families by name. A family and a seed give an instance."""

import random
from collections.abc import Callable

from . import aims, awkward, ruled
from .awkward import Draft, Json

TINY = "awkward"
PAPER = [aims.moving, aims.swelling, aims.pausing, aims.reviews, aims.shares, aims.long_routes, aims.feeders]
PAPER += [aims.ties, aims.wide_costs, aims.handover, aims.rivals, aims.rivals_stock]
RULES = [ruled.throughput, ruled.rates, ruled.site_limits, ruled.all_rules]
MIDSIZE: dict[str, Callable[[random.Random], Json]] = {make.__name__: make for make in PAPER + RULES}
GROUPS = {
    "all": [*MIDSIZE, TINY],
    "midsize": list(MIDSIZE),
    "paper": [make.__name__ for make in PAPER],
    "rules": [make.__name__ for make in RULES],
}


def families_in(names: list[str]) -> list[str]:
    """Each name is a family or a group."""
    return list(dict.fromkeys(family for name in names for family in GROUPS.get(name, [name])))


def draft_of(family: str, seed: int) -> Draft:
    return awkward.draft_of(seed) if family == TINY else Draft(MIDSIZE[family](random.Random(f"{family} {seed}")))
