"""Fitted kinetics against the test: a panel for each element."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from flotopt.report import palette
from flotopt.report.plots.plot import Plot, add_legend
from flotopt.report.text import shortened
from flotopt.testwork.batch.curves import BatchModel, Curve
from flotopt_client.v1.fit_pb2 import FitKineticsResponse, KineticFit, RecoveryCurve

PANELS_ACROSS = 3
_LINES = {
    BatchModel.RECTANGULAR: ("Rectangular", palette.CONCENTRATE, "-"),
    BatchModel.FIRST_ORDER: ("First order", palette.TAIL, "--"),
    BatchModel.KELSALL: ("Kelsall", palette.MIXED, ":"),
}


def fit_plot(response: FitKineticsResponse) -> Plot:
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


def _paint_panel(
    axes: Axes, times: list[float], measured: RecoveryCurve, fits: list[KineticFit]
) -> None:
    points = 100 * np.array(measured.recoveries)
    axes.plot(times, points, "o", color=palette.INK, markersize=4.5, zorder=3, label="Measured")
    minutes = 1.05 * times[-1] * np.linspace(0, 1, 200) ** 2
    for fit in fits:
        model = BatchModel(fit.model)
        curve = Curve(model, **{name: getattr(fit, name) for name in model.parameters})
        label, colour, dashes = _LINES[model]
        width = 2.2 if fit.rank == 1 else 1.2
        axes.plot(minutes, 100 * curve(minutes), dashes, color=colour, linewidth=width, label=label)
    best, name = fits[0], _LINES[BatchModel(fits[0].model)][0]
    summary = (
        f"{name}\nceiling {100 * best.max_recovery:.1f} %\nrate {best.rate_per_minute:.3g} /min"
    )
    axes.text(0.96, 0.06, summary, transform=axes.transAxes, ha="right", va="bottom")
    axes.set(xlim=(0, minutes[-1]), ylim=(0, None), xlabel="Time, min", ylabel="Recovery, %")
    axes.set_title(shortened(measured.element, 24), fontweight="bold")
