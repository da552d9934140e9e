"""A job: its progress while it runs, and then its report."""

from flotopt.api.requests import STATES
from flotopt.console.form import Form
from flotopt.console.markup import render
from flotopt.console.new_job import offer_for
from flotopt.console.screens.compare import design_names
from flotopt.model.faults import NoSteadyState
from flotopt.report import contents, units
from flotopt.report.document import result_document
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.objective import objective_of
from flotopt.tasks import solving
from flotopt_client.v1.console_pb2 import DrawCircuitRequest


def show(form: Form) -> str:
    job = form.job
    if not job.HasField("result"):
        objective = objective_of(form.jobs.problem(job.id))
        state = STATES[job.state]
        return render("running", form, job=job, state=state, objective=objective, gap=units.GAP)
    result, index = job.result, form.design_index
    is_whole = job.kind != "calibrate" or result.HasField("calibration")
    return render(
        "result",
        form,
        job=job,
        state=STATES[job.state],
        document=result_document(result, index, contents.findings(result, index)),
        designs=design_names(result),
        offer=offer_for(result.problem, bool(result.designs)) if is_whole else None,
    )


def draw(form: Form, request: DrawCircuitRequest) -> str:
    problem = form.jobs.problem(request.job_id)
    if not request.HasField("circuit"):
        title, design = "Best so far", form.job.best
    else:
        title = "Best in this step" if request.is_best else "Last circuit tried"
        try:
            design = solving.evaluate(problem, request.circuit)
        except NoSteadyState:
            return ""
    return (
        render("picture", form, sheet=Flowsheet(title, design, problem)) if design.streams else ""
    )
