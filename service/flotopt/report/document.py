"""What any report is made of. The page, the workbook and the terminal each lay it out."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.metadata import version
from typing import TYPE_CHECKING, TypeAlias

from flotopt.report import summary
from flotopt.report.tables.table import Table
from flotopt.report.text import printable
from flotopt_client.v1.result_pb2 import Result

if TYPE_CHECKING:  # the terminal shows tables alone, and need not load the drawing libraries
    from flotopt.report.flowsheet.sheet import Flowsheet
    from flotopt.report.plots.plot import Plot

KINDS = {
    "design": "Circuit design",
    "evaluate": "Evaluation of a circuit",
    "frontier": "Frontier of best designs",
    "robust": "Design for an ore that varies",
    "foresight": "Best design for each scenario",
    "calibrate": "Calibration of a plant",
    "sensitivity": "Sensitivity of a design",
}
RETROFIT = "Retrofit study"

Block: TypeAlias = "Table | Plot | Flowsheet"


@dataclass(frozen=True)
class Section:
    title: str
    blocks: tuple[Block, ...]


def section(title: str, *blocks: "Block | None") -> Section:
    kept = (b for b in blocks if b is not None and (not isinstance(b, Table) or b.rows))
    return Section(title, tuple(kept))


@dataclass(frozen=True)
class Document:
    """Its words are fit to show: users' names in them have been through `printable`."""

    title: str
    kind: str
    verdict: str
    good_news: bool
    detail: str  # follows the verdict
    notes: Sequence[str]
    key_figures: Table
    sections: Sequence[Section]
    version: str = version("flotopt")


def result_document(result: Result, index: int, sections: Sequence[Section]) -> Document:
    return Document(
        summary.title(result),
        RETROFIT if result.robust.HasField("gain") else KINDS[summary.task_kind(result)],
        summary.verdict(result, index),
        summary.is_good_news(result),
        summary.effort(result),
        summary.notes(result),
        summary.key_figures_table(result, index),
        sections,
        printable(result.version),
    )
