"""Plots of our cells beside the printed ones. `cells` is what `summarise` returns."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullLocator

from ccs_book.experiments.printed import COLUMNS
from ccs_book.experiments.tables.layout import method_label, pair_titles
from ccs_book.experiments.trials.lineup import is_added
from ccs_book.plots.panels import row
from ccs_book.plots.style import BLACK, BLUE, GREEN, GREY, ORANGE, VERMILION, method_style
from ccs_lib.checks import Floats

ERROR = "error (100 × Amari)"
# In every figure here, ours is filled and in colour, and the printed is grey or hollow.
_PRINTED: dict[str, Any] = {"marker": "o", "color": "#444444", "markerfacecolor": "white"}
_PRINTED_BAR = "#BBBBBB"
_ONE_X_SCALE: dict[str, Any] = {"sharex": True, "squeeze": False}  # for a grid of any shape
_STEP_MARKERS = "^sDovP"


def plain_log(axis: Axes, which: str) -> None:
    """A logarithmic "x" or "y" scale with plain numbers, as many in each decade as fit."""
    axis.set(**{f"{which}scale": "log"})
    scale = getattr(axis, f"{which}axis")
    low, high = scale.get_view_interval()
    leading = (1, 2, 5) if high < 100 * low else (1,)
    scale.set_major_locator(LogLocator(subs=leading, numticks=6 if which == "y" else 4))
    scale.set_major_formatter("{x:g}")
    scale.set_minor_locator(NullLocator())


def _name(method: str) -> str:
    """A column's heading."""
    return f"$T_s$ = {method}" if _is_step(method) else plain_text(method_label(method))


def plain_text(text: str) -> str:
    """A user's text for matplotlib, in which a dollar sign must not start a formula."""
    return text.replace("$", r"\$")


def _is_step(method: str) -> bool:
    return bool(re.fullmatch(r"[\d.][\d.e+-]*T?", method))


def figure_1(means: pd.DataFrame) -> Figure:
    """Each method's `ours` with two of its `se`, from the lowest down, over its `paper`.

    Parameters
    ----------
    means : DataFrame
        Those three columns, indexed by method.
    """
    means = means.sort_values("ours", kind="stable")
    means = means.assign(place=range(len(means)), added=means.index.map(is_added))
    printed = means.dropna(subset="paper")
    figure, axis = plt.subplots(figsize=(7, 1.2 + 0.3 * len(means)))
    whiskers = {"ecolor": BLACK, "elinewidth": 0.8}
    kinds = {False: (BLUE, "ours ± 2 standard errors"), True: (VERMILION, "added to the paper's")}
    for added, part in means.groupby("added"):
        colour, label = kinds[added]
        places = part.place - 0.18 * part.paper.notna()
        axis.barh(
            places, part.ours, 0.4, xerr=2 * part.se, error_kw=whiskers, color=colour, label=label
        )
    if len(printed):
        axis.barh(printed.place + 0.2, printed.paper, 0.36, color=_PRINTED_BAR, label="printed")
    axis.set_yticks(means.place, map(_name, means.index))
    axis.set(xlabel=f"mean {ERROR}", ylim=(len(means) - 0.4, -0.6))
    axis.set_title("Figure 1, reconstructed: the mean error over the rows of Table I")
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def by_pair(cells: pd.DataFrame, label: str) -> Figure:
    """A panel for each row of Tables I to III, and in it a line for each method.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`.
    label : str
        What the numbers are.
    """
    cells = cells.assign(paper=cells.paper.where(cells.paper > 0))  # 0.0 has no logarithm
    groups = cells.sort_values("n_samples", kind="stable").groupby(pair_titles(cells), sort=False)
    lines, columns, methods = cells[["n_samples", "sources", "method"]].nunique()
    size = (max(5, 1.2 + 1.7 * columns), lines * (0.8 + 0.21 * methods) + 0.5)
    figure, grid = plt.subplots(lines, columns, figsize=size, sharey=True, **_ONE_X_SCALE)
    keys: dict[str, Any] = {}
    for axis, (title, group) in zip(grid.flat, groups, strict=False):
        places = np.arange(len(group))
        reach = np.minimum(2 * group.se, 0.9 * group.ours), 2 * group.se
        ours = axis.errorbar(group.ours, places, xerr=reach, fmt="o", color=BLUE, zorder=3)
        keys["ours ± 2 standard errors"] = ours
        if group.paper.notna().any():
            axis.hlines(places, group.ours, group.paper, color=GREY, linewidth=0.5)
            (keys["printed"],) = axis.plot(group.paper, places, linestyle="", **_PRINTED)
        axis.set_yticks(places, map(_name, group.method))
        axis.set_title(plain_text(title).replace(", T", ",\nT"))
        axis.grid(axis="x")
    plain_log(grid[0, 0], "x")
    grid[0, 0].invert_yaxis()
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=2)
    figure.supxlabel(label, fontsize="medium")
    return figure


