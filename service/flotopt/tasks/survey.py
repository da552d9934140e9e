"""A survey's balance, with messages in and out."""

from dataclasses import replace
from typing import Any

from flotopt.files.survey.base import read_base
from flotopt.files.survey.reading import read_survey_file
from flotopt.files.survey.sampling_sheet import sampling_sheet
from flotopt.messages.faults import Faults, refusal
from flotopt.messages.survey.balance import balance_to_message
from flotopt.messages.survey.options import check_size, with_mills, without
from flotopt.messages.survey.whole import survey_from_message
from flotopt.messages.value_checks import check_values
from flotopt.testwork.survey.measurements import Survey
from flotopt.testwork.survey.solution import reconcile
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.problem_pb2 import Problem


def read_survey(source: TestFile | pb.Survey, base: Problem | None, path: str = "survey") -> Survey:
    """A checked survey, from its file or its message. Raises InvalidInput."""
    message, warnings = read_survey_file(source) if isinstance(source, TestFile) else (source, [])
    survey = survey_from_message(message, base, path)
    return replace(survey, warnings=(*warnings, *survey.warnings))


def balance_survey(request: pb.BalanceSurveyRequest) -> pb.SurveyBalance:
    """Raises InvalidInput."""
    survey = read_survey(source_of(request, "survey"), base_of(request))
    survey = with_mills(without(survey, request.drop), request.mills)
    check_size(survey)
    return balance_to_message(reconcile(survey))


def write_sampling_sheet(request: pb.WriteSamplingSheetRequest) -> bytes:
    """Raises InvalidInput."""
    check_values(request, faults := Faults())
    faults.raise_if_any()
    if (base := base_of(request)) is None:
        raise refusal("base", "is required, or else base_file")
    return sampling_sheet(base, request.elements, request.csv)


def source_of(request: Any, field: str) -> Any:
    """Checks a request's values, and gives its file or else the message in `field`."""
    faults = Faults()
    check_values(request, faults)
    if (given := request.WhichOneof("measured")) is None:
        faults.add(field, "is required, or else file")
    faults.raise_if_any()
    return getattr(request, given)


def base_of(request: Any) -> Problem | None:
    if request.HasField("base_file"):
        return read_base(request.base_file.content, request.base_file.name or "base_file")
    return request.base if request.HasField("base") else None
