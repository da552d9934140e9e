"""The calls of FlotoptService. Work that takes CPU runs off the event loop."""

from dataclasses import asdict
from typing import Any
from uuid import UUID

from structlog.contextvars import bind_contextvars

from flotopt.api import requests
from flotopt.api.calls import Call, Gate
from flotopt.api.lanes import Lane
from flotopt.api.statuses import Stopping
from flotopt.api.watches import EventReader
from flotopt.jobs.backend import Backend
from flotopt.jobs.errors import NotFinished
from flotopt.jobs.logs import log
from flotopt.jobs.store import endings, job_queries, new_jobs
from flotopt.jobs.store.notifications import EVENTS, rung
from flotopt.messages.allowed_values import MAX_BYTES
from flotopt.messages.faults import refusal
from flotopt.model.problem import MAX_SPECIES, MAX_STAGES
from flotopt.report.render import render
from flotopt.tasks import solving
from flotopt.tasks.cycles import project_cycles
from flotopt.tasks.read_tests import read_tests
from flotopt.tasks.survey import balance_survey, write_sampling_sheet
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1 import survey_pb2
from flotopt_client.v1.cycles_pb2 import ProjectCyclesRequest, ProjectCyclesResponse
from flotopt_client.v1.fit_pb2 import (
    FitKineticsRequest,
    FitKineticsResponse,
    ReadTestsRequest,
    ReadTestsResponse,
)

DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE = 50, 500
QUIET_WATCH_SECONDS = 10  # then it reads again, in case a notification was lost
WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
FORMATS = {
    pb.REPORT_FORMAT_UNSPECIFIED: ("html", "text/html; charset=utf-8"),
    pb.REPORT_FORMAT_HTML: ("html", "text/html; charset=utf-8"),
    pb.REPORT_FORMAT_XLSX: ("xlsx", WORKBOOK),
    pb.REPORT_FORMAT_SVG: ("svg", "image/svg+xml"),
    pb.REPORT_FORMAT_PNG: ("png", "image/png"),
}


