"""The paper's tables, and plain ones, laid out for a reader."""

import math
import re

import pandas as pd

from ccs_book.experiments.mixtures.pools import plain_name, sources_title
from ccs_book.experiments.printed import COLUMNS, PAIRS, printed_table
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.tables.paired import FEWEST_TO_RANK, paired_ratios, winners
from ccs_book.experiments.tables.summary import (
    CELL,
    STATISTICS,
    describe_counts,
    table_cells,
    tidy_cells,
)
from ccs_book.experiments.trials.agreement import LARGEST_DESCENT
from ccs_book.experiments.trials.methods import METHODS
from ccs_book.experiments.trials.plans import Planner

TITLES = {
    1: "Table I. Mean error (100 × Amari) on two sources",
    2: "Table II. Mean time on two sources",
    3: "Table III. Variance of the error on two sources",
    5: "Table V. Mean error (100 × Amari) on M sources",
    6: "Table VI. Mean error (100 × Amari) of Algorithm 3 by sampling factor",
    7: "Table VII. Mean time of Algorithm 3 by sampling factor",
}
BOLD = f"Bold marks a clear winner, by paired 95% intervals on {FEWEST_TO_RANK} trials or more."
_CONTESTS = (1, 3, 5)  # the tables that have a winner
_COMPARED = {1: "mean error", 2: "mean time", 3: "variance", 5: "mean error"}


def plain_table(caption: str, frame: pd.DataFrame, name: str = "", decimals: int = 2) -> Table:
    """A data frame as a captioned table, with rounded numbers and no index.

    Parameters
    ----------
    caption : str
        Shown above the table.
    frame : DataFrame
        The content.
    name : str
        The name of its files, if `Experiment.keep` is to write it. By default it is made of the
        caption's first words.
    decimals : int
        Places after the point, for every float.

    Returns
    -------
    Table
        It displays itself in a notebook, and has ``markdown()`` and ``latex()``.

    Examples
    --------
    >>> plain_table("Errors.", pd.DataFrame({"method": ["KL"], "error": [1.234]}))
    Errors.
    method error
        KL  1.23
    """
    frame = frame.rename(columns=str).rename_axis(columns=None)
    text = frame.map(lambda x: number_text(x, decimals) if isinstance(x, float) else str(x))
    is_float = frame.map(lambda x: isinstance(x, float))
    numbers = text.mask(is_float, text.replace({"−": "-", "∞": "inf"}, regex=True))
    name = name or "_".join(re.findall(r"[a-z0-9]+", caption.lower())[:8]) or "table"
    return Table(name, caption, text, numbers)


def paper_table(number: int, rows: pd.DataFrame, planner: Planner) -> Table:
    """Table `number`, any but IV. Its numbers have the rows and columns of the printed table."""
    cells = _with_headings(table_cells(rows, number, planner), number)
    timed = STATISTICS[number] == "seconds"
    cells["text"] = [cell_text(cell, seconds=timed) for _, cell in cells.iterrows()]
    cells = cells.merge(winners(rows, STATISTICS[number]), on=CELL)
    labels, columns = (["Method"], "Sources") if number <= 3 else (["M", "T"], "Method")
    text, best = (wide(cells, labels, columns, values) for values in ("text", "best"))
    best[labels] = False
    return Table(
        f"table_{number}",
        _caption(number, rows, cells, planner),
        text.astype(str),
        numbers=_twin(number, cells),
        best=best if number in _CONTESTS else None,
        cells=_collectable(number, rows, planner),
        paired=_paired_table(number, rows) if number in _COMPARED else None,
        keys=len(labels),
    )


def _with_headings(cells: pd.DataFrame, number: int) -> pd.DataFrame:
    """`cells` with what a reader sees at the head of their rows and columns."""
    cells = cells.assign(Method=cells.method.map(method_label))
    if number <= 3:
        return cells.assign(Sources=pair_titles(cells))
    return cells.assign(M=cells.n_sources, T=cells.n_samples)


