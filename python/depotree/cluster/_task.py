"""A worker's side of a proof: it searches some subtrees for a while."""

import dataclasses
import json
import threading
from typing import Any

from .. import _native
from .._search import POLL_MILLISECONDS, Request
from ._client import unpickled

_carryovers: dict[tuple[str, int], _native.Carryover] = {}
"""By proof and thread."""


def search(shared: bytes, proof: str, request: Request) -> tuple[str | None, dict[str, Any]]:
    """Returns the state of the tree, and the plan's file."""
    key = (proof, threading.get_ident())
    carryover = _carryovers.setdefault(key, _native.Carryover())
    running = _native.Search(unpickled(shared)._native, dataclasses.replace(request, carryover=carryover))
    while not running.wait(POLL_MILLISECONDS):
        if key not in _carryovers:
            running.cancel()
    plan = json.loads(running.plans()[0].to_json())
    return running.state(), plan


def forget(proof: str) -> None:
    """Frees what a proof has left on this worker, and stops its tasks."""
    for key in list(_carryovers):
        if key[0] == proof:
            del _carryovers[key]
