"""The calls of ConsoleService. Each does its work off the event loop."""

import asyncio
from collections.abc import Callable, Iterator
from importlib import import_module
from typing import Any

from flotopt.api.calls import Call
from flotopt.api.lanes import Lane
from flotopt.api.service import Endpoint, Service
from flotopt.console.form import Form
from flotopt.console.job_store import JobStore
from flotopt.messages.faults import quoted, refusal
from flotopt_client.v1 import console_pb2 as pb

QUICK_SCREENS = ("start", "jobs", "edit", "compare")
SLOW_SCREENS = ("file", "job")  # they fit, balance or plot


def console_endpoints(service: Service) -> Iterator[Endpoint]:
    return service.guarded(pb.DESCRIPTOR.services_by_name["ConsoleService"], Servicer(service))


class Servicer:
    def __init__(self, service: Service) -> None:
        self._service = service
        # Apart, so that neither a report nor a running job's pictures hold up an edit.
        self._quick = Lane("screen", threads=4, turns=2)
        self._slow = Lane("report", threads=2, turns=1)
        self._pictures = Lane("picture", threads=2, turns=1)

    async def OpenFiles(self, request: pb.OpenFilesRequest, call: Call) -> pb.OpenFilesResponse:
        arguments = (request.files, request.example)
        files = await self._run(self._slow, "opening.open_files", request.form, call, *arguments)
        return pb.OpenFilesResponse(files=files)

    async def ShowScreen(self, request: pb.ShowScreenRequest, call: Call) -> pb.ShowScreenResponse:
        if request.screen not in (*QUICK_SCREENS, *SLOW_SCREENS):
            raise refusal("", f"There is no page {quoted(request.screen)}.")
        lane = self._quick if request.screen in QUICK_SCREENS else self._slow
        html = await self._run(lane, f"screens.{request.screen}.show", request.form, call)
        return pb.ShowScreenResponse(html=html)

    async def StartJob(self, request: pb.StartJobRequest, call: Call) -> pb.StartJobResponse:
        asked = await self._run(self._slow, "new_job.job_request", request.form, call)
        asked.request_id = request.request_id
        accepted = await self._service.servicer.CreateJob(asked, call)
        return pb.StartJobResponse(job_id=accepted.job.id)

    async def DrawCircuit(
        self, request: pb.DrawCircuitRequest, call: Call
    ) -> pb.DrawCircuitResponse:
        form = pb.Form(fields={"job": request.job_id})
        html = await self._run(self._pictures, "screens.job.draw", form, call, request)
        return pb.DrawCircuitResponse(html=html)

    async def MakeFile(self, request: pb.MakeFileRequest, call: Call) -> pb.MakeFileResponse:
        made = await self._run(self._slow, "downloads.make_file", request.form, call, request.file)
        return pb.MakeFileResponse(name=made[0], content=made[1])

    async def _run(self, lane: Lane, name: str, form: pb.Form, call: Call, *more: object) -> Any:
        jobs = JobStore(self._service, call, asyncio.get_running_loop())
        async with lane.turn(call.tenant):
            return await lane.run(lambda: _function(name)(Form(form, jobs), *more))


def _function(name: str) -> Callable[..., Any]:
    """Imported on first use, and in a thread: the drawing libraries take a second to load."""
    module, _, function = name.rpartition(".")
    found: Callable[..., Any] = getattr(import_module(f"{__package__}.{module}"), function)
    return found
