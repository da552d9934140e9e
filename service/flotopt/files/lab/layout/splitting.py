"""Several tests under one header: side by side, by a Test column, or one below the other."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from flotopt.files.lab.layout.table import Table, is_blank
from flotopt.files.lab.words.headers import KEYS, MEASURED, Column, Quantity
from flotopt.files.lab.words.labels import Part, read_label
from flotopt.files.lab.words.titles import names_a, size_in
from flotopt.files.tables.sheet import Row, folded


def split_table(table: Table) -> Iterator[Table]:
    for block in _by_repeated_header(_with_sizes(table)):
        for group in _by_group(block):
            for keyed in _by_keys(group) if group.rows else ():
                yield from _by_restart(keyed)


def says_combined(rows: Sequence[Row]) -> bool:
    """Whether these titles announce sums of the products above them."""
    texts = [cell.text for row in rows for cell in row.cells.values()]
    meanings = {meaning for text in texts for meaning in read_label(text).meanings}
    is_named = any(names_a(what, text) for text in texts for what in ("test", "sample"))
    return bool(meanings & {"combined", "cumulative"}) and not is_named


def _with_sizes(table: Table) -> Table:
    """ "Fraction" may head the products or their sizes; its cells tell which."""
    columns = dict(table.columns)
    for index, column in table.having(Quantity.PRODUCT).items():
        texts = [row.cells[index].text for row in table.rows if index in row.cells]
        sized = sum(bool(size_in(text)) and read_label(text).part is Part.OPEN for text in texts)
        if 2 * sized > len(texts) and not column.is_overridden:
            columns[index] = replace(column, quantity=Quantity.SIZE)
    return replace(table, columns=columns)


def _by_repeated_header(table: Table) -> Iterator[Table]:
    """A block begins wherever the first column's header comes again, and has its own times."""

    def sign(column: Column) -> tuple[object, ...]:
        return column.quantity, column.is_cumulative, column.meanings

    leading = table.having(Quantity.PRODUCT, Quantity.TIME, *KEYS)
    starts = [i for i, column in leading.items() if sign(column) == sign(leading[min(leading)])]
    measured = list(table.having(*MEASURED))
    spans = [
        range(a, b) for a, b in zip(starts, [*starts[1:], max(table.columns) + 1], strict=False)
    ]
    if len(starts) < 2 or not all(any(i in span for i in measured) for span in spans):
        yield table
        return
    lead = starts[0] - min(table.columns)  # labels with no header, or a title's own column
    for span in spans:
        first = span.start - lead
        while first < span.start and _is_measured(table, first):
            first += 1
        last = span.stop - 1
        while span is not spans[-1] and last >= span.stop - lead and not _is_measured(table, last):
            last -= 1
        yield _narrowed(table, range(first, last + 1))


def _is_measured(table: Table, index: int) -> bool:
    return index in table.columns and table.columns[index].quantity in MEASURED


def _by_group(table: Table) -> Iterator[Table]:
    """Tests that share their times, each under its title."""
    groups: dict[str, list[int]] = defaultdict(list)
    for index, column in table.having(*MEASURED, Quantity.TARE).items():
        groups[column.group].append(index)
    held = [{table.columns[index].quantity for index in group} for group in groups.values()]
    is_each_whole = all(Quantity.MASS in one or one == {Quantity.SHARE} for one in held)
    if len(groups) < 2 or "" in groups or not is_each_whole:
        yield replace(table, group=next(iter(groups)) if len(groups) == 1 else "")
        return
    shared = table.columns.keys() - {index for group in groups.values() for index in group}
    for title, group in groups.items():
        own = {
            index for index in shared if table.columns[index].group not in groups.keys() - {title}
        }
        yield replace(_narrowed(table, sorted({*own, *group})), group=title, titles=table.titles)


def _narrowed(table: Table, indices: Collection[int]) -> Table:
    def narrow(rows: Sequence[Row]) -> tuple[Row, ...]:
        kept = (
            row._replace(cells={i: row.cells[i] for i in indices if i in row.cells}) for row in rows
        )
        return tuple(row for row in kept if row.cells)

    columns = {index: table.columns[index] for index in indices if index in table.columns}
    own = Table(
        table.view, narrow(table.headers), columns, narrow(table.rows), narrow(table.titles)
    )
    # In a turned sheet, a title is a column that has a header and nothing else.
    idle = [c.header for i, c in columns.items() if not any(i in row.cells for row in own.rows)]
    return own if not (idle and table.view.is_turned) else replace(own, group=idle[0])


