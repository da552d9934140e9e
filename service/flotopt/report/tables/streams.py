"""The metallurgical balance of one design."""

from collections.abc import Sequence

from flotopt.report import units
from flotopt.report.components import Component, components_of, fresh_feed
from flotopt.report.differences import StreamKey, stream_name
from flotopt.report.tables.table import Column, Table, Value, optional, table
from flotopt_client.v1 import design_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem

_RECOVERY = units.Unit("%", 2, digits=1, scale=100)
_OUTLETS = {
    pb.STREAM_KIND_CONCENTRATE: "concentrate",
    pb.STREAM_KIND_TAIL: "tail",
    pb.STREAM_KIND_FIRST: "first",
    pb.STREAM_KIND_SECOND: "second",
}


def key_of(stream: pb.Stream) -> StreamKey:
    return stream.source, _OUTLETS.get(stream.kind, "feed")


def products_table(design: pb.Design, problem: Problem) -> Table:
    components = components_of(design, problem)
    rows = [(outlet.destination, *_figures(outlet, components)) for outlet in design.outlets]
    feed = "All feeds" if design.circuit.extra_feeds else "Fresh feed"
    rows.append((feed, *_figures(fresh_feed(design), components)))
    return table(
        "Products", [Column("Outlet"), *_columns(components)], rows, totals=[len(rows) - 1]
    )


def streams_table(design: pb.Design, problem: Problem, stage_feeds: bool = True) -> Table:
    components = components_of(design, problem)
    rows = [
        (name, stream.destination if leaves else None, *_figures(stream, components))
        for name, stream, leaves in _named_streams(design, stage_feeds)
    ]
    note = f"Circulating load {units.SHARE.text(design.circulating_load)}."
    if components:
        fed = "all the feeds" if design.circuit.extra_feeds else "the fresh feed"
        note += f" Recovery is of {fed}, so a stream in a loop may pass 100 %."
    return table("Streams", [Column("Stream"), Column("To"), *_columns(components)], rows, note)


def species_table(design: pb.Design, problem: Problem) -> Table:
    """Every species in every stream, which is what a simulator needs."""
    species = [s.name for s in problem.species] or sorted(fresh_feed(design).species_tph)
    flows = [(name, stream.species_tph) for name, stream, _ in _named_streams(design, True)]
    flows += [(f"{mill.name} discharge", mill.discharge_tph) for mill in design.mills]
    flows += [(outlet.destination, outlet.species_tph) for outlet in design.outlets]
    return table(
        "Solids by species",
        [Column("Stream"), *(Column(name, units.FLOW) for name in species)],
        [(name, *(tph.get(one, 0.0) for one in species)) for name, tph in flows],
    )


def _named_streams(design: pb.Design, stage_feeds: bool) -> list[tuple[str, pb.Stream, bool]]:
    """Each stream with its name, and whether it is one pipe rather than a sum."""
    feeds = {stage.name: stage.feed for stage in design.stages}
    feeds |= {splitter.name: splitter.feed for splitter in design.splitters}
    named = []
    for stream in design.streams:
        if stage_feeds and stream.source in feeds:
            named.append((f"{stream.source} feed", feeds.pop(stream.source), False))
        named.append((stream_name(key_of(stream)), stream, True))
    return named


def _columns(components: Sequence[Component]) -> list[Column]:
    columns = [Column("Solids", units.FLOW), Column("Water", units.FLOW)]
    for component in components:
        columns.append(Column(f"{component.name} grade", component.unit))
        columns.append(Column(f"{component.name} recovery", _RECOVERY, stays_with_previous=True))
    return columns


def _figures(stream: pb.Stream, components: Sequence[Component]) -> list[Value]:
    figures: list[Value] = [stream.solids_tph, optional(stream, "water_tph")]
    for component in components:
        figures += [component.grade(stream), component.recovery(stream)]
    return figures
