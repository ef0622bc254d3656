"""The open nodes of a proof, apart from any one search. They go to workers and come back as a checkpoint's state."""

import json
import math
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Subtree:
    bound: float
    depth: int
    modes: str
    splits: tuple[str, ...]
    """Those above it of other kinds than site, each in JSON, from the root down."""


@dataclass
class Frontier:
    header: dict[str, Any] = field(default_factory=dict)
    """What all states of this proof have in common."""
    waiting: list[Subtree] = field(default_factory=list)
    closed_bound: float = math.inf
    """A bound on the plans that are in no subtree."""

    def take_in(self, state: dict[str, Any]) -> None:
        self.header = {**state, "cutoff": None, "nodes": 0, "closed_bound": None, "best": None, "tree": None}
        if state["closed_bound"] is not None:
            self.closed_bound = min(self.closed_bound, state["closed_bound"])
        paths: dict[int | None, tuple[str, ...]] = {None: ()}
        for place, split in enumerate(state["tree"]["splits"]):
            paths[place] = (*paths[split["above"]], json.dumps({**split, "above": None}))
        for node in state["tree"]["open"]:
            self.waiting.append(Subtree(node["bound"], node["depth"], node["modes"], paths[node["split"]]))

    def prune(self, cutoff: float) -> None:
        self.closed_bound = min([self.closed_bound, *(node.bound for node in self.waiting if node.bound >= cutoff)])
        self.waiting = [node for node in self.waiting if node.bound < cutoff]

    def deal(self, hands: int) -> list[list[Subtree]]:
        """Takes all that wait. They are dealt in order of their bounds, so each share is about as hard."""
        ordered, self.waiting = sorted(self.waiting, key=lambda node: node.bound), []
        return [ordered[hand::hands] for hand in range(min(hands, len(ordered)))]

    def state_of(self, share: list[Subtree]) -> str:
        splits: list[dict[str, Any]] = []
        places: dict[tuple[int | None, str], int] = {}
        nodes = []
        for node in share:
            above = None
            for split in node.splits:
                if (above, split) not in places:
                    places[above, split] = len(splits)
                    splits.append({**json.loads(split), "above": above})
                above = places[above, split]
            nodes.append({"bound": node.bound, "depth": node.depth, "modes": node.modes, "split": above})
        return json.dumps({**self.header, "tree": {"splits": splits, "open": nodes}})
