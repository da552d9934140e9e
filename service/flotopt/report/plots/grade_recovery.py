"""The grade-recovery curve down each bank."""

import math

from matplotlib.figure import Figure

from flotopt.report import palette, units
from flotopt.report.components import components_of
from flotopt.report.plots.plot import Plot, label_axis
from flotopt.report.text import printable, shortened
from flotopt_client.v1.design_pb2 import Design
from flotopt_client.v1.problem_pb2 import Problem

IN_A_ROW = 4


def grade_recovery_plot(design: Design, problem: Problem) -> Plot | None:
    """For the most telling element. A rougher's grades and a cleaner's need axes of their own."""
    parts = components_of(design, problem)
    curves = [
        (stage, curve)
        for stage in design.stages
        for curve in stage.profile.elements
        if parts and curve.element == parts[0].name and any(curve.cumulative_recoveries)
    ]
    if not curves:
        return None
    part, rows = parts[0], math.ceil(len(curves) / IN_A_ROW)
    columns = max(2, math.ceil(len(curves) / rows))

    def paint(figure: Figure) -> None:
        for number, (stage, curve) in enumerate(curves):
            axes = figure.add_subplot(rows, columns, number + 1)
            grades = [grade * part.unit.scale for grade in curve.cumulative_grades]
            recoveries = [100 * recovery for recovery in curve.cumulative_recoveries]
            axes.plot(recoveries, grades, "o-", color=palette.CONCENTRATE, ms=4, clip_on=False)
            head = stage.feed.grades.get(part.name, 0.0) * part.unit.scale
            axes.axhline(head, color=palette.MIXED, linestyle="--", linewidth=1)
            axes.set(xlim=(0, 100), ylim=(0, 1.15 * max(head, *grades)))
            axes.set_title(shortened(stage.name, 26), fontsize=9, fontweight="bold")
            label_axis(axes.xaxis, "Recovery", units.PERCENT)
            label_axis(axes.yaxis, f"{part.name} grade", part.unit)

    caption = (
        f"Cumulative {part.name} grade and recovery after each cell, from the feed end. "
        "The dashed line is the grade of the stage's feed."
    )
    return Plot("Grade and recovery", printable(caption), paint, 2.3 * rows)
