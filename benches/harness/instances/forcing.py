"""What-if flags that a given plan obeys. They put the search where a node deep in its tree would be."""

import itertools
import math
import random

from .awkward import Json


def random_terms(rng: random.Random, instance: Json, plan: Json) -> list[str]:
    """Some of the plan's modes and modules, and some of the stretches in which it builds nothing."""
    builders = {site["id"] for site in instance["sites"] if site.get("warehouse", {}).get("modules")}
    # A search decides modes before modules, so most of its nodes have many of the first and none of the second.
    mode_share, build_share = rng.choice([0.3, 0.6, 1, 1]), rng.choice([0, 0, 0.3, 0.8])
    fixes, builds = [], []

    def stretch(periods: list[int]) -> str:
        first, last = (periods[0], periods[-1]) if rng.random() < mode_share else sorted(rng.choices(periods, k=2))
        return f"{first}-{last}"

    for site in plan["sites"]:
        name, built = site["id"], {step["period"]: step["module"] for step in site.get("expansions", [])}
        modes = dict(enumerate(site["modes"], 1))
        fixes += [f"--fix={name}={mode}@{stretch(list(span))}" for mode, span in itertools.groupby(modes, modes.get)]
        builds += [f"--build={name}={module}@{period}" for period, module in built.items()]
        if name in builders:
            spans = itertools.groupby(modes, built.__contains__)
            builds += [f"--no-build={name}@{stretch(list(span))}" for is_built, span in spans if not is_built]
    chosen = rng.sample(fixes, math.ceil(mode_share * len(fixes)))
    return sorted(chosen + [term for term in builds if rng.random() < build_share])
