"""A calibration, with messages in and out."""

from dataclasses import replace

from flotopt.files.lab.from_file import read_test_file
from flotopt.files.survey.cycles import has_cycle_column
from flotopt.messages.calibration.doubts import doubts_about
from flotopt.messages.calibration.outcome import calibrated_problem
from flotopt.messages.calibration.setting import Prepared, prepare
from flotopt.messages.faults import Faults
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.results import fill_message, result_to_message
from flotopt.messages.survey.options import without
from flotopt.messages.testwork.batch_test import read_batch, read_recoveries
from flotopt.messages.value_checks import check_values
from flotopt.model.evaluate import evaluate
from flotopt.solver.clock import Run
from flotopt.solver.result import Outcome
from flotopt.studies.findings import concluded
from flotopt.tasks.cycles import read_locked_cycle
from flotopt.tasks.survey import read_survey
from flotopt.testwork.batch.recoveries import BatchTest
from flotopt.testwork.calibration.appraisal import appraise
from flotopt.testwork.calibration.study import calibrate
from flotopt.testwork.cycles import LockedCycle
from flotopt_client.v1.calibration_pb2 import StreamTest
from flotopt_client.v1.problem_pb2 import Problem
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.task_pb2 import Task

UNFINISHED = "The calibration was stopped before it had a fit and enough draws."


def read_calibration(base: Problem, task: Task) -> Prepared:
    """Raises InvalidInput with the faults of every survey and test."""
    faults, asked = Faults(), task.calibrate
    check_values(base, faults)
    check_values(task, faults)
    if not asked.surveys:
        faults.add("calibrate.surveys", "is required: give a survey of the plant as built")
    for field, choice in (("surveys", "measured"), ("tests", "test")):
        for n, entry in enumerate(getattr(asked, field)):
            if entry.WhichOneof(choice) is None:
                faults.add(f"calibrate.{field}[{n}]", "is empty: give a file or the measurements")
    faults.raise_if_any()
    surveys, tests, warnings = [], [], []
    for n, source in enumerate(asked.surveys):
        measured, path = (
            source.file if source.HasField("file") else source.survey,
            f"calibrate.surveys[{n}]",
        )
        with faults.collecting():
            survey = read_survey(measured, base, f"{path}.survey")
            with faults.collecting(path):
                surveys.append(without(survey, source.drop))
    for n, entry in enumerate(asked.tests):
        is_file = entry.HasField("file") or entry.HasField("cycles_file")
        with faults.collecting("" if is_file else f"calibrate.tests[{n}]"):
            test, doubts = _read_test(entry, base)
            tests.append(test)
            warnings += doubts
    faults.raise_if_any()
    prepared = prepare(base, asked, surveys, tests)
    return replace(prepared, warnings=(*prepared.warnings, *warnings))


def _read_test(entry: StreamTest, base: Problem) -> tuple[BatchTest | LockedCycle, list[str]]:
    kind = entry.WhichOneof("test")
    if kind in ("cycles", "cycles_file") or (kind == "file" and has_cycle_column(entry.file)):
        test = read_locked_cycle(getattr(entry, kind), base, "cycles")
        return test, list(test.warnings)
    if entry.HasField("file"):
        return read_test_file(entry.file)
    return read_batch(entry.batch) if entry.HasField("batch") else read_recoveries(entry.recoveries)


def run_calibration(prepared: Prepared, seed: int, run: Run) -> tuple[Result, Problem | None]:
    """The result without its inputs, and the calibrated problem if there is one."""
    setting = prepared.setting
    found = calibrate(setting, prepared.draws, seed, run)
    if found is None:
        stopped = concluded(run, Outcome.NO_SOLUTION_FOUND, ())
        return result_to_message(replace(stopped, notes=(UNFINISHED,)), setting.template), None
    best, drawn = (found.forward.kinetics(at) for at in (found.fit.point[None], found.draws))
    appraisal = appraise(found, drawn)
    doubts = list(doubts_about(appraisal, setting))
    problem = calibrated_problem(prepared.template, setting.template, best, drawn, doubts)
    parsed = problem_from_message(problem)
    assert parsed.retrofit is not None
    as_built = evaluate(parsed, parsed.retrofit.as_built)
    result = result_to_message(
        concluded(run, Outcome.FEASIBLE, [as_built], (), prepared.notes), parsed
    )
    fill_message(result.calibration, appraisal)
    result.calibration.warnings.extend([*doubts, *prepared.warnings])
    return result, problem
