"""A chart that is drawn only when it is saved, in the report's style."""

import io
import threading
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from flotopt.report import palette
from flotopt.report.text import shortened
from flotopt.report.units import Unit, exact

WIDTH_INCHES = 9.0
PNG_DPI = 150

_STYLE: dict[Any, Any] = {
    "font.family": "DejaVu Sans",
    "font.size": 9,
    "text.color": palette.INK,
    "text.parse_math": False,  # a name with dollar signs is a name
    "text.usetex": False,
    "axes.edgecolor": palette.MUTED,
    "axes.labelcolor": palette.INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e7eaee",
    "xtick.color": palette.MUTED,
    "ytick.color": palette.MUTED,
    "xtick.labelcolor": palette.INK,
    "ytick.labelcolor": palette.INK,
    "legend.frameon": False,
    "svg.fonttype": "path",
    "svg.hashsalt": "flotopt",
}
_SETTINGS_LOCK = threading.Lock()  # matplotlib's settings belong to the whole process


@dataclass(frozen=True)
class Plot:
    title: str
    caption: str
    paint: Callable[[Figure], None]
    height_inches: float = 3.4

    def image(self, kind: Literal["svg", "png"]) -> bytes:
        buffer = io.BytesIO()
        with _SETTINGS_LOCK, matplotlib.rc_context(_STYLE), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing from font")
            figure = Figure((WIDTH_INCHES, self.height_inches), layout="constrained")
            self.paint(figure)
            unsigned = {"Date": None, "Creator": None} if kind == "svg" else {"Software": None}
            figure.savefig(buffer, format=kind, dpi=PNG_DPI, metadata=unsigned)
        return buffer.getvalue()


def label_axis(axis: Axis, name: str, unit: Unit) -> None:
    """Call after plotting. Ticks are written out in full, in millions where they are that large."""
    millions = max(map(abs, axis.get_view_interval())) >= 2e6
    divisor, symbol = (1e6, f"million {unit.symbol}") if millions else (1.0, unit.symbol)
    axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(FuncFormatter(lambda at, _: str(exact(round(at / divisor, 9)))))
    axis.set_label_text(shortened(name, 50) + (f", {symbol}" if symbol else ""))


def add_legend(figure: Figure) -> None:
    """One row above the chart, where it hides nothing."""
    entries = {
        label: handle
        for axes in figure.axes
        for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))


def bars_height(count: int) -> float:
    return 1.0 + 0.27 * count
