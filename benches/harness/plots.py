"""The comparison's plots, as SVG."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from .session import Grid

COLORS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"]
DASHES = ["-", "--", "-.", ":"]
MOST_PANELS = 24


def save(figure: Figure, path: Path) -> None:
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "depotree"}):
        figure.savefig(path, metadata={"Date": None})


def performance_profile(times: Mapping[str, Sequence[float]], path: Path) -> None:
    """Dolan and Moré's profile. `times` has each solver's time on each instance; infinite where it proved nothing."""
    fastest = [max(min(column), 1e-6) for column in zip(*times.values(), strict=True)]
    ratios = {
        name: sorted(max(1.0, time / best) for time, best in zip(row, fastest, strict=True) if math.isfinite(time))
        for name, row in times.items()
    }
    end = 2 * max((row[-1] for row in ratios.values() if row), default=1.0)
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for number, (name, row) in enumerate(ratios.items()):
        shares = [100 * count / len(fastest) for count in (*range(len(row) + 1), len(row))]
        axes.step([1.0, *row, end], shares, DASHES[number % 4], where="post", label=name, color=COLORS[number % 7])
    axes.set(xscale="log", xlim=(0.95, max(end, 10)), ylim=(-2, 102), ylabel="Instances proved (%)")
    axes.set(xlabel="Time, as a multiple of the fastest solver's", title="Performance profile")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    save(figure, path)


def gap_against_time(grid: Grid, target: float, path: Path) -> None:
    """A panel for each of the slowest instances. A line starts with the first plan; smaller gaps lie on the floor."""
    planned = [name for name in grid if any(result.gap is not None for result in grid[name].values())] or list(grid)
    slowest = sorted(planned, key=lambda name: -max(result.seconds for result in grid[name].values()))[:MOST_PANELS]
    shown = [name for name in grid if name in slowest]
    columns, floor = min(3, len(shown)), 100 * max(target, 1e-6) / 3
    rows = math.ceil(len(shown) / columns)
    figure = Figure(figsize=(max(6.4, 3.3 * columns), 2.3 * rows + 1), layout="constrained")
    for place, instance in enumerate(shown, 1):
        axes = figure.add_subplot(rows, columns, place)
        for number, (name, result) in enumerate(grid[instance].items()):
            points = [*result.progress, *([] if result.gap is None else [(result.seconds, result.gap)])]
            seconds, gaps = [max(point[0], 1e-3) for point in points], [max(100 * point[1], floor) for point in points]
            style: dict[str, Any] = {
                "color": COLORS[number % 7],
                "marker": "o",
                "markevery": [-1] if points else None,
                "markersize": 4,
            }
            axes.step(seconds, gaps, DASHES[number % 4], where="post", label=name if place == 1 else None, **style)
        longest = max(result.seconds for result in grid[instance].values())
        axes.set(xlim=(1e-3 if longest < 1 else 1e-2, 2 * max(longest, 0.1)), ylim=(floor / 2, 150))
        axes.set(xscale="log", yscale="log")
        axes.axhline(max(100 * target, floor), color="grey", linewidth=0.7)
        axes.set_title(instance, fontsize=9, parse_math=False)
        axes.grid(alpha=0.3)
    figure.supxlabel("Seconds")
    figure.supylabel("Proven gap (%)")
    figure.legend(loc="outside upper center", ncols=4)
    save(figure, path)
