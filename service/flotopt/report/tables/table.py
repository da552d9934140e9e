"""A table of words and figures."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from google.protobuf.message import Message

from flotopt.report.text import printable
from flotopt.report.units import Figure, Unit

LONGEST_WORD = 26

Value = str | float | Figure | None
Cell = str | Figure | None
Entry = tuple[str, float | None, Unit]


@dataclass(frozen=True)
class Column:
    """A column with a unit takes plain numbers; any column takes words and ready figures."""

    name: str
    unit: Unit | None = None
    stays_with_previous: bool = False  # where the table is split

    @property
    def symbol(self) -> str:
        return self.unit.symbol if self.unit else ""

    def cell(self, value: Value) -> Cell:
        if isinstance(value, str):
            return printable(value) or None
        if value is None or isinstance(value, Figure):
            return value
        if self.unit is None:
            raise TypeError(f"column {self.name} has no unit for {value}")
        return self.unit.figure(value)


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    rows: tuple[tuple[Cell, ...], ...]
    note: str = ""
    marked: frozenset[tuple[int, int]] = frozenset()  # row and column of cells to draw the eye to
    totals: frozenset[int] = frozenset()

    @property
    def has_heading(self) -> bool:
        return any(column.name for column in self.columns)

    def is_numeric(self, column: int) -> bool:
        return any(isinstance(row[column], Figure) for row in self.rows)

    def least_width(self, column: int, wrap_at: int) -> int:
        """Characters. A figure is never broken, and longer text than `wrap_at` wraps at spaces."""
        heading = self.columns[column]
        texts = [str(row[column] or "") for row in self.rows]
        words = " ".join([heading.name, heading.symbol, *texts]).split()
        longest_word = min(max(map(len, words), default=0), LONGEST_WORD)
        return max(longest_word, min(max(map(len, texts), default=0), wrap_at))

    def split(self, widths: Sequence[float], room: float) -> list["Table"]:
        """Parts whose columns fit in `room`, each led by the first column."""
        runs: list[list[int]] = []
        for column in range(1, len(self.columns)):
            if not (runs and self.columns[column].stays_with_previous):
                runs.append([])
            runs[-1].append(column)
        groups = [[0]]
        for run in runs:
            if len(groups[-1]) > 1 and sum(widths[i] for i in [*groups[-1], *run]) > room:
                groups.append([0])
            groups[-1] += run
        return [
            replace(
                self.with_columns(group),
                title=self.title if group is groups[0] else "",
                note=self.note if group is groups[-1] else "",
            )
            for group in groups
        ]

    def with_columns(self, kept: Sequence[int]) -> "Table":
        return replace(
            self,
            columns=tuple(self.columns[i] for i in kept),
            rows=tuple(tuple(row[i] for i in kept) for row in self.rows),
            marked=frozenset((row, kept.index(i)) for row, i in self.marked if i in kept),
        )


def table(
    title: str,
    columns: Sequence[Column],
    rows: Iterable[Sequence[Value]],
    note: str = "",
    marked: Collection[tuple[int, int]] = (),
    totals: Collection[int] = (),
) -> Table:
    """A table of printable cells, without the columns in which the problem determines nothing."""
    loose = [[c.cell(value) for c, value in zip(columns, row, strict=True)] for row in rows]
    aligned = (_aligned([row[i] for row in loose], c.unit) for i, c in enumerate(columns))
    cells = tuple(zip(*aligned, strict=True))
    heading = tuple(replace(column, name=printable(column.name)) for column in columns)
    whole = Table(
        printable(title), heading, cells, printable(note), frozenset(marked), frozenset(totals)
    )
    return whole.with_columns([i for i in range(len(heading)) if any(row[i] for row in cells)])


def _aligned(cells: list[Cell], unit: Unit | None) -> list[Cell]:
    """Decimal points under one another, where one more place is enough for that."""
    if unit is None or not unit.decimals:
        return cells
    wider = unit.decimals + 1
    if not any(isinstance(cell, Figure) and cell.decimals == wider for cell in cells):
        return cells
    return [
        Figure(cell.value, wider)
        if isinstance(cell, Figure) and cell.decimals == unit.decimals
        else cell
        for cell in cells
    ]


def figure_list(
    title: str,
    entries: Iterable[Entry],
    note: str = "",
    totals: Collection[str] = (),
) -> Table:
    """One figure a row, each in its own unit. Absent figures are left out."""
    rows = [(name, unit.figure(v), unit.symbol) for name, v, unit in entries if v is not None]
    strong = [index for index, row in enumerate(rows) if row[0] in totals]
    return table(title, [Column("")] * 3, rows, note, totals=strong)


def optional(message: Message, field: str) -> Any:
    """The field's value, or None where it is absent."""
    return getattr(message, field) if message.HasField(field) else None
