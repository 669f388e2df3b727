"""From the trials of a comparison to its cells, and from those to its table."""

import pandas as pd

from ccs_book.experiments.mixtures.pools import plain_name
from ccs_book.experiments.tables.formats import Table
from ccs_book.experiments.tables.layout import BOLD, method_label, number_text, ratio_text
from ccs_book.experiments.tables.paired import mean_intervals, ratios_to, winners
from ccs_book.experiments.tables.summary import CELL, tidy_cells
from ccs_book.experiments.trials.trial import FAILED_ERROR


def comparison_cells(rows: pd.DataFrame, against: str, /, **shared: object) -> pd.DataFrame:
    """A row for each method and cell.

    Parameters
    ----------
    rows : DataFrame
        Results, from `Experiment.run` or `Comparison.run`. A cell stays empty if any of its trials
        has no error.
    against : str
        The method that the others are divided by.
    **shared
        Further columns, each with one value.

    Returns
    -------
    DataFrame
        The columns of ``cells.csv``, which the manual lists under "Comparing methods".
    """
    every_cell = rows[CELL].drop_duplicates()
    rows = rows[rows.error.notna().groupby([rows[name] for name in CELL]).transform("all")]
    ratios = ratios_to(rows, against).rename(columns={"low": "ratio_low", "high": "ratio_high"})
    verdicts = mean_intervals(rows).merge(ratios, how="left").merge(winners(rows))
    verdicts["sources"] = verdicts.sources.map(plain_name)
    cells = every_cell.assign(sources=every_cell.sources.map(plain_name), **shared)
    found = tidy_cells(rows, taken=[*verdicts, *shared]).merge(verdicts, on=CELL)
    cells = cells.merge(found, how="left", on=CELL)
    return cells.assign(best=cells.best.eq(True), count=cells["count"].fillna(0).astype(int))


def comparison_table(
    cells: pd.DataFrame, against: str, swept: str, caption: str, label: str, conditions: str
) -> Table:
    """Each method's error and ratio, under a heading for each cell and value that is `swept`."""
    cells = cells.sort_values(["n_sources", "n_samples"], kind="stable", ignore_index=True)
    headings = cells.n_sources.astype(str) + " sources, " + cells.n_samples.astype(str) + " samples"
    if swept:
        headings += f", {swept} = " + cells[swept].map(value_text)
    errors = cells["mean"].map(number_text) + " ± " + cells.standard_error.map(number_text)
    text = pd.DataFrame({"Mixtures": headings, "Method": cells.method.map(method_label)})
    text["Error"] = errors.where(cells["count"] > 0, "–")
    notes = [f"Error: the mean of 100 × Amari, ± its standard error. {conditions}"]
    if cells.ratio.notna().any():
        ratios = pd.Series(map(ratio_text, cells.ratio, cells.ratio_low, cells.ratio_high))
        text[f"Ratio to {method_label(against)}"] = ratios.where(cells.ratio.notna(), "")
        notes.append("Ratio: of the means on the same mixtures, with its 95% interval.")
    if cells.best.any():
        notes.append(BOLD)
    if cells.failed.any():
        text["Failed"] = cells.failed.astype(float).map(lambda count: number_text(count, 0))
        notes.append(f"A failed trial counts as an error of {FAILED_ERROR:g}.")
    if not cells["count"].all():
        notes.append("A dash marks a method that has too few published trials there.")
    best = pd.DataFrame(False, text.index, text.columns).assign(Error=cells.best)
    return Table("table", caption, text, best=best, note=" ".join(notes), label=label, narrow=True)


def value_text(value: object) -> str:
    """A setting's value for a reader."""
    return f"{value:.10g}".replace("-", "−") if isinstance(value, int | float) else str(value)
