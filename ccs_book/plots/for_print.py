"""The figure of ``ccs compare``, sized for one column of an article and legible in grey."""

from textwrap import fill
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ccs_book.comparison.cells import value_text
from ccs_book.experiments.tables.layout import method_label
from ccs_book.plots.comparisons import plain_log, plain_text
from ccs_book.plots.style import distinct_styles

_COLUMN_INCHES = 3.2
_LABEL_WIDTH, _LEGEND_WIDTH = 20, 48  # characters
_ERROR = "mean error (100 × Amari), 95% interval"
_SMALL: Any = {"font.size": 8, "axes.titlesize": 8, "lines.markersize": 4, "lines.linewidth": 1}


@mpl.rc_context(_SMALL)
def errors(cells: pd.DataFrame, swept: str = "") -> Figure:
    """Every method's mean error with its interval, in a panel for each M and T.

    Parameters
    ----------
    cells : DataFrame
        From `Comparison.cells` or `comparison_cells`.
    swept : str
        The column to draw the errors against. With none, each method has a line of the panel.
    """
    styles = distinct_styles(cells.method.unique())
    for method, style in styles.items():
        style["label"] = plain_text(fill(method_label(method), _LABEL_WIDTH))
    labels = [style["label"] for style in styles.values()]
    label_lines = max(label.count("\n") + 1 for label in labels)
    panels = cells.groupby(["n_sources", "n_samples"])
    columns = cells.groupby("n_sources").n_samples.nunique().max()
    lines = -(-len(panels) // columns)
    height = 1.45 if swept else 0.3 + 0.15 * len(labels) * label_lines
    margin = 0.4 + (
        0.09 * len(labels) * label_lines if swept else 0
    )  # for the labels and the legend
    inches = _COLUMN_INCHES * (1 if columns <= 2 else 2), margin + lines * height
    shared: dict[str, Any] = {"sharex": True, "sharey": True, "squeeze": False}
    figure, grid = plt.subplots(
        lines, columns, figsize=inches, dpi=150, layout="constrained", **shared
    )
    for axis, ((size, samples), panel) in zip(grid.flat, panels, strict=False):
        axis.set_title(f"{size} sources,{' ' if columns == 1 else chr(10)}{samples} samples")
        if swept:
            _curves(axis, panel, styles, swept)
        else:
            _dots(axis, panel, styles)
    _error_scale(grid[0, 0], "y" if swept else "x")
    if swept:
        figure.supylabel(_ERROR if lines > 1 else _ERROR.replace(", ", ",\n"), size=8, ma="center")
        beside = max(1, _LEGEND_WIDTH // (8 + max(map(len, labels))))
        figure.legend(grid[0, 0].containers, labels, loc="outside upper center", ncols=beside)
    figure.supxlabel(plain_text(swept) or _ERROR, size=8)
    return figure


def _error_scale(axis: Axes, which: str) -> None:
    """Logarithmic, with more ticks if the errors are close together."""
    plain_log(axis, which)
    scale = getattr(axis, f"{which}axis")
    low, high = scale.get_view_interval()
    if high < 8 * low:
        scale.set_major_locator(LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))


def _dots(axis: Axes, cells: pd.DataFrame, styles: dict[str, Any]) -> None:
    for place, (method, style) in enumerate(styles.items()):
        cell = cells[cells.method == method]
        axis.errorbar(cell["mean"], [place] * len(cell), xerr=_reach(cell), capsize=2, **style)
    axis.set_yticks(range(len(styles)), [style["label"] for style in styles.values()])
    axis.set_ylim(len(styles) - 0.4, -0.6)
    axis.grid(axis="x")


def _curves(axis: Axes, cells: pd.DataFrame, styles: dict[str, Any], swept: str) -> None:
    values = cells[swept].unique()
    are_numbers = pd.api.types.is_numeric_dtype(values)
    ticks = values.astype(float) if are_numbers else np.arange(len(values))
    if ticks.min() > 0 and ticks.max() >= 4 * ticks.min():
        axis.set_xscale("log")
        axis.minorticks_off()
    axis.set_xticks(ticks, [plain_text(value_text(value)) for value in values.tolist()])
    scale, order = axis.xaxis.get_transform(), ticks.argsort()
    places = scale.transform(ticks[order])
    for number, (method, style) in enumerate(styles.items()):
        curve = cells[cells.method == method].iloc[order]
        # A little apart, so that no interval hides another.
        shift = 0.015 * np.ptp(places) * (number - (len(styles) - 1) / 2)
        across = scale.inverted().transform(places + shift)
        axis.errorbar(across, curve["mean"], _reach(curve), **style)
    axis.grid(axis="y")


def _reach(cells: pd.DataFrame) -> tuple[pd.Series, pd.Series]:
    return (cells["mean"] - cells.low).abs(), (cells.high - cells["mean"]).abs()
