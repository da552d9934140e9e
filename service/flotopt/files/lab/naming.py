"""Which test, ore sample, stage and size each table of a file is."""

from collections import Counter
from collections.abc import Iterator, Sequence

from flotopt.files.lab.layout.overrides import Overrides
from flotopt.files.lab.layout.table import Table
from flotopt.files.lab.reading.whole import TableReader
from flotopt.files.lab.words.headers import Quantity
from flotopt.files.lab.words.labels import read_label
from flotopt.files.lab.words.titles import names_a, ore_in, size_in
from flotopt.files.tables.sheet import Row, folded
from flotopt.messages.faults import printable, shortened
from flotopt.testwork.batch.campaign import ROUGHER, Identity

_LONGEST_NAME = 60


def identify(readers: Sequence[TableReader], overrides: Overrides) -> list[Identity]:
    """Names are unique, but for the sizes of one test."""
    sheets = Counter(reader.view.sheet.name for reader in readers)
    identities: list[Identity] = []
    taken: Counter[tuple[str, str]] = Counter()
    spelling: dict[str, str] = {}
    heading: dict[str, str] = {}  # a sample that a sheet names holds for the tests below it
    for reader in readers:
        table, sheet = reader.table, reader.view.sheet.name
        headers = [header.cells for header in table.headers]
        titles = [t for row in table.titles if row.cells not in headers for t in _texts(row)]
        own = _own_name(table, titles, is_alone=sheets[sheet] == 1)
        parts = [sheet if len(sheets) > 1 else "", "" if sheets[sheet] == 1 < len(sheets) else own]
        name = _tidy(", ".join(filter(None, parts))) or "Test"
        size = _size(table, [table.group, *reversed(titles), sheet])
        taken[folded(name), size] += 1
        if (count := taken[folded(name), size]) > 1:
            name = f"{name} {count}" if name == "Test" else f"{name} ({count})"
        stated = [ore_in(title) for title in titles if names_a("sample", title)]
        heading[sheet] = next(filter(None, reversed(stated)), heading.get(sheet, ""))
        is_titled = len(readers) > 1 and (sheets[sheet] > 1 or names_a("test", own))
        sample = table.keys.get(Quantity.SAMPLE) or ore_in(table.group) or heading[sheet]
        sample = sample or (ore_in(own) if is_titled else "") or ore_in(parts[0])
        said = overrides.of_test(sheet, name)
        sample = _tidy(said.get("sample", sample))
        stage = said.get("stage") or _stage(reader, [own, sheet, *reversed(titles)])
        identities.append(
            Identity(
                name,
                spelling.setdefault(folded(sample), sample),
                stage,
                _tidy(said.get("size", size)),
                is_ignored="ignored" in said,
            )
        )
    return identities


def _tidy(text: str) -> str:
    return shortened(printable(" ".join(text.split())), _LONGEST_NAME).strip()


def _texts(row: Row) -> Iterator[str]:
    """Its cells, with such as "Sample:" joined to the next."""
    texts = [cell.text[:200] for cell in row.cells.values()][:20]
    while texts:
        text = texts.pop(0)
        is_key = read_label(text).meanings & {"test", "sample"} or text.endswith(":")
        is_named = names_a("test", text) or names_a("sample", text)
        yield f"{text} {texts.pop(0)}" if texts and is_key and not is_named else text


def _own_name(table: Table, titles: Sequence[str], is_alone: bool) -> str:
    keys = dict(table.keys)
    if (test := keys.get(Quantity.TEST)) and (len(test) == 1 or test.isdigit()):
        keys[Quantity.TEST] = f"Test {test}"
    keyed = [keys.get(key, "") for key in (Quantity.SAMPLE, Quantity.STAGE, Quantity.TEST)]
    if name := " ".join(filter(None, (*keyed, table.group))):
        return name
    named = [t for what in ("sample", "test") for t in titles if names_a(what, t)]
    plain = [t for t in titles if not read_label(t).is_setting and ":" not in t]
    return next(reversed(named or ([] if is_alone else plain)), "")


def _size(table: Table, titles: Sequence[str]) -> str:
    if Quantity.SIZE not in table.keys:
        return next(filter(None, map(size_in, titles)), "")
    size = table.keys[Quantity.SIZE]
    return "" if read_label(size).meanings & {"total", "feed", "calculated", "combined"} else size


def _stage(reader: TableReader, titles: Sequence[str]) -> str:
    """The products' own names count before the titles. A rougher's scavenger is part of it."""
    stages = [product.label.stage for product in reader.floated]
    if stages and stages[0]:
        return stages[0]
    for label in map(read_label, titles):
        if label.stage:
            return (
                ROUGHER if label.stage == "scavenger" and ROUGHER in label.meanings else label.stage
            )
    return ROUGHER
