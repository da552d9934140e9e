"""Results, designs, balances and fitted kinetics draw themselves in a notebook."""

from flotopt.report.consistency import check_result
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.fit_pb2 import FitKineticsResponse
from flotopt_client.v1.result_pb2 import Result
from flotopt_client.v1.survey_pb2 import SurveyBalance


def install() -> None:
    """Give the message classes the method that Jupyter looks for."""
    for kind, method in ((Result, _result_html), (Design, _design_html)):
        setattr(kind, "_repr_html_", method)  # noqa: B010
    for found in (SurveyBalance, CycleProjection):
        setattr(found, "_repr_html_", _testwork_html)  # noqa: B010
    setattr(FitKineticsResponse, "_repr_png_", _fit_png)  # noqa: B010


def _fit_png(response: FitKineticsResponse) -> bytes | None:
    from flotopt.report.fit_plot import fit_plot

    return fit_plot(response).image("png") if response.fits else None


def _testwork_html(found: SurveyBalance | CycleProjection) -> str | None:
    from flotopt.report.page import document_fragment
    from flotopt.report.survey.documents import survey_document

    return document_fragment(survey_document(found)) if found.ByteSize() else None


def _result_html(result: Result) -> str:
    from flotopt.report.page import result_fragment

    check_result(result)
    return result_fragment(result)


def _design_html(design: Design) -> str | None:
    """None makes the notebook print an empty design as text."""
    from flotopt.report.page import design_fragment

    if not design.streams:
        return None
    check_result(Result(designs=[design]))
    return design_fragment(design)
