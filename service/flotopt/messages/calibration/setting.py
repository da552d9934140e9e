"""A base, its surveys and its tests as what a calibration fits, or why they cannot be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from flotopt.messages.calibration import sources, template
from flotopt.messages.calibration.minerals import minerals_of
from flotopt.messages.faults import Faults, refusal
from flotopt.messages.fields import stated
from flotopt.messages.problem.circuit import circuit_from_message
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.survey.plant import plant_as_built
from flotopt.model.problem import MAX_SPECIES, Problem
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt.testwork.calibration.classes import FloatabilityClass
from flotopt.testwork.calibration.evidence import PlantSurvey, Source
from flotopt.testwork.calibration.unknowns import Setting, unknowns_of
from flotopt.testwork.cycles import LockedCycle
from flotopt.testwork.survey.measurements import SOLIDS, WHOLE, Survey, size_classes
from flotopt_client.v1 import problem_pb2 as pb
from flotopt_client.v1.calibration_pb2 import CalibrateTask

MAX_UNKNOWNS, MAX_READINGS = 600, 2_000
MAX_DRAWN_FACTORS = 250_000  # so that the problem stays within the limits of a file and a request
DRAWS = 400
DEFAULT_RSD = f"A batch test's masses and assays are given an RSD of {100 * sources.TEST_RSD:g} %."
UNSETTLED = "had not settled, so its deviations are doubled; `flotopt cycles` says why."


@dataclass(frozen=True)
class Prepared:
    template: pb.Problem
    setting: Setting
    draws: int
    notes: tuple[str, ...]  # what was assumed
    warnings: tuple[str, ...]


def prepare(
    base: pb.Problem,
    task: CalibrateTask,
    surveys: Sequence[Survey],
    tests: Sequence[BatchTest | LockedCycle],
) -> Prepared:
    """`surveys` and `tests` are the task's, read. Raises InvalidInput."""
    problem, faults = template.as_retrofit(base), Faults()
    likes = {stage.name: stage.kinetics_like for stage in base.stages if stage.kinetics_like}
    classes, notes = _with_species(problem, task, surveys)
    parsed = problem_from_message(problem)
    by_size = all(one.size.sieves != WHOLE for one in classes)
    found: list[Source] = []
    warnings = [warning for survey in surveys for warning in survey.warnings]
    plant = plant_as_built(problem)
    surveys = [sources.with_discharges(survey, plant) for survey in surveys]
    for n, survey in enumerate(surveys):
        survey = replace(survey, name=_unique(survey.name or f"survey {n + 1}", found))
        found.append(_plant_survey(survey, n, problem, parsed, by_size, faults))
        notes += (*survey.notes, *sources.left_out(survey, parsed.elements, by_size))
    for n, (entry, test) in enumerate(zip(task.tests, tests, strict=True)):
        path = f"calibrate.tests[{n}]"
        charge = sources.charge_of(entry.stream, surveys[0], plant, path, faults)
        name = _unique(entry.file.name or entry.cycles_file.name or f"test {n + 1}", found)
        if isinstance(test, BatchTest):
            rsd = stated(entry, "rsd", sources.TEST_RSD)
            found.append(sources.timed_test(name, test, charge, parsed.elements, rsd))
            notes += [] if entry.HasField("rsd") else [DEFAULT_RSD]
        elif test.stages:
            found.append(sources.cycle_test(name, test, charge, parsed.elements))
            notes += test.notes
            warnings += [] if test.has_settled else [f"{name} {UNSETTLED}"]
        else:
            faults.add(path, test.why_no_stages)
        if not set(test.elements).intersection(parsed.elements):
            faults.add(path, "assays none of the elements that the minerals hold")
    faults.raise_if_any()
    likes = {
        name: like
        for name, like in likes.items()
        if like in {s.name for s in parsed.stages} - {*likes}
    }
    setting = Setting(parsed, classes, found, likes, stated(task, "scale_up"))
    return Prepared(
        problem, setting, _draws(task, setting), tuple(dict.fromkeys(notes)), tuple(warnings)
    )


def _unique(name: str, earlier: Sequence[Source]) -> str:
    """Files in different folders may have one name."""
    return f"{name} ({len(earlier) + 1})" if name in (one.name for one in earlier) else name


def _with_species(
    problem: pb.Problem, task: CalibrateTask, surveys: Sequence[Survey]
) -> tuple[list[FloatabilityClass], list[str]]:
    """Give the problem its classes, unless it has species and no mineral is named."""
    first, faults = surveys[0], Faults()
    sieved = size_classes(one for survey in surveys for one in survey.measurements)
    if problem.species and not task.minerals:
        return template.own_classes(problem, sieved), ["The species are those of the base."]
    minerals, notes = minerals_of(task.minerals, problem, first, faults)
    readings = sources.survey_readings(first, first.elements, by_size=False)
    if not any(one.quantity == SOLIDS for one in readings):
        cause = "weighs no stream; residence times and money need at least the feed's t/h"
        faults.add(first.name or "calibrate.surveys[0]", cause)
    faults.raise_if_any()
    sizes = template.sizes_of(problem, sieved)
    classes = template.fill_with_classes(problem, minerals, sizes, readings, faults)
    if len(classes) > MAX_SPECIES:
        feeds = f" and {1 + len(problem.extra_feeds)} feeds" if problem.extra_feeds else ""
        cause = f"{len(minerals)} minerals in {len(sizes)} sizes{feeds} make {len(classes)} species"
        faults.add("calibrate", f"{cause}; the limit is {MAX_SPECIES}, so merge some sizes")
    faults.raise_if_any()
    return classes, notes


def _plant_survey(
    survey: Survey, number: int, problem: pb.Problem, parsed: Problem, by_size: bool, faults: Faults
) -> PlantSurvey:
    assert parsed.retrofit is not None
    name, circuit = survey.name, parsed.retrofit.as_built
    if moved := sources.repiped(survey, plant_as_built(problem)):
        for stream, place in moved if number == 0 else ():
            cause = (
                f"goes to {place}, unlike in the base; the first survey is of the plant as built"
            )
            faults.add(stream.origin, f"'{stream.name}' {cause}")
        with faults.collecting():
            routes = sources.with_routes(problem.retrofit.as_built, moved)
            circuit = circuit_from_message(routes, parsed, name)
    readings = sources.survey_readings(survey, parsed.elements, by_size)
    if not any(one.quantity in parsed.elements for one in readings):
        faults.add(name, "assays none of the elements that the minerals hold")
    return PlantSurvey(name, readings, circuit)


def _draws(task: CalibrateTask, setting: Setting) -> int:
    unknowns, readings = len(unknowns_of(setting)), sum(len(s.readings) for s in setting.sources)
    if unknowns > MAX_UNKNOWNS or readings > MAX_READINGS:
        counts = f"has {unknowns:,} unknowns and {readings:,} readings"
        raise refusal("calibrate", f"{counts}; the limits are {MAX_UNKNOWNS} and {MAX_READINGS:,}")
    most = MAX_DRAWN_FACTORS // (len(setting.classes) * (2 + len(setting.stages)))
    if task.draws > most:
        raise refusal("calibrate.draws", f"is at most {most:,} for a plant of this size")
    return task.draws or min(DRAWS, most)
