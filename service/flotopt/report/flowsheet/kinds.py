"""The symbol and the words of each kind of unit. The layout knows no kinds."""

from dataclasses import dataclass

from flotopt.report import units
from flotopt.report.tables.equipment import bank_size
from flotopt_client.v1.design_pb2 import Design, SplitterReport, StageReport

DRAIN_DOWNWARDS = ("cyclone",)  # whatever would suit the layout

_MINUTES = units.Unit("min", 1)


@dataclass(frozen=True)
class DrawnUnit:
    role: str
    details: list[str]  # beneath its name
    cells: int = 0
    rows: int = 0


def units_of(design: Design) -> dict[str, DrawnUnit]:
    return {
        **{stage.name: _stage(stage) for stage in design.stages},
        **{splitter.name: _splitter(splitter) for splitter in design.splitters},
    }


def mills_of(design: Design) -> dict[str, DrawnUnit]:
    """Apart from the rest, since a mill may have a stage's name."""
    return {m.name: DrawnUnit("mill", [units.POWER.text(m.power_kw)]) for m in design.mills}


def _stage(stage: StageReport) -> DrawnUnit:
    """With no cells it is a place of which nothing more is known, as in a survey."""
    if not stage.cells:
        return DrawnUnit("place", [])
    details = [bank_size(stage)]
    if stage.HasField("residence_minutes") and not stage.idle:
        each = "column" if stage.is_column else "cell"
        details.append(f"{_MINUTES.text(stage.residence_minutes)}/{each}")
    return DrawnUnit("column" if stage.is_column else "bank", details, stage.cells, stage.rows)


def _splitter(splitter: SplitterReport) -> DrawnUnit:
    if splitter.HasField("cut_size_um"):
        cut = splitter.cut_size_um  # zero where it is not known, as in a survey
        return DrawnUnit("cyclone", [f"cut at {units.SIZE.text(cut)}"] if cut else [])
    is_set = splitter.HasField("share")
    return DrawnUnit("splitter", [f"{units.SHARE.text(splitter.share)} aside"] if is_set else [])
