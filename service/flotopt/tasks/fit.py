"""Kinetic fitting, with messages in and out."""

from flotopt.files.lab.from_file import read_test_file
from flotopt.messages.faults import Faults, refusal
from flotopt.messages.testwork.batch_test import read_batch, read_recoveries
from flotopt.messages.testwork.fitted_problem import add_problem
from flotopt.messages.value_checks import check_values
from flotopt.testwork.batch.curves import BatchModel
from flotopt.testwork.batch.doubts import doubts_about
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt.testwork.batch.regression import Fit, rank_models
from flotopt_client.v1 import fit_pb2 as pb


def fit_kinetics(request: pb.FitKineticsRequest) -> pb.FitKineticsResponse:
    """Fit every curve of the test, and build a problem if asked. Raises InvalidInput."""
    _check(request)
    test, warnings = _read_test(request)
    response = pb.FitKineticsResponse(measured=_measured(test), warnings=warnings)
    times = test.times_minutes
    models = _models(request.model, len(times), response)
    for element, recoveries in test.recoveries.items():
        for rank, fit in enumerate(rank_models(times, recoveries, models), start=1):
            message = _fit_to_message(fit, element, rank)
            message.warnings.extend(doubts_about(fit, times, recoveries))
            (response.fits if rank == 1 else response.alternatives).append(message)
    if request.HasField("plant"):
        add_problem(response, test, request.plant)
    return response


def _check(request: pb.FitKineticsRequest) -> None:
    faults, names = Faults(), [model.value for model in BatchModel]
    check_values(request, faults)
    if request.model and request.model not in names:
        faults.unknown("model", "model", request.model, names)
    if request.WhichOneof("test") is None:
        faults.add("test", "is required: give file, batch or recoveries")
    faults.raise_if_any()


def _read_test(request: pb.FitKineticsRequest) -> tuple[BatchTest, list[str]]:
    if request.HasField("file"):
        return read_test_file(request.file)
    if request.HasField("batch"):
        return read_batch(request.batch)
    return read_recoveries(request.recoveries)


def _models(asked: str, points: int, response: pb.FitKineticsResponse) -> list[BatchModel]:
    models = []
    for model in [BatchModel(asked)] if asked else BatchModel:
        shortfall = f"{model.value} has {len(model.parameters)} parameters, but the test has only"
        if len(model.parameters) <= points:
            models.append(model)
        elif asked:
            raise refusal("model", f"{shortfall} {points} times")
        else:
            response.warnings.append(f"The model {shortfall} {points} times, so it is not fitted.")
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
