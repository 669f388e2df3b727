"""A table is a view of the rows: one statistic of each cell, beside the printed number."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.printed import printed_cells
from ccs_book.experiments.trials.frames import row_trials
from ccs_book.experiments.trials.plans import Cell, Planner
from ccs_book.experiments.trials.scores import LOST

CELL = [*Cell._fields, "method"]
STATISTICS = {1: "error", 2: "seconds", 3: "variance", 5: "error", 6: "error", 7: "seconds"}
_SMALLEST = 1e-5  # A coarse clock may read zero, which has no logarithm.


def per_trial(rows: pd.DataFrame, statistic: str) -> pd.Series:
    """The quantity whose mean over a cell is `statistic`: see `against` for the choices."""
    if not statistic.endswith("variance"):
        values = rows[statistic.removeprefix("log ")]
        return np.log(values.clip(lower=_SMALLEST)) if statistic.startswith("log ") else values
    errors = rows.groupby([*CELL, "reading"]).error
    count, variance = errors.transform("size"), errors.transform("var")
    squares = (rows.error - errors.transform("mean")) ** 2 * count / (count - 1)
    # The logarithm's tangent at the variance, whose scatter gives the right standard error.
    return np.log(variance) + squares / variance - 1 if statistic == "log variance" else squares


def summarise(rows: pd.DataFrame, number: int) -> pd.DataFrame:
    """Reduce trials to the cells of a table, beside the printed numbers.

    Parameters
    ----------
    rows : DataFrame
        Results, from `Experiment.run`.
    number : int
        The table: 1, 5 or 6 for the mean error, 2 or 7 for seconds, 3 for the error's variance.

    Returns
    -------
    DataFrame
        A row for each cell, in the order of the plan: ``ours``, its standard error ``se``,
        ``paper`` (NaN if it has no such cell), and counts of ``trials``, ``failed`` and
        ``unconverged``.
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


def table_cells(rows: pd.DataFrame, number: int, planner: Planner) -> pd.DataFrame:
    """`summarise`, without the printed numbers of columns that `planner` runs in another way."""
    cells = summarise(rows, number)
    return cells.assign(paper=cells.paper.where(cells.method.map(planner.follows_paper)))


def tidy_cells(
    rows: pd.DataFrame, statistic: str = "error", taken: Sequence[str] = (), **shared: object
) -> pd.DataFrame:
    """A row for each cell, to be collected with those of other runs.

    It has the cell, any columns `shared`, the `statistic`, and each setting of the method by name.
    A setting that is named like another column, or like one `taken`, ends in "_setting".
    """
    rows = rows.assign(
        value=per_trial(rows, statistic),
        failed=rows.failure != "",
        worst_source=rows.get("worst_source", np.nan),
    )
    rows["lost"] = (rows.worst_source < LOST).astype(float).where(rows.worst_source.notna())
    groups = rows.groupby(CELL, sort=False)
    results = groups.agg(
        mean=("value", "mean"),
        standard_error=("value", "sem"),
        count=("value", "size"),
        median=("seconds" if statistic == "seconds" else "error", "median"),
        worst_source=("worst_source", lambda shares: shares.mean(skipna=False)),
        lost=("lost", lambda lost: lost.sum(skipna=False)),
        failed=("failed", "sum"),
        seconds=("seconds", "mean"),
    )
    cells = results.index.to_frame(index=False).assign(**shared)
    cells = cells.assign(sources=cells.sources.map(plain_name)).join(results.reset_index(drop=True))
    settings = pd.DataFrame(each.method.settings for each in row_trials(rows.drop_duplicates(CELL)))
    return cells.join(
        settings.rename(columns={name: f"{name}_setting" for name in (*cells, *taken)})
    )


def describe_counts(plan: pd.DataFrame) -> str:
    """How many trials a cell has, in words.

    >>> describe_counts(Planner().many_sources(sizes=[2, 20]))
    '512 at M = 2, 5 at M = 20'
    """
    counts = plan.groupby("n_sources").number.max() + 1
    if counts.nunique() == 1:
        return str(counts.iloc[0])
    return ", ".join(f"{count} at M = {size}" for size, count in counts.items())
