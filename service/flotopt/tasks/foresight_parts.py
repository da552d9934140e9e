"""The parts of a foresight task, joined into one result."""

import math
from collections.abc import Hashable, Sequence

from flotopt.messages.problem.circuit import routing_of
from flotopt.messages.task_request import Request
from flotopt.model.structure import structure_of
from flotopt.solver.result import INTERRUPTIONS, StopReason
from flotopt_client.v1 import result_pb2 as pb

MAX_SHARES = 64


def count_parts(request: Request) -> int:
    return 1 + min(MAX_SHARES, len(request.uncertainty.names))


def join_parts(request: Request, parts: Sequence[pb.Result | None]) -> pb.Result:
    """A part that never ran is None. The figures are those of the scenarios that were solved."""
    result, shared = pb.Result(), parts[0] or pb.Result()
    result.designs.extend(shared.designs)
    result.notes.extend(request.uncertainty.notes)
    result.notes.extend(note for note in shared.notes if note not in INTERRUPTIONS.values())
    study = result.foresight
    study.SetInParent()
    study.scenarios.extend(s for part in parts[1:] if part for s in part.foresight.scenarios)
    of_shared = {s.name: s for s in shared.foresight.scenarios if s.HasField("shared_objective")}
    for scenario in study.scenarios:
        if scenario.name in of_shared:
            scenario.shared_objective = of_shared[scenario.name].shared_objective
    _count_wins(request, study)
    _value_foresight(study)
    _conclude(request, result, parts)
    return result


def _count_wins(request: Request, study: pb.ForesightStudy) -> None:
    wins: dict[Hashable, pb.StructureShare] = {}
    total = math.fsum(scenario.weight for scenario in study.scenarios)
    for scenario in study.scenarios:
        if not scenario.HasField("objective"):
            study.infeasible_share += scenario.weight / total
            continue
        key = structure_of(request.problem, routing_of(scenario.circuit))
        share = wins.setdefault(key, pb.StructureShare(circuit=scenario.circuit))
        share.share += scenario.weight / total
        share.wins += 1
    study.structures.extend(sorted(wins.values(), key=lambda share: -share.share))


def _with_foresight(scenario: pb.ScenarioOptimum) -> float:
    """Whoever knows the scenario may still build the design for all, so foresight never loses."""
    has_shared = scenario.HasField("shared_objective")
    return max(scenario.objective, scenario.shared_objective) if has_shared else scenario.objective


def _value_foresight(study: pb.ForesightStudy) -> None:
    solved = [scenario for scenario in study.scenarios if scenario.HasField("objective")]
    if not solved:
        return
    total = math.fsum(scenario.weight for scenario in solved)
    study.expected_with_foresight = math.fsum(s.weight * _with_foresight(s) for s in solved) / total
    if all(scenario.HasField("shared_objective") for scenario in solved):
        without = math.fsum(s.weight * s.shared_objective for s in solved) / total
        study.expected_without_foresight = without
        is_rounding = math.isclose(study.expected_with_foresight, without, rel_tol=1e-11)
        study.value_of_foresight = 0.0 if is_rounding else study.expected_with_foresight - without


def _conclude(request: Request, result: pb.Result, parts: Sequence[pb.Result | None]) -> None:
    study, ran = result.foresight, [part for part in parts if part is not None]
    result.outcome = pb.OUTCOME_FEASIBLE if study.structures else pb.OUTCOME_NO_SOLUTION_FOUND
    outcomes = [scenario.outcome for scenario in study.scenarios]
    if outcomes == [pb.OUTCOME_INFEASIBLE] * len(request.uncertainty.names) and not result.designs:
        result.outcome = pb.OUTCOME_INFEASIBLE
    for name in ("iterations", "evaluations", "nodes", "unconverged", "seconds"):
        setattr(result.effort, name, sum(getattr(part.effort, name) for part in ran))
    reasons = [part.stopped_by if part else pb.STOP_REASON_CANCELLED for part in parts]
    result.stopped_by, result.reproducible = reasons[0], all(part.reproducible for part in ran)
    for reason in (StopReason.TIME_LIMIT, StopReason.CANCELLED):
        if (number := getattr(pb, f"STOP_REASON_{reason.name}")) in reasons:
            result.stopped_by, result.reproducible = number, False
            result.notes.append(INTERRUPTIONS[reason])
    if len(study.scenarios) < (asked := len(request.uncertainty.names)):
        result.notes.append(f"Only {len(study.scenarios):,} of {asked:,} scenarios were solved.")
    solved = [scenario for scenario in study.scenarios if scenario.HasField("objective")]
    if beaten := sum(_with_foresight(s) - s.objective > 1e-6 * abs(s.objective) for s in solved):
        result.notes.append(
            f"In {beaten:,} of the scenarios the design for all earns more than their own, and "
            "counts for them: its equipment keeps its ranges at the nominal feed only, and it may "
            "miss the products' limits where the compliance allows."
        )
