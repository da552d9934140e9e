"""What the reader of a balance should be told."""

from collections.abc import Iterator

from flotopt.messages.faults import listed, quoted
from flotopt.testwork.survey.cuts import SIGNIFICANCE
from flotopt.testwork.survey.measurements import WATER
from flotopt.testwork.survey.quantities import component_of
from flotopt.testwork.survey.solution import Solution
from flotopt_client.v1.survey_pb2 import SurveyBalance

_ROUGH = 0.5  # a flow's sd, as a share of it
_TOO_GOOD = 0.999  # a p-value


def notes_on(balance: SurveyBalance) -> Iterator[str]:
    if balance.per_100_of_feed:
        yield "No flow of solids was measured, so flows are per 100 of fresh feed."
    if any(one.size for one in balance.adjustments):
        mills = sorted(quoted(p) for p, kind in balance.place_kinds.items() if kind == "mill")
        but = f", except where particles are broken: {listed(mills)}" if mills else ""
        yield f"Each size balances at every place{but}."


def doubts_about(balance: SurveyBalance, solution: Solution, rest_agrees: bool) -> Iterator[str]:
    if not solution.flows.has_converged:
        yield "The least squares did not converge: the flows balance, but may not be the nearest."
    yield from _about_the_fit(balance, rest_agrees)
    if stopped := list(_held_at_zero(balance, solution)):
        yield (
            f"The measurements ask for a negative flow of {listed(stopped, 6)}. It is held at "
            "zero, and the sds near it are rough; check those samples."
        )
    if rough := [
        quoted(s.name) for s in balance.streams if 0 < _ROUGH * s.solids_tph < s.solids_sd
    ]:
        yield (
            f"The sd of the solids is more than half of the flow for {listed(rough, 6)}. "
            "So large an sd is itself rough: weigh such a stream before relying on it."
        )
    if any(component_of(suspect.quantity) == WATER for suspect in balance.suspects):
        yield "The water does not balance. Water that is added or drawn off needs a row of its own."


def _about_the_fit(balance: SurveyBalance, rest_agrees: bool) -> Iterator[str]:
    if not balance.degrees_of_freedom:
        yield "No measurement is checked by another, so an error in one would not show."
    elif not rest_agrees:
        yield "Even without the suspects the measurements disagree; check the flowsheet and units."
    elif balance.p_value < SIGNIFICANCE and not balance.suspects:
        yield (
            "The measurements disagree more than their deviations allow, though none stands out. "
            "The deviations, and so the sds of the balance, may be too small."
        )
    elif balance.p_value > _TOO_GOOD:
        yield "The measurements agree far better than their deviations suggest; are they raw?"


def _held_at_zero(balance: SurveyBalance, solution: Solution) -> Iterator[str]:
    said: set[int] = set()
    for name in solution.plant.networks:
        for index in solution.held_at_zero(name):
            if index not in said:
                yield f"{name} in {quoted(balance.streams[index].name)}"
            said.add(index)
