"""Markdown tables."""

import math
from collections.abc import Iterable, Sequence


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(map(str, row))} |")


def duration(seconds: float) -> str:
    if seconds == math.inf:
        return "never"
    unit, value = ("ms", 1000 * seconds) if seconds < 0.9995 else ("s", seconds)
    return f"{value:,.0f} {unit}" if value >= 99.95 else f"{value:.3g} {unit}"
