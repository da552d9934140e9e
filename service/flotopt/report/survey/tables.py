"""The tables of a survey's balance."""

from collections.abc import Sequence

from flotopt.report import units
from flotopt.report.survey.quantities import measurement_name, quantity_name, units_of, with_sd
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt.report.units import Unit
from flotopt_client.v1.survey_pb2 import BalancedStream, SurveyBalance

Z = Unit("sds", 1, 0)
OPEN = "?"


def streams_table(balance: SurveyBalance) -> Table:
    unit, left_open = units_of(balance), {(u.stream, u.quantity) for u in balance.undetermined}

    def row(stream: BalancedStream) -> list[Value]:
        def flow(quantity: str) -> list[Value]:
            if (stream.name, quantity) in left_open:
                return [OPEN, None]
            return [optional(stream, f"{quantity}_tph"), optional(stream, f"{quantity}_sd")]

        cells = [stream.name, *flow("solids")]
        for element in balance.elements:
            is_open = (stream.name, element) in left_open
            cells += [
                OPEN if is_open else stream.assays.get(element),
                stream.assay_sds.get(element),
            ]
        pulp = [optional(stream, "solids_fraction"), optional(stream, "solids_fraction_sd")]
        return [*cells, *flow("water"), *pulp]

    named = [("Solids", "solids"), *((element, element) for element in balance.elements)]
    named += [("Water", "water"), ("Solids in pulp", "solids_fraction")]
    columns = [column for name, key in named for column in with_sd(name, unit[key])]
    note = f"{OPEN} marks what the survey cannot determine." if left_open else ""
    return table("Balanced streams", [Column("Stream"), *columns], map(row, balance.streams), note)


def recoveries_table(
    title: str, balance: SurveyBalance, streams: Sequence[BalancedStream]
) -> Table:
    rows = [[stream.name, *_recoveries(stream, balance.elements)] for stream in streams]
    note = "Shares of all the fresh feed."
    return table(title, [Column("Stream"), *_recovery_columns(balance, "")], rows, note)


def _recovery_columns(balance: SurveyBalance, suffix: str) -> list[Column]:
    names = ("Mass", *balance.elements)
    return [column for name in names for column in with_sd(name + suffix, units.PERCENT)]


def _recoveries(stream: BalancedStream, elements: Sequence[str]) -> list[Value]:
    mass = [optional(stream, "mass_recovery"), optional(stream, "mass_recovery_sd")]
    return mass + [by.get(e) for e in elements for by in (stream.recoveries, stream.recovery_sds)]


def sizes_tables(balance: SurveyBalance) -> list[Table]:
    unit = units_of(balance)
    lead = [Column("Stream"), Column("Size, µm")]
    assays = [column for e in balance.elements for column in with_sd(e, unit[e])]
    rows: list[list[Value]] = [
        [stream.name, size.name, optional(size, "size_share"), optional(size, "size_share_sd")]
        + [by.get(e) for e in balance.elements for by in (size.assays, size.assay_sds)]
        for stream in balance.streams
        for size in stream.sizes
    ]
    recoveries: list[list[Value]] = [
        [outlet.name, size.name, *_recoveries(size, balance.elements)]
        for outlet in balance.outlets
        for size in outlet.sizes
    ]
    note = "Shares of the fresh feed of the same size."
    return [
        table("Streams by size", [*lead, *with_sd("Mass", units.SHARE), *assays], rows),
        table("Recovery by size", [*lead, *_recovery_columns(balance, "")], recoveries, note),
    ]


def suspects_table(balance: SurveyBalance) -> Table:
    unit = units_of(balance)
    rows: list[list[Value]] = [
        [
            measurement_name(one),
            one.discrepancy,
            unit[one.quantity].figure(one.measured),
            unit[one.quantity].figure(one.expected) if one.HasField("expected") else None,
            unit[one.quantity].symbol,
            one.z,
            "; ".join(map(measurement_name, one.or_else)),
        ]
        for one in balance.suspects
    ]
    columns = [Column("Measurement"), Column("Discrepancy", units.COUNT), Column("Measured")]
    columns += [Column("Others imply"), Column("Unit"), Column("Adjusted by", Z), Column("Or else")]
    note = (
        "Rows with one number are rival explanations of one discrepancy. Suspects are still in "
        "the balance: check each, then correct it or drop it."
    )
    return table("Suspect measurements", columns, rows, note)


def undetermined_table(balance: SurveyBalance) -> Table:
    rows = [[one.stream, one.quantity, one.sample] for one in balance.undetermined]
    columns = [Column("Stream"), Column("Quantity"), Column("What would settle it")]
    return table("Undetermined", columns, rows)


def adjustments_table(balance: SurveyBalance) -> Table:
    unit = units_of(balance)
    suspects = {(one.stream, one.quantity, one.size) for one in balance.suspects}
    rows: list[list[Value]] = []
    marked = []
    for one in balance.adjustments:
        if (one.stream, one.quantity, one.size) in suspects:
            marked.append((len(rows), 7))
        values = (one.measured, one.measured_sd, one.reconciled, one.reconciled_sd)
        figures = map(unit[one.quantity].figure, values)
        lead = [one.stream, quantity_name(one), unit[one.quantity].symbol]
        remarks = [f"{one.cuts} cuts"] * (one.cuts > 1) + ["default sd"] * one.default_sd
        remarks += ["unchecked"] * (not one.HasField("z"))
        rows.append(
            [*lead, *figures, round(one.z, 1) if one.HasField("z") else None, ", ".join(remarks)]
        )
    names = ("Stream", "Quantity", "Unit", "Measured", "± sd", "Reconciled", "± sd")
    columns = [*map(Column, names), Column("Adjusted by", Z), Column("Remarks")]
    note = "Each adjustment is given in its own standard deviations."
    return table("Measured against reconciled", columns, rows, note, marked)
