"""Builds the requests about surveys and tests, for the client and the library."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flotopt_client.channels import FilePath
from flotopt_client.requests import Fields, M, ProblemSource, as_json, as_message, read_file
from flotopt_client.v1 import calibration_pb2
from flotopt_client.v1.calibration_pb2 import CalibrateTask, StreamTest
from flotopt_client.v1.cycles_pb2 import LockedCycleTest, ProjectCyclesRequest
from flotopt_client.v1.fit_pb2 import Mineral
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.survey_pb2 import BalanceSurveyRequest, Survey, WriteSamplingSheetRequest

SurveySource = BalanceSurveyRequest | Survey | Fields | FilePath
CyclesSource = ProjectCyclesRequest | LockedCycleTest | Fields | FilePath
Base = ProblemSource | None
OneSurvey = calibration_pb2.SurveySource | Survey | Fields | FilePath
OneTest = StreamTest | Fields | FilePath
Surveys = OneSurvey | list[OneSurvey] | tuple[OneSurvey, ...]
Tests = StreamTest | FilePath | Sequence[OneTest] | Mapping[str, OneTest]  # a mapping is by stream
Minerals = Sequence[Mineral | Fields] | Mapping[str, Mapping[str, float]]  # or assays by name


@dataclass(frozen=True)
class SurveyRequests:
    """The library has its own readers, with their own errors."""

    read: Callable[[Path], bytes] = read_file
    message: Callable[[Any, Any, str], Any] = as_message

    def balance(self, survey: SurveySource, base: Base, fields: Fields) -> BalanceSurveyRequest:
        return self._measured(BalanceSurveyRequest(), "survey", survey, base, fields)

    def cycles(self, test: CyclesSource, base: Base, fields: Fields) -> ProjectCyclesRequest:
        return self._measured(ProjectCyclesRequest(), "test", test, base, fields)

    def sheet(self, base: ProblemSource, fields: Fields) -> WriteSamplingSheetRequest:
        return self._completed(WriteSamplingSheetRequest(), base, fields)

    def calibration(
        self, surveys: Surveys, tests: Tests, minerals: Minerals, options: dict[str, Any]
    ) -> CalibrateTask:
        """Takes `drop`, `scale_up` and `draws` out of the options."""
        fields = {name: options.pop(name, None) for name in ("scale_up", "draws")}
        if isinstance(minerals, Mapping):
            minerals = [{"name": name, "assays": assays} for name, assays in minerals.items()]
        fields = {k: v for k, v in fields.items() if v is not None} | {
            "minerals": [*(minerals or ())]
        }
        task: CalibrateTask = self.message(CalibrateTask, fields, "calibrate")
        for survey in surveys if isinstance(surveys, list | tuple) else [surveys]:
            if isinstance(survey, str | os.PathLike):
                self._set_file(task.surveys.add(), "file", Path(survey))
            elif isinstance(survey, calibration_pb2.SurveySource):
                task.surveys.append(survey)
            else:
                task.surveys.add(survey=self.message(Survey, survey, "survey"))
        if (drop := options.pop("drop", None)) and task.surveys:
            task.surveys[0].MergeFrom(self.message(type(task.surveys[0]), {"drop": drop}, ""))
        self._add_tests(task, tests)
        return task

    def _add_tests(self, task: CalibrateTask, tests: Tests) -> None:
        each = tests if isinstance(tests, list | tuple) else [tests]
        for stream, test in (
            tests.items() if isinstance(tests, Mapping) else (("", t) for t in each)
        ):
            entry = task.tests.add(stream=stream)
            if isinstance(test, str | os.PathLike):
                self._set_file(entry, "file", Path(test))
            else:
                entry.MergeFrom(self.message(StreamTest, test, "tests"))

    def _measured(self, request: M, field: str, source: Any, base: Base, fields: Fields) -> M:
        if isinstance(source, type(request)):
            request.CopyFrom(source)
        elif isinstance(source, str | os.PathLike):
            self._set_file(request, "file", Path(source))
        else:
            target = getattr(request, field)
            target.CopyFrom(self.message(type(target), source, field))
        others = dict(fields)
        if sheet := others.pop("sheet", ""):
            others["file"] = {"sheet": sheet}
        return self._completed(request, base, others)

    def _completed(self, request: M, base: Base, fields: Fields) -> M:
        kind: Any = type(request)
        if isinstance(base, str | os.PathLike):
            self._set_file(request, "base_file", Path(base))
        elif isinstance(base, Problem):
            request.MergeFrom(kind(base=base))
        elif base is not None:  # as text, so that it may have a file's shorthands
            file = {"name": "base", "content": as_json(base).encode()}
            request.MergeFrom(kind(base_file=file))
        request.MergeFrom(self.message(kind, fields, ""))
        return request

    def _set_file(self, request: Any, field: str, path: Path) -> None:
        file = getattr(request, field)
        file.content, file.name = self.read(path), path.name
