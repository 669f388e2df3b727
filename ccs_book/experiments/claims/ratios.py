"""The one effect that the book reports: a ratio of two arithmetic means, with its interval."""

import math
from typing import NamedTuple

import pandas as pd
from scipy import stats

from ccs_book.experiments.claims.evidence import CONFIDENCE
from ccs_book.experiments.tables.summary import CELL, per_trial
from ccs_book.experiments.trials.plans import Cell

_PLACE = list(Cell._fields)
_SMALLEST = 1e-9  # A coarse clock may read zero throughout, which has no logarithm.


class Estimate(NamedTuple):
    """A measured value, and its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return "{} ({} to {})".format(*map(rounded, self))


def rounded(value: float) -> str:
    """Two decimals from 0.1 to 10, and otherwise two figures. A missing value is blank.

    >>> [rounded(value) for value in (0.996, -0.25, 0.0234, 1234, math.nan)]
    ['1.00', '−0.25', '0.023', '1200', '']
    """
    text = f"{value:.2f}" if 0.1 <= abs(value) < 10 else f"{float(f'{value:.2g}'):g}"
    return text.replace("-", "−").replace("nan", "")


def ratio_of_means(ours: pd.DataFrame, theirs: pd.DataFrame, statistic: str = "error") -> Estimate:
    """The mean of some trials divided by that of others, with a 95% interval.

    Over several cells, a mean is the average of the cells' means, as in the paper's Figure 1.
    Trials that met the same mixture are paired, and the others count as independent.

    Parameters
    ----------
    ours, theirs : DataFrame
        Results, from `Experiment.run`, with at least two mixtures in each cell. If a cell has
        several values of ``method``, their means are averaged.
    statistic : str
        A column of the results, or "variance" for that of the error.

    Returns
    -------
    Estimate
        ``value``, ``low`` and ``high``. The interval is Student's, for the ratio's logarithm, by
        the delta method and with Satterthwaite's degrees of freedom.

    Examples
    --------
    >>> from ccs_book.experiments import Planner
    >>> rows = Planner(trials=3).many_sources(["CCS3", "KL"], [2], [1000])
    >>> rows["error"] = [2.0, 4.2, 5.8, 1.0, 2.0, 3.0]
    >>> print(ratio_of_means(rows[:3], rows[3:]))
    2.00 (1.77 to 2.26)
    """
    (mean, parts), (other, other_parts) = _pooled(ours, statistic), _pooled(theirs, statistic)
    cells = parts.sub(other_parts, fill_value=0).groupby(_PLACE)
    variances = cells.var() * cells.size()  # of each cell's sum
    variance, reach = variances.sum(), 0.0
    if variance:
        freedom = variance**2 / (variances**2 / (cells.size() - 1)).sum()
        reach = stats.t.ppf((1 + CONFIDENCE) / 2, freedom) * math.sqrt(variance)
    ratio = mean / other
    return Estimate(ratio, ratio * math.exp(-reach), ratio * math.exp(reach))


def _pooled(rows: pd.DataFrame, statistic: str) -> tuple[float, pd.Series]:
    """The mean, and each mixture's part in the sampling error of its logarithm."""
    if rows.empty:
        raise ValueError("there are no trials to take the mean of")
    rows = rows.reset_index(drop=True)
    rows["value"] = per_trial(rows, statistic)
    series, cells = rows.groupby(CELL).value, rows.groupby(_PLACE).method
    weights = 1 / (cells.ngroups * cells.transform("nunique") * series.transform("size"))
    mean = max(float(weights @ rows.value), _SMALLEST)
    rows["part"] = weights * (rows.value - series.transform("mean")) / mean
    return mean, rows.groupby([*_PLACE, "number"]).part.sum()
