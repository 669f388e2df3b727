"""Pictures for the chapter on many sources."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from scipy.optimize import linear_sum_assignment

from ccs_book.plots import panels
from ccs_book.plots.comparisons import ERROR, sample_axis
from ccs_book.plots.style import BLACK, BLUE, GREY, VERMILION, method_style
from ccs_lib.checks import Floats

_NAMES = {"CCS3": "Algorithm 3", "CCS2": "Algorithm 2"}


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


def alpha_map(rows: pd.DataFrame, method: str, stuck: float) -> Figure:
    """One algorithm's mean error and share of stuck runs, by M, T and α, beside KL and FastICA.

    Parameters
    ----------
    rows : DataFrame
        The results of `ccs_book.experiments.search_trials`.
    method : {"CCS2", "CCS3"}
    stuck : float
        The error above which a run counts as stuck.

    Returns
    -------
    Figure
    """
    cell = ["n_sources", "n_samples"]
    own = rows[rows.method == method]
    # The peers are scored on just the mixtures that this algorithm met.
    peers = rows[rows.alpha.isna()].merge(own[[*cell, "number"]].drop_duplicates())
    both = pd.concat([own.assign(column=own.alpha.map(_signed)), peers.assign(column=peers.method)])
    both["stuck"] = 100.0 * (both.error > stuck)
    means = both.pivot_table(["error", "stuck"], cell, "column", sort=False)
    means.index = [f"M = {m}, T = {t}" for m, t in means.index]

    height = 1.1 + 0.33 * len(means)
    figure, axes = plt.subplots(1, 2, figsize=(10.4, height), sharey=True)
    heat_map(axes[0], means.error)
    heat_map(axes[1], means.stuck, percent=True)
    axes[0].set_title(f"{_NAMES[method]}: mean error (100 × Amari)")
    axes[1].set_title(f"percent of runs stuck, with an error above {stuck:g}")
    for axis in axes:
        axis.axvline(own.alpha.nunique() - 0.5, color="white", linewidth=4)
        axis.set_xlabel("α, and the two peers")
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


def over_samples(rows: pd.DataFrame, printed: pd.DataFrame, paper_alpha: float) -> Figure:
    """Mean errors with their standard errors against T, in a panel for each algorithm and M.

    Parameters
    ----------
    rows : DataFrame
        The results of `ccs_book.experiments.confirmation_trials`.
    printed : DataFrame
        The cells of Table V, from `ccs_book.experiments.printed_cells`.
    paper_alpha : float
        The α that is drawn as the paper's.

    Returns
    -------
    Figure
    """
    cases = rows.loc[rows.method.isin(_NAMES), ["method", "n_sources"]].drop_duplicates()
    cases = cases.sort_values(["method", "n_sources"], ascending=[False, True]).to_numpy()
    titles = [f"{_NAMES[method]}, {size} sources" for method, size in cases]
    figure, axes = panels.row(titles, "samples T", ERROR, height=3.6, sharey=True)
    for axis, (method, size) in zip(axes, cases, strict=True):
        cell = rows[rows.n_sources == size]
        for alpha, runs in cell[cell.method == method].groupby("alpha"):
            colour, marker = (VERMILION, "s") if alpha == paper_alpha else (BLUE, "o")
            _means(axis, runs, f"α = {_signed(alpha)}", color=colour, marker=marker)
        for peer, runs in cell[cell.method.isin(["FastICA", "KL"])].groupby("method"):
            _means(axis, runs, peer, linestyle="--", **method_style(peer))
        paper = printed[(printed.n_sources == size) & (printed.method == method)]
        axis.plot(paper.n_samples, paper.paper, ":x", color=BLACK, label="as printed")
        sample_axis(axis, rows.n_samples)
    panels.log_y(axes[0])
    panels.legend_beside(figure, axes[0])
    return figure


def _means(axis: Axes, runs: pd.DataFrame, label: str, **style: Any) -> None:
    errors = runs.groupby("n_samples").error
    axis.errorbar(errors.mean().index, errors.mean(), errors.sem(), label=label, **style)


def _signed(alpha: float) -> str:
    return f"{alpha:g}".replace("-", "−")