def _by_keys(table: Table) -> Iterator[Table]:
    """By the columns that name a test, a sample, a stage or a size, and not a product."""
    keys = {i: _filled(table, i) for i in table.having(*KEYS) if _is_key(table, i)}
    if not keys:
        yield table
        return
    sized = any(table.columns[index].quantity is Quantity.SIZE for index in keys)
    rows = _with_products_filled(table) if sized else table.rows
    groups: dict[tuple[str, ...], list[Row]] = defaultdict(list)
    spelling: dict[tuple[str, ...], tuple[str, ...]] = {}
    for row, values in zip(rows, zip(*keys.values(), strict=True), strict=True):
        if not any(row.cells == header.cells for header in table.headers):
            groups[spelling.setdefault(tuple(map(folded, values)), values)].append(row)
    for values, own in groups.items():
        named: dict[Quantity, str] = {}
        for column, value in zip((table.columns[index] for index in keys), values, strict=True):
            if column.quantity is Quantity.SIZE and not re.search(r"[^\W\d]|#|^$", value):
                value += "".join(re.findall(r"(?i)\b(?:[µμum]m|mesh|мк?м)\b", column.header)[:1])
            named[column.quantity] = f"{named.get(column.quantity, '')} {value}".strip()
        yield replace(table, rows=tuple(own), keys=named)


def _filled(table: Table, index: int) -> list[str]:
    """A name that is written once holds for the rows below it. A size does so only in runs."""
    values = ["" if is_blank(row.cell(index)) else row.cell(index).text for row in table.rows]
    stated = [value for value in values if value]
    if table.columns[index].quantity is Quantity.SIZE and len(set(stated)) < len(stated):
        return values
    for position in range(1, len(values)):
        values[position] = values[position] or values[position - 1]
    return values


def _is_key(table: Table, index: int) -> bool:
    """Not so "Sample" over the products' names, or "Stage" over the steps of one test."""
    column, timed, untimed = table.columns[index], defaultdict[str, int](int), set()
    rows = _with_products_filled(table) if column.quantity is Quantity.SIZE else table.rows
    for row, value in zip(rows, _filled(table, index), strict=True):
        if table.is_timed(row) and table.label(row).part is not Part.TAIL:
            timed[value] += 1
        elif table.has_readings(row):
            untimed.add(value)
    if column.is_overridden or not timed or not any(timed):
        return column.is_overridden
    is_steps = column.quantity is Quantity.STAGE and untimed and not untimed >= timed.keys()
    return 2 * len(timed) <= sum(timed.values()) and not is_steps


def _with_products_filled(table: Table) -> list[Row]:
    """A product's name and time may stand only beside the first of its sizes."""
    shared, rows = table.having(Quantity.PRODUCT, Quantity.TIME), list(table.rows)
    for position in range(1, len(rows)):
        if not shared.keys() & rows[position].cells.keys():
            above = {i: cell for i, cell in rows[position - 1].cells.items() if i in shared}
            rows[position] = rows[position]._replace(cells={**above, **rows[position].cells})
    return rows


def _by_restart(table: Table) -> Iterator[Table]:
    """A test begins where the first product, or after a tail or a title the first time, recurs."""
    rows = table.rows
    is_tail = [table.label(row).part is Part.TAIL and table.has_readings(row) for row in rows]
    timed = [i for i, row in enumerate(rows) if table.is_timed(row) and not is_tail[i]]
    if not timed:
        timed = [i for i, row in enumerate(rows) if table.is_timed(row)]
    has_tails, start, first, titles = any(is_tail), 0, 0, table.titles
    for count in range(2, len(timed)):
        if count - first < 2:
            continue
        here, before, opening = timed[count], timed[count - 1], timed[first]
        breaks = [i for i in range(before + 1, here) if not table.has_readings(rows[i])]
        name = table.label(rows[here]).text
        is_again = name == table.label(rows[opening]).text != table.label(rows[before]).text
        is_parted = any(is_tail[before + 1 : here]) if has_tails else breaks
        is_earlier = _minutes(table, rows[here]) <= _minutes(table, rows[before])
        is_sums = says_combined([rows[i] for i in breaks]) or _is_sums(table, timed, count)
        if is_sums or not (is_again or (is_parted and is_earlier)):
            continue
        leading = sum(table.has_readings(row) for row in rows[start:opening])
        cut = max(before + 1, here - leading)
        if breaks:
            cut = next(i for i in reversed(breaks) if i - 1 not in breaks)
        yield replace(table, rows=rows[start:cut], titles=titles)
        start = next(i for i in range(cut, here + 1) if table.has_readings(rows[i]))
        first, titles = count, rows[cut:start] or (Row(rows[start].number, {}),)
    yield replace(table, rows=rows[start:], titles=titles)


def _minutes(table: Table, row: Row) -> float:
    """Roughly, and only to tell whether time begins again."""
    numbers = re.findall(r"\d+(?:[.,]\d+)?", table.time_text(row)[:30].replace(":", ""))
    return float(numbers[-1].replace(",", ".")) if numbers else 0.0


def _is_sums(table: Table, timed: Sequence[int], count: int) -> bool:
    """ "Con 1, Con 1-2, ..." with no tail of its own, below products that stand singly."""
    labels = [table.label(table.rows[i]) for i in timed[count - 1 : count + 2]]
    is_sum = [bool(label.span) or label.part is Part.COMBINED for label in labels]
    return any(is_sum[1:]) and not (is_sum[0] and labels[1].number == 1)
