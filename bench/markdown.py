"""Figures as Markdown tables."""

from collections.abc import Iterable, Sequence


def cell(value: object) -> str:
    if isinstance(value, float):
        return f"{value:,.0f}" if value >= 100 else f"{value:.3f}" if abs(value) < 0.1 else f"{value:.2f}"
    return "" if value is None else f"{value:,}" if isinstance(value, int) else str(value)


def times(ratio: float | None) -> str:
    return "" if ratio is None else f"{cell(ratio)}×"


def table(heading: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    rows: list[Sequence[object]] = [heading, ["---"] * len(heading), *lines]
    return "\n".join("| " + " | ".join(map(cell, row)) + " |" for row in rows)
