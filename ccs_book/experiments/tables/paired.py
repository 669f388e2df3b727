"""How the methods of a table compare with each other, on the same mixtures."""

import numpy as np
import pandas as pd

from ccs_book.experiments.claims.evidence import against, against_best, intervals
from ccs_book.experiments.printed import COLUMNS
from ccs_book.experiments.tables.summary import CELL, STATISTICS, per_trial
from ccs_book.experiments.trials.plans import Cell

_ALGORITHM_3 = ("CCS3", "CCS3-")  # as Table V and Table I head it
_FEWEST_TRIALS = 5  # Fewer can agree by chance, and give an interval that is far too narrow.
FEWEST_TO_RANK = 20  # Fewer trials may well miss the rare failures that decide a mean.
_SMALLEST = 1e-9  # A coarse clock may read zero throughout, which has no logarithm.


def paired_ratios(rows: pd.DataFrame, number: int) -> pd.DataFrame:
    """The ratio of each added method's cell to CCS3's, and to the lowest other in its row.

    There is a row for each cell and `comparison`, "CCS3" or "best": the `rival`'s label, the
    `ratio`, and its 95% interval `low` to `high`. A cell of very few trials has no interval. The
    frame is empty if no method was added.
    """
    methods, place = list(rows.method.unique()), list(Cell._fields)
    reference = next((name for name in _ALGORITHM_3 if name in methods), None)
    added = [name for name in methods if name not in (*COLUMNS[number], reference)]
    if not added or len(methods) == 1:
        return pd.DataFrame()
    rows = _with_tangent(rows, STATISTICS[number])

    parts = []
    for method in added:
        if reference:
            part = against(rows, "tangent", [method], [reference])
            parts.append(part.assign(method=method, comparison="CCS3", rival=reference))
        others = rows[rows.method != method]
        lowest = others.sort_values("mean", kind="stable").drop_duplicates(place)
        part = against_best(rows, "tangent", [method], others.method.unique().tolist())
        part = part.merge(lowest[place].assign(rival=lowest.method), on=place)
        parts.append(part.assign(comparison="best"))
    counts = rows.groupby(CELL, sort=False).size().reset_index(name="count")
    ratios = pd.concat(counts[counts.method == name] for name in added)
    ratios = _as_ratios(ratios.merge(pd.concat(parts), on=CELL), "count")
    return ratios[[*CELL, "comparison", "rival", "ratio", "low", "high", "count"]]


def ratios_to(rows: pd.DataFrame, rival: str) -> pd.DataFrame:
    """The `ratio` of each cell's mean error to that of `rival`, with its interval.

    A cell has no row if it is the rival's, or if the rival did not meet its mixtures.
    """
    rows = _with_tangent(rows, "error")
    ratios = _as_ratios(_log_ratios(rows, rows[rows.method == rival]), "size")
    return ratios.loc[ratios.method != rival, [*CELL, "ratio", "low", "high"]]


def mean_intervals(rows: pd.DataFrame) -> pd.DataFrame:
    """The 95% interval of each cell's mean error, which on a logarithmic scale is symmetric."""
    logarithms = intervals(_with_tangent(rows, "error").set_index(CELL).tangent, CELL)
    return logarithms[CELL].join(np.exp(logarithms[["low", "high"]]))


def winners(rows: pd.DataFrame, statistic: str = "error") -> pd.DataFrame:
    """For each cell, whether it is `best`: clearly below every other on the same mixtures.

    Clearly means by the 95% interval of each paired ratio, and on enough trials.
    """
    rows, place = _with_tangent(rows, statistic), list(Cell._fields)
    lowest = rows["mean"] == rows.groupby(place)["mean"].transform("min")
    cells = _log_ratios(rows, rows[lowest])
    cells["tied"] = ~(cells.low > 0)  # with the lowest, as that is with itself
    groups = cells.groupby(place).tied
    alone = (groups.transform("sum") == 1) & (groups.transform("size") > 1)
    return cells[CELL].assign(best=cells.tied & alone & (cells["size"] >= FEWEST_TO_RANK))


def _with_tangent(rows: pd.DataFrame, statistic: str) -> pd.DataFrame:
    """`rows` with each trial's `value`, its cell's `mean`, and the logarithm's `tangent` there.

    The tangent's paired differences average to the logarithm of the ratio of two means, and scatter
    as that does (the delta method).
    """
    rows = rows.assign(value=per_trial(rows, statistic))
    rows["mean"] = rows.groupby(CELL).value.transform("mean").clip(lower=_SMALLEST)
    return rows.assign(tangent=np.log(rows["mean"]) + rows.value / rows["mean"] - 1)


def _log_ratios(rows: pd.DataFrame, rivals: pd.DataFrame) -> pd.DataFrame:
    """`intervals` of the tangent, less that of the first of `rivals` to meet the same mixture."""
    mixture = [*Cell._fields, "number"]
    rivals = rivals.drop_duplicates(mixture)[[*mixture, "tangent"]]
    pairs = rows.merge(rivals, on=mixture, suffixes=("", "_rival")).set_index(CELL)
    return intervals(pairs.tangent - pairs.tangent_rival, CELL)


def _as_ratios(logarithms: pd.DataFrame, count: str) -> pd.DataFrame:
    ratios = logarithms.rename(columns={"mean": "ratio"})
    ratios[["ratio", "low", "high"]] = np.exp(ratios[["ratio", "low", "high"]])
    ratios.loc[ratios[count] < _FEWEST_TRIALS, ["low", "high"]] = np.nan
    return ratios
