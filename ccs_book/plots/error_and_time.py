"""The figures of the comparison with today's rivals."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from ccs_book.plots.comparisons import plain_log, plain_text
from ccs_book.plots.style import GREY, distinct_styles


def error_against_time(cells: pd.DataFrame, limits: pd.Series) -> Figure:
    """Each method's mean error and its interval, against its time, in a panel for each cell.

    Parameters
    ----------
    cells : DataFrame
        From `comparison_cells`.
    limits : Series
        The Cramér–Rao limit, by ``n_sources`` and ``n_samples``.
    """
    styles = distinct_styles(cells.method.unique())
    figure, grid = plt.subplots(2, 3, figsize=(8.5, 6.2), sharex=True, sharey=True)
    for axis, (size, panel) in zip(grid.flat, cells.groupby(limits.index.names), strict=True):
        axis.set_title("{} sources, {} samples".format(*size))
        axis.axhline(limits[size], color=GREY, linestyle="--", label="Cramér–Rao limit")
        for method, cell in panel.groupby("method", sort=False):
            reach = cell["mean"] - cell.low, cell.high - cell["mean"]
            style = styles[method] | {"linestyle": "", "markersize": 7, "elinewidth": 1}
            axis.errorbar(cell.seconds, cell["mean"], reach, label=plain_text(method), **style)
    plain_log(grid[0, 0], "x")
    plain_log(grid[0, 0], "y")
    figure.supxlabel("processor seconds for one fit", size="medium")
    figure.supylabel("mean error, with its 95% interval", size="medium")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    return figure
