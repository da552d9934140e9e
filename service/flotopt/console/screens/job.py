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
from flotopt_client.v1.circuit_pb2 import Circuit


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


def draw(form: Form, circuit: Circuit) -> str:
    """The best design so far, or else the circuit that the search stands on."""
    problem = form.jobs.problem(form.text("job"))
    if not circuit.feed_to:
        best = form.job.best
        sheet = Flowsheet("Best so far", best, problem) if best.streams else None
    else:
        try:
            sheet = Flowsheet("Last circuit tried", solving.evaluate(problem, circuit), problem)
        except NoSteadyState:
            sheet = None
    return render("picture", form, sheet=sheet) if sheet else ""
