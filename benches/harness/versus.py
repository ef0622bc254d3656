"""depotree and MILP solvers on the same instances, and the ratio of their times."""

import argparse
import math
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from . import environment, isolated
from .depotree import Case, fingerprint, last_line
from .peers import FORMS, SOLVERS, Task
from .results import Result, best_cost
from .session import Grid, Session, positive
from .tables import figure, markdown, percent, shifted_mean

OURS = "depotree"
LEAST_PEER_SECONDS = 1.0
"""Stopping a peer sooner would save nothing beside the start of its process."""
ALL_PEERS = [f"{solver}:{form}" for solver in SOLVERS for form in FORMS]
CHOICES = f"solvers: {', '.join(SOLVERS)}; forms: {', '.join(FORMS)}"


def peer_list(text: str) -> list[str]:
    peers = {"all": ALL_PEERS, "none": []}.get(text, list(dict.fromkeys(text.split(","))))
    if not set(peers) <= set(ALL_PEERS):
        raise argparse.ArgumentTypeError(f"give peers as SOLVER:FORM ({CHOICES})")
    return peers


def add_peer_options(parser: argparse.ArgumentParser, peers: str) -> None:
    parser.add_argument(
        "--peers", type=peer_list, default=peers, help=f"SOLVER:FORM,... or all ({CHOICES}; default: %(default)s)"
    )
    parser.add_argument(
        "--most-ratio",
        type=positive,
        metavar="N",
        help="stop a peer once it has taken N times as long as depotree's proof; its ratio is then a lower bound",
    )
    parser.add_argument("--threads", type=positive, default=1, help="for every solver (default: 1)")
    parser.add_argument("--jobs", type=positive, default=1, help="runs at a time; give each its own cores (default: 1)")
    parser.add_argument("--shift", type=float, default=0.1, help="of the shifted mean, in seconds (default: 0.1)")


def packages_of(peers: Sequence[str]) -> list[str]:
    return sorted({SOLVERS[peer.split(":")[0]].package for peer in peers})


def described(options: argparse.Namespace) -> str:
    versions = [f"{package} {environment.PINS[package]}" for package in packages_of(options.peers)]
    stop = [f"peers stopped at {options.most_ratio} times depotree's time"] if options.most_ratio else []
    return "; ".join([f"{options.threads} thread(s) each", *versions, *stop])


def measure_all(session: Session) -> Grid:
    options = session.options
    threads = ["--threads", str(options.threads)]
    ours = session.grid(session.cases, [OURS], lambda case, name: session.solve(case, name, threads))

    def measure(case: Case, name: str) -> Result:
        own, limit = ours[case.name][OURS], options.time_limit
        if options.most_ratio and own.is_proved:
            limit = min(limit, max(LEAST_PEER_SECONDS, options.most_ratio * own.seconds))
        return measure_peer(session, case, name, limit)

    peers = session.grid(session.cases, options.peers, measure)
    return {instance: {**ours[instance], **peers[instance]} for instance in ours}


def measure_peer(session: Session, case: Case, name: str, limit: float) -> Result:
    options = session.options
    solver, form = name.split(":")
    with tempfile.TemporaryDirectory() as scratch:
        task = Task(Path(scratch, "model.mps"), Path(scratch, "peer.sol"), options.gap, limit, options.threads)
        exported = session.depotree.export(case, form, task.model)
        if exported.code:
            return Result("error", fault=f"has no program: {last_line(exported)}")

        def run() -> Result:
            result = isolated.run(solver, task)
            session.depotree.judge(case, form, task.solution, result)
            result.size, result.time_limit = last_line(exported), limit
            return result

        inputs = [fingerprint(task.model), environment.PINS[SOLVERS[solver].package], options.threads, limit]
        return session.remember(f"{case.name}, {name}", inputs, run)


def proof_times(results: Mapping[str, Result]) -> dict[str, float]:
    """Infinite without a proof that stands. A peer keeps its time even if `check` finds fault with its rounding."""
    cost = best_cost(results)

    def stands(name: str, result: Result) -> bool:
        return result.is_proved and not result.contradiction(cost) and not (name == OURS and result.fault)

    return {name: result.seconds if stands(name, result) else math.inf for name, result in results.items()}


def best_peer(results: Mapping[str, Result]) -> str:
    times = proof_times(results)

    def rank(name: str) -> tuple[float, bool, float]:
        result = results[name]
        return times[name], result.status == "error", math.inf if result.gap is None else result.gap

    return min((name for name in results if name != OURS), key=rank)


class Pair(NamedTuple):
    """A time and the base that it is divided by, and whether each is only a time limit."""

    other: float
    base: float
    other_stopped: bool
    base_stopped: bool

    @property
    def ratio(self) -> str:
        ratio = figure(self.other / self.base)
        if self.other_stopped and self.base_stopped:
            return f"{ratio} (time-outs on both sides)"
        return ("at least " if self.other_stopped else "at most " if self.base_stopped else "") + ratio


def outcome(result: Result, time: float, limit: float) -> str:
    if math.isfinite(time):
        return figure(time)
    if result.is_proved or result.status == "error":
        return "wrong or failed"
    return f"> {result.time_limit or limit:.3g} ({percent(result.gap)})"


def counted_time(result: Result, time: float, limit: float) -> float:
    """A run without a proof counts as its limit."""
    return (result.time_limit or limit) if math.isinf(time) else max(time, 1e-6)


def pair_of(results: Mapping[str, Result], limit: float) -> Pair | None:
    """None if both sides ran out of time, or one failed."""
    times = proof_times(results)
    sides = [(results[side], times[side]) for side in (best_peer(results), OURS)]
    peer, ours = (counted_time(result, time, limit) for result, time in sides)
    peer_stopped, ours_stopped = (math.isinf(time) for _, time in sides)
    failed = any(math.isinf(time) and (result.is_proved or result.status == "error") for result, time in sides)
    return None if failed or peer_stopped and ours_stopped else Pair(peer, ours, peer_stopped, ours_stopped)


def mean_of(pairs: Sequence[Pair], shift: float) -> Pair:
    other, base = (shifted_mean((pair[side] for pair in pairs), shift) for side in (0, 1))
    return Pair(other, base, any(pair.other_stopped for pair in pairs), any(pair.base_stopped for pair in pairs))


def side_by_side(grid: Grid, limit: float, shift: float) -> str:
    """A time-out counts as the limit. Instances on which both sides ran out of time, or one failed, are in no mean."""
    rows, pairs = [], []
    for instance, results in grid.items():
        times, name, pair = proof_times(results), best_peer(results), pair_of(results, limit)
        pairs += [pair] if pair else []
        cells = [outcome(results[side], times[side], limit) for side in (OURS, name)]
        memory = [f"{results[side].peak_mb:,.0f}" for side in (OURS, name)]
        rows.append([instance, *cells, name, pair.ratio if pair else "-", *memory])
    for title, by in (("Geometric mean", 0.0), (f"Shifted by {shift:g} s", shift)) if pairs else ():
        mean = mean_of(pairs, by)
        cells = [figure(mean.base), figure(mean.other), "", f"**{mean.ratio}**"]
        rows.append([f"**{title}**, of {len(pairs)}", *cells, "", ""])
    return markdown(["Instance", "depotree (s)", "Best peer (s)", "Peer", "Ratio", "depotree (MB)", "Peer (MB)"], rows)
