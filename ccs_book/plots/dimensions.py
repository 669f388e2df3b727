"""Pictures for the chapter on many sources."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from ccs_book.plots import panels
from ccs_book.plots.style import BLACK, GREY, VERMILION
from ccs_lib._released import former_names
from ccs_lib.checks import Floats

__getattr__ = former_names(__name__)


def crosstalk(gains: Mapping[str, Floats], kurtoses: Sequence[Floats]) -> Figure:
    """The magnitudes of W·A, with sources in order of kurtosis and each output beside its source.

    Parameters
    ----------
    gains : mapping of str to ndarray of shape (M, M)
        W·A, under each panel's title.
    kurtoses : sequence of ndarray of shape (M,)
        For each panel, the excess kurtosis of its sources.

    Returns
    -------
    Figure
    """
    figure, axes = panels.row(gains, "source, from light tails to heavy", "output", height=3.4)
    for axis, gain, kurtosis in zip(axes, gains.values(), kurtoses, strict=True):
        by_kurtosis = np.abs(gain)[:, np.argsort(kurtosis)]
        _, outputs = linear_sum_assignment(by_kurtosis.T, maximize=True)
        image = axis.imshow(by_kurtosis[outputs], vmin=0, vmax=1)
        axis.axvline(np.count_nonzero(kurtosis < 0) - 0.5, color="white", linestyle=":")
        axis.set(xticks=[], yticks=[])
    figure.colorbar(image, ax=axes, label="|WA|", shrink=0.8)
    return figure


def combinations(scores: pd.DataFrame) -> Figure:
    """The mean error, its median and the runs that lose a source, for each combination of choices.

    Parameters
    ----------
    scores : DataFrame
        Those three columns, in that order. Its index has the levels ``start``, ``algorithm``,
        ``divergence`` and ``bandwidth``.

    Returns
    -------
    Figure
    """
    titles = "Mean error", "Median error", "% of runs that lose a source"
    figure, axes = panels.row(titles, "Algorithm", "", height=4.2, sharey=True)
    values = scores.reset_index()
    rows = "from " + values.start + ": " + values.divergence
    rows += values.bandwidth.map(", bandwidth × {:g}".format)
    columns = values.algorithm.str.removeprefix("Algorithm ").str.wrap(8)
    for axis, name in zip(axes, scores, strict=True):
        table = values.pivot_table(name, rows, columns, sort=False)
        heat_map(axis, table, percent=axis is axes[-1])
    return figure


def heat_map(axis: Axes, values: pd.DataFrame, *, percent: bool = False) -> None:
    """A table of errors, with each number on a colour that darkens as it grows.

    Parameters
    ----------
    axis : Axes
    values : DataFrame
        Its index and columns label the map. A missing value is left blank.
    percent : bool
        Whether the values are percentages, and not errors.
    """
    norm, template = (Normalize(0, 100), "{:.0f}") if percent else (LogNorm(1, 30), "{:.1f}")
    axis.imshow(values, norm=norm, cmap="YlOrRd", aspect="auto")
    axis.set_xticks(range(values.shape[1]), values.columns, fontsize=8.5)
    axis.set_yticks(range(len(values)), values.index)
    for (row, column), value in np.ma.ndenumerate(np.ma.masked_invalid(values.to_numpy())):
        ink = "white" if norm(value) > 0.65 else BLACK  # legible on the dark end of the map
        axis.text(column, row, template.format(value), ha="center", va="center", color=ink)


def sample_shares(pair: Floats, shares: Mapping[str, Floats]) -> Figure:
    """A cloud of samples, with a disc on each whose area is its share of the contrast.

    Parameters
    ----------
    pair : ndarray of shape (T, 2)
    shares : mapping of str to ndarray of shape (T,)
        Shares that add up to one, under each panel's title.

    Returns
    -------
    Figure
    """
    figure, axes = panels.row(shares, "one output", "another output", height=4.0, sharey=True)
    for axis, share in zip(axes, shares.values(), strict=True):
        axis.scatter(pair[:, 0], pair[:, 1], s=2, color=GREY, linewidths=0)
        axis.scatter(
            pair[:, 0], pair[:, 1], s=3000 * share, color=VERMILION, alpha=0.5, linewidths=0
        )
        axis.margins(0.1)
        axis.set_aspect("equal")
    return figure
