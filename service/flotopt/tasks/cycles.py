"""Locked-cycle tests, with messages in and out."""

from dataclasses import replace

from flotopt.files.survey.cycles import read_cycles_file
from flotopt.messages.cycles.projection import projection_to_message
from flotopt.messages.cycles.whole import locked_cycle_from_message
from flotopt.tasks.survey import base_of, source_of
from flotopt.testwork.cycles import LockedCycle
from flotopt_client.v1 import cycles_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.problem_pb2 import Problem


def read_locked_cycle(
    source: TestFile | pb.LockedCycleTest,
    base: Problem | None,
    path: str = "test",
    last_cycles: int = 0,
) -> LockedCycle:
    message, warnings = read_cycles_file(source) if isinstance(source, TestFile) else (source, [])
    test = locked_cycle_from_message(message, base, last_cycles, path)
    return replace(test, warnings=tuple(warnings))


def project_cycles(request: pb.ProjectCyclesRequest) -> pb.CycleProjection:
    """Raises InvalidInput."""
    source = source_of(request, "test")
    test = read_locked_cycle(source, base_of(request), last_cycles=request.last_cycles)
    return projection_to_message(test)
