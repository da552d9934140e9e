"""What the report of a locked-cycle test holds."""

from collections.abc import Iterator, Sequence

from flotopt.report import units
from flotopt.report.document import Document, section
from flotopt.report.survey.quantities import assay_unit, with_sd
from flotopt.report.tables.table import Column, Entry, Table, Value, figure_list, optional, table
from flotopt.report.text import printable
from flotopt_client.v1.cycles_pb2 import CycleProjection, CycleStream

GRAMS = units.Unit("g", 1)


def cycles_document(test: CycleProjection, has_pictures: bool = True) -> Document:
    plot = None
    if has_pictures:
        from flotopt.report.survey.plots import cycles_plot

        plot = cycles_plot(test)
    sections = [
        section(
            "Projection",
            _projection("Projected products", test, test.products),
            _projection("Middlings of the last cycle", test, test.middlings),
        ),
        section("Cycles", plot, _cycles(test)),
        section("Stages", _stages(test)),
    ]
    return Document(
        printable(test.name or "Test"),
        "Locked-cycle test",
        _verdict(test),
        test.settled,
        f"The projection averages cycles {test.first_projected_cycle} to {len(test.cycles)}.",
        [printable(note) for note in (*test.unsettled_by, *test.warnings, *test.notes)],
        figure_list("Key figures", _key_figures(test)),
        [part for part in sections if part.blocks],
    )


def _verdict(test: CycleProjection) -> str:
    if not test.settled:
        return "The test had not settled."
    if any(element not in test.closure.recoveries for element in test.elements):
        return "No product drifts, but the test's closure could not be checked."
    return "The test had settled."


def _key_figures(test: CycleProjection) -> Iterator[Entry]:
    for product in test.products:
        for element in [e for e in test.elements if product.recoveries[e] > product.mass_recovery][
            :2
        ]:
            unit = assay_unit(element, test.products)
            yield f"{element} grade, {product.name}", product.assays[element], unit
            yield f"{element} recovery, {product.name}", product.recoveries[element], units.PERCENT


def _projection(title: str, test: CycleProjection, streams: Sequence[CycleStream]) -> Table:
    columns = [Column("Stream"), *with_sd("Mass", units.PERCENT)]
    columns += [c for e in test.elements for c in with_sd(e, assay_unit(e, test.products))]
    columns += [c for e in test.elements for c in with_sd(f"{e} recovery", units.PERCENT)]
    rows: list[list[Value]] = [
        [
            s.name,
            s.mass_recovery,
            s.mass_recovery_sd,
            *(by.get(e) for e in test.elements for by in (s.assays, s.assay_sds)),
            *(by.get(e) for e in test.elements for by in (s.recoveries, s.recovery_sds)),
        ]
        for s in streams
    ]
    return table(title, columns, rows, "Shares of all the products of a cycle.")


def _cycles(test: CycleProjection) -> Table:
    def row(lead: str, name: str, one: CycleStream) -> list[Value]:
        figures = [by.get(e) for by in (one.assays, one.recoveries) for e in test.elements]
        return [lead, name, one.mass_g, optional(one, "mass_recovery"), *figures]

    rows, totals = [], []
    for cycle in test.cycles:
        rows += [row(str(cycle.number), product.name, product) for product in cycle.products]
        if cycle.HasField("closure"):
            totals.append(len(rows))
            rows.append(row(str(cycle.number), "All products", cycle.closure))
    if test.HasField("feed"):
        rows.append(row("Each", "Charge", test.feed))
    columns = [Column("Cycle"), Column("Stream"), Column("Mass", GRAMS)]
    columns.append(Column("Mass", units.SHARE))
    columns += [Column(e, assay_unit(e, test.products)) for e in test.elements]
    columns += [Column(f"{e} recovery", units.SHARE) for e in test.elements]
    return table("Cycle by cycle", columns, rows, "Shares of one charge.", totals=totals)


def _stages(test: CycleProjection) -> Table:
    rows: list[list[Value]] = [
        [s.name, s.minutes, s.concentrate_to, s.tail_to] for s in test.stages
    ]
    columns = [Column("Stage"), Column("Time", units.MINUTES)]
    return table("Stages", [*columns, Column("Concentrate to"), Column("Tail to")], rows)
