"""Means, and Markdown tables."""

import statistics
from collections.abc import Iterable, Sequence


def shifted_mean(values: Iterable[float], shift: float) -> float:
    """The geometric mean of the values plus `shift`, less `shift`. It keeps the easiest cases from deciding it."""
    return statistics.geometric_mean(max(value + shift, 1e-9) for value in values) - shift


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
