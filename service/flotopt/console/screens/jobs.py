"""The caller's jobs."""

from flotopt.api.requests import STATES
from flotopt.console.form import Form
from flotopt.console.markup import render
from flotopt.console.new_job import LABEL
from flotopt_client.v1 import result_pb2
from flotopt_client.v1.service_pb2 import Job, ListJobsRequest

PAGE_SIZE = 25
FILTERS = ("name", "state", "kind", "label")
OUTCOMES = {
    result_pb2.OUTCOME_OPTIMAL: "optimal",
    result_pb2.OUTCOME_FEASIBLE: "feasible",
    result_pb2.OUTCOME_INFEASIBLE: "infeasible",
    result_pb2.OUTCOME_NO_SOLUTION_FOUND: "no design found",
}


def show(form: Form) -> str:
    key, is_pair, value = form.text("label").strip().partition("=")
    page = form.jobs.page(
        ListJobsRequest(
            page_size=PAGE_SIZE,
            page_token=form.text("page"),
            states=[state for state, word in STATES.items() if word == form.text("state")],
            name_contains=form.text("name").strip(),
            kind=form.text("kind"),
            labels={key: value} if is_pair else {LABEL: key} if key else {},
        )
    )
    filters = {name: form.text(name) for name in FILTERS if form.text(name)}
    return render(
        "jobs", form, page=page, filters=filters, states=STATES, outcomes=OUTCOMES, labels=labels
    )


def labels(job: Job) -> str:
    pairs = sorted(job.labels.items())
    return ", ".join(value if key == LABEL else f"{key}={value}" for key, value in pairs)