def by_method(cells: pd.DataFrame, methods: Sequence[str]) -> Figure:
    """Our error over T with the printed one, in a panel for each method and each M.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`, for Table V.
    methods : sequence of str
        The rows of panels. If `cells` has none of them, all its methods are drawn. A method that
        the printed table lacks always is.
    """
    present = cells.method.unique().tolist()
    methods = [name for name in methods if name in present] or present
    methods += [name for name in present if name not in (*COLUMNS[5], *methods)]
    sizes = np.unique(cells.n_sources)
    inches = max(5, 1.2 + 1.55 * len(sizes)), 1.3 + 1.35 * len(methods)
    figure, grid = plt.subplots(
        len(methods), len(sizes), figsize=inches, sharey=True, **_ONE_X_SCALE
    )
    keys: dict[str, Any] = {}
    for (line, column), axis in np.ndenumerate(grid):
        chosen = (cells.method == methods[line]) & (cells.n_sources == sizes[column])
        curve = cells[chosen].sort_values("n_samples")
        ours = axis.errorbar(curve.n_samples, curve.ours, curve.se, fmt="o-", color=BLUE, zorder=3)
        keys["ours ± standard error"] = ours
        if curve.paper.notna().any():
            (keys["printed"],) = axis.plot(curve.n_samples, curve.paper, linestyle=":", **_PRINTED)
        axis.set(title=f"M = {sizes[column]}", ylabel=_name(methods[line]))
        axis.title.set_visible(line == 0)
        axis.label_outer()
        axis.grid(axis="y")
    plain_log(grid[0, 0], "y")
    sample_axis(grid[0, 0], cells.n_samples, thousands=True)
    figure.supxlabel("samples T, in thousands", fontsize="medium")
    figure.supylabel(ERROR, fontsize="medium")
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=2)
    return figure


def against_samples(
    cells: pd.DataFrame,
    label: str,
    *,
    share_scale: bool = True,
    bands: Mapping[str, Sequence[str]] | None = None,
) -> Figure:
    """A column for each M: our curves over T above, and any printed ones below.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`, for Table V, VI or VII.
    label : str
        What the numbers are.
    share_scale : bool
        Whether the two rows have one vertical scale.
    bands : mapping
        Up to two named groups of methods, each drawn as one band from its lowest to its highest.
    """
    groups = list(cells.groupby("n_sources"))
    lines = {"ours": "Ours ± standard error", "paper": "Printed"}
    if cells.paper.isna().all():
        del lines["paper"]
    inches = 2.6 + 1.5 * len(groups), 0.6 + 2.4 * len(lines)
    sharey: Any = share_scale or "row"
    figure, grid = plt.subplots(
        len(lines), len(groups), figsize=inches, sharey=sharey, **_ONE_X_SCALE
    )
    for axes, (column, source) in zip(grid, lines.items(), strict=True):
        for axis, (_, group) in zip(axes, groups, strict=True):
            _curves(axis, group, column, bands or {})
        axes[0].set_ylabel(f"{source}\n{label}")
    for axis, (size, _) in zip(grid[0], groups, strict=True):
        axis.set_title(f"M = {size}")
    for axis in grid[:, 0]:
        plain_log(axis, "y")
    sample_axis(grid[-1, 0], cells.n_samples, thousands=True)
    figure.supxlabel("samples T, in thousands", fontsize="medium")
    figure.legend(*grid[-1, 0].get_legend_handles_labels(), loc="outside right center")
    return figure


