"""Cuts an instance down for as long as it shows the same fault."""

import copy
import itertools
import math
import time
from collections.abc import Callable, Iterator

from .awkward import Draft, Json, objects

REQUIRED = {"format", "periods", "id", "capacity", "cost_per_km", "investment", "from", "to", "cost", "demand"}
REQUIRED |= {"site", "stops", "store", "km", "trucks", "sites", "stores", "routes", "mode", "terms", "period"}


def without_item(instance: Json, kind: str, position: int) -> Json:
    """Drops what refers to the item too."""
    instance = copy.deepcopy(instance)
    gone = instance[kind].pop(position).get("id")
    instance["lanes"] = [lane for lane in instance.get("lanes", []) if gone not in (lane["from"], lane["to"])]
    instance["routes"] = [route for route in instance["routes"] if route["site"] != gone]
    for route in instance["routes"]:
        route["stops"] = [stop for stop in route["stops"] if stop["store"] != gone]
    for condition in instance.get("conditions", []):
        condition["terms"] = [term for term in condition["terms"] if gone not in (term["site"], term.get("builds", ""))]
    for item in objects([instance["sites"], instance["routes"], instance["stores"], instance.get("site_limits", [])]):
        if gone in item.get(kind, []):
            item[kind].remove(gone)
    return instance


def without_period(instance: Json, period: int) -> Json:
    instance = copy.deepcopy(instance)
    instance["periods"] -= 1
    for item in objects(instance):
        for key in ("purchases", "demand", "opening_cost", "closing_cost"):
            if isinstance(item.get(key), list):
                del item[key][period : period + 1]
    return instance


def smaller(instance: Json) -> Iterator[Json]:
    for period in reversed(range(instance["periods"])):
        yield without_period(instance, period)
    for kind in ("sites", "stores", "routes", "modules", "trucks", "lanes", "site_limits", "conditions"):
        for position in range(len(instance.get(kind, []))):
            yield without_item(instance, kind, position)
    for number, route in enumerate(instance["routes"]):
        for position in range(len(route["stops"])):
            changed = copy.deepcopy(instance)
            del changed["routes"][number]["stops"][position]
            yield changed
    for number, item in enumerate(objects(instance)):
        for key in sorted(item.keys() - REQUIRED):
            changed = copy.deepcopy(instance)
            del list(objects(changed))[number][key]
            yield changed


def shrink(draft: Draft, still_fails: Callable[[Draft], bool], seconds: float = math.inf) -> Draft:
    """A cut that makes the instance invalid gives another fault, and so is not taken."""
    start, end = 0, time.monotonic() + seconds
    while True:
        cuts = [Draft(draft.instance, [flag for flag in draft.forced if flag != gone]) for gone in draft.forced]
        cuts += [Draft(instance, draft.forced) for instance in smaller(draft.instance)]
        # Cuts that have just failed are tried last.
        order = [*range(min(start, len(cuts)), len(cuts)), *range(min(start, len(cuts)))]
        in_time = itertools.takewhile(lambda _: time.monotonic() < end, order)
        taken = next((number for number in in_time if still_fails(cuts[number])), None)
        if taken is None:
            return draft
        draft, start = cuts[taken], taken
