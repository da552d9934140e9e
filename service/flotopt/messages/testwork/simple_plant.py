"""The plant that is assumed where a test comes with no base problem."""

from collections.abc import Sequence

from flotopt.messages.testwork.selling import Sale
from flotopt.model.problem import TAILINGS
from flotopt.testwork.batch.recoveries import PRECIOUS, SOLIDS, BatchTest
from flotopt_client.v1 import fit_pb2
from flotopt_client.v1 import problem_pb2 as pb

MAX_CIRCULATING_LOAD = 1.0
# Each bank's cells, where its richer product may go, and where its poorer one may.
_BANKS = {
    "rougher": (6, ["cleaner", "concentrate"], ["scavenger", TAILINGS]),
    "scavenger": (6, ["rougher", "cleaner"], [TAILINGS]),
    "cleaner": (4, ["recleaner", "concentrate"], ["below"]),
    "recleaner": (4, ["concentrate"], ["below"]),
}


def rounded(value: float, digits: int = 8) -> float:
    return float(f"{value:.{digits}g}") if value > 1e-25 else 0.0


def simple_plant(tests: Sequence[BatchTest], sale: Sale, plant: fit_pb2.PlantBasis) -> pb.Problem:
    """Nothing is known of prices, so it seeks the highest recovery at a grade."""
    grade = min(_best_grade(test, sale) for test in tests)
    # A bank floats for a time that the test covers. Without costs, more cells would always win.
    shortest, longest = plant.scale_up * tests[0].times_minutes[[0, -1]]
    return pb.Problem(
        name="Circuit from a batch test",
        objective=pb.OBJECTIVE_RECOVERY,
        goal=pb.Goal(element=sale.element),
        feed_to=["rougher"],
        ladder=["scavenger", "rougher", "cleaner", "recleaner"],
        stages=[
            pb.Stage(
                name=name,
                concentrate_to=poorer if sale.is_tail else richer,
                tail_to=richer if sale.is_tail else poorer,
                cells=pb.CountRange(min=cells, max=cells),
                residence_minutes=pb.Range(
                    min=rounded(shortest / cells, 3), max=rounded(longest / cells, 3)
                ),
                optional=name != "rougher",
            )
            for name, (cells, richer, poorer) in _BANKS.items()
        ],
        products=[
            pb.Product(
                name="concentrate", min_grade={} if plant.min_grade else {sale.element: grade}
            )
        ],
        limits=pb.Limits(max_circulating_load=MAX_CIRCULATING_LOAD),
    )


def on_assumptions(problem: pb.Problem) -> str:
    grades = [
        f"{1e6 * grade:g} g/t {element}" if element in PRECIOUS else f"{100 * grade:g} % {element}"
        for element, grade in sorted(problem.products[0].min_grade.items())
    ]
    return (
        f"With no base problem, the plant is assumed: up to four banks, a circulating load of at "
        f"most {100 * MAX_CIRCULATING_LOAD:g} %, and the highest recovery of "
        f"{problem.goal.element} at {' and '.join(grades)}."
    )


def _best_grade(test: BatchTest, sale: Sale) -> float:
    """Of the first concentrate, or of the tail. That is near its limit, so it is rounded down."""
    if not sale.is_tail:
        return rounded(test.grades(sale.element)[0], 2)
    grade = test.contents(sale.element)[-1] / max(test.contents(SOLIDS)[-1], 1e-12)
    return rounded(0.99 * grade, 3)
