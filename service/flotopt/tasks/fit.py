"""Kinetic fitting, with messages in and out."""

import time
from collections.abc import Callable
from functools import partial

from flotopt.files.lab.from_file import Step, read_lab_file
from flotopt.files.lab.words.vocabulary import is_waste
from flotopt.messages.faults import Faults, refusal
from flotopt.messages.testwork.batch_test import read_batch, read_recoveries
from flotopt.messages.testwork.fitted_problem import add_problem
from flotopt.messages.value_checks import check_values
from flotopt.testwork.batch.campaign import Group, Identity, LabTest
from flotopt.testwork.batch.curves import BatchModel
from flotopt.testwork.batch.doubts import doubts_about
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt.testwork.batch.regression import Fit, pooled, rank_models
from flotopt_client.v1 import fit_pb2 as pb
from flotopt_client.v1.result_pb2 import PHASE_FITTING, Progress


def fit_kinetics(
    request: pb.FitKineticsRequest, on_progress: Callable[[Progress], object] | None = None
) -> pb.FitKineticsResponse:
    """Fit every curve of every test, and build a problem if asked. Raises InvalidInput."""
    _check(request)
    response, started = pb.FitKineticsResponse(), time.monotonic()
    passes = 3 if request.HasField("plant") else 2  # reading, curves and species

    def step(finished: int, done: int, count: int) -> None:
        if on_progress:
            progress = Progress(phase=PHASE_FITTING, seconds=time.monotonic() - started)
            progress.steps_done, progress.steps = done, count
            progress.fraction_done = (finished + done / count) / passes
            on_progress(progress)

    groups, notes = _read_groups(request, response, partial(step, 0)), list[str]()
    for done, group in enumerate(groups):
        step(1, done, len(groups))
        response.groups.append(_fit_group(group, request.model, notes))
    response.warnings.extend(dict.fromkeys(notes))
    first = response.groups[0]
    response.fits.extend(first.fits)
    response.alternatives.extend(first.alternatives)
    response.measured.CopyFrom(first.measured)
    if len(groups) == 1:
        response.ClearField("groups")
    if request.HasField("plant"):
        add_problem(response, groups, request.plant, is_waste, partial(step, 2))
    return response


def _check(request: pb.FitKineticsRequest) -> None:
    faults, names, plant = Faults(), [model.value for model in BatchModel], request.plant
    if plant.stage:  # the base's species keep their own tonnage
        request = pb.FitKineticsRequest.FromString(request.SerializeToString())
        request.plant.throughput_tph = plant.throughput_tph or 1.0
    check_values(request, faults)
    if request.model and request.model not in names:
        faults.unknown("model", "model", request.model, names)
    if request.WhichOneof("test") is None:
        faults.add("test", "is required: give file, batch or recoveries")
    if plant.sell not in ("", "froth", "tail"):
        faults.unknown("plant.sell", "product", plant.sell, ["froth", "tail"])
    if plant.stage and not plant.HasField("base"):
        faults.add("plant.base", "is required, to set the rates of one of its stages")
    faults.raise_if_any()


def _read_groups(
    request: pb.FitKineticsRequest, response: pb.FitKineticsResponse, step: Step
) -> list[Group]:
    if request.HasField("file"):
        lab = read_lab_file(request.file, step)
        lab.faults.raise_if_any()
        response.understood.CopyFrom(lab.understood)
        response.warnings.extend(lab.understood.notes)
        return lab.groups
    is_batch = request.HasField("batch")
    test, warnings = read_batch(request.batch) if is_batch else read_recoveries(request.recoveries)
    response.warnings.extend(warnings)
    return [Group("", Identity.stage, "", (LabTest(Identity(), test),))]


def _fit_group(group: Group, asked: str, notes: list[str]) -> pb.TestGroup:
    found = pb.TestGroup(sample=group.sample, stage=group.stage, size=group.size)
    found.tests.extend(test.identity.name for test in group.tests)
    found.measured.CopyFrom(_measured(group.mean))
    for element in group.mean.recoveries:
        repeats = group.curves(element)
        times, recoveries, _ = pooled(repeats)
        for rank, fit in enumerate(rank_models(repeats, _models(asked, len(times), notes)), 1):
            message = _fit_to_message(fit, element, rank)
            message.warnings.extend(doubts_about(fit, times, recoveries))
            (found.fits if rank == 1 else found.alternatives).append(message)
    return found


def _models(asked: str, points: int, notes: list[str]) -> list[BatchModel]:
    models = []
    for model in [BatchModel(asked)] if asked else BatchModel:
        shortfall = f"{model.value} has {len(model.parameters)} parameters, but the test has only"
        if len(model.parameters) <= points:
            models.append(model)
        elif asked:
            raise refusal("model", f"{shortfall} {points} times")
        else:
            notes.append(f"The model {shortfall} {points} times, so it is not fitted.")
    return models


def _measured(test: BatchTest) -> pb.RecoveryTable:
    curves = [
        pb.RecoveryCurve(element=name, recoveries=curve, head_grade=test.head_grades.get(name))
        for name, curve in test.recoveries.items()
    ]
    return pb.RecoveryTable(times_minutes=test.times_minutes, curves=curves)


def _fit_to_message(fit: Fit, element: str, rank: int) -> pb.KineticFit:
    model = fit.curve.model
    return pb.KineticFit(
        element=element,
        model=model.value,
        intervals={n: pb.Interval(low=low, high=high) for n, (low, high) in fit.intervals.items()},
        rms_error=fit.rms_error,
        aicc=fit.aicc,
        rank=rank,
        **{name: getattr(fit.curve, name) for name in model.parameters},
    )
