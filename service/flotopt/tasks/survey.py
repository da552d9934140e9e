"""A survey's balance, with messages in and out."""

from dataclasses import replace

from flotopt.files.survey.reading import read_survey_file
from flotopt.messages.survey.whole import survey_from_message
from flotopt.testwork.survey.measurements import Survey
from flotopt_client.v1 import survey_pb2 as pb
from flotopt_client.v1.fit_pb2 import TestFile
from flotopt_client.v1.problem_pb2 import Problem


def read_survey(source: TestFile | pb.Survey, base: Problem | None, path: str = "survey") -> Survey:
    """A checked survey, from its file or its message. Raises InvalidInput."""
    message, warnings = read_survey_file(source) if isinstance(source, TestFile) else (source, [])
    survey = survey_from_message(message, base, path)
    return replace(survey, warnings=(*warnings, *survey.warnings))
