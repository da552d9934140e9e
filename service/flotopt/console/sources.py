"""What a form describes: a problem, a fit, or a survey's balance."""

from flotopt.console.form import Fields, File, Form, field_name
from flotopt.files.loading import read_problem
from flotopt.files.survey.base import read_base
from flotopt.messages.faults import refusal
from flotopt.tasks.cycles import project_cycles
from flotopt.tasks.survey import balance_survey
from flotopt_client.v1 import fit_pb2, survey_pb2
from flotopt_client.v1.circuit_pb2 import Circuit
from flotopt_client.v1.cycles_pb2 import CycleProjection, ProjectCyclesRequest
from flotopt_client.v1.problem_pb2 import Problem

MINERAL_ROWS = 7


def problem_of(form: Form) -> Problem:
    if form.text("job"):
        return form.result.problem
    if form.file.kind == "test":
        return fit_of(form, with_plant=True).problem
    if form.file.kind == "problem":
        return read_problem(form.file.content, form.file.name)
    return base_of(form)


def base_of(form: Form) -> Problem:
    """The plant that is shown, or the one chosen for the survey that is."""
    if (plant := form.file if form.file.kind == "plant" else plant_file(form)) is None:
        raise refusal("Plant as built", "is required: open its file, and choose it")
    return read_base(plant.content, plant.name)


def plant_file(form: Form) -> File | None:
    return form.files.get(form.text("plant"))


def circuit_of(form: Form, problem: Problem) -> Circuit:
    """The job's design that is shown, or else the plant as built."""
    if form.text("job") and form.design_index < len(form.result.designs):
        return form.result.designs[form.design_index].circuit
    if not problem.retrofit.HasField("as_built"):
        raise refusal("", "There is no circuit to start from. Find a design first.")
    return problem.retrofit.as_built


def fit_of(form: Form, with_plant: bool) -> fit_pb2.FitKineticsResponse:
    from flotopt.tasks.fit import fit_kinetics  # scipy.optimize is slow to import

    plant = _plant_basis(form) if with_plant else None
    return fit_kinetics(fit_pb2.FitKineticsRequest(file=form.file.message(), plant=plant))


def _plant_basis(form: Form) -> fit_pb2.PlantBasis:
    plant = plant_file(form)
    return fit_pb2.PlantBasis(
        minerals=minerals_of(form),
        throughput_tph=form.needed("throughput", "Throughput"),
        scale_up=form.needed("scale_up", "Scale-up"),
        min_grade=_percentages(form, "min_grade", "Least grade"),
        head_grades=_percentages(form, "head", "Head grade"),
        sell=form.text("sell"),
        base=read_base(plant.content, plant.name) if plant else None,
    )


def _percentages(form: Fields, prefix: str, label: str) -> dict[str, float]:
    return {
        element: form.needed(field_name(prefix, element), f"{label} of {element}", 100)
        for (element,), _ in form.under(prefix, 1)
    }


def minerals_of(form: Form) -> list[fit_pb2.Mineral]:
    minerals = []
    for row in range(1, MINERAL_ROWS + 1):
        name, label = form.text(f"mineral{row}").strip(), f"Mineral {row}"
        assays = _percentages(form, f"mineral{row}", f"{label}, assay")
        density = form.number(f"density{row}", f"{label}, density")
        if name:
            minerals.append(fit_pb2.Mineral(name=name, assays=assays, density_t_per_m3=density))
        elif assays or density:
            raise refusal(label, "needs a name")
    return minerals


def dropped(file: Fields) -> list[survey_pb2.MeasurementName]:
    return [
        survey_pb2.MeasurementName(stream=stream, quantity=quantity, size=size)
        for (stream, quantity, size), _ in file.under("drop", 3)
    ]


def testwork_of(form: Form) -> survey_pb2.SurveyBalance | CycleProjection:
    file, base = form.file.message(), base_of(form) if plant_file(form) else None
    if form.file.kind == "cycles":
        return project_cycles(ProjectCyclesRequest(file=file, base=base))
    return balance_survey(survey_pb2.BalanceSurveyRequest(file=file, base=base, drop=dropped(form)))
