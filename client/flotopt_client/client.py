"""The blocking client."""

import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Self

import grpc
from google.protobuf.message import Message

from flotopt_client import events, requests
from flotopt_client.channels import DEFAULT_ADDRESS, Replicas, Retry, Tls, bearer, open_channel
from flotopt_client.events import OnBest, OnProgress
from flotopt_client.requests import Fields, Labels, ProblemSource, ReportKind, TestSource
from flotopt_client.surveys import (
    Base,
    CyclesSource,
    Minerals,
    SurveyRequests,
    Surveys,
    SurveySource,
    Tests,
)
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.fit_pb2 import FitKineticsResponse
from flotopt_client.v1.reading_pb2 import Understanding
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.service_pb2_grpc import FlotoptServiceStub
from flotopt_client.v1.survey_pb2 import SurveyBalance
from flotopt_client.v1.task_pb2 import Task


class Client:
    """A connection to a flotopt service. Threads may share it.

    `address` is HOST:PORT, or several for replicas of one service. A call that loses its server
    tries again for `retry_seconds`. `timeout` is the deadline of each try, except for watches.
    A problem is a Problem message, a dict, or the path of a YAML or JSON file.
    """

    def __init__(
        self,
        address: str | Sequence[str] = DEFAULT_ADDRESS,
        *,
        token: str | None = None,
        tls: Tls | None = None,
        timeout: float = 120.0,
        retry_seconds: float = 60.0,
    ) -> None:
        self._replicas = Replicas(address, retry_seconds)
        self._metadata = bearer(token)
        self._timeout = timeout
        self._channels = [open_channel(grpc, a, tls) for a in self._replicas.addresses]
        self._stubs: list[Any] = [FlotoptServiceStub(channel) for channel in self._channels]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        for channel in self._channels:
            channel.close()

    def design(self, problem: ProblemSource, **options: Any) -> Result:
        """The best circuit. `options` are those of `run`, and the fields of SearchOptions."""
        return self._solve(problem, "design", {}, options)

    def frontier(
        self,
        problem: ProblemSource,
        *,
        grades: Iterable[float] = (),
        capital_budgets: Iterable[float] = (),
        product: str = "",
        element: str = "",
        **options: Any,
    ) -> Result:
        """The best circuit at each grade, or at each capital budget."""
        targets = {"grades": list(grades), "capital_budgets": list(capital_budgets)}
        fields = {**targets, "product": product, "element": element}
        return self._solve(problem, "frontier", fields, options)

    def robust(self, problem: ProblemSource, **options: Any) -> Result:
        """One circuit for all the scenarios of the problem."""
        return self._solve(problem, "robust", {}, options)

    def foresight(self, problem: ProblemSource, **options: Any) -> Result:
        """The best circuit for each scenario alone."""
        return self._solve(problem, "foresight", {}, options)

    def sensitivity(
        self,
        problem: ProblemSource,
        circuit: Circuit | Fields,
        *,
        change: float | None = None,
        **options: Any,
    ) -> Result:
        """The inputs, ranked by their effect on a circuit."""
        fields = {"circuit": circuit, "change": change}
        return self._solve(problem, "sensitivity", fields, options)

    def calibrate(
        self,
        surveys: Surveys,
        *,
        base: ProblemSource,
        tests: Tests = (),
        minerals: Minerals = (),
        **options: Any,
    ) -> Result:
        """A plant's kinetics, as `result.problem`. See `flotopt.calibrate`."""
        task = SurveyRequests().calibration(surveys, tests, minerals, options)
        return self._solve(base, "calibrate", task, options)

    def run(
        self,
        problem: ProblemSource,
        task: Task | Fields | None = None,
        *,
        on_progress: OnProgress = None,
        on_best: OnBest = None,
        request_id: str | None = None,
        labels: Labels = None,
    ) -> Result:
        """Creates a job and waits for its result."""
        job = self.create_job(problem, task, request_id=request_id, labels=labels)
        return self.wait(job.id, on_progress=on_progress, on_best=on_best)

    def create_job(
        self,
        problem: ProblemSource,
        task: Task | Fields | None = None,
        *,
        request_id: str | None = None,
        labels: Labels = None,
    ) -> pb.Job:
        """Queues a job and returns at once."""
        request = requests.create_job(problem, task, request_id, labels)
        job: pb.Job = self._call("CreateJob", request).job
        return job

    def validate(self, problem: ProblemSource, task: Task | Fields | None = None) -> None:
        """Raises InvalidRequest if the job would be refused as bad input."""
        self._call("CreateJob", requests.create_job(problem, task, None, None, True))

    def wait(
        self, job_id: str, *, on_progress: OnProgress = None, on_best: OnBest = None
    ) -> Result:
        """The job's result, also if it is cancelled. Raises JobFailed if it fails."""
        for event in self.watch(job_id):
            events.deliver(event, on_progress, on_best)
        return events.result_of(job_id, event)

    def watch(self, job_id: str, after_sequence: int = 0) -> Iterator[pb.JobEvent]:
        """The job's events up to its result. A broken stream resumes, losing and repeating none."""
        request = pb.WatchJobRequest(job_id=job_id, after_sequence=after_sequence)
        retry = Retry(self._replicas)
        while True:
            stream = self._stubs[retry.replica()].WatchJob(request, metadata=self._metadata)
            try:
                if events.is_accepted(stream.initial_metadata()):
                    retry.succeeded()
                for response in stream:
                    request.after_sequence = response.event.sequence
                    yield response.event
                return
            except grpc.RpcError as failure:
                time.sleep(retry.pause_after(failure))
            finally:
                stream.cancel()

    def get_job(self, job_id: str) -> pb.Job:
        job: pb.Job = self._call("GetJob", pb.GetJobRequest(job_id=job_id)).job
        return job

    def list_jobs(
        self,
        *,
        states: Iterable[str] = (),
        labels: Labels = None,
        kind: str = "",
        page_size: int = 0,
    ) -> Iterator[pb.Job]:
        """The caller's jobs, newest first, page after page. States are words such as "queued"."""
        request = requests.list_jobs(states, labels, kind, page_size)
        while True:
            page = self._call("ListJobs", request)
            yield from page.jobs
            if not page.next_page_token:
                return
            request.page_token = page.next_page_token

    def cancel_job(self, job_id: str) -> pb.Job:
        """Ends the job, and returns it with its best design so far in `result`."""
        job: pb.Job = self._call("CancelJob", pb.CancelJobRequest(job_id=job_id)).job
        return job

    def delete_job(self, job_id: str) -> None:
        """Removes a finished job."""
        self._call("DeleteJob", pb.DeleteJobRequest(job_id=job_id))

    def evaluate(self, problem: ProblemSource, circuit: Circuit | Fields) -> Design:
        """The balance, sizes and economics of one circuit, feasible or not."""
        design: Design = self._call("EvaluateCircuit", requests.evaluate(problem, circuit)).design
        return design

    def fit(self, test: TestSource, *, sheet: str = "", **fields: Any) -> FitKineticsResponse:
        """Kinetics from a laboratory's file, or a request. See `flotopt.fit` for `fields`."""
        request = requests.fit(test, sheet, fields)
        response: FitKineticsResponse = self._call("FitKinetics", request)
        return response

    def read_tests(self, test: TestSource, *, sheet: str = "", **fields: Any) -> Understanding:
        """How `fit` would read the file, with its faults if it has any."""
        request = requests.read_tests(test, sheet, fields)
        understood: Understanding = (self._call("ReadTests", request)).understood
        return understood

    def balance(self, survey: SurveySource, *, base: Base = None, **fields: Any) -> SurveyBalance:
        """A plant survey, reconciled. `fields` are `sheet`, `drop` and `mills`."""
        request = SurveyRequests().balance(survey, base, fields)
        balance: SurveyBalance = self._call("BalanceSurvey", request).balance
        return balance

    def cycles(self, test: CyclesSource, *, base: Base = None, **fields: Any) -> CycleProjection:
        """A locked-cycle test, projected. `fields` are `sheet` and `last_cycles`."""
        request = SurveyRequests().cycles(test, base, fields)
        projection: CycleProjection = self._call("ProjectCycles", request).projection
        return projection

    def sampling_sheet(self, base: ProblemSource, **fields: Any) -> bytes:
        """A plant's survey, as a workbook to fill in. `fields` are `elements` and `csv`."""
        request = SurveyRequests().sheet(base, fields)
        content: bytes = self._call("WriteSamplingSheet", request).content
        return content

    def render(
        self, source: requests.Reportable, kind: ReportKind = "html", design_index: int = 0
    ) -> bytes:
        """The report or flowsheet of a result, or of the finished job with this id."""
        request = requests.render(source, kind, design_index)
        content: bytes = self._call("RenderReport", request).content
        return content

    def server_info(self) -> pb.GetServerInfoResponse:
        info: pb.GetServerInfoResponse = self._call("GetServerInfo", pb.GetServerInfoRequest())
        return info

    def _solve(
        self, problem: ProblemSource, kind: str, fields: Fields | Message, options: dict[str, Any]
    ) -> Result:
        settings = {name: options.pop(name, None) for name in requests.RUN_SETTINGS}
        return self.run(problem, requests.task(kind, fields, options), **settings)

    def _call(self, method: str, request: object) -> Any:
        retry = Retry(self._replicas)
        while True:
            call = getattr(self._stubs[retry.replica()], method)
            try:
                response = call(request, metadata=self._metadata, timeout=self._timeout)
            except grpc.RpcError as failure:
                time.sleep(retry.pause_after(failure))
            else:
                retry.succeeded()
                return response
