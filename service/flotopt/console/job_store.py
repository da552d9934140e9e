"""The caller's jobs, for code that runs in a thread."""

import asyncio
from collections.abc import Coroutine
from dataclasses import dataclass
from typing import Any, TypeVar

from flotopt.api import requests
from flotopt.api.calls import Call
from flotopt.api.service import Service
from flotopt.jobs.store import job_queries
from flotopt_client.v1 import service_pb2 as pb
from flotopt_client.v1.problem_pb2 import Problem

T = TypeVar("T")


@dataclass(frozen=True)
class JobStore:
    service: Service
    call: Call
    loop: asyncio.AbstractEventLoop

    def get(self, job_id: str) -> pb.Job:
        request = pb.GetJobRequest(job_id=job_id)
        return self._wait(self.service.servicer.GetJob(request, self.call)).job

    def page(self, request: pb.ListJobsRequest) -> pb.ListJobsResponse:
        return self._wait(self.service.servicer.ListJobs(request, self.call))

    def problem(self, job_id: str) -> Problem:
        """As it was submitted."""
        pool, tenant = self.service.backend.api_pool, self.call.tenant.name
        return self._wait(job_queries.get_problem(pool, tenant, requests.job_id(job_id)))

    def _wait(self, work: Coroutine[Any, Any, T]) -> T:
        return asyncio.run_coroutine_threadsafe(work, self.loop).result()
