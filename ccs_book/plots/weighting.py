"""Pictures for the chapter on outliers."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from numpy.typing import NDArray

from ccs_book.experiments.trials.frames import row_trials
from ccs_book.plots import panels
from ccs_book.plots.comparisons import ERROR
from ccs_book.plots.style import BLACK, BLUE, GREEN, GREY, VERMILION
from ccs_lib._released import former_names
from ccs_lib.checks import Floats

__getattr__ = former_names(__name__)

_OUTPUTS = "one output", "the other"
_CONTRAST = "CCS at each α, and KL"


def clouds(outputs: Mapping[str, Floats], is_outlier: NDArray[np.bool_]) -> Figure:
    """Pairs of outputs, with the outliers in red.

    Parameters
    ----------
    outputs : mapping of str to ndarray of shape (T, 2)
        Under each panel's title.
    is_outlier : ndarray of bool of shape (T,)

    Returns
    -------
    Figure
    """
    figure, axes = panels.row(outputs, *_OUTPUTS, height=2.7, sharey=True)
    sizes, colours = np.where(is_outlier, 14, 1), np.where(is_outlier, VERMILION, GREY)
    for axis, pair in zip(axes, outputs.values(), strict=True):
        axis.scatter(pair[:, 0], pair[:, 1], s=sizes, c=colours)
        axis.set(xlim=(-8, 8), ylim=(-8, 8))
    return figure


def beside_a_kernel(whitened: Mapping[str, Floats], bandwidth: float) -> Figure:
    """Whitened samples, each cloud beside a disc as wide as a kernel.

    Parameters
    ----------
    whitened : mapping of str to ndarray of shape (T, 2)
        Under each panel's title.
    bandwidth : float
        The disc's radius.

    Returns
    -------
    Figure
    """
    figure, axes = panels.row(whitened, "z₁", "z₂", height=2.9, sharey=True)
    for axis, pair in zip(axes, whitened.values(), strict=True):
        axis.scatter(pair[:, 0], pair[:, 1], s=1, color=GREY)
        axis.add_patch(Circle((2.3, 2.4), bandwidth, color=BLUE))
        axis.text(2.3, 1.6, "kernel", color=BLUE, ha="center")
        axis.set(xlim=(-3, 3), ylim=(-3, 3), aspect="equal")
    return figure


def what_is_kept(sources: Floats, weights: Mapping[str, Floats]) -> Figure:
    """Under each set of weights, one source's density where the other is small, and large.

    Parameters
    ----------
    sources : ndarray of shape (T, 2)
    weights : mapping of str to ndarray of shape (T,)
        Under each panel's title.

    Returns
    -------
    Figure
    """
    figure, axes = panels.row(weights, "one source", "density", sharey=True)
    first, sizes = sources[:, 0], np.abs(sources[:, 1])
    is_large = sizes > np.quantile(sizes, 0.8)
    groups = {"the other is small": (~is_large, BLUE), "the other is large": (is_large, VERMILION)}
    edges = np.linspace(first.min(), first.max(), 15)
    for axis, each in zip(axes, weights.values(), strict=True):
        for label, (chosen, colour) in groups.items():
            density, _ = np.histogram(first[chosen], edges, weights=each[chosen], density=True)
            axis.stairs(density, edges, color=colour, linewidth=1.5, label=label)
    panels.legend_beside(figure, axes[0])
    return figure


def contrasts_compared(rows: pd.DataFrame) -> Figure:
    """The mean of the cells' errors for each contrast, with and without the weights.

    Parameters
    ----------
    rows : DataFrame
        The part "search" of `ccs_book.experiments.advice_trials`, with its results.

    Returns
    -------
    Figure
    """
    cells = rows.pivot_table("error", ["case", "n_sources"], "method", sort=False)
    is_clean = cells.index.get_level_values("case").isin(["clean", "heavy tails"])
    weighted = [name for name in cells if name.startswith("weighted, ")]
    plain = [name.removeprefix("weighted, ") for name in weighted]
    titles = "Clean data", "With outliers"
    figure, axes = panels.row(titles, _CONTRAST, ERROR, height=3.0, sharey=True)
    for axis, chosen in zip(axes, (is_clean, ~is_clean), strict=True):
        means = cells[chosen].mean()
        axis.plot(_ticks(plain), means[plain], "s", color=VERMILION, label="no weights")
        axis.plot(_ticks(plain), means[weighted], "o", color=BLUE, label="weights")
        axis.grid(axis="y")
    panels.log_y(axes[0])
    panels.legend_beside(figure, axes[0])
    return figure


def breakdown(rows: pd.DataFrame) -> Figure:
    """The mean error against the share of outliers, in a panel for each kind.

    Parameters
    ----------
    rows : DataFrame
        The part "limits" of `ccs_book.experiments.advice_trials`, with its results.

    Returns
    -------
    Figure
    """
    looks = ("s-", VERMILION), ("o-", BLUE), ("D:", GREEN), ("^--", BLACK)
    cases = rows.groupby("case", sort=False)
    titles = [f"{case} deviations" for case, _ in cases]
    figure, axes = panels.row(titles, "outliers (%)", ERROR, height=3.0, sharey=True)
    for axis, (_, runs) in zip(axes, cases, strict=True):
        methods = runs.groupby("method", sort=False)
        for (method, own), (line, colour) in zip(methods, looks, strict=False):
            spoilt = (trial.data.outliers for trial in row_trials(own))
            errors = own.error.groupby([100 * each.share if each else 0 for each in spoilt])
            means = errors.mean()
            axis.errorbar(means.index, means, errors.sem(), fmt=line, c=colour, label=method)
    panels.log_y(axes[0])
    panels.legend_beside(figure, axes[0])
    return figure


def _ticks(methods: list[str]) -> list[str]:
    return [name.removeprefix("α = ") for name in methods]