def _collectable(number: int, rows: pd.DataFrame, planner: Planner) -> pd.DataFrame:
    names = "alpha", "bandwidth_factor", "noise", "mixing", "seed"
    cells = tidy_cells(rows, STATISTICS[number], **{name: getattr(planner, name) for name in names})
    if "alpha_setting" in cells:  # A method's own α replaces the table's.
        cells["alpha"] = cells.pop("alpha_setting").fillna(cells.alpha)
    return cells


def _paired_table(number: int, rows: pd.DataFrame) -> Table | None:
    ratios = paired_ratios(rows, number)
    if ratios.empty:
        return None
    shown = _with_headings(ratios, number)
    shown["text"] = list(map(ratio_text, ratios.ratio, ratios.low, ratios.high))
    labels = ["Method", "Sources"] if number <= 3 else ["Method", "M", "T"]
    best, reference = (shown[shown.comparison == name] for name in ("best", "CCS3"))
    text = best[labels].astype(str)
    if len(reference):
        text[f"÷ {method_label(reference.rival.iloc[0])}"] = reference.text.to_numpy()
    text["÷ the best other"], text["which is"] = best.text, best.rival.map(method_label)
    caption = (
        f"{TITLES[number].partition('.')[0]}. The ratio of each added method's {_COMPARED[number]} "
        "to another's on the same mixtures, with its 95% interval. Below 1, the added method does "
        "better."
    )
    if STATISTICS[number] == "seconds":
        caption += " The ratio is fair only if one machine timed both."
    numbers = ratios.assign(sources=ratios.sources.map(plain_name))
    text = text.reset_index(drop=True)
    return Table(f"table_{number}_paired", caption, text, numbers, keys=len(labels))


def ratio_text(ratio: float, low: float, high: float) -> str:
    """A ratio with its interval."""
    interval = "too few trials" if math.isnan(low) else f"{low:.2f} to {high:.2f}"
    return f"{ratio:.2f} ({interval})"


def exact_timing_table(cells: pd.DataFrame) -> Table:
    """Table VII's cells with two sources, on the exact double sum.

    Parameters
    ----------
    cells : DataFrame
        From `summarise`, for the plan `Planner.exact_timing`.

    Returns
    -------
    Table
        Ours beside the printed times, as from `plain_table`.
    """
    cells = cells.assign(T=cells.n_samples)
    cells["text"] = [cell_text(cell, seconds=True) for _, cell in cells.iterrows()]
    printed = ", with the printed Table VII in brackets" if cells.paper.notna().any() else ""
    caption = (
        "Mean time of Algorithm 3 on two sources with the exact double sum, by sampling factor, "
        f"over {cells.trials.max()} trials{printed}. {_precision(cells)}"
    )
    text, numbers = (wide(cells, ["T"], "method", values) for values in ("text", "ours"))
    return Table("exact_seconds", caption, text.astype(str), numbers)


def wide(cells: pd.DataFrame, rows: list[str], columns: str, values: str) -> pd.DataFrame:
    """A pivot that keeps rows and columns in the order in which they first appear."""
    table = cells.pivot_table(values, rows, columns, aggfunc="first", sort=False)
    return table.reindex(columns=cells[columns].unique()).reset_index().rename_axis(columns=None)


def cell_text(cell: pd.Series, *, seconds: bool = False) -> str:
    """Ours, as a time or with its standard error, then the printed number in brackets."""
    if seconds:
        ours, printed = time_text(cell.ours), f" ({cell.paper:.1f} s)"
    else:
        ours, printed = f"{number_text(cell.ours)} ± {number_text(cell.se)}", f" ({cell.paper:g})"
    failures = f", {cell.failed} failed" if cell.failed else ""
    return ours + (printed if pd.notna(cell.paper) else "") + failures


