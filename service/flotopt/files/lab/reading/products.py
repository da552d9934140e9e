"""The part that each row plays, as far as its words and its place tell."""

from collections.abc import Sequence
from dataclasses import dataclass

from flotopt.files.lab.layout.overrides import Overrides
from flotopt.files.lab.layout.splitting import says_combined
from flotopt.files.lab.layout.table import Table, is_blank, is_numeric
from flotopt.files.lab.words.headers import MEASURED
from flotopt.files.lab.words.labels import Label, Part
from flotopt.files.tables.sheet import Row

FLOATED = (Part.CONCENTRATE, Part.CUMULATIVE)


@dataclass(eq=False)
class Product:
    row: Row
    label: Label
    part: Part
    is_overridden: bool = False
    is_guessed: bool = False  # its part follows from its figures alone
    minutes: float | None = None


def find_products(table: Table, overrides: Overrides, has_own_times: bool) -> list[Product]:
    """One for each row. `has_own_times` says that the times do not come from the table."""
    products: list[Product] = []
    is_under_sums = False
    for row in table.rows:
        label = table.label(row)
        part = overrides.part(table.view, row, label.text)
        product = Product(row, label, part or _part(table, row, label, has_own_times), bool(part))
        if product.part is Part.IGNORED and not table.has_readings(row):
            is_under_sums |= says_combined([row]) and _has(products, *FLOATED)
        elif is_under_sums and not part and product.part in (*FLOATED, Part.TAIL, Part.OPEN):
            product.part = Part.COMBINED
        products.append(product)
    free = [product for product in products if not product.is_overridden]
    _settle_reverse(table, products, free)
    _settle_sums(table, products, free)
    return products


def is_reverse(products: Sequence[Product]) -> bool:
    """Whether what stayed in the cell is called the concentrate."""
    return any(p.part is Part.TAIL and p.label.part is Part.CONCENTRATE for p in products)


def _has(products: Sequence[Product], *parts: Part) -> bool:
    return any(product.part in parts for product in products)


def _part(table: Table, row: Row, label: Label, has_own_times: bool) -> Part:
    cells = [row.cell(index) for index in table.having(*MEASURED)]
    time = table.time_text(row)
    is_start = time and not any(digit in time for digit in "123456789=#")
    if any(row.cells == header.cells for header in table.headers):
        return Part.HEADER
    if not table.has_readings(row):
        is_product = label.part is Part.CONCENTRATE or not label.text
        if time and is_product and not is_start:
            return Part.CONCENTRATE  # whose numbers are missing
        is_filled = not all(map(is_blank, cells)) and not label.is_setting
        return Part.TAIL if label.part is Part.TAIL and is_filled else Part.IGNORED
    if is_start and not any(is_numeric(c) and c.text.strip("0.,% ") for c in cells):
        return Part.IGNORED
    if label.part is not Part.OPEN:
        return label.part
    is_timed = (time and not is_start) or (has_own_times and label.number is not None)
    return Part.CONCENTRATE if is_timed else Part.OPEN


def _settle_reverse(table: Table, products: Sequence[Product], free: Sequence[Product]) -> None:
    """In reverse flotation the timed froths may be "tails", and what stays the "concentrate"."""
    timed = [p for p in free if table.time_text(p.row) and p.part in (Part.TAIL, Part.CONCENTRATE)]
    if sum(p.part is Part.TAIL for p in timed) > max(1, len(timed) - 2):
        for product in timed:
            product.part = Part.CONCENTRATE if product.part is Part.TAIL else Part.TAIL
    floated = [p for p in products if p.part in FLOATED]
    unnumbered = [
        p for p in floated if p in free and p.label.number is None and not table.time_text(p.row)
    ]
    others = [p for p in floated if p not in unnumbered]
    are_froths = not any("concentrate" in p.label.meanings for p in others)
    for product in unnumbered if others else ():
        stays = are_froths and "froth" not in product.label.meanings
        product.part = Part.TAIL if stays and not _has(products, Part.TAIL) else Part.COMBINED


def _settle_sums(table: Table, products: Sequence[Product], free: Sequence[Product]) -> None:
    """ "Con 1-3" repeats others if "Con 3" has its own row, and otherwise stands in for it."""
    floated = [p for p in products if p.part is Part.CONCENTRATE]
    single = {p.label.number for p in floated if not p.label.span}
    sums = [p for p in free if p.part is Part.COMBINED and table.time_text(p.row)]
    first = next((p.label for p in floated), None)
    origin = first and (first.span[0] if first.span else first.number)
    for product in (p for p in floated if p in free and p.label.span):
        start, end = product.label.span or (0, 0)
        if end in single and start in single:
            product.part = Part.COMBINED
        elif start == origin and start < end and product is not floated[0]:
            product.part = Part.CUMULATIVE
    if len(floated) < 2:
        for product in sums:
            product.part = Part.CUMULATIVE
    seen, is_after_tail = set[tuple[str, str]](), False
    has_sums = _has(products, Part.COMBINED)
    for product in (p for p in free if p.part in (Part.CONCENTRATE, Part.TAIL)):
        name = (product.label.text, table.time_text(product.row))
        is_unnamed = product.label.part is Part.OPEN and first and first.part is Part.CONCENTRATE
        if has_sums and name in seen:
            product.part = Part.COMBINED
        elif is_after_tail and is_unnamed:
            product.part = Part.OPEN
        is_after_tail |= product.part is Part.TAIL and bool(seen)
        seen.add(name)
