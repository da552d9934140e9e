"""A workbook as the tree that the same problem would have in YAML."""

import csv
from typing import Any

from flotopt.files.documents.tree import Entries, Tree
from flotopt.files.tables.sheet import Cell, Row, Sheet, column_letters, folded
from flotopt.files.tables.source import read_workbook
from flotopt.files.tables.units import amount, quantity
from flotopt.files.workbook import layout
from flotopt.files.workbook.layout import NOTES, Path, Table, Target
from flotopt.messages.faults import Faults, near_match, quoted
from flotopt.messages.fields import Kind
from flotopt_client.v1.problem_pb2 import Problem

_TITLE_ROWS = 20


def workbook_tree(content: bytes, source: str, faults: Faults, notes: list[str]) -> Entries:
    """A cell that cannot be read adds a fault, and is left out of the tree."""
    sheets = {folded(sheet.name): sheet for sheet in read_workbook(content, source) if sheet.rows}
    tree = Entries()
    if settings := sheets.pop(folded(layout.SETTINGS), None):
        _SheetReader(settings, faults).read_settings(tree)
        notes.extend(settings.notes_on_hidden())
    for table in layout.TABLES:
        if sheet := sheets.pop(folded(table.sheet), None):
            _SheetReader(sheet, faults).read_table(table, tree)
            notes.extend(sheet.notes_on_hidden())
    known = [layout.SETTINGS, *(table.sheet for table in layout.TABLES)]
    for sheet in (sheet for name, sheet in sheets.items() if not name.startswith(NOTES)):
        if meant := _headed_like(sheet) or near_match(sheet.name, known, likeness=0.75):
            advice = "if it is your own, begin its name with 'Notes'"
            faults.add(sheet.source, f"unknown sheet; did you mean {quoted(meant)}? Or, {advice}")
    return tree


def _headed_like(sheet: Sheet) -> str | None:
    """The sheet whose headers this one has. To pass over a renamed sheet would lose its input."""
    fields = {layout.SETTINGS: {"setting", "value"}}
    fields |= {t.sheet: {*t.keys, *t.message.fields_by_name} for t in layout.TABLES}
    for row in sheet.rows[:_TITLE_ROWS]:
        names = {name.partition(".")[0] for name in _column_names(row)}
        likest = max(fields, key=lambda name: len(names & fields[name]))
        if len(names & fields[likest]) >= 2:
            return likest
    return None


def _column_names(row: Row) -> dict[str, int]:
    names = (folded(cell.text[:200].split("(")[0]) for cell in row.cells.values())
    return {name.replace(" ", "_"): index for name, index in zip(names, row.cells, strict=True)}


