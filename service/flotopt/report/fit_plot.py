"""Fitted kinetics against the test: a panel for each element."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flotopt.report import palette
from flotopt.report.plots.plot import Plot, add_legend
from flotopt.report.tables.fits import group_title
from flotopt.report.text import shortened
from flotopt.testwork.batch.curves import BatchModel, Curve
from flotopt_client.v1.fit_pb2 import FitKineticsResponse, KineticFit, RecoveryCurve

PANELS_ACROSS = 3
_NAMED_GROUPS, _MARKERS = 10, "osD^v"
_LINES = {
    BatchModel.RECTANGULAR: ("Rectangular", palette.CONCENTRATE, "-"),
    BatchModel.FIRST_ORDER: ("First order", palette.TAIL, "--"),
    BatchModel.KELSALL: ("Kelsall", palette.MIXED, ":"),
}


def fit_plot(response: FitKineticsResponse) -> Plot:
    if response.groups:
        return _groups_plot(response)
    curves, times = response.measured.curves, list(response.measured.times_minutes)
    across = min(len(curves), PANELS_ACROSS)
    down = math.ceil(len(curves) / across)

    def paint(figure: Figure) -> None:
        for index, curve in enumerate(curves):
            fits = [
                f for f in (*response.fits, *response.alternatives) if f.element == curve.element
            ]
            _paint_panel(figure.add_subplot(down, across, index + 1), times, curve, fits)
        add_legend(figure)

    return Plot("Batch kinetics", "The heavy line is the best model.", paint, 0.4 + 3 * down)


def _groups_plot(response: FitKineticsResponse) -> Plot:
    groups = response.groups
    elements = list(dict.fromkeys(fit.element for group in groups for fit in group.fits))[:33]
    across = min(len(elements), PANELS_ACROSS)
    down, is_named = math.ceil(len(elements) / across), len(groups) <= _NAMED_GROUPS

    def paint(figure: Figure) -> None:
        panels = {e: figure.add_subplot(down, across, i + 1) for i, e in enumerate(elements)}
        keys = {}
        for index, group in enumerate(groups):
            times, colour = group.measured.times_minutes, f"C{index}" if is_named else palette.TAIL
            minutes = times[-1] * np.linspace(0, 1, 60) ** 2
            for fit, measured in zip(group.fits, group.measured.curves, strict=True):
                if axes := panels.get(fit.element):
                    line = minutes, 100 * _curve(fit)(minutes)
                    axes.plot(*line, color=colour, alpha=1 if is_named else 0.25)
                if axes and is_named:
                    points = times, 100 * np.array(measured.recoveries), _MARKERS[index % 5]
                    (keys[index],) = axes.plot(*points, color=colour, markersize=4.5)
        for element, axes in panels.items():
            axes.set(xlim=(0, None), ylim=(0, None), xlabel="Time, min", ylabel="Recovery, %")
            axes.set_title(shortened(element, 24), fontweight="bold")
        if keys:
            names = [shortened(group_title(groups[index]), 30) for index in keys]
            figure.legend(keys.values(), names, loc="outside upper center", ncols=4)

    return Plot("Batch kinetics", "The best model of each group of tests.", paint, 0.8 + 3 * down)


def _curve(fit: KineticFit) -> Curve:
    model = BatchModel(fit.model)
    return Curve(model, **{name: getattr(fit, name) for name in model.parameters})


def _paint_panel(
    axes: Axes, times: list[float], measured: RecoveryCurve, fits: list[KineticFit]
) -> None:
    points = 100 * np.array(measured.recoveries)
    axes.plot(times, points, "o", color=palette.INK, markersize=4.5, zorder=3, label="Measured")
    minutes = 1.05 * times[-1] * np.linspace(0, 1, 200) ** 2
    for fit in fits:
        curve = _curve(fit)
        label, colour, dashes = _LINES[curve.model]
        width = 2.2 if fit.rank == 1 else 1.2
        axes.plot(minutes, 100 * curve(minutes), dashes, color=colour, linewidth=width, label=label)
    best, name = fits[0], _LINES[BatchModel(fits[0].model)][0]
    summary = (
        f"{name}\nceiling {100 * best.max_recovery:.1f} %\nrate {best.rate_per_minute:.3g} /min"
    )
    axes.text(0.96, 0.06, summary, transform=axes.transAxes, ha="right", va="bottom")
    axes.set(xlim=(0, minutes[-1]), ylim=(0, None), xlabel="Time, min", ylabel="Recovery, %")
    axes.set_title(shortened(measured.element, 24), fontweight="bold")
