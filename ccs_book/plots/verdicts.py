"""Tables and plots of how far the paper's numbers and claims are borne out."""

import html
import math
from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from ccs_book.experiments.claims.paper_claims import Claim
from ccs_book.experiments.claims.ratios import Estimate, rounded
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.trials.methods import CLASSICAL
from ccs_book.plots.comparisons import plain_log
from ccs_book.plots.panels import row
from ccs_book.plots.style import BLACK, BLUE, GREY, ORANGE, VERMILION
from ccs_lib._released import former_names

__getattr__ = former_names(__name__)

_TITLES = {
    **{1: "I: error", 2: "II: seconds", 3: "III: variance", 4: "IV: kurtosis"},
    **{5: "V: error", 6: "VI: error", 7: "VII: seconds"},
}
_WIDE_TICKS = 0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 4, 10
_NARROW_TICKS = 0.4, 0.6, 0.8, 1, 1.25, 1.5, 2, 3  # for ratios that span less than a factor of 4
_ENDS = ["mean", "low", "high"]
_SIDES = {"for": BLUE, "open": GREY, "against": VERMILION}
_FAMILIES: tuple[dict[str, Any], ...] = (
    {"label": "classical methods", "color": ORANGE, "marker": "^"},
    {"label": "divergences", "color": BLUE, "marker": "o"},
)
_ABOVE_A_DOT: dict[str, Any] = {"ha": "center", "size": 8, "bbox": {"color": "white", "pad": 0}}
_KURTOSES = (-1, 0, 1, 10, 100)
_PANELS_IN_A_LINE = 3


class _Sentences(Table):
    """A table of sentences, which read better from the left than a notebook sets them."""

    def _repr_html_(self) -> str:
        left = 'style="text-align: left"'
        head = "".join(f"<th {left}>{html.escape(title)}</th>" for title in self.text.columns)
        lines = self._styled("<b>{}</b>", html.escape).map(f"<td {left}>{{}}</td>".format)
        body = "".join(f"<tr>{''.join(line)}</tr>\n" for line in lines.to_numpy())
        table = f"<table>\n<thead><tr>{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>"
        return f"<p>{html.escape(self.caption)}</p>\n{table}"


def verdicts_table(claims: Mapping[str, Claim]) -> Table:
    """The claims as numbered sentences, each with its verdict and the size of its effect.

    Parameters
    ----------
    claims : mapping
        What `judge_claims` gave.

    Returns
    -------
    Table
        Named "verdicts". Its CSV has each claim's short name, and the numbers in their own columns.
    """
    caption = "The paper's claims: each effect as claimed, as printed, and here (95% interval)."
    lines = {
        name: {
            "Claim": f"{number}. {claim.statement}",
            "Effect": claim.measure,
            "Claimed": _range_text(*claim.claimed),
            "Printed": claim.printed,
            "Here": claim.effect,
            "Verdict": claim.verdict,
        }
        for number, (name, claim) in enumerate(claims.items(), start=1)
    }
    frame = pd.DataFrame(lines.values(), pd.Index(lines, name="Name"))
    text = frame.assign(Printed=frame.Printed.map(rounded), Here=frame.Here.map(str))
    frame[["Here", "Low", "High"]] = frame.Here.tolist()
    bold = pd.DataFrame({title: title == "Verdict" for title in text.columns}, text.index)
    return _Sentences("verdicts", caption, text, frame.reset_index(), bold)


def _range_text(lowest: float, highest: float) -> str:
    text = f"{lowest:g}" if lowest == highest else f"{lowest:g} to {highest:g}"
    return {-math.inf: f"below {highest:g}", math.inf: f"above {lowest:g}"}.get(
        lowest + highest, text
    )


