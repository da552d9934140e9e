"""An open file: what was understood of it, its faults, and what can be done with it."""

from collections.abc import Iterable, Sequence
from typing import Any

from flotopt.console import sources
from flotopt.console.form import Form
from flotopt.console.grid import grids_of, understanding_of
from flotopt.console.markup import render
from flotopt.console.new_job import offer_for
from flotopt.console.opening import KINDS
from flotopt.files.lab.layout.overrides import COLUMN_ROLES, ROW_ROLES
from flotopt.files.loading import read_problem
from flotopt.files.survey import roles
from flotopt.files.survey.understanding import table_reading
from flotopt.messages.faults import Fault, InvalidInput, quoted, refusal
from flotopt.messages.problem.whole import problem_from_message
from flotopt.model.superstructure import count_circuits
from flotopt.report.document import Section, section
from flotopt.report.outline import outline, warnings_about
from flotopt.report.survey.documents import survey_document
from flotopt.report.survey.quantities import measurement_name
from flotopt.report.tables import inputs
from flotopt.report.tables.fits import fit_tables, fit_warnings
from flotopt.tasks import solving
from flotopt.tasks.read_tests import read_tests
from flotopt_client.v1.fit_pb2 import ReadTestsRequest, TestFile
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.reading_pb2 import Understanding
from flotopt_client.v1.survey_pb2 import SurveyBalance

UNDERSTOOD = "What was understood"


def show(form: Form) -> str:
    match kind := form.file.kind:
        case "problem":
            return _problem(form)
        case "plant":
            return _plant(form)
        case "test":
            return _test(form)
        case "survey" | "cycles":
            return _survey(form)
    raise refusal("kind", f"{quoted(kind)} is not a kind of file")


def _page(template: str, form: Form, understood: Understanding, **context: Any) -> str:
    grids = grids_of(form.file, understood)
    return render(template, form, kinds=KINDS, understood=understood, grids=grids, **context)


def _refused(form: Form, faults: Iterable[Fault]) -> str:
    return _page("file", form, understanding_of(form.file, faults))


def _problem(form: Form) -> str:
    notes: list[str] = []
    try:
        problem = read_problem(form.file.content, form.file.name, notes)
        solving.check_alone(problem)
    except InvalidInput as error:
        return _refused(form, error.faults)
    return _page("problem", form, Understanding(notes=notes), **_described(problem))


def _described(problem: Problem, title: str = UNDERSTOOD) -> dict[str, Any]:
    parsed = problem_from_message(problem)
    return {
        "problem": problem,
        "outline": outline(parsed, *count_circuits(parsed)),
        "warnings": warnings_about(problem, parsed),
        "offer": offer_for(problem, has_circuit=False),
        "inputs": _inputs(problem, title),
    }


def _inputs(problem: Problem, title: str = UNDERSTOOD) -> Section:
    makers = (
        inputs.ore_table,
        inputs.superstructure_table,
        inputs.kinetics_table,
        inputs.catalogue_table,
        inputs.terms_table,
    )
    return section(title, *(make(problem) for make in makers))


def _plant(form: Form) -> str:
    try:
        plant = sources.base_of(form)
    except InvalidInput as error:
        return _refused(form, error.faults)
    return _page("plant", form, Understanding(), problem=plant, inputs=_inputs(plant))


def _test(form: Form) -> str:
    from flotopt.report.fit_plot import fit_plot

    page: dict[str, Any] = {"quantity_roles": COLUMN_ROLES, "product_roles": ROW_ROLES}
    try:
        understood = read_tests(ReadTestsRequest(file=form.file.message())).understood
        fit = None if understood.faults else sources.fit_of(form, with_plant=False)
    except InvalidInput as error:
        understood, fit = understanding_of(form.file, error.faults), None
    if fit is None:
        if not understood.tables:  # a correction that is refused must stay, to be mended
            bare = TestFile(content=form.file.content, name=form.file.name)
            understood.tables.extend(read_tests(ReadTestsRequest(file=bare)).understood.tables)
        return _page("file", form, understood, **page)
    doubts, faults = fit_warnings(fit), []
    if form.text("build"):
        try:
            fit = sources.fit_of(form, with_plant=True)
            assumptions = [words for words in fit_warnings(fit) if words not in doubts]
            page |= _described(fit.problem, "The problem") | {"assumptions": assumptions}
        except InvalidInput as error:
            faults = list(map(str, error.faults))
    curves = [curve for curve in fit.measured.curves if curve.element != "solids"]
    return _page(
        "test",
        form,
        understood,
        kinetics=section("Kinetics", fit_plot(fit), *fit_tables(fit)),
        doubts=[doubt for doubt in doubts if doubt not in understood.notes],
        elements=[curve.element for curve in curves],
        headless=[curve.element for curve in curves if not curve.HasField("head_grade")],
        plant_faults=faults,
        **page,
    )


def _survey(form: Form) -> str:
    faults: Sequence[Fault] = ()
    found = None
    try:
        found = sources.testwork_of(form)
    except InvalidInput as error:
        faults = error.faults
    understood = understanding_of(form.file, faults)
    if reading := table_reading(form.file.message(), form.file.kind == "cycles"):
        understood.tables.append(reading)
    balance = found if isinstance(found, SurveyBalance) else SurveyBalance()
    doubted: list[Any] = [*balance.suspects, *sources.dropped(form)]
    return _page(
        "survey",
        form,
        understood,
        document=found and survey_document(found),
        balance=balance,
        sampled=_sampled(balance),
        doubted={(m.stream, m.quantity, m.size): measurement_name(m) for m in doubted},
        quantity_roles=list(roles.HEADERS),
    )


def _sampled(balance: SurveyBalance) -> list[str]:
    """What a test may have been made on: a stage's whole feed, or one stream."""
    stages = [name for name, kind in balance.place_kinds.items() if kind in ("stage", "column")]
    streams = [stream.name for stream in balance.streams]
    return list(dict.fromkeys([*(f"{name} feed" for name in sorted(stages)), *streams]))
