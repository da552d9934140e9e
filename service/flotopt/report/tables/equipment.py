"""Routing, cells, splitters and mills of one design."""

from flotopt.report import units
from flotopt.report.differences import FRESH_FEED, milled_routes, stream_key, stream_name
from flotopt.report.tables.table import Column, Table, optional, table
from flotopt.report.text import counted
from flotopt_client.v1.design_pb2 import Design, StageReport


def equipment_tables(design: Design) -> list[Table]:
    makers = (routing_table, splitters_table, cells_table, duty_table, mills_table)
    return [make(design) for make in makers]


def routing_table(design: Design, title: str = "Routing") -> Table:
    routes = milled_routes(design.circuit)
    return table(
        title,
        [Column("Stage"), Column("Concentrate to"), Column("Tail to")],
        [
            (stage.name, routes[stage.name, "concentrate"], routes[stage.name, "tail"])
            for stage in design.circuit.stages
        ],
        note=f"The fresh feed enters {routes[FRESH_FEED]}."
        + "".join(f" {feed.name} enters {feed.to}." for feed in design.circuit.extra_feeds),
    )


def splitters_table(design: Design) -> Table:
    routes = milled_routes(design.circuit)
    columns = [
        *map(Column, ("Splitter", "First to", "Second to")),
        Column("Solids to first", units.PERCENT),
        Column("Cut size", units.SIZE),
        Column("Feed", units.FLOW),
        Column("Bare cost", units.MONEY),
    ]
    rows = [
        (
            one.name,
            routes[one.name, "first"],
            routes[one.name, "second"],
            optional(one, "share"),
            optional(one, "cut_size_um"),
            one.feed.solids_tph,
            one.bare_cost or None,
        )
        for one in design.splitters
    ]
    has_cyclone = any(one.HasField("cut_size_um") for one in design.splitters)
    note = "A cyclone's first stream is its underflow." if has_cyclone else ""
    return table("Splitters and cyclones", columns, rows, note)


def cells_table(design: Design) -> Table:
    has_rows = any(stage.rows > 1 for stage in design.stages)
    columns = [
        Column("Stage"),
        Column("Rows", units.COUNT),
        Column("Cells per row" if has_rows else "Cells", units.COUNT),
        Column("Cell volume", units.VOLUME),
        Column("Cell time", units.MINUTES),
        Column("Bank time", units.MINUTES),
        Column("Feed", units.FLOW),
        Column("Bare cost", units.MONEY),
    ]
    rows = [
        (
            stage.name,
            stage.rows if has_rows else None,
            stage.cells,
            optional(stage, "cell_volume_m3"),
            optional(stage, "residence_minutes"),
            _minutes_in_bank(stage),
            stage.feed.solids_tph,
            optional(stage, "bare_cost"),
        )
        for stage in design.stages
    ]
    idle = ", ".join(stage.name for stage in design.stages if stage.idle)
    return table("Cells", columns, rows, f"Idle, with no feed: {idle}." if idle else "")


def _minutes_in_bank(stage: StageReport) -> float | None:
    return stage.cells * stage.residence_minutes if stage.HasField("residence_minutes") else None


def duty_table(design: Design) -> Table:
    columns = [
        Column("Stage"),
        Column("Water added", units.FLOW),
        Column("Froth carry rate", units.CARRY_RATE),
        Column("Lip load", units.LIP_LOAD),
    ]
    loads = ("carry_rate_tph_per_m2", "lip_load_tph_per_m")
    duties = {s.name: (_water_added(s), *(optional(s, f) for f in loads)) for s in design.stages}
    rows = [(name, *duty) for name, duty in duties.items() if duty != (None, None, None)]
    removes_water = any((_water_added(stage) or 0) < 0 for stage in design.stages)
    note = "Negative water must be removed ahead of the stage." if removes_water else ""
    return table("Water and froth", columns, rows, note)


def _water_added(stage: StageReport) -> float | None:
    """It is a difference, so none at all comes out as a rounding error."""
    if not stage.HasField("water_added_tph"):
        return None
    is_nil = abs(stage.water_added_tph) < 1e-9 * stage.feed.water_tph
    return 0.0 if is_nil else stage.water_added_tph


def mills_table(design: Design) -> Table:
    columns = [
        Column("Mill"),
        Column("Grinds"),
        Column("Solids", units.FLOW),
        Column("Power", units.POWER),
        Column("Bare cost", units.MONEY),
    ]
    rows = [
        (m.name, stream_name(stream_key(m.stream)), m.solids_tph, m.power_kw, m.bare_cost)
        for m in design.mills
    ]
    return table("Regrind mills", columns, rows)


def bank_size(stage: StageReport) -> str:
    """Such as "3 × 107 m³", or "2 rows of 5 cells"."""
    if stage.idle:
        return "idle"
    rows = f"{stage.rows} rows of " if stage.rows > 1 else ""
    if stage.HasField("cell_volume_m3"):
        return f"{rows}{stage.cells} × {units.BRIEF_VOLUME.text(stage.cell_volume_m3)}"
    return rows + counted(stage.cells, "column" if stage.is_column else "cell")
