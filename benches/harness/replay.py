"""Plays the tasks that `depotree solve --tasks` records on simulated workers."""

import heapq
import json
from dataclasses import dataclass
from pathlib import Path

HANDOVER_NANOSECONDS = 5_000
"""What a task waits if it does not follow on the worker that made it ready: about the time to wake a thread."""


@dataclass(frozen=True)
class Recording:
    nanoseconds: list[int]
    followers: list[list[int]]
    waits: list[int]
    """For each task, how many it waits for."""

    @classmethod
    def read(cls, path: Path) -> "Recording":
        tasks = json.loads(path.read_bytes())
        followers: list[list[int]] = [[] for _ in tasks]
        for place, task in enumerate(tasks):
            for earlier in task["after"]:
                followers[earlier].append(place)
        return cls([task["nanoseconds"] for task in tasks], followers, [len(task["after"]) for task in tasks])

    def seconds_on(self, workers: int) -> float:
        """An idle worker takes the ready task that came first in the recording."""
        waits, ready, now = list(self.waits), [0], 0
        running: list[tuple[int, int]] = []
        while ready or running:
            handover = 0
            while ready and len(running) < workers:
                task = heapq.heappop(ready)
                heapq.heappush(running, (now + handover + self.nanoseconds[task], task))
                handover = HANDOVER_NANOSECONDS
            now, ended = heapq.heappop(running)
            for follower in self.followers[ended]:
                waits[follower] -= 1
                if not waits[follower]:
                    heapq.heappush(ready, follower)
        return now / 1e9
