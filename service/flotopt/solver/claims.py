"""What may be said of a design that was enumerated, restarted, or started up in several ways."""

from collections.abc import Iterator

from flotopt.model.balance import count_steady_states
from flotopt.model.design import Design
from flotopt.model.flowsheet import Flowsheet
from flotopt.model.problem import Problem
from flotopt.proof.listing import open_choices
from flotopt.solver.result import Result

_NUMBERS = ("no", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine")


def steady_states_of(problem: Problem, design: Design) -> int | None:
    """None where the balance is linear, and so has one solution."""
    sheet = Flowsheet(problem, design.circuit)
    return count_steady_states(sheet) if any(unit.held_m3 for unit in sheet.units) else None


def not_covered(problem: Problem, features: tuple[str, ...]) -> str:
    listed = " or ".join(filter(None, (", ".join(features[:-1]), features[-1])))
    if unlistable := open_choices(problem):
        return f"The proof does not cover {listed}, and {unlistable[0]} rules out an enumeration."
    return f"The proof does not cover {listed}, except by scoring every circuit in the time limit."


def claims_of(result: Result) -> Iterator[str]:
    if listed := result.enumeration:
        circuits = f"{listed.circuits:,} circuit{'s' * (listed.circuits != 1)}"
        if (radius := listed.within_changes) is not None:
            changes = f"{_NUMBERS[radius] if radius < len(_NUMBERS) else radius} change"
            changes += "s" * (radius > 1)
            yield f"No circuit within {changes} of this one is better: {circuits} were scored."
        elif listed.complete:
            yield f"Every circuit was scored: {circuits}."
        else:
            yield f"Scoring {circuits} one by one did not settle the matter."
        if listed.no_steady_state:
            yield f"{listed.no_steady_state:,} of them had no steady state."
        if listed.undecided:
            yield f"{listed.undecided:,} of them neither settled nor ran away, and were not ranked."
    if restarts := result.restarts:
        yield (
            f"{restarts.ended_at_best} of {restarts.runs} independent restarts ended at this "
            "design, and none found a better one."
        )
    if (result.steady_states or 1) > 1:
        yield (
            f"Warning: the best design has at least {result.steady_states} steady states. Its "
            "figures are for the one reached from the fresh feed; an upset may lead to another."
        )
