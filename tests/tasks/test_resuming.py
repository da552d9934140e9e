"""A task that is stopped goes on from its checkpoint, and ends as an unbroken one would."""

import sys

import pytest

import flotopt
from flotopt.solver import clock
from flotopt.tasks import solving
from flotopt_client.v1.result_pb2 import STOP_REASON_ITERATIONS, STOP_REASON_TIME_LIMIT
from flotopt_client.v1.task_pb2 import Task
from tests.harness import PROBLEM, ROOT
from tests.testwork.calibrations import base_of, design_of, survey_of, truth

ORE = flotopt.load_problem(PROBLEM)
UNCERTAIN = flotopt.load_problem(ROOT / "examples" / "plants" / "copper-uncertain.yaml")
UNCERTAIN.uncertainty.samples, UNCERTAIN.uncertainty.fresh_samples = 16, 64
GRADES = {"grades": [0.24, 0.25, 0.255, 0.26, 0.265, 0.27]}
BRIEF_ROBUST = Task(robust={}, options={"max_iterations": 60})
BRIEF_FORESIGHT = Task(foresight={}, options={"max_iterations": 20, "no_proof": True})


def stopped(problem, task, when, earlier=solving.AFRESH):
    """What an attempt leaves that is handed back at the first progress for which `when` holds."""
    seen, checkpoints = [], []
    listener = solving.Listener(
        on_progress=seen.append,
        cancelled=lambda: bool(seen) and when(seen[-1]),
        on_checkpoint=checkpoints.append,
    )
    solving.run(problem, task, listener, earlier)
    assert when(seen[-1]), "it ended by itself"
    return solving.Earlier(checkpoints[-1], spent_seconds=seen[-1].seconds), seen[-1]


def out_of_time(problem, task, earlier):
    """The result of an attempt that has no time to do anything again."""
    return solving.run(problem, task, earlier=solving.Earlier(earlier.checkpoint, None, 1e6))


def test_a_frontier_keeps_its_finished_points_and_finds_the_rest():
    task = Task(frontier=GRADES)
    earlier, progress = stopped(ORE, task, lambda progress: progress.steps_done >= 2)
    kept = out_of_time(ORE, task, earlier)
    assert sum(point.HasField("gap") for point in kept.frontier) >= progress.steps_done
    whole, resumed = solving.run(ORE, task), solving.run(ORE, task, earlier=earlier)
    assert [p.outcome for p in resumed.frontier] == [p.outcome for p in whole.frontier]
    objectives = [design.objective for design in whole.designs]
    assert [design.objective for design in resumed.designs] == pytest.approx(objectives, rel=2e-6)
    assert solving.TAKEN_OVER in resumed.notes and not resumed.reproducible


def every_report(problem, task, earlier, monkeypatch):
    """The first ones, as on a busy machine, where one may fall between any two lines of work."""
    monkeypatch.setattr(clock, "POLL_SECONDS", 0.0)
    monkeypatch.setattr(clock, "REPORT_SECONDS", 0.0)
    seen, usual = [], sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        listener = solving.Listener(seen.append, cancelled=lambda: len(seen) > 200)
        solving.run(problem, task, listener, earlier)
    finally:
        sys.setswitchinterval(usual)
    return seen


@pytest.mark.parametrize(
    ("problem", "task", "when"),
    [
        (ORE, Task(frontier=GRADES), lambda now: now.steps_done >= 2),
        (UNCERTAIN, BRIEF_ROBUST, lambda now: now.iteration > 60),
        (UNCERTAIN, BRIEF_FORESIGHT, lambda now: now.steps_done >= 3),
    ],
    ids=["frontier", "robust", "foresight"],
)
def test_progress_never_falls_below_the_kept_work(monkeypatch, problem, task, when):
    earlier, before = stopped(problem, task, when)
    seen = every_report(problem, task, earlier, monkeypatch)
    assert seen[0].iteration > before.iteration / 4
    for counter in ("iteration", "evaluations", "nodes", "steps_done"):
        counts = [getattr(progress, counter) for progress in seen]
        assert counts == sorted(counts), counter


def test_a_robust_study_goes_on_in_the_middle_of_its_search():
    task = Task(robust={}, options={"max_iterations": 2**31, "time_limit_seconds": 1e3})
    earlier, before = stopped(UNCERTAIN, task, lambda progress: progress.seconds > 0.5)
    earlier, after = stopped(UNCERTAIN, task, lambda progress: progress.iteration > 0, earlier)
    assert after.seconds > before.seconds
    assert out_of_time(UNCERTAIN, task, earlier).effort.iterations > before.iteration / 3


def test_a_robust_study_does_each_iteration_once():
    task = BRIEF_ROBUST
    earlier, _ = stopped(UNCERTAIN, task, lambda progress: progress.iteration > 70)
    assert out_of_time(UNCERTAIN, task, earlier).effort.iterations >= 60
    whole, resumed = solving.run(UNCERTAIN, task), solving.run(UNCERTAIN, task, earlier=earlier)
    assert resumed.effort.iterations == whole.effort.iterations == 120
    assert resumed.stopped_by == STOP_REASON_ITERATIONS
    assert resumed.robust.design_measure == pytest.approx(whole.robust.design_measure, rel=1e-3)


def test_the_time_of_earlier_attempts_counts_against_the_limit():
    task = Task(frontier=GRADES, options={"max_iterations": 2**31, "time_limit_seconds": 500})
    earlier, _ = stopped(ORE, task, lambda progress: progress.seconds > 0.5)
    late = solving.Earlier(earlier.checkpoint, spent_seconds=499.5)
    result = solving.run(ORE, task, earlier=late)
    assert result.stopped_by == STOP_REASON_TIME_LIMIT and result.designs
    assert 499.5 < result.effort.seconds < 560


def test_foresight_keeps_its_solved_scenarios():
    task = BRIEF_FORESIGHT
    earlier, progress = stopped(UNCERTAIN, task, lambda progress: progress.steps_done >= 3)
    assert len(out_of_time(UNCERTAIN, task, earlier).foresight.scenarios) >= progress.steps_done - 1


@pytest.mark.soak
def test_a_calibration_keeps_its_fit_and_its_draws():
    base, task = base_of(truth()), Task(calibrate={"draws": 150})
    task.calibrate.surveys.append(survey_of(design_of(truth())))
    whole = flotopt.run(base, task)
    base = flotopt.run(base, task, cancelled=lambda: True).problem
    earlier, progress = stopped(base, task, lambda progress: progress.steps_done >= 2)
    kept = out_of_time(base, task, earlier).problem.uncertainty.draws.rows
    assert len(kept) >= 50 * (progress.steps_done - 1)
    assert kept[:50] == whole.problem.uncertainty.draws.rows[:50]
    assert solving.run(base, task, earlier=earlier).problem == whole.problem