def time_text(seconds: float) -> str:
    """Two digits, which is all that a timing has, in the unit that suits them.

    >>> [time_text(seconds) for seconds in (0.000233, 0.005, 0.206, 0.9996, 2.34)]
    ['0.23 ms', '5.0 ms', '210 ms', '1.0 s', '2.3 s']
    """
    rounded = float(f"{seconds:.2g}")
    value, unit = (rounded, "s") if rounded >= 1 else (1000 * rounded, "ms")
    return f"{value:.0f} {unit}" if value >= 10 else f"{value:#.2g} {unit}"


def number_text(value: float, decimals: int = 2) -> str:
    """A rounded number with a proper minus sign. A missing one is blank.

    >>> [number_text(value) for value in (-1.234, -0.001, math.inf, math.nan)]
    ['−1.23', '0.00', '∞', '']
    """
    text = "" if math.isnan(value) else f"{value:z.{decimals}f}"
    return text.replace("-", "−").replace("inf", "∞")


def method_label(method: str) -> str:
    """A method's name for a reader."""
    return f"{method[:-1]}−" if method in METHODS and method.endswith("-") else method


def pair_titles(cells: pd.DataFrame) -> pd.Series:
    """The densities of each row in words, and its T if the rows differ in that."""
    titles = cells.sources.map(sources_title)
    if titles.nunique() < cells.sources.nunique():  # Several densities are "2 Gaussians".
        titles = cells.sources.map(plain_name)
    if cells.n_samples.nunique() > 1:
        return titles + ", T = " + cells.n_samples.astype(str)
    return titles


def _twin(number: int, cells: pd.DataFrame) -> pd.DataFrame:
    first = "sources" if number <= 3 else "n_sources"
    table = wide(cells, [first, "n_samples", "trials"], "method", "ours")
    if number <= 3:
        labels = {pair: label for label, pair in PAIRS.items()}
        table["sources"] = table.sources.map(plain_name).replace(labels)
    names = [first, "n_samples", "trials", *COLUMNS[number]]
    return table.rename(columns=dict(zip(names, printed_table(number).columns, strict=True)))


def _caption(number: int, rows: pd.DataFrame, cells: pd.DataFrame, planner: Planner) -> str:
    timed = STATISTICS[number] == "seconds"
    spread = "" if timed else ", ± its standard error"
    printed = ", with the printed value in brackets" if cells.paper.notna().any() else ""
    parts = [
        f"{TITLES[number]}{spread}{printed}.",
        f"{_conditions(number, cells, planner)}.",
        f"Trials in a cell: {describe_counts(rows)}.",
    ]
    if number in _CONTESTS:
        parts.append(BOLD)
    if ((cells.method == "CCS2") & (cells.n_sources >= LARGEST_DESCENT)).any():
        parts.append(f"From M = {LARGEST_DESCENT}, rounding decides which runs of CCS2 stick,")
        parts.append("so other machines give other means.")
    if timed:
        if printed:
            parts.append("The machines differ, and the densities here are estimated on a grid.")
        parts.append(_precision(cells))
    return " ".join(parts)


def _conditions(number: int, cells: pd.DataFrame, planner: Planner) -> str:
    """The scale, the seed and α, and whatever else is not as in the paper."""
    scale = "Custom" if planner.trials else planner.scale.capitalize()
    plus = f" (−) and {planner.alpha_plus:g} (+)" if number <= 3 else ""
    conditions = [
        f"{scale} scale, seed {planner.seed}, α = {planner.alpha:g}{plus}".replace("-", "−")
    ]
    if planner.bandwidth_factor != 1:
        conditions.append(f"{planner.bandwidth_factor:g} × the paper's bandwidth")
    if planner.noise:
        conditions.append(f"noise of {100 * planner.noise:g}%")
    if planner.mixing != "normal":
        conditions.append(f"{planner.mixing} mixing")
    if number > 3 and (pool := cells.sources.iloc[0]) != "any":
        conditions.append(f"sources: {sources_title(pool)}")
    return ", ".join(conditions)


def _precision(cells: pd.DataFrame) -> str:
    relative = (cells.se / cells.ours).fillna(0)  # A coarse clock may read zero throughout.
    return f"Standard errors: {relative.median():.0%} in the median, {relative.max():.0%} at most."
