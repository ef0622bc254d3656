"""Means, and Markdown tables."""

import math
import statistics
from collections.abc import Iterable, Sequence


def shifted_mean(values: Iterable[float], shift: float) -> float:
    """The geometric mean of the values plus `shift`, less `shift`. It keeps the easiest cases from deciding it."""
    return statistics.geometric_mean(max(value + shift, 1e-9) for value in values) - shift


def with_interval(ratios: Sequence[float]) -> str:
    """The geometric mean, and its 95% confidence interval by Student's t."""
    if len(ratios) < 3:
        return "-"
    logs, degrees, normal = [math.log(ratio) for ratio in ratios], len(ratios) - 1, 1.96
    # Fisher's expansion of the quantile. It is 3% short at two degrees of freedom, and exact to 1% beyond.
    terms = [normal, (normal**3 + normal) / 4, (5 * normal**5 + 16 * normal**3 + 3 * normal) / 96, 2.556]
    half = sum(term / degrees**power for power, term in enumerate(terms)) * statistics.stdev(logs) / len(logs) ** 0.5
    low, mean, high = (math.exp(statistics.fmean(logs) + side * half) for side in (-1, 0, 1))
    return f"{mean:.2f} ({low:.2f}–{high:.2f})"


def figure(value: float) -> str:
    """Three digits, or all before the point."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def percent(share: float | None) -> str:
    return "no plan" if share is None else f"{round(100 * share, 4):.3g}%"


def signed_percent(share: float | None) -> str:
    return "-" if share is None else f"{round(100 * share, 3) + 0.0:+.3f}%"


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---", *["---:"] * (len(header) - 1)], *rows]
    return "\n".join("| " + " | ".join(str(cell).replace("|", "\\|") for cell in line) + " |" for line in lines)
