"""A problem and a task, validated together and converted for the search or a study."""

from dataclasses import dataclass, replace

from flotopt.messages.faults import Faults, InvalidInput, listed
from flotopt.messages.fields import stated
from flotopt.messages.options import options_from_message
from flotopt.messages.problem.circuit import circuit_from_message
from flotopt.messages.problem.likely_slips import head_grade
from flotopt.messages.problem.requirements import check_needs
from flotopt.messages.problem.uncertainty import read_uncertainty
from flotopt.messages.problem.whole import problem_from_message
from flotopt.messages.value_checks import check_values
from flotopt.model.circuit import Circuit
from flotopt.model.evaluate import evaluate
from flotopt.model.faults import NoSteadyState
from flotopt.model.problem import Goal, Problem
from flotopt.search.options import SearchOptions
from flotopt.studies.sampling import about_only_ore
from flotopt.studies.uncertainty import Uncertainty
from flotopt_client.v1 import problem_pb2, task_pb2

STUDY_SECONDS = 3600.0
MAX_TARGETS = 200


@dataclass(frozen=True)
class Request:
    kind: str  # the name of the task's field
    problem: Problem
    options: SearchOptions
    uncertainty: Uncertainty
    targets: tuple[float, ...] = ()
    graded: Goal | None = None
    circuit: Circuit | None = None
    change: float = 0.1


def time_limit(task: task_pb2.Task) -> float:
    """The task's limit in seconds, stated or not."""
    is_design = task.WhichOneof("kind") in (None, "design")
    default = SearchOptions.time_limit_seconds if is_design else STUDY_SECONDS
    return float(stated(task.options, "time_limit_seconds", default))


def read_request(source: problem_pb2.Problem, task: task_pb2.Task) -> Request:
    """Raises InvalidInput with every fault of both."""
    faults, kind, problem = Faults(), task.WhichOneof("kind") or "design", None
    with faults.collecting():
        problem = problem_from_message(source)
    check_values(task, faults)
    if problem is None or faults:
        raise InvalidInput(faults)
    request = Request(kind, problem, SearchOptions(), Uncertainty())
    with faults.collecting():
        options = options_from_message(task.options, problem)
        # A study's hour is a guard against the worst case, not an offer to enumerate for so long.
        listing = stated(task.options, "time_limit_seconds", SearchOptions.time_limit_seconds)
        timed = replace(options, time_limit_seconds=time_limit(task), listing_seconds=listing)
        request = replace(request, options=timed)
    if source.HasField("uncertainty") or kind in ("robust", "foresight"):
        request = replace(request, uncertainty=read_uncertainty(source, problem, faults))
    if kind == "frontier":
        request = _with_frontier(request, task.frontier, faults)
    elif kind == "sensitivity":
        request = _with_sensitivity(request, task.sensitivity, faults)
    faults.raise_if_any()
    if kind in ("robust", "foresight"):
        ore, uncertainty = about_only_ore(problem, request.uncertainty)
        request = replace(request, problem=ore, uncertainty=uncertainty)
    return request


def _with_frontier(request: Request, task: task_pb2.FrontierTask, faults: Faults) -> Request:
    problem, targets = request.problem, (*task.grades, *task.capital_budgets)
    if bool(task.grades) == bool(task.capital_budgets):
        faults.add("frontier", "needs either grades or capital_budgets")
    if len(targets) > MAX_TARGETS:
        faults.add("frontier", f"has {len(targets)} targets; the limit is {MAX_TARGETS}")
    for t, grade in enumerate(task.grades):
        if not 0 <= grade <= 1:
            faults.add(
                f"frontier.grades[{t}]", f"is {grade:g}, but a grade is a fraction: 0.25 is 25 %"
            )
    for t, budget in enumerate(task.capital_budgets):
        if budget < 0:
            faults.add(f"frontier.capital_budgets[{t}]", "must not be negative")
    if task.capital_budgets:
        check_needs(replace(problem, limits=replace(problem.limits, max_capital=1.0)), faults)
    graded = _graded(problem, task, faults) if task.grades else None
    return replace(request, targets=targets, graded=graded)


def _graded(problem: Problem, task: task_pb2.FrontierTask, faults: Faults) -> Goal | None:
    """The product and element meant: those named, or else the only ones with a minimum grade."""
    fed = [element for element in problem.elements if head_grade(problem, element)]
    for field, known in (("product", problem.outlets[:-1]), ("element", fed)):
        if (name := getattr(task, field)) and name not in known:
            faults.unknown(f"frontier.{field}", field, name, known)
            return None
    pairs = [
        (product, element)
        for product in problem.products
        for element in fed
        if task.product in ("", product.name) and task.element in ("", element)
    ]
    pairs = [
        (product, element) for product, element in pairs if element in product.min_grade
    ] or pairs
    if len(pairs) == 1:
        return Goal(pairs[0][0].name, pairs[0][1])
    choices = listed(f"{element} in {product.name}" for product, element in pairs)
    problem_says = f"choose from {choices}" if pairs else "no species that is fed has an assay"
    faults.add(
        "frontier", f"needs the product and the element whose grade is varied: {problem_says}"
    )
    return None


def _with_sensitivity(request: Request, task: task_pb2.SensitivityTask, faults: Faults) -> Request:
    change, path = stated(task, "change", Request.change), "sensitivity.circuit"
    if not 0 < change < 1:
        faults.add("sensitivity.change", "must be a fraction above 0 and below 1: 0.1 is 10 %")
    if not task.HasField("circuit"):
        faults.add(path, "is required")
        return request
    try:
        with faults.collecting():
            circuit = circuit_from_message(task.circuit, request.problem, path)
            evaluate(request.problem, circuit)
            return replace(request, circuit=circuit, change=change)
    except NoSteadyState as error:
        faults.add(path, str(error))
    return request