def _curves(
    axis: Axes, cells: pd.DataFrame, column: str, bands: Mapping[str, Sequence[str]]
) -> None:
    for (name, methods), colour in zip(bands.items(), (ORANGE, GREEN), strict=False):
        banded = cells.method.isin(methods)
        if banded.any():
            span = cells[banded].groupby("n_samples")[column].agg(["min", "max"])
            axis.fill_between(
                span.index, span["min"], span["max"], alpha=0.35, color=colour, label=name
            )
        cells = cells[~banded]
    for curve, style in styled_curves(cells):
        if column == "ours":
            axis.errorbar(curve.n_samples, curve.ours, curve.se, elinewidth=0.8, **style)
        else:
            axis.plot(curve.n_samples, curve.paper, **style)
    axis.grid(axis="y")


def curve_style(method: str, place: int, count: int) -> dict[str, Any]:
    """A method's own look; for a sampling factor, a shade by its `place` among `count`."""
    shared = {"linewidth": 1.1, "markersize": 4, "label": _name(method)}
    if not _is_step(method):
        return {**method_style(method), **shared}
    colour = plt.colormaps["viridis"](0.85 * (1 - place / max(count - 1, 1)))
    marker = _STEP_MARKERS[place % len(_STEP_MARKERS)]
    return {"color": colour, "marker": marker, **shared}


