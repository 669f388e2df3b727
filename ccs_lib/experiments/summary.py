"""A table is a view of the rows: one statistic of each cell, beside the printed number."""

import pandas as pd

from ccs_lib.experiments.plans import Cell
from ccs_lib.experiments.printed import printed_cells

CELL = [*Cell._fields, "method"]
STATISTICS = {1: "error", 2: "seconds", 3: "variance", 5: "error", 6: "error", 7: "seconds"}


def per_trial(rows: pd.DataFrame, statistic: str) -> pd.Series:
    """The quantity whose mean over a cell is `statistic`: a column of `rows`, or "variance"."""
    if statistic != "variance":
        return rows[statistic]
    errors = rows.groupby([*CELL, "reading"]).error
    count = errors.transform("size")
    return (rows.error - errors.transform("mean")) ** 2 * count / (count - 1)


def summarise(rows: pd.DataFrame, number: int) -> pd.DataFrame:
    """One row for each cell of Table `number`: `ours`, its standard error `se`, and `paper`.

    The cells keep the order of the plan. One that the paper does not have gets NaN as `paper`.
    """
    rows = rows.assign(
        value=per_trial(rows, STATISTICS[number]),
        failed=rows.failure != "",
        unconverged=~rows.converged & (rows.failure == ""),
    )
    cells = rows.groupby(["reading", *CELL], sort=False).agg(
        ours=("value", "mean"),
        se=("value", "sem"),
        trials=("value", "size"),
        failed=("failed", "sum"),
        unconverged=("unconverged", "sum"),
    )
    return cells.reset_index().merge(printed_cells(number), on=CELL, how="left")


def describe_counts(plan: pd.DataFrame) -> str:
    """How many trials a cell has, in words.

    >>> from ccs_lib.experiments.plans import Planner
    >>> describe_counts(Planner().many_sources(sizes=[2, 20]))
    '512 at M = 2, 5 at M = 20'
    """
    counts = plan.groupby("n_sources").number.max() + 1
    if counts.nunique() == 1:
        return str(counts.iloc[0])
    return ", ".join(f"{count} at M = {size}" for size, count in counts.items())
