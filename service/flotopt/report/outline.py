"""A problem in a few sentences."""

from flotopt.messages.problem.likely_slips import head_grade, oddities
from flotopt.messages.problem.unused_inputs import unused_inputs
from flotopt.model.problem import Problem
from flotopt.report.text import counted
from flotopt_client.v1 import problem_pb2


def outline(problem: Problem, circuits: int, is_exact: bool) -> list[str]:
    return [_contents(problem), _feed(problem), _circuits(circuits, is_exact)]


def warnings_about(message: problem_pb2.Problem, problem: Problem) -> list[str]:
    return oddities(problem) + unused_inputs(message)


def _contents(problem: Problem) -> str:
    optional = sum(stage.optional for stage in problem.stages)
    cyclones = sum(splitter.cut is not None for splitter in problem.splitters)
    others = {"splitter": len(problem.splitters) - cyclones, "cyclone": cyclones}
    others |= {"mill": len(problem.mills), "extra feed": len(problem.extra_feeds)}
    parts = [
        f"{len(problem.species)} species",
        counted(len(problem.stages), "stage") + (f" ({optional} optional)" if optional else ""),
        counted(len(problem.products), "product"),
        *(counted(count, noun) for noun, count in others.items() if count),
    ]
    return (
        f"It has {', '.join(parts)}; the objective is {problem.objective.value.replace('_', ' ')}."
    )


def _feed(problem: Problem) -> str:
    heads = {element: head_grade(problem, element) for element in problem.elements}
    grades = [
        f"{1e6 * head:.4g} g/t {element}" if 0 < head < 1e-4 else f"{100 * head:.4g} % {element}"
        for element, head in heads.items()
    ]
    total = sum(problem.fed_tph)
    return f"The feed is {total:,.6g} t/h" + (f" at {', '.join(grades)}." if grades else ".")


def _circuits(count: int, is_exact: bool) -> str:
    if is_exact:
        return f"It allows {counted(count, 'circuit')}, before cells and sizes are chosen."
    if not count:
        return "Its circuits are too many to list, and too few of them are valid to estimate."
    return f"It allows roughly {count:.1e} circuits, before cells and sizes are chosen."