class _SheetReader:
    def __init__(self, sheet: Sheet, faults: Faults) -> None:
        self.sheet, self.faults = sheet, faults

    def read_settings(self, tree: Entries) -> None:
        columns, rows = self._below_header(("setting", "value"))
        for row in rows:
            for stray in row.cells.keys() - set(columns.values()):
                self._fault(row, stray, "has no header; a setting has one value")
            if columns["value"] not in row.cells:
                continue
            if target := self._target(row, columns["setting"], Problem.DESCRIPTOR):
                self._store(tree, target, row, columns["value"])

    def read_table(self, table: Table, tree: Entries) -> None:
        first = next(iter(table.message.fields_by_name))
        columns, rows = self._below_header(table.keys or (first,))
        if not rows:
            return
        header = self.sheet.rows[-len(rows) - 1]
        own = {columns.get(name) for name in (*table.keys, NOTES)}
        targets = {i: self._target(header, i, table.message) for i in header.cells if i not in own}
        for row in rows:
            if row.cells.keys() <= {columns.get(NOTES)}:
                continue
            self._check_spans(row, header)
            entry = Entries()
            for column in sorted(row.cells.keys() - own):
                if column not in targets:
                    self._fault(row, column, "has no header")
                elif target := targets[column]:
                    self._store(entry, target, row, column)
            self._attach(entry, table, tree, row, [columns[key] for key in table.keys])

    def _check_spans(self, row: Row, header: Row) -> None:
        for column, cell in row.cells.items():
            if any(column + step in header.cells for step in range(1, cell.width)):
                self._fault(row, column, f"the range {cell.merged} merges two fields; unmerge it")

    def _below_header(self, needed: tuple[str, ...]) -> tuple[dict[str, int], tuple[Row, ...]]:
        """The header is the first row with the needed columns; those above it are titles."""
        for position, row in enumerate(self.sheet.rows[:_TITLE_ROWS]):
            columns = _column_names(row)
            if all(name in columns for name in needed):
                return columns, self.sheet.rows[position + 1 :]
        self.faults.add(
            self.sheet.source, f"has no header row with {' and '.join(map(quoted, needed))}"
        )
        return {}, ()

    def _target(self, row: Row, column: int, descriptor: Any) -> Target | None:
        if self.faults.full:
            return None
        try:
            return layout.read_header(row.cell(column).text, descriptor)
        except ValueError as error:
            self._fault(row, column, str(error))
            return None

    def _store(self, entries: Entries, target: Target, row: Row, column: int) -> None:
        place = (
            f"sheet {quoted(self.sheet.name)}, row {row.number}, column {column_letters(column)}"
        )
        try:
            value = self._value(target, row.cell(column))
        except ValueError as error:
            self._fault(row, column, f"{target.field.name}: {error}")
            return
        self._descend(entries, target.path[:-1], place).put(target.path[-1], value, place)

    def _value(self, target: Target, cell: Cell) -> Tree:
        field = target.field
        if cell.defect:
            raise ValueError(cell.defect)
        if field.kind is Kind.MESSAGE and cell.text == layout.PRESENT:
            return Entries()
        if field.is_list:
            return [name for name in _split_names(cell.text) if name]
        if field.kind in (Kind.NUMBER, Kind.INTEGER) or field.is_range:
            is_share = target.unit in ("fraction", "factor")
            read = amount if field.name == "feed_tph" else quantity
            return repr(read(self.sheet, cell, target.factor, is_share))
        return cell.text

    def _descend(self, entries: Entries, path: Path, place: str) -> Entries:
        for name in path:
            if not isinstance(inner := entries.get(name), Entries):
                entries.put(name, inner := Entries(), place)
            entries = inner
        return entries

    def _attach(
        self, entry: Entries, table: Table, tree: Entries, row: Row, keys: list[int]
    ) -> None:
        place = f"sheet {quoted(self.sheet.name)}, row {row.number}"
        parent = self._descend(tree, table.path[:-1], place)
        if table.path[-1] not in parent:
            parent.put(table.path[-1], [], f"sheet {quoted(self.sheet.name)}")
        siblings: Any = parent[table.path[-1]]
        if not table.inner:
            siblings.append(entry)
            return
        owners = {owner.get("name") or "": owner for owner in siblings[:100]}
        owner, key = (row.cell(column).text for column in keys)
        if not (owner and key):
            self.faults.add(self.sheet.place(row), f"needs its {' and its '.join(table.keys)}")
        elif owner not in owners:
            self.faults.unknown(self.sheet.place(row, keys[0]), table.keys[0], owner, owners)
        else:
            self._descend(owners[owner], (table.inner,), place).put(key, entry, place)

    def _fault(self, row: Row, column: int, message: str) -> None:
        self.faults.add(self.sheet.place(row, column), message)


def _split_names(text: str) -> list[str]:
    """Separated by commas, semicolons or line breaks; a name that holds one is in double quotes."""
    delimiter = ";" if ";" in text and not {",", '"'} & set(text) else ","
    try:
        lines = list(csv.reader(text.splitlines(), delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        raise ValueError("is not a list of names separated by commas") from None
    return [name.strip() for line in lines for name in line]
