"""How far a search has come."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

QUIET_SECONDS = 1.0
"""Unless progress is asked for, a solve that ends within this time prints nothing."""


@dataclass(frozen=True)
class Progress:
    seconds: float
    nodes: int
    open: int
    best: float | None
    """The cost of the best plan."""
    bound: float
    """No plan costs less."""

    @property
    def gap(self) -> float | None:
        if self.best is None:
            return None
        return (self.best - self.bound) / self.best if self.best > self.bound else 0.0

    def __str__(self) -> str:
        plan = "no plan" if self.best is None else f"best {self.best:,.2f}, gap {self.gap:.4%}"
        return f"{self.seconds:.1f} s: {self.nodes} nodes, {self.open} open, bound {self.bound:,.2f}, {plan}"


ProgressOption: TypeAlias = bool | Callable[[Progress], object] | None


class Printer:
    """Passes progress to a function, or keeps one line of it on standard error."""

    def __init__(self, option: ProgressOption) -> None:
        self.option, self.width = option, 0
        self.is_live = "ipykernel" in sys.modules or bool(sys.stderr and sys.stderr.isatty())

    def show(self, progress: Progress) -> None:
        if callable(self.option):
            self.option(progress)
        elif self.option or self.option is None and self.is_live and progress.seconds >= QUIET_SECONDS:
            self.width = max(self.width, len(str(progress)))
            line = f"\r{progress!s:{self.width}}" if self.is_live else f"{progress}\n"
            print(line, end="", file=sys.stderr, flush=True)

    def close(self) -> None:
        if self.width and self.is_live:
            print(file=sys.stderr)
