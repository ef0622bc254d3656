"""A worker's side: it solves a sweep's scenario, or searches some subtrees of a proof for a while."""

import collections
import dataclasses
import functools
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass, field

from .. import _native
from .._instance import Instance
from .._search import Request
from ._client import is_released

POLL_MILLISECONDS = 20
MOST_PROOFS = 4
"""That a worker keeps. A proof is freed at its end, unless its client has died."""


@dataclass
class ProofState:
    """What the tasks of one proof leave on a worker."""

    instance: Instance
    carryovers: dict[int, _native.Carryover] = field(default_factory=dict)
    """By thread."""
    best: _native.Plan | None = None
    """Every task returns it, since a carryover's nodes were pruned against it and an earlier result may be lost."""


@dataclass(frozen=True)
class Result:
    plan: str
    checkpoint: str | None
    """None if the search stopped in presolve."""
    presolve_seconds: float


_proofs: dict[str, ProofState] = {}
_stopped: collections.deque[str] = collections.deque(maxlen=100)
_lock = threading.Lock()


def run(instance: Instance, request: Request, is_stopped: Callable[[], bool] = lambda: False) -> _native.Search:
    running = _native.Search(instance._native, request)
    while not running.wait(POLL_MILLISECONDS):
        if is_stopped() or is_released():
            running.cancel()
    return running


@functools.lru_cache(maxsize=1)
def unpickled(pickled: bytes) -> Instance:
    instance: Instance = pickle.loads(pickled)
    return instance


def solve_scenario(pickled: bytes, scenario: str, request: Request, start: str | None) -> str:
    """Returns the plan's file."""
    request = dataclasses.replace(request, start=None if start is None else _native.Plan.from_json(start))
    return run(Instance(unpickled(pickled)._base, scenario), request).plans()[0].to_json()


def search(proof: str, pickled: bytes | None, request: Request) -> Result | None:
    """None if this worker needs the instance, or the proof has ended."""
    state = _proofs.get(proof) or (None if pickled is None else ProofState(unpickled(pickled)))
    with _lock:
        if state is None or proof in _stopped:
            return None
        state = _proofs.setdefault(proof, state)
        for stale in list(_proofs)[:-MOST_PROOFS]:
            del _proofs[stale]
    carryover = state.carryovers.setdefault(threading.get_ident(), _native.Carryover())
    ended = run(state.instance, dataclasses.replace(request, carryover=carryover), lambda: proof in _stopped)
    plan = ended.plans()[0]
    with _lock:
        plans = [found for found in (state.best, plan) if found and found.figures()[1] is not None]
        state.best = min(plans, key=lambda found: found.figures()[1] or 0.0, default=None)
    return Result((state.best or plan).to_json(), ended.state(), plan.presolve_seconds())


def stop(proof: str) -> None:
    """Ends a proof's tasks on this worker, which return what they have, and frees what it has left."""
    with _lock:
        _stopped.append(proof)
        _proofs.pop(proof, None)
