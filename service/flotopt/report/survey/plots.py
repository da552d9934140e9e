"""The charts of a balance and of a locked-cycle test."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from flotopt.report import palette, units
from flotopt.report.plots.plot import Plot, add_legend, label_axis
from flotopt.report.survey.quantities import measurement_name
from flotopt.report.text import shortened
from flotopt.testwork.cycles import TOLERANCE
from flotopt.testwork.survey.cuts import critical_z
from flotopt_client.v1.cycles_pb2 import CycleProjection
from flotopt_client.v1.survey_pb2 import Adjustment, SurveyBalance

MOST_BARS = 12
MOST_LINES = 7


def adjustments_plot(balance: SurveyBalance) -> Plot | None:
    if not (checked := [one for one in balance.adjustments if one.HasField("z")]):
        return None
    names = {(one.stream, one.quantity, one.size) for one in balance.suspects}
    suspects = [one for one in checked if (one.stream, one.quantity, one.size) in names]

    def paint(figure: Figure) -> None:
        left, right = figure.subplots(1, 2)
        _paint_changes(left, checked, suspects)
        _paint_largest(right, checked, suspects)
        add_legend(figure)

    caption = "A sound survey passes the dashed lines once in twenty. One bad value drags others."
    return Plot("Measured against reconciled", caption, paint, 3.8)


def _paint_changes(axes: Axes, checked: list[Adjustment], suspects: list[Adjustment]) -> None:
    positions = {id(one): index for index, one in enumerate(checked, 1)}
    for group, colour, label in (
        (checked, palette.TAIL, "Measurement"),
        (suspects, palette.BROKEN, "Suspect"),
    ):
        if shown := [one for one in group if one.measured > 0]:
            change = [100 * (one.reconciled / one.measured - 1) for one in shown]
            spread = [100 * one.measured_sd / one.measured for one in shown]
            at = [positions[id(one)] for one in shown]
            axes.errorbar(at, change, spread, fmt="o", ms=3, lw=0.8, color=colour, label=label)
    axes.axhline(0, color=palette.MUTED, linewidth=0.8)
    axes.set_xlabel("Measurements, in the survey's order")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    label_axis(axes.yaxis, "Reconciled less measured, ± 1 sd", units.PERCENT)


def _paint_largest(axes: Axes, checked: list[Adjustment], suspects: list[Adjustment]) -> None:
    largest = sorted(checked, key=lambda one: abs(one.z))[-MOST_BARS:]
    colours = [palette.BROKEN if one in suspects else palette.TAIL for one in largest]
    axes.barh(range(len(largest)), [one.z for one in largest], 0.6, color=colours)
    axes.set_yticks(range(len(largest)), [shortened(measurement_name(o), 34) for o in largest])
    for side in (-1, 1):
        axes.axvline(side * critical_z(len(checked)), color=palette.MUTED, linestyle="--")
    axes.set_xlabel("The largest adjustments, sds")


def cycles_plot(test: CycleProjection) -> Plot | None:
    if not (cycles := [c for c in test.cycles if c.closure.HasField("mass_recovery")]):
        return None

    def paint(figure: Figure) -> None:
        axes = figure.subplots()
        axes.axhspan(100 * (1 - TOLERANCE), 100 * (1 + TOLERANCE), color=palette.PULP, zorder=0)
        mass = [100 * cycle.closure.mass_recovery for cycle in cycles]
        axes.plot([cycle.number for cycle in cycles], mass, "o-", color=palette.INK, label="Mass")
        for element in test.elements[:MOST_LINES]:
            known = [cycle for cycle in cycles if element in cycle.closure.recoveries]
            shares = [100 * cycle.closure.recoveries[element] for cycle in known]
            axes.plot([c.number for c in known], shares, "s-", label=shortened(element, 12))
        axes.set_xlabel("Cycle")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        label_axis(axes.yaxis, "Products, as a share of the charge", units.PERCENT)
        add_legend(figure)

    return Plot("Approach to steady state", "A test that has settled ends in the band.", paint)