def ratio_chart(
    panels: Mapping[str, Mapping[str, Estimate]],
    label: str,
    *,
    printed: Mapping[str, float] | None = None,
    share_scale: bool = True,
) -> Figure:
    """Ratios with their intervals, on a logarithmic scale.

    Parameters
    ----------
    panels : mapping
        For each panel's title, what `ratio_of_means` gave, by the name of its row.
    label : str
        What the ratios are.
    printed : mapping, optional
        The paper's own ratios, by the name of their row. They are drawn in the first panel.
    share_scale : bool
        Whether all the panels have one scale.

    Returns
    -------
    Figure
    """
    logarithms = {
        title: np.log(pd.DataFrame(map(tuple, ratios.values()), list(ratios), _ENDS, float))
        for title, ratios in panels.items()
    }
    figure = _chart(logarithms, label, margin=0.0, of_ratios=True, share_scale=share_scale)
    if printed:
        axis = figure.axes[0]
        values = [printed[name.get_text()] for name in axis.get_yticklabels()]
        axis.plot(np.log(values), axis.get_yticks(), "x", color=BLACK, label="as printed")
        axis.legend()
    return figure


def _chart(
    panels: Mapping[str, pd.DataFrame],
    label: str,
    margin: float,
    *,
    of_ratios: bool,
    share_scale: bool = True,
    order: pd.Index | None = None,
) -> Figure:
    """Each interval in the row that its index names."""
    every = pd.concat(panels.values())
    names = (every.index if order is None else order).unique()
    figure, axes = row(panels, label, "", height=1.2 + 0.3 * len(names), sharey=True)
    figure.set_figwidth(min(7 + 1.2 * len(axes), 10.8))  # the rows have long names
    for axis, intervals in zip(axes, panels.values(), strict=True):
        for name, mean, low, high in intervals[_ENDS].itertuples():
            side = "for" if high < 0 else "against" if low > 0 else "open"
            place, colour = names.get_loc(name), _SIDES["open" if abs(mean) < margin else side]
            axis.plot([low, high], [place, place], color=colour, linewidth=2)
            axis.plot(mean, place, "o", color=colour)
            if of_ratios and intervals.index.is_unique:
                axis.text(mean, place - 0.2, rounded(math.exp(mean)), **_ABOVE_A_DOT)
        axis.axvline(0, color=BLACK, linewidth=0.8, zorder=0)
        if of_ratios:
            shown = every if share_scale else intervals
            is_narrow = shown.high.max() - shown.low.min() < math.log(4)
            ticks = _NARROW_TICKS if is_narrow else _WIDE_TICKS
            axis.update_datalim([(end, 0) for end in (*shown.low, *shown.high)])
            axis.set_xticks(np.log(ticks), map(str, ticks))
            axis.autoscale(axis="x")
    axes[0].set_yticks(range(len(names)), names)
    axes[0].set_ylim(len(names) - 0.5, -0.8)
    return figure


def every_cell(tables: Mapping[int, pd.DataFrame]) -> Figure:
    """For each table, `ours` against `paper` in every cell, with the line where they are equal.

    Parameters
    ----------
    tables : mapping
        What `summarise` gave, by the table's number.
    """
    lines = math.ceil(len(tables) / _PANELS_IN_A_LINE)
    figure = plt.figure(figsize=(9.6, 3.2 * lines))
    for place, (number, cells) in enumerate(sorted(tables.items()), start=1):
        axis = figure.add_subplot(lines, _PANELS_IN_A_LINE, place)
        axis.set(title=f"Table {_TITLES[number]}", xlabel="printed", ylabel="ours")
        cells = cells[np.isfinite(cells.ours) & cells.paper.notna() & (cells.paper != 0)]
        classical = cells.method.isin(CLASSICAL)
        for points, style in zip((cells[classical], cells[~classical]), _FAMILIES, strict=True):
            axis.plot(points.paper, points.ours, linestyle="", alpha=0.7, markersize=3.5, **style)
        ends = cells[["ours", "paper"]].stack().quantile([0, 1])
        axis.plot(ends, ends, color=BLACK, linewidth=0.7, zorder=0)
        if number == 4:
            axis.set(xscale="symlog", yscale="symlog")
            axis.set_xticks(_KURTOSES, map(str, _KURTOSES))
            axis.set_yticks(_KURTOSES, map(str, _KURTOSES))
        else:
            plain_log(axis, "x")
            plain_log(axis, "y")
    figure.legend(*axis.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure
