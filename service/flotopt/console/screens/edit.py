"""A design changed by hand, beside the one that it started from."""

from flotopt.console.edits import Editor
from flotopt.console.form import Form
from flotopt.console.markup import link, render
from flotopt.messages.faults import InvalidInput, listed
from flotopt.model.faults import InvalidCircuit, NoSteadyState
from flotopt.report.document import Section, section
from flotopt.report.flowsheet.sheet import Flowsheet
from flotopt.report.objective import objective_of
from flotopt.report.tables import comparison, limits, streams
from flotopt.tasks import solving
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem


def show(form: Form) -> str:
    editor = Editor(form)
    problem, start = editor.message, solving.evaluate(editor.message, editor.start)
    source = {name: form.text(name) for name in ("job", "design", "file") if form.text(name)}
    back = link("job" if "job" in source else "file", dict(source))
    page = {"problem": problem, "groups": editor.groups(), "source": source, "back": back}
    try:
        design = solving.evaluate(problem, editor.circuit())
    except InvalidInput as error:
        faults = [f.message if f.path == "circuit" else str(f) for f in error.faults]
        return render("edit", form, faults=faults, **page)
    except (InvalidCircuit, NoSteadyState) as error:
        return render("edit", form, faults=[str(error)], **page)
    return render(
        "edit",
        form,
        faults=[],
        broken=listed((limit.name for limit in design.constraints if not limit.satisfied), 3),
        change=_change(design, start, problem),
        sheet=Flowsheet("As changed", design, problem, start.circuit, "Changed"),
        sections=_sections(design, start, problem),
        **page,
    )


def _change(design: Design, start: Design, problem: Problem) -> str:
    objective = objective_of(problem)
    words = f"{objective.name} {objective.unit.text(design.objective)}"
    if not (gain := design.objective - start.objective):
        return f"{words}, as at the start."
    side = "better" if gain > 0 else "worse"
    return f"{words}: {objective.unit.difference.text(abs(gain))} {side} than at the start."


def _sections(design: Design, start: Design, problem: Problem) -> list[Section]:
    both = {"At the start": start, "As changed": design}
    return [
        section(
            "Before and after",
            comparison.side_by_side_table("Before and after", both, problem),
            limits.key_limits_table(design, problem),
        ),
        section("Streams", streams.streams_table(design, problem)),
    ]
