"""Table IV and its plots."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from ccs_book.experiments.mixtures.sources import BACH_JORDAN, TABLE_4, density
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.tables.layout import number_text
from ccs_book.plots.style import BLACK, BLUE, GREY


def gallery() -> Figure:
    """The 22 densities at unit variance, each over the Gaussian."""
    figure, grid = plt.subplots(4, 6, figsize=(9.6, 5.2))
    points = np.linspace(-3.5, 3.5, 701)
    for axis, label in zip(grid.flat, TABLE_4, strict=False):
        axis.fill_between(points, stats.norm.pdf(points), color=GREY, alpha=0.25, linewidth=0)
        axis.plot(points, density(label).pdf(points), color=BLUE, linewidth=1.3)
        axis.set_title(f"$s_{{{label[1:]}}}$: {_describe(label)}", size=8.5)
        axis.set(xticks=[-2, 0, 2], yticks=[], ylim=(0, None))
        axis.spines.left.set_visible(False)
    for axis in grid.flat[len(TABLE_4) :]:
        axis.remove()
    figure.supxlabel("value, in standard deviations from the mean", fontsize="medium")
    figure.supylabel("probability density", fontsize="medium")
    return figure


def table_4(table: pd.DataFrame, trials: int, samples: int, seed: int) -> Table:
    """Table IV.

    Parameters
    ----------
    table : DataFrame
        The columns of `kurtoses`, the ``centred`` kurtosis, and the mean ``ours`` with its ``se``.
    trials, samples, seed : int
        How the kurtoses were drawn, for the caption.
    """
    shown = table.map(number_text, decimals=3)
    text = {
        "Source": table.index,
        "Density": table.index.map(_describe),
        "Printed": table.paper.map(lambda value: f"{value:.10g}".replace("-", "−")),
        "Computed": shown.ours + " ± " + shown.se,
        "Middle 95%": table.low.map(number_text) + " to " + table.high.map(number_text),
        "True": shown["true"],
        "True, centred": shown.centred,
    }
    caption = (
        f"Table IV. Kurtosis with no mean removed. Computed is the mean ± its standard error "
        f"over {trials} trials of length {samples}, with seed {seed}. "
        "True is the density's own."
    )
    numbers = pd.DataFrame({"Source": table.index, "Kurtosis": table.ours})
    cells = pd.DataFrame({"sources": table.index, "n_samples": samples, "seed": seed}, table.index)
    cells = cells.assign(mean=table.ours, standard_error=table.se, count=trials)
    return Table("table_4", caption, pd.DataFrame(text), numbers, cells=cells)


def kurtoses(table: pd.DataFrame) -> Figure:
    """Each density's printed kurtosis, against the range of ours.

    Parameters
    ----------
    table : DataFrame
        By label: the range ``low`` to ``high``, the ``true`` value, and ``paper``.
    """
    figure, axis = plt.subplots(figsize=(9.6, 3.8))
    band = "middle 95% of our trials"
    axis.vlines(table.index, table.low, table.high, BLUE, alpha=0.35, linewidth=7, label=band)
    axis.plot(table["true"], "o", color=BLUE, markersize=4, label="the density's own")
    axis.plot(table.paper, "_", color=BLACK, markersize=14, markeredgewidth=1.4, label="printed")
    axis.axhline(0, color=GREY, linewidth=0.7, zorder=0)
    axis.set_yscale("symlog", linthresh=2, linscale=2)
    ticks = [-2, -1, 0, 1, 2, 10, 100]
    axis.set_yticks(ticks, [number_text(tick, 0) for tick in ticks])
    axis.set(xlabel="density", ylabel="kurtosis (logarithmic above 2)", ylim=(-2, 400))
    axis.legend(loc="upper right")
    return figure


def _describe(label: str) -> str:
    name = TABLE_4[label]
    return density(name).description + (f" ({name})" if name in BACH_JORDAN else "")
