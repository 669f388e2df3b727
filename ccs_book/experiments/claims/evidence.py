"""From paired differences to a verdict on a claim, by one rule for every claim."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import NamedTuple

import pandas as pd
from scipy import stats

from ccs_book.experiments.tables.summary import per_trial
from ccs_book.experiments.trials.plans import Cell
from ccs_lib._released import former_names

__getattr__ = former_names(__name__)

CONFIDENCE = 0.95


class Evidence(NamedTuple):
    """How many comparisons support a claim, leave it open, and contradict it."""

    support: int
    open: int
    against: int

    @property
    def verdict(self) -> str:
        """The verdict: "holds", "partly", "does not hold" or "inconclusive".

        Examples
        --------
        >>> [Evidence(*counts).verdict for counts in [(6, 3, 1), (5, 5, 0), (4, 3, 3), (1, 6, 3)]]
        ['holds', 'inconclusive', 'partly', 'does not hold']
        """
        # The paper claims most cases and not all, so up to a tenth may be exceptions.
        most, few = sum(self) / 2, sum(self) / 10
        if self.against <= few:
            return "holds" if self.support > most else "inconclusive"
        return "does not hold" if self.against > most or self.support <= few else "partly"


def paired(rows: pd.DataFrame, statistic: str, pairs: Iterable[tuple[str, str]]) -> pd.DataFrame:
    """In each cell and for each pair of methods, the first less the second on the same trials.

    Each row has the `mean` difference and its confidence interval, `low` to `high`.
    """
    values = rows.assign(value=per_trial(rows, statistic))
    table = values.pivot(index=[*Cell._fields, "number"], columns="method", values="value")
    differences = {f"{one} less {other}": table[one] - table[other] for one, other in pairs}
    long = pd.concat(differences, names=["comparison"]).dropna()
    return intervals(long, ["comparison", *Cell._fields])


def against(
    rows: pd.DataFrame, statistic: str, ours: Sequence[str], rivals: Sequence[str]
) -> pd.DataFrame:
    """Each of `ours` less each of `rivals`, trial by trial, in each cell.

    Parameters
    ----------
    rows : DataFrame
        Results, from `Experiment.run`.
    statistic : str
        A column of `rows`, or "variance" for that of the error. With "log " before it, as in
        "log error", each difference is the logarithm of a ratio.
    ours, rivals : sequence of str
        Values of the column ``method``.

    Returns
    -------
    DataFrame
        `intervals`, for each cell and ``comparison``.

    Examples
    --------
    >>> from ccs_book.experiments import Planner
    >>> rows = Planner(trials=2).many_sources(["CCS3", "KL", "CS"], [2], [1000])
    >>> rows["error"] = [3, 5, 2, 4, 6, 8]
    >>> against(rows, "error", ["CCS3"], ["KL", "CS"])["mean"].tolist()
    [1.0, -3.0]
    """
    return paired(rows, statistic, product(ours, rivals))


def against_best(
    rows: pd.DataFrame, statistic: str, ours: Sequence[str], rivals: Sequence[str]
) -> pd.DataFrame:
    """Each of `ours` less the lowest of `rivals`, in each cell.

    The interval is below zero if the method beats every rival. It is above zero if any rival
    beats the method, after Bonferroni's correction for having several to choose from.

    Parameters
    ----------
    rows, statistic, ours, rivals
        As for `against`.

    Returns
    -------
    DataFrame
        ``mean``, ``low`` and ``high``, for each cell and ``method`` of `ours`.
    """
    each = pd.concat(against(rows, statistic, [one], rivals).assign(method=one) for one in ours)
    each["low"] = each["mean"] - _half_width(each, 1 - (1 - CONFIDENCE) / len(rivals))
    cells = each.groupby(["method", *Cell._fields], sort=False)
    return cells[["mean", "low", "high"]].max().reset_index()


def intervals(differences: pd.Series, by: list[str]) -> pd.DataFrame:
    """Student's 95% interval for the mean of each group.

    Parameters
    ----------
    differences : Series
        One value for each trial.
    by : list of str
        The levels of its index that make a group.

    Returns
    -------
    DataFrame
        `by`, the ``mean``, its standard error ``sem``, the ``size``, and ``low`` to ``high``.

    Examples
    --------
    >>> values = pd.Series([1, 2, 3], pd.Index(["a"] * 3, name="cell"))
    >>> intervals(values, ["cell"]).loc[0, ["low", "high"]].astype(float).round(1).tolist()
    [-0.5, 4.5]
    """
    groups = differences.groupby(by, sort=False).agg(["mean", "sem", "size"])
    reach = _half_width(groups, CONFIDENCE)
    return groups.assign(low=groups["mean"] - reach, high=groups["mean"] + reach).reset_index()


def _half_width(groups: pd.DataFrame, confidence: float) -> pd.Series:
    return stats.t.ppf((1 + confidence) / 2, groups["size"] - 1) * groups["sem"]
