"""The report of a balance or a projection. A saved one may have been edited, so it is checked."""

from flotopt.messages.faults import refusal
from flotopt.report.document import Document
from flotopt.report.survey.balance import balance_document
from flotopt.report.survey.cycles import cycles_document
from flotopt.report.survey.quantities import units_of
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.survey_pb2 import SurveyBalance


def survey_document(found: SurveyBalance | CycleProjection, has_pictures: bool = True) -> Document:
    if isinstance(found, CycleProjection):
        return cycles_document(found, has_pictures)
    named = {one.quantity for group in (found.adjustments, found.suspects) for one in group}
    if not found.streams or not named <= units_of(found).keys():
        raise refusal("balance", "its streams or its elements are missing")
    return balance_document(found, has_pictures)
