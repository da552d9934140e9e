"""A saved result may have been cut down or edited. One that cannot be reported is refused."""

from collections.abc import Iterator

from flotopt.messages.faults import Faults
from flotopt.report.differences import mills_by_stream, routes, unit_names
from flotopt.report.tables.streams import key_of
from flotopt_client.v1.design_pb2 import Design, StageReport
from flotopt_client.v1.result_pb2 import Result

MOST_STAGES = 32


def check_result(result: Result) -> None:
    faults = Faults()
    for path, design in _designs(result):
        if fault := _design_fault(design):
            faults.add(path, fault)
    for index, point in enumerate(result.frontier):
        if point.HasField("design_index") and point.design_index >= len(result.designs):
            faults.add(f"frontier[{index}].design_index", "names a design that is not there")
    faults.raise_if_any()


def _designs(result: Result) -> Iterator[tuple[str, Design]]:
    yield from ((f"designs[{index}]", design) for index, design in enumerate(result.designs))
    for index, unmet in enumerate(result.unmet):
        if unmet.nearest.streams:
            yield f"unmet[{index}].nearest", unmet.nearest
    if result.HasField("as_built"):
        yield "as_built", result.as_built
    for name in ("robust", "average_ore"):
        if (score := getattr(result.robust, name)).HasField("design"):
            yield f"robust.{name}.design", score.design


def _design_fault(design: Design) -> str | None:
    destinations = routes(design.circuit)
    stages = [stage.name for stage in design.stages] + [one.name for one in design.splitters]
    outlets = [outlet.destination for outlet in design.outlets]
    if len(stages) > MOST_STAGES:
        return f"has more than {MOST_STAGES} stages"
    streams = sorted((key_of(stream), stream.destination) for stream in design.streams)
    if streams != sorted(destinations.items()):
        return "its streams are missing, or do not match its circuit"
    if sorted(stages) != sorted(unit_names(design.circuit)):
        return "its stages do not match its circuit"
    if not {s.destination for s in design.streams if s.solids_tph} <= {*stages, *outlets}:
        return "a stream goes to a place that is neither a stage nor an outlet"
    if sorted(mills_by_stream(design.circuit).values()) != sorted(m.name for m in design.mills):
        return "its mills do not match its circuit"
    if not all(stage.cells for stage in design.stages):
        return "a stage has no cells"
    if not all(map(_has_whole_profile, design.stages)):
        return "a stage's profile does not match its cells"
    return None


def _has_whole_profile(stage: StageReport) -> bool:
    profile = stage.profile
    series = [profile.concentrate_tph]
    for element in profile.elements:
        series += [element.grades, element.cumulative_grades, element.cumulative_recoveries]
    loads = (profile.carry_rate_tph_per_m2, profile.lip_load_tph_per_m)
    return len({len(values) for values in (*series, *filter(None, loads))}) == 1
