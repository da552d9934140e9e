"""The files that a screen offers."""

import re
from importlib.resources import files

from flotopt.console import sources
from flotopt.console.edits import Editor
from flotopt.console.form import Form
from flotopt.files.loading import read_problem, to_json
from flotopt.files.saving import problem_bytes
from flotopt.messages.faults import quoted, refusal
from flotopt.report.render import render
from flotopt.tasks import solving
from flotopt.tasks.survey import write_sampling_sheet
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.survey_pb2 import WriteSamplingSheetRequest

MADE_UP = "The numbers are made up; replace them with your own."


def make_file(form: Form, file: str) -> tuple[str, bytes]:
    """A name for it, and its bytes."""
    subject = form.job.name if form.text("job") else form.text("file").rpartition(".")[0]
    stem = re.sub(r"\W+", "-", subject)[:60].strip("-")
    return f"{stem}-{file}".lstrip("-"), _content(form, *file.partition(".")[::2])


def _content(form: Form, what: str, kind: str) -> bytes:
    match what, kind:
        case "starter", "xlsx":
            text = (files("flotopt.files") / "starter.yaml").read_bytes()
            return problem_bytes(read_problem(text, "starter.yaml"), kind, [MADE_UP])
        case "problem", "xlsx" | "yaml":
            return problem_bytes(sources.problem_of(form), kind)
        case "sampling-sheet", "xlsx":
            return write_sampling_sheet(WriteSamplingSheetRequest(base=sources.problem_of(form)))
        case "report" | "flowsheet", _ if form.text("job"):
            return render(form.result, kind, form.design_index)
        case "report", _:
            return render(sources.testwork_of(form), kind)
        case "edited-report", _:
            editor = Editor(form)
            design = solving.evaluate(editor.message, editor.circuit())
            return render(
                Result(designs=[design], problem=editor.message, version=solving.VERSION), kind
            )
        case "circuit", "json":
            return to_json(Editor(form).circuit()).encode()
    raise refusal("file", f"{quoted(what)} cannot be written as {quoted(kind)}")
