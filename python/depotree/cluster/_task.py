"""A worker's side of a proof: it searches some subtrees for a while."""

import dataclasses
import json
import math
import threading
import time
from typing import Any

from .. import _native
from .._search import POLL_MILLISECONDS, Request
from ._client import unpickled

LEAST_BUDGET = 1.0
"""In seconds. Tasks are short, as a worker hears of better plans, and can share its subtrees, only between them."""
BUDGET_PER_START = 10
"""A task repeats presolve, and its last node is cut short. So it runs for this many times what a first node took."""

_carryovers: dict[tuple[str, int], _native.Carryover] = {}
"""By proof and thread."""


def search(shared: bytes, proof: str, request: Request, budget: float | None) -> tuple[str | None, dict[str, Any]]:
    """Returns the state of the tree, and the plan's file. The budget counts from the end of the first node."""
    key, started, deadline = (proof, threading.get_ident()), time.monotonic(), math.inf
    # A thread's first task also has the root to bound, which later ones do not repeat.
    factor = BUDGET_PER_START if key in _carryovers else 0
    carryover = _carryovers.setdefault(key, _native.Carryover())
    running = _native.Search(unpickled(shared)._native, dataclasses.replace(request, carryover=carryover))
    while not running.wait(POLL_MILLISECONDS):
        now, news = time.monotonic(), running.progress()
        if math.isinf(deadline) and news and news[1]:
            deadline = now + (max(LEAST_BUDGET, factor * (now - started)) if budget is None else budget)
        if now >= deadline or key not in _carryovers:
            running.cancel()
    plan = json.loads(running.plans()[0].to_json())
    return running.state(), plan


def forget(proof: str) -> None:
    """Frees what a proof has left on this worker, and stops its tasks."""
    for key in list(_carryovers):
        if key[0] == proof:
            del _carryovers[key]