class Servicer:
    def __init__(self, backend: Backend, gate: Gate) -> None:
        self._backend, self._pool, self._gate = backend, backend.api_pool, gate
        # Apart, so that a run of reports cannot hold up new jobs.
        self._quick = Lane("check", threads=4, turns=2)
        self._slow = Lane("render", threads=1, turns=1)
        self._surveys = Lane("balance", threads=2, turns=1)
        self._events = EventReader(self._pool)
        self._is_stopping = False

    def end_watches(self) -> None:
        self._is_stopping = True
        self._backend.notifications.wake_all()

    async def CreateJob(self, request: pb.CreateJobRequest, call: Call) -> pb.CreateJobResponse:
        tenant = call.tenant
        # The store takes a tenant's jobs one at a time: more would only fill the pool, waiting.
        async with self._quick.turn(tenant):
            asked = await self._quick.run(requests.submission, request, tenant)
            if request.validate_only:
                return pb.CreateJobResponse()
            job, is_new = await new_jobs.accept(self._pool, asked, tenant.limits.max_queued_jobs)
        if is_new:
            log.info("job accepted", job_id=job.id, request_id=job.request_id)
        return pb.CreateJobResponse(job=job)

    async def WatchJob(self, request: pb.WatchJobRequest, call: Call) -> None:
        """Holds no connection and one batch of events while it writes, however slow the reader."""
        job_id, after, is_first = _job_id(request), request.after_sequence, True
        subscription = self._backend.notifications.subscribe(EVENTS, job_id)
        with self._gate.quotas.watch(call.tenant), subscription as bell:
            while not self._is_stopping:
                bell.clear()
                tenant = self._gate.access.tenant(call.caller)  # its token may have been revoked
                batch = await self._events.read(tenant.name, job_id, after)
                if is_first:
                    await call.caller.begin_stream(call.id)
                for event in batch.events:
                    await call.caller.send(pb.WatchJobResponse(event=event))
                if batch.is_last:
                    return
                after, is_first = after + len(batch.events), False
                if not batch.has_more:
                    await rung(bell, QUIET_WATCH_SECONDS)
        raise Stopping

    async def GetJob(self, request: pb.GetJobRequest, call: Call) -> pb.GetJobResponse:
        job = await job_queries.get_job(self._pool, call.tenant.name, _job_id(request))
        return pb.GetJobResponse(job=job)

    async def ListJobs(self, request: pb.ListJobsRequest, call: Call) -> pb.ListJobsResponse:
        size = min(request.page_size or DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE)
        wanted = requests.job_filter(request)
        jobs = await job_queries.list_jobs(self._pool, call.tenant.name, wanted, size + 1)
        token = requests.page_token(jobs[size - 1]) if len(jobs) > size else ""
        return pb.ListJobsResponse(jobs=jobs[:size], next_page_token=token)

    async def CancelJob(self, request: pb.CancelJobRequest, call: Call) -> pb.CancelJobResponse:
        tenant, job_id = call.tenant.name, _job_id(request)
        await endings.cancel(self._pool, self._backend.notifications, tenant, job_id)
        return pb.CancelJobResponse(job=await job_queries.get_job(self._pool, tenant, job_id))

    async def DeleteJob(self, request: pb.DeleteJobRequest, call: Call) -> pb.DeleteJobResponse:
        await job_queries.delete_job(self._pool, call.tenant.name, _job_id(request))
        log.info("job deleted")
        return pb.DeleteJobResponse()

    async def EvaluateCircuit(
        self, request: pb.EvaluateCircuitRequest, call: Call
    ) -> pb.EvaluateCircuitResponse:
        async with self._quick.turn(call.tenant):
            problem = await self._quick.run(requests.problem_of, request)
            design = await self._quick.run(solving.evaluate, problem, request.circuit)
        return pb.EvaluateCircuitResponse(design=design)

    async def FitKinetics(self, request: FitKineticsRequest, call: Call) -> FitKineticsResponse:
        async with self._slow.turn(call.tenant):
            return await self._slow.run(_fit, request)

    async def ReadTests(self, request: ReadTestsRequest, call: Call) -> ReadTestsResponse:
        async with self._quick.turn(call.tenant):
            return await self._quick.run(read_tests, request)

    async def BalanceSurvey(
        self, request: survey_pb2.BalanceSurveyRequest, call: Call
    ) -> survey_pb2.BalanceSurveyResponse:
        async with self._surveys.turn(call.tenant):
            balance = await self._surveys.run(balance_survey, request)
        return survey_pb2.BalanceSurveyResponse(balance=balance)

    async def ProjectCycles(
        self, request: ProjectCyclesRequest, call: Call
    ) -> ProjectCyclesResponse:
        async with self._quick.turn(call.tenant):
            return ProjectCyclesResponse(projection=await self._quick.run(project_cycles, request))

    async def WriteSamplingSheet(
        self, request: survey_pb2.WriteSamplingSheetRequest, call: Call
    ) -> survey_pb2.WriteSamplingSheetResponse:
        async with self._quick.turn(call.tenant):
            content = await self._quick.run(write_sampling_sheet, request)
        media_type = "text/csv; charset=utf-8" if request.csv else WORKBOOK
        return survey_pb2.WriteSamplingSheetResponse(content=content, media_type=media_type)

    async def RenderReport(
        self, request: pb.RenderReportRequest, call: Call
    ) -> pb.RenderReportResponse:
        if request.format not in FORMATS:
            raise refusal("format", "is not a ReportFormat")
        kind, media_type = FORMATS[request.format]
        if (source := request.WhichOneof("source")) not in (None, "job_id"):
            result = getattr(request, str(source))
        else:
            job = await job_queries.get_job(self._pool, call.tenant.name, _job_id(request))
            if not job.HasField("result"):
                raise NotFinished
            result = job.result
        async with self._slow.turn(call.tenant):
            content = await self._slow.run(render, result, kind, request.design_index)
        return pb.RenderReportResponse(content=content, media_type=media_type)

    async def GetServerInfo(
        self, request: pb.GetServerInfoRequest, call: Call
    ) -> pb.GetServerInfoResponse:
        limits = pb.ServerLimits(
            max_request_bytes=MAX_BYTES,
            max_stages=MAX_STAGES,
            max_species=MAX_SPECIES,
            retention_seconds=self._backend.settings.retention_seconds,
            **asdict(call.tenant.limits),
        )
        return pb.GetServerInfoResponse(
            version=solving.VERSION, tenant=call.tenant.name, limits=limits
        )


def _job_id(request: Any) -> UUID:
    job_id = requests.job_id(request.job_id)
    bind_contextvars(job_id=str(job_id))
    return job_id


def _fit(request: FitKineticsRequest) -> FitKineticsResponse:
    from flotopt.tasks.fit import fit_kinetics  # scipy.optimize would slow every start

    return fit_kinetics(request)