def styled_curves(cells: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Each method's cells, in the order of T, with its `curve_style`."""
    for place, (method, curve) in enumerate(cells.groupby("method", sort=False)):
        yield curve.sort_values("n_samples"), curve_style(method, place, cells.method.nunique())


def sample_axis(axis: Axes, samples: pd.Series, *, thousands: bool = False) -> None:
    """A logarithmic horizontal scale with a tick at each T."""
    ticks = np.unique(samples)
    axis.set_xscale("log")
    axis.set_xticks(ticks, [f"{tick / 1000 if thousands else tick:g}" for tick in ticks])
    axis.xaxis.set_minor_locator(NullLocator())


def ratios(cells: pd.DataFrame) -> Figure:
    """Ours over the printed value in each cell: blue where ours is lower.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`, for Table V or VI.
    """
    cells = cells.assign(ratio=cells.ours / cells.paper).dropna(subset="ratio")
    table = cells.pivot(index="method", columns=["n_sources", "n_samples"], values="ratio")
    table = table.reindex(cells.method.unique())
    figure, axis = plt.subplots(figsize=(3 + 0.35 * table.shape[1], 1.4 + 0.28 * len(table)))
    image = axis.imshow(table, cmap="RdBu_r", norm=LogNorm(1 / 4, 4), aspect="auto")
    for (line, column), ratio in np.ndenumerate(table.to_numpy()):
        if np.isfinite(ratio):
            colour = BLACK if 0.42 < ratio < 2.4 else "white"
            text = axis.text(column, line, f"{ratio:.1f}", ha="center", va="center", size=8)
            text.set(color=colour, in_layout=False)  # Measuring them all would take a second.
    labels = [f"{size}\n{samples / 1000:g}k" for size, samples in table.columns]
    axis.set_xticks(range(len(labels)), labels)
    axis.set_yticks(range(len(table)), map(_name, table.index))
    axis.set_xlabel("sources M, and samples T")
    bar = figure.colorbar(image, label="ours ÷ printed", pad=0.01, extend="both", aspect=12)
    bar.set_ticks([0.25, 0.5, 1, 2, 4], labels=["¼", "½", "1", "2", "4"])
    bar.minorticks_off()
    return figure


def thinning(Z: Floats, angles: Floats, curves: Mapping[int, Floats]) -> Figure:
    """The samples that the largest sampling factor keeps, beside the contrast at each factor.

    Parameters
    ----------
    Z : ndarray
        A whitened pair, samples by channels.
    angles : ndarray
        In radians.
    curves : mapping
        The contrast at those angles, for one or two factors, the larger first.
    """
    titles = ["The whitened mixture", "The contrast, and its lowest point"]
    figure, (cloud, scan) = row(titles, ["z₁", "θ (degrees)"], ["z₂", "D"], height=3.2)
    cloud.plot(*Z.T, ".", color=BLUE, markersize=2, alpha=0.5, label="kernel centres")
    cloud.plot(*Z[:: max(curves)].T, "o", color=VERMILION, label="evaluation points")
    cloud.set_aspect("equal", adjustable="datalim")
    for (factor, values), colour in zip(curves.items(), (VERMILION, BLUE), strict=False):
        (curve,) = scan.plot(np.degrees(angles), values, color=colour, label=f"$T_s$ = {factor}")
        curve.set(marker="v", markevery=[int(values.argmin())], markersize=8)
    figure.legend(loc="outside upper center", ncols=4)
    return figure


def exact_timings(exact: pd.DataFrame, binned: pd.DataFrame) -> Figure:
    """Seconds over T on two sources: as printed, on the exact sum, and on the binned estimator.

    Parameters
    ----------
    exact, binned : DataFrame
        From `summarise`, for Table VII.
    """
    binned = binned[binned.n_sources == 2]
    panels = {
        "Printed": (binned, "paper"),
        "Ours, exact double sum": (exact, "ours"),
        "Ours, binned": (binned, "ours"),
    }
    if binned.paper.isna().all():
        del panels["Printed"]
    figure, axes = row(panels, "samples T", "seconds", height=3.4, sharey=True)
    for axis, (cells, column) in zip(axes, panels.values(), strict=True):
        for curve, style in styled_curves(cells):
            axis.plot(curve.n_samples, curve[column], **style)
        sample_axis(axis, pd.concat([exact, binned]).n_samples)
        axis.grid(axis="y")
    plain_log(axes[0], "y")
    figure.legend(*axes[-2].get_legend_handles_labels(), loc="outside right center")
    return figure


def paired(ratios: pd.DataFrame) -> Figure:
    """A panel for each added method: its ratio to CCS3 and to the best other, in each cell.

    Parameters
    ----------
    ratios : DataFrame
        ``table.paired.numbers``, of a table from `Experiment.table`.
    """
    is_table_5 = ratios.sources.nunique() == 1
    sizes = "M = " + ratios.n_sources.astype(str) + ", T = " + ratios.n_samples.astype(str)
    places, cells = pd.factorize(sizes if is_table_5 else ratios.sources)
    ratios = ratios.assign(place=places)
    methods = ratios.method.unique()
    inches = max(5, 1.6 + 1.9 * len(methods)), 1.4 + 0.36 * len(cells)
    figure, (axes,) = plt.subplots(1, len(methods), figsize=inches, sharey=True, **_ONE_X_SCALE)
    kinds = {"CCS3": ("÷ CCS3", BLUE, -0.15), "best": ("÷ the best other", BLACK, 0.15)}
    for axis, method in zip(axes, methods, strict=True):
        for comparison, part in ratios[ratios.method == method].groupby("comparison"):
            label, colour, shift = kinds[comparison]
            reach = part.ratio - part.low, part.high - part.ratio
            axis.errorbar(
                part.ratio, part.place + shift, None, reach, "o", color=colour, label=label
            )
        axis.axvline(1, color=GREY, linewidth=0.8, zorder=0)
        axis.set_title(_name(method))
    axes[0].set_yticks(range(len(cells)), map(plain_text, cells))
    axes[0].set_ylim(len(cells) - 0.5, -0.5)
    plain_log(axes[0], "x")
    figure.supxlabel("ratio with its 95% interval; left of 1 is better", fontsize="medium")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return figure
